"""What a virtual population analysis returns."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.results import Result

MEASURES = {
    "spawning_biomass_t": "spawning biomass",
    "biomass_t": "biomass",
    "numbers": "number of fish",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Vpa(Result):
    """The stock by year and age. Numbers are fish at the start of a year; biomass is mid-year.

    F and M are instantaneous rates, per year. Biomass is empty unless mass at age was given, and
    spawning biomass unless maturity was too.

    Attributes
    ----------
    stock
        By `year`: `biomass_t`, `spawning_biomass_t`, `exploitable_biomass_t` and `catch_t`, in
        tonnes; `numbers`; `recruits` at the youngest age; `mean_f`; the fully selected `full_f`;
        and `terminal_share`, the part of the stock that follows from the terminal F.
    at_age
        By `year` and `age`: `catch` and `numbers` in fish, `f`, `m`, `mass_kg`, and whether the
        cell is `terminal`, its cohort's last catch.
    year_classes
        By `year` of birth: `recruits` at the youngest age, their number at `age0`, and their
        `terminal_share`.
    selectivity
        By `age`: F as a share of the fully selected F.
    m_sensitivity, retrospective
        The main columns of `stock` for each other `m`, and for each `peel`, the number of last
        years left out; or None.
    tuning
        Each tuning `series` by `year`, `observed` and `fitted`; None if the terminal F was given.
    profile
        The rise in `deviance` at each `terminal_f`; None unless tuned to indices.
    method
        How the catch equation was solved: `exact`, `pope` or `maccall`.
    tuned_to
        What set the terminal F: `given`, `effort` or `indices`.
    m
        The mean natural mortality over years and ages.
    plus_group
        True if the oldest age holds all older fish too.
    f_ages
        The youngest and the oldest age in `mean_f`.
    last_year
        The last year of the catch at age.
    terminal_f, terminal_f_lower, terminal_f_upper
        The fully selected F in `last_year`, with its 95% limits where it is tuned to indices.
    mean_f, biomass_t, spawning_biomass_t
        Those columns of `stock` in `last_year`.
    mohn_rho
        Mohn's ρ for each column of `retrospective`; or None.
    """

    stock: pd.DataFrame
    at_age: pd.DataFrame
    year_classes: pd.DataFrame
    selectivity: pd.DataFrame
    m_sensitivity: pd.DataFrame | None = None
    retrospective: pd.DataFrame | None = None
    tuning: pd.DataFrame | None = None
    profile: pd.DataFrame | None = None
    method: str
    tuned_to: str
    m: float
    plus_group: bool
    f_ages: tuple[int, int]
    last_year: int
    terminal_f: float
    terminal_f_lower: float
    terminal_f_upper: float
    mean_f: float
    biomass_t: float
    spawning_biomass_t: float
    mohn_rho: dict[str, float] | None = None

    @property
    def measure(self) -> str:
        """The column of `stock` that best gives its size, of those that the data allow."""
        return next(name for name in MEASURES if self.stock[name].notna().any())

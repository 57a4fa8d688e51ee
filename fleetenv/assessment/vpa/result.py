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
    """The stock by year and age. Numbers are fish at the start of a year.

    Total biomass is at `biomass_time`, spawning biomass at `spawning_time`, and exploitable
    biomass at mid-year. F and M are instantaneous rates, per year. Biomass is empty unless mass at
    age was given, and spawning biomass unless maturity was too.

    Attributes
    ----------
    stock
        By `year`: `biomass_t`, `spawning_biomass_t`, `exploitable_biomass_t` and `catch_t`, in
        tonnes; `numbers`; `recruits` at the youngest age; `mean_f`; the fully selected `full_f`;
        and `terminal_share`, the part of the stock that follows from the terminal F.
    at_age
        By `year` and `age`: `catch` and `numbers` in fish, `f`, `m`, `mass_kg` in the catch,
        any `stock_mass_kg`, and whether the cell is `terminal`, its cohort's last catch.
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
        Tuning at age adds `age`, which is empty for an index of biomass.
    catchability
        For each `series` and `age`: `q`, the `se_log` of its fit, and its number of `years`. None
        unless tuned at age.
    survivors
        By `age` in the last year: its `survivors` at the year's end, its `f`, and the
        `shrinkage_share` of the weight that came from the recent pattern of F and not from an
        index. None unless tuned at age.
    profile
        The rise in `deviance` at each `terminal_f`; None unless tuned to indices of biomass alone.
    method
        How the catch equation was solved: `exact`, `pope` or `maccall`.
    tuned_to
        What set the terminal F: `given`, `effort`, `indices` or `indices_at_age`.
    m
        The mean natural mortality over years and ages.
    plus_group
        True if the oldest age holds all older fish too.
    f_ages
        The youngest and the oldest age in `mean_f`.
    biomass_time, spawning_time
        The share of the year gone when total and spawning biomass are counted.
    last_year
        The last year of the catch at age.
    terminal_f, terminal_f_lower, terminal_f_upper
        The fully selected F in `last_year`, with its 95% limits where `tuned_to` is `indices`.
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
    catchability: pd.DataFrame | None = None
    survivors: pd.DataFrame | None = None
    method: str
    tuned_to: str
    m: float
    plus_group: bool
    f_ages: tuple[int, int]
    biomass_time: float = 0.5
    spawning_time: float = 0.5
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

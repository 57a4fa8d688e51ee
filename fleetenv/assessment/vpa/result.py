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
    """The stock by year and age. Numbers are fish at the start of a year; biomass is mid-year."""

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

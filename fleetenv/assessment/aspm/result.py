"""What an age-structured assessment returns."""

from dataclasses import dataclass, field

import pandas as pd

from fleetenv.assessment.aspm.options import AspmOptions
from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Aspm(Result):
    """Status at the start of `year`, the last of the catch; projections; and the checks.

    The headline figures sum the species, and `estimates` has each by itself. Masses are in `unit`
    and fish in millions. Where the fit cannot support advice, `withheld` says why: the headline
    figures, `biomass` and `estimates` are then empty, and `parameters` is where the search ended.
    """

    year: int
    unit: str
    K: float
    ssb: float
    depletion: float
    b_over_bmsy: float
    msy: float
    withheld: str | None
    accepted: bool
    objective: float
    max_gradient: float
    starts_agreeing: int
    sigma_r: float
    catch_fitted: bool
    mohns_rho: dict[str, dict[str, float]]
    failed_peels: int
    biomass: pd.DataFrame
    estimates: pd.DataFrame
    parameters: pd.DataFrame
    series: pd.DataFrame
    checklist: pd.DataFrame
    likelihood: pd.DataFrame
    residuals: pd.DataFrame
    compositions: pd.DataFrame
    catch_fit: pd.DataFrame
    index_tests: pd.DataFrame
    hindcast: pd.DataFrame
    profiles: pd.DataFrame
    retrospective: pd.DataFrame | None = None
    numbers: pd.DataFrame | None = None
    selectivity: pd.DataFrame | None = None
    fishing: pd.DataFrame | None = None
    curves: pd.DataFrame | None = None
    kobe: pd.DataFrame | None = None
    projections: pd.DataFrame | None = None
    risk: pd.DataFrame | None = None
    forecast_years: list[int] | None = None
    sensitivities: pd.DataFrame | None = None
    sensitivity_paths: pd.DataFrame | None = None
    options: AspmOptions = field(metadata=UNSAVED)

"""What a production assessment returns."""

from dataclasses import dataclass, field

import pandas as pd

from fleetenv.assessment.production.options import ProductionOptions
from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Production(Result):
    """Status at the start of `year`, the catch limit for that year, and the checks behind them.

    Where the data cannot support advice, `withheld` says why. The headline figures and `biomass`
    are then empty, and `estimates` shows only where the search ended.
    """

    model: str
    year: int
    r: float
    K: float
    msy: float
    depletion: float
    b_over_bmsy: float
    h_over_hmsy: float
    catch_limit: float
    withheld: str | None
    one_way_trip: bool
    accepted: bool
    objective: float
    mohns_rho: dict[str, float]
    failed_replicates: int | None
    biomass: pd.DataFrame
    estimates: pd.DataFrame
    checklist: pd.DataFrame
    residuals: pd.DataFrame
    index_tests: pd.DataFrame
    retrospective: pd.DataFrame
    peels: pd.DataFrame
    hindcast: pd.DataFrame
    profiles: pd.DataFrame
    equilibrium: pd.DataFrame
    equilibrium_data: pd.DataFrame
    equilibrium_warning: str
    curve: pd.DataFrame | None = None
    surplus: pd.DataFrame | None = None
    kobe: pd.DataFrame | None = None
    limits: pd.DataFrame | None = None
    ogive: pd.DataFrame | None = None
    projections: pd.DataFrame | None = None
    risk: pd.DataFrame | None = None
    sensitivities: pd.DataFrame | None = None
    sensitivity_paths: pd.DataFrame | None = None
    pooled: pd.DataFrame | None = None
    pool: dict[str, float] | None = None
    options: ProductionOptions = field(metadata=UNSAVED)

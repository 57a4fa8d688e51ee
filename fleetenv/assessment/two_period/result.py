"""What the two models return."""

from dataclasses import dataclass, field
from math import nan

import pandas as pd

from fleetenv.assessment.effort_risk.options import RiskOptions
from fleetenv.assessment.monthly_model.options import MonthlyOptions
from fleetenv.assessment.two_period.options import TwoPeriodOptions
from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class EffortAdvice(Result):
    """Spawning biomass in `year`, and what each constant effort would do to it.

    Where the data cannot support advice, `withheld` says why. The figures are then empty, and
    `estimates` shows only where the fit ended. `proviso` says if the stock's size is not fixed.
    """

    year: int
    withheld: str | None
    proviso: str | None
    spawning_biomass: float = nan
    depletion: float = nan
    current_effort: float = nan
    risk_at_current: float = nan
    depletion_at_current: float = nan
    catch_at_current: float = nan
    max_yield: float = nan
    effort_at_max_yield: float = nan
    risk_at_max_yield: float = nan
    p_below_peak: float = nan
    effort_at_target: float = nan
    risk_at_target: float = nan
    effort_at_acceptable_risk: float | None = None
    failed_replicates: int | None = None
    estimates: pd.DataFrame
    checklist: pd.DataFrame
    biomass: pd.DataFrame | None = None
    risk: pd.DataFrame | None = None
    projections: pd.DataFrame | None = None
    sensitivities: pd.DataFrame | None = None
    sensitivity_risk: pd.DataFrame | None = None
    options: RiskOptions = field(metadata=UNSAVED)


@dataclass(frozen=True, kw_only=True, eq=False)
class TwoPeriod(EffortAdvice):
    """The two-period model. `R` is undisturbed recruitment, and `K` pristine spawning biomass."""

    fleet: str
    R: float = nan
    K: float = nan
    objective: float
    mohns_rho: float
    failed_peels: int
    catches: pd.DataFrame
    residuals: pd.DataFrame
    index_tests: pd.DataFrame
    profiles: pd.DataFrame
    scan: pd.DataFrame
    retrospective: pd.DataFrame
    hindcast: pd.DataFrame
    equilibrium: pd.DataFrame | None = None
    options: TwoPeriodOptions = field(metadata=UNSAVED)


@dataclass(frozen=True, kw_only=True, eq=False)
class MonthlyModel(EffortAdvice):
    """The monthly model. `immigration` is a month's; `sigma` is in CPUE's unit."""

    q: float = nan
    immigration: float = nan
    sigma: float = nan
    pairs: int
    months: pd.DataFrame
    estimators: pd.DataFrame
    pattern: pd.DataFrame | None = None
    seasons: pd.DataFrame | None = None
    options: MonthlyOptions = field(metadata=UNSAVED)

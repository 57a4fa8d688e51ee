"""The part of a result that both models have: status, and the risk of each effort."""

from dataclasses import dataclass, field
from math import nan

import pandas as pd

from fleetenv.assessment.effort_risk.options import RiskOptions
from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class EffortAdvice(Result):
    """Spawning biomass in `year`, and what each constant effort would do to it.

    Biomass and catch are in the catch's unit. Effort is a year's, in `effort_unit`; without one it
    is a multiple of current effort. Depletion is spawning biomass over pristine. Risk is the share
    of replicates whose depletion is under `limit`, now or in any projected year.

    Attributes
    ----------
    year
        The year of the status.
    withheld
        Why the data cannot support advice; or None. The figures are then NaN, the tables of advice
        are None, and `estimates` shows only where the fit ended.
    proviso
        A caution, where advice was asked for although the data do not fix the stock's size.
    spawning_biomass, depletion
        The status in `year`.
    current_effort
        The effort that the projections call current.
    risk_at_current, depletion_at_current, catch_at_current
        At current effort: the risk, the median final depletion and the median annual catch.
    max_yield, effort_at_max_yield, risk_at_max_yield
        The highest median annual catch, with its effort and risk. NaN if it lies beyond the grid.
    p_below_peak
        The share of replicates whose own yield peaks above current effort.
    effort_at_target, risk_at_target
        The effort at which the median final depletion is `target_depletion`, and its risk.
    effort_at_acceptable_risk
        The effort whose risk is `acceptable_risk`, if that is set.
    failed_replicates
        The number of replicates that were left out.
    estimates
        Each `quantity` with its `estimate`, `cv`, and 95% limits `lower` and `upper`.
    checklist
        Each acceptance `check`, with its `status`, `detail`, and whether it is `essential`.
    biomass
        Spawning biomass and depletion by `year`, with 95% limits.
    risk
        A row for each `effort`: `risk`, `catch`, `depletion` and other measures.
    projections
        Depletion by `multiple` of current effort and `year`: the median and 95% limits.
    sensitivities, sensitivity_risk
        The headline figures, and the table `risk`, of each sensitivity `run`.
    options
        The settings that were used.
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

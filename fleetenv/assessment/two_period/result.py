"""What the two-period model returns."""

from dataclasses import dataclass, field
from math import nan

import pandas as pd

from fleetenv.assessment.effort_risk.result import EffortAdvice
from fleetenv.assessment.two_period.options import TwoPeriodOptions
from fleetenv.results import UNSAVED


@dataclass(frozen=True, kw_only=True, eq=False)
class TwoPeriod(EffortAdvice):
    """The two-period model's fit. Status and advice are in the fields of `EffortAdvice`.

    Those include `depletion` at the start of `year`, `risk_at_current`, the table `risk`, and
    `withheld`, which says why if there is no advice.

    Attributes
    ----------
    fleet
        The fleet whose effort is managed.
    R, K
        A year's undisturbed recruitment, and pristine spawning biomass, in the catch's unit.
    objective
        The negative log-likelihood, with any priors.
    mohns_rho, failed_peels
        Mohn's ρ of depletion, and the number of retrospective fits that were left out of it.
    catches
        The `catch` by `year`, `period` and `fleet`, as it was used.
    residuals
        By `index` and `year`: `observed`, `fitted`, and `residual` in standard deviations.
    index_tests
        For each index that is fitted: P values of its residuals, and its hindcast's `mase`.
    profiles
        The `rise` in the objective at each `value` of each `parameter`, in all and by part.
    scan
        The `rise` in the objective over the whole range of `R`, and where it has a mode. With
        variable recruitment, it is the profile of R.
    retrospective
        `depletion` by `year`, from the fit to the indices up to each `last_year`.
    hindcast
        Each retrospective fit's forecasts of the index values that it did not see.
    equilibrium
        The annual model's `catch`, `biomass` and `depletion` at each level of `fishing`, qE.
    """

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

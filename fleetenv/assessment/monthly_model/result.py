"""What the monthly model returns."""

from dataclasses import dataclass, field
from math import nan

import pandas as pd

from fleetenv.assessment.effort_risk.result import EffortAdvice
from fleetenv.assessment.monthly_model.options import MonthlyOptions
from fleetenv.results import UNSAVED


@dataclass(frozen=True, kw_only=True, eq=False)
class MonthlyModel(EffortAdvice):
    """The monthly model's fit. Status and advice are in the fields of `EffortAdvice`.

    Those include `depletion` in the spawning season of `year`, `risk_at_current`, the table
    `risk`, and `withheld`, which says why if there is no advice.

    Attributes
    ----------
    q
        Catchability: the share of the biomass that a unit of effort takes.
    immigration
        The biomass that arrives in each month of immigration, in the catch's unit.
    sigma
        The standard deviation of the process error, in the unit of CPUE times `cpue_factor`.
    pairs
        The number of pairs of successive months that were fitted.
    months
        By `year` and `month`: `catch`, `effort`, `cpue`, whether it was `usable`, its `fitted`
        value, `residual` in standard deviations, and `biomass`.
    estimators
        `q`, `immigration` and `sigma` by each `estimator`.
    pattern
        By `season` and `month`: effort `relative` to that of the busiest month as fished.
    seasons
        The table `risk` for each `season`, if other seasons were set.
    """

    q: float = nan
    immigration: float = nan
    sigma: float = nan
    pairs: int
    months: pd.DataFrame
    estimators: pd.DataFrame
    pattern: pd.DataFrame | None = None
    seasons: pd.DataFrame | None = None
    options: MonthlyOptions = field(metadata=UNSAVED)

"""What `advise` returns."""

from dataclasses import dataclass, field
from math import nan

import pandas as pd

from fleetenv.results import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class CatchAdvice(Result):
    """The catch that a rule advises for `year`, with each of its factors.

    Catches are in the unit of the last advice, of the catch or of the model.

    Attributes
    ----------
    rule
        The name of the rule.
    year
        The year that the advice is for.
    catch_advice
        The advised catch, discards included; NaN if it is withheld.
    product
        The product of the factors, before any limit on change. Where some discards survive, it is
        the dead catch.
    limited_by
        `max_rise` or `max_cut`, if one of them set the advice; or None.
    below_trigger
        True if the stock is under the trigger, so that the change is not limited.
    last_advice, change
        The last advice, and the change from it as a share of it; or None.
    discard_rate, discard_survival, landings
        The share of the catch that is discarded, the share of those that live, and the part of
        `catch_advice` that is landed; or None.
    unit
        The catch's unit, if it is known.
    model
        The step whose fit the rule used; or None.
    withheld
        Why there is no advice; or None.
    levels
        Those of `trigger`, `limit`, `first_capture_length`, `reference_length`, `harvest_rate`
        and `slope` that the rule used.
    factors
        Each `factor` by its letter, with its `value` and `meaning`.
    series
        By `year`, those of `index`, `catch`, `mean_length`, `harvest_rate`, `b_over_bmsy` and
        `replacement_yield` that the rule was given or used.
    """

    rule: str
    year: int
    catch_advice: float = nan
    product: float = nan
    limited_by: str | None
    below_trigger: bool = False
    last_advice: float | None = None
    change: float | None = None
    discard_rate: float | None = None
    discard_survival: float | None = None
    landings: float | None = None
    unit: str
    model: str | None = None
    withheld: str | None
    levels: dict[str, float] = field(default_factory=dict)
    factors: pd.DataFrame
    series: pd.DataFrame

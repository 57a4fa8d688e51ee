"""All the rows of a logbook or survey, and what they add up to under a rule."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.ingest.events.rule import EventRule, is_first


def a_days_effort(units: Mapping[str, str]) -> float | None:
    """The most effort that one day can hold, if effort is time."""
    return {"h": 24.0, "days": 1.0}.get(units["effort"])


@dataclass(frozen=True)
class Rows:
    """Rows in partitions that hold each event whole.

    `total` adds up a function's value over the partitions. `units` are of catch and effort.
    """

    columns: list[str]
    total: Callable[[Callable[[pd.DataFrame], Any]], Any]
    units: Mapping[str, str]

    @classmethod
    def of(cls, frame: pd.DataFrame, units: Mapping[str, str]) -> "Rows":
        """Rows that are in memory."""
        return cls(list(frame.columns), lambda function: function(frame), units)

    def by_year(self, rule: EventRule) -> pd.DataFrame:
        """The `events`, `effort` and `catch` of each year."""
        return pd.concat(self.total(partial(_by_year, rule))).groupby(level=0).sum()

    def differ(self, one: EventRule, other: EventRule, by: float = 0) -> bool:
        """Whether some year's effort or catch differs by more than a share."""
        a, b = (self.by_year(rule)[["effort", "catch"]] for rule in (one, other))
        return not np.allclose(a, b, rtol=max(by, 1e-9), atol=0)


def _by_year(rule: EventRule, rows: pd.DataFrame) -> list[pd.DataFrame]:
    joined = rule.join(rows)
    first = is_first(joined.event)
    amounts = {"events": first, "effort": joined.effort.iloc[:, 0] * first, "catch": joined.catch}
    return [pd.DataFrame(amounts).groupby(rows.year).sum()]

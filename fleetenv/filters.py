"""`keep` and `drop`: the filters that mean the same in every step."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.settings import check_rules
from fleetenv.text import listing, plain_name

Rules = Mapping[str, Any]
"""Column name to a value, a list of values, or inclusive bounds `{"min": …, "max": …}`."""

Exclusions = Mapping[str, Callable[[pd.DataFrame], Any]]
"""A reason to the test that is true for the rows it removes."""


@dataclass(frozen=True)
class Filter:
    """One rule on one column. An empty cell matches no rule: `keep` removes it, `drop` does not."""

    action: str
    column: str
    values: tuple[Any, ...] | None = None
    low: Any = None
    high: Any = None

    def __str__(self) -> str:
        if self.values is not None:
            return f"{self.action} {self.column} = {listing(self.values)}"
        limits = {"≥": self.low, "≤": self.high}
        bounds = [f"{sign} {limit}" for sign, limit in limits.items() if limit is not None]
        return f"{self.action} {self.column} {' and '.join(bounds)}"

    def removes(self, frame: pd.DataFrame) -> np.ndarray:
        """True for each row that the rule takes out."""
        cells = frame[self.column]
        if self.values is not None:
            matched = cells.isin([self._like(cells, value) for value in self.values])
        else:
            matched = self._within_bounds(cells)
        return matched.to_numpy(dtype=bool, na_value=False) == (self.action == "drop")

    def found(self, frame: pd.DataFrame) -> set[Any]:
        """Those of the rule's values that occur in the rows."""
        cells = frame[self.column]
        present = set(cells.dropna().unique()) if self.values else set()
        return {value for value in self.values or () if self._like(cells, value) in present}

    def _within_bounds(self, cells: pd.Series) -> pd.Series:
        if isinstance(cells.dtype, pd.CategoricalDtype):
            cells = pd.Series(np.asarray(cells), index=cells.index)
        if _kind(cells) not in "iufM":
            raise InputError(
                f"The filter '{self}' has bounds, but {self.column} does not hold only numbers or "
                "dates. List the values instead, or correct the column."
            )
        matched = cells.notna()
        if _kind(cells) == "M":
            cells = cells.dt.normalize()
        if self.low is not None:
            matched &= cells >= self._like(cells, self.low)
        if self.high is not None:
            matched &= cells <= self._like(cells, self.high)
        return matched

    def _like(self, cells: pd.Series, value: Any) -> Any:
        """The value in the column's own type, so that 4 finds the vessel "4"."""
        kind = _kind(cells)
        try:
            if kind == "M":
                return pd.Timestamp(np.datetime64(_full_date(value)))
            if kind in "iuf":
                return float(value)
        except (TypeError, ValueError):
            holds = "dates, written as 2019-04-25" if kind == "M" else "numbers"
            raise InputError(
                f"The filter '{self}' gives '{value}', but {self.column} holds {holds}."
            ) from None
        if kind == "b":
            return {"true": True, "false": False}.get(str(value).lower(), value)
        if isinstance(value, bool):  # R and Excel write TRUE
            spellings = (str(value).upper(), str(value).lower())
            return next((word for word in spellings if (cells == word).any()), str(value))
        return str(value)


def parse_filters(keep: Rules | None, drop: Rules | None) -> list[Filter]:
    """The rules as filters: `keep` first, each in the order written."""
    return [
        _parse(action, plain_name(column), rule)
        for action, rules in (("keep", keep), ("drop", drop))
        for column, rule in check_rules(rules or {}).items()
    ]


def first_reason(frame: pd.DataFrame, exclusions: Exclusions) -> np.ndarray:
    """For each row, the position of the first exclusion that removes it, counted from 1; else 0."""
    reasons = np.zeros(len(frame), dtype=np.int16)
    for position, removes in enumerate(exclusions.values(), start=1):
        removed = np.asarray(removes(frame), dtype=bool)
        if removed.any():
            reasons[removed & (reasons == 0)] = position
    return reasons


def unmatched_warnings(rule: Filter, found: Iterable[Any]) -> list[str]:
    """A warning when a listed value is in no record, since it is probably mistyped."""
    seen = set(found)
    absent = [f"'{value}'" for value in rule.values or () if value not in seen]
    if not absent:
        return []
    return [f"The filter '{rule}' names {listing(absent)}, which no record has. Check the value."]


def _parse(action: str, column: str, rule: Any) -> Filter:
    if isinstance(rule, Mapping):
        return Filter(action, column, low=rule.get("min"), high=rule.get("max"))
    return Filter(action, column, values=tuple(rule))


def _kind(cells: pd.Series) -> str:
    categorical = isinstance(cells.dtype, pd.CategoricalDtype)
    return (cells.cat.categories if categorical else cells).dtype.kind


def _full_date(value: Any) -> str:
    if len(text := str(value)) < len("2019-04-25"):
        raise ValueError(text)
    return text

"""Changes of unit, seen as a jump in the median from one file or year to the next."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.analyses.quality.counting import RowCounts, as_frame, count_rows
from fleetenv.text import number

CONVERSIONS: dict[str, dict[float, str]] = {
    "effort": {60: "minutes and hours", 24: "hours and days", 1000: "hooks and thousands"},
    "catch": {1000: "kg and tonnes", 2.205: "pounds and kg"},
    "depth": {1.829: "metres and fathoms", 3.281: "feet and metres"},
}
FEWEST_ROWS = 20
LARGE_JUMP = 12
"""A jump of this factor is always reported; a smaller one only if it fits a conversion."""
LARGEST_MISFIT = 1.1
_BINS_PER_LOG = 100


class _Jump(NamedTuple):
    column: str
    before: str
    after: str
    ratio: float
    likely: str


def count_magnitudes(part: pd.DataFrame) -> RowCounts:
    """Rows by column, file, year and logarithm of the value."""
    counted: RowCounts = Counter()
    for name in CONVERSIONS:
        if name in part and part[name].dtype.kind in "if":
            size = part[name].abs()
            logs = np.rint(np.log(size.where(size > 0)) * _BINS_PER_LOG)
            found = count_rows(file=part.file, year=part.year, log=logs)
            counted.update({(name, *key): rows for key, rows in found.items()})
    return counted


def medians(counted: RowCounts, by: list[str]) -> pd.DataFrame:
    """The median of each column's values above zero, to about 1%, in order of time."""
    table = as_frame(counted, ["column", "file", "year", "log"])
    rows = [
        (*key, bins.records.sum(), np.average(bins.year, weights=bins.records), _median(bins))
        for key, bins in table.groupby(["column", *by])
    ]
    frame = pd.DataFrame(rows, columns=["column", *by, "records", "time", "median"])
    return frame.sort_values(["column", "time", "file"], ignore_index=True).drop(columns="time")


def unit_changes(counted: RowCounts) -> pd.DataFrame:
    """The jumps between neighbouring files, and between one file's years, that suggest a unit."""
    jumps: list[_Jump] = []
    for column, files in medians(counted, ["file"]).groupby("column"):
        jumps += _jumps(column, files.assign(place=files.file), small_too=True)
    for (column, file), years in medians(counted, ["file", "year"]).groupby(["column", "file"]):
        places = [f"{year:.0f} of {file}" for year in years.year]
        jumps += _jumps(column, years.assign(place=places), small_too=False)
    return pd.DataFrame(jumps, columns=_Jump._fields)


def unit_change_warnings(changes: pd.DataFrame) -> list[str]:
    """A sentence for each jump."""
    return [
        f"The median {row.column} in {row.after} is {number(row.ratio, 2)} times that in "
        f"{row.before}, which suggests {row.likely}. If so, give those rows a file and a group "
        "with their own units."
        for row in changes.itertuples()
    ]


def _median(bins: pd.DataFrame) -> float:
    middle = np.quantile(bins.log, 0.5, weights=bins.records, method="inverted_cdf")
    return float(np.exp(middle / _BINS_PER_LOG))


def _jumps(column: str, in_order: pd.DataFrame, *, small_too: bool) -> Iterator[_Jump]:
    """The large jumps between medians, and if `small_too` any that fits a conversion."""
    for before, after in pairwise(in_order[in_order.records >= FEWEST_ROWS].itertuples()):
        ratio = after.median / before.median
        jump = max(ratio, 1 / ratio)
        misfit, nearest_units = min(
            (max(jump / factor, factor / jump), units)
            for factor, units in CONVERSIONS[column].items()
        )
        if jump >= LARGE_JUMP or (small_too and misfit <= LARGEST_MISFIT):
            likely = f"a mix of {nearest_units}" if misfit < 3 else "a mix of units"
            yield _Jump(column, before.place, after.place, ratio, likely)

"""Changes of unit, seen as a jump in the median from one file or year to the next."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.analyses.quality.counting import as_frame, counts
from fleetenv.text import number

CONVERSIONS: dict[str, dict[float, str]] = {
    "effort": {60: "minutes and hours", 24: "hours and days", 1000: "hooks and thousands"},
    "catch": {1000: "kg and tonnes", 2.205: "pounds and kg"},
    "depth": {1.829: "metres and fathoms", 3.281: "feet and metres"},
}
ENOUGH = 20
LARGE_JUMP = 12
"""A jump of this factor is reported whatever its size; a smaller one only if it fits a unit."""
FIT = 1.1
_BINS_PER_LOG = 100


def count_scales(part: pd.DataFrame) -> Counter[tuple]:
    """Rows by column, file, year and logarithm of the value."""
    counted: Counter[tuple] = Counter()
    for name in (name for name in CONVERSIONS if name in part and part[name].dtype.kind in "if"):
        size = part[name].abs()
        logs = np.rint(np.log(size.where(size > 0)) * _BINS_PER_LOG)
        found = counts(file=part.file, year=part.year, log=logs)
        counted.update({(name, *key): rows for key, rows in found.items()})
    return counted


def medians(counted: Counter[tuple], by: list[str]) -> pd.DataFrame:
    """The median of each column's values above zero, to about 1%, in order of time."""
    table = as_frame(counted, ["column", "file", "year", "log"])
    rows = [
        (*key, g.records.sum(), np.average(g.year, weights=g.records), _median(g))
        for key, g in table.groupby(["column", *by])
    ]
    frame = pd.DataFrame(rows, columns=["column", *by, "records", "time", "median"])
    return frame.sort_values(["column", "time", "file"], ignore_index=True).drop(columns="time")


def unit_changes(counted: Counter[tuple]) -> pd.DataFrame:
    """The jumps between neighbouring files, and between one file's years, that suggest a unit."""
    rows: list[tuple[Any, ...]] = []
    for column, files in medians(counted, ["file"]).groupby("column"):
        rows += _jumps(str(column), files.assign(place=files.file), fine=True)
    for (column, file), years in medians(counted, ["file", "year"]).groupby(["column", "file"]):
        places = [f"{year:.0f} of {file}" for year in years.year]
        rows += _jumps(str(column), years.assign(place=places), fine=False)
    return pd.DataFrame(rows, columns=["column", "before", "after", "ratio", "likely"])


def unit_warnings(changes: pd.DataFrame) -> list[str]:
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


def _jumps(column: str, series: pd.DataFrame, fine: bool) -> Iterator[tuple[Any, ...]]:
    for before, after in pairwise(series[series.records >= ENOUGH].itertuples()):
        ratio = after.median / before.median
        jump = max(ratio, 1 / ratio)
        misfits = {f: max(jump / f, f / jump) for f in CONVERSIONS[column]}
        factor = min(misfits, key=misfits.__getitem__)
        if jump >= LARGE_JUMP or (fine and misfits[factor] <= FIT):
            units = CONVERSIONS[column][factor] if misfits[factor] < 3 else "units"
            yield column, before.place, after.place, ratio, f"a mix of {units}"

"""A logbook's quality: its coverage, examples of its flags, its rounding, units and signs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.analyses.quality import heaping, scales, signs
from fleetenv.analyses.quality.counting import as_frame, counts
from fleetenv.analyses.records import UNUSABLE, Records, RecordSource
from fleetenv.ingest.logbook.schema import FLAGS
from fleetenv.results import UNSAVED, Result
from fleetenv.spatial.grid import Grid
from fleetenv.text import number, year_spans

EXAMPLES = 3
THIN_SHARE = 0.1
"""A year with less than this share of the median year's rows is thin."""
_FILLED = {"position": "lat", "day": "date", "vessel": "vessel", "depth": "depth"}
_FLAGS = [f"flag_{name}" for name in FLAGS]
_OPTIONAL = ["month", "file", "line", "lon", *_FILLED.values(), *_FLAGS]


@dataclass(frozen=True, kw_only=True, eq=False)
class Quality(Result):
    """What a logbook covers, and the signs of faults in it. No vessel is named."""

    coverage: pd.DataFrame
    months: pd.DataFrame
    examples: pd.DataFrame
    heaping: pd.DataFrame
    medians: pd.DataFrame
    unit_changes: pd.DataFrame
    lost_signs: pd.DataFrame
    units: dict[str, str]
    distributions: pd.DataFrame = field(metadata=UNSAVED)


def check_quality(records: Records, *, minutes: float | Sequence[float] | None = None) -> Quality:
    """Look through a logbook for gaps, rounding, changes of unit and lost signs."""
    source = RecordSource.of(records, minutes)
    columns = ["year", "effort", "catch", *(name for name in _OPTIONAL if name in source.columns)]
    selection, units = source.select_rows(columns), dict(source.units)
    if "line" not in columns:  # they did not come through ingest
        selection = selection.exclude(UNUSABLE)
    months, filled, vessels, examples, heaps, sizes, cells = selection.parts.total(
        partial(_counted, source.grid)
    )
    by_month = as_frame(months, ["year", "month"]).astype(int)
    coverage = _coverage(by_month, filled, vessels)
    heaped = heaping.heaping_table(heaps, units, source.grid)
    changes, lost = scales.unit_changes(sizes), signs.lost_signs(cells)
    warnings = [
        *selection.warnings,
        *scales.unit_warnings(changes),
        *signs.sign_warnings(lost),
        *_coverage_warnings(coverage),
        *heaping.heaping_warnings(heaps, heaped, units),
    ]
    return Quality(
        coverage=coverage,
        months=by_month,
        examples=_first_examples(examples),
        heaping=heaped,
        medians=scales.medians(sizes, ["file"]),
        unit_changes=changes,
        lost_signs=lost,
        units=units,
        distributions=heaping.distributions(heaps),
        warnings=tuple(warnings),
    )


def _counted(grid: Grid, part: pd.DataFrame) -> tuple[Any, ...]:
    part = part.assign(file=pd.Series(part.get("file", "the records"), part.index, "category"))
    marks = {name: part[column].notna() for name, column in _FILLED.items() if column in part}
    marks["zero_catch"] = part.catch == 0
    marks["flagged"] = part[part.columns.intersection(_FLAGS)].any(axis=1)
    filled = pd.DataFrame(marks).groupby(part.year).sum().stack()
    return (
        counts(year=part.year, month=part.get("month", 0)),
        Counter(filled.to_dict()),
        counts(year=part.year, vessel=part.vessel) if "vessel" in part else Counter(),
        _examples(part),
        heaping.count_heaps(part, grid),
        scales.count_scales(part),
        signs.count_cells(part),
    )


def _coverage(months: pd.DataFrame, filled: Counter, vessels: Counter) -> pd.DataFrame:
    years = pd.RangeIndex(months.year.min(), months.year.max() + 1, name="year")
    table = pd.DataFrame(
        {
            "records": months.groupby("year").records.sum(),
            "months": months[months.month > 0].groupby("year").size(),
            "vessels": pd.Series(Counter(int(year) for year, _ in vessels), dtype=int),
        }
    )
    table = table.reindex(years).fillna(0).astype(int)
    for name in (*_FILLED, "zero_catch", "flagged"):
        rows = np.array([filled[year, name] for year in years])
        table[f"share_{name}"] = rows / table.records.where(table.records > 0)
    return table.reset_index()


def _coverage_warnings(coverage: pd.DataFrame) -> list[str]:
    fished = coverage[coverage.records > 0]
    thin = fished.records < THIN_SHARE * fished.records.median()
    faults = {
        "There is no record in {}.": coverage.year[coverage.records == 0],
        "There are under a tenth of the usual number of records in {}.": fished.year[thin],
        "Under half of the usual months have records in {}, so season and year are hard to tell "
        "apart there.": fished.year[~thin & (fished.months < fished.months.median() / 2)],
    }
    if fished.share_zero_catch.median() > 0.05:
        unrecorded = fished.year[~thin & (fished.share_zero_catch == 0) & (fished.records >= 100)]
        faults["No catch is zero in {}, unlike other years: were empty hauls left out?"] = (
            unrecorded
        )
    return [fault.format(year_spans(years)) for fault, years in faults.items() if len(years)]


def _examples(part: pd.DataFrame) -> list[tuple[str, str, int, int, str]]:
    found = []
    for name in (name for name in FLAGS if f"flag_{name}" in part and "line" in part):
        flagged = np.flatnonzero(part[f"flag_{name}"])
        files = part.file.array[flagged].astype(str)
        first = flagged[np.lexsort([part.line.to_numpy()[flagged], files])[:EXAMPLES]]
        for row in part.iloc[first].itertuples() if len(first) else ():
            found.append((name, row.file, row.line, row.year, _detail(name, row)))
    return found


def _detail(flag: str, row: Any) -> str:
    """Never a catch with its position, nor a position finer than a degree."""
    if flag in ("on_land", "far_position"):
        return f"near {abs(row.lat):.0f}°{'NS'[row.lat < 0]} {abs(row.lon):.0f}°{'EW'[row.lon < 0]}"
    if flag == "outlier":
        return f"effort {row.effort:.4g}, catch rate {number(row.catch / row.effort)}"
    return ""


def _first_examples(examples: list[tuple]) -> pd.DataFrame:
    ordered = sorted(examples, key=lambda row: (list(FLAGS).index(row[0]), *row[1:]))
    table = pd.DataFrame(ordered, columns=["flag", "file", "line", "year", "detail"])
    return table.groupby("flag").head(EXAMPLES).reset_index(drop=True)

"""A logbook's quality: its coverage, examples of its flags, its rounding, units and signs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.analyses.quality.counting import RowCounts, as_frame, count_rows
from fleetenv.analyses.quality.heaping import (
    Heaps,
    count_heaps,
    distributions,
    heaping_table,
    heaping_warnings,
)
from fleetenv.analyses.quality.lost_signs import count_cells, lost_signs, sign_warnings
from fleetenv.analyses.quality.result import Quality
from fleetenv.analyses.quality.unit_changes import (
    count_magnitudes,
    medians,
    unit_change_warnings,
    unit_changes,
)
from fleetenv.analyses.records import FAR_DATE, UNUSABLE, Records, RecordSource
from fleetenv.ingest.logbook.schema import FLAGS
from fleetenv.spatial.grid import Grid
from fleetenv.text import number, year_spans

EXAMPLES_OF_A_FLAG = 3
THIN_SHARE = 0.1
"""A year with less than this share of the median year's rows is thin."""
_COLUMN_THAT_SHOWS = {"position": "lat", "day": "date", "vessel": "vessel", "depth": "depth"}
_FLAG_COLUMNS = [f"flag_{name}" for name in FLAGS]
_OPTIONAL_COLUMNS = ["month", "file", "line", "lon", *_COLUMN_THAT_SHOWS.values(), *_FLAG_COLUMNS]


def check_quality(records: Records, *, minutes: float | Sequence[float] | None = None) -> Quality:
    """Look through a logbook for gaps, rounding, changes of unit and lost signs.

    What it finds are hints, not tests, and each is told in a warning. No record is changed.

    Parameters
    ----------
    records
        A store, or a pandas or Dask DataFrame with `year` or `date`, `effort` in hours and `catch`
        in kg; and, if known, `vessel`, `lat` and `lon` in degrees, `depth` in metres, and the
        `file` that each row came from.
    minutes
        The side in minutes of arc, or [latitude, longitude], of the squares on whose edges
        positions may be heaped. By default it is the store's, or 20.

    Returns
    -------
    Quality
        `warnings` says what was found. `coverage`, `heaping`, `unit_changes` and `lost_signs`
        have the evidence.

    Examples
    --------
    A made-up logbook whose second year is in tonnes:

    >>> import fleetenv
    >>> import pandas as pd
    >>> records = pd.DataFrame(
    ...     {"year": [2020, 2021] * 30, "effort": 4.0, "catch": [1234.0, 1.234] * 30}
    ... )
    >>> quality = fleetenv.check_quality(records)
    >>> quality.unit_changes[["column", "after", "likely"]]
      column                after                  likely
    0  catch  2021 of the records  a mix of kg and tonnes
    """
    source = RecordSource.of(records, minutes)
    units = dict(source.units)
    known = [name for name in _OPTIONAL_COLUMNS if name in source.columns]
    selection = source.select_rows(["year", "effort", "catch", *known])
    if "line" not in known:  # the records did not come through ingest, which rejects these
        selection = selection.exclude(UNUSABLE)
    counts = _Counts(*selection.parts.total(partial(_count_part, source.grid)))
    months = as_frame(counts.months, ["year", "month"]).astype(int)
    coverage = _coverage(months, counts)
    heaping = heaping_table(counts.heaps, units, source.grid)
    changes, signs = unit_changes(counts.magnitudes), lost_signs(counts.cells, source.lettered)
    return Quality(
        coverage=coverage,
        months=months,
        examples=_first_examples(counts.examples),
        heaping=heaping,
        medians=medians(counts.magnitudes, ["file"]),
        unit_changes=changes,
        lost_signs=signs,
        units=units,
        distributions=distributions(counts.heaps),
        warnings=(
            *selection.warnings,
            *unit_change_warnings(changes),
            *sign_warnings(signs),
            *_coverage_warnings(coverage),
            *heaping_warnings(counts.heaps, heaping, units),
        ),
    )


class _Example(NamedTuple):
    flag: str
    file: str
    line: int
    year: int
    detail: str


class _Counts(NamedTuple):
    """All that is kept of the rows. Each field adds up over the parts of a logbook."""

    months: RowCounts
    properties: RowCounts
    vessels: RowCounts
    examples: list[_Example]
    heaps: Heaps
    magnitudes: RowCounts
    cells: RowCounts


def _count_part(grid: Grid, part: pd.DataFrame) -> _Counts:
    part = part.assign(file=pd.Series(part.get("file", "the records"), part.index, "category"))
    examples = list(_examples(part))
    if FAR_DATE in part:  # or it would add empty years to every table
        part = part[~part[FAR_DATE].eq(True)]
    return _Counts(
        months=count_rows(year=part.year, month=part.month.fillna(0) if "month" in part else 0),
        properties=_count_properties(part),
        vessels=count_rows(year=part.year, vessel=part.vessel) if "vessel" in part else Counter(),
        examples=examples,
        heaps=count_heaps(part, grid),
        magnitudes=count_magnitudes(part),
        cells=count_cells(part),
    )


def _count_properties(part: pd.DataFrame) -> RowCounts:
    """By year, the rows with a position, a day, a vessel, a depth, a zero catch or a flag."""
    has = {name: part[shows].notna() for name, shows in _COLUMN_THAT_SHOWS.items() if shows in part}
    has["zero_catch"] = part.catch == 0
    has["flagged"] = part[part.columns.intersection(_FLAG_COLUMNS)].any(axis=1)
    return Counter(pd.DataFrame(has).groupby(part.year).sum().stack().to_dict())


def _coverage(months: pd.DataFrame, counts: _Counts) -> pd.DataFrame:
    years = pd.RangeIndex(months.year.min(), months.year.max() + 1, name="year")
    table = pd.DataFrame(
        {
            "records": months.groupby("year").records.sum(),
            "months": months[months.month > 0].groupby("year").size(),
            "vessels": pd.Series(Counter(int(year) for year, _ in counts.vessels), dtype=int),
        }
    )
    table = table.reindex(years).fillna(0).astype(int)
    for name in (*_COLUMN_THAT_SHOWS, "zero_catch", "flagged"):
        rows = np.array([counts.properties[year, name] for year in years])
        table[f"share_{name}"] = rows / table.records.where(table.records > 0)
    return table.reset_index()


def _coverage_warnings(coverage: pd.DataFrame) -> Iterator[str]:
    if years := year_spans(coverage.year[coverage.records == 0]):
        yield f"There is no record in {years}."
    fished = coverage[coverage.records > 0]
    thin = fished.records < THIN_SHARE * fished.records.median()
    if years := year_spans(fished.year[thin]):
        yield f"There are under a tenth of the usual number of records in {years}."
    few_months = fished.months.between(1, fished.months.median() / 2, inclusive="left")
    if years := year_spans(fished.year[few_months & ~thin]):
        yield (
            f"Under half of the usual months have records in {years}, so season and year are hard "
            "to tell apart there."
        )
    if fished.share_zero_catch.median() > 0.05:
        no_zeros = (fished.share_zero_catch == 0) & (fished.records >= 100)
        if years := year_spans(fished.year[no_zeros & ~thin]):
            yield f"No catch is zero in {years}, unlike other years: were empty hauls left out?"


def _examples(part: pd.DataFrame) -> Iterator[_Example]:
    """The part's first rows with each flag, in order of file and line."""
    if "line" not in part:
        return
    for flag in FLAGS:
        if f"flag_{flag}" not in part:
            continue
        flagged = np.flatnonzero(part[f"flag_{flag}"])
        files, lines = part.file.array[flagged].astype(str), part.line.to_numpy()[flagged]
        in_order = flagged[np.lexsort([lines, files])]
        for row in part.iloc[in_order[:EXAMPLES_OF_A_FLAG]].to_dict("records"):
            yield _Example(flag, row["file"], row["line"], row["year"], _detail(flag, row))


def _detail(flag: str, row: dict[str, float]) -> str:
    """Never a catch with its position, nor a position finer than a degree."""
    if flag in ("on_land", "far_position"):
        north_or_south = "S" if row["lat"] < 0 else "N"
        east_or_west = "W" if row["lon"] < 0 else "E"
        return f"near {abs(row['lat']):.0f}°{north_or_south} {abs(row['lon']):.0f}°{east_or_west}"
    if flag == "outlier":
        return f"effort {row['effort']:.4g}, catch rate {number(row['catch'] / row['effort'])}"
    return ""


def _first_examples(examples: list[_Example]) -> pd.DataFrame:
    """Of the examples from all parts, the first of each flag."""
    in_order = sorted(examples, key=lambda example: (list(FLAGS).index(example.flag), example))
    table = pd.DataFrame(in_order, columns=_Example._fields)
    return table.groupby("flag").head(EXAMPLES_OF_A_FLAG).reset_index(drop=True)

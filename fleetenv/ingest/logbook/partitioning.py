"""Dividing a logbook into partitions of whole months, whatever the order of its files and rows.

Repeats, a vessel's day, a haul's species and a cell's vessels all lie within one month and one
vessel. So each partition can be screened alone, and a crowded month can be shared out by vessel.
Rows that have only a quarter or a year go with its first month.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetenv import partitions
from fleetenv.fishing_year import YEAR_START
from fleetenv.ingest.cells.spellings import Spellings
from fleetenv.ingest.events.rule import EventRule
from fleetenv.ingest.logbook.parsed_cache import Cache, CachedBatch, load_blocks
from fleetenv.ingest.logbook.schema import LOGBOOK

_TEXT = pa.large_string()
_KINDS = {"number": pa.float64(), "date": pa.timestamp("s"), "text": _TEXT}


class _BatchMonths(NamedTuple):
    """Some months of a batch. `table` is the number of the file or sheet that it came from."""

    table: int
    name_in_cache: str
    blocks: range
    months: list[int]
    sizes: list[int]


@dataclass(frozen=True)
class Partition:
    """The rows of some months: all of them, or one `share` of several.

    Rows that agree in the `owner` columns are in the same share.
    """

    sources: list[_BatchMonths]
    share: int = 0
    shares: int = 1
    owner: tuple[str, ...] = ()

    def rows(
        self, cache: Cache, schema: pa.Schema, tables: Sequence[str], spellings: Spellings
    ) -> pd.DataFrame:
        """The rows, each month's in the order read. `file` and `vessel` are categorical."""
        joined = pa.concat_tables(
            self._rows_of(source, cache, schema, spellings) for source in self.sources
        )
        rows = joined.combine_chunks().to_pandas(
            categories=["vessel"], split_blocks=True, use_threads=False
        )
        return rows.assign(file=pd.Categorical.from_codes(rows.file, pd.Index(tables, dtype="str")))

    def _rows_of(
        self, source: _BatchMonths, cache: Cache, schema: pa.Schema, spellings: Spellings
    ) -> pa.Table:
        table = load_blocks(cache, source.name_in_cache, source.blocks)
        months = np.array(source.months)
        columns = dict(zip(table.column_names, table.columns, strict=True)) | {
            "year": pa.array(np.repeat(months // 12, source.sizes)),
            "file": pa.array(np.full(len(table), source.table, np.int32)),
        }
        if "month" not in columns:
            columns["month"] = pa.array(np.repeat(months % 12 + 1, source.sizes))
        typed = [_as_type(columns.get(field.name), field.type, len(table)) for field in schema]
        table = pa.table(typed, schema=schema)
        for name, kept in spellings.joined.items():
            table = table.set_column(schema.names.index(name), name, _respelled(table[name], kept))
        if self.shares == 1:
            return table
        owner = table.select(self.owner).to_pandas()
        hashes = pd.util.hash_pandas_object(owner, index=False).to_numpy()
        return table.filter(hashes % self.shares == self.share)


def plan_partitions(
    batches: Sequence[tuple[int, CachedBatch]],
    rule: EventRule,
    columns: Sequence[str],
    whole_years: bool = False,
) -> list[Partition]:
    """Partitions of about `PART_ROWS` rows, given each batch with the number of its table.

    An event that the user names may last for months, so years are then kept whole.
    """
    span = 12 if rule.key or whole_years else 1
    # With no vessel, effort serves: the rows of one haul, and repeats, all agree on it.
    others = rule.key or ("date" if rule.effort_per == "row" else "effort",)
    owner = ("vessel",) if "vessel" in columns else others
    rows_by_month: Counter[int] = Counter()
    for _, batch in batches:
        for month, size in zip(batch.months, batch.sizes, strict=True):
            rows_by_month[month - month % span] += size
    planned = []
    for first, last, rows in _runs_of_months(rows_by_month):
        candidates = [
            _months_between(first, last + span - 1, table, batch) for table, batch in batches
        ]
        sources = [source for source in candidates if source.months]
        shares = math.ceil(rows / partitions.PART_ROWS)
        planned += [Partition(sources, share, shares, owner) for share in range(shares)]
    return planned


def common_schema(batches: Sequence[CachedBatch]) -> pa.Schema:
    """Every column of any batch. One that has different types in different files is text."""
    schema = {"date": _KINDS["date"], "year": pa.int64(), "month": pa.int64()}
    for name in dict.fromkeys(name for batch in batches for name in batch.types):
        types = {batch.types.get(name) for batch in batches if batch.months}
        given = {kind.partition("[")[0] for kind in types if kind}
        if (
            name in LOGBOOK and not LOGBOOK[name].may_be_numbers and name != "cpue"
        ):  # beside catch and effort, it is only carried
            schema[name] = _KINDS[LOGBOOK[name].kind]
        elif types == {"bool"} or (given == {"bool"} and name.startswith("flag_")):
            schema[name] = pa.bool_()
        elif name == YEAR_START:
            schema[name] = _KINDS["date"]
        elif given == {"timestamp"}:
            schema[name] = pa.timestamp("us")
        else:
            schema[name] = pa.float64() if given and given <= {"double", "int64"} else _TEXT
    if not any(batch.has_months for batch in batches):
        del schema["month"], schema["date"]
    return pa.schema(schema | {"file": pa.int32(), "line": pa.int64()})


def _runs_of_months(sizes: Counter[int]) -> Iterator[tuple[int, int, int]]:
    """The first month, last month and rows of each run. Only one month alone may be too large."""
    run: list[int] = []
    total = 0
    for month in sorted(sizes):
        if run and total + sizes[month] > partitions.PART_ROWS:
            yield run[0], run[-1], total
            run, total = [], 0
        run.append(month)
        total += sizes[month]
    if run:
        yield run[0], run[-1], total


def _months_between(first: int, last: int, table: int, batch: CachedBatch) -> _BatchMonths:
    start, stop = bisect_left(batch.months, first), bisect_right(batch.months, last)
    months, sizes = batch.months[start:stop], batch.sizes[start:stop]
    return _BatchMonths(table, batch.kept, range(start, stop), months, sizes)


def _respelled(names: pa.ChunkedArray, kept: dict[str, str]) -> pa.ChunkedArray:
    place = pc.index_in(names, pa.array(kept, _TEXT))
    return pc.coalesce(pa.array(kept.values(), _TEXT).take(place), names)


def _as_type(column: pa.ChunkedArray | None, kind: pa.DataType, rows: int) -> pa.ChunkedArray:
    """A column that a file lacks is empty; or false, if it is a flag."""
    if column is None or column.null_count == rows:
        return pa.repeat(False, rows) if kind == pa.bool_() else pa.nulls(rows, kind)
    return column if column.type == kind else column.cast(kind, safe=False)

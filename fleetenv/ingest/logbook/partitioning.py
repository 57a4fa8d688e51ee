"""Dividing a logbook into partitions of whole months, whatever the order of its files and rows.

Repeats, a vessel's day, a haul's species and a cell's vessels all lie within one month and one
vessel. So each partition can be screened alone, and a crowded month can be shared out by vessel.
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

from fleetenv import partitions
from fleetenv.ingest.logbook.parsed_cache import Piece, Shelf, load
from fleetenv.ingest.logbook.schema import LOGBOOK

_TEXT = pa.large_string()
_KINDS = {"number": pa.float64(), "date": pa.timestamp("s"), "text": _TEXT}


class Cut(NamedTuple):
    """Some months of a piece. `table` is the number of the file or sheet that it came from."""

    table: int
    kept: str
    batches: range
    months: list[int]
    sizes: list[int]


@dataclass(frozen=True)
class Period:
    """The rows of some months: all of them, or one `share` of several."""

    cuts: list[Cut]
    share: int = 0
    shares: int = 1

    def rows(self, shelf: Shelf, schema: pa.Schema, tables: Sequence[str]) -> pd.DataFrame:
        """The rows, each month's in the order read. `file` and `vessel` are categorical."""
        joined = pa.concat_tables(self._rows_of(cut, shelf, schema) for cut in self.cuts)
        rows = joined.combine_chunks().to_pandas(
            categories=["vessel"], split_blocks=True, use_threads=False
        )
        return rows.assign(file=pd.Categorical.from_codes(rows.file, pd.Index(tables, dtype="str")))

    def _rows_of(self, cut: Cut, shelf: Shelf, schema: pa.Schema) -> pa.Table:
        table = load(shelf, cut.kept, cut.batches)
        months = np.array(cut.months)
        columns = dict(zip(table.column_names, table.columns, strict=True)) | {
            "year": pa.array(np.repeat(months // 12, cut.sizes)),
            "month": pa.array(np.repeat(months % 12 + 1, cut.sizes)),
            "file": pa.array(np.full(len(table), cut.table, np.int32)),
        }
        table = pa.table([_as(f, columns.get(f.name), len(table)) for f in schema], schema=schema)
        if self.shares == 1:
            return table
        owner = table["vessel" if "vessel" in schema.names else "effort"].to_pandas()
        hashes = pd.util.hash_pandas_object(owner, index=False).to_numpy()
        return table.filter(hashes % self.shares == self.share)


def plan_periods(pieces: Sequence[tuple[int, Piece]]) -> list[Period]:
    """Periods of about a partition's rows, given each piece with the number of its table."""
    sizes: Counter[int] = Counter()
    for _, piece in pieces:
        sizes.update(dict(zip(piece.months, piece.sizes, strict=True)))
    periods = []
    for first, last, size in _spans(sizes):
        cuts = [cut for pair in pieces if (cut := _cut(*pair, first, last)).batches]
        shares = math.ceil(size / partitions.PART_ROWS)
        periods += [Period(cuts, share, shares) for share in range(shares)]
    return periods


def common_schema(pieces: Sequence[Piece]) -> pa.Schema:
    """Every column of any piece. One that has different types in different files is text."""
    schema = {"date": _KINDS["date"], "year": pa.int64(), "month": pa.int64()}
    for name in dict.fromkeys(name for piece in pieces for name in piece.types):
        types = {piece.types.get(name) for piece in pieces if piece.months}
        given = {kind.partition("[")[0] for kind in types if kind}
        if name in LOGBOOK:
            schema[name] = _KINDS[LOGBOOK[name].kind]
        elif types == {"bool"} or (given == {"bool"} and name.startswith("flag_")):
            schema[name] = pa.bool_()
        elif given == {"timestamp"}:
            schema[name] = pa.timestamp("us")
        else:
            schema[name] = pa.float64() if given and given <= {"double", "int64"} else _TEXT
    return pa.schema(schema | {"file": pa.int32(), "line": pa.int64()})


def _spans(sizes: Counter[int]) -> Iterator[tuple[int, int, int]]:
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


def _cut(table: int, piece: Piece, first: int, last: int) -> Cut:
    start, stop = bisect_left(piece.months, first), bisect_right(piece.months, last)
    months, sizes = piece.months[start:stop], piece.sizes[start:stop]
    return Cut(table, piece.kept, range(start, stop), months, sizes)


def _as(field: pa.Field, column: pa.ChunkedArray | None, rows: int) -> pa.ChunkedArray:
    if column is None or column.null_count == rows:
        return pa.repeat(False, rows) if field.type == pa.bool_() else pa.nulls(rows, field.type)
    return column if column.type == field.type else column.cast(field.type, safe=False)

"""One table within a file, before its rows are read."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

BATCH_ROWS = 500_000
SAMPLE_ROWS = 2_000


class TablePart(NamedTuple):
    """Consecutive rows by line number, the reason for each line that gave none, and if it ends."""

    cells: pd.DataFrame
    broken: dict[int, str]
    last: bool


@dataclass(frozen=True)
class TableSource:
    """A table that can be read any number of times, a part at a time.

    `parts(types, only)` may give columns the Arrow `types` where all their cells allow it, and may
    leave out those not in `only`. `label` is the sheet's name, or the file's within an archive.
    `sample` has the first rows, `units` what is written below the headers, and `notes` what the
    user should know of how the table was read; more notes may come with the parts.
    """

    name: str
    label: str
    sample: pd.DataFrame
    parts: Callable[[Mapping[str, pa.DataType], Collection[str] | None], Iterator[TablePart]]
    units: Mapping[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    semicolons: bool = False


def in_memory(cells: pd.DataFrame) -> Callable[..., Iterator[TablePart]]:
    """The `parts` of a table that had to be read whole."""

    def parts(*_: object) -> Iterator[TablePart]:
        for start in range(0, max(len(cells), 1), BATCH_ROWS):
            end = start + BATCH_ROWS
            yield TablePart(cells.iloc[start:end], {}, end >= len(cells))

    return parts


def as_cells(data: pa.Table, lines: pd.Index) -> pd.DataFrame:
    """Arrow columns as cells, without the rows that are wholly empty."""
    columns = [_plain(column) for column in data.columns]
    plain = pa.table(columns, names=data.column_names)
    cells = plain.to_pandas(date_as_object=False, split_blocks=True).set_axis(lines)
    has_full_column = any(column.null_count == 0 for column in columns)
    return cells if has_full_column else cells.dropna(how="all")


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A column as numbers, times, or trimmed text that is missing where empty."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _plain(column.cast(kind.value_type))
    if pa.types.is_integer(kind) and abs(pc.max(column).as_py() or 0) > 2**53:
        # A float would round it.
        return column.cast(pa.large_string())
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return column.cast(pa.float64(), safe=False)
    if pa.types.is_floating(kind) or (pa.types.is_temporal(kind) and not pa.types.is_time(kind)):
        return column
    if pa.types.is_nested(kind) or pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
        texts = [str(cell) if cell else cell for cell in column.to_pylist()]
        column = pa.chunked_array([texts], pa.large_string())
    trimmed = pc.ascii_trim(column.cast(pa.large_string()), " \t\r\n\0\x1a")
    empty = pc.equal(pc.binary_length(trimmed), 0)
    return pc.if_else(empty, None, trimmed) if pc.any(empty).as_py() else trimmed

"""The one table reader: any file in, cells and their line numbers out."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fleetenv.errors import InputError
from fleetenv.ingest.delimited import read_delimited
from fleetenv.text import plain_name


@dataclass(frozen=True)
class Table:
    """A file's cells under its own headers, indexed by line number.

    Cells of a text file are trimmed text, missing where empty; `values` gives them a type.
    `broken` has the reason for each line that could not be split into cells.
    """

    name: str
    cells: pd.DataFrame
    broken: dict[int, str] = field(default_factory=dict)
    decimal_comma: bool = False


def read_table(path: Path, name: str | None = None) -> Table:
    """Read a CSV (plain or gzipped) or Parquet file. `name` is what messages call it."""
    name = name or path.name
    try:
        with path.open("rb") as file:
            is_parquet = file.read(4) == b"PAR1"
        if is_parquet:
            headers, table = _read_parquet(path, name)
        else:
            headers, cells, broken, delimiter = read_delimited(path, name)
            table = Table(name, cells, broken, decimal_comma=delimiter == ";")
    except (OSError, EOFError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{name} cannot be read ({cause}). Check or replace the file.") from error
    if table.cells.empty and not table.broken:
        raise InputError(f"{name} has a header but no rows. Export it again, or leave it out.")
    table.cells.columns = _checked_headers(headers, name)
    return table


def _read_parquet(path: Path, name: str) -> tuple[list[str], Table]:
    data = pq.read_table(path)
    data = data.drop_columns([n for n in data.column_names if n.startswith("__index_level_")])
    cells = data.to_pandas(ignore_metadata=True, date_as_object=False)
    for header, column in cells.select_dtypes("category").items():
        cells[header] = column.to_numpy()
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    return data.column_names, Table(name, cells)


def _checked_headers(headers: list[str], name: str) -> list[str]:
    headers = [h.strip() if plain_name(h) else f"column_{i}" for i, h in enumerate(headers, 1)]
    [(commonest, times)] = Counter(map(plain_name, headers)).most_common(1)
    if times > 1:
        raise InputError(f"{name} has {times} columns headed '{commonest}'. Rename all but one.")
    return headers

"""Tables as Parquet, one file to a partition."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fleetenv.store.manifest import check_intact

if TYPE_CHECKING:
    import dask.dataframe as dd

# Dictionaries pay only for columns with few distinct values.
_DICTIONARY_BYTES = 2**16


def write_part(part: pd.DataFrame, path: Path) -> None:
    """Save a partition."""
    table = pa.Table.from_pandas(part, preserve_index=False, nthreads=1)
    # Categories differ from file to file; without the Arrow schema they read back as plain text.
    pq.write_table(
        table,
        path,
        compression="zstd",
        store_schema=not any(map(pa.types.is_dictionary, table.schema.types)),
        write_statistics=False,
        dictionary_pagesize_limit=_DICTIONARY_BYTES,
    )


def read_parquet_parts(files: dict[Path, str]) -> "dd.DataFrame":
    """Files with their SHA-256 as a Dask DataFrame. Each is checked when it is read."""
    import dask
    import dask.dataframe as dd

    first = next(iter(files.items()))
    check_intact(*first)
    empty = pq.read_schema(first[0]).empty_table().to_pandas()
    # `dd.read_parquet` would take `[` in a folder's name as a pattern.
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_map(
            read_part, list(files), list(files.values()), meta=empty, enforce_metadata=False
        )


def read_part(path: Path, digest: str, columns: list[str] | None = None) -> pd.DataFrame:
    """A partition, or some of its columns."""
    check_intact(path, digest)
    with pq.ParquetFile(path) as file:
        return file.read(columns, use_threads=False).to_pandas(use_threads=False)

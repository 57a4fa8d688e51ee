"""Parquet files as a Dask DataFrame."""

from pathlib import Path

import dask
import dask.dataframe as dd
import pandas as pd
import pyarrow.parquet as pq


def read_parquet_parts(paths: list[Path]) -> dd.DataFrame:
    """One partition to a file. `dd.read_parquet` would take `[` in a folder's name as a pattern."""
    empty = pq.read_schema(paths[0]).empty_table().to_pandas()
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_map(_read_part, paths, meta=empty, enforce_metadata=False)


def _read_part(path: Path, columns: list[str] | None = None) -> pd.DataFrame:
    return pq.ParquetFile(path).read(columns).to_pandas()

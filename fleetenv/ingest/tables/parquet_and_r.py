"""Tables whose columns have types already: Parquet, and R's data frames. Rows count from 1."""

import io
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import ArrayLike
from pandas.api.extensions import ExtensionArray

from fleetenv.errors import InputError
from fleetenv.ingest.tables import source
from fleetenv.ingest.tables.archives import UnpackedFile
from fleetenv.ingest.tables.source import SAMPLE_ROWS, TablePart, TableSource, as_cells, in_memory
from fleetenv.ingest.tables.titles_and_footers import checked_headers

_R_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 7 * 86400}


def parquet_source(member: UnpackedFile) -> TableSource:
    """A Parquet file's table."""

    @contextmanager
    def opened() -> Iterator[pq.ParquetFile]:
        with member.open() as stream:
            yield pq.ParquetFile(stream if stream.seekable() else io.BytesIO(member.whole()))

    with opened() as file:
        names = [n for n in file.schema_arrow.names if not n.startswith("__index_level_")]
        headers = dict(zip(checked_headers(names, member.name), names, strict=True))
        empty = file.schema_arrow.empty_table().select(names).rename_columns(list(headers))

    def read(rows: int, only: Collection[str] | None) -> Iterator[TablePart]:
        wanted, line = list(only or headers), 1
        with opened() as file:
            for batch in file.iter_batches(rows, columns=[headers[h] for h in wanted]):
                lines = pd.RangeIndex(line, line + len(batch))
                line += len(batch)
                cells = as_cells(pa.table(batch.columns, wanted), lines)
                yield TablePart(cells, {}, line > file.metadata.num_rows)
        if line == 1:
            yield TablePart(as_cells(empty, pd.RangeIndex(0)), {}, True)

    sample = next(read(SAMPLE_ROWS, None)).cells
    return TableSource(
        member.name, member.label, sample, lambda _, only: read(source.BATCH_ROWS, only)
    )


def r_sources(member: UnpackedFile) -> list[TableSource]:
    """The data frames in an `.rds` or `.rda` file."""
    from rdata import conversion, parser

    data = member.whole()
    classes: dict[Any, Any] = {"Date": _r_date, "POSIXct": _r_time, "difftime": _r_duration}
    try:
        with warnings.catch_warnings(action="ignore"):  # of classes, such as tibble, that it lacks
            parsed = parser.parse_data(data, extension=".rda" if data[:2] == b"RD" else ".rds")
            content = conversion.convert(
                parsed, {**conversion.DEFAULT_CLASS_MAP, **classes}, default_encoding="utf-8"
            )
    except Exception as error:  # rdata has no error of its own
        raise InputError(
            f"{member.name} cannot be read as R data ({error}). Write it from R with write.csv."
        ) from error
    objects = content if isinstance(content, dict) else {"": content}
    frames = {str(label): o for label, o in objects.items() if isinstance(o, pd.DataFrame)}
    if not frames:
        raise InputError(f"{member.name} holds no data frame. Save one, with as.data.frame.")
    return [
        _r_source(f"{member.name} [{label}]" if len(frames) > 1 else member.name, label, frame)
        for label, frame in frames.items()
    ]


def _r_source(name: str, label: str, frame: pd.DataFrame) -> TableSource:
    headers = checked_headers([str(header) for header in frame.columns], name)
    columns = [pa.array(column, from_pandas=True) for _, column in frame.items()]
    cells = as_cells(pa.table(columns, headers), pd.RangeIndex(1, len(frame) + 1))
    return TableSource(name, label, cells[:SAMPLE_ROWS], in_memory(cells))


def _floats(vector: ArrayLike) -> pd.Series:
    return pd.Series(vector).astype(float)


def _r_date(days: ArrayLike, _: Mapping[str, Any]) -> ExtensionArray:
    return pd.to_datetime(_floats(days), unit="D").array


def _r_time(seconds: ArrayLike, attributes: Mapping[str, Any]) -> ExtensionArray:
    """Clock time in the zone that the column names, else in UTC."""
    zone = str(next(iter(attributes.get("tzone", [""])))) or "UTC"
    times = pd.to_datetime(_floats(seconds), unit="s", utc=True)
    return times.dt.tz_convert(zone).dt.tz_localize(None).array


def _r_duration(amounts: ArrayLike, attributes: Mapping[str, Any]) -> ExtensionArray:
    return pd.to_timedelta(_floats(amounts) * _R_SECONDS[str(attributes["units"][0])], "s").array

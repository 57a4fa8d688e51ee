"""Logbook files once parsed, kept so that any month can be loaded without the rest.

The cache is in memory for `read_logbook`. For a project it is in the store, so that a file which
has not changed is not parsed again.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetenv.ingest.logbook.options import FileReading
from fleetenv.ingest.logbook.rows import ScreenedBatch, read_batches


class Cache(Protocol):
    """Where parsed rows are kept."""

    def put(self, content: pa.Buffer) -> str:
        """Keep some bytes, and give their name."""

    def open(self, name: str) -> pa.NativeFile:
        """The bytes that have a name."""


@dataclass(frozen=True)
class MemoryCache:
    """A cache that leaves nothing on the disk."""

    contents: dict[str, pa.Buffer] = field(default_factory=dict)

    def put(self, content: pa.Buffer) -> str:
        name = str(id(content))
        self.contents[name] = content
        return name

    def open(self, name: str) -> pa.NativeFile:
        return pa.BufferReader(self.contents[name])


@dataclass(frozen=True)
class CachedBatch:
    """What is known of one batch of a file, whose rows are in the cache in Arrow's file format.

    The names of these fields are keys in the store's manifest, and must not change.

    Attributes
    ----------
    table
        What follows the file's name to name a sheet, or a member of an archive.
    rows
        The number of rows read.
    kept, rejected
        The names in the cache of the rows kept and, if there are any, of the rows rejected.
    digests
        The SHA-256 of each of those, by its name.
    months, sizes
        The month (year × 12 + month − 1) and number of rows of each block of the rows kept.
        If some rows have no month, all have their own in a `month` column.
    types
        Each column's Arrow type, or None if all of its cells are empty.
    units, assumed, notes, lettered, standard
        As in `ScreenedBatch`.
    """

    table: str
    rows: int
    kept: str
    rejected: str | None
    digests: dict[str, str]
    months: list[int]
    sizes: list[int]
    types: dict[str, str | None]
    units: dict[str, str]
    assumed: list[str]
    notes: list[str]
    lettered: list[str] = field(default_factory=list)
    standard: str = ""

    @property
    def has_months(self) -> bool:
        """Whether any row has a month, and not only a quarter or a year."""
        return "month" not in self.types or self.types["month"] is not None


@dataclass(frozen=True)
class ParsedFile:
    """A file's batches. Only their notes mention its name."""

    name: str
    batches: list[CachedBatch]

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "ParsedFile":
        """The reverse of `as_json`."""
        return cls(saved["name"], [CachedBatch(**batch) for batch in saved["pieces"]])

    def as_json(self) -> dict[str, Any]:
        """The entry in the store's manifest, which calls a batch a piece."""
        return {"name": self.name, "pieces": [asdict(batch) for batch in self.batches]}

    def renamed(self, name: str) -> "ParsedFile":
        """The same content under another name."""
        batches = [
            replace(batch, notes=[note.replace(self.name, name, 1) for note in batch.notes])
            for batch in self.batches
        ]
        return ParsedFile(name, batches)

    @property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of all that it has in the cache, by name."""
        return {name: digest for batch in self.batches for name, digest in batch.digests.items()}

    @property
    def content(self) -> tuple[str, ...]:
        """Equal for two files that gave the same records. Empty if there were none."""
        return tuple(batch.digests[batch.kept] for batch in self.batches if batch.months)


def read_file(path: Path, name: str, reading: FileReading, cache: Cache) -> ParsedFile:
    """Parse a file into the cache. Each batch is saved while the next is read."""
    saving: list[Future[CachedBatch]] = []
    with ThreadPoolExecutor(1) as background:
        for batch in read_batches(path, name, reading):
            if saving:
                saving[-1].result()  # wait, so that unsaved batches do not fill the memory
            saving.append(background.submit(_save, batch, name, cache))
    return ParsedFile(name, [batch.result() for batch in saving])


def load_blocks(
    cache: Cache, name: str, blocks: Iterable[int], columns: Sequence[str] | None = None
) -> pa.Table:
    """Some blocks of cached rows: with all their columns, or those of `columns` that they have."""
    with cache.open(name) as file:
        header = pa.ipc.open_file(file).schema.names
        fields = [header.index(column) for column in columns or header if column in header]
        options = pa.ipc.IpcReadOptions(use_threads=False, included_fields=sorted(fields))
        reader = pa.ipc.open_file(file, options=options)
        return pa.Table.from_batches(map(reader.get_batch, blocks), reader.schema)


def _save(batch: ScreenedBatch, file_name: str, cache: Cache) -> CachedBatch:
    kept, rejected = batch.screened.kept, batch.screened.rejected
    table_name = next((rows.file.iloc[0] for rows in (kept, rejected) if len(rows)), file_name)
    month = (kept.year * 12 + _first_month(kept) - 1).to_numpy(np.uint16)
    if "month" in kept and kept.month.notna().all():
        table = _arrow(kept.drop(columns=["year", "month"]))
    else:
        table = _arrow(kept.drop(columns="year").assign(month=kept.get("month", np.nan)))
    out_of_order = (month[1:] < month[:-1]).any()
    if out_of_order:
        table = table.take(np.argsort(month, kind="stable"))
    rows_by_month = np.bincount(month)
    months = np.flatnonzero(rows_by_month)
    sizes = rows_by_month[months]
    contents = [_encoded(table, sizes)]
    if len(rejected):
        contents.append(_encoded(_arrow(rejected), [len(rejected)]))
    digests = {cache.put(content): hashlib.sha256(content).hexdigest() for content in contents}
    names = list(digests)
    return CachedBatch(
        table=table_name.removeprefix(file_name),
        rows=batch.rows,
        kept=names[0],
        rejected=names[1] if len(rejected) else None,
        digests=digests,
        months=months.tolist(),
        sizes=sizes.tolist(),
        types=dict(_types(table)),
        units=batch.units,
        assumed=batch.assumed,
        notes=batch.notes,
        lettered=batch.lettered,
        standard=batch.standard,
    )


def _first_month(rows: pd.DataFrame) -> pd.Series:
    """A row of a whole quarter or year is filed under its first month."""
    when = rows.reindex(columns=["month", "quarter"])
    return when.month.fillna(3 * when.quarter - 2).fillna(1)


def _arrow(rows: pd.DataFrame) -> pa.Table:
    table = pa.Table.from_pandas(rows.drop(columns="file"), preserve_index=False, nthreads=1)
    return table.replace_schema_metadata().combine_chunks()


def _types(table: pa.Table) -> Iterator[tuple[str, str | None]]:
    for name, column in zip(table.column_names, table.columns, strict=True):
        kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
        yield name, str(kind) if column.null_count < len(column) else None


def _encoded(table: pa.Table, sizes: Iterable[int]) -> pa.Buffer:
    """The table as a compressed Arrow file, in blocks of some numbers of rows."""
    sink, start = pa.BufferOutputStream(), 0
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    with pa.ipc.new_file(sink, table.schema, options=options) as writer:
        for size in sizes:
            writer.write_table(table.slice(start, size))
            start += size
    return sink.getvalue()

"""Logbook files, once read, as pieces from which any month can be taken without the rest."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetenv.ingest.logbook.options import FileReading
from fleetenv.ingest.logbook.rows import Batch, read_batches


class Shelf(Protocol):
    """Where pieces are kept."""

    def put(self, content: pa.Buffer) -> str:
        """Keep some bytes, and give their name."""

    def open(self, name: str) -> pa.NativeFile:
        """The bytes that have a name."""


@dataclass(frozen=True)
class MemoryShelf:
    """A shelf that leaves nothing on the disk."""

    contents: dict[str, pa.Buffer] = field(default_factory=dict)

    def put(self, content: pa.Buffer) -> str:
        self.contents[name := str(id(content))] = content
        return name

    def open(self, name: str) -> pa.NativeFile:
        return pa.BufferReader(self.contents[name])


@dataclass(frozen=True)
class Piece:
    """One batch of a file on a shelf, in Arrow's file format.

    `table` is what follows the file's name to name a sheet or a member of an archive. `kept` has a
    record batch for each of `months` (year × 12 + month − 1), of `sizes` rows. `types` has each
    column's Arrow type, None if it is empty throughout, and `digests` the SHA-256 by shelf name.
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


@dataclass(frozen=True)
class ReadFile:
    """A file's pieces. Only their notes mention its name."""

    name: str
    pieces: list[Piece]

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "ReadFile":
        """The reverse of `dataclasses.asdict`."""
        return cls(saved["name"], [Piece(**piece) for piece in saved["pieces"]])

    def renamed(self, name: str) -> "ReadFile":
        """The same content under another name."""
        notes = ([note.replace(self.name, name, 1) for note in p.notes] for p in self.pieces)
        return ReadFile(name, [replace(p, notes=next(notes)) for p in self.pieces])

    @property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of all that it has on the shelf, by name."""
        return {name: digest for piece in self.pieces for name, digest in piece.digests.items()}

    @property
    def content(self) -> tuple[str, ...]:
        """Equal for two files that gave the same records. Empty if there were none."""
        return tuple(piece.digests[piece.kept] for piece in self.pieces if piece.months)


def read_file(path: Path, name: str, reading: FileReading, shelf: Shelf) -> ReadFile:
    """Read a file onto a shelf. Each batch is put away while the next is read."""
    pieces: list[Future[Piece]] = []
    with ThreadPoolExecutor(1) as background:
        for batch in read_batches(path, name, reading):
            if pieces:
                pieces[-1].result()
            pieces.append(background.submit(_shelve, batch, name, shelf))
    return ReadFile(name, [piece.result() for piece in pieces])


def load(
    shelf: Shelf, name: str, batches: Iterable[int], columns: Sequence[str] | None = None
) -> pa.Table:
    """Some record batches of what is on a shelf, whole or with those of some columns it has."""
    with shelf.open(name) as file:
        header = pa.ipc.open_file(file).schema.names
        fields = [header.index(column) for column in columns or header if column in header]
        options = pa.ipc.IpcReadOptions(use_threads=False, included_fields=sorted(fields))
        reader = pa.ipc.open_file(file, options=options)
        return pa.Table.from_batches(map(reader.get_batch, batches), reader.schema)


def _shelve(batch: Batch, name: str, shelf: Shelf) -> Piece:
    kept, rejected = batch.screened.kept, batch.screened.rejected
    label = next((rows.file.iloc[0] for rows in (kept, rejected) if len(rows)), name)
    month = (kept.year * 12 + kept.month - 1).to_numpy(np.uint16)
    table = _arrow(kept.drop(columns=["year", "month"]))
    if (month[1:] < month[:-1]).any():
        table = table.take(np.argsort(month, kind="stable"))
    counts = np.bincount(month)
    months = np.flatnonzero(counts)
    contents = [_encoded(table, counts[months])]
    if len(rejected):
        contents.append(_encoded(_arrow(rejected), [len(rejected)]))
    digests = {shelf.put(content): hashlib.sha256(content).hexdigest() for content in contents}
    names = list(digests)
    return Piece(
        table=label.removeprefix(name),
        rows=batch.rows,
        kept=names[0],
        rejected=names[1] if len(rejected) else None,
        digests=digests,
        months=months.tolist(),
        sizes=counts[months].tolist(),
        types=dict(_types(table)),
        units=batch.units,
        assumed=batch.assumed,
        notes=batch.notes,
    )


def _arrow(rows: pd.DataFrame) -> pa.Table:
    table = pa.Table.from_pandas(rows.drop(columns="file"), preserve_index=False, nthreads=1)
    return table.replace_schema_metadata().combine_chunks()


def _types(table: pa.Table) -> Iterator[tuple[str, str | None]]:
    for name, column in zip(table.column_names, table.columns, strict=True):
        kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
        yield name, str(kind) if column.null_count < len(column) else None


def _encoded(table: pa.Table, sizes: Iterable[int]) -> pa.Buffer:
    sink, start = pa.BufferOutputStream(), 0
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    with pa.ipc.new_file(sink, table.schema, options=options) as writer:
        for size in sizes:
            writer.write_table(table.slice(start, size))
            start += size
    return sink.getvalue()

"""The logbook's layer: its records, the account of what was rejected, and its part of the cube."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from fleetenv.ingest.logbook.combining import Screen, combine
from fleetenv.ingest.logbook.options import FileReading
from fleetenv.ingest.logbook.parsed_cache import ReadFile, read_file
from fleetenv.ingest.logbook.reading import no_rejected_rows
from fleetenv.partitions import spread
from fleetenv.spatial.grid import Grid
from fleetenv.store.cells import attributes, joined_cells, monthly_cells
from fleetenv.store.manifest import is_intact
from fleetenv.store.writing import Folder, LayerWriter
from fleetenv.text import count, number


@dataclass(frozen=True)
class LogbookFile:
    """A file, what records call it, how it is read, and a key of all that its rows depend on."""

    path: Path
    name: str
    reading: FileReading
    key: str


@dataclass(frozen=True)
class _Stored:
    """A partition's file and cells, and its records, catch and effort: all, and those unplaced."""

    written: dict[str, str]
    cells: pd.DataFrame | None
    totals: np.ndarray


def store_logbook(writer: LayerWriter, files: Sequence[LogbookFile], screen: Screen) -> None:
    """Put a logbook in the store, with the totals that the cube must match."""
    folder, read = writer.folder, _read_new(writer, files)
    logbook = combine(
        [read[file.key].renamed(file.name) for file in files],
        folder,
        screen,
        partial(_store_records, folder, writer.grid),
        partial(folder.write_table, "rejected"),
        spread,
    )
    for part in logbook.records:
        writer.add_parts("records", part.written)
    for written in logbook.rejected or [folder.write_table("rejected", no_rejected_rows())]:
        writer.add_parts("rejected", written)
    writer.add_table("files", logbook.files)
    writer.add_table("flags", logbook.flags)
    units = logbook.units
    if placed := [part.cells for part in logbook.records if part.cells is not None]:
        cells = joined_cells(placed)
        writer.add_cube(cells, {name: a for name, a in attributes(units).items() if name in cells})
    kept, unplaced = (
        {"records": int(records), "catch": float(catch), "effort": float(effort)}
        for records, catch, effort in np.sum([part.totals for part in logbook.records], axis=0)
    )
    writer.layer.details.update(
        read=int(logbook.files.read.sum()),
        kept=kept["records"],
        rejected=int(logbook.files.rejected.sum()),
        catch=kept["catch"],
        effort=kept["effort"],
        no_position=unplaced,
        units=units,
        warnings=logbook.warnings + _unplaced_warnings(unplaced, units),
    )


def _read_new(writer: LayerWriter, files: Sequence[LogbookFile]) -> dict[str, ReadFile]:
    """Every file's pieces by key: those of the earlier layer where they are intact."""
    read, earlier = {}, writer.earlier.cache if writer.earlier else {}
    for key in earlier.keys() & {file.key for file in files}:
        pieces = ReadFile.from_json(earlier[key])
        if all(is_intact(writer.store / name, digest) for name, digest in pieces.digests.items()):
            read[key] = pieces
    new = {file.key: file for file in files if file.key not in read}
    fresh = spread(list(new.values())).each(partial(_read, writer.folder))
    read |= zip(new, fresh, strict=True)
    for key, pieces in read.items():
        writer.layer.cache[key] = asdict(pieces)
        writer.layer.files.update(pieces.digests)
    return read


def _read(folder: Folder, file: LogbookFile) -> ReadFile:
    return read_file(file.path, file.name, file.reading, folder)


def _store_records(
    folder: Folder, grid: Grid, records: pd.DataFrame, effort: np.ndarray
) -> _Stored:
    catch = records.catch.to_numpy()
    lost = records.lat.isna().to_numpy() if "lat" in records else np.ones(len(records), bool)
    totals = [
        [len(records), catch.sum(), effort.sum()],
        [lost.sum(), catch[lost].sum(), effort[lost].sum()],
    ]
    cells = None if lost.all() else monthly_cells(records, effort, grid)
    return _Stored(folder.write_table("records", records), cells, np.array(totals))


def _unplaced_warnings(unplaced: dict, units: dict[str, str]) -> list[str]:
    if not unplaced["records"]:
        return []
    return [
        f"{count(unplaced['records'], 'record')} with no position ({number(unplaced['catch'])} "
        f"{units['catch']}, {number(unplaced['effort'])} {units['effort']}) kept, but left out "
        "of the cube and the maps."
    ]

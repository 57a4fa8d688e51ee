"""The logbook's layer: its records, the account of what was rejected, and its part of the cube."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.ingest.cells.units import rates_only
from fleetenv.ingest.logbook.combining import combine
from fleetenv.ingest.logbook.options import FileReading
from fleetenv.ingest.logbook.parsed_cache import ParsedFile, read_file
from fleetenv.ingest.logbook.reading import no_rejected_rows
from fleetenv.ingest.logbook.whole import ScreeningRules
from fleetenv.partitions import spread
from fleetenv.spatial.grid import Grid
from fleetenv.store.cells import attributes, in_cube, joined_cells, monthly_cells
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
class _StoredPartition:
    """A partition's saved file, its part of the cube, and its totals.

    `totals` has records, catch and effort: one row for all, one for those with no position, and
    one for the others that are not in the cube.
    """

    written: dict[str, str]
    cells: pd.DataFrame | None
    totals: np.ndarray


def store_logbook(writer: LayerWriter, files: Sequence[LogbookFile], rules: ScreeningRules) -> None:
    """Put a logbook in the store, with the totals that the cube must match."""
    folder = writer.folder
    parsed = _parse_new(writer, files)
    logbook = combine(
        [parsed[file.key].renamed(file.name) for file in files],
        folder,
        rules,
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
    totals: list[dict[str, Any]] = [
        {"records": int(records), "catch": float(catch), "effort": float(effort)}
        for records, catch, effort in np.sum([part.totals for part in logbook.records], axis=0)
    ]
    kept, unplaced, undated = totals
    if rates_only(units):  # the sums are of stand-ins
        kept, unplaced = ({**sums, "catch": None, "effort": None} for sums in (kept, unplaced))
    writer.layer.details.update(
        read=int(logbook.files.read.sum()),
        kept=kept["records"],
        rejected=int(logbook.files.rejected.sum()),
        catch=kept["catch"],
        effort=kept["effort"],
        events=logbook.events.events,
        event_reading=logbook.events.sentence,
        no_position=unplaced,
        no_month=undated,
        units=units,
        warnings=[
            *logbook.warnings,
            *_left_out_warnings(unplaced, units, "no position", "the cube and the maps"),
            *_left_out_warnings(undated, units, "no month or a far date", "the monthly cube"),
        ],
    )
    if logbook.lettered:
        writer.layer.details["lettered"] = logbook.lettered


def _parse_new(writer: LayerWriter, files: Sequence[LogbookFile]) -> dict[str, ParsedFile]:
    """Every file by its key. One that the earlier layer has intact is not parsed again."""
    earlier = writer.earlier.cache if writer.earlier else {}
    parsed = {}
    for key in earlier.keys() & {file.key for file in files}:
        cached = ParsedFile.from_json(earlier[key])
        if all(is_intact(writer.store / name, digest) for name, digest in cached.digests.items()):
            parsed[key] = cached
    new = {file.key: file for file in files if file.key not in parsed}
    fresh = spread(list(new.values())).each(partial(_parse, writer.folder))
    parsed.update(zip(new, fresh, strict=True))
    for key, file in parsed.items():
        writer.layer.cache[key] = file.as_json()
        writer.layer.files.update(file.digests)
    return parsed


def _parse(folder: Folder, file: LogbookFile) -> ParsedFile:
    return read_file(file.path, file.name, file.reading, folder)


def _store_records(
    folder: Folder, grid: Grid, records: pd.DataFrame, effort: np.ndarray
) -> _StoredPartition:
    catch = records.catch.to_numpy()
    unplaced = records.lat.isna().to_numpy() if "lat" in records else np.ones(len(records), bool)
    placed = in_cube(records).to_numpy()
    undated = ~placed & ~unplaced
    totals = [
        [len(records), catch.sum(), effort.sum()],
        [unplaced.sum(), catch[unplaced].sum(), effort[unplaced].sum()],
        [undated.sum(), catch[undated].sum(), effort[undated].sum()],
    ]
    cells = monthly_cells(records, effort, grid) if placed.any() else None
    return _StoredPartition(folder.write_table("records", records), cells, np.array(totals))


def _left_out_warnings(
    left_out: dict[str, Any], units: dict[str, str], cause: str, of: str
) -> list[str]:
    if not left_out["records"]:
        return []
    amounts = (f"{number(left_out[name])} {units[name]}" for name in ("catch", "effort"))
    totals = "" if rates_only(units) else f" ({', '.join(amounts)})"
    return [
        f"{count(left_out['records'], 'record')} with {cause}{totals} kept, but left out of {of}."
    ]

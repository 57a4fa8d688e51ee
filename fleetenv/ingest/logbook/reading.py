"""Logbook files to screened records, in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetenv.errors import check_choice
from fleetenv.filters import Rules, parse_filters
from fleetenv.ingest.logbook.combining import Screen, combine
from fleetenv.ingest.logbook.options import LogbookReading
from fleetenv.ingest.logbook.parsed_cache import MemoryShelf, read_file
from fleetenv.ingest.logbook.schema import FLAGS
from fleetenv.ingest.records.derived import Derivation
from fleetenv.ingest.tables.files import Paths, find_files, short_names
from fleetenv.progress import track
from fleetenv.results import Result
from fleetenv.settings import as_list
from fleetenv.signatures import with_options
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import Regions


@dataclass(frozen=True, kw_only=True, eq=False)
class Logbook(Result):
    """The records kept, the rows rejected, and counts by file and by flag."""

    records: pd.DataFrame
    rejected: pd.DataFrame
    files: pd.DataFrame
    flags: pd.DataFrame
    units: dict[str, str]


@with_options(LogbookReading)
def read_logbook(
    files: Paths,
    *,
    keep: Rules | None = None,
    drop: Rules | None = None,
    drop_flags: Sequence[str] = (),
    minutes: float | Sequence[float] = 20,
    areas: Regions | None = None,
    tonnage_step: float = 100,
    **reading: Any,
) -> Logbook:
    """Read and screen logbook files. The arguments are the `[logbook]` and `[grid]` settings."""
    how = LogbookReading.checked({name: v for name, v in reading.items() if v is not None})
    for flag in (drop_flags := as_list(drop_flags)):
        check_choice("flag", flag, FLAGS)
    derivation = Derivation(Grid.of(minutes), areas, tonnage_step)
    screen, shelf = Screen(derivation, parse_filters(keep, drop), drop_flags), MemoryShelf()
    names = short_names(find_files(files))
    how.check_groups(names)
    read = [
        read_file(path, names[path], how.for_file(path), shelf)
        for path in track(names, "Reading the logbook")
    ]
    logbook = combine(read, shelf, screen, lambda records, _: records, lambda rejected: rejected)
    return Logbook(
        records=_in_order_read(logbook.records),
        rejected=_in_order_read(logbook.rejected or [no_rejected_rows()]),
        files=logbook.files,
        flags=logbook.flags,
        units=logbook.units,
        warnings=tuple(logbook.warnings),
    )


def no_rejected_rows() -> pd.DataFrame:
    """An empty table of rejected rows."""
    types = {"file": "str", "line": "int64", "reason": "str"}
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})


def _in_order_read(parts: list[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat(parts, ignore_index=True).sort_values(["file", "line"], ignore_index=True)
    return rows.astype(dict.fromkeys(rows.select_dtypes("category"), "str"))

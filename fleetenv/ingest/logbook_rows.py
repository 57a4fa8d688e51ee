"""One logbook file to screened rows, a batch at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fleetenv.ingest import values
from fleetenv.ingest.columns import Typed, read_columns, require
from fleetenv.ingest.logbook_schema import FLAGS, LOGBOOK
from fleetenv.ingest.logbook_settings import FileReading
from fleetenv.ingest.schema import Layout
from fleetenv.ingest.screening import Screened, calendar, positions
from fleetenv.ingest.table import read_table

OUR_NAMES = {*LOGBOOK, "file", "line", "square", *(f"flag_{name}" for name in FLAGS)}
NO_CATCH = 'no catch (if empty means none caught, set empty_catch = "zero")'


@dataclass(frozen=True)
class Batch:
    """Consecutive rows of a file. `rows` is the number kept plus the number rejected.

    `units` has the stored unit of each column that has one, `assumed` the columns whose unit
    nothing stated, and `notes` sentences for the user on how the file was read.
    """

    screened: Screened
    rows: int
    units: dict[str, str]
    assumed: list[str]
    notes: list[str]


def read_batches(path: Path, name: str, layout: FileReading) -> Iterator[Batch]:
    """A file's rows under our names and in stored units. `name` is what messages call it."""
    table = read_table(path, name)
    typed = read_columns(table, LOGBOOK, Layout(layout.columns, layout.units, layout.date_order))
    when, where = calendar(typed, table), positions(typed, table)
    require(["effort", "catch"], typed, table)
    rest = typed.known.drop(columns=[*when, *where, "day"], errors="ignore")
    if layout.empty_catch == "zero":
        rest["catch"] = rest.catch.fillna(0)
    carried = typed.others.rename(columns={name: f"{name}_in_file" for name in OUR_NAMES})
    for header, cells in carried.items():
        carried[header] = values.inferred(cells, table.decimal_comma)
    rows = pd.concat([when, rest, where, carried, _cell_flags(typed, when)], axis=1)
    screened = Screened.start(rows, table).reject(
        {
            "no date, or one that cannot be read": lambda rows: rows.year.isna(),
            "effort is not a number": lambda _: typed.unreadable.effort,
            "no effort": lambda rows: rows.effort.isna(),
            "effort is zero or negative": lambda rows: rows.effort <= 0,
            "catch is not a number": lambda _: typed.unreadable.catch,
            NO_CATCH: lambda rows: rows.catch.isna(),
            "catch is negative": lambda rows: rows.catch < 0,
        }
    )
    screened = Screened(screened.kept.astype({"year": int, "month": int}), screened.rejected)
    yield Batch(screened, len(table.cells) + len(table.broken), typed.units, typed.assumed, [])


def _cell_flags(typed: Typed, when: pd.DataFrame) -> pd.DataFrame:
    conflict = pd.Series(False, when.index)
    for part in {"year", "month", "day"} & set(typed.known) if "date" in typed.known else ():
        stated = typed.known[part]
        conflict |= stated.notna() & (stated != getattr(when.date.dt, part))
    optional = typed.unreadable.drop(columns=["lat", "lon"], errors="ignore")
    return pd.DataFrame({"flag_bad_value": optional.any(axis=1), "flag_date_conflict": conflict})

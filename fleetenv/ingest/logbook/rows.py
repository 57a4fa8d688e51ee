"""One logbook file to screened rows, a batch at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.logbook.options import FileReading
from fleetenv.ingest.logbook.schema import FLAGS, LOGBOOK
from fleetenv.ingest.logbook.species import species_columns, with_long_catch, with_wide_catch
from fleetenv.ingest.logbook.standards.recognition import standard_of, translated
from fleetenv.ingest.records.columns import Typed, match_headers, plan_for, read_columns, require
from fleetenv.ingest.records.screening import Screened, calendar, positions
from fleetenv.ingest.tables.table import RawTable, stream_tables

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


def read_batches(path: Path, name: str, reading: FileReading) -> Iterator[Batch]:
    """A file's rows under our names and in stored units. `name` is what messages call it."""
    layout = reading.as_layout()
    suits, plan = partial(_suits, reading), plan_for(LOGBOOK, layout, name)
    for table in stream_tables(path, name, layout, suits, plan):
        yield _batch(table, reading)


def _suits(reading: FileReading, headers: list[str]) -> bool:
    if standard_of(headers):
        return True
    try:
        return "effort" in match_headers(headers, LOGBOOK, reading.columns, "")
    except InputError:
        return False


def typed_rows(table: RawTable, reading: FileReading) -> tuple[RawTable, Typed]:
    """A table in any layout, less its rows that are no records, and its typed columns."""
    table, layout, wide = translated(table, reading.as_layout())
    wide = species_columns(table.cells.columns, reading.catch_columns, table.name) or wide
    if wide:
        schema = {name: c for name, c in LOGBOOK.items() if name not in ("catch", "species")}
        typed = read_columns(replace(table, cells=table.cells.drop(columns=wide)), schema, layout)
        return table, with_wide_catch(typed, table, wide, reading.species, layout)
    typed = read_columns(table, LOGBOOK, layout)
    require(["catch"], typed, table)
    return table, with_long_catch(typed, table, reading.species)


def _batch(table: RawTable, reading: FileReading) -> Batch:
    table, typed = typed_rows(table, reading)
    when, where = calendar(typed, table), positions(typed, table)
    require(["effort"], typed, table)
    rest = typed.known.drop(columns=[*when, *where, "day"], errors="ignore")
    if reading.empty_catch == "zero":
        rest["catch"] = rest.catch.fillna(0)
    carried = typed.others.rename(columns={name: f"{name}_in_file" for name in OUR_NAMES})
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
    rows_read = len(table.cells) + len(table.broken)
    return Batch(screened, rows_read, typed.units, typed.assumed, list(table.notes))


def _cell_flags(typed: Typed, when: pd.DataFrame) -> pd.DataFrame:
    conflict = pd.Series(False, when.index)
    for part in {"year", "month", "day"} & set(typed.known) if "date" in typed.known else ():
        stated = typed.known[part]
        conflict |= stated.notna() & when.date.notna() & (stated != getattr(when.date.dt, part))
    optional = typed.unreadable.drop(columns=["date", "lat", "lon"], errors="ignore")
    return pd.DataFrame({"flag_bad_value": optional.any(axis=1), "flag_date_conflict": conflict})

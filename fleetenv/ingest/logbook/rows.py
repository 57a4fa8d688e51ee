"""One logbook file to screened rows, a batch at a time.

The catch of the chosen species may come from a wide table, which has a column for each species, or
from a long one, which has a row for each.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.fishing_year import YEAR_START
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.spellings import species_name
from fleetenv.ingest.cells.units import CATCH
from fleetenv.ingest.events.rule import COPY, SERIAL
from fleetenv.ingest.events.siblings import (
    UNKNOWN_IN_HAUL,
    beside_unknown_catch,
    refuse_continued_rows,
    with_effort_of_haul,
    with_place_of_haul,
)
from fleetenv.ingest.logbook.catch_rates import read_with_rates
from fleetenv.ingest.logbook.options import FileReading
from fleetenv.ingest.logbook.schema import FLAGS, LOGBOOK
from fleetenv.ingest.logbook.standards.recognition import standard_of, translated
from fleetenv.ingest.logbook.standards.wcpfc import is_coverage
from fleetenv.ingest.records.columns import (
    TypedColumns,
    column_kinds,
    header_unit,
    match_headers,
    require,
    stated_unit,
    with_constants,
)
from fleetenv.ingest.records.positions import axes_with_letters, positions
from fleetenv.ingest.records.screening import NO_CATCH, Screened
from fleetenv.ingest.records.start_and_end import start_and_end_headers
from fleetenv.ingest.records.timing import (
    calendar,
    date_conflicts,
    note_lack_of_months,
    with_times,
    without_subtotals,
)
from fleetenv.ingest.tables.table import RawTable, stream_tables
from fleetenv.text import listing, plain_name

_OUR_NAMES = {*LOGBOOK, "file", "line", "square", YEAR_START, SERIAL, COPY} - {"cpue"}
_OUR_NAMES |= {f"flag_{name}" for name in FLAGS}
_CATCH = LOGBOOK["catch"]
_TIME_OF_DAY = r"[T ]([0-9]{1,2}[:h][0-9]{2}.*)"


@dataclass(frozen=True)
class ScreenedBatch:
    """Consecutive rows of a file. `rows` is the number kept plus the number rejected.

    `units` has the stored unit of each column that has one, `assumed` the columns whose unit
    nothing stated, and `notes` sentences for the user on how the file was read. `lettered` has
    the axes on which every position states its hemisphere, and `standard` the title of its
    published layout, if it has one.
    """

    screened: Screened
    rows: int
    units: dict[str, str]
    assumed: list[str]
    notes: list[str]
    lettered: list[str]
    standard: str


def read_batches(path: Path, name: str, reading: FileReading) -> Iterator[ScreenedBatch]:
    """A file's rows under our names and in stored units. `name` is what messages call it."""
    layout = reading.as_layout()
    suits = partial(_is_logbook, reading)
    kinds = column_kinds(LOGBOOK, layout, name)
    for table in stream_tables(path, name, layout, suits, kinds, aside=is_coverage):
        yield _screened(table, reading)


def _is_logbook(reading: FileReading, headers: list[str]) -> bool:
    if standard_of(headers):
        return True
    try:
        found = match_headers(headers, LOGBOOK, reading.columns, "")
    except InputError:
        return False
    if len(start_and_end_headers(headers, found)) == 2:
        return True
    return "effort" in found or "cpue" in found or ("effort" in reading.constant and bool(found))


def typed_rows(table: RawTable, reading: FileReading) -> tuple[RawTable, TypedColumns]:
    """A table in any layout, without the rows that are not records, and its typed columns."""
    table, layout, wide, unknown = translated(table, reading)
    table, layout = with_constants(table, LOGBOOK, layout)
    wide = _species_columns(table.cells.columns, reading.catch_columns, table.name) or wide
    if wide:
        schema = {name: c for name, c in LOGBOOK.items() if name not in ("catch", "species")}
        narrow = replace(table, cells=table.cells.drop(columns=wide))
        typed = read_with_rates(narrow, schema, layout)
        return table, _with_wide_catch(typed, table, wide, reading.species, unknown)
    typed = read_with_rates(table, LOGBOOK, layout)
    require(["catch"], typed, table)
    return table, _with_long_catch(typed, table, reading.species)


def _screened(table: RawTable, reading: FileReading) -> ScreenedBatch:
    standard = standard_of(table.cells.columns)
    if standard and reading.year_is is None:
        reading = reading.model_copy(update={"year_is": "calendar"})
    table, typed = typed_rows(table, reading)
    typed = with_times(typed, table, reading)
    when, where = calendar(typed, table, reading), positions(typed, table)
    if not standard:  # a published layout states each row's period
        when = without_subtotals(when, typed, table)
    note_lack_of_months(table, when)
    require(["effort"], typed, table)
    rest = typed.known.drop(columns=[*when, *where, "day"], errors="ignore")
    if reading.empty_catch == "zero":
        rest["catch"] = rest.catch.fillna(0)
    carried = _with_time_of_day(typed, table).rename(
        columns={name: f"{name}_in_file" for name in _OUR_NAMES}
    )
    rows = pd.concat([when, rest, where, carried, _cell_flags(typed, when, reading)], axis=1)
    refuse_continued_rows(rows, table)
    rows = with_effort_of_haul(with_place_of_haul(rows, table), typed.unreadable.effort, table)
    no_zero = beside_unknown_catch(rows) if reading.species else False
    screened = Screened.start(rows, table).reject(
        {
            "no date, or one that cannot be read": lambda rows: rows.year.isna(),
            "effort is not a number": lambda _: typed.unreadable.effort,
            "no effort": lambda rows: rows.effort.isna(),
            "effort is zero or negative": lambda rows: rows.effort <= 0,
            "catch is not a number": lambda _: typed.unreadable.catch,
            NO_CATCH: lambda rows: rows.catch.isna(),
            "catch is negative": lambda rows: rows.catch < 0,
            UNKNOWN_IN_HAUL: lambda _: no_zero,
        }
    )
    kept = reading.fishing_year.label(screened.kept).astype({"year": int})
    screened = Screened(kept, screened.rejected)
    rows_read = len(table.cells) + len(table.broken)
    lettered = axes_with_letters(typed, table) if "lat" in where else []
    notes = list(table.notes)
    title = standard.title if standard else ""
    return ScreenedBatch(screened, rows_read, typed.units, typed.assumed, notes, lettered, title)


def _with_time_of_day(typed: TypedColumns, table: RawTable) -> pd.DataFrame:
    """The other columns; and, as it may tell a day's hauls apart, any time that the date has."""
    if not {"date", "species"} <= set(typed.headers) or "haul" in typed.known:
        return typed.others
    cells = table.cells[typed.headers["date"]]
    if cells.dtype.kind == "M":
        cells = cells.where(cells != cells.dt.normalize()).dropna().astype("str")
    time = values.by_distinct(values.text(cells), lambda some: some.str.extract(_TIME_OF_DAY)[0])
    return typed.others.assign(time_of_day=time) if time.nunique() > 1 else typed.others


def _cell_flags(typed: TypedColumns, when: pd.DataFrame, reading: FileReading) -> pd.DataFrame:
    conflict = date_conflicts(typed, when, reading)
    optional = typed.unreadable.drop(columns=["date", "lat", "lon"], errors="ignore")
    return pd.DataFrame({"flag_bad_value": optional.any(axis=1), "flag_date_conflict": conflict})


def _species_columns(headers: Iterable[str], patterns: Iterable[str], file: str) -> dict[str, str]:
    """The species in each header that the patterns pick: what `*` stands for, with no unit."""
    plain, found = {plain_name(header): header for header in headers}, {}
    for pattern in patterns:
        wanted = "*".join(map(plain_name, pattern.split("*")))
        picked = [name for name in plain if fnmatchcase(name, wanted)]
        if not picked:
            hint = suggest(pattern, plain.values())
            raise InputError(f"{file} has no column '{pattern}', which catch_columns names. {hint}")
        for name in picked:
            starred = re.fullmatch(wanted.replace("*", "(.*)"), name)
            species = "_".join(starred.groups()).strip("_") if starred else ""
            found[plain[name]] = species or name.removesuffix(f"_{header_unit(name, _CATCH)}")
    return found


def _with_wide_catch(
    typed: TypedColumns,
    table: RawTable,
    columns: Mapping[str, str],
    species: Collection[str],
    unknown: Mapping[str, pd.Series],
) -> TypedColumns:
    """Give each row `catch_<species>`, and as its `catch` the sum of the species that are wanted.

    Beside another species' catch, an empty cell means none caught. A published layout may mark a
    species as `unknown` on some rows.
    """
    layout = typed.layout
    stated = {header: stated_unit(table, header, "catch", _CATCH, layout) for header in columns}
    units = {header: unit or CATCH["kg"] for header, unit in stated.items()}
    stored = {unit.stored for unit in units.values()}
    if len(stored) > 1:
        raise InputError(
            f"{table.name} has catches both in kg and in numbers, which cannot be added. Leave "
            "one kind out of catch_columns."
        )
    cells = pd.DataFrame({h: table.numbers(h) * units[h].factor for h in columns})
    wanted = [h for h, name in columns.items() if not species or name in map(plain_name, species)]
    _note_absent(table, species, columns.values())
    lost = pd.DataFrame({h: _not_known(table.cells[h], cells[h]) for h in wanted}, cells.index)
    # −1 gets the row rejected, where a sum could hide one species' negative catch.
    catch = cells[wanted].sum(axis=1).mask((cells[wanted] < 0).any(axis=1), -1)
    catch = catch.mask(cells.isna().all(axis=1) | lost.any(axis=1))
    by_species = pd.DataFrame(
        {
            f"catch_{name}": cells[[h for h in columns if columns[h] == name]].sum(axis=1)
            for name in dict.fromkeys(columns.values())
        }
    )
    for name in set(columns.values()) & unknown.keys():
        by_species[f"catch_{name}"] = by_species[f"catch_{name}"].mask(unknown[name])
    others = typed.others.drop(columns=[*map(plain_name, columns), *by_species], errors="ignore")
    return replace(
        typed,
        known=typed.known.assign(catch=catch),
        unreadable=typed.unreadable.assign(catch=lost.any(axis=1)),
        others=pd.concat([others, by_species], axis=1),
        units=typed.units | {"catch": stored.pop()},
        assumed=[*typed.assumed, "catch"] if None in stated.values() else typed.assumed,
    )


def _with_long_catch(
    typed: TypedColumns, table: RawTable, species: Collection[str]
) -> TypedColumns:
    """Count as zero the catch of other species than those wanted, which keeps their hauls."""
    known, header = typed.known, typed.headers["catch"]
    lost = _not_known(table.cells[header], known.catch)
    if species and "species" not in known:
        raise InputError(
            f"{table.name} has no species column. Name it under columns, or list the columns of "
            "catch in catch_columns; or, if it holds one species, give its group species = []."
        )
    if species:
        names = values.by_distinct(known.species, lambda some: some.map(species_name))
        other = names.notna() & ~names.isin(list(map(species_name, species)))
        nameless = names.isna() & (known.catch > 0)
        known = known.assign(catch=known.catch.mask(other, 0).mask(nameless))
        lost = (lost & ~other) | nameless
        column = typed.headers["species"]
        parts = (values.text(part[column]).dropna().unique() for part in table.scan([column]))
        _note_absent(table, species, table.once("species", lambda: set().union(*parts)))
    return replace(typed, known=known, unreadable=typed.unreadable.assign(catch=lost))


def _not_known(cells: pd.Series, numbers: pd.Series) -> pd.Series:
    """Unreadable, or marked as unknown: such a catch is never taken for zero."""
    lost = values.unreadable(cells, numbers)
    if cells.dtype != "str" or not numbers.isna().any():
        return lost
    return lost | cells.str.lower().isin(values.UNKNOWN)


def _note_absent(table: RawTable, wanted: Collection[str], present: Collection[str]) -> None:
    plain = set(map(species_name, present))
    if absent := [name for name in wanted if species_name(name) not in plain]:
        hint = suggest(absent[0], sorted(set(present)))
        table.note(f"it has no {listing(absent)}, whose catch there counts as zero. {hint}")

"""Finding the columns that fleetenv knows among a file's headers, and reading them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.angles import angles, ddmm_angles, dotted_angles
from fleetenv.ingest.cells.dates import dates, find_order, is_serial, month_numbers, needs_order
from fleetenv.ingest.cells.units import OWN_UNITS, PER_RECORD, OpenQuantity, Unit, find_unit
from fleetenv.ingest.cells.vocabulary import UNIT_WORDS
from fleetenv.ingest.records.schema import Column, Layout, Schema
from fleetenv.ingest.tables.table import ColumnKinds, RawTable
from fleetenv.text import listing, plain_name

_THOUSANDS = r"(_x?1?000s?|_10_?3|thousands?|_milliers|_miles_de|_mil)_"
_OTHER_WAYS = {
    "effort": " If each row is one pot, set or trip, set constant = { effort = 1 }. If the file "
    "has a catch rate instead, name that as cpue; if times, name them as start and end.",
    "date": " A year will do, with its month or quarter if known: name those instead.",
}


@dataclass(frozen=True)
class TypedColumns:
    """A table under our names, in stored units.

    `known` has the schema's columns and `unreadable` marks their cells that gave no value.
    `others` has the file's remaining columns, as numbers where they plainly are. `assumed` lists
    the columns whose unit nothing stated, and `headers` the header of each known column.
    `layout` is what they were read by.
    """

    known: pd.DataFrame
    unreadable: pd.DataFrame
    others: pd.DataFrame
    units: dict[str, str]
    assumed: list[str]
    headers: dict[str, str]
    layout: Layout = field(default_factory=Layout)

    def with_column(
        self, name: str, header: str, read: pd.Series, table: RawTable
    ) -> "TypedColumns":
        """The table with a known column that was read in its own way from the header's cells."""
        lost = values.unreadable(table.cells[header], read)
        return replace(
            self,
            known=self.known.assign(**{name: read}),
            unreadable=self.unreadable.assign(**{name: lost}),
            headers=self.headers | {name: header},
        )


def match_headers(
    headers: Iterable[str], schema: Schema, given: Mapping[str, str], file: str
) -> dict[str, str]:
    """The header of each known column in a file: as given, else by its name or a usual spelling."""
    by_plain_name = {plain_name(header): header for header in headers}
    matched = {}
    for name, header in given.items():
        if not header:  # the file has no such column, whatever its headers say
            continue
        if plain_name(header) not in by_plain_name:
            raise InputError(
                f"{file} has no column '{header}', which columns.{name} names. "
                f"{suggest(header, by_plain_name.values())}"
            )
        matched[name] = by_plain_name[plain_name(header)]
    free = {plain: h for plain, h in by_plain_name.items() if h not in matched.values()}
    for name in schema:
        if name in given:
            continue
        found = [name] if name in free else [p for p in free if spells(p, name, schema[name])]
        if len(found) > 1:
            raise InputError(
                f"{file} has {listing(repr(free[plain]) for plain in found)}, and each could be "
                f"{name}. Rename all but one or, where the table has a columns setting, say which: "
                f'columns = {{ {name} = "{free[found[0]]}" }}.'
            )
        if found:
            matched[name] = free.pop(found[0])
    return matched


def header_unit(header: str, column: Column) -> str | None:
    """The unit with which a header ends, as in `Catch (kg)`."""
    endings = (u for u in column.quantity if f"_{plain_name(header)}".endswith(f"_{u}"))
    last = plain_name(header).rpartition("_")[2]
    translated = (u for u in column.quantity if last in UNIT_WORDS.get(u, "").split())
    own = last if isinstance(column.quantity, OpenQuantity) and last in OWN_UNITS else None
    return max(endings, key=len, default=next(translated, own))


def column_kinds(schema: Schema, layout: Layout, file: str) -> ColumnKinds:
    """Which of a table's headers hold numbers and dates, so that clean text is read at once."""

    def kinds(headers: list[str]) -> dict[str, str]:
        try:
            matched = match_headers(headers, schema, layout.columns, file)
        except InputError:  # it is raised again when the columns are read
            return {}
        return {h: schema[name].kind for name, h in matched.items() if schema[name].kind != "text"}

    return kinds


def with_constants(table: RawTable, schema: Schema, layout: Layout) -> tuple[RawTable, Layout]:
    """A table with a column for each constant that it lacks, and the settings that read it."""
    if not layout.constant:
        return table, layout
    present = {plain_name(header): header for header in table.cells}
    given = {name: h for name, h in layout.columns.items() if plain_name(h) in {*present, ""}}
    present |= match_headers(table.cells.columns, schema, given, table.name)
    added = {}
    for name, value in layout.constant.items():
        if name in present:
            table.note(f"constant.{name} was not used, since the file has '{present[name]}'.")
        else:
            added[name] = value
    # Unless a unit is given, an effort of 1 is not an hour: it counts the records.
    units = {"effort": PER_RECORD} if added.get("effort") == 1 else {}
    columns = {name: header for name, header in layout.columns.items() if name not in added}
    return (
        replace(table, cells=table.cells.assign(**added)),
        replace(layout, columns=columns, units={**units, **layout.units}),
    )


def read_columns(table: RawTable, schema: Schema, layout: Layout) -> TypedColumns:
    """Give a table's known columns their names, types and stored units."""
    headers = match_headers(table.cells.columns, schema, layout.columns, table.name)
    known, lost, units, assumed = {}, {}, {}, []
    for name, header in headers.items():
        column, cells = schema[name], table.cells[header]
        if column.kind == "text":
            known[name] = table.inferred(header) if column.may_be_numbers else _names(table, header)
            continue
        known[name] = _values(table, header, name, column, layout)
        if column.quantity:
            unit = stated_unit(table, header, name, column, layout)
            known[name], unit = _in_stored_unit(known[name], cells, column, unit)
            units[name] = (unit or next(iter(column.quantity.values()))).stored
            if unit is None:
                assumed.append(name)
        lost[name] = values.unreadable(cells, known[name])
    others = {plain_name(h): table.inferred(h) for h in table.cells if h not in headers.values()}
    lines = table.cells.index
    return TypedColumns(
        known=pd.DataFrame(known, lines, copy=False),
        unreadable=pd.DataFrame(lost, lines, copy=False),
        others=pd.DataFrame(others, lines, copy=False),
        units=units,
        assumed=assumed,
        headers=headers,
        layout=layout,
    )


def require(names: Iterable[str], typed: TypedColumns, table: RawTable) -> None:
    """Refuse a table that lacks a needed column."""
    for name in names:
        if name not in typed.known:
            raise InputError(
                f"{table.name} has no {name} column. Its headers are "
                f"{listing(table.cells.columns, most=40)}. Say which it is: "
                f'columns = {{ {name} = "…" }}.{_OTHER_WAYS.get(name, "")}'
            )


def spells(plain_header: str, name: str, column: Column) -> bool:
    """Whether a header is a column's name or a usual spelling of it, with or without a unit."""
    stems = (name, *column.spellings)
    with_units = (f"{stem}_{unit}" for stem in stems for unit in column.quantity)
    return plain_header in stems or plain_header in with_units


def stated_unit(
    table: RawTable, header: str, name: str, column: Column, layout: Layout
) -> Unit | None:
    """The unit that the settings, the header or a row of units below it gives."""
    label, given = f"{header} {table.units.get(header, '')}", layout.units.get(name)
    stated = {find_unit(given, column.quantity, name)} if given else set()
    in_file = header_unit(label, column)
    if in_file and not (given and _says_more(given, in_file, column)):
        unit = find_unit(in_file, column.quantity, name)
        if re.search(_THOUSANDS, plain_name(label)) and not in_file.startswith("1000"):
            unit, in_file = Unit(unit.stored, 1000 * unit.factor), f"thousands of {in_file}"
        stated.add(unit)
    if len(stated) > 1:
        raise InputError(
            f"{table.name}: the header '{header}' says that {name} is in {in_file}, but "
            f"units.{name} says {layout.units[name]}. Correct one of them."
        )
    return stated.pop() if stated else None


def _says_more(given: str, in_header: str, column: Column) -> bool:
    """Whether a setting stands above the header's last word, as net-days does above `days`."""
    if in_header not in column.quantity:
        return True
    _, several_words, last = plain_name(given).rpartition("_")
    ending = header_unit(last, column)
    is_own = find_unit(given, column.quantity, "").stored not in column.quantity
    return (
        bool(several_words)
        and is_own
        and column.quantity.get(ending or "") == column.quantity[in_header]
    )


def _values(table: RawTable, header: str, name: str, column: Column, layout: Layout) -> pd.Series:
    cells = table.cells[header]
    if column.kind == "date":
        return read_dates(table, header, layout.date_order)
    if name in ("lat", "lon"):
        if layout.position_format == "dd.mm":
            return dotted_angles(cells, name)
        return (ddmm_angles if layout.position_format == "ddmm" else angles)(cells, name)
    numbers = table.numbers(header)
    if name == "month" and cells.dtype == "str" and numbers.isna().any():
        return numbers.fillna(month_numbers(cells))
    return numbers


def read_dates(
    table: RawTable, header: str, order: str | None, usual: str | None = None
) -> pd.Series:
    """A column as days. The `usual` order of its format serves where no date settles it."""
    cells = table.cells[header]
    if order is None and needs_order(cells):
        parts = (part[header] for part in table.scan([header]))
        order = table.once(("order", header), lambda: find_order(parts, table.name, usual))
    days = dates(cells, table.name, order or "day-first")
    serial = is_serial(cells[:1])
    if serial.any():
        line = serial.idxmax()
        table.note(
            f"{header} was read as a spreadsheet's count of days, so that line {line} is "
            f"{days[line]:%Y-%m-%d}.",
            topic=("serial", header),
        )
    return days


def _names(table: RawTable, header: str) -> pd.Series:
    names = values.text(table.cells[header])
    blank = names.isin(values.NO_NAME)
    if not blank.any():
        return names
    table.note(f"'{names[blank].iloc[0]}' in {header} was read as missing.", ("blank", header))
    return names.mask(blank)


def _in_stored_unit(
    numbers: pd.Series, cells: pd.Series, column: Column, unit: Unit | None
) -> tuple[pd.Series, Unit | None]:
    """A duration written as 3:30 is in hours and minutes, whatever the unit of the numbers."""
    taken = unit or next(iter(column.quantity.values()))
    stored = numbers if taken.factor == 1 else numbers * taken.factor
    if taken.stored != "h" or cells.dtype.kind == "f" or not numbers.isna().any():
        return stored, unit
    clock = values.clock_hours(cells)
    all_as_clock = clock.notna().any() and numbers.isna().all()
    return stored.fillna(clock), taken if all_as_clock else unit

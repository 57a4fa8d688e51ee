"""Finding the columns that fleetenv knows among a file's headers, and reading them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.ingest import values
from fleetenv.ingest.dates import dates
from fleetenv.ingest.schema import Column, Layout, Schema
from fleetenv.ingest.table import Table
from fleetenv.ingest.units import Unit, find_unit
from fleetenv.text import listing, plain_name


@dataclass(frozen=True)
class Typed:
    """A table under our names, in stored units.

    `known` has the schema's columns and `unreadable` marks their cells that gave no value.
    `others` has the file's remaining columns, untouched. `assumed` lists the columns whose unit
    neither the layout nor the header gave.
    """

    known: pd.DataFrame
    unreadable: pd.DataFrame
    others: pd.DataFrame
    units: dict[str, str]
    assumed: list[str]


def match_headers(
    headers: Iterable[str], schema: Schema, given: Mapping[str, str], file: str
) -> dict[str, str]:
    """The header of each known column in a file: as given, else by its name or a usual spelling."""
    by_plain_name = {plain_name(header): header for header in headers}
    matched = {}
    for name, header in given.items():
        if plain_name(header) not in by_plain_name:
            raise InputError(
                f"{file} has no column '{header}', which columns.{name} names. "
                f"{suggest(header, by_plain_name.values())}"
            )
        matched[name] = by_plain_name[plain_name(header)]
    free = {plain: h for plain, h in by_plain_name.items() if h not in matched.values()}
    for name in (name for name in schema if name not in given):
        found = [name] if name in free else [p for p in free if _spells(p, name, schema[name])]
        if len(found) > 1:
            raise InputError(
                f"{file} has {listing(repr(free[plain]) for plain in found)}, and each could be "
                f'{name}. Say which: columns = {{ {name} = "{free[found[0]]}" }}.'
            )
        if found:
            matched[name] = free.pop(found[0])
    return matched


def header_unit(header: str, column: Column) -> str | None:
    """The unit with which a header ends, as in `Catch (kg)`."""
    endings = (u for u in column.quantity if f"_{plain_name(header)}".endswith(f"_{u}"))
    return max(endings, key=len, default=None)


def read_columns(table: Table, schema: Schema, layout: Layout) -> Typed:
    """Give a table's known columns their names, types and stored units."""
    headers = match_headers(table.cells.columns, schema, layout.columns, table.name)
    known, lost, units, assumed = {}, {}, {}, []
    for name, header in headers.items():
        column, cells = schema[name], table.cells[header]
        if column.kind == "text":
            known[name] = values.text(cells)
            continue
        if column.kind == "date":
            known[name] = dates(cells, table.name, layout.date_order)
        else:
            known[name] = values.numbers(cells, table.decimal_comma)
        lost[name] = values.unreadable(cells, known[name])
        if column.quantity:
            if (unit := _stated_unit(name, header, column, layout, table.name)) is None:
                unit = next(iter(column.quantity.values()))
                assumed.append(name)
            known[name], units[name] = known[name] * unit.factor, unit.stored
    others = table.cells.drop(columns=list(headers.values())).rename(columns=plain_name)
    index = table.cells.index
    return Typed(pd.DataFrame(known, index), pd.DataFrame(lost, index), others, units, assumed)


def require(names: Iterable[str], typed: Typed, table: Table) -> None:
    """Refuse a table that lacks a needed column."""
    for name in names:
        if name not in typed.known:
            raise InputError(
                f"{table.name} has no {name} column. Its headers are "
                f"{listing(table.cells.columns, most=40)}. Say which it is: "
                f'columns = {{ {name} = "…" }}.'
            )


def _spells(plain_header: str, name: str, column: Column) -> bool:
    stems = (name, *column.spellings)
    with_units = (f"{stem}_{unit}" for stem in stems for unit in column.quantity)
    return plain_header in stems or plain_header in with_units


def _stated_unit(name: str, header: str, column: Column, layout: Layout, file: str) -> Unit | None:
    in_header = header_unit(header, column)
    spellings = filter(None, [layout.units.get(name), in_header])
    stated = {find_unit(spelling, column.quantity, name) for spelling in spellings}
    if len(stated) > 1:
        raise InputError(
            f"{file}: the header '{header}' says that {name} is in {in_header}, but units.{name} "
            f"says {layout.units[name]}. Correct one of them."
        )
    return stated.pop() if stated else None

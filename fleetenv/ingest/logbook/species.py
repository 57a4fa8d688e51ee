"""The catch of chosen species, in wide tables (a column for each) and long ones (a row)."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.units import CATCH
from fleetenv.ingest.logbook.schema import LOGBOOK
from fleetenv.ingest.records.columns import Typed, header_unit, stated_unit
from fleetenv.ingest.records.schema import Layout
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import listing, plain_name

_CATCH = LOGBOOK["catch"]


def species_columns(headers: Iterable[str], patterns: Iterable[str], file: str) -> dict[str, str]:
    """The species in each header that the patterns pick: what `*` stands for, less any unit."""
    plain, found = {plain_name(header): header for header in headers}, {}
    for pattern in patterns:
        wanted = "*".join(map(plain_name, pattern.split("*")))
        if not (picked := [name for name in plain if fnmatchcase(name, wanted)]):
            hint = suggest(pattern, plain.values())
            raise InputError(f"{file} has no column '{pattern}', which catch_columns names. {hint}")
        for name in picked:
            starred = re.fullmatch(wanted.replace("*", "(.*)"), name)
            species = "_".join(starred.groups()).strip("_") if starred else ""
            found[plain[name]] = species or name.removesuffix(f"_{header_unit(name, _CATCH)}")
    return found


def with_wide_catch(
    typed: Typed,
    table: RawTable,
    columns: Mapping[str, str],
    species: Collection[str],
    layout: Layout,
) -> Typed:
    """Give each row `catch_<species>`, and as its `catch` the sum of the species that are wanted.

    Beside another species' catch, an empty cell means none caught.
    """
    stated = {header: stated_unit(table, header, "catch", _CATCH, layout) for header in columns}
    units = {header: unit or CATCH["kg"] for header, unit in stated.items()}
    if len(stored := {unit.stored for unit in units.values()}) > 1:
        raise InputError(
            f"{table.name} has catches both in kg and in numbers, which cannot be added. Leave "
            "one kind out of catch_columns."
        )
    cells = pd.DataFrame({h: table.numbers(h) * units[h].factor for h in columns})
    wanted = [h for h, name in columns.items() if not species or name in map(plain_name, species)]
    _note_absent(table, species, columns.values())
    lost = pd.DataFrame({h: _not_known(table.cells[h], cells[h]) for h in wanted}, cells.index)
    catch = cells[wanted].sum(axis=1).mask((cells[wanted] < 0).any(axis=1), -1)
    catch = catch.mask(cells.isna().all(axis=1) | lost.any(axis=1))
    by_species = pd.DataFrame(
        {
            f"catch_{name}": cells[[h for h in columns if columns[h] == name]].sum(axis=1)
            for name in dict.fromkeys(columns.values())
        }
    )
    others = typed.others.drop(columns=[*map(plain_name, columns), *by_species], errors="ignore")
    return replace(
        typed,
        known=typed.known.assign(catch=catch),
        unreadable=typed.unreadable.assign(catch=lost.any(axis=1)),
        others=pd.concat([others, by_species], axis=1),
        units=typed.units | {"catch": stored.pop()},
        assumed=typed.assumed + ["catch"] * (None in stated.values()),
    )


def with_long_catch(typed: Typed, table: RawTable, species: Collection[str]) -> Typed:
    """Count as zero the catch of other species than those wanted, which keeps their hauls."""
    known, header = typed.known, typed.headers["catch"]
    lost = _not_known(table.cells[header], known.catch)
    if species and "species" not in known:
        raise InputError(
            f"{table.name} has no species column. Name it under columns, or list the columns of "
            "catch in catch_columns; or, if it holds one species, give its group species = []."
        )
    if species:
        names = values.by_distinct(known.species, lambda some: some.map(plain_name))
        other = names.notna() & ~names.isin(list(map(plain_name, species)))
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
    plain = set(map(plain_name, present))
    if absent := [name for name in wanted if plain_name(name) not in plain]:
        hint = suggest(absent[0], sorted(set(present)))
        table.note(f"it has no {listing(absent)}, whose catch there counts as zero. {hint}")

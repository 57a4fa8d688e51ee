"""Telling a published layout by its headers, and reading it under the user's settings."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells.units import find_unit
from fleetenv.ingest.logbook.options import FileReading
from fleetenv.ingest.logbook.schema import LOGBOOK
from fleetenv.ingest.logbook.standards.eflalo import EFLALO
from fleetenv.ingest.logbook.standards.ers import ERS
from fleetenv.ingest.logbook.standards.iattc import IATTC
from fleetenv.ingest.logbook.standards.iccat import ICCAT
from fleetenv.ingest.logbook.standards.iotc import IOTC
from fleetenv.ingest.logbook.standards.standard import Standard, StandardColumns
from fleetenv.ingest.logbook.standards.wcpfc import WCPFC
from fleetenv.ingest.records.schema import Layout
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import plain_name

STANDARDS = (EFLALO, ERS, WCPFC, IATTC, ICCAT, IOTC)


def standard_of(headers: Iterable[str]) -> Standard | None:
    """The published layout that has these headers, if there is one."""
    names = list(map(plain_name, headers))
    for standard in STANDARDS:
        if all(any(re.fullmatch(m, name) for name in names) for m in standard.marks.split()):
            return standard
    return None


def row_is_event(title: str) -> bool:
    """Whether a title is that of a layout which says that each row has its own effort and catch."""
    return any(title == standard.title for standard in STANDARDS if standard is not ERS)


class Translated(NamedTuple):
    """A table and its settings, completed by its layout.

    `wide` has the species in each column of catch, and `unknown` the rows that do not give each.
    """

    table: RawTable
    layout: Layout
    wide: Mapping[str, str] = {}
    unknown: Mapping[str, pd.Series] = {}


def translated(table: RawTable, reading: FileReading) -> Translated:
    """A table in our terms. A column that the user names takes the place of the layout's."""
    layout = reading.as_layout()
    if (standard := standard_of(table.cells.columns)) is None:
        return Translated(table, layout)
    fields = StandardColumns(table, reading)
    found = standard.translate(fields)
    asked = {name: plain_name(header) for name, header in layout.columns.items()}
    replaced = {
        name
        for name, header in asked.items()
        if header != found.columns.get(name, name) and header not in found.wide
    }
    units = {name: unit for name, unit in found.units.items() if name not in replaced}
    for name in units.keys() & layout.units.keys():
        quantity, given = LOGBOOK[name].quantity, layout.units[name]
        if find_unit(given, quantity, name) != find_unit(units[name], quantity, name):
            raise InputError(
                f"{table.name} is {standard.title}, whose {name} is in {units[name]}, but "
                f"units.{name} says {given}. Remove that setting."
            )
    remark = "" if "effort" in replaced else found.remark
    table.note(f"read as {standard.title}. {remark}".strip())
    computed = {fields.headers.get(name, name): column for name, column in found.computed.items()}
    cells = pd.DataFrame(dict(table.cells.items()) | computed, copy=False)
    broken = dict(table.broken)
    # In reverse, so that a row's first reason is the one that remains.
    for reason, rows in reversed(list(found.unusable.items())):
        broken |= dict.fromkeys(cells.index[rows].tolist(), reason)
    present = set(map(plain_name, cells)) - set(asked.values())
    columns = {name: header for name, header in found.columns.items() if header in present}
    columns |= layout.columns
    return Translated(
        replace(table, cells=cells[~cells.index.isin(list(broken))], broken=broken),
        replace(
            layout, columns=columns, units={**units, **layout.units}, signed=standard.by_square
        ),
        {} if "catch" in asked else {fields.headers[n]: kind for n, kind in found.wide.items()},
        found.unknown,
    )

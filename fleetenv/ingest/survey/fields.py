"""The fields of a published layout, each of which has gone by several headers."""

from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import plain_name

Fields = Mapping[str, str]
"""Our name for each field, and its headers, set apart by spaces. The first is the usual one."""

_MAY_BE_NA = ("country", "vessel")


def headers_of(headers: Iterable[str], fields: Fields) -> dict[str, str]:
    """A table's header for each of the fields that it has."""
    by_plain_name = {plain_name(header): header for header in headers}
    found: dict[str, str] = {}
    for name, spellings in fields.items():
        for spelling in map(plain_name, spellings.split()):
            if spelling in by_plain_name:
                found.setdefault(name, by_plain_name[spelling])
    return found


def read_fields(
    table: RawTable, fields: Fields, numbers: Collection[str], needed: Iterable[str], kind: str
) -> pd.DataFrame:
    """Every field, as numbers or as text; empty if the table lacks it."""
    headers = headers_of(table.cells.columns, fields)
    for name in needed:
        if name not in headers:
            raise InputError(
                f"{table.name} has no {fields[name].split()[0]} column in its {kind} table. "
                "Export it again with all of its columns."
            )
    columns = {}
    for name in fields:
        empty = pd.Series(None, table.cells.index, "str")
        cells = table.cells[headers[name]] if name in headers else empty
        if name in numbers:
            columns[name] = values.numbers(cells, table.decimal_comma)
        else:
            text = values.text(cells)
            # R writes NA for an empty cell.
            columns[name] = text if name in _MAY_BE_NA else text.mask(text == "NA")
    return pd.DataFrame(columns)

"""Values at age, such as mass and maturity: in one table, or in a matrix or a table each."""

from collections.abc import Mapping
from typing import TypeAlias

from fleetenv.errors import InputError, check_choice
from fleetenv.ingest.records.schema import Schema
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.input_table import InputTable, arranged, read_input_table
from fleetenv.text import listing

AtAge: TypeAlias = TableLike | Mapping[str, TableLike]
"""One table; or, by the name of each quantity, the table that holds it."""

_KEYS = ("year", "age")
_UNNAMED = "cells of the matrix"


def read_at_age(
    given: AtAge, name: str, schema: Schema, units: Mapping[str, str] | None = None
) -> list[InputTable]:
    """Tables with `age`, perhaps `year`, and some of the schema's other columns."""
    quantities = [column for column in schema if column not in _KEYS]
    if not isinstance(given, Mapping):
        return [_read_one(given, name, schema, units)]
    tables = []
    for quantity, data in given.items():
        check_choice(f"quantity of {name}", quantity, quantities)
        own = {column: schema[column] for column in (*_KEYS, quantity) if column in schema}
        tables.append(read_input_table(data, f"{name}.{quantity}", own, ["age", quantity], units))
    return tables


def _read_one(
    data: TableLike, name: str, schema: Schema, units: Mapping[str, str] | None
) -> InputTable:
    """A matrix does not say what it holds, and only masses can be told by their values."""
    table = arranged(data, name, {**schema, _UNNAMED: schema["mass"]}, ["age"], value=_UNNAMED)
    if _UNNAMED not in table.cells:
        return read_input_table(table, name, schema, ["age"], units)
    read = read_input_table(table, name, schema, ["age"], units, columns={"mass": _UNNAMED})
    cells = table.numbers(_UNNAMED)
    means = cells.groupby(read.rows.age).mean()
    # A share ends at 1 or 100, and natural mortality does not rise throughout life.
    if means.max() <= 1 or cells.max() == 100 or means.iloc[-1] < 2 * means.iloc[0]:
        choices = listing(column for column in schema if column not in _KEYS)
        raise InputError(
            f"{table.name} has a value for each age, but does not say of what. Name it, as in "
            f'{name} = {{ mass = "{table.name}" }}. The names are {choices}.'
        )
    return read.noting(f"{table.name} was read as mass, since its values rise with age past 1.")

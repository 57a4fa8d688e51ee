"""A column such as `effort_unit`, by which the rows of one file may have different units."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells.units import Unit, find_unit
from fleetenv.ingest.logbook.schema import LOGBOOK
from fleetenv.text import listing, plain_name

_AMOUNTS = {
    form.format(amount): amount
    for amount in ("effort", "catch")
    for form in ("{}_unit", "{}_units", "{}unit", "{}units", "unit_of_{}")
}


class RowUnit(NamedTuple):
    """A unit that some rows of a `file` have in a `column`."""

    file: str
    column: str
    written: str


def units_in_rows(rows: pd.DataFrame) -> frozenset[RowUnit]:
    """The units that some rows state."""
    return frozenset(
        RowUnit(file, column, str(written))
        for column in rows.columns.intersection(list(_AMOUNTS))
        for file, written in rows[["file", column]].dropna().drop_duplicates().to_numpy()
    )


def refuse_mixed_units(found: Iterable[RowUnit]) -> None:
    """Stop if the kept rows of a file have an amount in several units, since it is read in one."""
    by_column: dict[tuple[str, str], dict[Unit | str, str]] = defaultdict(dict)
    for file, column, written in sorted(found):
        by_column[file, column].setdefault(_unit(written, _AMOUNTS[column]), written)
    for (file, column), units in by_column.items():
        if len(units) > 1:
            amount, names = _AMOUNTS[column], list(units.values())
            raise InputError(
                f"{file} has {amount} in {listing(names)}, by its column {column}, and these "
                f'cannot be added. Choose one, as in keep = {{ {column} = ["{names[0]}"] }}, and '
                f"give it under units. If the {amount} was converted already, rename that column."
            )


def _unit(written: str, amount: str) -> Unit | str:
    try:
        return find_unit(written, LOGBOOK[amount].quantity, amount)
    except InputError:
        return plain_name(written)

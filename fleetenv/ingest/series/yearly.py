"""Small tables of numbers, such as a catch series, in which any fault is an error."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.cells import values
from fleetenv.ingest.tables.table import read_table
from fleetenv.text import plain_name


def read_numbers(path: Path, columns: Sequence[str], text: Sequence[str] = ()) -> pd.DataFrame:
    """A table that must have `columns`, indexed by line. All but `text` columns are numbers."""
    table = read_table(path, suits=lambda headers: set(columns) <= set(map(plain_name, headers)))
    if table.first_fault:
        raise InputError(f"{table.name}, {table.first_fault}. Correct the line.")
    frame = table.cells.rename(columns=plain_name)
    for name in columns:
        if name not in frame:
            raise InputError(f"{table.name} has no column '{name}'. {suggest(name, frame.columns)}")
    for header, (name, cells) in zip(table.cells, frame.items(), strict=True):
        if name in text:
            frame[name] = values.text(cells)
            continue
        frame[name] = table.numbers(header)
        lost = values.unreadable(cells, frame[name])
        if lost.any() and name in columns:
            line = lost.idxmax()
            raise InputError(
                f"{table.name}, line {line}: {name} is '{cells[line]}', which is not a number. "
                "Correct it, or leave the cell empty."
            )
        if lost.any():
            frame[name] = cells
    return frame


def read_yearly(path: Path, columns: Sequence[str]) -> pd.DataFrame:
    """A table with one row for each year, in order of year."""
    frame = read_numbers(path, ["year", *columns])
    for fault, rows in (
        ("has no whole year", frame.year % 1 != 0),
        ("repeats the year of an earlier line", frame.year.duplicated()),
    ):
        if rows.any():
            raise InputError(f"{path.name}, line {rows.idxmax()} {fault}. Give each year once.")
    return frame.astype({"year": int}).sort_values("year", ignore_index=True)

"""SST as ERDDAP's CSV: a row for each time and place, with units under or beside the names."""

import os
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.sst.conventions import axis_of, choose_variable, in_celsius
from fleetenv.ingest.sst.header import SstHeader, UnreadableError, Window
from fleetenv.ingest.sst.netcdf import REMEDY
from fleetenv.ingest.sst.options import ReaderOptions
from fleetenv.ingest.tables.table import RawTable, read_table


def table_header(path: Path, name: str, options: ReaderOptions) -> SstHeader:
    """The table laid out as a grid, which is held in memory."""
    table = read_table(path, name)
    if table.first_fault:
        raise UnreadableError(f"{name}, {table.first_fault}. Download it again.")
    cells, about = _with_units(table)
    axes = {header: axis_of(header, about[header]) for header in about}
    column = {axis: header for header, axis in axes.items()}
    for axis in ("time", "lat", "lon"):
        if axis not in column:
            raise InputError(
                f"{name} has no {axis} column. SST in a table needs time, latitude, longitude "
                "and sst, with their names in the first line (ERDDAP's .csv or .csvp)."
            )
    variable = choose_variable({h: about[h] for h in about if not axes[h]}, options.variable, name)
    _refuse_cut_short(path, cells, column["time"], name)
    times = _times(cells[column["time"]], name)
    lat, lon = (_numbers(cells[column[axis]], table, needed=True) for axis in ("lat", "lon"))
    sst = in_celsius(_numbers(cells[variable], table), about[variable], name)
    rows = pd.DataFrame({"time": times, "lat": lat, "lon": lon, "sst": sst}).drop_duplicates()
    twice = rows.duplicated(["time", "lat", "lon"])
    if twice.any():
        raise InputError(
            f"{name}, line {twice.idxmax()}: a second SST for the same time and place. "
            "Keep one depth and one product."
        )
    grid = rows.set_index(["time", "lat", "lon"]).sst.sort_index().to_xarray()
    grid = grid.sortby(["time", "lat", "lon"])
    days = grid.time.to_numpy().astype("M8[D]")
    read = partial(_cut, grid.to_numpy())
    return SstHeader(name, grid.lat.to_numpy(), grid.lon.to_numpy(), days, read)


def _refuse_cut_short(path: Path, cells: pd.DataFrame, time: str, file: str) -> None:
    """A table has no stated length, but a download that broke off leaves a mark at its end."""
    places = cells.groupby(time, sort=False).size().to_numpy()
    # Every earlier time has the same number of places, and the last has fewer.
    lacks_places = len(places) > 1 and places[-1] < places[:-1].min() == places[:-1].max()
    widths = cells.iloc[:, -1].astype("str").str.len().fillna(0)
    lacks_digits = widths.iloc[-1] < widths.iloc[:-1].min() and not _ends_a_line(path)
    if lacks_places or lacks_digits:
        raise UnreadableError(f"{file} seems cut short at line {cells.index[-1]}. {REMEDY}")


def _ends_a_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(-2, os.SEEK_END)
        return bool(set(file.read()) & set(b"\r\n"))


def _cut(grid: np.ndarray, steps: np.ndarray, window: Window) -> np.ndarray:
    return grid[np.ix_(steps, window.rows, window.columns)]


def _with_units(table: RawTable) -> tuple[pd.DataFrame, dict[str, dict[str, str]]]:
    """The rows of data under bare names, and each column's units."""
    cells = table.cells
    parts = [re.fullmatch(r"(.*?)\s*(?:\((.*)\))?", str(header), re.S) for header in cells]
    units = {found[1]: found[2] or table.units.get(found[0], "") for found in parts if found}
    cells = cells.set_axis([found[1] for found in parts if found], axis=1)
    first = cells.iloc[0].astype("str").fillna("")
    if len(cells) > 1 and not first.str.match(r"[+-]?[0-9]").any():
        units, cells = dict(first), cells.iloc[1:]
    return cells, {header: {"units": unit} for header, unit in units.items()}


def _times(cells: pd.Series, file: str) -> pd.Series:
    times = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
    _refuse_any(times.isna(), cells, file, "a time such as 2022-01-16T12:00:00Z")
    return times.dt.tz_localize(None)


def _numbers(cells: pd.Series, table: RawTable, needed: bool = False) -> np.ndarray:
    numbers = values.numbers(cells, table.decimal_comma)
    lost = numbers.isna() if needed else values.unreadable(cells, numbers)
    _refuse_any(lost, cells, table.name, "a number")
    return numbers.to_numpy()


def _refuse_any(faulty: pd.Series, cells: pd.Series, file: str, expected: str) -> None:
    if faulty.any():
        line = faulty.idxmax()
        found = "empty" if pd.isna(cells[line]) else f"'{cells[line]}'"
        raise InputError(f"{file}, line {line}: {cells.name} is {found}, but should be {expected}.")

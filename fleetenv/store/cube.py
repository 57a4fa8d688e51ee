"""The cube: values by month and grid square, as Zarr with CF attributes."""

import math
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr
import zarr

from fleetenv import __version__
from fleetenv.errors import InputError
from fleetenv.spatial.box import main_ground
from fleetenv.spatial.grid import Grid

DIMENSIONS = ("time", "lat", "lon")
CHUNKS = (60, 64, 64)
MOST_CELLS = 5 * 10**9
CELL = ["year", "month", "row", "column"]


def empty_value(variable: xr.DataArray) -> float:
    """What a month and square with no data holds: zero for a sum or a count, else NaN."""
    return 0 if variable.attrs.get("cell_methods", "").endswith("sum") else np.nan


def cube_coordinates(time: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> dict[str, tuple]:
    """The three axes with their CF attributes."""
    return {
        "time": ("time", time.astype("datetime64[ns]"), {"standard_name": "time", "axis": "T"}),
        "lat": ("lat", lat, {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"}),
        "lon": ("lon", lon, {"standard_name": "longitude", "units": "degrees_east", "axis": "X"}),
    }


def write_cube(
    path: Path, cells: pd.DataFrame, grid: Grid, attributes: dict[str, dict[str, str]]
) -> None:
    """Write the variables named in `attributes`, touching only the chunks that hold data."""
    months = ((cells.year - 1970) * 12 + cells.month - 1).to_numpy(int)
    month_axis = np.arange(months.min(), months.max() + 1)
    rows, columns = _axes(cells, grid)
    shape = (len(month_axis), len(rows), len(columns))
    _check_size(shape, cells, grid)
    axes = cube_coordinates(month_axis.astype("datetime64[M]"), grid.lat(rows), grid.lon(columns))
    about = {"Conventions": "CF-1.10", "history": f"Written by fleetenv {__version__}"}
    template = xr.Dataset(coords=axes, attrs=about)
    encoding = {}
    for name, attrs in attributes.items():
        template[name] = DIMENSIONS, da.empty(shape, dtype=cells[name].dtype, chunks=CHUNKS), attrs
        encoding[name] = {"fill_value": empty_value(template[name]), "_FillValue": None}
    template.to_zarr(path, encoding=encoding, compute=False, consolidated=False)
    where = months - month_axis[0], rows.searchsorted(cells.row), columns.searchsorted(cells.column)
    for name in attributes:
        zarr.open_array(path / name, mode="r+").vindex[where] = cells[name].to_numpy()


def _check_size(shape: tuple[int, int, int], cells: pd.DataFrame, grid: Grid) -> None:
    if math.prod(shape) > MOST_CELLS:
        raise InputError(
            f"With squares of {grid}, the cube for {cells.year.min():.0f}–{cells.year.max():.0f} "
            f"would have {shape[0]:,} months × {shape[1]:,} × {shape[2]:,} squares, and the limit "
            f"is {MOST_CELLS:,} cells. Raise [grid] minutes, or drop any wrong years and positions."
        )


def _axes(cells: pd.DataFrame, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Every row and column of the main ground; beyond it, only those that hold data."""
    ground = main_ground(grid.lat(cells.row), grid.lon(cells.column))
    south, north = grid.row([ground.south, ground.north])
    rows = np.arange(south, north + 1)
    step = grid.lon_minutes / 60
    columns = grid.column(np.arange(ground.west, ground.east + step / 2, step))
    return np.union1d(rows, cells.row), np.union1d(columns, cells.column)

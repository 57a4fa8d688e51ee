"""SST and its anomaly by month and square, and the lookup that gives them to records."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fleetenv.analyses.sst.options import SquareOptions
from fleetenv.errors import InputError
from fleetenv.spatial.coast import EARTH_RADIUS_KM
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regrid import SLIVER, nearest_sea, onto_squares

REACH_KM = 50.0
MIN_BASELINE_YEARS = 2
MOST_VALUES = 100_000_000
# No sea within 30° of the equator has a mean below this: such values are anomalies.
COLDEST_SUBTROPICS = 5.0
GRID = ("time", "lat", "lon")


def check_source(source: xr.Dataset) -> None:
    """Refuse SST that has no monthly value at all, or that cannot be temperatures."""
    if not (most := int(source.days.max())):
        raise InputError("The SST files have no value in the box. Check that it lies over the sea.")
    if not source.sst.notnull().any():
        raise InputError(
            f"No month has the {source.attrs['min_days']} days of SST that it needs; the most is "
            f"{most}. Add files, or lower `min_days`."
        )
    warm = source.sst.sel(lat=slice(-30, 30))
    if warm.notnull().any() and float(warm.mean()) < COLDEST_SUBTROPICS:
        raise InputError(
            f"The SST within 30° of the equator averages {float(warm.mean()):.1f} °C, so the files "
            "must hold anomalies. Use the temperature itself."
        )


def sst_on_squares(
    source: xr.Dataset, grid: Grid, fished: xr.DataArray, options: SquareOptions
) -> xr.Dataset:
    """`sst`, `sst_anomaly` and the flag `sst_nearest`, on the axes of `fished` (lat, lon).

    A fished square that overlaps no sea cell takes the nearest one within reach, and is flagged.
    """
    if (size := fished.size * source.sizes["time"]) > MOST_VALUES:
        raise InputError(
            f"SST on the squares would be {size:,} values, too many to hold. Set `years`, or use "
            "larger squares or a smaller area."
        )
    resolution = source.attrs["lat_resolution"], source.attrs["lon_resolution"]
    lat, lon = fished.lat.to_numpy(), fished.lon.to_numpy()
    values = onto_squares(source.sst, resolution, grid, lat, lon).astype(np.float32)
    reach = options.max_distance_km
    if reach is None:
        reach = float(round(max(REACH_KM, np.radians(max(resolution)) * EARTH_RADIUS_KM)))
    sea, borrowed = source.sst.notnull().any("time"), np.zeros(fished.shape, bool)
    for i, j in np.argwhere(fished.to_numpy() & np.isnan(values).all(axis=0) & bool(sea.any())):
        row, column, km = nearest_sea(sea, resolution, lat[i], lon[j])
        if km <= reach:
            values[:, i, j], borrowed[i, j] = source.sst[:, row, column], True
    sizes = {"source_lat_resolution": resolution[0], "source_lon_resolution": resolution[1]}
    coordinates = {"time": source.time, "lat": fished.lat, "lon": fished.lon}
    sst = xr.DataArray(values, coordinates, GRID, attrs=source.sst.attrs | sizes)
    flag = {"long_name": "SST is that of the nearest sea cell", "max_distance_km": reach}
    return xr.Dataset(
        {
            "sst": sst,
            "sst_anomaly": anomaly(sst, options.baseline),
            "sst_nearest": (GRID[1:], borrowed.astype(np.float32), flag),
        }
    )


def anomaly(sst: xr.DataArray, baseline: tuple[int, int] | None = None) -> xr.DataArray:
    """SST less its calendar month's mean over the baseline years; NaN if one year is all it has."""
    year, month = sst.time.dt.year.to_numpy(), sst.time.dt.month.to_numpy()
    first, last = baseline or (int(year.min()), int(year.max()))
    if first < year.min() or last > year.max():
        raise InputError(
            f"`baseline` is {first}–{last}, but the SST covers {year.min()}–{year.max()}. "
            "Choose years within that."
        )
    values = sst.to_numpy().astype(float)
    for calendar_month in np.unique(month):
        same = values[(month == calendar_month) & (year >= first) & (year <= last)]
        years = np.isfinite(same).sum(axis=0)
        mean = np.nansum(same, axis=0) / np.where(years >= MIN_BASELINE_YEARS, years, np.nan)
        values[month == calendar_month] -= mean
    about = {"long_name": f"SST anomaly from the monthly means of {first}–{last}", "units": "K"}
    return xr.DataArray(values.astype(sst.dtype), sst.coords, sst.dims, attrs=about)


def at_records(field: xr.DataArray, grid: Grid, records: pd.DataFrame) -> np.ndarray:
    """The value in each record's square and month; NaN where there is none."""
    axes: dict[str, tuple[Any, Any]] = {
        "lat": (grid.row(field.lat), grid.row(records.lat)),
        "lon": (grid.column(field.lon), grid.column(records.lon)),
    }
    if "time" in field.dims:
        dates = field.time.dt
        axes["time"] = dates.year * 12 + dates.month, records.year * 12 + records.month
    where = np.array(
        [
            pd.Index(np.asarray(have, float)).get_indexer(np.asarray(wanted, float))
            for have, wanted in (axes[str(name)] for name in field.dims)
        ]
    )
    return np.where((where >= 0).all(axis=0), field.to_numpy()[tuple(where)], np.nan).astype(float)


def squares_of(grid: Grid, lat: np.ndarray, lon: np.ndarray) -> xr.DataArray:
    """True in each square that holds a position, on axes of just those rows and columns."""
    rows, i = np.unique(grid.row(lat), return_inverse=True)
    columns, j = np.unique(grid.column(lon), return_inverse=True)
    held = np.zeros((len(rows), len(columns)), bool)
    held[i, j] = True
    return xr.DataArray(held, {"lat": grid.lat(rows), "lon": grid.lon(columns)}, GRID[1:])


def squares_under(source: xr.Dataset, grid: Grid) -> xr.DataArray:
    """The squares that the source's cells cover, none of them fished."""
    axes = {}
    for axis, side in (("lat", grid.lat_minutes / 60), ("lon", grid.lon_minutes / 60)):
        reach = max(source.attrs[f"{axis}_resolution"] / 2 - SLIVER, 0)
        first, last = np.floor((source[axis].to_numpy()[[0, -1]] + [-reach, reach]) / side)
        axes[axis] = (np.arange(first, last + 1) + 0.5) * side
    lat = grid.lat(grid.row(axes["lat"][np.abs(axes["lat"]) < 90]))
    lon = grid.lon(np.unique(grid.column(axes["lon"])))
    return xr.DataArray(np.zeros((len(lat), len(lon)), bool), {"lat": lat, "lon": lon}, GRID[1:])

"""SST and its anomaly by month and square, and the lookup that gives them to records.

`source` is the monthly SST on its own grid of cells, as `read_sst` returns it.
"""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from fleetenv.analyses.sst.options import SquareOptions
from fleetenv.errors import InputError
from fleetenv.fishing_year import calendar_years
from fleetenv.spatial.coast import EARTH_RADIUS_KM
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regrid import SLIVER, nearest_sea, onto_squares

DEFAULT_MAX_DISTANCE_KM = 50.0
MIN_BASELINE_YEARS = 2
MAX_VALUES = 100_000_000
# No sea within 30° of the equator has a mean below this: such values are anomalies.
COLDEST_SUBTROPICS = 5.0
SQUARE_DIMS = ("lat", "lon")


def check_source(source: xr.Dataset) -> None:
    """Refuse SST that has no monthly value at all, or that cannot be temperatures."""
    most_days = int(source.days.max())
    if most_days == 0:
        raise InputError("The SST files have no value in the box. Check that it lies over the sea.")
    if not source.sst.notnull().any():
        raise InputError(
            f"No month has the {source.attrs['min_days']} days of SST that it needs; the most is "
            f"{most_days}. Add files, or lower `min_days`."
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

    A fished square that overlaps no sea cell takes the nearest one, if that is near enough.
    """
    size = fished.size * source.sizes["time"]
    if size > MAX_VALUES:
        raise InputError(
            f"SST on the squares would be {size:,} values, too many to hold. Set `years`, or use "
            "larger squares or a smaller area."
        )
    resolution = source.attrs["lat_resolution"], source.attrs["lon_resolution"]
    lat, lon = fished.lat.to_numpy(), fished.lon.to_numpy()
    values = onto_squares(source.sst, resolution, grid, lat, lon).astype(np.float32)
    max_km = options.max_distance_km
    if max_km is None:
        cell_km = np.radians(max(resolution)) * EARTH_RADIUS_KM
        max_km = float(round(max(DEFAULT_MAX_DISTANCE_KM, cell_km)))

    sea = source.sst.notnull().any("time")
    takes_nearest = np.zeros(fished.shape, bool)
    if sea.any():
        fished_without_sst = fished.to_numpy() & np.isnan(values).all(axis=0)
        for i, j in np.argwhere(fished_without_sst):
            row, column, km = nearest_sea(sea, resolution, lat[i], lon[j])
            if km <= max_km:
                values[:, i, j] = source.sst[:, row, column]
                takes_nearest[i, j] = True

    sizes = {"source_lat_resolution": resolution[0], "source_lon_resolution": resolution[1]}
    coordinates = {"time": source.time, "lat": fished.lat, "lon": fished.lon}
    sst = xr.DataArray(values, coordinates, ("time", *SQUARE_DIMS), attrs=source.sst.attrs | sizes)
    flag = {"long_name": "SST is that of the nearest sea cell", "max_distance_km": max_km}
    return xr.Dataset(
        {
            "sst": sst,
            "sst_anomaly": anomaly(sst, options.baseline),
            "sst_nearest": (SQUARE_DIMS, takes_nearest.astype(np.float32), flag),
        }
    )


def anomaly(sst: xr.DataArray, baseline: tuple[int, int] | None = None) -> xr.DataArray:
    """SST less its calendar month's mean over the baseline years (Voges 2003, eq. 5.1).

    It is NaN where that month has SST in fewer than two of those years.
    """
    year, month = sst.time.dt.year.to_numpy(), sst.time.dt.month.to_numpy()
    first, last = baseline or (int(year.min()), int(year.max()))
    if first < year.min() or last > year.max():
        raise InputError(
            f"`baseline` is {first}–{last}, but the SST covers {year.min()}–{year.max()}. "
            "Choose years within that."
        )
    values = sst.to_numpy().astype(float)
    for calendar_month in np.unique(month):
        base_values = values[(month == calendar_month) & (year >= first) & (year <= last)]
        years = np.isfinite(base_values).sum(axis=0)
        total = np.nansum(base_values, axis=0)
        mean = total / np.where(years >= MIN_BASELINE_YEARS, years, np.nan)
        values[month == calendar_month] -= mean
    attrs = {"long_name": f"SST anomaly from the monthly means of {first}–{last}", "units": "K"}
    return xr.DataArray(values.astype(sst.dtype), sst.coords, sst.dims, attrs=attrs)


def at_records(field: xr.DataArray, grid: Grid, records: pd.DataFrame) -> np.ndarray:
    """The value in each record's square and month; NaN where there is none."""
    positions = {
        "lat": _positions(grid.row(records.lat), among=grid.row(field.lat)),
        "lon": _positions(grid.column(records.lon), among=grid.column(field.lon)),
    }
    if "time" in field.dims:
        field_months = field.time.dt.year * 12 + field.time.dt.month
        months = calendar_years(records) * 12 + records.month
        positions["time"] = _positions(months, among=field_months)
    index = tuple(positions[str(dim)] for dim in field.dims)
    found = (np.array(index) >= 0).all(axis=0)
    return np.where(found, field.to_numpy()[index], np.nan).astype(float)


def _positions(wanted: ArrayLike, among: ArrayLike) -> np.ndarray:
    """Where each wanted value stands among the others; −1 if it is not there."""
    return pd.Index(np.asarray(among, float)).get_indexer(np.asarray(wanted, float))


def squares_of(grid: Grid, lat: np.ndarray, lon: np.ndarray) -> xr.DataArray:
    """True in each square that holds a position, on axes of just those rows and columns."""
    rows, i = np.unique(grid.row(lat), return_inverse=True)
    columns, j = np.unique(grid.column(lon), return_inverse=True)
    fished = np.zeros((len(rows), len(columns)), bool)
    fished[i, j] = True
    return xr.DataArray(fished, {"lat": grid.lat(rows), "lon": grid.lon(columns)}, SQUARE_DIMS)


def squares_under(source: xr.Dataset, grid: Grid) -> xr.DataArray:
    """The squares that the source's cells cover, none of them fished."""
    lat = _centres_under(source.lat, source.attrs["lat_resolution"], grid.lat_minutes / 60)
    lon = _centres_under(source.lon, source.attrs["lon_resolution"], grid.lon_minutes / 60)
    # Through the grid, so that the centres are exactly its own, and none is past a pole or twice.
    lat = grid.lat(grid.row(lat[np.abs(lat) < 90]))
    lon = grid.lon(np.unique(grid.column(lon)))
    return xr.DataArray(np.zeros((len(lat), len(lon)), bool), {"lat": lat, "lon": lon}, SQUARE_DIMS)


def _centres_under(cells: xr.DataArray, cell_size: float, square_size: float) -> np.ndarray:
    """Along one axis, the centres of the squares from the first cell's edge to the last one's."""
    half_cell = max(cell_size / 2 - SLIVER, 0)
    edges = cells.to_numpy()[[0, -1]] + [-half_cell, half_cell]
    first, last = np.floor(edges / square_size)
    return (np.arange(first, last + 1) + 0.5) * square_size

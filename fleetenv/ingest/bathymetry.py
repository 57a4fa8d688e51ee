"""A grid of depths, from a netCDF file such as GEBCO's or ETOPO's."""

from pathlib import Path

import numpy as np
import xarray as xr

from fleetenv.errors import InputError
from fleetenv.ingest.cells.units import LENGTH, find_unit
from fleetenv.spatial.box import Box
from fleetenv.text import listing, plain_name

_AXES = {
    "lat": {"lat", "latitude", "y", "degrees_north", "degree_north", "degrees_n"},
    "lon": {"lon", "longitude", "x", "degrees_east", "degree_east", "degrees_e"},
}
_HEIGHTS = {"elevation", "altitude", "height", "relief", "topo", "topography", "rose"}


def read_bathymetry(path: Path, box: Box | None = None) -> xr.DataArray:
    """Depth in metres, positive down and negative on land, on ascending `lat` and `lon`.

    The grid covers the box and one cell more on each side, as far as the file does. Its longitudes
    run as `box.unwrap` gives them.
    """
    try:
        dataset = xr.open_dataset(path, engine="netcdf4", decode_times=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path.name} cannot be read as netCDF. Use a depth grid such as GEBCO's or ETOPO's."
        ) from error
    with dataset:
        relief = _relief(dataset, path.name)
        to_depth = _sign(relief, path.name) * _metres(relief, path.name)
        depth = _within(relief, box, path.name).astype(float) * to_depth
    return depth.rename("depth").drop_attrs().assign_attrs(units="m", positive="down")


def _relief(dataset: xr.Dataset, file: str) -> xr.DataArray:
    """The file's one variable on latitude and longitude."""
    axes = {name: axis for name in dataset.indexes if (axis := _axis(dataset[name]))}
    grids = [v.squeeze() for v in dataset.data_vars.values() if v.squeeze().ndim == 2]
    grids = [v for v in grids if {axes.get(name) for name in v.dims} == set(_AXES)]
    named = [v for v in grids if _words(v) & {*_HEIGHTS, "depth"}]
    found = named or grids
    if len(found) != 1:
        raise InputError(
            f"{file} must hold one grid of depth on latitude and longitude, but has "
            f"{listing(v.name for v in found) or 'none'}. Save the depth grid alone."
        )
    relief = found[0].reset_coords(drop=True)
    return relief.rename({name: axes[name] for name in relief.dims}).transpose("lat", "lon")


def _axis(values: xr.DataArray) -> str | None:
    marks = {plain_name(values.name), plain_name(values.attrs.get("units", ""))}
    in_degrees = values.dtype.kind in "iuf" and abs(values).max() <= 720
    return next((axis for axis, names in _AXES.items() if marks & names and in_degrees), None)


def _words(values: xr.DataArray) -> set[str]:
    return set(plain_name(f"{values.name} {values.attrs.get('standard_name', '')}").split("_"))


def _sign(relief: xr.DataArray, file: str) -> int:
    """−1 where the file holds heights. A grid with only negative values does, whatever its name."""
    positive = str(relief.attrs.get("positive", "")).lower()
    if positive in ("up", "down"):
        return 1 if positive == "down" else -1
    if _words(relief) & _HEIGHTS or relief.max() <= 0:
        return -1
    if "depth" in _words(relief) or relief.min() >= 0:
        return 1
    if relief.name in ("z", "Band1"):  # as GMT and GDAL name a grid of heights
        return -1
    raise InputError(
        f"{file} does not say whether '{relief.name}' is height or depth. Give it the attribute "
        'positive = "up" or "down".'
    )


def _metres(relief: xr.DataArray, file: str) -> float:
    return find_unit(relief.attrs.get("units") or "m", LENGTH, f"depth in {file}").factor


def _within(relief: xr.DataArray, box: Box | None, file: str) -> xr.DataArray:
    lat, lon = relief.lat.to_numpy().astype(float), relief.lon.to_numpy().astype(float)
    box = box or Box(lat.min(), lat.max(), lon.min(), lon.max())
    lat_step, lon_step = (float(np.median(abs(np.diff(axis)))) for axis in (lat, lon))
    reach, lon = box.widened(lat_step, lon_step), box.unwrap(lon)
    rows = _ascending(lat, reach.south, reach.north, lat_step)
    columns = _ascending(lon, reach.west, reach.east, lon_step)
    if min(len(rows), len(columns)) < 2:
        raise InputError(
            f"{file} does not cover latitudes {box.south:g} to {box.north:g} and longitudes "
            f"{box.west:g} to {box.east:g}. Use a grid that does."
        )
    return relief.isel(lat=rows, lon=columns).assign_coords(lat=lat[rows], lon=lon[columns])


def _ascending(axis: np.ndarray, low: float, high: float, step: float) -> np.ndarray:
    """The places of the values within limits, in order. A global grid may repeat a meridian."""
    order = np.argsort(axis, kind="stable")
    order = order[(axis[order] >= low) & (axis[order] <= high)]
    return order[np.diff(axis[order], prepend=-np.inf) > step / 4]

"""Tables of squares as polygons, and as a CF grid."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

from fleetenv import __version__
from fleetenv.fishing_year import FishingYear
from fleetenv.spatial.box import Box, bounding_box
from fleetenv.spatial.grid import Grid
from fleetenv.store.cube import cube_coordinates

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray as xr

_CF_UNITS = {"kg": "kg", "h": "h", "days": "day"}
_NO_RECORDS, _PUBLISHED, _WITHHELD = 0, 1, 2


def as_polygons(table: pd.DataFrame, grid: Grid) -> "gpd.GeoDataFrame":
    """Each row with its square, in WGS 84. No square crosses 180°."""
    import geopandas as gpd

    half_height, half_width = grid.lat_minutes / 120, grid.lon_minutes / 120
    south, north = table.lat - half_height, table.lat + half_height
    west, east = table.lon - half_width, table.lon + half_width
    squares = shapely.box(*np.round([west, south, east, north], 9))
    return gpd.GeoDataFrame(table, geometry=squares, crs="EPSG:4326")


def as_grid(
    table: pd.DataFrame,
    grid: Grid,
    frame: Box,
    labels: Mapping[str, str],
    units: Mapping[str, str],
    fishing_year: FishingYear,
) -> "xr.Dataset":
    """The yearly table on regular axes that cover the frame and every published square."""
    import xarray as xr

    table = table[~table.suppressed | frame.holds(table.lat, table.lon)]
    box = bounding_box(table.lat, table.lon)
    height, width = grid.lat_minutes / 60, grid.lon_minutes / 60
    years, time = np.unique(table.year, return_inverse=True)
    row = np.rint((table.lat - box.south) / height).astype(int)
    column = np.rint((box.unwrap(table.lon) - box.west) / width).astype(int)
    lat = box.south + height * np.arange(row.max() + 1)
    lon = box.west + width * np.arange(column.max() + 1)
    days = [[fishing_year.first_day(int(year) + later) for later in (0, 1)] for year in years]
    time_bounds = np.array(days, "datetime64[ns]")
    about = {
        "Conventions": "CF-1.10",
        "title": "Fishing effort and catch by year and square",
        "history": f"Written by fleetenv {__version__}",
    }
    dataset = xr.Dataset(coords=cube_coordinates(time_bounds[:, 0], lat, lon), attrs=about)
    if not fishing_year.is_calendar:
        dataset.coords["year"] = ("time", years, {"long_name": "fishing year"})

    def add(name: str, values: np.ndarray, empty: float, **attrs: object) -> None:
        cube = np.full((len(years), len(lat), len(lon)), empty, values.dtype)
        cube[time, row, column] = values
        dataset[name] = xr.Variable(("time", "lat", "lon"), cube, attrs, {"zlib": True})

    catch, effort = (_CF_UNITS.get(units[name], "1") for name in ("catch", "effort"))
    cf_units = {"catch": catch, "cpue": f"{catch}/{effort}", "vessels": "1"}
    for name, label in labels.items():
        values = table[name].to_numpy(float, na_value=np.nan)
        empty = np.nan if name == "cpue" else 0
        unit = cf_units.get(name, effort)
        add(name, values, empty, long_name=label, units=unit, ancillary_variables="status")
    add(
        "status",
        np.where(table.suppressed, _WITHHELD, _PUBLISHED).astype(np.int8),
        _NO_RECORDS,
        long_name="status",
        flag_values=np.array([_NO_RECORDS, _PUBLISHED, _WITHHELD], np.int8),
        flag_meanings="no_records published withheld",
    )
    bounds = {
        "time": time_bounds,
        "lat": np.column_stack([lat - height / 2, lat + height / 2]),
        "lon": np.column_stack([lon - width / 2, lon + width / 2]),
    }
    _add_bounds(dataset, bounds)
    dataset.time.encoding["units"] = "days since 1970-01-01"
    return dataset


def _add_bounds(dataset: "xr.Dataset", bounds: Mapping[str, np.ndarray]) -> None:
    """The cells' edges on each axis. CF allows no fill value in an axis or its bounds."""
    for axis, edges in bounds.items():
        dataset[f"{axis}_bounds"] = ((axis, "edge"), edges, None, {"_FillValue": None})
        dataset[axis].attrs["bounds"] = f"{axis}_bounds"
        dataset[axis].encoding["_FillValue"] = None

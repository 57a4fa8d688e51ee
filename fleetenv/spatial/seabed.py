"""Depths from a bathymetry grid."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RegularGridInterpolator

from fleetenv.spatial.grid import wrap_longitude

if TYPE_CHECKING:
    import xarray as xr


def depth_at(bathymetry: "xr.DataArray", lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """Metres of water at some positions, by linear interpolation; NaN beyond the grid."""
    grid = bathymetry.transpose("lat", "lon")
    y, x = grid.lat.to_numpy(), grid.lon.to_numpy()
    interpolate = RegularGridInterpolator((y, x), grid.to_numpy(), bounds_error=False)
    return interpolate((np.asarray(lat, float), wrap_longitude(lon, (x[0] + x[-1]) / 2)))

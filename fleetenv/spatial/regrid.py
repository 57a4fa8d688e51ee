"""From a grid of sea cells, with NaN on land, onto the squares."""

import numpy as np
import xarray as xr

from fleetenv.spatial.coast import EARTH_RADIUS_KM
from fleetenv.spatial.grid import Grid, wrap_longitude

# A square and a cell that share less than this, in degrees, only touch.
SLIVER = 1e-3


def onto_squares(
    field: xr.DataArray,
    resolution: tuple[float, float],
    grid: Grid,
    lat: np.ndarray,
    lon: np.ndarray,
) -> np.ndarray:
    """Values by (time, lat, lon) in the squares with these centres.

    value = Σ w·v / Σ w over the cells that have one. Along an axis on which cells are no larger
    than squares, w is the area shared; where they are larger, it is the weight of linear
    interpolation. A square that overlaps no cell with a value is NaN.
    """
    y, x = field.lat.to_numpy(), field.lon.to_numpy()
    height, width = grid.lat_minutes / 60, grid.lon_minutes / 60
    north, east = y - lat[:, None], wrap_longitude(x - lon[:, None])
    shared_y, middle = _overlap(north, resolution[0], height)
    shared_x, _ = _overlap(east, resolution[1], width)
    area_y = shared_y * np.cos(np.radians(lat[:, None] + middle))
    weight_y = _hat(north, resolution[0]) if resolution[0] > height + SLIVER else area_y
    weight_x = _hat(east, resolution[1]) if resolution[1] > width + SLIVER else shared_x
    rows, columns = weight_y.any(axis=0), weight_x.any(axis=0)
    values = field.to_numpy()[:, rows][:, :, columns]
    present = np.isfinite(values)
    total = weight_y[:, rows] @ np.where(present, values, 0) @ weight_x[:, columns].T
    weight = weight_y[:, rows] @ present @ weight_x[:, columns].T
    at_sea = shared_y[:, rows] @ present @ shared_x[:, columns].T > 0
    return np.divide(total, weight, out=np.full(total.shape, np.nan), where=at_sea & (weight > 0))


def nearest_sea(
    sea: xr.DataArray, resolution: tuple[float, float], lat: float, lon: float
) -> tuple[int, int, float]:
    """The row and column of the sea cell nearest to a place, and the km to that cell's edge."""
    rows, columns = np.nonzero(sea.to_numpy())
    north = np.abs(sea.lat.to_numpy()[rows] - lat)
    east = np.abs(wrap_longitude(sea.lon.to_numpy()[columns] - lon))
    narrowing = np.cos(np.radians(lat))
    to_edge = np.hypot(
        np.maximum(north - resolution[0] / 2, 0),
        np.maximum(east - resolution[1] / 2, 0) * narrowing,
    )
    best = np.lexsort([np.hypot(north, east * narrowing), to_edge.round(6)])[0]
    return rows[best], columns[best], float(np.radians(to_edge[best]) * EARTH_RADIUS_KM)


def _overlap(offset: np.ndarray, cell: float, square: float) -> tuple[np.ndarray, np.ndarray]:
    """The degrees that each cell shares with each square, and where the middle of that lies."""
    reach = max(cell / 2, 2 * SLIVER)  # a lone point has no known size
    low, high = np.maximum(offset - reach, -square / 2), np.minimum(offset + reach, square / 2)
    return np.where(high - low > SLIVER, high - low, 0), (low + high) / 2


def _hat(offset: np.ndarray, cell: float) -> np.ndarray:
    return np.maximum(1 - np.abs(offset) / cell, 0)

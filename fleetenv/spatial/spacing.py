"""Which points are nearest to each other, and the area that each of an even grid stands for."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from fleetenv.spatial.coast import EARTH_RADIUS_KM

NEIGHBOURS = 12
# A grid is even if this share of its cells have the same area, to within the tolerance.
MOST_CELLS, TOLERANCE = 0.8, 0.02


def on_globe(lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """A row for each position: its three coordinates on a sphere of radius 1."""
    lat, lon = np.radians(np.asarray(lat, float)), np.radians(np.asarray(lon, float))
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def nearest(
    among_lat: ArrayLike, among_lon: ArrayLike, lat: ArrayLike, lon: ArrayLike
) -> np.ndarray:
    """For each position, which of some others is nearest."""
    return KDTree(on_globe(among_lat, among_lon)).query(on_globe(lat, lon))[1]


def cell_areas(lat: ArrayLike, lon: ArrayLike) -> np.ndarray | None:
    """Each cell's km², if the centres are evenly spaced in kilometres or in degrees.

    A cell is the parallelogram on its nearest neighbour and the nearest in another direction.
    """
    points = EARTH_RADIUS_KM * on_globe(lat, lon)
    if len(points) < 4:
        return None
    lengths, near = KDTree(points).query(points, min(NEIGHBOURS + 1, len(points)))
    steps, lengths = points[near[:, 1:]] - points[:, None], lengths[:, 1:]
    spanned = np.linalg.norm(np.cross(steps[:, :1], steps), axis=2)
    is_across = spanned > 0.2 * lengths[:, :1] * lengths
    areas = np.where(is_across, spanned, np.inf)[np.arange(len(points)), is_across.argmax(axis=1)]
    even = []
    for shape in (np.ones(len(points)), np.cos(np.radians(np.asarray(lat, float)))):
        fitted = np.median(areas / shape) * shape
        if np.isfinite(fitted).all() and fitted.min() > 0:
            even.append(
                (np.quantile(np.abs(areas / fitted - 1), MOST_CELLS, method="lower"), fitted)
            )
    departure, fitted = min(even, key=lambda pair: pair[0], default=(np.inf, areas))
    return fitted if departure < TOLERANCE else None

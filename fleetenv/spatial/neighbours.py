"""Grid squares by number, those around them, and how freely the sea passes between neighbours."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from scipy import ndimage, sparse

from fleetenv.spatial.box import Box, bounding_box
from fleetenv.spatial.coast import EARTH_RADIUS_KM, land
from fleetenv.spatial.grid import Grid

KM_A_MINUTE = EARTH_RADIUS_KM * np.pi / 180 / 60
GAP_BRIDGED = 3
_HAIR = 1e-7


def square_numbers(grid: Grid, lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """A whole number for the square that holds each position; NaN where there is none."""
    return grid.row(lat) * _columns(grid) + grid.column(lon) % _columns(grid)


def square_centres(grid: Grid, numbers: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The latitude and longitude of numbered squares."""
    row, column = np.divmod(np.asarray(numbers), _columns(grid))
    return grid.lat(row), (grid.lon(column) + 180) % 360 - 180


def squares_in(grid: Grid, box: Box) -> np.ndarray:
    """Every square whose centre is in a box."""
    west, east = (int(lon * 60 // grid.lon_minutes) for lon in (box.west, box.east))
    rows, columns = np.mgrid[
        int(grid.row(box.south)) : int(grid.row(box.north)) + 1, west : east + 1
    ]
    lat, lon = grid.lat(rows.ravel()), grid.lon(columns.ravel())
    return np.unique(square_numbers(grid, lat, lon)[box.holds(lat, lon)]).astype(int)


def surrounded(grid: Grid, numbers: np.ndarray) -> np.ndarray:
    """The squares, those beside them, and those in gaps of up to six squares between them."""
    lat, lon = square_centres(grid, numbers)
    places = np.column_stack(
        [grid.row(lat), bounding_box(lat, lon).unwrap(lon) * 60 // grid.lon_minutes]
    )
    corner = places.min(axis=0) - GAP_BRIDGED - 1
    cells = (places - corner).astype(int)
    taken = np.zeros(cells.max(axis=0) + GAP_BRIDGED + 2, bool)
    taken[tuple(cells.T)] = True
    closed = ndimage.binary_closing(taken, np.ones((3, 3)), GAP_BRIDGED)
    row, column = (np.argwhere(closed | ndimage.binary_dilation(taken)) + corner).T
    return np.unique(square_numbers(grid, grid.lat(row), grid.lon(column))).astype(int)


def sea_laplacian(grid: Grid, numbers: np.ndarray) -> sparse.csr_array:
    """−∇² on some squares by finite volumes, per km², with no flow through land.

    Neighbours are joined over the part of their common edge at which their seas meet. A square that
    land cuts in two is its larger part.
    """
    lat, lon = square_centres(grid, numbers)
    up, across = grid.lat_minutes / 120, grid.lon_minutes / 120
    box = bounding_box(lat, lon).widened(2 * up, 2 * across)
    x = box.unwrap(lon)
    squares = shapely.box(x - across, lat - up, x + across, lat + up)
    seas = np.array([_largest(sea) for sea in shapely.difference(squares, land(box))])
    seas = shapely.buffer(seas, _HAIR, join_style="mitre")
    height, width = (
        grid.lat_minutes * KM_A_MINUTE,
        grid.lon_minutes * KM_A_MINUTE * np.cos(np.radians(lat)),
    )
    links = sparse.csr_array((len(lat), len(lat)))
    for north, east, flow in ((1, 0, width / height), (0, 1, height / width)):
        beside = square_numbers(grid, lat + 2 * up * north, lon + 2 * across * east)
        other = pd.Index(numbers).get_indexer(beside)
        one = np.flatnonzero((other >= 0) & (beside != numbers))
        start = np.column_stack([x + across * (east - north), lat + up * (north - east)])
        edges = shapely.linestrings(np.stack([start, np.column_stack([x + across, lat + up])], 1))[
            one
        ]
        meeting = shapely.intersection(shapely.intersection(edges, seas[one]), seas[other[one]])
        share = (shapely.length(meeting) / shapely.length(edges)).round(4)
        links += sparse.csr_array((share * flow[one], (one, other[one])), links.shape)
    links, scale = links + links.T, sparse.diags_array((height * width) ** -0.5)
    return sparse.csr_array(scale @ (sparse.diags_array(links.sum(axis=0)) - links) @ scale)


def _columns(grid: Grid) -> int:
    return round(360 * 60 / grid.lon_minutes)


def _largest(shape: shapely.Geometry) -> shapely.Geometry:
    return max(shapely.get_parts(shape), key=shapely.area, default=shape)

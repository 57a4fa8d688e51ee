"""Areas on the WGS 84 ellipsoid."""

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import Geod, Proj

_ELLIPSOID = Geod(ellps="WGS84")
_EQUAL_AREA = Proj(proj="cea", ellps="WGS84", units="km")
_STEP_DEGREES = 0.01


def polygon_km2(shape: shapely.Geometry) -> float:
    """The area of a shape whose edges are straight in longitude and latitude."""
    fine = shapely.orient_polygons(shapely.segmentize(shape, _STEP_DEGREES))
    return abs(_ELLIPSOID.geometry_area_perimeter(fine)[0]) / 1e6


def zone_km2(south: ArrayLike, north: ArrayLike) -> np.ndarray:
    """The area between two parallels, for each degree of longitude."""
    one = np.ones_like(south, dtype=float)
    (width, low), (_, high) = _EQUAL_AREA(one, south), _EQUAL_AREA(one, north)
    return width * (high - low)

"""Named areas: bands of latitude, or the user's polygons."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from fleetenv.spatial.grid import Grid

Regions = Mapping[str, shapely.Geometry]
"""Polygons in degrees of longitude and latitude, by name."""


def latitude_band(lat: ArrayLike) -> np.ndarray:
    """The southern edge of each position's 1° band: −23 is 23°S to 22°S."""
    return Grid.of(60).row(lat)


def region_of(lat: ArrayLike, lon: ArrayLike, regions: Regions) -> pd.Categorical:
    """The name of the first region that holds each position, its border included."""
    y, x = np.asarray(lat, float), np.asarray(lon, float)
    codes = np.full(len(y), -1)
    for code, shape in enumerate(regions.values()):
        shapely.prepare(shape)
        west, _, east, _ = shape.bounds
        for shift in [0] + [360] * (east >= 180) + [-360] * (west < -180):
            codes[(codes < 0) & shapely.intersects_xy(shape, x + shift, y)] = code
    return pd.Categorical.from_codes(codes, pd.Index(list(regions), dtype="str"))

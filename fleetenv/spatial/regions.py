"""Named areas: bands of latitude, or the user's polygons."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from fleetenv.spatial.grid import Grid
from fleetenv.text import angle

Regions = Mapping[str, shapely.Geometry]
"""Polygons in degrees of longitude and latitude, by name."""
Bands = Mapping[str, tuple[float, float]]
"""Lower and upper limits, by name."""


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
        shifts = [0]  # a polygon may be drawn past 180°, where the records' longitudes wrap
        if east >= 180:
            shifts.append(360)
        if west < -180:
            shifts.append(-360)
        for shift in shifts:
            codes[(codes < 0) & shapely.intersects_xy(shape, x + shift, y)] = code
    return pd.Categorical.from_codes(codes, pd.Index(list(regions), dtype="str"))


def latitude_bands(edges: Sequence[float]) -> Bands:
    """The bands between some latitudes, named as `25°S–21°S`."""
    return {
        f"{angle(low, 'N', 'S')}–{angle(high, 'N', 'S')}": (low, high)
        for low, high in pairwise(sorted(edges))
    }


def band_of(values: ArrayLike, bands: Bands) -> pd.Categorical:
    """The band that holds each value. A limit that two bands share belongs to the higher one."""
    x = np.asarray(values, float)
    codes = np.full(len(x), -1)
    for code, (low, high) in sorted(enumerate(bands.values()), key=lambda band: band[1]):
        codes[(x >= low) & (x <= high)] = code
    return pd.Categorical.from_codes(codes, pd.Index(list(bands), dtype="str"))

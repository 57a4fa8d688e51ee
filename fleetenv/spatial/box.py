"""Boxes of latitude and longitude, and the one that holds a fleet's main ground."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetenv.spatial.grid import wrap_longitude

CORE_SHARE = 0.9
FENCE_SPANS = 1.5
FENCE_DEGREES = 3.0


@dataclass(frozen=True)
class Box:
    """Inclusive limits in degrees. A box across 180° has `east` above 180."""

    south: float
    north: float
    west: float
    east: float

    def unwrap(self, lon: ArrayLike) -> np.ndarray:
        """Longitudes as they run across this box, with no jump at 180°."""
        return wrap_longitude(lon, centre=(self.west + self.east) / 2)

    def holds(self, lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
        """True for each position in the box."""
        y, x = np.asarray(lat, float), self.unwrap(lon)
        return (y >= self.south) & (y <= self.north) & (x >= self.west) & (x <= self.east)

    def widened(self, lat_degrees: float, lon_degrees: float) -> "Box":
        """The box with a margin, as far as the globe allows."""
        lon_degrees = min(lon_degrees, (360 - (self.east - self.west)) / 2)
        south, north = max(self.south - lat_degrees, -90), min(self.north + lat_degrees, 90)
        return Box(south, north, self.west - lon_degrees, self.east + lon_degrees)


def bounding_box(lat: ArrayLike, lon: ArrayLike) -> Box:
    """The smallest box around the positions, across 180° if that is shorter."""
    y, x = np.asarray(lat, float), np.unique(wrap_longitude(lon))
    widest = int(np.argmax(np.diff(x, prepend=x[-1] - 360)))
    west, east = x[widest], x[widest - 1] + (360 if widest else 0)
    return Box(float(y.min()), float(y.max()), float(west), float(east))


def main_ground(lat: ArrayLike, lon: ArrayLike, weights: ArrayLike | None = None) -> Box:
    """The box around all positions but strays.

    The core holds the central 90% of the weight on each axis. A stray lies further from the core
    than 1.5 times the core's span, and at least 3°.
    """
    y, radians = np.asarray(lat, float), np.radians(np.asarray(lon, float))
    weight = np.ones(len(y)) if weights is None else np.asarray(weights, float)
    centre = np.degrees(np.arctan2(weight @ np.sin(radians), weight @ np.cos(radians)))
    x = wrap_longitude(lon, centre)
    near = _inside_fence(y, weight) & _inside_fence(x, weight)
    return bounding_box(y[near], x[near])


def _inside_fence(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    tail = (1 - CORE_SHARE) / 2
    low, high = np.quantile(values, [tail, 1 - tail], weights=weights, method="inverted_cdf")
    reach = max(FENCE_SPANS * (high - low), FENCE_DEGREES)
    return (values >= low - reach) & (values <= high + reach)

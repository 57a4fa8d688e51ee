"""What is known of an SST file before its values are read, and the part of it that a box needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetenv.errors import InputError
from fleetenv.ingest.sst.options import Period
from fleetenv.spatial.box import Box, bounding_box

# Axes are often single precision, which is good to 3e-5 near 360°.
DECIMALS = 4
SAME_DEGREES = 1e-3


class UnreadableError(InputError):
    """A file that is empty, cut short, or not data at all."""


@dataclass(frozen=True, eq=False)
class Window:
    """Rows and columns of a file, in the order that makes `lat` and `lon` ascend."""

    rows: np.ndarray
    columns: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    resolution: tuple[float, float]

    @classmethod
    def of(cls, lat: np.ndarray, lon: np.ndarray, box: Box | None, file: str) -> "Window":
        """The cells that overlap a box; with no box, all of them."""
        whole = bounding_box(lat, lon)
        height, width = _spacing(lat), _spacing(whole.unwrap(lon))
        if box is None or box.east - box.west >= 360:
            is_global = whole.east - whole.west + 1.5 * width >= 360
            frame = Box(-90, 90, -180, 180) if is_global else whole
        else:
            frame = box
        y, rows = np.unique(lat.round(DECIMALS), return_index=True)
        x, columns = np.unique(frame.unwrap(lon.round(DECIMALS)).round(DECIMALS), return_index=True)
        if box is not None:
            up = _overlaps(y, height, box.south, box.north)
            across = _overlaps(x, width, frame.west, frame.east)
            if not (up.any() and across.any()):
                raise InputError(
                    f"{file} covers {describe(whole)}, and the box is {describe(box)}. "
                    "Check the signs in `box`, or get SST for the right area."
                )
            y, rows, x, columns = y[up], rows[up], x[across], columns[across]
        return cls(rows, columns, y, x, (height, width))

    def matches(self, other: "Window") -> bool:
        """True if the two hold the same cells."""
        return other is self or all(
            len(a) == len(b) and np.allclose(a, b, 0, SAME_DEGREES)
            for a, b in ((self.lat, other.lat), (self.lon, other.lon))
        )

    def __str__(self) -> str:
        box = Box(self.lat[0], self.lat[-1], self.lon[0], self.lon[-1])
        return f"{len(self.lat)} × {len(self.lon)} cells over {describe(box)}"


@dataclass(frozen=True, eq=False)
class SstHeader:
    """One file. `read` gives °C by (step, row, column) for some steps and a window.

    `days` is the date of each step. `bounds` has each step's first day and the day after its last,
    and `period` what a step covers, where the file says.
    """

    name: str
    lat: np.ndarray
    lon: np.ndarray
    days: np.ndarray
    read: Callable[[np.ndarray, Window], np.ndarray]
    bounds: np.ndarray | None = None
    period: Period | None = None
    title: str = ""


def describe(box: Box) -> str:
    """`17°S to 2°N, 8°W to 15°E`."""
    lats = (f"{abs(y):g}°{'S' if y < 0 else 'N'}" for y in (box.south, box.north))
    wrapped = ((x + 180) % 360 - 180 for x in (box.west, box.east))
    lons = (f"{abs(x):g}°{'W' if x < 0 else 'E'}" for x in wrapped)
    return f"{' to '.join(lats)}, {' to '.join(lons)}"


def _spacing(centres: np.ndarray) -> float:
    """A cell's side; zero for a single row or column, whose size is not known."""
    steps = np.diff(np.unique(centres.round(DECIMALS)))
    if not len(steps):
        return 0
    between_neighbours = steps[steps < 1.5 * steps.min()]  # a larger step is a gap in the grid
    return round(float(between_neighbours.mean()), DECIMALS + 1)


def _overlaps(centres: np.ndarray, side: float, low: float, high: float) -> np.ndarray:
    reach = side / 2 - SAME_DEGREES if side else SAME_DEGREES
    return (centres + reach >= low) & (centres - reach <= high)

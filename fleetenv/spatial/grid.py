"""Grid squares. A square owns its south and west edges, and the grid starts at 0°, 0°."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetenv.errors import InputError

# Under 10 m. An edge written to four decimals (17.3333 for 17°20′) counts as on the edge.
EDGE_TOLERANCE_DEGREES = 9e-5


def wrap_longitude(lon: ArrayLike, centre: float = 0.0) -> np.ndarray:
    """Longitudes within 180° of a centre. Those already there are returned bit for bit."""
    degrees = np.asarray(lon, dtype=float)
    return degrees - 360 * np.floor((degrees - centre + 180) / 360)


@dataclass(frozen=True)
class Grid:
    """Squares numbered by row (north from the equator) and column (east from Greenwich)."""

    lat_minutes: float = 20
    lon_minutes: float = 20

    def __post_init__(self) -> None:
        for minutes, span in ((self.lat_minutes, 90), (self.lon_minutes, 180)):
            if not minutes >= 0.1 or abs((n := span * 60 / minutes) - round(n)) > 1e-9:
                raise InputError(
                    f"Squares of {minutes:g} minutes do not divide {span}° evenly. "
                    "Use a size such as 10, 20, 30 or 60."
                )

    def __str__(self) -> str:
        return f"{self.lat_minutes:g}′ × {self.lon_minutes:g}′"

    @classmethod
    def of(cls, minutes: float | Sequence[float]) -> "Grid":
        """From one size, or from a latitude and a longitude size."""
        sizes = list(minutes) if isinstance(minutes, Sequence) else [minutes, minutes]
        if len(sizes) != 2 or not all(isinstance(size, Real) for size in sizes):
            raise InputError("minutes is one number, or two: [latitude, longitude].")
        return cls(float(sizes[0]), float(sizes[1]))

    def row(self, lat: ArrayLike) -> np.ndarray:
        """The row of each latitude, as floats so that no position stays NaN."""
        rows = np.floor((np.asarray(lat, float) + EDGE_TOLERANCE_DEGREES) * 60 / self.lat_minutes)
        return np.minimum(rows, round(90 * 60 / self.lat_minutes) - 1)

    def column(self, lon: ArrayLike) -> np.ndarray:
        """The column of each longitude; 180° is the west edge of the first square."""
        nudged = wrap_longitude(np.asarray(lon, float) + EDGE_TOLERANCE_DEGREES)
        return np.floor(nudged * 60 / self.lon_minutes)

    def lat(self, row: ArrayLike) -> np.ndarray:
        """The latitude of each row's centre."""
        return (np.asarray(row, float) + 0.5) * self.lat_minutes / 60

    def lon(self, column: ArrayLike) -> np.ndarray:
        """The longitude of each column's centre."""
        return (np.asarray(column, float) + 0.5) * self.lon_minutes / 60

    def centres(self, lat: ArrayLike, lon: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The centre of the square that holds each position."""
        return self.lat(self.row(lat)), self.lon(self.column(lon))

    def names(self, lat: ArrayLike, lon: ArrayLike) -> pd.Categorical:
        """Each position's square, named by its south-west corner: `17d20S 11d40E`."""
        codes, squares = pd.factorize(self.row(lat) + 1j * self.column(lon))
        names = [
            f"{_angle(square.real * self.lat_minutes, 'NS')} "
            f"{_angle(square.imag * self.lon_minutes, 'EW')}"
            for square in squares
        ]
        return pd.Categorical.from_codes(codes, pd.Index(names, dtype="str"))


def _angle(minutes: float, hemispheres: str) -> str:
    degrees, rest = divmod(round(abs(minutes), 6), 60)
    return f"{degrees:.0f}d{rest:02g}{hemispheres[int(minutes < 0)]}"

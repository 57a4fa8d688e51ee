"""The codes by which agencies name squares: ICES rectangles, c-squares and CWP grid codes.

An ICES rectangle owns its south and west edges. C-squares and CWP codes are built on absolute
degrees, so they own the edges nearest the equator and Greenwich.
"""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetenv.errors import InputError, check_choice
from fleetenv.spatial.grid import EDGE_TOLERANCE_DEGREES, Grid, wrap_longitude
from fleetenv.text import listing


class Square(NamedTuple):
    """A square's centre and sides, in degrees."""

    lat: float
    lon: float
    height: float
    width: float


_NO_SQUARE = Square(*[math.nan] * 4)

_ICES_GRID = Grid(30, 60)
_ICES_SOUTH, _ICES_WEST, _ICES_ROWS = 36, -44, 99
_ICES_COLUMNS = [f"A{n}" for n in range(4)] + [f"{c}{n}" for c in "BCDEFGHJKLM" for n in range(10)]
_ICES_COLUMNS.remove("M9")

# Each quadrant's digit, by whether it is south and whether it is west.
_CSQUARE_QUADRANTS = {
    (False, False): "1",
    (True, False): "3",
    (True, True): "5",
    (False, True): "7",
}
_CWP_QUADRANTS = {(False, False): "1", (True, False): "2", (True, True): "3", (False, True): "4"}
_CSQUARE_DEGREES = (10, 5, 1, 0.5, 0.1, 0.05, 0.01)
# Sizes 1 to 4 are left out: the CWP handbook and the IOTC give them different meanings.
_CWP_DEGREES = {"5": 1, "6": 5, "7": 10, "8": 20, "9": 30}


def encode(lat: ArrayLike, lon: ArrayLike, system: str, degrees: float = 1) -> pd.Categorical:
    """The code of the square that holds each position; empty where the system has none.

    `degrees` is the side of a c-square or a CWP square. ICES rectangles have only one size.
    """
    check_choice("system of grid codes", system, SYSTEMS)
    if (sides := _SYSTEMS[system].sides) and not np.isclose(degrees, sides).any():
        raise InputError(f"{system} squares have sides of {listing(sides)}°, not {degrees:g}°.")
    y, x = np.atleast_1d(np.asarray(lat, float), wrap_longitude(lon))
    which, places = pd.factorize(np.where(np.abs(y) <= 90, y, np.nan) + 1j * x)
    codes = [_SYSTEMS[system].name(place.real, place.imag, degrees) for place in places]
    return pd.Categorical(pd.array([*codes, None], dtype="str")).take(which)


def decode(codes: ArrayLike, system: str) -> tuple[np.ndarray, np.ndarray]:
    """The latitude and longitude of each code's centre: NaN for an empty or impossible code."""
    found = squares_of(codes, system)
    return found.lat.to_numpy(), found.lon.to_numpy()


def squares_of(codes: ArrayLike, system: str) -> pd.DataFrame:
    """Each code's `lat`, `lon`, `height` and `width` in degrees. Case and spaces do not matter."""
    check_choice("system of grid codes", system, SYSTEMS)
    which, distinct = pd.factorize(pd.Series(codes))
    tidy = (re.sub(r"\s|\.0$", "", str(code)).upper() for code in distinct)
    squares = np.array([*map(_SYSTEMS[system].place, tidy), _NO_SQUARE])
    return pd.DataFrame(squares[which], columns=Square._fields)


def check_grid(system: str, grid: Grid) -> None:
    """Refuse a grid whose squares are not those of the system."""
    check_choice("system of grid codes", system, SYSTEMS)
    sides = [60 * side for side in _SYSTEMS[system].sides if side != 20]  # 20° does not divide 90°
    fitting = [(side, side) for side in sides] or [(30, 60)]
    if not np.isclose([grid.lat_minutes, grid.lon_minutes], fitting).all(axis=1).any():
        sizes = [f"{a:g}" if a == b else f"[{a}, {b}]" for a, b in sorted(fitting)]
        raise InputError(
            f"Squares of {grid} have no {system} codes. Set minutes to {' or '.join(sizes)}."
        )


def _name_ices(lat: float, lon: float, _: float) -> str | None:
    row = int(_ICES_GRID.row(lat)) - 2 * _ICES_SOUTH + 1
    column = int(_ICES_GRID.column(lon)) - _ICES_WEST
    inside = 1 <= row <= _ICES_ROWS and 0 <= column < len(_ICES_COLUMNS)
    return f"{row:02}{_ICES_COLUMNS[column]}" if inside else None


def _place_ices(code: str) -> Square:
    """A fifth character names a ninth of the rectangle, counted down from its north-west corner."""
    match = re.fullmatch(r"(?!00)([0-9]{2})([A-M][0-9])([1-9]?)", code)
    if not match or match[2] not in _ICES_COLUMNS:
        return _NO_SQUARE
    lat = _ICES_SOUTH + (int(match[1]) - 0.5) / 2
    lon = _ICES_WEST + _ICES_COLUMNS.index(match[2]) + 0.5
    if not match[3]:
        return Square(lat, lon, 1 / 2, 1)
    across, down = divmod(int(match[3]) - 1, 3)
    return Square(lat + (1 - down) / 6, lon + (across - 1) / 3, 1 / 6, 1 / 3)


def _name_csquare(lat: float, lon: float, degrees: float) -> str:
    north, east = f"{_hundredths(lat, 90):04}", f"{_hundredths(lon, 180):05}"
    code = _CSQUARE_QUADRANTS[lat < 0, lon < 0] + north[0] + east[:2]
    for a, b in zip(north[1:], east[2:], strict=True):
        code += f":{_quarter(int(a), int(b))}{a}{b}"
    halvings = int(np.isclose(degrees, _CSQUARE_DEGREES).argmax())
    return code[: 4 + 2 * halvings]


def _place_csquare(code: str) -> Square:
    if not re.fullmatch(r"[1357][0-9]{3}(:[1-4][0-9]{2})*(:[1-4])?", code):
        return _NO_SQUARE
    lat, lon, side = 10.0 * int(code[1]), 10.0 * int(code[2:4]), 10.0
    for cycle in code.split(":")[1:]:
        quarter, *digits = map(int, cycle)
        if digits and quarter != _quarter(*digits):
            return _NO_SQUARE
        up, across = digits or divmod(quarter - 1, 2)
        side /= 10 if digits else 2
        lat, lon = lat + up * side, lon + across * side
    return _from_corner(lat, lon, side, code[0], _CSQUARE_QUADRANTS)


def _quarter(lat_digit: int, lon_digit: int) -> int:
    return 1 + 2 * (lat_digit >= 5) + (lon_digit >= 5)


def _name_cwp(lat: float, lon: float, degrees: float) -> str:
    side = round(degrees)
    size = next(digit for digit, its_side in _CWP_DEGREES.items() if its_side == side)
    north, east = (_hundredths(*pair) // (100 * side) * side for pair in ((lat, 90), (lon, 180)))
    return f"{size}{_CWP_QUADRANTS[lat < 0, lon < 0]}{north:02}{east:03}"


def _place_cwp(code: str) -> Square:
    """Seven digits; or eleven, as the WCPFC writes them, with minutes after each angle."""
    match = re.fullmatch(r"([5-9])([1-4])([0-9]{2})([0-9]{3})", code) or re.fullmatch(
        r"([5-9])([1-4])([0-9]{2})00([0-9]{3})00", code
    )
    if not match:
        return _NO_SQUARE
    side, lat, lon = _CWP_DEGREES[match[1]], int(match[3]), int(match[4])
    if lat % side or lon % side:
        return _NO_SQUARE
    return _from_corner(lat, lon, side, match[2], _CWP_QUADRANTS)


def _hundredths(angle: float, limit: int) -> int:
    """Whole hundredths of an absolute angle. A pole, or 180°, belongs to the last square."""
    return min(int((abs(angle) + EDGE_TOLERANCE_DEGREES) * 100), limit * 100 - 1)


def _from_corner(
    lat: float, lon: float, side: float, quadrant: str, quadrants: dict[tuple[bool, bool], str]
) -> Square:
    """The square whose corner nearest to 0°, 0° lies at these absolute angles."""
    if lat >= 90 or lon >= 180:
        return _NO_SQUARE
    south, west = next(signs for signs, digit in quadrants.items() if digit == quadrant)
    lat, lon = round(lat + side / 2, 9), round(lon + side / 2, 9)
    return Square(-lat if south else lat, -lon if west else lon, side, side)


class _System(NamedTuple):
    name: Callable[[float, float, float], str | None]
    place: Callable[[str], Square]
    sides: tuple[float, ...] = ()


_SYSTEMS = {
    "ices": _System(_name_ices, _place_ices),
    "csquare": _System(_name_csquare, _place_csquare, _CSQUARE_DEGREES),
    "cwp": _System(_name_cwp, _place_cwp, tuple(_CWP_DEGREES.values())),
}
SYSTEMS = tuple(_SYSTEMS)

"""The simulated shelf: the real coast's course, an invented sea bed, and where the fish lie."""

import numpy as np
import pandas as pd

from fleetenv.demo.scenario import Scenario

SOUTH, NORTH = -29.0, -17.0
SQUARE_DEGREES = 1 / 3
KM_PER_DEGREE = 111.2
SHALLOWEST, DEEPEST = 180, 800
_COAST_LAT = [-32.0, -30.0, -28.6, -27.5, -26.6, -24.5, -22.9, -22.0, -21.0, -19.0, -18.0, -15.0]
_COAST_LON = [18.3, 17.15, 16.45, 15.5, 15.1, 14.6, 14.45, 14.2, 13.5, 12.45, 11.8, 12.1]


def offshore_km(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """The distance west of the coast."""
    return (np.interp(lat, _COAST_LAT, _COAST_LON) - lon) * KM_PER_DEGREE * np.cos(np.radians(lat))


def depth_at(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Metres of water, negative on land. The shelf widens to the south."""
    across = offshore_km(lat, lon) / np.interp(lat, [SOUTH, NORTH], [150, 90])
    return np.minimum(260 * across + 110 * across**3, 4000)


def depth_preference(depth: np.ndarray) -> np.ndarray:
    """Relative density by depth: a dome that peaks at 380 m."""
    return np.exp(-0.5 * ((depth - 380) / 260) ** 2)


def lay_out_squares(scenario: Scenario) -> pd.DataFrame:
    """The fishable squares: `lat`, `lon`, `depth`, `area_km2` and relative `habitat`.

    Density at a place is proportional to its square's habitat times its depth's preference.
    """
    lats = np.arange(SOUTH, NORTH, SQUARE_DEGREES) + SQUARE_DEGREES / 2
    lons = np.arange(9, 18, SQUARE_DEGREES) + SQUARE_DEGREES / 2
    lat, lon = (axis.ravel() for axis in np.meshgrid(lats, lons, indexing="ij"))
    squares = pd.DataFrame({"lat": lat, "lon": lon, "depth": depth_at(lat, lon)})
    squares = squares[squares.depth.between(SHALLOWEST, DEEPEST)].reset_index(drop=True)
    southness = (NORTH - squares.lat) / (NORTH - SOUTH)
    patches = scenario.random("habitat").normal(0, 0.08, len(squares))
    return squares.assign(
        area_km2=(SQUARE_DEGREES * KM_PER_DEGREE) ** 2 * np.cos(np.radians(squares.lat)),
        habitat=np.exp(0.8 * southness + patches),
    )

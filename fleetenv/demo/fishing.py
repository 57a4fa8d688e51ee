"""The simulated logbook: who fished where, for how long, and what they caught."""

import numpy as np
import pandas as pd

from fleetenv.demo import ground
from fleetenv.demo.fleet import PORT_LATITUDES
from fleetenv.demo.ocean import Ocean
from fleetenv.demo.scenario import Scenario

KM2_CLEARED_AN_HOUR = 0.016
"""The catchability of a vessel of power 1."""


def true_density(
    squares: pd.DataFrame, biomass_t: np.ndarray, square: np.ndarray, depth: np.ndarray
) -> np.ndarray:
    """t/km² at some depths in some squares, when the stock has a given biomass."""
    total = (squares.habitat * ground.depth_preference(squares.depth) * squares.area_km2).sum()
    return biomass_t * squares.habitat.to_numpy()[square] * ground.depth_preference(depth) / total


def simulate_fishing(
    scenario: Scenario,
    squares: pd.DataFrame,
    ocean: Ocean,
    stock: pd.DataFrame,
    fleet: pd.DataFrame,
) -> pd.DataFrame:
    """One row for each vessel-day, with effort in hours and catch in kg."""
    random = scenario.random("fishing")
    days = _days_at_sea(scenario, fleet)
    square = _squares_chosen(scenario, squares, days)
    lat, lon = (
        squares[axis].to_numpy()[square]
        + ground.SQUARE_DEGREES * random.uniform(-0.49, 0.49, len(days))
        for axis in ("lat", "lon")
    )
    depth = ground.depth_at(lat, lon).round()
    hours = np.clip(random.normal(11, 3, len(days)), 2, 20).round(1)
    crowd = pd.Series(hours).groupby([square, days.week]).transform("sum").to_numpy()
    biomass = stock.mean_biomass[days.date.dt.year].to_numpy()
    kg_an_hour = (
        1000 * KM2_CLEARED_AN_HOUR * true_density(squares, biomass, square, depth)
        * days.fishing_power.to_numpy()
        * ocean.catchability(pd.DatetimeIndex(days.date))
        * (crowd / crowd.mean()) ** -scenario.interference
    )  # fmt: skip
    noise = random.gamma(scenario.catch_cv**-2, scenario.catch_cv**2, len(days))
    return days[["date", "vessel", "port", "tonnage", "footrope"]].assign(
        lat=lat.round(3),
        lon=lon.round(3),
        depth=depth,
        effort=hours,
        catch=np.ceil(kg_an_hour * hours * noise),
    )


def _days_at_sea(scenario: Scenario, fleet: pd.DataFrame) -> pd.DataFrame:
    """Vessel-days in order of date. A vessel is at sea for whole weeks."""
    dates = pd.date_range(f"{scenario.first_year}-01-01", f"{scenario.last_year}-12-31")
    days = pd.DataFrame({"date": dates, "week": np.arange(len(dates)) // 7}).merge(fleet, "cross")
    days = days[days.date.dt.year.between(days.first_year, days.last_year)]
    trip = days.groupby(["week", "vessel"]).ngroup()
    draw = scenario.random("days").uniform(size=trip.max() + 1)[trip]
    at_sea = np.sort(np.argsort(draw, kind="stable")[: scenario.vessel_days])
    return days.iloc[at_sea].reset_index(drop=True)


def _squares_chosen(scenario: Scenario, squares: pd.DataFrame, days: pd.DataFrame) -> np.ndarray:
    """A square for each vessel's week. Over the years the fleet moves to the richer south."""
    by_trip = days.groupby(["week", "vessel"])
    trips = by_trip[["date", "port"]].first()
    progress = (trips.date.dt.year - scenario.first_year) / (len(scenario.years) - 1)
    favourite = 0.75 * (-19.5 - 7 * progress) + 0.25 * trips.port.map(PORT_LATITUDES)
    distance = favourite.to_numpy()[:, None] - squares.lat.to_numpy()
    richness = (squares.habitat * ground.depth_preference(squares.depth)).to_numpy()
    appeal = 2 * np.log(richness) - 0.5 * (distance / 2.2) ** 2
    whim = scenario.random("squares").gumbel(size=appeal.shape)
    return np.argmax(appeal + whim, axis=1)[by_trip.ngroup()]

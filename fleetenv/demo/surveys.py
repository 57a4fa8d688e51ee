"""Simulated trawl surveys: random stations, more of them where the fish are thickest."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetenv.demo import ground
from fleetenv.demo.fishery import Fishery
from fleetenv.demo.fishing import true_density

DEPTHS = [200, 300, 450, 800]
LATITUDES = [-29, -25, -21, -17]
CATCHABILITY = 0.25
"""The share of the fish in its path that the survey's net catches."""
TOWS = 110
EMPTY_SHARE = 0.04
CATCH_CV = 0.6
EARLIER_YEARS = 6
"""The autumn survey began this long before the logbook; the winter one began with it."""
_FIRST_DAYS = {"autumn": "05-10", "winter": "07-10"}
_STEP_DEGREES = 1 / 60


def simulate_surveys(fishery: Fishery) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Hauls, their catches above zero, and by year the `biomass_t` that the surveys estimate."""
    scenario, places = fishery.scenario, _places(fishery.squares)
    random = scenario.random("surveys")
    biomass = CATCHABILITY * fishery.stock.mean_biomass.loc[scenario.first_year - EARLIER_YEARS :]
    cruises = [
        _cruise(places, name, year, random)
        for year in biomass.index
        for name in _FIRST_DAYS
        if name == "autumn" or year in scenario.years
    ]
    tows = pd.concat(cruises, ignore_index=True)
    km2 = tows.duration_min / 60 * tows.speed_kn * 1.852 * tows.width_m / 1000
    noise = random.gamma(CATCH_CV**-2, CATCH_CV**2, len(tows)) / (1 - EMPTY_SHARE)
    noise[random.uniform(size=len(tows)) <= EMPTY_SHARE] = 0
    hake = 1000 * biomass[tows.year].to_numpy() * tows.share_per_km2 * km2 * noise
    catches = pd.concat(
        tows[["survey", "year", "haul"]].assign(species=name, catch_kg=kg.round(1))
        for name, kg in (("hake", hake), ("monk", km2 * random.exponential(150, len(tows))))
    )
    truth = biomass * (places.share_per_km2 @ places.area_km2)
    return (
        tows.drop(columns=["share_per_km2", "area_km2"]),
        catches[catches.catch_kg > 0].sort_index(kind="stable"),
        truth.rename("biomass_t").reset_index(),
    )


def _places(squares: pd.DataFrame) -> pd.DataFrame:
    """Fine cells over the surveyed ground, each with the habitat of the nearest square."""
    lats = np.arange(LATITUDES[0], LATITUDES[-1], _STEP_DEGREES) + _STEP_DEGREES / 2
    lons = np.arange(9, 18, _STEP_DEGREES) + _STEP_DEGREES / 2
    lat, lon = (axis.ravel() for axis in np.meshgrid(lats, lons))
    places = pd.DataFrame({"lat": lat, "lon": lon, "depth_m": ground.depth_at(lat, lon)})
    places = places[places.depth_m.between(DEPTHS[0], DEPTHS[-1])]
    _, square = KDTree(squares[["lat", "lon"]]).query(places[["lat", "lon"]])
    return places.assign(
        share_per_km2=true_density(squares, np.ones(1), square, places.depth_m.to_numpy()),
        area_km2=(_STEP_DEGREES * ground.KM_PER_DEGREE) ** 2 * np.cos(np.radians(places.lat)),
    )


def _cruise(
    places: pd.DataFrame, name: str, year: int, random: np.random.Generator
) -> pd.DataFrame:
    """Six weeks from south to north, with twice the stations per km² in the middle depths."""
    odds = places.area_km2 * (1 + places.depth_m.between(*DEPTHS[1:3]))
    tows = places.iloc[random.choice(len(places), TOWS, p=odds / odds.sum())].sort_values("lat")
    days = pd.to_timedelta(np.arange(TOWS) * 42 // TOWS, "D")
    return tows.round({"lat": 3, "lon": 3, "depth_m": 0}).assign(
        survey=name,
        year=year,
        haul=np.arange(TOWS) + 1,
        date=pd.Timestamp(f"{year}-{_FIRST_DAYS[name]}") + days,
        duration_min=random.integers(25, 33, TOWS),
        speed_kn=random.normal(3.2, 0.15, TOWS).round(1),
        width_m=random.normal(19.5, 0.7, TOWS).round(1),
    )

"""The trawl surveys, as a table of hauls and one of catches, and the sea bed of their strata."""

from pathlib import Path

import numpy as np
import xarray as xr

from fleetenv.demo import ground
from fleetenv.demo.fishery import Fishery
from fleetenv.demo.surveys import DEPTHS, LATITUDES, simulate_surveys

RANK = 20
SETTINGS = f"""
[survey]
files = ["data/simulated_survey_hauls.csv"]
catches = ["data/simulated_survey_catches.csv"]
species = "hake"

[density]
preset = "namibian-hake"

[density.strata]
depths = {DEPTHS}
latitudes = {LATITUDES}
longitudes = [8, 19]
"""


def write(fishery: Fishery, folder: Path) -> str:
    _sea_bed().to_netcdf(folder / "data/simulated_depth.nc")
    hauls, catches, truth = simulate_surveys(fishery)
    hauls.to_csv(folder / "data/simulated_survey_hauls.csv", index=False)
    catches.to_csv(folder / "data/simulated_survey_catches.csv", index=False)
    truth.to_csv(folder / "truth/survey.csv", index=False)
    return SETTINGS


def _sea_bed() -> xr.Dataset:
    """Heights at the centres of 2′ cells, in the form in which GEBCO gives them."""
    lat, lon = (np.arange(30 * low + 0.5, 30 * high) / 30 for low, high in ((-31, -15), (8, 19)))
    height = -np.maximum(ground.depth_at(lat[:, None], lon), -500).round().astype("int16")
    return xr.Dataset(
        {"elevation": (("lat", "lon"), height, {"units": "m", "positive": "up"})},
        {
            "lat": ("lat", lat, {"units": "degrees_north"}),
            "lon": ("lon", lon, {"units": "degrees_east"}),
        },
        {"title": "Simulated sea bed"},
    )

"""The logbook, its index and the true index."""

from pathlib import Path

import numpy as np

from fleetenv.demo.fishery import Fishery

RANK = 100
SETTINGS = """
[logbook]
files = ["data/simulated_logbook.csv"]
units = { effort = "h", catch = "kg" }

[cpue]
formula = "year + month + vessel + area + poly(depth, 2)"
family = "gamma"
truth = "truth/index.csv"
"""


def write(fishery: Fishery, folder: Path) -> str:
    fishery.logbook.to_csv(folder / "data/simulated_logbook.csv", index=False, float_format="%.10g")
    biomass = fishery.stock.mean_biomass[fishery.scenario.years]
    index = biomass / np.exp(np.log(biomass).mean())
    index.rename("index").to_csv(folder / "truth/index.csv")
    fishery.stock.to_csv(folder / "truth/stock.csv")
    fishery.fleet.to_csv(folder / "truth/fleet.csv", index=False)
    return SETTINGS

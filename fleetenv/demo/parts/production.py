"""The whole fishery's catches, a foreign fleet's CPUE from before the logbook, and the truth."""

from pathlib import Path

import pandas as pd

from fleetenv.demo.fishery import Fishery

RANK = 300
EARLY_YEARS, EARLY_SD = slice(5, -10), 0.12
SETTINGS = """
[production]
catch = "data/simulated_catch.csv"
indices = ["cpue", "survey", "data/simulated_early_cpue.csv"]  # the first two only see a decline
unit = "t"
replicates = 400
timing = "mid"
priors = { r = { median = 0.3, sd_log = 0.5 } }  # a guess for a hake
truth = "truth/biomass.csv"
"""


def write(fishery: Fishery, folder: Path) -> str:
    stock = fishery.stock
    stock.catch.round().to_csv(folder / "data/simulated_catch.csv")
    seen = stock.mean_biomass.iloc[EARLY_YEARS]
    noise = fishery.scenario.random("early cpue").lognormal(0, EARLY_SD, len(seen))
    (seen * noise / 1e6).round(3).rename("index").to_csv(folder / "data/simulated_early_cpue.csv")
    last = stock.iloc[-1]
    after = pd.Series({stock.index[-1] + 1: 2 * last.mean_biomass - last.biomass})
    biomass = pd.concat([stock.biomass, after]).rename("biomass").rename_axis("year")
    biomass.round().to_csv(folder / "truth/biomass.csv")
    return SETTINGS

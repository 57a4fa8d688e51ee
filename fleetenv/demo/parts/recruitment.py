"""Two surveys of young fish, a wind index that has no effect on them, and their forecast."""

from pathlib import Path

import pandas as pd

from fleetenv.demo.fishery import Fishery
from fleetenv.demo.stock import RECRUITMENT_LAG, RECRUITMENT_MONTHS

RANK = 190
SURVEY_CV = 0.1
SETTINGS = f"""
[recruitment]
series = "data/simulated_recruits.csv"
predictors = "data/simulated_wind.csv"
age = {RECRUITMENT_LAG}
preset = "benguela"

[recruitment.indices.summer]
kind = "mean"
south = -26
north = -20
offshore_km = 200
season = [{RECRUITMENT_MONTHS[0]}, {RECRUITMENT_MONTHS[-1]}]
"""


def write(fishery: Fishery, folder: Path) -> str:
    recruits, random = fishery.stock.recruits, fishery.scenario.random("recruit surveys")
    surveys = {"trawl": 0.4 * recruits, "acoustic": 1.3 * recruits.iloc[-15:]}
    seen = pd.concat(surveys, names=["survey"])
    seen *= random.lognormal(0, SURVEY_CV, len(seen))
    seen.round(1).to_csv(folder / "data/simulated_recruits.csv")
    years = pd.RangeIndex(fishery.scenario.history_from, recruits.index[-1] + 1, name="year")
    wind = pd.Series(random.normal(7, 0.6, len(years)), years, name="wind")
    wind.round(2).to_csv(folder / "data/simulated_wind.csv")
    recruits.to_csv(folder / "truth/recruits.csv")
    return SETTINGS

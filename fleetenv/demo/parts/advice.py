"""The lengths of the hake catch, for ICES's rfb rule."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleetenv.demo import cohorts
from fleetenv.demo.fishery import Fishery

RANK = 380
YEARS_MEASURED, FISH_MEASURED, LENGTH_CV, CLASS_CM = 8, 5000, 0.1, 2
SETTINGS = """
[advice]                          # an agreed rule, which needs neither model
stock = "Simulated hake"
rule = "rfb"
index = "cpue"
catch = "data/simulated_catch.csv"
lengths = "data/simulated_catch_lengths.csv"
linf = {linf:g}
k = {k}
last_advice = {last_advice:.0f}
trigger_year = {trigger_year}
unit = "t"
"""


def write(fishery: Fishery, folder: Path) -> str:
    caught = cohorts.simulate_cohorts(fishery.stock).caught.tail(YEARS_MEASURED)
    random, samples = fishery.scenario.random("hake lengths"), []
    for year, at_age in caught.iterrows():
        ages = random.choice(cohorts.AGES, FISH_MEASURED, p=at_age / at_age.sum()) + 0.5
        mean = cohorts.LINF_CM * (1 - np.exp(-cohorts.K * (ages - cohorts.T0)))
        classes = random.normal(mean, LENGTH_CV * mean) // CLASS_CM * CLASS_CM
        samples.append(pd.DataFrame({"year": year, "length": classes.astype(int)}))
    counts = pd.concat(samples).groupby(["year", "length"]).size().rename("numbers")
    counts.to_csv(folder / "data/simulated_catch_lengths.csv")
    return SETTINGS.format(
        linf=cohorts.LINF_CM,
        k=cohorts.K,
        last_advice=round(fishery.stock.catch.iloc[-1], -4),
        trigger_year=fishery.scenario.last_year,
    )

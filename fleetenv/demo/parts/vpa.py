"""The kob's catch at age and an index of it, and the true stock."""

from pathlib import Path

import pandas as pd

from fleetenv.demo import kob
from fleetenv.demo.fishery import Fishery

RANK = 330
PLUS_GROUP, AGEING_SD, INDEX_SD = 10, 0.08, 0.1
MEAN_F_AGES = slice(3, 8)  # ages 4 to 8
SETTINGS = f"""
[vpa]                             # a second simulated stock, which has ages
stock = "Simulated kob"
catch_at_age = "data/simulated_kob_catch_at_age.csv"
at_age = "data/simulated_kob_at_age.csv"
indices = "data/simulated_kob_cpue.csv"
units = {{ numbers = "fish" }}
natural_mortality = {kob.M}
plus_group = {PLUS_GROUP}
reference_age = 4
peels = 3
truth = "truth/kob.csv"
"""


def write(fishery: Fishery, folder: Path) -> str:
    stock, random = kob.simulate_kob(fishery.scenario), fishery.scenario.random("kob catches")
    caught = stock.caught * random.lognormal(0, AGEING_SD, stock.caught.shape)
    caught.round().astype(int).to_csv(folder / "data/simulated_kob_catch_at_age.csv")
    at_age = pd.DataFrame({"age": kob.AGES, "mass_g": kob.MASS_G, "maturity": kob.MATURE})
    at_age.round(3).to_csv(folder / "data/simulated_kob_at_age.csv", index=False)
    tonnes = stock.alive * kob.MASS_G / 1e6
    index = tonnes @ kob.SELECTED / 1000 * random.lognormal(0, INDEX_SD, kob.YEARS)
    index.rename("index").round(3).to_csv(folder / "data/simulated_kob_cpue.csv")
    truth = {
        "spawning_biomass_t": tonnes @ kob.MATURE,
        "recruits": stock.recruits,
        "mean_f": stock.f * kob.SELECTED[MEAN_F_AGES].mean(),
    }
    pd.DataFrame(truth).to_csv(folder / "truth/kob.csv")
    return SETTINGS

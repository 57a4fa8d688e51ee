"""The fit of catch rates to the season and SST, and the effects that were planted."""

from pathlib import Path

import pandas as pd

from fleetenv.demo.fishery import Fishery
from fleetenv.demo.ocean import PEAK_MONTH

RANK = 170
SETTINGS = """
[catchability]
standardise = true
"""


def write(fishery: Fishery, folder: Path) -> str:
    truth = {"sst_log_effect": fishery.scenario.sst_effect, "peak_month": PEAK_MONTH}
    pd.DataFrame([truth]).to_csv(folder / "truth/catchability.csv", index=False)
    return SETTINGS

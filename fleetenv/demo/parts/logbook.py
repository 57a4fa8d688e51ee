"""The logbook, with the true stock and fleet behind it."""

from pathlib import Path

from fleetenv.demo.fishery import Fishery

RANK = 10
SETTINGS = """
[logbook]
files = ["data/simulated_logbook.csv"]
units = { effort = "h", catch = "kg" }
"""


def write(fishery: Fishery, folder: Path) -> str:
    fishery.logbook.to_csv(folder / "data/simulated_logbook.csv", index=False, float_format="%.10g")
    fishery.stock.to_csv(folder / "truth/stock.csv")
    fishery.fleet.to_csv(folder / "truth/fleet.csv", index=False)
    return SETTINGS

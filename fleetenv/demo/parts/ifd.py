"""The IFD tests, and the interference that was planted."""

from pathlib import Path

from fleetenv.demo import ground
from fleetenv.demo.fishery import Fishery

RANK = 210
SETTINGS = f"""
[ifd]
min_years = 3
standardise = false  # in this fleet an hour's fishing crowds as much whatever the vessel
fishable_depth = [{ground.SHALLOWEST}, {ground.DEEPEST}]
"""


def write(fishery: Fishery, folder: Path) -> str:
    truth = f"interference\n{fishery.scenario.interference}\n"
    (folder / "truth/interference.csv").write_text(truth, encoding="utf-8")
    return SETTINGS

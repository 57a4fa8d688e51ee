"""The maps of the fleet."""

from pathlib import Path

from fleetenv.demo.fishery import Fishery

RANK = 200
SETTINGS = """
[maps]
min_vessels = 3
"""


def write(fishery: Fishery, folder: Path) -> str:
    return SETTINGS

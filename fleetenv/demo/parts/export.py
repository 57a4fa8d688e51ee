"""The files for assessment programs."""

from pathlib import Path

from fleetenv.demo.fishery import Fishery

RANK = 400
SETTINGS = """
[export]
indices = ["cpue", "survey"]
extra_se = 0.1
"""


def write(fishery: Fishery, folder: Path) -> str:
    return SETTINGS

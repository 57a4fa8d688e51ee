"""Finding the steps: each folder that has a `step.py` defines one, as `STEP`."""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pkgutil import iter_modules

from fleetenv.settings import Settings
from fleetenv.steps.project import GridSettings, ProjectSettings
from fleetenv.steps.step import Step

PACKAGES = ("fleetenv.ingest", "fleetenv.analyses", "fleetenv.assessment")


@cache
def all_steps() -> dict[str, Step]:
    """Every step by name, in the order of the report."""
    steps = [import_module(module).STEP for module in _step_modules()]
    return {step.name: step for step in sorted(steps, key=lambda step: step.rank)}


def section_models() -> dict[str, type[Settings]]:
    """Every section that a project file may have."""
    of_steps = {name: step.settings for name, step in all_steps().items() if not step.implied}
    return {"project": ProjectSettings, "grid": GridSettings, **of_steps}


def _step_modules() -> Iterator[str]:
    for package in PACKAGES:
        for folder in iter_modules(import_module(package).__path__, f"{package}."):
            if folder.ispkg and find_spec(f"{folder.name}.step"):
                yield f"{folder.name}.step"

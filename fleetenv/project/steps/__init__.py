"""The steps. Each module here defines one, as `STEP`, and imports what is heavy inside `run`."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from fleetenv.settings import Settings
from fleetenv.steps.files import GridSettings, ProjectSettings
from fleetenv.steps.step import Step


@cache
def all_steps() -> dict[str, Step]:
    """Every step by name, in the order of the report."""
    steps = [import_module(f"{__name__}.{module.name}").STEP for module in iter_modules(__path__)]
    return {step.name: step for step in sorted(steps, key=lambda step: step.rank)}


def section_models() -> dict[str, type[Settings]]:
    """Every section that a project file may have."""
    of_steps = {name: step.settings for name, step in all_steps().items() if not step.implied}
    return {"project": ProjectSettings, "grid": GridSettings, **of_steps}

"""From logbooks, survey trawls and sea-surface temperature to abundance indices.

The names in `__all__` are the public interface. Each is imported on first use, so that the
command line starts without the numerical libraries.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "errors",
    "export_indices": "assessment.export.export",
    "map_effort": "analyses.maps",
    "open_store": "store.reading",
    "read_logbook": "ingest.logbook",
    "run_project": "project.runner",
    "standardise_cpue": "analyses.cpue.standardise",
    "standardise_effort": "analyses.cpue.power",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fleetenv' has no attribute {name!r}")
    return getattr(import_module(f"fleetenv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

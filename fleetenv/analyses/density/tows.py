"""The survey tows that an analysis works on."""

from collections.abc import Iterable
from typing import Any

from fleetenv.analyses.records import Selection, Source, missing
from fleetenv.filters import Exclusions, Rules
from fleetenv.ingest.survey.reading import Survey
from fleetenv.spatial.grid import Grid
from fleetenv.store.reading import Store

Tows = Any
"""A store, the result of `read_survey`, or a DataFrame with catch in kg and swept_area in km²."""

_UNUSABLE: Exclusions = {
    **missing("year", "swept_area", "catch"),
    "a swept area of zero or less": lambda tows: tows.swept_area <= 0,
    "a negative catch": lambda tows: tows.catch < 0,
}


def tow_source(tows: Tows, minutes: Any = None) -> Source:
    """Tows behind the same face as logbook records."""
    if isinstance(tows, Store):
        units = tows.layer("survey").details["units"]
        tows = Source(tows.table("survey", "records"), tows.grid, units)
    elif isinstance(tows, Survey):
        tows = Source(tows.records, Grid(), tows.units)
    return Source.of(tows, minutes)


def select_tows(
    source: Source,
    columns: Iterable[str] = (),
    keep: Rules | None = None,
    drop: Rules | None = None,
) -> Selection:
    """`year`, `catch`, `swept_area` and some more columns, of the usable tows."""
    wanted = ["year", "catch", "swept_area", *columns]
    return source.select(wanted, keep, drop).exclude(_UNUSABLE)

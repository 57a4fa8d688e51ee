"""The survey tows that an analysis works on."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from fleetenv.analyses.records import RecordSource, Selection, missing
from fleetenv.filters import Exclusions, Rules
from fleetenv.ingest.survey.density import STAND_IN
from fleetenv.ingest.survey.reading import Survey
from fleetenv.spatial.grid import Grid
from fleetenv.store.reading import Store
from fleetenv.text import plain_name

Tows: TypeAlias = Store | Survey | pd.DataFrame
"""A store, the result of `read_survey`, or a DataFrame with catch in kg and swept_area in km².

A `density` in kg/km² may stand in for both.
"""

_UNUSABLE: Exclusions = {
    **missing("year", "swept_area", "catch"),
    "a swept area of zero or less": lambda tows: tows.swept_area <= 0,
    "a negative catch": lambda tows: tows.catch < 0,
}


def tow_source(tows: Tows, minutes: float | Sequence[float] | None = None) -> RecordSource:
    """The tows as a source of records, to be selected in the same way as a logbook's."""
    if isinstance(tows, Store):
        units = tows.layer("survey").details["units"]
        tows = RecordSource(tows.table("survey", "records"), tows.grid, units)
    elif isinstance(tows, Survey):
        tows = RecordSource(tows.records, Grid(), tows.units)
    source = RecordSource.of(tows, minutes)
    if "density" in source.columns and not {"catch", "swept_area"} & set(source.columns):
        frame = source.frame.rename(columns=plain_name)
        frame = frame.assign(catch=frame.density, swept_area=1.0, swept_area_from=STAND_IN)
        return replace(source, frame=frame)
    return source


def has_stand_ins(source: RecordSource) -> bool:
    """Whether the tows have only a density, which is held as the catch of 1 km²."""
    if "swept_area_from" not in source.columns:
        return False
    return bool((source.select(["swept_area_from"]).frame().swept_area_from == STAND_IN).any())


def select_tows(
    source: RecordSource,
    columns: Iterable[str] = (),
    keep: Rules | None = None,
    drop: Rules | None = None,
) -> Selection:
    """`year`, `catch`, `swept_area` and some more columns, of the usable tows."""
    wanted = ["year", "catch", "swept_area", *columns]
    return source.select(wanted, keep, drop).exclude(_UNUSABLE)


def tow_warnings(selection: Selection) -> list[str]:
    """A selection's warnings, told apart from those about logbook records."""
    return [f"Survey tows: {warning}" for warning in selection.warnings]

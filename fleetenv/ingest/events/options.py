"""The settings that say what a row means."""

from typing import Literal

from pydantic import Field, field_validator

from fleetenv.errors import check_choice
from fleetenv.settings import Names, Settings

NAMED = ("vessel", "stratum", "gear", "species")
"""The columns in which spellings are joined."""

EffortPer = Literal["event", "row", "species"]
CatchPer = Literal["event", "row", "total"]


class EventOptions(Settings):
    """Whatever is left out is found from the data, or asked for."""

    event: Names = Field(
        (),
        description="The columns that identify one haul, set, tow or trip within a vessel and "
        "year.",
    )
    effort_per: EffortPer | None = Field(
        None,
        description="`event`: effort is repeated on an event's rows, and counts once. `row`: the "
        "rows add up. `species`: the rows of one species add up, and other species repeat them.",
    )
    catch_per: CatchPer | None = Field(
        None,
        description="`event`: a species' catch is repeated on an event's rows, and counts once. "
        "`row`: the rows add up. `total`: the catch of all species is repeated on every row.",
    )
    keep_apart: Names = Field(
        (),
        description="Those of vessel, stratum, gear and species in which names that differ only in "
        "case, spacing or punctuation are different things.",
    )

    @field_validator("keep_apart")
    @classmethod
    def _columns_of_names(cls, columns: tuple[str, ...]) -> tuple[str, ...]:
        for column in columns:
            check_choice("column of names", column, NAMED)
        return columns

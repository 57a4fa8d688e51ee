"""The survey columns that fleetenv knows, the flags on tows, and the settings for reading them."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from fleetenv.errors import check_choice
from fleetenv.ingest.cells import units
from fleetenv.ingest.logbook.schema import LOGBOOK, POSITION_PARTS
from fleetenv.ingest.records.schema import Column, Reading, Schema, Texts
from fleetenv.settings import Filtered, Names

_AS_IN_LOGBOOKS = "date year month day lat lon vessel gear species depth footrope speed"

SURVEY: Schema = {name: LOGBOOK[name] for name in [*_AS_IN_LOGBOOKS.split(), *POSITION_PARTS]} | {
    "catch": Column(spellings=("weight", "catch_weight"), quantity=units.CATCH),
    "haul": Column("text", (*LOGBOOK["haul"].spellings, "tow_id", "tow_number")),
    "survey": Column("text", ("survey_name", "survey_id", "cruise", "cruise_id")),
    "stratum": Column("text", ("strata", "stratum_id", "stratum_name")),
    "stratum_area": Column(quantity=units.AREA),
    "swept_area": Column(spellings=("area_swept", "sweptarea"), quantity=units.AREA),
    "distance": Column(spellings=("tow_distance", "distance_towed"), quantity=units.DISTANCE),
    "duration": Column(spellings=("tow_duration", "haul_duration"), quantity=units.DURATION),
    "width": Column(spellings=("net_width", "wing_spread", "wingspread"), quantity=units.LENGTH),
}

ODD_FACTOR = 8
FLAGS = {
    "repeated": "a repeat of an earlier tow, or a catch row given twice",
    "filled_speed": "no speed, so that of like tows was taken",
    "filled_width": "no net width, so that of like tows was taken",
    "filled_weight": "no credible catch weight, so it was estimated from the fish's lengths",
    "area_conflict": "swept area, distance, duration and speed that disagree by a factor over 1.5",
    "odd_area": f"a swept area over {ODD_FACTOR} times larger or smaller than the median",
    "wrong_rectangle": "a position outside the haul's ICES rectangle",
    "on_land": "a position on land",
    "far_position": "a position far from the other tows",
    "bad_position": "an impossible position, which was emptied",
    "bad_value": "an unreadable value in an optional column, which was emptied",
}


class SurveyReading(Reading, Filtered):
    """How survey files are read."""

    empty_catch: Literal["missing", "zero"] = Field(
        "missing", description="Whether an empty catch is unknown (rejected) or none caught."
    )
    species: Texts = Field((), description="The names or codes whose catch is added up.")
    speed: PositiveFloat | None = Field(None, description="Knots, for tows that give no speed.")
    width: PositiveFloat | None = Field(None, description="Metres, for tows that give no width.")
    width_ratio: float | None = Field(
        None, gt=0, le=1, description="Net width as a share of the footrope's length."
    )
    length_weight: tuple[PositiveFloat, PositiveFloat] | None = Field(
        None, description="[a, b] in grams = a × cm^b, for DATRAS hauls with no credible weight."
    )
    drop_flags: Names = Field((), description="Flags whose tows are rejected instead of kept.")

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        self.as_layout().check(SURVEY)
        for flag in self.drop_flags:
            check_choice("flag", flag, FLAGS)
        return self

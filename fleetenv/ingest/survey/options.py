"""The settings of the survey reader."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from fleetenv.errors import check_choice
from fleetenv.ingest.events.options import EventOptions
from fleetenv.ingest.records.schema import DatedReading, FarDates, Texts
from fleetenv.ingest.survey.schema import FLAGS, SURVEY
from fleetenv.settings import Filtered, Names


def _with_text_keys(given: Any) -> Any:
    """A vessel may be known by a number."""
    return {str(key): v for key, v in given.items()} if isinstance(given, Mapping) else given


Factors = Annotated[dict[str, PositiveFloat], BeforeValidator(_with_text_keys)]


class SurveyOptions(FarDates, DatedReading, EventOptions, Filtered):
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
    calibration: dict[str, Factors] = Field(
        {}, description="By column and value, such as a vessel: the factor that divides the catch."
    )
    drop_flags: Names = Field((), description="Flags whose tows are rejected instead of kept.")

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        self.as_layout().check(SURVEY)
        for flag in self.drop_flags:
            check_choice("flag", flag, FLAGS)
        return self

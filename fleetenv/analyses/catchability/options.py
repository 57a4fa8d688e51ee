"""The settings of the catchability analysis."""

from typing import Literal, Self

from pydantic import Field, model_validator

from fleetenv.analyses.maps.options import MinVessels
from fleetenv.errors import InputError
from fleetenv.settings import Filtered, Names


class CatchabilityOptions(Filtered):
    """The seasonal cycle of catch rates, and the effect of SST on them."""

    frequency: float | None = Field(
        None,
        gt=0,
        lt=0.5,
        description="The cycle's frequency, in cycles a month; by default from the periodogram.",
    )
    harmonics: int | None = Field(
        None, ge=1, le=5, description="Harmonics in the cycle; by default 1 to 3, chosen by AICc."
    )
    lag: int = Field(0, ge=0, le=24, description="Months by which SST leads catch rates.")
    max_lag: int = Field(
        3,
        ge=0,
        le=24,
        description="The longest lag of SST, in months, in the table that compares lags.",
    )
    trend: Literal["year", "linear", "none"] = Field(
        "year", description="What stands for abundance: a level for each year, a line, or nothing."
    )
    errors: Literal["autoregressive", "independent"] = Field(
        "autoregressive", description="Whether one month's error may carry into the next."
    )
    average: Literal["totals", "records"] = Field(
        "totals", description="A month's CPUE: total catch over total effort, or the records' mean."
    )
    place_effects: bool | None = Field(
        None,
        description="Allow for the fleet's moves among strata; by default when effort is "
        "standardised.",
    )
    min_records: int | None = Field(
        None,
        ge=1,
        description="Records that a month needs; by default a tenth of the median month's.",
    )
    min_effort: float = Field(0, ge=0, description="Effort that a month needs, once standardised.")
    species: Names = Field((), description="The species whose catch counts; by default all.")
    depth_band: float = Field(100, gt=0, description="Metres in a band of the series by depth.")
    latitude_band: float = Field(
        3, gt=0, description="Degrees in a band of the series by latitude."
    )
    stratum_depth: float = Field(50, gt=0, description="Metres of depth in a stratum.")
    stratum_latitude: float = Field(1, gt=0, description="Degrees of latitude in a stratum.")
    min_vessels: MinVessels = 3

    @model_validator(mode="after")
    def _visible_in_monthly_data(self) -> Self:
        harmonics = 1 if self.harmonics is None else self.harmonics
        if self.frequency is not None and self.frequency * harmonics >= 0.5:
            raise InputError(
                "frequency × harmonics must be under 0.5, the fastest cycle that monthly data "
                "can show. Use fewer harmonics."
            )
        return self

"""The settings of the IFD tests, the same in a project file and from Python."""

from datetime import date
from typing import Annotated

from pydantic import Field, field_validator

from fleetenv.analyses.maps.options import MinVessels
from fleetenv.errors import InputError
from fleetenv.settings import Accepts, Filtered, Names


class IfdOptions(Filtered):
    """Which records are tested, and how."""

    min_years: int = Field(1, ge=1, description="Test only vessels that fished in this many years.")
    week_origin: Annotated[date, Accepts(date | str)] | None = Field(
        None, description="The day on which a week starts; by default 1 January of the first year."
    )
    species: Names = Field((), description="The species whose catch is used; by default all.")
    port: str | None = Field(None, description="The column of home ports, if it is not `port`.")
    fishable_depth: tuple[float, float] | None = Field(
        None, description="The least and greatest depth of a fishable square, in metres."
    )
    tolerance: float = Field(
        0.15, gt=0, description="The CV of CPUE among squares up to which it counts as equalised."
    )
    permutations: int = Field(199, ge=39, description="Shuffles behind the test of equal CPUE.")
    min_vessels: MinVessels = 3

    @field_validator("fishable_depth")
    @classmethod
    def _rising(cls, depths: tuple[float, float] | None) -> tuple[float, float] | None:
        if depths and not 0 <= depths[0] < depths[1]:
            raise InputError("give [least, greatest] in metres below the surface.")
        return depths

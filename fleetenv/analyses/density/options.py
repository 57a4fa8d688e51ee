"""The settings of the survey index and of its comparison with the logbook."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveFloat, ValidationInfo, field_validator, model_validator

from fleetenv.analyses.maps.options import MinVessels
from fleetenv.errors import InputError, check_choice
from fleetenv.settings import Accepts, Filtered, Names

WHOLE = "all"
"""The name of the region that has every square."""

PRESETS: dict[str, dict[str, Any]] = {
    # Voges (2003), chapter 4.
    "namibian-hake": {
        "speed": 3.5,
        "width_ratio": 0.41,
        "regions": {"North": (-21, -17), "Central": (-25, -21), "South": (-30, -25)},
        "keep": {"tonnage": {"min": 601}},
    }
}


class BiomassOptions(Filtered):
    """The survey's index."""

    by: str | None = Field(
        None,
        description="The column that tells a year's surveys apart; by default `survey`. "
        "With `year`, they are pooled.",
    )
    unsampled: Literal["fill", "omit"] = Field(
        "fill", description="Whether a stratum with no tow gets its usual share, or is left out."
    )


class ComparisonOptions(Filtered):
    """The comparison of survey and commercial density."""

    preset: str | None = Field(
        None, description='The settings of a published study: "namibian-hake" is Voges (2003).'
    )
    regions: Annotated[Any, Accepts(Sequence[float] | Mapping[str, Any] | None)] = Field(
        None,
        description="Regions to compare in: limits of latitude, a table of name = [south, north], "
        "or polygons.",
    )
    speed: PositiveFloat | None = Field(
        None, description="Towing speed in knots, for records that give none."
    )
    width_ratio: float | None = Field(
        None, gt=0, le=1, description="A commercial net's width as a share of its footrope."
    )
    width: PositiveFloat | None = Field(
        None, description="Net width in metres, for records that give no width or footrope."
    )
    species: Names = Field((), description="The logbook's species that count; by default all.")
    weights: Literal["tows", "records"] = Field(
        "tows", description="Whether the fleet's squares count by survey tows or by its records."
    )
    max_jump: PositiveFloat | None = Field(
        None, description="Km a day. A record further from those before and after it is left out."
    )
    min_tows: int = Field(5, ge=2, description="Matched tows that a period needs to be tested.")
    min_vessels: MinVessels = 3

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, given: Any) -> Any:
        name = given.get("preset") if isinstance(given, dict) else None
        if not isinstance(name, str):
            return given
        check_choice("preset", name, PRESETS)
        merged = PRESETS[name] | given
        if isinstance(merged["keep"], dict):  # the user's rules are added to the preset's
            merged["keep"] = PRESETS[name]["keep"] | merged["keep"]
        return merged

    @field_validator("regions")
    @classmethod
    def _named_regions(cls, given: Any, _: ValidationInfo) -> Any:
        return checked_regions(given)


def checked_regions(given: Any) -> Any:
    """Limits of latitude as they are; a table with each band's limits in order."""
    if given is None or (_are_latitudes(given) and len(given) > 1):
        return given
    if not isinstance(given, dict):
        raise InputError(
            "give two or more latitudes, as in [-30, -25, -21], or bands by name, as in "
            "{ North = [-21, -17] }, or polygons."
        )
    regions = {}
    for name, region in given.items():
        if name == WHOLE:
            raise InputError(f"'{WHOLE}' stands for the whole ground. Rename that region.")
        if hasattr(region, "geom_type"):  # a shapely polygon
            regions[name] = region
        elif _are_latitudes(region) and len(region) == 2:
            regions[name] = tuple(sorted(region))
        else:
            raise InputError(f"the region {name} must be two latitudes, as in [-21, -17].")
    return regions


def _are_latitudes(given: Any) -> bool:
    return (
        isinstance(given, list | tuple)
        and all(isinstance(lat, int | float) and abs(lat) <= 90 for lat in given)
        and len(set(given)) == len(given)
    )

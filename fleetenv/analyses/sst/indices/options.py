"""The settings of an SST index, and published sets of them."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from fleetenv.errors import InputError, check_choice
from fleetenv.fishing_year import YearSettings
from fleetenv.settings import Settings

Month = Annotated[int, Field(ge=1, le=12)]
WHOLE_YEAR = (1, 12)

# The settings that each kind needs, beyond its place and season.
NEEDED_SETTINGS = {
    "mean": (),
    "cooler_share": ("offshore_km", "difference"),
    "warmer_share": ("offshore_km", "difference"),
    "isotherm_latitude": ("isotherm",),
    "isotherm_distance": ("offshore_km", "isotherm"),
}


class SstIndex(Settings):
    """One number for each year, from the sea surface in one place and season."""

    kind: str = Field("mean", description=f"What is measured: {', '.join(NEEDED_SETTINGS)}.")
    season: tuple[Month, Month] = Field(
        WHOLE_YEAR,
        description="The first and last month; [1, 12] is the whole fishing year. A season "
        "belongs to the year in which it ends.",
    )
    south: float | None = Field(
        None, ge=-90, le=90, description="The southern limit; by default the SST's."
    )
    north: float | None = Field(
        None, ge=-90, le=90, description="The northern limit; by default the SST's."
    )
    west: float | None = Field(None, description="The western limit; by default the SST's.")
    east: float | None = Field(None, description="The eastern limit; by default the SST's.")
    offshore_km: float | None = Field(None, gt=0, description="The width of the coastal band.")
    facing: Literal["west", "east", "south", "north"] | None = Field(
        None, description="The way that the coast faces; by default found from where the land is."
    )
    difference: float | None = Field(
        None, description="The °C by which a cell must be cooler, or warmer, than offshore."
    )
    isotherm: float | None = Field(None, ge=-2, le=40, description="The isotherm, in °C.")
    min_cover: float = Field(
        0.9, gt=0, le=1, description="The share of the area that must have SST in a month."
    )

    @model_validator(mode="after")
    def _suits_its_kind(self) -> "SstIndex":
        check_choice("kind of index", self.kind, NEEDED_SETTINGS)
        for name in ("offshore_km", "difference", "isotherm"):
            given, needed = getattr(self, name) is not None, name in NEEDED_SETTINGS[self.kind]
            if needed and not given:
                raise InputError(f"an index of kind {self.kind} needs {name}. Add it.")
            if given and not needed and name != "offshore_km":
                raise InputError(f"an index of kind {self.kind} has no use for {name}. Remove it.")
        if self.south is not None and self.north is not None and self.south > self.north:
            raise InputError("south lies north of north. Southern latitudes are negative.")
        return self

    @property
    def months(self) -> list[int]:
        """The season's months, in order."""
        first, last = self.season
        if first <= last:
            return list(range(first, last + 1))
        return [*range(first, 13), *range(1, last + 1)]


def _namibian(kind: str, south: float, north: float, km: float, **others: Any) -> SstIndex:
    return SstIndex(kind=kind, south=south, north=north, offshore_km=km, facing="west", **others)


PRESETS = {
    # Voges (2003), chapter 6: three indices of upwelling and three of warm-water intrusion.
    "benguela": {
        "UW1": _namibian("mean", -24, -20, 162, season=(5, 9)),
        "UW2": _namibian("cooler_share", -29, -17, 428, season=(5, 9), difference=3),
        "UW3": _namibian("cooler_share", -21, -17, 428, season=(5, 9), difference=3),
        "WI1": _namibian("isotherm_latitude", -29, -17, 72, season=(1, 3), isotherm=17),
        "WI2": _namibian("warmer_share", -21, -17, 428, season=(1, 4), difference=-3),
        "WI3": _namibian("isotherm_distance", -21.5, -20.5, 428, season=(12, 4), isotherm=17),
    }
}


class SstIndexOptions(YearSettings):
    """Which SST indices to compute."""

    preset: str | None = Field(
        None, description="A published set of SST indices: benguela, the six of Voges (2003)."
    )
    indices: dict[str, SstIndex] = Field({}, description="Your own SST indices, by name.")

    @model_validator(mode="after")
    def _known_preset(self) -> "SstIndexOptions":
        if self.preset is not None:
            check_choice("preset", self.preset, PRESETS)
        return self

    @property
    def all_indices(self) -> dict[str, SstIndex]:
        """The preset's indices and the user's, which replace those of the same name."""
        from_preset = {} if self.preset is None else PRESETS[self.preset]
        return from_preset | self.indices

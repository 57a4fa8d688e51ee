"""The settings of the SST reader."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fleetenv.errors import InputError
from fleetenv.settings import Accepts, Settings, as_list

if TYPE_CHECKING:
    from fleetenv.spatial.box import Box

Period = Literal["day", "week", "month"]


class Limits(Settings):
    """A box in degrees, as a table or as [south, north, west, east].

    It runs eastward from `west`, so 170 to -170 crosses 180°.
    """

    south: float = Field(ge=-90, le=90, description="The southern limit.")
    north: float = Field(ge=-90, le=90, description="The northern limit.")
    west: float = Field(ge=-360, le=360, description="The western limit.")
    east: float = Field(ge=-360, le=540, description="The eastern limit.")

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, given: object) -> object:
        if not isinstance(given, list | tuple):
            return given
        if len(given) != len(cls.model_fields):
            raise InputError("give [south, north, west, east] in degrees.")
        return dict(zip(cls.model_fields, given, strict=True))

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.south >= self.north:
            raise InputError("south must be less than north. Southern latitudes are negative.")
        if self.west == self.east:
            raise InputError("west and east are the same. Widen the box.")
        if self.east < self.west and (self.east - self.west) % 360 > 180:
            raise InputError(
                f"west ({self.west:g}) lies east of east ({self.east:g}). Swap them; or, to go "
                f"the long way round, write east as {self.east + 360:g}."
            )
        return self

    def as_box(self) -> "Box":
        """The same limits, with `west` in −180 to 180 and `east` above it."""
        from fleetenv.spatial.box import Box

        west, width = (self.west + 180) % 360 - 180, self.east - self.west
        return Box(self.south, self.north, west, west + (360 if width >= 360 else width % 360))


def _pair(given: object) -> list[Any]:
    years = as_list(given)
    if len(years) not in (1, 2):
        raise InputError("it should be the first and the last year, as in [1990, 2020].")
    return [years[0], years[-1]]


def _ordered(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise InputError(f"the first year, {years[0]}, is after the last. Swap them.")
    return years


def _year_or_month(given: object) -> str:
    if not re.fullmatch(r"[0-9]{4}(-(0[1-9]|1[0-2]))?", str(given)):
        raise InputError(f"'{given}' should be a year or a month, as in 2015 or 2015-03.")
    return str(given)


def _address(url: str) -> str:
    if not re.fullmatch(r"https?://[\w.-]+(:[0-9]+)?(/\S*)?", url):
        raise InputError(f"'{url}' should be a web address that starts with https:// or http://.")
    return url.rstrip("/").removesuffix("/griddap")


YearOrMonth = Annotated[str, BeforeValidator(_year_or_month), Accepts(int | str)]
Years = Annotated[
    tuple[int, int], BeforeValidator(_pair), AfterValidator(_ordered), Accepts(int | Iterable[int])
]
BoxLimits = Annotated[Limits, Accepts(Sequence[float] | Mapping[str, float])]


class ReaderOptions(Settings):
    """How SST files are read."""

    box: BoxLimits | None = Field(
        None,
        description="The area to read. A project's default is its fishing ground with a wide "
        "margin.",
    )
    years: Years | None = Field(
        None, description="The first and last year to read; by default all."
    )
    variable: str | None = Field(
        None, description="The name of the SST variable, if it is not found."
    )
    period: Period | None = Field(
        None, description="What one time step covers, if the files leave that in doubt."
    )
    min_days: int | None = Field(
        None,
        ge=1,
        le=31,
        description="Days of data that a month needs; by default 15, or, with a warning, the most "
        "that any month has if that is fewer.",
    )
    min_quality: int = Field(
        4, ge=0, le=5, description="The lowest `quality_level` kept, in files that have one."
    )
    skip_unreadable: bool = Field(
        False, description="Leave out a damaged file, with a warning, instead of stopping."
    )


class FetchOptions(Settings):
    """Where `fleetenv fetch-sst` gets its files."""

    product: Literal["oisst", "ersst"] = Field(
        "oisst", description="OISST v2.1 (daily, 0.25°, from 1981) or ERSST v5 (monthly, 2°)."
    )
    server: Literal["erddap", "ncei"] = Field(
        "erddap", description="ERDDAP sends just the box; NCEI sends global files."
    )
    base_url: Annotated[str, AfterValidator(_address)] | None = Field(
        None, description="The server's address, for a mirror; by default NOAA's."
    )
    retries: int = Field(5, ge=0, le=20, description="Further attempts after a passing fault.")


class FetchRequest(FetchOptions):
    """One download."""

    start: YearOrMonth = Field(description='The first year, or month as in "2015-03".')
    end: YearOrMonth = Field(description="The last year or month.")
    box: BoxLimits | None = Field(None, description="The area. ERDDAP needs one.")

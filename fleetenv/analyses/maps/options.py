"""The atlas's settings, the same in a project file and from Python."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AliasChoices, BeforeValidator, Field, field_validator, model_validator

from fleetenv.errors import InputError
from fleetenv.ingest.sst.options import Limits
from fleetenv.settings import Accepts, Filtered, Names, Settings, as_list
from fleetenv.text import plain_name

Numbers = Annotated[tuple[float, ...], BeforeValidator(as_list)]
MinVessels = Annotated[
    int, Field(ge=0, description="Withhold a figure that describes fewer vessels than this.")
]
TwoPeriods = Annotated[
    tuple[tuple[int, int], tuple[int, int]], Accepts(Sequence[int | Sequence[int]])
]
_BOX_ORDER = "give [south, north, west, east] in degrees, as in [-30, -17, 10, 17]."
MapFrameLimits = Annotated[
    tuple[float, float, float, float], Accepts(Sequence[float] | Mapping[str, float])
]

Variable = Literal["effort", "standard_effort", "catch", "cpue", "vessels"]
CONTOURS = (200, 500, 1000)

# The names of the atlas's own columns, and of those that GIS files add.
_RESERVED_COLUMNS = {
    "lat", "lon", "square", "date", "code", "north", "east",
    "effort", "standard_effort", "catch", "cpue", "vessels", "records", "unnamed",
    "suppressed", "partial", "geometry", "geom", "fid",
}  # fmt: skip


class MapOptions(Filtered):
    """What is mapped and summarised."""

    min_vessels: MinVessels = 3
    by: Annotated[tuple[Names, ...], BeforeValidator(as_list)] = Field(
        (), description='Further maps, each by one column or several: ["fleet", ["year", "month"]].'
    )
    change: TwoPeriods | None = Field(
        None, description="Two periods to compare, each as [first year, last year]."
    )
    species: Names = Field((), description="The species whose catch is mapped; by default all.")
    minutes: Numbers | None = Field(
        None,
        description="The squares' side in minutes of arc, or [latitude, longitude], if not the "
        "project's.",
    )
    box: MapFrameLimits | None = Field(
        None,
        validation_alias=AliasChoices("box", "frame"),
        description="The area drawn: [south, north, west, east] in degrees, or a table of those. "
        "By default the main ground.",
    )
    codes: Literal["ices", "csquare", "cwp"] | None = Field(
        None, description="Name each square by this system, in a `code` column."
    )
    depth_bands: Numbers = Field(
        (10, 20, 50, 100, 200, 300, 400, 500, 750, 1000),
        description="The depths, in metres, that divide the summary by depth.",
    )

    @property
    def divisions(self) -> list[str]:
        """The columns of `by`, other than the year."""
        return list(dict.fromkeys(name for view in self.by for name in view if name != "year"))

    @field_validator("by")
    @classmethod
    def _mappable(cls, views: tuple[tuple[str, ...], ...]) -> tuple[tuple[str, ...], ...]:
        plain = [tuple(dict.fromkeys(map(plain_name, view))) for view in views]
        for name in {name for view in plain for name in view}:
            if name == "vessel":
                raise InputError("a map by vessel would show single vessels. Use a fleet's column.")
            if name in _RESERVED_COLUMNS:
                raise InputError(f"maps cannot be divided by {name}. Use a column of classes.")
        # Maps by year and of all years are always made.
        return tuple(dict.fromkeys(view for view in plain if view not in ((), ("year",))))

    @field_validator("change", mode="before")
    @classmethod
    def _periods(cls, given: Any) -> Any:
        if given is None:
            return None
        periods = [as_list(period) for period in as_list(given)]
        if len(periods) != 2 or not all(1 <= len(period) <= 2 for period in periods):
            raise InputError("give two periods, such as [[2000, 2004], [2010, 2014]].")
        return [(period[0], period[-1]) for period in periods]

    @field_validator("box", mode="before")
    @classmethod
    def _from_table(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            return astuple(Limits.checked(given).as_box())
        if isinstance(given, list | tuple) and len(given) != 4:
            raise InputError(_BOX_ORDER)
        return given

    @field_validator("box")
    @classmethod
    def _eastward(cls, frame: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if frame is None:
            return None
        south, north, west, east = frame
        if east < west:  # the box crosses 180°
            Limits.checked(dict(zip(Limits.model_fields, frame, strict=True)))  # or was swapped
            east += 360
        if not (-90 <= south < north <= 90 and -180 <= west < east <= min(west + 360, 540)):
            raise InputError(_BOX_ORDER)
        return south, north, west, east

    @field_validator("minutes")
    @classmethod
    def _two_sides(cls, sides: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if sides and len(sides) == 1:
            return sides[0], sides[0]
        return sides

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.change:
            (first_start, first_end), (second_start, second_end) = self.change
            if not first_start <= first_end < second_start:
                raise InputError("change needs the earlier period first, and no year in both.")
            if second_start > second_end:
                raise InputError("change needs each period as [first year, last year].")
        if any(low >= high for low, high in pairwise((0, *self.depth_bands))):
            raise InputError("depth_bands must be above zero, and rise.")
        return self


class PrintOptions(Settings):
    """How the maps are printed."""

    variables: Annotated[tuple[Variable, ...], BeforeValidator(as_list)] = Field(
        get_args(Variable),
        description="What is printed by year, for each of `by`, and as a change.",
    )
    formats: Annotated[tuple[Literal["png", "pdf", "svg"], ...], BeforeValidator(as_list)] = Field(
        ("pdf",), description="The formats in which maps are saved, besides PNG."
    )
    contours: Numbers = Field(CONTOURS, description="The depths of the contours, in metres.")

"""What fleetenv knows about a kind of table, and what the user says about a file."""

import codecs
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, field_validator, model_validator

from fleetenv.errors import InputError, check_choice
from fleetenv.fishing_year import YearSettings
from fleetenv.ingest.cells.units import Quantity, find_rate_unit, find_unit
from fleetenv.settings import Accepts, Settings, as_list
from fleetenv.text import plain_name

DATABASE_VARIABLE = "FLEETENV_DATABASE"

Texts = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda given: list(map(str, as_list(given)))),
    Accepts(str | int | Iterable[str | int]),
]
Sides = Annotated[
    tuple[PositiveFloat, ...], BeforeValidator(as_list), Accepts(float | Iterable[float])
]


@dataclass(frozen=True)
class Column:
    """A known column: its type, its usual spellings, and its units if it has any.

    A `rate` has a unit of catch over one of effort. Text that `may_be_numbers` is read as numbers
    if every cell is plainly one.
    """

    kind: Literal["number", "text", "date"] = "number"
    spellings: tuple[str, ...] = ()
    quantity: Quantity = field(default_factory=dict)
    rate: bool = False
    may_be_numbers: bool = False


Schema = Mapping[str, Column]


@dataclass(frozen=True)
class Layout:
    """What the user says about a file. `Reading` describes each entry.

    `signed` is for a published layout whose positions state their hemisphere. With `repeats`, a
    header may come again, and is then numbered as in `CV.1`.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    constant: Mapping[str, float | str] = field(default_factory=dict)
    date_order: str | None = None
    hemisphere: str = ""
    position_format: str | None = None
    corner: str | None = None
    corner_minutes: tuple[float, ...] = ()
    decimal: str | None = None
    encoding: str | None = None
    sheet: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    database: str = DATABASE_VARIABLE
    signed: bool = False
    repeats: bool = False

    def check(self, schema: Schema) -> None:
        """Refuse names and units that the schema does not have."""
        for name in self.columns:
            check_choice("column", name, schema)
        for name, unit in self.units.items():
            with_units = (n for n, column in schema.items() if column.quantity or column.rate)
            check_choice("column with units", name, with_units)
            if schema[name].rate:
                find_rate_unit(unit, name)
            else:
                find_unit(unit, schema[name].quantity, name)
        for name in self.constant:
            if get_close_matches(name, schema, cutoff=0.85):
                check_choice("column", name, schema)
        if self.date_order is not None:
            check_choice("date order", self.date_order, ["day-first", "month-first", "year-first"])


class Reading(Settings):
    """The settings that any file of records may need."""

    columns: dict[str, str] = Field(
        {},
        description="The file's header for each of fleetenv's columns, if unusual. An empty one "
        "says that the file has no such column, whatever its headers are.",
    )
    units: dict[str, str] = Field(
        {},
        description="The unit of each column that has one, such as t for catch. Effort may be in "
        "any word, such as pots.",
    )
    constant: dict[str, float | str] = Field(
        {}, description="A value for each column that the file lacks, such as an effort of 1."
    )
    date_order: Literal["day-first", "month-first", "year-first"] | None = Field(
        None, description="How to read 03/04/2019, if no date in the file settles it."
    )
    hemisphere: Literal["", "N", "S", "E", "W", "NE", "NW", "SE", "SW"] = Field(
        "", description="Where all positions lie, for files that leave out or lose their signs."
    )
    position_format: Literal["degrees", "ddmm", "dd.mm"] | None = Field(
        None,
        description="`ddmm` reads 4030.5 as 40° 30.5′, and `dd.mm` reads 40.305 so. Needed where "
        "positions look like that.",
    )
    corner: Literal["SW", "SE", "NW", "NE", "nearest-zero"] | None = Field(
        None,
        description="The corner of a square that `lat` and `lon` give. `nearest-zero` is the one "
        "nearest to 0°, 0°.",
    )
    corner_minutes: Sides = Field(
        (), description="The side of those squares in minutes of arc, or [latitude, longitude]."
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark, if no number in the file settles 1.234 or 1,234."
    )
    encoding: str | None = Field(None, description="The code page of text that is not Unicode.")
    sheet: Texts = Field((), description="The sheets to read, by name or pattern, or `all`.")
    missing: Texts = Field((), description="Further codes for an empty cell, such as -999.")
    database: str = Field(
        DATABASE_VARIABLE,
        description="The environment variable that holds the URL on which `.sql` files are run.",
    )

    def as_layout(self) -> Layout:
        """The settings as the table reader takes them."""
        return Layout(**{name: getattr(self, name) for name in Reading.model_fields})

    @model_validator(mode="after")
    def _corner_has_square(self) -> Self:
        if bool(self.corner) != bool(self.corner_minutes) or len(self.corner_minutes) > 2:
            raise InputError(
                'give corner and corner_minutes together, as in corner = "SW" and corner_minutes '
                "= 60, or [30, 60] for the sides in latitude and longitude."
            )
        return self

    @field_validator("constant")
    @classmethod
    def _plain_names(cls, given: dict[str, float | str]) -> dict[str, float | str]:
        return {plain_name(name): value for name, value in given.items()}

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if not name:
            return None
        try:
            "".encode(name).decode(name)  # this refuses a codec that is not for text, such as hex
            return codecs.lookup(name).name
        except (LookupError, ValueError):
            raise InputError(f"'{name}' is not an encoding. Try cp1252, cp850 or gbk.") from None

    @field_validator("database")
    @classmethod
    def _not_a_url(cls, name: str) -> str:
        if not name.isidentifier():
            raise InputError(
                "give the name of an environment variable that holds the URL, not the URL itself: "
                "the project file is copied into the report."
            )
        return name


class DatedReading(YearSettings, Reading):
    """The settings for records that are counted by year."""

    year_is: Literal["calendar", "fishing"] | None = Field(
        None,
        description="Which kind of year the file has beside a month or quarter; by default the "
        "calendar's. A year alone is always the fishing year.",
    )


class FarDates(Settings):
    """What becomes of dates that lie far from all the others."""

    use_far_dates: bool = Field(
        False, description="Use dates far from all the others, instead of flagging them."
    )

"""What fleetenv knows about a kind of table, and what the user says about a file."""

import codecs
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from fleetenv.errors import InputError, check_choice
from fleetenv.ingest.cells.units import Quantity, find_unit
from fleetenv.settings import Accepts, Settings, as_list

DATABASE_VARIABLE = "FLEETENV_DATABASE"

Texts = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda given: list(map(str, as_list(given)))),
    Accepts(str | int | Iterable[str | int]),
]


@dataclass(frozen=True)
class Column:
    """A known column: its type, its usual spellings, and its units if it has any."""

    kind: Literal["number", "text", "date"] = "number"
    spellings: tuple[str, ...] = ()
    quantity: Quantity = field(default_factory=dict)


Schema = Mapping[str, Column]


@dataclass(frozen=True)
class Layout:
    """What the user says about a file. `Reading` describes each entry."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    hemisphere: str = ""
    decimal: str | None = None
    encoding: str | None = None
    sheet: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    database: str = DATABASE_VARIABLE

    def check(self, schema: Schema) -> None:
        """Refuse names and units that the schema does not have."""
        for name in self.columns:
            check_choice("column", name, schema)
        for name, unit in self.units.items():
            check_choice("column with units", name, (n for n in schema if schema[n].quantity))
            find_unit(unit, schema[name].quantity, name)
        if self.date_order is not None:
            check_choice("date order", self.date_order, ["day-first", "month-first", "year-first"])


class Reading(Settings):
    """The settings that any file of records may need."""

    columns: dict[str, str] = Field(
        {}, description="The file's header for each of fleetenv's columns, if unusual."
    )
    units: dict[str, str] = Field(
        {}, description="The unit of each column that has one, such as t for catch."
    )
    date_order: Literal["day-first", "month-first", "year-first"] | None = Field(
        None, description="How to read 03/04/2019, if no date in the file settles it."
    )
    hemisphere: Literal["", "N", "S", "E", "W", "NE", "NW", "SE", "SW"] = Field(
        "", description="Where all positions lie, for files that leave out or lose their signs."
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

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if not name:
            return name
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

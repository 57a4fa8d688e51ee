"""What a published layout is, and how it is put into our terms."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np
import pandas as pd

from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.units import find_unit
from fleetenv.ingest.logbook.options import FileReading
from fleetenv.ingest.logbook.schema import LOGBOOK
from fleetenv.ingest.records.columns import read_dates
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import plain_name


@dataclass(frozen=True)
class StandardColumns:
    """A table's columns by plain name. One that the table lacks is empty."""

    table: RawTable
    reading: FileReading

    @cached_property
    def headers(self) -> dict[str, str]:
        """Each header by its plain name."""
        return {plain_name(header): header for header in self.table.cells}

    def first(self, *names: str) -> str:
        """The first of some columns that the table has."""
        return next((name for name in names if name in self.headers), names[0])

    def cells(self, name: str) -> pd.Series:
        """A column as it stands."""
        if name not in self.headers:
            return pd.Series(None, self.table.cells.index, "str")
        return self.table.cells[self.headers[name]]

    def text(self, name: str) -> pd.Series:
        """A column as text."""
        return values.text(self.cells(name))

    def numbers(self, name: str) -> pd.Series:
        """A column as floats."""
        if name not in self.headers:
            return pd.Series(np.nan, self.table.cells.index)
        return self.table.numbers(self.headers[name])

    def dates(self, name: str) -> pd.Series:
        """A column as days, with the day first unless a spreadsheet has plainly changed that."""
        if name not in self.headers:
            return pd.Series(pd.NaT, self.table.cells.index, "datetime64[s]")
        return read_dates(self.table, self.headers[name], self.reading.date_order, "day-first")

    def parts(self, *names: str) -> Iterator[pd.DataFrame]:
        """Some columns of the whole table, of which this may be one batch, a part at a time."""
        parts = self.table.scan([self.headers[name] for name in names])
        return (part.set_axis(names, axis=1) for part in parts)

    def whole(self, *names: str) -> pd.DataFrame:
        """Some columns of the whole table, as text."""
        return pd.concat(self.parts(*names)).apply(values.text)

    @cached_property
    def picked(self) -> list[str]:
        """The columns of catch that the settings name, in place of the layout's own."""
        named = [self.reading.columns["catch"]] if "catch" in self.reading.columns else []
        patterns = [
            "*".join(map(plain_name, pattern.split("*")))
            for pattern in [*named, *self.reading.catch_columns]
        ]
        return [name for name in self.headers if any(fnmatchcase(name, p) for p in patterns)]

    def species(self, pattern: str) -> dict[str, str]:
        """The columns whose name fits a pattern, and the species that its group gives."""
        return {name: found[1] for name in self.headers if (found := re.fullmatch(pattern, name))}

    def asked_unit(self, name: str) -> str | None:
        """The stored unit that the settings ask for, where a layout offers several."""
        given = self.reading.units.get(name)
        return find_unit(given, LOGBOOK[name].quantity, name).stored if given else None


@dataclass(frozen=True)
class Translation:
    """A table in our terms, or one aspect of it; `|` joins them. All headers are plain names.

    `computed` has columns that are added or replace the file's, `wide` the species in each column
    of catch, and `unusable` the rows that are not records of fishing, by reason. `unknown` marks,
    by species, the rows that do not give its catch.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    computed: Mapping[str, pd.Series] = field(default_factory=dict)
    wide: Mapping[str, str] = field(default_factory=dict)
    unusable: Mapping[str, pd.Series] = field(default_factory=dict)
    unknown: Mapping[str, pd.Series] = field(default_factory=dict)
    remark: str = ""

    def __or__(self, other: "Translation") -> "Translation":
        return Translation(
            {**self.columns, **other.columns},
            {**self.units, **other.units},
            {**self.computed, **other.computed},
            {**self.wide, **other.wide},
            {**self.unusable, **other.unusable},
            {**self.unknown, **other.unknown},
            f"{self.remark} {other.remark}".strip(),
        )


@dataclass(frozen=True)
class Standard:
    """A layout's name, a pattern for each of the headers that mark it, and its translation.

    In a layout `by_square`, a row is the sum for a square, whose hemisphere it always states.
    """

    title: str
    marks: str
    translate: Callable[[StandardColumns], Translation]
    by_square: bool = False

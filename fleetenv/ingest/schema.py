"""What fleetenv knows about a kind of table, and what the user says about a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from fleetenv.errors import check_choice
from fleetenv.ingest.units import Quantity, find_unit


@dataclass(frozen=True)
class Column:
    """A known column: its type, its usual spellings, and its units if it has any."""

    kind: Literal["number", "text", "date"] = "number"
    spellings: tuple[str, ...] = ()
    quantity: Quantity = field(default_factory=dict)


Schema = Mapping[str, Column]


@dataclass(frozen=True)
class Layout:
    """What the user says about a file: headers and units by known column, and the date order."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None

    def check(self, schema: Schema) -> None:
        """Refuse names and units that the schema does not have."""
        for name in self.columns:
            check_choice("column", name, schema)
        for name, unit in self.units.items():
            check_choice("column with units", name, (n for n in schema if schema[n].quantity))
            find_unit(unit, schema[name].quantity, name)
        if self.date_order is not None:
            check_choice("date order", self.date_order, ["day-first", "month-first"])

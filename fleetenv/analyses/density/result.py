"""The survey's index and its comparison with the fleet, as one step's result."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetenv.results import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Density(Result):
    """The tables, figures and warnings of its parts together."""

    parts: tuple[Result, ...]

    @classmethod
    def of(cls, *results: Result | None) -> "Density":
        """From the parts that there are."""
        parts = tuple(filter(None, results))
        return cls(parts=parts, warnings=tuple(dict.fromkeys(w for p in parts for w in p.warnings)))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of every part."""
        return {name: table for part in self.parts for name, table in part.tables().items()}

    def summary(self) -> dict[str, Any]:
        """The headline figures of every part."""
        figures = {name: value for part in self.parts for name, value in part.summary().items()}
        return figures | {"warnings": self.warnings}

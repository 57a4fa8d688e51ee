"""What every analysis returns."""

from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

UNSAVED = {"saved": False}
"""Field metadata for working state that is neither a table nor a headline figure."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """Tidy tables, headline figures and warnings.

    A step saves each DataFrame field as `<field>.csv` and every other field in `summary.json`.
    A field whose default is None is left out while it is None.
    """

    warnings: tuple[str, ...] = ()

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables, by name."""
        return {name: v for name, v in self._saved().items() if isinstance(v, pd.DataFrame)}

    def summary(self) -> dict[str, Any]:
        """The headline figures and the warnings, by name."""
        return {name: v for name, v in self._saved().items() if not isinstance(v, pd.DataFrame)}

    def _saved(self) -> dict[str, Any]:
        saved = {f.name: getattr(self, f.name) for f in fields(self) if f.metadata != UNSAVED}
        absent = {f.name for f in fields(self) if f.default is None and saved.get(f.name) is None}
        return {name: value for name, value in saved.items() if name not in absent}

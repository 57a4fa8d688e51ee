"""The rows that were read, kept, rejected and flagged."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Intake(Result):
    """What became of every row. A `source` is a kind of record, such as the logbook.

    Attributes
    ----------
    rejected
        Each rejected row's `file`, `line` and `reason`.
    filters
        The number of rows `removed`, by source and reason.
    files
        The rows read, kept and rejected, by file.
    flags
        The doubtful rows that were kept, by source and flag.
    sources
        Each source's totals of rows and catch, and its units.
    """

    rejected: pd.DataFrame = field(metadata=UNSAVED)
    filters: pd.DataFrame
    files: pd.DataFrame
    flags: pd.DataFrame
    sources: dict[str, dict[str, Any]]

    def summary(self) -> dict[str, Any]:
        """Each kind of record stands under its own name."""
        return {**self.sources, "warnings": self.warnings}

"""A survey as it was read."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.ingest.events.account import Events
from fleetenv.ingest.survey.density import STAND_IN
from fleetenv.results import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Survey(Result):
    """The tows kept, the rows rejected, and counts by file and by flag.

    Attributes
    ----------
    records
        A row for each tow: `year`, `catch`, `swept_area` (km²), `swept_area_from` (how it was
        found), `density` (catch per km²), the files' other columns, the derived columns, a
        `flag_<name>` for each flag, `file` and `line`. From a density alone, `catch` is that of a
        `swept_area` of 1 km².
    rejected
        The `file`, `line` and `reason` of each row that was left out.
    files
        For each `file`, the number of rows `read`, `kept` and `rejected`. A tow may have several.
    flags
        For each `flag` that was raised: its `meaning`, its number of tows (`records`), and the file
        and line of the `first`.
    units
        The unit of `catch` (kg or numbers) and of `swept_area`.
    events
        The number of `rows` kept and of the `events` (tows) that they make,
        the `key` that joined them, and the total `effort`.
    """

    records: pd.DataFrame
    rejected: pd.DataFrame
    files: pd.DataFrame
    flags: pd.DataFrame
    units: dict[str, str]
    events: Events

    @property
    def total_catch(self) -> float | None:
        """The catch of the tows kept. None if the files give a density alone."""
        if (self.records.swept_area_from == STAND_IN).any():
            return None
        return float(self.records.catch.sum())

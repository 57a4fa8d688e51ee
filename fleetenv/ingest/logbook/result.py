"""A logbook as it was read."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.ingest.events.account import Events
from fleetenv.results import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Logbook(Result):
    """The records kept, the rows rejected, and counts by file and by flag.

    Attributes
    ----------
    records
        The rows kept, in the order read: `date`, `year`, `month`, `effort`, `catch`, the files'
        other columns, the derived columns, a `flag_<name>` for each flag, `file` and `line`. If no
        row has a month, there is no `date` or `month`.
    rejected
        The `file`, `line` and `reason` of each row that was left out.
    files
        For each `file`, the number of rows `read`, `kept` and `rejected`.
    flags
        For each `flag` that was raised: its `meaning`, its number of `records`, and the file and
        line of the `first`.
    units
        The unit of each column of `records` that has one: effort in h, days, hooks, sets or a unit
        of your own; catch in kg or numbers; lengths and depth in m; speed in knots. Where the files
        give only catch rates, `effort` is 1 in "records", and `catch` is the rate in its unit.
    events
        The number of `rows` kept and of the `events` (hauls, sets or trips) that they make,
        the `key` that joined them, and the total `effort`.
    """

    records: pd.DataFrame
    rejected: pd.DataFrame
    files: pd.DataFrame
    flags: pd.DataFrame
    units: dict[str, str]
    events: Events

"""Trips that run into the next year, and have their whole effort on the rows of both years.

A key need be unique only within a year, and years are screened apart. So the rows near the ends of
the years are brought together, and those of one trip are joined again.
"""

from functools import partial

import pandas as pd

from fleetenv.ingest.events.rows import Rows
from fleetenv.ingest.events.rule import EventRule, groups, numbered

LONGEST_PAUSE = pd.Timedelta(days=14)
"""From a trip's last row in one year to its first in the next."""


def shared_between_years(rule: EventRule, rows: Rows) -> pd.DataFrame:
    """The `file` and `line` of such trips' rows, with the `effort` and `catch` that count."""
    names_a_period = {"date", "year"} & set(rule.key)
    if not rule.key or rule.effort_per != "event" or names_a_period or "date" not in rows.columns:
        return pd.DataFrame()
    near = pd.concat(rows.total(partial(_near_ends, rule)), ignore_index=True)
    if near.empty:
        return pd.DataFrame()
    trip = rule.pieces(near.assign(year=0))
    spans = near.groupby([trip, "year"]).date.agg(["min", "max"])
    goes_on = spans["min"] - spans["max"].groupby(level=0).shift() <= LONGEST_PAUSE
    voyage = (~goes_on).cumsum()
    of_rows = voyage.loc[pd.MultiIndex.from_arrays([trip, near.year])].set_axis(near.index)
    crossing = near[of_rows.isin(voyage[goes_on])]
    if crossing.empty:
        return pd.DataFrame()
    # Each year keeps records of its own, as each gear does.
    gear = numbered(groups(crossing, ["gear"]), crossing.year)
    joined = rule.join(crossing.assign(year=of_rows, gear=gear))
    return crossing[["file", "line"]].assign(effort=joined.effort.effort, catch=joined.catch)


def _near_ends(rule: EventRule, rows: pd.DataFrame) -> list[pd.DataFrame]:
    dates = rows.date.groupby(rows.year)
    is_near = rows.date <= dates.transform("min") + LONGEST_PAUSE
    is_near |= rows.date >= dates.transform("max") - LONGEST_PAUSE
    return [rows[is_near.groupby(rule.pieces(rows)).transform("any")]]

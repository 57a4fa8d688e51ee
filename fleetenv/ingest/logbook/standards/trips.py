"""EFLALO's trips whose days are shared among their events, when those are in several files.

A file is parsed alone, so its events first share the trip's days as if there were no others. Its
working columns let the shares be corrected once all files are known. They are then removed.
"""

from collections.abc import Sequence

import pandas as pd

from fleetenv.ingest.logbook.parsed_cache import Cache, CachedBatch, load_blocks
from fleetenv.ingest.logbook.standards.eflalo import WORKING_COLUMNS

_TRIP, _EVENT, _EVENTS = WORKING_COLUMNS


def events_of_split_trips(cache: Cache, batches: Sequence[tuple[int, CachedBatch]]) -> pd.Series:
    """The number of events of each trip that is in several tables. One in two counts once."""
    sharing = [(table, batch) for table, batch in batches if batch.types.get(_TRIP)]
    if len({table for table, _ in sharing}) < 2:
        return pd.Series(dtype=float)

    def rows(table: int, batch: CachedBatch) -> pd.DataFrame:
        found = load_blocks(cache, batch.kept, range(len(batch.months)), WORKING_COLUMNS)
        return found.to_pandas().assign(table=table)

    trips = pd.concat(rows(*pair).drop_duplicates(_TRIP) for pair in sharing)
    trips = trips.drop_duplicates([_TRIP, "table"])
    split = trips[trips.duplicated(_TRIP, keep=False)]
    every = (rows(*pair) for pair in sharing)
    events = pd.concat(part[part[_TRIP].isin(split[_TRIP])] for part in every)
    copies = events.groupby([_TRIP, _EVENT, "table"]).size().groupby([_TRIP, _EVENT])
    counted_again = (copies.sum() - copies.max()).groupby(_TRIP).sum()
    return split.groupby(_TRIP)[_EVENTS].sum() - counted_again


def with_whole_trips(rows: pd.DataFrame, events: pd.Series) -> pd.DataFrame:
    """The rows, with each trip's days shared among all of its `events`."""
    if _TRIP not in rows:
        return rows
    whole = rows[_TRIP].map(events)
    # Rounded, so that an event that is in two files has the same share in both.
    share = ((rows.effort * rows[_EVENTS]).round(10) / whole).fillna(rows.effort)
    return rows.assign(effort=share).drop(columns=WORKING_COLUMNS)

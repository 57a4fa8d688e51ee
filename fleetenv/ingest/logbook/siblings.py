"""What the other rows of a haul say about a row that would be rejected."""

import numpy as np
import pandas as pd

from fleetenv.ingest.events.choice import MOST
from fleetenv.ingest.events.rule import EventRule, groups, identifying, is_first
from fleetenv.ingest.tables.table import RawTable

UNKNOWN_IN_HAUL = "another row of its haul has an unknown catch of the species"


def with_effort_of_haul(rows: pd.DataFrame, unreadable: pd.Series, table: RawTable) -> pd.DataFrame:
    """Fill in the effort, if it is the habit to write it on just one of a haul's rows."""
    empty = rows.effort.isna() & ~unreadable
    if not (empty.any() and {"species", "haul"} & set(rows)):
        return rows
    haul = groups(rows, identifying(rows.columns))
    efforts = rows.effort.groupby(haul)
    has_several_rows = efforts.transform("size") > 1
    written_once = has_several_rows & (efforts.transform("count") == 1)
    hauls, once = (
        int((marked & is_first(haul)).sum()) for marked in (has_several_rows, written_once)
    )
    if once < max(2, MOST * hauls):
        return rows
    table.note("an effort on one of a haul's rows was taken for its other rows too.")
    return rows.assign(effort=rows.effort.mask(empty & written_once, efforts.transform("first")))


def beside_unknown_catch(rows: pd.DataFrame) -> pd.Series:
    """True for the other rows of a haul whose catch is unknown. Kept, they would make it a zero."""
    unknown = ~(rows.catch >= 0)
    if not unknown.any() or "species" not in rows:
        return pd.Series(False, rows.index)
    haul = EventRule(by_species=True).pieces(rows)
    none_caught = rows.catch.groupby(haul).transform("max") == 0
    return none_caught & np.isin(haul, haul[unknown])

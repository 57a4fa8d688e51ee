"""What the other rows of a haul say about a row that leaves something out."""

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.events.choice import ENOUGH, MOST
from fleetenv.ingest.events.rule import EventRule, groups, identifying, is_first
from fleetenv.ingest.tables.table import RawTable

UNKNOWN_IN_HAUL = "another row of its haul has an unknown catch of the species"
_TAKEN = "{} on one of a haul's rows was taken for its other rows too."
_POSITION = ["lat", "lon"]


def with_place_of_haul(rows: pd.DataFrame, table: RawTable) -> pd.DataFrame:
    """Fill in a position that one of a haul's rows has, and another leaves out."""
    if "lat" not in rows or not {"species", "haul"} & set(rows) or rows.lat.notna().all():
        return rows
    key = [name for name in identifying(rows.columns) if name not in _POSITION]
    same_effort = groups(rows, [*key, "effort", "swept_area"])
    haul = groups(rows, key) if "haul" in rows else same_effort
    empty = rows.lat.isna() & ~rows.flag_bad_position
    rows = _filled(rows, _POSITION, empty, haul, "a position", table)
    if not {"species", "haul"} <= set(rows):
        return rows
    # In a numbered haul, one spoiled cell would otherwise make a second haul, with false zeros.
    places = rows[_POSITION].groupby(same_effort)
    lost = rows.lat.isna() & rows.haul.notna() & (places.transform("nunique") == 1).all(axis=1)
    if not lost.any():
        return rows
    table.note(_TAKEN.format("a position"))
    return rows.assign(
        **dict(rows[_POSITION].mask(lost, places.transform("first"), axis=0).items())
    )


def with_effort_of_haul(rows: pd.DataFrame, unreadable: pd.Series, table: RawTable) -> pd.DataFrame:
    """Fill in an empty or zero effort, if it is the habit to write it on one of a haul's rows."""
    empty = (rows.effort.isna() | (rows.effort == 0)) & ~unreadable
    if not (empty.any() and {"species", "haul"} & set(rows)):
        return rows
    haul = groups(rows, identifying(rows.columns))
    return _filled(rows, ["effort"], empty, haul, "an effort", table)


def _filled(
    rows: pd.DataFrame,
    names: list[str],
    empty: pd.Series,
    haul: np.ndarray,
    what: str,
    table: RawTable,
) -> pd.DataFrame:
    written = rows[names].mask(empty, axis=0).groupby(haul)
    has_several_rows = np.bincount(haul)[haul] > 1
    written_once = has_several_rows & (written.transform("count")[names[0]] == 1)
    hauls, once = (
        int((marked & is_first(haul)).sum()) for marked in (has_several_rows, written_once)
    )
    if once < max(2, MOST * hauls):
        return rows
    table.note(_TAKEN.format(what))
    filled = rows[names].mask(empty & written_once, written.transform("first"), axis=0)
    return rows.assign(**dict(filled.items()))


def refuse_continued_rows(rows: pd.DataFrame, table: RawTable) -> None:
    """Stop if hauls go on in rows with a species and a catch, but no date. Those would be lost."""
    undated = rows.year.isna()
    if "species" not in rows or "catch" not in rows or not undated.any():
        return
    when = rows.filter(["date", "month", "effort", "swept_area", "duration", "distance"])
    continued = undated & when.isna().all(axis=1) & rows.species.notna() & (rows.catch > 0)
    follows_a_haul = continued & ~undated.shift(fill_value=True)
    if follows_a_haul.sum() >= max(ENOUGH, (~undated).sum() / 10):
        raise InputError(
            f"{table.name}, line {continued.idxmax()} has a species and a catch, but no date or "
            f"effort, as do {continued.sum() - 1:,} more. If such a row belongs to the haul above "
            "it, fill that haul's cells down. If not, remove the rows."
        )


def beside_unknown_catch(rows: pd.DataFrame) -> pd.Series:
    """True for the other rows of a haul whose catch is unknown. Kept, they would make it a zero."""
    unknown = ~(rows.catch >= 0)
    if not unknown.any() or "species" not in rows:
        return pd.Series(False, rows.index)
    haul = EventRule(by_species=True).pieces(rows)
    none_caught = rows.catch.groupby(haul).transform("max") == 0
    return none_caught & np.isin(haul, haul[unknown])

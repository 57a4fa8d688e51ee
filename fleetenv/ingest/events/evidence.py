"""What rows show of their events, as counts that add up over partitions.

Rows are *alike* if they agree in every identifying column. Among alike rows of one species, each
but the first is a *further* row. It is a *twin* if it repeats an effort, and a *copy* if it repeats
the catch too. A count `…_by_chance` is made again after the values are shuffled among like records.
"""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.ingest.events import headers
from fleetenv.ingest.events.rule import COPY, EventRule, groups, is_first, numbered, species_of

Counts = Counter[Any]
"""By a count's name; or by its name and a year or a column."""

_NO_EVIDENCE = {"file", "line", "catch", "species", "fault", "tow"}
_LIKE_RECORDS = ("year", "vessel", "gear", "area", "stratum", "survey")


def gather(rule: EventRule, day: float | None, rows: pd.DataFrame) -> Counts:
    """The counts of some rows. `day` is the most effort that a day can hold, if effort is time."""
    if COPY in rows:
        rows = rows[rows[COPY] == 0]
    counts = _by_year("rows", rows.year.to_numpy())
    if day and not rule.key:
        counts += leg_counts(rule, "date", "overfull_legs", _in_overfull_days(rule, day, rows))
        if trip := trip_column(rows.columns):
            counts += leg_counts(rule, trip, "legs", rows)
    if not rule.key:
        rows = rows[_could_be_alike(rows)]
    alike = rule.alike(rows)
    shared = np.bincount(alike)[alike] > 1
    if not shared.any():
        return counts
    rows, alike = rows[shared], alike[shared]
    same = groups(rows, rule.effort, alike)
    counts += Counter(
        alike=_repeats(alike),
        same_effort=_repeats(same),
        same_moment=_repeats(groups(rows, rule.columns(rows.columns), same)) if rule.key else 0,
    )
    return (
        counts
        + _twin_counts(rule, day, rows, alike, same)
        + _catch_counts(rows, same)
        + _column_counts(rule, rows, alike, same)
    )


def other_columns(rule: EventRule, columns: pd.Index | list[str]) -> list[str]:
    """The columns that are in no key yet."""
    used = {*rule.columns(columns), *rule.effort, *_NO_EVIDENCE}
    return [name for name in columns if name not in used and not name.startswith("flag_")]


def trip_column(columns: pd.Index | list[str]) -> str | None:
    """The column that names trips, in a table that does not name their hauls."""
    if headers.hinted(columns, headers.HAUL):
        return None
    return next(iter(headers.hinted(columns, headers.TRIP)), None)


def leg_counts(rule: EventRule, whole: str, name: str, rows: pd.DataFrame) -> Counts:
    """Whether the effort is the same at all the times and places of a `whole` trip or date."""
    if rows.empty:
        return Counter()
    rows = rows[rows[whole].notna()]
    rows = rows[is_first(rule.alike(rows))]
    wholes, effort = groups(rows, ["vessel", "year", whole]), rows.effort.to_numpy()
    by_chance = _shuffled(effort, _pools(rows, wholes))
    return Counter(
        {
            name: _repeats(wholes),
            f"equal_{name}": _repeats(numbered(wholes, effort)),
            f"equal_{name}_by_chance": _repeats(numbered(wholes, by_chance)),
        }
    )


def effort_of_day(rows: pd.DataFrame, effort: np.ndarray) -> np.ndarray:
    """The sum over each row's date and categorical `vessel`. Zero if either is not known."""
    vessel, date = rows.vessel.array.codes, rows.date.to_numpy()
    known = (vessel >= 0) & ~np.isnat(date)
    day, days = pd.factorize(date.view(int))
    vessel_day = (vessel.astype(int) + 1) * len(days) + day
    # Hashing is slow, so the numbers are packed only if they are very sparse.
    if vessel_day.max(initial=0) > 20 * len(rows):
        vessel_day, _ = pd.factorize(vessel_day)
    return np.bincount(vessel_day, effort)[vessel_day] * known


def _twin_counts(
    rule: EventRule, day: float | None, rows: pd.DataFrame, alike: np.ndarray, same: np.ndarray
) -> Counts:
    species, year = species_of(rows), rows.year.to_numpy()
    cell = numbered(alike, species)
    effort = numbered(*(rows[name] for name in rule.effort))
    twin = ~is_first(numbered(same, species))
    has_haul = rows.haul.notna().to_numpy() if "haul" in rows else np.zeros(len(rows), bool)
    found = {
        "further": ~is_first(cell),
        "twins": twin,
        "twins_by_chance": ~is_first(numbered(cell, _shuffled(effort, _pools(rows, alike)))),
        "named_twins": twin & _is_named(rows, alike),
        "numbered_twins": twin & has_haul,
        "equal_twins": ~is_first(numbered(same, species, rows.catch)),
    }
    if day and {"vessel", "date"} <= set(rows):
        dated = (rows.vessel.notna() & rows.date.notna()).to_numpy()
        claimed = rows.effort.groupby(numbered(same, species)).transform("sum").to_numpy()
        found["overfull_twins"] = twin & dated & (claimed > 1.001 * day)
    return _each_by_year(found, year)


def _is_named(rows: pd.DataFrame, alike: np.ndarray) -> np.ndarray:
    """A haul number names an event. So does a trip or a position that no other rows have.

    A trip of several days does not, nor does the centre of a square.
    """

    def is_own(number: np.ndarray) -> np.ndarray:
        return np.bincount(number[is_first(alike)], minlength=len(rows))[number] == 1

    named = rows[list(headers.hinted(rows, headers.HAUL))].notna().any(axis=1)
    for trip in headers.hinted(rows, headers.TRIP):
        named |= rows[trip].notna() & is_own(groups(rows, ["vessel", "year", trip]))
    if "lat" in rows:
        named |= rows.lat.notna() & is_own(numbered(rows.lat, rows.lon))
    return named.to_numpy()


def _catch_counts(rows: pd.DataFrame, same: np.ndarray) -> Counts:
    """Of the rows with a catch: whether it is repeated within a species, and between species."""
    caught = (rows.catch > 0).to_numpy()
    catch, species, same = rows.catch.to_numpy()[caught], species_of(rows)[caught], same[caught]
    cell = numbered(same, species)
    one_each = is_first(cell)
    everywhere = np.zeros(one_each.sum(), int)
    found = {
        "caught_twins": ~one_each,
        "copies": ~is_first(numbered(cell, catch)),
        "copies_by_chance": ~is_first(numbered(cell, _shuffled(catch, species))),
    }
    return _each_by_year(found, rows.year.to_numpy()[caught]) + Counter(
        further_species=_repeats(same[one_each]),
        equal_species=_repeats(numbered(same[one_each], catch[one_each])),
        equal_species_by_chance=_repeats(
            numbered(same[one_each], _shuffled(catch[one_each], everywhere))
        ),
    )


def _column_counts(
    rule: EventRule, rows: pd.DataFrame, alike: np.ndarray, same: np.ndarray
) -> Counts:
    """For each other column, what would be left of the counts if it were in the key."""
    counts: Counts = Counter()
    species = species_of(rows)
    owner = groups(rows, ["vessel", "year"])
    for name in other_columns(rule, rows.columns):
        split = groups(rows, [name], alike)
        if _repeats(split) == _repeats(alike):
            continue
        value, split_same = numbered(rows[name]), numbered(same, split)
        found = {
            "varies": 1,
            "alike": _repeats(split),
            "same_effort": _repeats(split_same),
            "twins": _repeats(numbered(split_same, species)),
            "varies_in_a_species": _repeats(species) - _repeats(numbered(species, value)),
            "spans_species": _repeats(split) - _repeats(numbered(split, species)),
            "recurs": _repeats(numbered(owner, value)) - _repeats(numbered(alike, value)),
            "is_number": int(rows[name].dtype.kind == "f" and (rows[name] % 1 > 0).any()),
            "is_text": int(rows[name].dtype.kind not in "fiub"),
        }
        counts.update({(what, name): number for what, number in found.items()})
    return counts


def _in_overfull_days(rule: EventRule, day: float, rows: pd.DataFrame) -> pd.DataFrame:
    """One of each set of alike rows, where a vessel's efforts add up to more than their date."""

    def overfull(some: pd.DataFrame) -> pd.DataFrame:
        return some[effort_of_day(some, some.effort.to_numpy()) > 1.001 * day]

    if not {"vessel", "date"} <= set(rows):
        return rows[:0]
    rows = overfull(rows)  # seldom many, which spares comparing them all
    return overfull(rows[is_first(rule.alike(rows))])


def _pools(rows: pd.DataFrame, alike: np.ndarray) -> np.ndarray:
    """A vessel's habits are no evidence, so its efforts are compared with its own if possible."""
    pool = groups(rows, _LIKE_RECORDS)
    has_others = np.bincount(pool[is_first(alike)], minlength=len(rows))[pool] > 1
    return numbered(np.where(has_others, pool, -1), rows.year)


def _shuffled(cells: np.ndarray, pools: np.ndarray) -> np.ndarray:
    in_any_order = np.lexsort([np.random.default_rng(0).random(len(cells)), pools])
    shuffled = np.empty_like(cells)
    shuffled[np.argsort(pools, kind="stable")] = cells[in_any_order]
    return shuffled


def _repeats(number: np.ndarray) -> int:
    return len(number) - len(pd.unique(number))


def _each_by_year(found: dict[str, np.ndarray], years: np.ndarray) -> Counts:
    return sum((_by_year(name, years[marked]) for name, marked in found.items()), Counter())


def _by_year(name: str, years: np.ndarray) -> Counts:
    by_year = np.bincount(np.nan_to_num(years).astype(int, copy=False))
    return Counter({name: len(years)} | {(name, y): by_year[y] for y in np.flatnonzero(by_year)})


def _could_be_alike(rows: pd.DataFrame) -> np.ndarray:
    """Alike rows have equal checksums, so in most logbooks few rows need comparing in full."""
    checksum = np.zeros(len(rows))
    if "date" in rows:
        checksum += np.maximum(rows.date.to_numpy("M8[s]").view(int), 0) / 1e6
    for power, name in enumerate(["lat", "lon"], start=1):
        if name in rows:
            checksum += np.pi**power * np.fmax(rows[name].to_numpy(), -360)  # NaN is −360
    ordered = np.sort(checksum)
    return pd.Series(checksum).isin(ordered[1:][ordered[1:] == ordered[:-1]]).to_numpy()

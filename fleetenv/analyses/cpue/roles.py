"""Whether each column of a model tells of the density of fish, or of catchability.

A density term belongs to the ground, so each area or square is predicted at its own values. A
catchability term belongs to the fishing, and is held at one mix everywhere. What the settings leave
open is judged by whether a column's values go with the place or with the vessel, never by its name.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.records import Selection
from fleetenv.errors import InputError, suggest
from fleetenv.glm.formula import PLACE, Terms, Variable
from fleetenv.glm.sample import is_factor
from fleetenv.text import percent

DENSITY, CATCHABILITY = "density", "catchability"
SEASONS = ("month", "quarter", "week")
# The columns that say where and how a haul was made. All others are judged against these.
WHERE = ("lat", "lon", "square", "area", PLACE.column)
HOW = ("vessel", "trip", "effort", "targeting")

RECORDS_JUDGED = 4_000
NEIGHBOURS = 20
# Limits on agreement, which is 0 for records paired by chance and 1 if pairs never differ.
UNRELATED, LEANING, RELATED, CONSTANT = 0.2, 0.35, 0.6, 0.95


class ColumnRole(NamedTuple):
    """A column's role, whether the settings or the records settle it, and why."""

    column: str
    role: str
    settled: bool
    reason: str


@dataclass(frozen=True)
class Roles:
    """The role of each column of a model, except those of time."""

    found: tuple[ColumnRole, ...] = ()

    @property
    def density(self) -> frozenset[str]:
        """The columns that belong to the ground."""
        return frozenset(one.column for one in self.found if one.role == DENSITY)

    def with_role(self, column: str, role: str, reason: str) -> "Roles":
        """The roles, with one of them settled anew."""
        new = ColumnRole(column, role, True, reason)
        return Roles(tuple(new if one.column == column else one for one in self.found))


def columns_to_judge_by(modelled: Iterable[str], available: Collection[str]) -> list[str]:
    """The columns, besides any position, that `find_roles` needs in the records."""
    if not set(modelled) - {"year", *SEASONS, *WHERE, *HOW}:
        return []
    wanted = ["vessel"] if {"lat", "lon"} <= set(available) else ["vessel", "area"]
    return [name for name in wanted if name in available]


def check_roles(options: CpueOptions, available: Collection[str]) -> None:
    """Refuse a role for a column that the records lack, or that cannot have one."""
    for column, role in options.roles.items():
        if column not in available:
            hint = suggest(column, available)
            raise InputError(f"roles names '{column}', which the records lack. {hint}")
        if column == "year" or (column in (*SEASONS, "effort") and role == DENSITY):
            raise InputError(f"{column} cannot have the role of {role}. Take it out of roles.")


def find_roles(
    selection: Selection,
    variables: Collection[Variable],
    terms: Terms,
    factors: Collection[str],
    options: CpueOptions,
    in_grid: Collection[str] = (),
) -> Roles:
    """The role of each column behind some variables: as the settings give it, or from the data.

    `in_grid` has the columns of any prediction grid.
    """
    columns = [c for c in dict.fromkeys(v.column for v in variables) if c not in ("year", *SEASONS)]
    found = {column: role for column in columns if (role := _declared(column, options, in_grid))}
    if open_columns := [column for column in columns if column not in found]:
        records = _some_records(selection)
        nominal = {v.column for v in variables if is_factor(v, factors) and v.function != "bins"}
        own_trend = {c for t in terms if "year" in t.columns and not t.random for c in t.columns}
        same_vessel = _pairs_alike(records, "vessel")
        by_vessel = {c: _agreement(records[c], same_vessel, c in nominal) for c in open_columns}
        nearby = _pairs_nearby(records, options.area_column or "area")
        if nearby is None:
            # With nothing else to say where hauls were made, a factor with trends of its own does.
            free = (c for c in open_columns if c in nominal & own_trend and by_vessel[c] < CONSTANT)
            if place := next(free, None):
                reason = "it has trends of its own, and no column gives the place"
                found[place] = ColumnRole(place, DENSITY, False, reason)
                nearby = _pairs_nearby(records, place)
        for column in open_columns:
            by_place = _agreement(records[column], nearby, column in nominal)
            judged = _judged(column, by_place, by_vessel[column], column in own_trend)
            found.setdefault(column, judged if nearby is not None else _placeless(judged))
    return Roles(tuple(found[column] for column in columns))


def _declared(column: str, options: CpueOptions, in_grid: Collection[str]) -> ColumnRole | None:
    if column in options.roles:
        return ColumnRole(column, options.roles[column], True, "the settings give it")
    if column in WHERE or column == options.area_column:
        return ColumnRole(column, DENSITY, True, "it says where a haul was made")
    if column in HOW:
        return ColumnRole(column, CATCHABILITY, True, "it says how a haul was made")
    if column in in_grid:
        return ColumnRole(column, DENSITY, True, "the prediction grid gives it for each cell")
    return None


def _judged(column: str, by_place: float, by_vessel: float, own_trend: bool) -> ColumnRole:
    place = f"the place accounts for {percent(by_place)} of its variation"
    if by_vessel >= CONSTANT:
        if by_place < RELATED:
            return ColumnRole(column, CATCHABILITY, True, "it stays with the vessel")
        role = DENSITY if own_trend else CATCHABILITY
        return ColumnRole(column, role, False, f"it stays with the vessel, but {place}")
    role = DENSITY if by_place >= (UNRELATED if own_trend else LEANING) else CATCHABILITY
    return ColumnRole(column, role, not UNRELATED <= by_place < RELATED, place)


def _placeless(judged: ColumnRole) -> ColumnRole:
    if judged.reason.endswith("vessel"):
        return judged
    return judged._replace(settled=False, reason="no column gives the place")


def _some_records(selection: Selection) -> pd.DataFrame:
    """A sample, in an order that is as good as random but does not depend on that of the rows."""
    share = RECORDS_JUDGED / selection.size

    def drawn(part: pd.DataFrame) -> pd.DataFrame:
        numbers = part[
            part.columns.intersection(["year", "month", "lat", "lon", "effort", "catch"])
        ]
        draw = pd.util.hash_pandas_object(numbers.astype(float).sort_index(axis=1), index=False)
        part = part.assign(**{"the draw": draw.to_numpy() / 2.0**64})
        return part[part["the draw"] < share]

    records = pd.concat(selection.parts.each(drawn), ignore_index=True)
    return records.sort_values("the draw", ignore_index=True)


def _pairs_alike(records: pd.DataFrame, column: str) -> np.ndarray | None:
    """Pairs of records, as two rows of positions, that share a column's value."""
    if column not in records:
        return None
    codes = pd.factorize(records[column])[0]
    order = np.argsort(codes, kind="stable")
    pairs = np.array([order[:-1], order[1:]])
    return pairs[:, (codes[pairs[0]] == codes[pairs[1]]) & (codes[pairs[0]] >= 0)]


def _pairs_nearby(records: pd.DataFrame, area: str) -> np.ndarray | None:
    """Each record with its nearest of another vessel and year, or without positions, of its area.

    Hauls of one trip lie close together, and would make anything look like part of the ground.
    """
    if not {"lat", "lon"} <= set(records) or records[["lat", "lon"]].notna().all(axis=1).sum() < 2:
        return _pairs_alike(records, area)
    from scipy.spatial import KDTree

    from fleetenv.spatial.spacing import on_globe

    placed = records.dropna(subset=["lat", "lon"])
    # The last coordinate breaks ties among records at one position.
    points = np.column_stack([on_globe(placed.lat, placed.lon), 1e-9 * placed["the draw"]])
    near = KDTree(points).query(points, min(NEIGHBOURS + 1, len(points)))[1][:, 1:]
    unlike = np.zeros(near.shape)
    for column, worth in (("vessel", 2), ("year", 1)):
        if column in placed:
            codes = pd.factorize(placed[column])[0]
            unlike += worth * (codes[near] != codes[:, None])
    rows = placed.index.to_numpy()
    return np.array([rows, rows[near[np.arange(len(near)), unlike.argmax(axis=1)]]])


def _agreement(values: pd.Series, pairs: np.ndarray | None, nominal: bool) -> float:
    """1 − the difference within pairs over that expected by chance.

    For levels this is Cohen's κ, and for numbers a correlation of ranks.
    """
    if pairs is None or not pairs.size:
        return 0.0
    if nominal:
        codes = pd.factorize(values, use_na_sentinel=False)[0]
        within = np.mean(codes[pairs[0]] != codes[pairs[1]])
        by_chance = 1 - np.square(np.bincount(codes) / len(codes)).sum()
    else:
        ranks = values.rank().to_numpy()
        within, by_chance = np.mean((ranks[pairs[0]] - ranks[pairs[1]]) ** 2), 2 * ranks.var()
    return float(max(1 - within / by_chance, 0)) if by_chance > 0 else 0.0

"""The terms that the records offer: the model when none is given, and what a given one leaves out.

Season and vessel, and then place, depth and gear. A term is taken whether or not it moves this
year's index, so that the model stays the same from one year's update to the next. The length of a
haul is never taken: see `left_out`.
"""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.records import RecordSource, Selection
from fleetenv.glm.formula import PLACE, Term, parse_formula
from fleetenv.spatial.grid import Grid

USUAL_COLUMNS = ("lat", "lon", "area", "depth", "gear")
PLACES = {"lat", "lon", "area", "square", PLACE.column}
# A record that lacks a term's value is left out, so nearly all must have it, and half of each year.
NEARLY_ALL, HALF = 0.9, 0.5
RECORDS_A_PARAMETER = 20
MOST_LEVELS = 500
COARSER_SQUARES = (1, 2, 5, 10, 20)
DEPTH_DF = 4
# A few records on the border of an area do not make it divide the squares.
ON_THE_BORDER = 0.01
ENOUGH_RECORDS = 200_000


def default_formulas(source: RecordSource, options: CpueOptions, season: str | None) -> list[str]:
    """The default model, then simpler ones in case it cannot be fitted.

    A column that is a candidate by itself is left to the selection.
    """
    wanted = ["year", "vessel", *USUAL_COLUMNS]
    columns = [name for name in wanted if name in source.columns]
    if "year" not in columns:
        return ["year"]
    records = thinned(source.select(columns, options.keep, options.drop, options.species))
    basic = ["year", season] if season else ["year"]
    # Years whose records name no vessel cannot be compared with the rest, and are better lost.
    # A name that never comes again has no effect that could be told from its record's error.
    named = records.get("vessel", pd.Series()).dropna()
    if len(named) > HALF * len(records) and not named.is_unique:
        basic.append("vessel")
    filled = records[[name for name in columns if name in basic or _is_filled(records, name)]]
    offered = (term.columns for term in options.offered if len(term.columns) == 1)
    taken = set(basic).union(*offered)
    if taken & PLACES:
        taken |= PLACES
    usual = [str(term) for term in usual_terms(filled, source.grid, options, taken).values()]
    choices = [usual, *([t for t in usual if t != dropped] for dropped in usual), []]
    return list(dict.fromkeys(" + ".join([*basic, *terms]) for terms in choices))


def usual_terms(
    records: pd.DataFrame, grid: Grid, options: CpueOptions, taken: Collection[str]
) -> dict[str, Term]:
    """The terms of place, depth and gear that a model of the columns `taken` lacks, by name."""
    most = min(len(records) // RECORDS_A_PARAMETER, MOST_LEVELS)
    found = dict(_places(records, grid, options, taken, most))
    if "depth" in records and "depth" not in taken and most >= DEPTH_DF:
        found["depth"] = term_of(records.depth)
    if "gear" in records and "gear" not in taken and 1 < records.gear.nunique() <= most:
        is_the_vessels = "vessel" in taken and not _share_astray(records.vessel, records.gear)
        if not is_the_vessels:
            found["gear"] = "factor(gear)" if records.gear.dtype.kind in "iuf" else "gear"
    return {name: parse_formula(term)[0] for name, term in found.items() if term}


def thinned(selection: Selection) -> pd.DataFrame:
    """All of the records in memory or, if they are very many, every so many of them."""
    stride = max(selection.size // ENOUGH_RECORDS, 1)
    return pd.concat(selection.parts.each(lambda part: part.iloc[::stride]), ignore_index=True)


def _is_filled(records: pd.DataFrame, column: str) -> bool:
    if column not in records:
        return False
    filled = records[column].notna()
    return filled.mean() >= NEARLY_ALL and filled.groupby(records.year).mean().min() >= HALF


def _places(
    records: pd.DataFrame, grid: Grid, options: CpueOptions, taken: Collection[str], most: int
) -> Iterator[tuple[str, str]]:
    """The finest squares that the records can fill; and the areas, if they divide those squares."""
    if {"square", "lon", PLACE.column, options.area_column} & set(taken):
        return
    squares = None
    # Weights that are given by area, and candidates such as year:area, need areas and not squares.
    by_area = options.area_column or not isinstance(options.area_weights, str)
    by_area = by_area or any("area" in term.columns for term in options.offered)
    if {"lat", "lon"} <= set(records) and not by_area:
        for term, levels in ever_larger_squares(records, grid):
            if levels.nunique() <= most:
                squares = levels
                if levels.nunique() > 1:
                    yield "place", term
                break
    if "area" not in records or "area" in taken or not 1 < records.area.nunique() <= most:
        return
    if squares is None or _share_astray(squares, records.area) > ON_THE_BORDER:
        yield "area", "area"


def ever_larger_squares(records: pd.DataFrame, grid: Grid) -> Iterator[tuple[str, pd.Series]]:
    """Terms for squares of several sizes, each with the records' levels."""
    yield "square", pd.Series(grid.names(records.lat, records.lon))
    for side in COARSER_SQUARES:
        row, column = np.floor(records.lat / side), np.floor(records.lon / side)
        yield f"bins(lat, {side}):bins(lon, {side})", 1000 * row + column


def term_of(cells: pd.Series) -> str:
    """For a column of numbers a spline or, if most records are at a few values, a simpler term."""
    name, values = cells.name, cells.nunique()
    if values < 2:
        return ""
    if cells.dtype.kind not in "iuf":
        return str(name) if name != "depth" or values <= RECORDS_A_PARAMETER else ""
    if values <= DEPTH_DF + 1:
        return f"factor({name})"
    has_knots = cells.quantile(np.linspace(0, 1, DEPTH_DF + 1)).is_unique
    return f"spline({name}, {DEPTH_DF})" if has_knots else f"poly({name}, 2)"


def _share_astray(inner: pd.Series, outer: pd.Series) -> float:
    """The share of records whose level of one factor is not the usual one for that of another."""
    pairs = outer.groupby([inner, outer], observed=True).size()
    return 1 - pairs.groupby(level=0, observed=True).max().sum() / pairs.sum() if len(pairs) else 0

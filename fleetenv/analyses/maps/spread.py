"""Where the fleet's effort was centred, how far it spread, and how it changed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetenv.analyses.maps.summing import PERIOD, SQUARE
from fleetenv.errors import InputError
from fleetenv.spatial.box import Box
from fleetenv.spatial.coast import sea_area
from fleetenv.spatial.grid import Grid, wrap_longitude
from fleetenv.text import year_spans

CORE_SHARE = 0.9


def yearly_spread(rows: pd.DataFrame, counted: np.ndarray, grid: Grid, ground: Box) -> pd.DataFrame:
    """By year, the centre of gravity Σ E·x / Σ E, the area fished, and the area with 90% of effort.

    Only the main ground counts, since one mistyped position would drag the centre. Areas are of
    sea, in whole squares, the most densely fished first. The centre is rounded to 0.01°, so that
    the withheld squares' effort cannot be worked out from it.
    """
    rows = rows.assign(counted=counted)[ground.holds(rows.lat, rows.lon)]
    sums = rows[["effort", "north", "east"]].mul(rows.counted, axis=0)
    cells = sums.groupby([rows[key] for key in ("year", *SQUARE)]).sum().reset_index()
    squares = cells[list(SQUARE)].drop_duplicates()
    cells = cells.merge(squares.assign(area=sea_area(grid, squares.lat, squares.lon)))
    cells["north"] += cells.effort * cells.lat
    cells["east"] += cells.effort * ground.unwrap(cells.lon)
    years = {
        year: _spread_of_year(fished)
        for year, fished in cells.groupby("year")
        if fished.effort.any()
    }
    columns = ["centre_lat", "centre_lon", "squares", "area_km2", "area_90_km2"]
    return pd.DataFrame.from_dict(years, "index", columns=columns).astype({"squares": "Int64"})


def _spread_of_year(cells: pd.DataFrame) -> list[float]:
    total = cells.effort.sum()
    densest = cells.iloc[np.argsort(cells.area / cells.effort, kind="stable")]
    effort_before = densest.effort.cumsum() - densest.effort
    needed = effort_before < CORE_SHARE * total * (1 - 1e-12)  # rounding must not add a square
    return [
        round(cells.north.sum() / total, 2),
        round(float(wrap_longitude(cells.east.sum() / total)), 2),
        len(cells),
        round(cells.area.sum(), 1),
        round(densest.area[needed].sum(), 1),
    ]


def years_of_periods(rows: pd.DataFrame, periods: Sequence[tuple[int, int]]) -> list[np.ndarray]:
    """The years that have records, in each period."""
    years = []
    for number, (first, last) in enumerate(periods, start=1):
        found = rows.year[rows[PERIOD] == number].unique()
        if not len(found):
            raise InputError(
                f"change names {first}–{last}, but the records are of "
                f"{year_spans(rows.year.unique())}. Choose periods within those years."
            )
        years.append(found)
    return years


def change_between(periods: pd.DataFrame, years: list[int], variables: list[str]) -> pd.DataFrame:
    """Each variable before and after, and its change. Sums are divided by the periods' `years`.

    A square not fished in a period has no effort, catch or vessels there, and an empty CPUE.
    """
    squares = periods.loc[periods[PERIOD] > 0, list(SQUARE)].drop_duplicates()
    squares = squares.sort_values(list(SQUARE), ignore_index=True)
    before, after = (squares.merge(periods[periods[PERIOD] == n], "left") for n in (1, 2))
    for name in variables:
        squares[f"{name}_before"] = _value_in_period(before, name, years[0])
        squares[f"{name}_after"] = _value_in_period(after, name, years[1])
        squares[f"{name}_change"] = squares[f"{name}_after"] - squares[f"{name}_before"]
    for flag in ("suppressed", "partial"):  # a square that was not fished has neither
        squares[flag] = before[flag].eq(True) | after[flag].eq(True)
    return squares


def _value_in_period(squares: pd.DataFrame, variable: str, years: int) -> pd.Series:
    values = squares[variable].astype(float)
    if variable == "cpue":
        return values
    not_fished = squares[PERIOD].isna()
    values = values.mask(not_fished, 0)
    return values if variable == "vessels" else values / years

"""Where the fleet's effort was centred, how far it spread, and how it changed."""

import numpy as np
import pandas as pd

from fleetenv.analyses.maps.summing import PERIOD, SQUARE
from fleetenv.spatial.box import Box
from fleetenv.spatial.coast import sea_area
from fleetenv.spatial.grid import Grid, wrap_longitude

CORE_SHARE = 0.9


def yearly_spread(rows: pd.DataFrame, counted: np.ndarray, grid: Grid, ground: Box) -> pd.DataFrame:
    """By year, the centre of gravity Σ E·x / Σ E, the area fished, and the area with 90% of effort.

    Only the main ground counts, since one mistyped position would drag the centre. Areas are of
    sea, in whole squares, the most densely fished first. The centre is rounded to 0.01°, so that
    it is no exact equation in the withheld squares' effort.
    """
    rows = rows.assign(counted=counted)[ground.holds(rows.lat, rows.lon)]
    sums = rows[["effort", "north", "east"]].mul(rows.counted, axis=0)
    cells = sums.groupby([rows[key] for key in ("year", *SQUARE)]).sum().reset_index()
    squares = cells[list(SQUARE)].drop_duplicates()
    cells = cells.merge(squares.assign(area=sea_area(grid, squares.lat, squares.lon)))
    cells["north"] += cells.effort * cells.lat
    cells["east"] += cells.effort * ground.unwrap(cells.lon)
    years = {year: _one_year(its) for year, its in cells.groupby("year") if its.effort.any()}
    columns = ["centre_lat", "centre_lon", "squares", "area_km2", "area_90_km2"]
    return pd.DataFrame.from_dict(years, "index", columns=columns).astype({"squares": "Int64"})


def _one_year(cells: pd.DataFrame) -> list[float]:
    total = cells.effort.sum()
    densest = cells.iloc[np.argsort(cells.area / cells.effort, kind="stable")]
    needed = densest.effort.cumsum() - densest.effort < CORE_SHARE * total * (1 - 1e-12)
    return [
        round(cells.north.sum() / total, 2),
        round(float(wrap_longitude(cells.east.sum() / total)), 2),
        len(cells),
        round(cells.area.sum(), 1),
        round(densest.area[needed].sum(), 1),
    ]


def change_between(periods: pd.DataFrame, years: list[int], variables: list[str]) -> pd.DataFrame:
    """Each variable before and after, and its change. Sums are divided by the periods' `years`.

    A square not fished in a period has no effort, catch or vessels there, and an empty CPUE.
    """
    squares = periods.loc[periods[PERIOD] > 0, list(SQUARE)].drop_duplicates()
    squares = squares.sort_values(list(SQUARE), ignore_index=True)
    before, after = (squares.merge(periods[periods[PERIOD] == n], "left") for n in (1, 2))
    for name in variables:
        for side, table, span in zip(("before", "after"), (before, after), years, strict=True):
            values = table[name].astype(float)
            values = values if name == "cpue" else values.mask(table[PERIOD].isna(), 0)
            squares[f"{name}_{side}"] = values if name in ("cpue", "vessels") else values / span
        squares[f"{name}_change"] = squares[f"{name}_after"] - squares[f"{name}_before"]
    flags = {
        flag: before[flag].eq(True) | after[flag].eq(True) for flag in ("suppressed", "partial")
    }
    return squares.assign(**flags)

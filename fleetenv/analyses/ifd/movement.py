"""Freedom of movement, which the IFD assumes (Voges 2003, chapter 3).

Where each port's vessels fished, how much of the ground was used, and how evenly each vessel spread
its fishing.
"""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import entr
from statsmodels.regression.linear_model import OLS

from fleetenv.analyses.confidential import Rule
from fleetenv.analyses.ifd.days import POOLED, per_year
from fleetenv.analyses.sums import Sums
from fleetenv.errors import InputError
from fleetenv.spatial.box import Box, main_ground
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import latitude_band
from fleetenv.spatial.seabed import depth_at

if TYPE_CHECKING:
    import xarray as xr

CURVES = ("linear", "logarithmic", "inverse", "quadratic")


def days_by_latitude(days: pd.DataFrame, min_vessels: int) -> pd.DataFrame:
    """Days fished by port and 1° band. A day spent in two bands is shared by the time in each."""
    share = days.time / days.groupby(["vessel", "date"]).time.transform("sum")
    band = latitude_band(days.lat).astype(int)
    keys = {"year": days.fishing_year, "port": days.port, "latitude": band}
    sums = Sums.of(keys, {"effort": share}, pd.Categorical(days.vessel))
    rule = Rule(sums.table, sums.vessels, min_vessels)
    by_year, over_years = ("year", "port", "latitude"), ("port", "latitude")
    counted = rule.release(by_year, [over_years])
    yearly = rule.tabulate(by_year, counted[by_year], ["effort"])
    pooled = rule.tabulate(over_years, counted[over_years], ["effort"])
    table = pd.concat([yearly.astype({"year": "str"}), pooled.assign(year=POOLED)])
    return table.rename(columns={"effort": "days"}).reset_index(drop=True)


def coverage(
    days: pd.DataFrame,
    grid: Grid,
    depths: tuple[float, float] | None,
    bathymetry: "xr.DataArray | None",
) -> pd.DataFrame:
    """The share of the main ground's fishable squares that was fished, by year."""
    fishable = _fishable(days, grid, depths, bathymetry)
    used = days[["fishing_year", "lat", "lon"]].drop_duplicates().merge(fishable)
    used = used.rename(columns={"fishing_year": "year"})
    years = np.unique(days.fishing_year)
    table = per_year(used, lambda rows: {"squares": rows.groupby(["lat", "lon"]).ngroups}, years)
    return table.assign(fishable=len(fishable), share=table.squares / len(fishable))


def _fishable(
    days: pd.DataFrame,
    grid: Grid,
    depths: tuple[float, float] | None,
    bathymetry: "xr.DataArray | None",
) -> pd.DataFrame:
    """Squares within the depths, by the bathymetry at their centres; without one, those fished."""
    sums = ["depth_sum", "soundings", "records"]
    squares = days.groupby(["lat", "lon"], as_index=False)[sums].sum()
    ground = main_ground(squares.lat, squares.lon, squares.records)
    squares = squares[ground.holds(squares.lat, squares.lon)]
    if depths is None:
        return squares[["lat", "lon"]]
    if bathymetry is None:
        depth = squares.depth_sum / squares.soundings
    else:
        squares = _squares_in(ground, grid)
        depth = depth_at(bathymetry, squares.lat.to_numpy(), squares.lon.to_numpy())
    within = (depth >= depths[0]) & (depth <= depths[1])
    if not within.any():
        raise InputError(
            f"No square is known to be {depths[0]:g} to {depths[1]:g} m deep. Correct "
            "fishable_depth, or give a bathymetry or a depth column."
        )
    return squares.loc[within, ["lat", "lon"]]


def _squares_in(box: Box, grid: Grid) -> pd.DataFrame:
    height, width = grid.lat_minutes / 60, grid.lon_minutes / 60
    lats, lons = np.meshgrid(
        np.arange(box.south, box.north + height / 2, height),
        np.arange(box.west, box.east + width / 2, width),
    )
    lat, lon = grid.centres(lats.ravel(), lons.ravel())
    return pd.DataFrame({"lat": lat, "lon": lon})


def evenness(days: pd.DataFrame) -> pd.DataFrame:
    """By vessel and year, H′ = −Σ p ln p and Pielou's (1966) evenness H′ / ln S.

    p is the share of the vessel's time in each of the S squares that it fished. Evenness is
    undefined for one square.
    """
    keys = ["vessel", "fishing_year"]
    cells = days.groupby([*keys, "square"])[["time", "effort", "catch"]].sum()
    share = cells.time / cells.time.groupby(keys).transform("sum")
    sums = cells.assign(squares=1, shannon=entr(share)).groupby(keys).sum()
    table = sums[["squares", "shannon"]].assign(
        evenness=sums.shannon / np.log(sums.squares.where(sums.squares > 1)),
        cpue=sums.catch / sums.effort,
    )
    return table.rename_axis(["vessel", "year"]).reset_index()


def evenness_curves(vessels: pd.DataFrame) -> pd.DataFrame:
    """Least-squares curves of CPUE on evenness, each with its F test (Voges 2003, table 3.1)."""
    defined, years = vessels.dropna(), np.unique(vessels.year)
    tables = [per_year(defined, partial(_fit_curve, curve), years) for curve in CURVES]
    by_year_and_curve = pd.concat(tables).sort_index(kind="stable", ignore_index=True)
    columns = ["year", "curve", "vessel_years", "b0", "b1", "b2", "r2", "f", "p"]
    return by_year_and_curve.reindex(columns=columns)


def curve_terms(curve: str, x: np.ndarray) -> np.ndarray:
    """The columns that a curve's coefficients b0, b1 and b2 multiply, at the evenness x."""
    ones = np.ones(len(x))
    if curve == "linear":
        return np.column_stack([ones, x])
    if curve == "logarithmic":
        return np.column_stack([ones, np.log(x)])
    if curve == "inverse":
        return np.column_stack([ones, 1 / x])
    return np.column_stack([ones, x, x**2])


def _fit_curve(curve: str, rows: pd.DataFrame) -> dict[str, object]:
    terms = curve_terms(curve, rows.evenness.to_numpy())
    about = {"curve": curve, "vessel_years": len(rows)}
    size = terms.shape[1]
    if len(rows) <= size or np.linalg.matrix_rank(terms) < size or rows.cpue.round(9).nunique() < 2:
        return about
    fit = OLS(rows.cpue.to_numpy(), terms).fit()
    coefficients = {f"b{number}": value for number, value in enumerate(fit.params)}
    return about | coefficients | {"r2": fit.rsquared, "f": fit.fvalue, "p": fit.f_pvalue}

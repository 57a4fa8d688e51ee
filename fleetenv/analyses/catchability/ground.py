"""The monthly SST of the fishing ground."""

from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from fleetenv.analyses.catchability.series import MONTH
from fleetenv.analyses.sst.options import SquareOptions
from fleetenv.analyses.sst.squares import anomaly, squares_of, sst_on_squares
from fleetenv.errors import InputError
from fleetenv.fishing_year import FishingYear
from fleetenv.spatial.grid import Grid
from fleetenv.store.reading import Store
from fleetenv.text import percent, year_spans

MonthlySst: TypeAlias = Store | xr.Dataset | pd.DataFrame
"""A store, the result of `read_sst`, or a table of year, month and sst."""

MIN_EFFORT_COVERED = 0.9


def ground_sst(
    sst: object, cells: pd.DataFrame, grid: Grid, fishing_year: FishingYear
) -> tuple[pd.DataFrame, list[str]]:
    """`sst` and `sst_anomaly` by fishing year and month; a warning if they miss much ground.

    Squares are weighted by their effort over all years, so that the fleet's moves do not show as
    warming. The anomaly is from each calendar month's mean over the years fished (Voges 2003,
    eq. 5.1). `sst` is as the user gave it, and is checked to be a `MonthlySst`.
    """
    effort = cells.groupby(["lat", "lon"]).effort.sum()
    field = _sst_field(sst, effort, grid)
    weights, warnings = xr.ones_like(field.isel(time=0, drop=True)), []
    if "lat" in field.dims and len(effort):
        squares = pd.MultiIndex.from_product([field.lat.to_numpy(), field.lon.to_numpy()])
        effort_by_square = effort.reindex(squares, fill_value=0).to_numpy()
        weights = weights.copy(data=effort_by_square.reshape(weights.shape))
        covered = float(weights.where(field.notnull().any("time")).sum() / effort.sum())
        if covered < MIN_EFFORT_COVERED:
            warnings.append(
                f"Only {percent(covered)} of the effort is in squares with SST, and their SST "
                "stands for the whole ground."
            )
    elif "lat" in field.dims:
        warnings.append(
            "The records have no positions, so SST is the plain mean over the whole area given. "
            "Check that this is the fleet's ground."
        )

    years = field.time.dt.year.to_numpy()
    fished = fishing_year.calendar_year(cells.year, cells.month)
    first, last = max(fished.min(), years.min()), min(fished.max(), years.max())
    if first > last:
        raise InputError(
            f"The SST covers {year_spans(set(years))} and the records "
            f"{year_spans(set(fished))}. Add SST for the years fished."
        )
    monthly = xr.Dataset({"sst": field, "sst_anomaly": anomaly(field, (first, last))})
    if weights.dims:
        monthly = monthly.weighted(weights).mean(weights.dims)
    table = pd.DataFrame(
        {
            "year": fishing_year.year_of(years, field.time.dt.month.to_numpy()),
            "month": field.time.dt.month,
            "sst": monthly.sst.astype(float),
            "sst_anomaly": monthly.sst_anomaly.astype(float),
        }
    )
    return table, warnings


def _sst_field(sst: object, effort: pd.Series, grid: Grid) -> xr.DataArray:
    """SST by month and square; from a table, by month alone."""
    if isinstance(sst, Store):
        sst.layer("sst")  # refuses a store with no SST
        return sst.gridded("sst", "squares").sst.load()
    if isinstance(sst, xr.Dataset) and "lat_resolution" in sst.attrs:
        if effort.empty:  # the records have no positions
            return sst.sst.load()
        lat, lon = effort.index.get_level_values("lat"), effort.index.get_level_values("lon")
        return sst_on_squares(sst.compute(), grid, squares_of(grid, lat, lon), SquareOptions()).sst
    if not isinstance(sst, pd.DataFrame) or not {*MONTH, "sst"} <= set(sst):
        raise InputError(
            "Give `sst`: the result of `read_sst`, or a DataFrame with year, month and sst."
        )
    time = pd.to_datetime(sst[MONTH].assign(day=1), errors="coerce")
    if time.isna().any() or time.duplicated().any():
        raise InputError("`sst` must have one row for each year and month, with months 1 to 12.")
    if (sst.sst > 200).any():
        raise InputError("`sst` seems to be in kelvin. Subtract 273.15.")
    return xr.DataArray(sst.sst.to_numpy(float, na_value=np.nan), {"time": time.to_numpy()}, "time")

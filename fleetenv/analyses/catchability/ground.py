"""The monthly SST of the fishing ground."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fleetenv.analyses.catchability.series import MONTH
from fleetenv.analyses.sst.options import SquareOptions
from fleetenv.analyses.sst.squares import anomaly, squares_of, sst_on_squares
from fleetenv.errors import InputError
from fleetenv.spatial.grid import Grid
from fleetenv.store.reading import Store
from fleetenv.text import percent, year_spans

MIN_COVER = 0.9


def ground_sst(sst: Any, cells: pd.DataFrame, grid: Grid) -> tuple[pd.DataFrame, list[str]]:
    """`sst` and `sst_anomaly` by year and month, with a warning if they miss much of the ground.

    Squares are weighted by their effort over all years, so that the fleet's moves do not show as
    warming. The anomaly is from each calendar month's mean over the years fished (eq. 5.1).
    """
    effort = cells.groupby(["lat", "lon"]).effort.sum()
    field, warnings = _field(sst, effort, grid), []
    weights = xr.ones_like(field.isel(time=0, drop=True))
    if "lat" in field.dims and len(effort):
        places = pd.MultiIndex.from_product([field.lat.to_numpy(), field.lon.to_numpy()])
        weights = weights.copy(
            data=effort.reindex(places, fill_value=0).to_numpy().reshape(weights.shape)
        )
        cover = float(weights.where(field.notnull().any("time")).sum() / effort.sum())
        if cover < MIN_COVER:
            warnings.append(
                f"Only {percent(cover)} of the effort is in squares with SST, and their SST stands "
                "for the whole ground."
            )
    years = field.time.dt.year.to_numpy()
    first, last = max(cells.year.min(), years.min()), min(cells.year.max(), years.max())
    if first > last:
        raise InputError(
            f"The SST covers {year_spans(set(years))} and the records "
            f"{year_spans(set(cells.year))}. Add SST for the years fished."
        )
    both = xr.Dataset({"sst": field, "sst_anomaly": anomaly(field, (first, last))})
    means = both.weighted(weights).mean(weights.dims) if weights.dims else both
    table = pd.DataFrame({"year": years, "month": field.time.dt.month, **means})
    return table.astype({"sst": float, "sst_anomaly": float}), warnings


def _field(sst: Any, effort: pd.Series, grid: Grid) -> xr.DataArray:
    if isinstance(sst, Store):
        sst.layer("sst")
        return sst.gridded("sst", "squares").sst.load()
    if isinstance(sst, xr.Dataset) and "lat_resolution" in sst.attrs:
        if effort.empty:
            return sst.sst.load()
        fished = squares_of(grid, *(effort.index.get_level_values(axis) for axis in ("lat", "lon")))
        return sst_on_squares(sst.compute(), grid, fished, SquareOptions()).sst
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

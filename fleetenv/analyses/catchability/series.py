"""Catch rates by month: overall, by depth and by latitude."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.sparse import bmat, csr_array
from scipy.sparse.csgraph import connected_components

from fleetenv.analyses.catchability.options import CatchabilityOptions
from fleetenv.analyses.records import Selection
from fleetenv.spatial.grid import EDGE_TOLERANCE_DEGREES, Grid

MONTH = ["year", "month"]
STRATUM = ["stratum_lat", "stratum_depth"]
SUMS = ["catch", "effort", "rates", "records"]
MOST_SWEEPS = 20_000


def monthly_cells(selection: Selection, grid: Grid, options: CatchabilityOptions) -> pd.DataFrame:
    """Sums by month, square, stratum and band; a place that is not known is NaN."""
    return pd.concat(selection.parts.each(partial(_cells, grid, options)), ignore_index=True)


def vessels_by_band(selection: Selection, options: CatchabilityOptions) -> pd.DataFrame:
    """Each vessel's effort by month and band."""

    def sums(part: pd.DataFrame) -> pd.DataFrame:
        keys = part[MONTH].astype(int).assign(**_bands(part, options), vessel=part.get("vessel"))
        rows = keys.assign(effort=part.standard_effort)
        return rows.groupby(list(keys), as_index=False, dropna=False).sum()

    return pd.concat(selection.parts.each(sums), ignore_index=True)


def catch_rates(cells: pd.DataFrame, by: list[str], average: str) -> pd.DataFrame:
    """`cpue`, with `catch`, `effort` and `records`, for each month and each group of `by`."""
    table = cells.groupby([*by, *MONTH], as_index=False)[SUMS].sum()
    rate = table.catch / table.effort if average == "totals" else table.rates / table.records
    return table.drop(columns="rates").assign(cpue=rate)


def strata_fished(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells whose stratum is known, on whichever of its two axes the records have."""
    axes = [name for name in STRATUM if cells[name].notna().any()]
    known = cells.dropna(subset=axes) if axes else cells.iloc[:0]
    return known.assign(stratum=known.groupby(STRATUM, dropna=False).ngroup())


def rates_on_fixed_ground(cells: pd.DataFrame, average: str) -> pd.Series | None:
    """Each month's catch rate had the fleet always spread over the strata as it did on average.

    E[catch] = effort × month × stratum, fitted by iterative proportional scaling, which gives the
    Poisson estimates (Deming and Stephan 1940). None if months and strata cannot be told apart.
    """
    stratum = cells.groupby(STRATUM, dropna=False).ngroup().rename("stratum")
    sums = cells.groupby([cells.year, cells.month, stratum])[SUMS].sum()
    names = ("catch", "effort") if average == "totals" else ("rates", "records")
    tables = [sums[name].unstack(fill_value=0) for name in names]
    catch, effort = (table.to_numpy(float)[:, tables[0].sum() > 0] for table in tables)
    links = csr_array(catch[catch.any(axis=1)])
    if connected_components(bmat([[None, links], [links.T, None]]))[0] > 1:
        return None
    share, richness = effort.sum(axis=0) / tables[1].to_numpy().sum(), np.ones(catch.shape[1])
    for _ in range(MOST_SWEEPS):
        with np.errstate(invalid="ignore"):  # a month spent wholly where nothing is ever caught
            rate = catch.sum(axis=1) / (effort @ richness)
        previous, richness = richness, catch.sum(axis=0) / (np.nan_to_num(rate) @ effort)
        if np.allclose(previous, richness, rtol=1e-10, atol=0):
            return pd.Series(rate * (share @ richness), tables[0].index)
    return None


def _cells(grid: Grid, options: CatchabilityOptions, part: pd.DataFrame) -> pd.DataFrame:
    place = part.reindex(columns=["lat", "lon", "depth"]).astype(float)
    lat, lon = grid.centres(place.lat, place.lon)
    keys = part[MONTH].astype(int).assign(
        lat=lat,
        lon=lon,
        stratum_lat=_band(place.lat + EDGE_TOLERANCE_DEGREES, options.stratum_latitude),
        stratum_depth=_band(place.depth, options.stratum_depth),
        **_bands(part, options),
    )  # fmt: skip
    effort = part.standard_effort
    rows = keys.assign(catch=part.catch, effort=effort, rates=part.catch / effort, records=1)
    return rows.groupby(list(keys), as_index=False, dropna=False).sum()


def _bands(part: pd.DataFrame, options: CatchabilityOptions) -> dict[str, pd.Series]:
    place = part.reindex(columns=["lat", "depth"]).astype(float)
    return {
        "lat_from": _band(place.lat + EDGE_TOLERANCE_DEGREES, options.latitude_band),
        "depth_from": _band(place.depth, options.depth_band),
    }


def _band(values: pd.Series, width: float) -> pd.Series:
    return np.floor(values / width) * width

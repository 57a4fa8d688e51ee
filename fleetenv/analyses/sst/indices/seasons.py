"""From monthly SST to one value of each index a year."""

from calendar import month_abbr
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fleetenv.analyses.sst.indices.area import Unresolved, cut_area
from fleetenv.analyses.sst.indices.kinds import KINDS
from fleetenv.analyses.sst.indices.options import SstIndex, SstIndexOptions
from fleetenv.errors import InputError
from fleetenv.results import Result
from fleetenv.signatures import with_options
from fleetenv.store.reading import Store
from fleetenv.text import listing, year_spans

Sst = Store | xr.Dataset | xr.DataArray
COLUMNS = ["name", "year", "value", "anomaly", "at_edge"]


@dataclass(frozen=True, kw_only=True, eq=False)
class SstIndices(Result):
    """`indices` has name, year, value, anomaly and at_edge; `definitions` says what each index is.

    An anomaly is the departure from the mean of the years, signed so that negative means cool.
    """

    indices: pd.DataFrame
    definitions: pd.DataFrame


@with_options(SstIndexOptions)
def compute_sst_indices(sst: Sst, **settings: Any) -> SstIndices:
    """Seasonal indices from a store, or from monthly `sst(time, lat, lon)` in °C with NaN on land.

    The settings are `preset` and `indices`. Only a season with a value in every month counts.
    An index that the grid cannot resolve is left out, and `definitions.left_out` has the reason.
    """
    return seasonal_indices(sst, SstIndexOptions.checked(settings))


def seasonal_indices(sst: Sst, options: SstIndexOptions) -> SstIndices:
    """The indices that some checked settings ask for."""
    if not options.all_indices:
        raise InputError("No SST index is asked for. Set indices or preset.")
    field, tables, left_out = _monthly_field(sst), [], {}
    for name, index in options.all_indices.items():
        try:
            tables.append(_yearly(field, index).assign(name=name)[COLUMNS])
        except Unresolved as error:
            left_out[name] = str(error)
    indices = pd.concat(tables or [pd.DataFrame(columns=COLUMNS)], ignore_index=True)
    definitions = pd.DataFrame(
        {"name": name, **_definition(index), "left_out": left_out.get(name)}
        for name, index in options.all_indices.items()
    )
    warnings = [
        f"{listing(names)} {'is' if len(names) == 1 else 'are each'} left out, because {reason}."
        for reason, names in definitions.groupby("left_out", sort=False)["name"]
    ] + [
        f"In some months of {year_spans(years)} the isotherm of {name} lay beyond its area, and is "
        "put at the edge. Widen the area to measure those years in full."
        for name, years in indices[indices.at_edge.astype(bool)].groupby("name", sort=False).year
    ]
    return SstIndices(indices=indices, definitions=definitions, warnings=tuple(warnings))


def _monthly_field(sst: Sst) -> xr.DataArray:
    data = sst.gridded("sst", "source") if isinstance(sst, Store) else sst
    field = data.get("sst") if isinstance(data, xr.Dataset) else data
    if not isinstance(field, xr.DataArray) or not {"time", "lat", "lon"} <= set(field.dims):
        raise InputError("The SST must be a store, or an xarray variable sst(time, lat, lon).")
    field = field.squeeze([d for d in field.dims if d not in ("time", "lat", "lon")], drop=True)
    if (field.time.dt.year * 12 + field.time.dt.month).to_series().duplicated().any():
        raise InputError("The SST has several fields in one month. Give monthly means.")
    field = field.sortby(["time", "lat", "lon"]).transpose("time", "lat", "lon")
    if (field.isel(time=0) > 100).any():
        raise InputError("The SST has values above 100. Give it in °C.")
    steps = np.diff(field.lon)
    if len(steps) and steps.max() > 1.5 * steps.min():
        raise InputError(
            "The SST's longitudes jump. Make them run on evenly, past 180° if need be."
        )
    return field.isel(time=slice(-1)) if _last_month_is_unfinished(data) else field


def _last_month_is_unfinished(data: xr.Dataset | xr.DataArray) -> bool:
    """Daily files give a month's mean before the month has ended."""
    if not isinstance(data, xr.Dataset) or "days" not in data:
        return False
    days = data.days.sel(time=data.time.max())
    return bool(days.max() < days.time.dt.days_in_month)


def _yearly(field: xr.DataArray, index: SstIndex) -> pd.DataFrame:
    kind = KINDS[index.kind]
    monthly = kind.measure(cut_area(field, index, kind.cells_across), index)
    month = field.time.dt.month.to_numpy()
    year = field.time.dt.year.to_numpy().astype(int) + (month > index.season[1])
    months = pd.DataFrame({"year": year, "value": monthly.values, "beyond": monthly.beyond})
    months = months[np.isin(month, index.months)]
    seasons = months.groupby("year")
    value = seasons.value.mean().where(seasons.value.count() == len(index.months))
    if value.isna().all():
        raise Unresolved("no season is complete: in some month of each, SST is missing")
    if months.beyond.mean() > 0.5:
        raise Unresolved(f"the {index.isotherm:g} °C isotherm is beyond its area in most months")
    anomaly = monthly.warm_sign * (value - value.mean())
    at_edge = seasons.beyond.any() & value.notna()
    return pd.DataFrame({"value": value, "anomaly": anomaly, "at_edge": at_edge}).reset_index()


def _definition(index: SstIndex) -> dict[str, str]:
    return {
        "kind": index.kind,
        "place": _place(index),
        "season": "–".join(month_abbr[month] for month in dict.fromkeys(index.season)),
        "unit": KINDS[index.kind].unit,
    }


def _place(index: SstIndex) -> str:
    def span(low: float | None, high: float | None, axis: str) -> str:
        limits = ["the edge" if limit is None else f"{limit:g}°" for limit in (low, high)]
        return "" if low is None and high is None else f"{axis} {limits[0]} to {limits[1]}"

    parts = [
        span(index.south, index.north, "lat"),
        span(index.west, index.east, "lon"),
        "" if index.offshore_km is None else f"to {index.offshore_km:g} km offshore",
        "" if index.isotherm is None else f"{index.isotherm:g} °C",
        "" if index.difference is None else f"by over {index.difference:g} °C",
    ]
    return ", ".join(filter(None, parts)) or "the whole box"

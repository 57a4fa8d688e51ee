"""From monthly SST to one value of each index a year."""

from calendar import month_abbr
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fleetenv.analyses.sst.indices.area import UnresolvedIndex, cut_area
from fleetenv.analyses.sst.indices.kinds import KINDS
from fleetenv.analyses.sst.indices.options import WHOLE_YEAR, SstIndex, SstIndexOptions
from fleetenv.analyses.sst.result import SstIndices
from fleetenv.errors import InputError
from fleetenv.fishing_year import FishingYear
from fleetenv.signatures import with_options
from fleetenv.store.reading import Store
from fleetenv.text import listing, year_spans

SstSource = Store | xr.Dataset | xr.DataArray
COLUMNS = ["name", "year", "value", "anomaly", "at_edge"]


@with_options(SstIndexOptions)
def compute_sst_indices(sst: SstSource, **settings: Any) -> SstIndices:
    """Yearly indices of the sea surface, such as those of upwelling or of a warm front.

    An index is measured in each month, in a box or a band along the coast, and averaged over its
    season (Voges 2003, chapter 6). Only a season with a value in every month counts. An index
    that the grid cannot resolve is left out with a warning, and the others go on.

    Parameters
    ----------
    sst
        A store, the result of `read_sst`, or monthly `sst(time, lat, lon)` in °C with NaN on land.

    Returns
    -------
    SstIndices
        `indices` has each index's `value` and `anomaly` by year; a negative anomaly means cool.
        `definitions` has each one's unit, and the reason if it is left out.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> shelf = {"kind": "mean", "south": -24, "north": -20, "offshore_km": 160, "season": [5, 9]}
    >>> result = fleetenv.compute_sst_indices(store, indices={"shelf": shelf})
    >>> result.indices.set_index("year").loc[1994:1996, ["value", "anomaly"]].round(1)
          value  anomaly
    year
    1994   16.0      0.3
    1995   15.3     -0.4
    1996   16.1      0.4
    """
    return seasonal_indices(sst, SstIndexOptions.checked(settings))


def seasonal_indices(sst: SstSource, options: SstIndexOptions) -> SstIndices:
    """The indices that some checked settings ask for."""
    if not options.all_indices:
        raise InputError("No SST index is asked for. Set indices or preset.")
    field = _monthly_field(sst)
    tables, left_out = [], {}
    year = _fishing_year(sst, options)
    wanted = {name: _in_year(index, year) for name, index in options.all_indices.items()}
    for name, index in wanted.items():
        try:
            tables.append(_yearly(field, index, year).assign(name=name)[COLUMNS])
        except UnresolvedIndex as error:
            left_out[name] = str(error)
    indices = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)
    definitions = pd.DataFrame(
        {"name": name, **_definition(index), "left_out": left_out.get(name)}
        for name, index in wanted.items()
    )
    warnings = (*_left_out_warnings(definitions), *_edge_warnings(indices))
    return SstIndices(indices=indices, definitions=definitions, warnings=warnings)


def _fishing_year(sst: SstSource, options: SstIndexOptions) -> FishingYear:
    """A store brings its project's."""
    if options.year_starts is None and isinstance(sst, Store):
        return FishingYear(**sst.layer("sst").details.get("fishing_year", {}))
    return options.fishing_year


def _in_year(index: SstIndex, year: FishingYear) -> SstIndex:
    """A season of the whole year is of the whole fishing year."""
    if index.season != WHOLE_YEAR:
        return index
    return index.model_copy(update={"season": (year.months[0], year.months[-1])})


def _left_out_warnings(definitions: pd.DataFrame) -> list[str]:
    return [
        f"{listing(names)} {'is' if len(names) == 1 else 'are each'} left out, because {reason}."
        for reason, names in definitions.groupby("left_out", sort=False)["name"]
    ]


def _edge_warnings(indices: pd.DataFrame) -> list[str]:
    at_edge = indices[indices.at_edge.astype(bool)]
    return [
        f"In some months of {year_spans(years)} the isotherm of {name} lay beyond its area, and is "
        "put at the edge. Widen the area to measure those years in full."
        for name, years in at_edge.groupby("name", sort=False).year
    ]


def _monthly_field(sst: SstSource) -> xr.DataArray:
    """The checked `sst(time, lat, lon)`, in order along each axis, and of whole months only."""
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
    if _last_month_is_unfinished(data):
        return field.isel(time=slice(None, -1))
    return field


def _last_month_is_unfinished(data: xr.Dataset | xr.DataArray) -> bool:
    """Daily files give a month's mean before the month has ended."""
    if not isinstance(data, xr.Dataset) or "days" not in data:
        return False
    days = data.days.sel(time=data.time.max())
    return bool(days.max() < days.time.dt.days_in_month)


def _yearly(field: xr.DataArray, index: SstIndex, fishing_year: FishingYear) -> pd.DataFrame:
    """One index's value and anomaly in each year whose season is complete."""
    kind = KINDS[index.kind]
    monthly = kind.measure(cut_area(field, index, kind.cells_across), index)
    month = field.time.dt.month.to_numpy()
    year = field.time.dt.year.to_numpy().astype(int)
    # A season that crosses New Year belongs to the year in which it ends.
    year = np.where(month > index.months[-1], year + 1, year)
    year = fishing_year.year_of(year, index.months[-1])
    months = pd.DataFrame({"year": year, "value": monthly.values, "beyond": monthly.beyond})
    months = months[np.isin(month, index.months)]
    seasons = months.groupby("year")
    value = seasons.value.mean().where(seasons.value.count() == len(index.months))
    if value.isna().all():
        raise UnresolvedIndex("no season is complete: in some month of each, SST is missing")
    if months.beyond.mean() > 0.5:
        raise UnresolvedIndex(
            f"the {index.isotherm:g} °C isotherm is beyond its area in most months"
        )
    anomaly = monthly.warm_sign * (value - value.mean())
    at_edge = seasons.beyond.any() & value.notna()
    return pd.DataFrame({"value": value, "anomaly": anomaly, "at_edge": at_edge}).reset_index()


def _definition(index: SstIndex) -> dict[str, str]:
    first, last = index.season
    return {
        "kind": index.kind,
        "place": _place(index),
        "season": month_abbr[first] if first == last else f"{month_abbr[first]}–{month_abbr[last]}",
        "unit": KINDS[index.kind].unit,
    }


def _place(index: SstIndex) -> str:
    def limit(degrees: float | None) -> str:
        return "the edge" if degrees is None else f"{degrees:g}°"

    parts = []
    if index.south is not None or index.north is not None:
        parts.append(f"lat {limit(index.south)} to {limit(index.north)}")
    if index.west is not None or index.east is not None:
        parts.append(f"lon {limit(index.west)} to {limit(index.east)}")
    if index.offshore_km is not None:
        parts.append(f"to {index.offshore_km:g} km offshore")
    if index.isotherm is not None:
        parts.append(f"{index.isotherm:g} °C")
    if index.difference is not None:
        parts.append(f"by over {index.difference:g} °C")
    return ", ".join(parts) if parts else "the whole box"

"""SST and land masks in netCDF files."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import cftime
import netCDF4
import numpy as np

from fleetenv.errors import InputError
from fleetenv.ingest.sst.conventions import axis_of, choose_variable, in_celsius, is_climatology
from fleetenv.ingest.sst.header import Header, Window
from fleetenv.ingest.sst.netcdf import GridLayout, is_netcdf, opened, unpacked
from fleetenv.ingest.sst.options import Period, ReaderOptions
from fleetenv.spatial.box import Box

QUALITY = "quality_level"
FIRST_YEAR = 1801
"""Climatologies are stamped with year 0, 1 or 1800, before any series starts."""
_PERIODS: dict[Period, str] = {
    "month": r"0000-01-00|^p1m$|monthly",
    "week": r"0000-00-07|^p(7d|1w)$|weekly",
    "day": r"0000-00-01|^p1d$|daily",
}


def grid_header(path: Path, name: str, options: ReaderOptions) -> Header:
    """A file's axes and times; its values stay on disk."""
    with opened(path, name) as dataset:
        grids = _grids(dataset)
        variable = choose_variable(grids, options.variable, name)
        layout = GridLayout.of(dataset, variable, name)
        time = _time(dataset, layout, grids[variable], name)
        about, overall = time.__dict__, _global_attributes(dataset)
        days = _days(time[...], about, name)
        if "climatology" in about or days.min() < np.datetime64(str(FIRST_YEAR)):
            raise _climatology(name)
        bounds = _bounds(dataset, about, name)
        lat, lon = (_degrees(layout.coordinate(dataset, axis)) for axis in ("lat", "lon"))
    period = _declared_period(about, grids[variable], overall, single=len(days) == 1)
    quality = options.min_quality if QUALITY in grids else None
    read = partial(_read, path, name, layout, grids[variable], quality)
    return Header(name, lat, lon, days, read, bounds, period, str(overall.get("title", "")))


def read_sea_mask(path: Path, cells: Window) -> np.ndarray:
    """True at sea, from a mask on the SST's own grid in which 1 is sea and 0 is land."""
    name, remedy = path.name, "Give the product's own mask, in which 1 is sea and 0 is land."
    if not is_netcdf(path, name):
        raise InputError(f"{name} is not a netCDF file. {remedy}")
    with opened(path, name) as dataset:
        grids = _grids(dataset)
        masks = [variable for variable in grids if "mask" in variable.lower()]
        if len(masks) != 1:
            raise InputError(f"{name} has {len(masks)} variables named as a mask. {remedy}")
        layout = GridLayout.of(dataset, masks[0], name)
        lat, lon = (_degrees(layout.coordinate(dataset, axis)) for axis in ("lat", "lon"))
        box = Box(cells.lat[0], cells.lat[-1], cells.lon[0], cells.lon[-1])
        if not (window := Window.of(lat, lon, box, name)).matches(cells):
            raise InputError(f"{name} has {window}, but the SST has {cells}. {remedy}")
        [mask] = layout.read(dataset, np.array([0]), window)
    meanings = str(grids[masks[0]].get("flag_meanings", "")).split()
    if "flag_masks" in grids[masks[0]] and "land" in meanings:
        return mask & grids[masks[0]]["flag_masks"][meanings.index("land")] == 0
    if not np.isin(mask, (0, 1)).all():
        raise InputError(f"{name} holds values other than 0 and 1. {remedy}")
    return mask == (0 if grids[masks[0]].get("standard_name") == "land_binary_mask" else 1)


def _read(
    path: Path,
    name: str,
    layout: GridLayout,
    attributes: dict[str, Any],
    min_quality: int | None,
    steps: np.ndarray,
    window: Window,
) -> np.ndarray:
    with opened(path, name) as dataset:
        values = unpacked(layout.read(dataset, steps, window), attributes)
        if min_quality is not None:
            quality = GridLayout.of(dataset, QUALITY, name).read(dataset, steps, window)
            values[(quality < min_quality) | (quality > 5)] = np.nan
    return in_celsius(values, attributes, name)


def _grids(dataset: netCDF4.Dataset) -> dict[str, dict[str, Any]]:
    variables = dataset.variables.items()
    return {n: v.__dict__ for n, v in variables if v.ndim > 1 and not re.search("bo?u?nds$", n)}


def _global_attributes(dataset: netCDF4.Dataset) -> dict[str, Any]:
    wanted = ("title", "time_coverage_resolution", "time_coverage_start", "time_coverage_end")
    return {key: dataset.getncattr(key) for key in set(wanted) & set(dataset.ncattrs())}


def _degrees(axis: netCDF4.Variable) -> np.ndarray:
    return axis[:].astype(float)


def _time(
    dataset: netCDF4.Dataset, layout: GridLayout, attributes: dict[str, Any], file: str
) -> netCDF4.Variable:
    sst = dataset[layout.variable]
    sizes = zip(sst.dimensions, layout.axes, sst.shape, strict=True)
    unknown = [dimension for dimension, axis, size in sizes if axis is None and size > 1]
    if is_climatology(layout.variable, attributes) or {"month", "dayofyear"} & set(unknown):
        raise _climatology(file)
    if unknown:
        raise InputError(f"{file}: SST has a dimension '{unknown[0]}'. Save one slice along it.")
    if "time" in layout.axes:
        return layout.coordinate(dataset, "time")
    for name, variable in dataset.variables.items():
        if variable.size == 1 and axis_of(name, variable.__dict__) == "time":
            return variable
    raise InputError(f"{file} gives no time for its SST. Use the product's original files.")


def _bounds(dataset: netCDF4.Dataset, time: dict[str, Any], file: str) -> np.ndarray | None:
    """Each step's two ends; None if the file has none, or declares them and leaves them empty."""
    if (ends := dataset.variables.get(time.get("bounds", ""))) is None:
        return None
    stamps = unpacked(ends[...], ends.__dict__)
    about = time | ends.__dict__
    return _days(stamps, about, file).reshape(-1, 2) if np.isfinite(stamps).all() else None


def _days(stamps: np.ndarray, about: dict[str, Any], file: str) -> np.ndarray:
    """Dates on any calendar, as days of the same month on the standard one."""
    stamps, units = np.ravel(stamps).astype(float), str(about.get("units", ""))
    if not stamps.size:
        raise InputError(f"{file} has no time steps. Download it again, or leave it out.")
    try:
        if origin := re.match(r"months since (\d+)-(\d+)", units):
            first = np.datetime64(f"{int(origin[1]):04}-{int(origin[2]):02}")
            return (first + np.floor(stamps).astype(int)).astype("M8[D]")
        dates = cftime.num2date(stamps, units, str(about.get("calendar", "standard")).lower())
        months = np.array([(d.year - 1970) * 12 + d.month - 1 for d in dates], "M8[M]")
    except (ValueError, OverflowError, AttributeError) as error:
        raise InputError(
            f"{file}: its times, in '{units}', cannot be read. Use the product's original files."
        ) from error
    last = (months + 1).astype("M8[D]") - 1
    return np.minimum(months.astype("M8[D]") + np.array([d.day - 1 for d in dates]), last)


def _declared_period(
    time: dict[str, Any], sst: dict[str, Any], overall: dict[str, Any], single: bool
) -> Period | None:
    claims = time.get("avg_period"), overall.get("time_coverage_resolution"), sst.get("long_name")
    for claim in claims:
        for period, pattern in _PERIODS.items():
            if re.search(pattern, str(claim).lower()):
                return period
    ends = [
        re.match(r"(\d{4})-?(\d\d)-?(\d\d)", str(overall.get(f"time_coverage_{end}")))
        for end in ("start", "end")
    ]
    if single and ends[0] and ends[1]:
        start, end = (np.datetime64("-".join(found.groups())) for found in ends if found)
        length = (end - start).astype(int)
        return "day" if length <= 2 else "month" if 27 <= length <= 31 else None
    return None


def _climatology(file: str) -> InputError:
    return InputError(
        f"{file} is a climatology (means over many years), not a series. "
        "Use daily, weekly or monthly SST for the years that you need."
    )

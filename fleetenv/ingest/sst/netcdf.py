"""SST and land masks in netCDF files, which may be damaged and are read a window at a time."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import cftime
import netCDF4
import numpy as np
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from fleetenv.errors import InputError
from fleetenv.ingest.sst.conventions import (
    Attributes,
    axis_of,
    choose_variable,
    in_celsius,
    is_climatology,
)
from fleetenv.ingest.sst.header import SstHeader, UnreadableError, Window
from fleetenv.ingest.sst.options import Period, ReaderOptions
from fleetenv.spatial.box import Box

REMEDY = "Download it again, or leave it out."
QUALITY = "quality_level"
FIRST_YEAR = 1801
"""Climatologies are stamped with year 0, 1 or 1800, before any series starts."""
_GZIP = b"\x1f\x8b"
_PERIODS: dict[Period, str] = {
    "month": r"0000-01-00|^p1m$|monthly",
    "week": r"0000-00-07|^p(7d|1w)$|weekly",
    "day": r"0000-00-01|^p1d$|daily",
}


def is_netcdf(path: Path, name: str) -> bool:
    """True for netCDF and False for what may be a table. A failed download is refused."""
    with _named_if_damaged(name):
        with path.open("rb") as file:
            start = file.read(512)
        if start.startswith(_GZIP):
            with gzip.open(path) as unpacked:
                start = unpacked.read(512)
    if start.startswith((b"CDF", b"\x89HDF")):
        return True
    text = start.lstrip(b"\xef\xbb\xbf \t\r\n")
    if not text:
        raise UnreadableError(f"{name} is empty. {REMEDY}")
    if text.startswith((b"<", b"Error {")):
        raise UnreadableError(f"{name} is a web page or a server's error, not data. {REMEDY}")
    if {".nc", ".nc4"} & set(path.suffixes):
        raise UnreadableError(f"{name} is not a netCDF file, whatever its name. {REMEDY}")
    return False


def grid_header(path: Path, name: str, options: ReaderOptions) -> SstHeader:
    """A file's axes and times; its values stay on disk."""
    with _opened(path, name) as dataset:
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
    return SstHeader(name, lat, lon, days, read, bounds, period, str(overall.get("title", "")))


def read_sea_mask(path: Path, cells: Window) -> np.ndarray:
    """True at sea, from a mask on the SST's own grid in which 1 is sea and 0 is land."""
    name, remedy = path.name, "Give the product's own mask, in which 1 is sea and 0 is land."
    if not is_netcdf(path, name):
        raise InputError(f"{name} is not a netCDF file. {remedy}")
    with _opened(path, name) as dataset:
        grids = _grids(dataset)
        masks = [variable for variable in grids if "mask" in variable.lower()]
        if len(masks) != 1:
            raise InputError(f"{name} has {len(masks)} variables named as a mask. {remedy}")
        layout = GridLayout.of(dataset, masks[0], name)
        lat, lon = (_degrees(layout.coordinate(dataset, axis)) for axis in ("lat", "lon"))
        box = Box(cells.lat[0], cells.lat[-1], cells.lon[0], cells.lon[-1])
        window = Window.of(lat, lon, box, name)
        if not window.matches(cells):
            raise InputError(f"{name} has {window}, but the SST has {cells}. {remedy}")
        [mask] = layout.read(dataset, np.array([0]), window)
    attributes = grids[masks[0]]
    meanings = str(attributes.get("flag_meanings", "")).split()
    if "flag_masks" in attributes and "land" in meanings:
        land_bit = attributes["flag_masks"][meanings.index("land")]
        return (mask & land_bit) == 0
    if not np.isin(mask, (0, 1)).all():
        raise InputError(f"{name} holds values other than 0 and 1. {remedy}")
    return mask == (0 if attributes.get("standard_name") == "land_binary_mask" else 1)


@dataclass(frozen=True)
class GridLayout:
    """A gridded variable: the axis of each of its dimensions, and the level nearest the surface."""

    variable: str
    axes: tuple[str | None, ...]
    level: int = 0

    @classmethod
    def of(cls, dataset: netCDF4.Dataset, variable: str, file: str) -> "GridLayout":
        """Find the axes, refusing a grid that is not one of latitude and longitude."""
        axes, level = [], 0
        for dimension in dataset[variable].dimensions:
            values = dataset.variables.get(dimension)
            axes.append(None if values is None else axis_of(dimension, values.__dict__))
            if axes[-1] == "depth" and len(dataset.dimensions[dimension]) > 1:
                level = int(np.abs(dataset[dimension][:]).argmin())
        if "lat" not in axes or "lon" not in axes:
            raise InputError(
                f"{file}: {variable} is not on a grid of latitude and longitude. Use a gridded "
                "(level 3 or 4) product."
            )
        return cls(variable, tuple(axes), level)

    def coordinate(self, dataset: netCDF4.Dataset, axis: str) -> netCDF4.Variable:
        """The variable that holds an axis."""
        return dataset[dataset[self.variable].dimensions[self.axes.index(axis)]]

    def read(self, dataset: netCDF4.Dataset, steps: np.ndarray, window: Window) -> np.ndarray:
        """Stored values by (step, row, column). Nothing outside the window's rows is loaded."""
        first = int(window.rows.min())
        place: dict[str | None, Any] = {"lat": slice(first, window.rows.max() + 1)}
        kept = [axis for axis in self.axes if axis in ("time", "lat", "lon")]
        order = [kept.index(axis) for axis in ("time", "lat", "lon") if axis in kept]

        def block(times: slice, columns: slice) -> np.ndarray:
            where = place | {"time": times, "lon": columns, "depth": self.level, None: 0}
            values = dataset[self.variable][tuple(where[axis] for axis in self.axes)]
            return values.transpose(order).reshape(-1, *(values.shape[i] for i in order[-2:]))

        values = np.block([[[block(t, x) for x in _runs(window.columns)]] for t in _runs(steps)])
        # The columns were read in the file's order, and the window may cross the file's seam.
        column_ranks = window.columns.argsort().argsort()
        return values[:, window.rows - first][:, :, column_ranks]


def _read(
    path: Path,
    name: str,
    layout: GridLayout,
    attributes: Attributes,
    min_quality: int | None,
    steps: np.ndarray,
    window: Window,
) -> np.ndarray:
    with _opened(path, name) as dataset:
        values = _decoded(layout.read(dataset, steps, window), attributes)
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
    dataset: netCDF4.Dataset, layout: GridLayout, attributes: Attributes, file: str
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
    stamps = _decoded(ends[...], ends.__dict__)
    about = time | ends.__dict__
    return _days(stamps, about, file).reshape(-1, 2) if np.isfinite(stamps).all() else None


def _days(stamps: np.ndarray, about: Attributes, file: str) -> np.ndarray:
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
    time: Attributes, sst: Attributes, overall: Attributes, single: bool
) -> Period | None:
    claims = time.get("avg_period"), overall.get("time_coverage_resolution"), sst.get("long_name")
    for claim in claims:
        for period, pattern in _PERIODS.items():
            if re.search(pattern, str(claim).lower()):
                return period
    if not single:
        return None
    ends = []
    for which in ("start", "end"):
        found = re.match(r"(\d{4})-?(\d\d)-?(\d\d)", str(overall.get(f"time_coverage_{which}")))
        if not found:
            return None
        ends.append("-".join(found.groups()))
    length = (np.datetime64(ends[1]) - np.datetime64(ends[0])).astype(int)
    if length <= 2:
        return "day"
    return "month" if 27 <= length <= 31 else None


def _climatology(file: str) -> InputError:
    return InputError(
        f"{file} is a climatology (means over many years), not a series. "
        "Use daily, weekly or monthly SST for the years that you need."
    )


@contextmanager
def _opened(path: Path, name: str) -> Iterator[netCDF4.Dataset]:
    """The file, giving values as stored. The library serves one thread at a time."""
    with _named_if_damaged(name):
        with path.open("rb") as file:
            start = file.read(4)
        content = gzip.decompress(path.read_bytes()) if start.startswith(_GZIP) else None
        # The netCDF library reads zeros beyond the end of a classic file; SciPy objects.
        if (content or start)[:4] in (b"CDF\x01", b"CDF\x02"):
            _check_length(io.BytesIO(content) if content else path)
        with NETCDF4_PYTHON_LOCK, netCDF4.Dataset(path, memory=content) as dataset:
            if dataset.data_model == "NETCDF3_64BIT_DATA":
                raise InputError(
                    f"{name} is in the CDF-5 format, in which damage cannot be detected. "
                    "Convert it with `nccopy -k nc4`."
                )
            dataset.set_auto_maskandscale(False)
            yield dataset


def _decoded(stored: np.ndarray, attributes: Attributes) -> np.ndarray:
    """Stored values scaled and offset, with NaN for every kind of fill."""
    fills = [attributes[key] for key in ("_FillValue", "missing_value") if key in attributes]
    fills = fills or [netCDF4.default_fillvals[stored.dtype.str[1:]]]
    is_fill = np.isin(stored, np.hstack(fills).astype(stored.dtype))
    # Through text, so that a single-precision 0.01 or 273.15 is that number exactly.
    scale, offset = (
        float(str(attributes.get(key, default)))
        for key, default in (("scale_factor", 1), ("add_offset", 0))
    )
    return np.where(is_fill, np.nan, stored.astype(float) * scale + offset)


def _runs(indices: np.ndarray) -> list[slice]:
    """Runs of consecutive indices, each of which can be read at once."""
    ordered = np.sort(indices)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return [slice(run[0], run[-1] + 1) for run in runs]


def _check_length(file: Path | io.BytesIO) -> None:
    from scipy.io import netcdf_file

    # The stream is ours to close, or SciPy would warn about a file that failed halfway.
    with file.open("rb") if isinstance(file, Path) else file as stream:
        try:
            netcdf_file(stream, mmap=isinstance(file, Path)).close()
        except (ValueError, TypeError, IndexError, KeyError):
            raise OSError("it is shorter than its header says") from None


@contextmanager
def _named_if_damaged(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise UnreadableError(f"{name} is cut short or damaged ({cause}). {REMEDY}") from error

"""The one SST reader."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fleetenv.errors import InputError
from fleetenv.ingest.sst.csv_files import table_header
from fleetenv.ingest.sst.header import SstHeader, UnreadableError, Window
from fleetenv.ingest.sst.monthly import SstFile, TimeStep, monthly_means, steps_by_day
from fleetenv.ingest.sst.netcdf import grid_header, is_netcdf, read_sea_mask
from fleetenv.ingest.sst.options import ReaderOptions
from fleetenv.ingest.tables.files import Paths, find_files, short_names
from fleetenv.progress import track
from fleetenv.signatures import with_options
from fleetenv.spatial.box import Box
from fleetenv.text import count, listing, year_spans

MIN_DAYS = 15
_FILLS_LAND = re.compile(r"\bOI\)? ?SST V2\b|\bOI\.v2\b", re.IGNORECASE)


@with_options(ReaderOptions)
def read_sst(
    files: Paths, mask: str | os.PathLike[str] | None = None, **settings: Any
) -> xr.Dataset:
    """Monthly mean sea-surface temperature in °C, on the files' own grid.

    A month's mean is Σ daily value / days with a value, so a weekly step counts in each month for
    the days that it has there. Values outside −5 to 45 °C are left out. No value is loaded until
    it is needed. With no `box`, all of the grid is read.

    Parameters
    ----------
    files
        One or more names or patterns, of netCDF files or ERDDAP's CSV, all of one product. They may
        be daily, weekly or monthly, and in °C, K or °F.
    mask
        A netCDF file on the same grid, in which 1 is sea and 0 is land. It is needed for a product
        that fills the land with temperatures, as OI SST v2 does.

    Returns
    -------
    xarray.Dataset
        `sst` (°C) and `days` of data by `time`, `lat` and `lon`, backed by Dask, and the number of
        `impossible` values left out of each month. Its attributes have `lat_resolution` and
        `lon_resolution` in degrees, and `warnings`.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> box = {"south": -26, "north": -20, "west": 11, "east": 15}
    >>> sst = fleetenv.read_sst("fleetenv-demo/data/simulated_sst.nc", box=box, years=[1995, 1996])
    >>> sst.sizes["time"]
    24
    >>> round(float(sst.sst.mean()))
    17
    """
    options = ReaderOptions.checked(settings)
    box = options.box.as_box() if options.box else None
    return read_monthly(find_files(files), find_files(mask)[0] if mask else None, box, options)


def read_monthly(
    paths: Sequence[Path], mask: Path | None, box: Box | None, options: ReaderOptions
) -> xr.Dataset:
    """Monthly SST within a box, for settings that have been checked."""
    files, warnings = _scan(paths, box, options)
    headers, window = [header for header, _ in files], files[0][1]
    by_day = _within(steps_by_day(headers, options.period), options.years)
    if repeated := sum(len(steps) > 1 for steps in by_day.values()):
        warnings.append(
            f"More than one field covers {count(repeated, 'day')}. Each such day counts once, as "
            "the mean of its fields."
        )
    min_days, few_days_warnings = _days_needed(by_day, options.min_days)
    if mask is None:
        _refuse_filled_land(headers[0], window)
    sea = read_sea_mask(mask, window) if mask else None
    return monthly_means(files, by_day, min_days, sea).assign_attrs(
        title=listing(dict.fromkeys(header.title for header in headers if header.title), most=3),
        files=len(files),
        lat_resolution=window.resolution[0],
        lon_resolution=window.resolution[1],
        min_days=min_days,
        warnings=warnings + few_days_warnings,
    )


def _scan(
    paths: Sequence[Path], box: Box | None, options: ReaderOptions
) -> tuple[list[SstFile], list[str]]:
    """Every file's header and window, and a warning for those that were skipped."""
    files: list[SstFile] = []
    damaged: dict[str, UnreadableError] = {}
    for path, name in track(short_names(paths).items(), "Checking the SST files"):
        try:
            read_header = grid_header if is_netcdf(path, name) else table_header
            header = read_header(path, name, options)
        except UnreadableError as error:
            damaged[name] = error
            continue
        files.append(_with_window(header, box, files[-1] if files else None))
    if damaged and not (options.skip_unreadable and files):
        first, *others = damaged
        also = f" Also unreadable: {listing(others)}." if others else ""
        raise UnreadableError(f"{damaged[first]}{also}")
    skipped = f"{count(len(damaged), 'unreadable SST file')} left out: {listing(damaged)}."
    return files, [skipped] if damaged else []


def _with_window(header: SstHeader, box: Box | None, previous: SstFile | None) -> SstFile:
    if previous is None:
        return header, Window.of(header.lat, header.lon, box, header.name)
    other, cells = previous
    if np.array_equal(header.lat, other.lat) and np.array_equal(header.lon, other.lon):
        return replace(header, lat=other.lat, lon=other.lon), cells  # thousands share one copy
    window = Window.of(header.lat, header.lon, box, header.name)
    if not window.matches(cells):
        raise InputError(
            f"{header.name} has {window}, but {other.name} has {cells}. Use one product, and a "
            "`box` that all of its files cover."
        )
    return header, window


def _within(
    by_day: dict[int, list[TimeStep]], years: tuple[int, int] | None
) -> dict[int, list[TimeStep]]:
    if years is None:
        return by_day
    year = np.array(list(by_day), "M8[D]").astype("M8[Y]").astype(int) + 1970
    wanted = (year >= years[0]) & (year <= years[1])
    if not wanted.any():
        raise InputError(
            f"The SST files cover {year_spans(set(year.tolist()))}, and `years` asks for "
            f"{years[0]}–{years[1]}. Change it, or add files for those years."
        )
    return {day: by_day[day] for day, kept in zip(by_day, wanted, strict=True) if kept}


def _days_needed(by_day: dict[int, list[TimeStep]], asked: int | None) -> tuple[int, list[str]]:
    """`min_days`, with a warning where the files are too few for any true monthly mean."""
    months = np.array(list(by_day), "M8[D]").astype("M8[M]")
    most = int(np.unique(months, return_counts=True)[1].max())
    if asked or most >= MIN_DAYS:
        return asked or MIN_DAYS, []
    return most, [
        f"No month has more than {count(most, 'day')} of SST, so these values are not true monthly "
        f"means. Add files until each month has {MIN_DAYS} days."
    ]


def _refuse_filled_land(header: SstHeader, window: Window) -> None:
    if _FILLS_LAND.search(header.title) and np.isfinite(header.read(np.array([0]), window)).all():
        raise InputError(
            f"{header.name} is OI SST v2, which fills the land with made-up temperatures. "
            "Set `mask` to the product's lsmask.nc."
        )

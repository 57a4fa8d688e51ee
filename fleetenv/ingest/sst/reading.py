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
from fleetenv.ingest.sst.grids import grid_header, read_sea_mask
from fleetenv.ingest.sst.header import Header, UnreadableError, Window
from fleetenv.ingest.sst.monthly import File, monthly_means
from fleetenv.ingest.sst.netcdf import is_netcdf
from fleetenv.ingest.sst.options import ReaderOptions
from fleetenv.ingest.sst.periods import Step, steps_by_day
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
    """Monthly mean SST in °C on the files' own grid, backed by Dask.

    The settings are those of `[sst]` that concern reading: `box`, `years`, `variable`, `period`,
    `min_days`, `min_quality` and `skip_unreadable`. The result has `sst` and `days` by `time`,
    `lat` and `lon`; its attributes have the resolution in degrees, and `warnings`.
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
    min_days, caution = _days_needed(by_day, options.min_days)
    if mask is None:
        _refuse_filled_land(headers[0], window)
    sea = read_sea_mask(mask, window) if mask else None
    return monthly_means(files, by_day, min_days, sea).assign_attrs(
        title=listing(dict.fromkeys(header.title for header in headers if header.title), most=3),
        files=len(files),
        lat_resolution=window.resolution[0],
        lon_resolution=window.resolution[1],
        min_days=min_days,
        warnings=warnings + caution,
    )


def _scan(
    paths: Sequence[Path], box: Box | None, options: ReaderOptions
) -> tuple[list[File], list[str]]:
    """Every file's header and window, and a warning for those that were skipped."""
    files: list[File] = []
    damaged: dict[str, UnreadableError] = {}
    for path, name in track(short_names(paths).items(), "Checking the SST files"):
        try:
            header = (grid_header if is_netcdf(path, name) else table_header)(path, name, options)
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


def _with_window(header: Header, box: Box | None, previous: File | None) -> File:
    if previous is None:
        return header, Window.of(header.lat, header.lon, box, header.name)
    other, cells = previous
    if np.array_equal(header.lat, other.lat) and np.array_equal(header.lon, other.lon):
        return replace(header, lat=other.lat, lon=other.lon), cells  # thousands share one copy
    if not (window := Window.of(header.lat, header.lon, box, header.name)).matches(cells):
        raise InputError(
            f"{header.name} has {window}, but {other.name} has {cells}. Use one product, and a "
            "`box` that all of its files cover."
        )
    return header, window


def _within(by_day: dict[int, list[Step]], years: tuple[int, int] | None) -> dict[int, list[Step]]:
    if years is None:
        return by_day
    year = np.array(list(by_day), "M8[D]").astype("M8[Y]").astype(int) + 1970
    if not (wanted := (year >= years[0]) & (year <= years[1])).any():
        raise InputError(
            f"The SST files cover {year_spans(set(year.tolist()))}, and `years` asks for "
            f"{years[0]}–{years[1]}. Change it, or add files for those years."
        )
    return {day: by_day[day] for day, kept in zip(by_day, wanted, strict=True) if kept}


def _days_needed(by_day: dict[int, list[Step]], asked: int | None) -> tuple[int, list[str]]:
    """`min_days`, with a warning where the files are too few for any true monthly mean."""
    months = np.array(list(by_day), "M8[D]").astype("M8[M]")
    most = int(np.unique(months, return_counts=True)[1].max())
    if asked or most >= MIN_DAYS:
        return asked or MIN_DAYS, []
    return most, [
        f"No month has more than {count(most, 'day')} of SST, so these values are not true monthly "
        f"means. Add files until each month has {MIN_DAYS} days."
    ]


def _refuse_filled_land(header: Header, window: Window) -> None:
    if _FILLS_LAND.search(header.title) and np.isfinite(header.read(np.array([0]), window)).all():
        raise InputError(
            f"{header.name} is OI SST v2, which fills the land with made-up temperatures. "
            "Set `mask` to the product's lsmask.nc."
        )

"""Monthly means of SST, weighted by days, as a lazy dataset."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import groupby

import dask.array as da
import numpy as np
import xarray as xr
from dask.delayed import delayed

from fleetenv.ingest.sst.conventions import is_impossible
from fleetenv.ingest.sst.header import Header, Window
from fleetenv.ingest.sst.periods import Step
from fleetenv.partitions import in_process

VALUES_AT_ONCE = 2_000_000
"""The size of the block that one task reads, unless a single month is larger."""
MANY_FILES = 1000
"""From this number, unpacking files side by side repays the start of a few processes."""

Month = Counter[tuple[Step, ...]]
"""How many of a month's days are covered by each set of steps."""
File = tuple[Header, Window]


def monthly_means(
    files: Sequence[File], by_day: dict[int, list[Step]], min_days: int, sea: np.ndarray | None
) -> xr.Dataset:
    """`sst`, the `days` of data behind it, and the `impossible` values left out of each month.

    SST = Σ daily value / days with a value. A day's value is the mean of the steps that cover it.
    """
    in_month = np.array(list(by_day), "M8[D]").astype("M8[M]")
    time = np.arange(in_month.min(), in_month.max() + 1)
    months: list[Month] = [Counter() for _ in time]
    for index, steps in zip((in_month - time[0]).astype(int), by_day.values(), strict=True):
        months[index][tuple(steps)] += 1
    needed = np.minimum(min_days, ((time + 1).astype("M8[D]") - time).astype(int))
    window = files[0][1]
    shape = (len(window.lat), len(window.lon))
    most_steps = max(len(_steps_in([month])) for month in months)
    size = max(VALUES_AT_ONCE // (most_steps * shape[0] * shape[1]), 1)
    means = partial(in_process, _means) if len(files) >= MANY_FILES else _means
    sst, days, impossible = [], [], []
    for start in range(0, len(time), size):
        some, least = months[start : start + size], needed[start : start + size]
        used = {number: files[number] for number, _ in _steps_in(some)}
        block = delayed(partial(means, used, some, least, sea, shape), pure=False, nout=3)()
        sst.append(da.from_delayed(block[0], (len(some), *shape), np.float32))
        days.append(da.from_delayed(block[1], (len(some), *shape), np.uint8))
        impossible.append(da.from_delayed(block[2], (len(some),), int))
    grid = ("time", "lat", "lon")
    celsius = {"standard_name": "sea_surface_temperature", "units": "degree_C"}
    return xr.Dataset(
        {
            "sst": (grid, da.concatenate(sst), celsius | {"cell_methods": "time: mean"}),
            "days": (grid, da.concatenate(days), {"long_name": "days of data in the month"}),
            "impossible": ("time", da.concatenate(impossible), {"long_name": "values left out"}),
        },
        {
            "time": time.astype("M8[ns]"),
            "lat": ("lat", window.lat, {"standard_name": "latitude", "units": "degrees_north"}),
            "lon": ("lon", window.lon, {"standard_name": "longitude", "units": "degrees_east"}),
        },
    )


def _steps_in(months: Sequence[Month]) -> list[Step]:
    return sorted({step for month in months for steps in month for step in steps})


def _means(
    files: dict[int, File],
    months: list[Month],
    needed: np.ndarray,
    sea: np.ndarray | None,
    shape: tuple[int, int],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    fields: dict[Step, np.ndarray] = {}
    faults: dict[Step, int] = defaultdict(int)
    for number, group in groupby(_steps_in(months), key=lambda step: step[0]):
        steps, (header, window) = list(group), files[number]
        block = header.read(np.array([index for _, index in steps]), window)
        for step, field in zip(steps, block, strict=True):
            field = field if sea is None else np.where(sea, field, np.nan)
            faults[step] = int((wrong := is_impossible(field)).sum())
            fields[step] = np.where(wrong, np.nan, field).astype(np.float32)
    total, days = np.zeros((len(months), *shape)), np.zeros((len(months), *shape), np.uint8)
    for index, month in enumerate(months):
        for covering, length in month.items():
            stack = np.array([fields[step] for step in covering], float)
            present = np.isfinite(stack).sum(axis=0)
            total[index] += length * np.nansum(stack, axis=0) / np.maximum(present, 1)
            days[index][present > 0] += length
    sst = np.where(days >= needed[:, None, None], total / np.maximum(days, 1), np.nan)
    impossible = [sum(faults[step] for step in _steps_in([month])) for month in months]
    return sst.astype(np.float32), days, np.array(impossible)

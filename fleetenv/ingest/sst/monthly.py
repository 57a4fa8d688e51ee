"""Monthly means of SST: the days that each time step covers, then the mean over a month's days."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import groupby

import dask.array as da
import numpy as np
import xarray as xr
from dask.delayed import delayed

from fleetenv.errors import InputError
from fleetenv.ingest.sst.conventions import is_impossible
from fleetenv.ingest.sst.header import SstHeader, Window
from fleetenv.ingest.sst.options import Period
from fleetenv.partitions import in_process

VALUES_AT_ONCE = 2_000_000
"""The size of the block that one task reads, unless a single month is larger."""
MANY_FILES = 1000
"""From this number, unpacking files side by side repays the start of a few processes."""
SHORTEST_MONTH, LONGEST_MONTH = 28, 31
_ASK = 'Set `period` to "day", "week" or "month".'

TimeStep = tuple[int, int]
"""A file's number, and the number of a time step in it."""
MonthCover = Counter[tuple[TimeStep, ...]]
"""How many of a month's days are covered by each set of steps."""
SstFile = tuple[SstHeader, Window]


def steps_by_day(headers: Sequence[SstHeader], period: Period | None) -> dict[int, list[TimeStep]]:
    """The steps that cover each day (counted from 1970). Final files displace preliminary ones."""
    by_day: dict[int, list[TimeStep]] = defaultdict(list)
    spacing_of_all = _spacing(np.concatenate([header.days for header in headers]))
    for number in sorted(range(len(headers)), key=lambda n: _is_preliminary(headers[n])):
        header = headers[number]
        for step, (start, end) in enumerate(
            _spans(header, period, spacing_of_all).astype(int).tolist()
        ):
            for day in range(start, end):
                earlier = by_day[day]
                if earlier and _is_preliminary(header):
                    first_file, _ = earlier[0]
                    if not _is_preliminary(headers[first_file]):
                        continue
                earlier.append((number, step))
    return by_day


def _is_preliminary(header: SstHeader) -> bool:
    return "preliminary" in header.name.lower()


def _spans(header: SstHeader, given: Period | None, spacing_of_all: Period | None) -> np.ndarray:
    """Each step's first day, and the day after its last. A week starts on its stamp."""
    days, period = header.days, given
    if period is None and header.bounds is not None:
        start, end = np.sort(header.bounds).T
        length = (end - start).astype(int)
        if length.max() > LONGEST_MONTH:
            raise _too_long(header)
        if length.min() >= SHORTEST_MONTH - 1:
            days, period = start + length // 2, "month"
        elif length.max() > 2:
            return np.column_stack([start, end])
        elif length.max() > 0:
            period = "day"
    period = period or _period(header, spacing_of_all)
    if period == "month":
        months = days.astype("M8[M]")
        return np.column_stack([months, months + 1]).astype("M8[D]")
    return np.column_stack([days, days + (7 if period == "week" else 1)])


def _period(header: SstHeader, spacing_of_all: Period | None) -> Period:
    gaps = np.diff(np.unique(header.days)).astype(int)
    if len(gaps) > 1 and gaps.min() > 2 * LONGEST_MONTH and header.period is None:
        raise _too_long(header)
    spaced = _spacing(header.days) if len(gaps) > 1 else None
    # Tools that average a file often keep its attributes, and a stride leaves them true.
    if header.period and spaced and spaced != header.period:
        raise InputError(
            f"{header.name} says that a step covers a {header.period}, but its steps are a "
            f"{spaced} apart. {_ASK}"
        )
    if period := header.period or spaced or spacing_of_all:
        return period
    raise InputError(f"{header.name} does not say how long a time step lasts. {_ASK}")


def _spacing(days: np.ndarray) -> Period | None:
    gaps = np.diff(np.unique(days)).astype(int)
    if not len(gaps):
        return None
    # ERSST's stamp moves between the 1st and the 15th, so months are counted, not days.
    one_a_month = len(np.unique(days.astype("M8[M]"))) == len(gaps) + 1
    if one_a_month and np.median(gaps) >= SHORTEST_MONTH:
        return "month" if gaps.min() <= LONGEST_MONTH else None
    if np.median(gaps) == 7:
        return "week"
    return "day" if gaps.min() == 1 else None


def _too_long(header: SstHeader) -> InputError:
    return InputError(
        f"{header.name} has time steps longer than a month. Use daily, weekly or monthly SST."
    )


def monthly_means(
    files: Sequence[SstFile],
    by_day: dict[int, list[TimeStep]],
    min_days: int,
    sea: np.ndarray | None,
) -> xr.Dataset:
    """`sst`, the `days` of data behind it, and the `impossible` values left out of each month.

    SST = Σ daily value / days with a value. A day's value is the mean of the steps that cover it.
    """
    in_month = np.array(list(by_day), "M8[D]").astype("M8[M]")
    time = np.arange(in_month.min(), in_month.max() + 1)
    months: list[MonthCover] = [Counter() for _ in time]
    for index, steps in zip((in_month - time[0]).astype(int), by_day.values(), strict=True):
        months[index][tuple(steps)] += 1
    month_lengths = ((time + 1).astype("M8[D]") - time).astype(int)
    needed = np.minimum(min_days, month_lengths)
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


def _steps_in(months: Sequence[MonthCover]) -> list[TimeStep]:
    return sorted({step for month in months for steps in month for step in steps})


def _means(
    files: dict[int, SstFile],
    months: list[MonthCover],
    needed: np.ndarray,
    sea: np.ndarray | None,
    shape: tuple[int, int],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    fields: dict[TimeStep, np.ndarray] = {}
    faults: dict[TimeStep, int] = defaultdict(int)
    for number, group in groupby(_steps_in(months), key=lambda step: step[0]):
        steps, (header, window) = list(group), files[number]
        block = header.read(np.array([index for _, index in steps]), window)
        for step, field in zip(steps, block, strict=True):
            field = field if sea is None else np.where(sea, field, np.nan)
            wrong = is_impossible(field)
            faults[step] = int(wrong.sum())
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

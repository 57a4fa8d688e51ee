"""The days that each time step stands for."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fleetenv.errors import InputError
from fleetenv.ingest.sst.header import Header
from fleetenv.ingest.sst.options import Period

Step = tuple[int, int]
"""A file's number, and the number of a time step in it."""

SHORTEST_MONTH, LONGEST_MONTH = 28, 31
_ASK = 'Set `period` to "day", "week" or "month".'


def steps_by_day(headers: Sequence[Header], period: Period | None) -> dict[int, list[Step]]:
    """The steps that cover each day (counted from 1970). Final files displace preliminary ones."""
    by_day: dict[int, list[Step]] = defaultdict(list)
    pooled = _spacing(np.concatenate([header.days for header in headers]))
    for number in sorted(range(len(headers)), key=lambda n: _is_preliminary(headers[n])):
        header = headers[number]
        for step, (start, end) in enumerate(_spans(header, period, pooled).astype(int).tolist()):
            for day in range(start, end):
                earlier = by_day[day]
                if not (
                    earlier and _is_preliminary(header) > _is_preliminary(headers[earlier[0][0]])
                ):
                    earlier.append((number, step))
    return by_day


def _is_preliminary(header: Header) -> bool:
    return "preliminary" in header.name.lower()


def _spans(header: Header, given: Period | None, pooled: Period | None) -> np.ndarray:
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
    period = period or _period(header, pooled)
    if period == "month":
        months = days.astype("M8[M]")
        return np.column_stack([months, months + 1]).astype("M8[D]")
    return np.column_stack([days, days + (7 if period == "week" else 1)])


def _period(header: Header, pooled: Period | None) -> Period:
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
    if period := header.period or spaced or pooled:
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
    return "week" if np.median(gaps) == 7 else "day" if gaps.min() == 1 else None


def _too_long(header: Header) -> InputError:
    return InputError(
        f"{header.name} has time steps longer than a month. Use daily, weekly or monthly SST."
    )

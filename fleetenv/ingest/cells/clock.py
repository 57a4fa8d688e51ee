"""Cells to times of day."""

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.dates import is_serial

_ZONE = r" ?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_h>[0-9]{2}):?(?P<zone_m>[0-9]{2})?)?$"
_WRITTEN = (
    r"(?:^|[t ,])(?P<h>[0-9]{1,2})[:h](?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9](?:\.[0-9]+)?))?"
    rf" ?(?:(?P<half>[ap])\.?m\.?)?{_ZONE}"
)
_PACKED = (
    r"^(?:[0-9]{8}t?|.+[t ])(?P<h>[0-9]{2})(?P<m>[0-5][0-9])(?P<s>[0-5][0-9])?(?P<half>)" + _ZONE
)
_PACKED_DAY = 10**7


def times_of_day(cells: pd.Series, place: str) -> pd.Series:
    """Hours after midnight, less any offset from UTC: NaN where a cell has no time.

    A time may stand alone or after a date, as 22:30, 22h30, 10:30 PM, 2230 or a spreadsheet's
    fraction of a day. `place` is what a message calls the column.
    """
    if cells.dtype.kind == "m":
        return cells.dt.total_seconds() / 3600
    return values.by_distinct(values.text(cells), lambda written: _hours(written, place))


def _hours(written: pd.Series, place: str) -> pd.Series:
    written = values.in_ascii(written).str.lower()
    hours = _from_parts(written.str.extract(_WRITTEN))
    if hours.notna().all():
        return hours
    hours = hours.fillna(_from_parts(written.str.extract(_PACKED)))
    numbers = values.numbers(written)
    serial = is_serial(written)
    hours = hours.mask(serial, _day_fraction(numbers))
    return hours.fillna(_from_numbers(numbers.mask(serial | (numbers > _PACKED_DAY)), place))


def _from_parts(parts: pd.DataFrame) -> pd.Series:
    numbers = parts[["h", "m", "s", "zone_h", "zone_m"]].apply(values.numbers)
    hour = numbers.h
    of_twelve = parts.half.isin(["a", "p"])
    hour = hour.mask(of_twelve, (hour % 12 + 12 * (parts.half == "p")).where(hour <= 12))
    numbers = numbers.fillna(0)
    hours = hour + numbers.m / 60 + numbers.s / 3600
    offset = (numbers.zone_h + numbers.zone_m / 60) * np.where(parts.sign == "-", -1, 1)
    return hours.where(hours <= 24) - offset


def _from_numbers(numbers: pd.Series, place: str) -> pd.Series:
    """Fractions of a day, whole hours, or hours and minutes run together."""
    is_whole = (numbers.dropna() % 1 == 0).all()
    if not is_whole and numbers.max() <= 1:
        return _day_fraction(numbers)
    if not is_whole:
        example = numbers[(numbers % 1 > 0)].iloc[0]
        raise InputError(
            f"{place} has times such as {example:g}, whose decimals could be minutes or parts of "
            "an hour. Write them as 22:30, or give the effort in a column of its own."
        )
    if numbers.max() <= 24:
        return numbers.where(numbers >= 0)
    hour, minute = divmod(numbers, 100)
    return (hour + minute / 60).where(numbers.between(0, 2400) & (minute < 60))


def _day_fraction(numbers: pd.Series) -> pd.Series:
    return (numbers % 1 * 86_400).round() / 3600

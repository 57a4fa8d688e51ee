"""Cells to dates. The order of day and month is read from the file or asked for, never guessed."""

import numpy as np
import pandas as pd

from fleetenv.errors import InputError

FIRST_YEAR, LAST_YEAR = 1700, 2200
_TIME = r"(?:[T ].*)?"
_YEAR_FIRST = rf"^([0-9]{{4}})[-/.]?([0-9]{{1,2}})[-/.]?([0-9]{{1,2}}){_TIME}$"
_YEAR_LAST = rf"^([0-9]{{1,2}})[-/.]([0-9]{{1,2}})[-/.]([0-9]{{4}}){_TIME}$"
_TOO_SHORT = r"[0-9]{1,7}|[0-9]{4}[-/.][0-9]{1,2}"


def dates(cells: pd.Series, file: str, order: str | None = None) -> pd.Series:
    """The cells as days: NaT where empty or unreadable. `order` is `day-first` or `month-first`."""
    if cells.dtype.kind == "M":
        return cells.dt.tz_localize(None).dt.normalize().astype("datetime64[s]")
    written = cells.astype("str").dropna().drop_duplicates()
    written = written[~written.str.fullmatch(_TOO_SHORT)]
    year_first = written.str.extract(_YEAR_FIRST).astype(float)
    year_last = written.str.extract(_YEAR_LAST).astype(float)
    day, month = (0, 1) if _is_day_first(written, year_last, file, order) else (1, 0)
    days = from_parts(
        year_first[0].fillna(year_last[2]),
        year_first[1].fillna(year_last[month]),
        year_first[2].fillna(year_last[day]),
    )
    return days.set_axis(written).reindex(cells.astype("str")).set_axis(cells.index)


def from_parts(year: pd.Series, month: pd.Series, day: pd.Series | float) -> pd.Series:
    """Dates from numbers: NaT where they name no day in the calendar."""
    day = pd.Series(day, index=year.index)
    valid = year.between(FIRST_YEAR, LAST_YEAR) & month.between(1, 12) & day.between(1, 31)
    valid &= (year % 1 == 0) & (month % 1 == 0) & (day % 1 == 0)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(int).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype(int)
    valid &= days.astype("datetime64[M]") == months
    return pd.Series(days.astype("datetime64[s]"), index=year.index).where(valid)


def _is_day_first(written: pd.Series, parts: pd.DataFrame, file: str, order: str | None) -> bool:
    if order is not None or parts[0].isna().all():
        return order != "month-first"
    day_first = written[(parts[0] > 12) & (parts[1] <= 12)]
    month_first = written[(parts[1] > 12) & (parts[0] <= 12)]
    if day_first.empty != month_first.empty:
        return month_first.empty
    if day_first.empty:
        line = parts[0].first_valid_index()
        fault = f"line {line}: '{written[line]}' could have the day or the month first"
    else:
        fault = (
            f"line {day_first.index[0]} has the day first ('{day_first.iloc[0]}') and line "
            f"{month_first.index[0]} the month ('{month_first.iloc[0]}')"
        )
    raise InputError(f'{file}, {fault}. Set date_order = "day-first" or "month-first".')

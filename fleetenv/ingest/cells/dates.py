"""Cells to dates. The order of day and month is read from the file or asked for, never guessed."""

import datetime as dt
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fleetenv.errors import Answer, InputError, Question
from fleetenv.ingest.cells import values
from fleetenv.text import plain_name

FIRST_YEAR, LAST_YEAR = 1700, 2200
# 1970 to 2050. Smaller numbers may be R's, SAS's or Stata's days, which count from other years.
SERIALS = (25_569, 55_153)
_SERIAL_ORIGIN = np.datetime64("1899-12-30", "s")

_MONTH_NAMES = (
    "january janvier enero janeiro",
    "february fevrier febrero fevereiro",
    "march mars marzo marco",
    "april avril abril",
    "may mai mayo maio",
    "june juin junio junho",
    "july juillet julio julho",
    "august aout agosto",
    "september septembre septiembre setembro",
    "october octobre octubre outubro",
    "november novembre noviembre novembro",
    "december decembre diciembre dezembro",
)
_MONTHS = {
    name[:length]: float(month)
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_TIME = (
    r"(?:[T ,:] ?[0-9]{1,2}[:hH.]?[0-9]{2}(?:[:.,][0-9]+)*(?: ?[A-Za-z]{1,4})?(?: ?[+-][0-9:]+)?)?$"
)
_YEAR = r"([0-9]{4}|[0-9]{2})"
_WORD = r"([^\W\d_]{3,10})\.?"
_YEAR_FIRST = rf"^([0-9]{{4}})[-/. ]([0-9]{{1,2}})[-/. ]([0-9]{{1,2}}){_TIME}"
_PACKED = r"^([0-9]{4})([0-9]{2})([0-9]{2})(?:\.0|T?[0-9]{4}(?:[0-9]{2})?Z?| [0-9:]+)?$"
_ANY_ORDER = rf"^([0-9]{{1,2}})[-/. ]([0-9]{{1,2}})[-/. ]{_YEAR}{_TIME}"
_NAMED = {  # each form, and the places of year, month and day in it
    rf"^(?:[\w-]+\.?,? )??([0-9]{{1,2}})(?:st|nd|rd|th|er)?(?: de |[-/. ]*){_WORD}"
    rf"(?: de |[-/, ]*){_YEAR}{_TIME}": (2, 1, 0),
    rf"^(?:\w+,? )??{_WORD}[-/ ]([0-9]{{1,2}})(?:st|nd|rd|th)?[-/, ]+{_YEAR}{_TIME}": (2, 0, 1),
    rf"^([0-9]{{4}})[-/. ]{_WORD}[-/ ]([0-9]{{1,2}}){_TIME}": (0, 1, 2),
}
_MONTH_ALONE = r"^(?:([0-9]{4})[-/](\w{1,10})|(\w{1,10})\.?[-/ ]([0-9]{4}))$"
_QUARTER = (
    r"^(?:(?:[0-9]{4}[-/ ]?)?(?:q|qtr|quarter|t|trim)\.? ?)?"
    r"(0?[1-4]|i{1,3}|iv)(?:\.0|st|nd|rd|th)?$"
)
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_SEASON = r"^([0-9]{4}) ?[-/_] ?([0-9]{4}|[0-9]{2})$"
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_LONGEST, _MANY_DAYS = 60, 8


def dates(cells: pd.Series, file: str, order: str | None = None) -> pd.Series:
    """The cells as days: NaT where empty or unreadable. `order` says how to read 03/04/2019."""
    if cells.dtype.kind == "M":
        days = cells.dt.tz_localize(None).to_numpy().astype("datetime64[D]")
        first, last = np.array([f"{FIRST_YEAR}", f"{LAST_YEAR}-12-31"], "datetime64[D]")
        days[(days < first) | (days > last)] = np.datetime64("NaT")
        return pd.Series(days.astype("datetime64[s]"), cells.index)
    chosen = order or find_order([cells], file)
    return values.by_distinct(values.text(cells), lambda written: _parsed(written, chosen))


def needs_order(cells: pd.Series) -> bool:
    """Whether any cell is like 03/04/2019."""
    return cells.dtype.kind not in "Mf" and bool(_distinct(cells).str.match(_ANY_ORDER).any())


def find_order(columns: Iterable[pd.Series], file: str, usual: str | None = None) -> str:
    """The one order of day, month and year that fits every date in the parts of a column."""
    written = pd.concat(map(_distinct, columns)).drop_duplicates()
    parts = written.str.extract(_ANY_ORDER).dropna()
    read = pd.DataFrame({order: _in_order(parts, order) for order in _ORDERS}).dropna(how="all")
    fitting = read.dropna(axis=1)
    if fitting.shape[1] > 1 and _starts_with_days(parts):
        fitting = fitting.drop(columns="year-first", errors="ignore")
    orders_agree = fitting.shape[1] > 0 and (fitting.nunique(axis=1) == 1).all()
    if read.empty or orders_agree:
        order = "day-first" if read.empty else str(fitting.columns[0])
        _refuse_if_half_converted(written, read[order], file)
        return order
    if usual in fitting:
        return str(usual)
    if fitting.shape[1]:
        line, options = (fitting.nunique(axis=1) > 1).idxmax(), list(fitting)
        fault = f"line {line}: '{written[line]}' could be {' or '.join(options)}"
    else:
        options = ["day-first", "month-first"]
        day_first = read["month-first"].isna().idxmax()
        other = read["day-first"].isna().idxmax()
        fault = (
            f"line {day_first} has the day first ('{written[day_first]}') and line {other} not "
            f"('{written[other]}')"
        )
    choices = " or ".join(f'"{option}"' for option in options)
    answers = [Answer({"date_order": option}, "") for option in options]
    raise Question(f"{file}, {fault}. Set date_order = {choices}.", answers)


def is_serial(cells: pd.Series) -> pd.Series:
    """True where a cell is a spreadsheet's count of days."""
    if cells.dtype.kind == "M":
        return pd.Series(False, cells.index)
    return values.numbers(cells).between(*SERIALS)


def month_numbers(cells: pd.Series) -> pd.Series:
    """Months from their names or abbreviations in English, French, Spanish or Portuguese."""
    return values.by_distinct(
        cells.astype("str"), lambda names: names.map(plain_name).map(_MONTHS).astype(float)
    )


def month_starts(cells: pd.Series) -> pd.Series:
    """The first days of months such as 2019-04, 04/2019 and April 2019: NaT for other cells."""

    def parse(written: pd.Series) -> pd.Series:
        parts = _tidied(written).str.extract(_MONTH_ALONE)
        year, month = parts[0].fillna(parts[3]), parts[1].fillna(parts[2])
        number = values.numbers(month).fillna(month_numbers(month))
        return from_parts(values.numbers(year), number, 1)

    return values.by_distinct(cells.astype("str"), parse)


def quarter_numbers(cells: pd.Series) -> pd.Series:
    """Quarters such as 3, Q3, T3, 3rd, III and 2019-Q3 as numbers: NaN for other cells."""

    def parse(written: pd.Series) -> pd.Series:
        quarter = _tidied(written).str.lower().str.extract(_QUARTER)[0]
        return values.numbers(quarter.replace(_ROMAN))

    return values.by_distinct(values.text(cells), parse)


def season_starts(cells: pd.Series) -> pd.Series:
    """The first year of seasons such as 2016/17 and 2016-2017: NaN for other cells."""

    def parse(written: pd.Series) -> pd.Series:
        parts = _tidied(written).str.extract(_SEASON).astype(float)
        return parts[0].where((parts[1] - parts[0]) % 100 == 1)

    return values.by_distinct(cells.astype("str"), parse)


def from_parts(year: pd.Series, month: pd.Series, day: pd.Series | float) -> pd.Series:
    """Dates from numbers: NaT where they name no day in the calendar."""
    y, m, d = np.broadcast_arrays(*(np.asarray(part, float) for part in (year, month, day)))
    valid = (y >= FIRST_YEAR) & (y <= LAST_YEAR) & (m >= 1) & (m <= 12) & (d >= 1) & (d <= 31)
    valid &= (y == np.floor(y)) & (m == np.floor(m)) & (d == np.floor(d))
    starts = np.arange(f"{FIRST_YEAR}", f"{LAST_YEAR + 2}", dtype="M8[M]").astype("M8[D]")
    y, m, d = (np.where(valid, part, 1).astype(int) for part in (y - FIRST_YEAR, m, d))
    month_index = y * 12 + m - 1
    days = starts[month_index] + (d - 1)
    in_next_month = days >= starts[month_index + 1]
    days[~valid | in_next_month] = np.datetime64("NaT")
    return pd.Series(days.astype("datetime64[s]"), index=year.index)


def _distinct(cells: pd.Series) -> pd.Series:
    return _tidied(cells.dropna().drop_duplicates().astype("str"))


def _tidied(written: pd.Series) -> pd.Series:
    written = values.in_ascii(written.where(written.str.len() <= _LONGEST, ""))
    return written.str.replace(r"\s+", " ", regex=True).str.strip()


def _parsed(written: pd.Series, order: str) -> pd.Series:
    written = _tidied(written)
    serial = np.floor(values.numbers(written).where(is_serial(written)))
    days = (_SERIAL_ORIGIN + pd.to_timedelta(serial, "D")).astype("datetime64[s]")
    forms = {_YEAR_FIRST: (0, 1, 2), _PACKED: (0, 1, 2), _ANY_ORDER: None, **_NAMED}
    for form, places in forms.items():
        parts = written[days.isna()].str.extract(form).dropna()
        if len(parts):
            days = days.fillna(_assembled(parts, places) if places else _in_order(parts, order))
    return days


def _starts_with_days(parts: pd.DataFrame) -> bool:
    """In dates like 25/04/19, days take more values than years, unless every day is the 1st."""
    first, last = parts[0].nunique(), parts[2].nunique()
    return first >= _MANY_DAYS and first > last and bool((parts[2] != "01").any())


def _in_order(parts: pd.DataFrame, order: str) -> pd.Series:
    days = _assembled(parts, _ORDERS[order])
    return days.where(parts[0].str.len() == 2) if order == "year-first" else days


def _assembled(parts: pd.DataFrame, places: tuple[int, int, int]) -> pd.Series:
    """A year of two digits is the latest such year that has begun."""
    years, months, days = (parts[place] for place in places)
    year, now = values.numbers(years), dt.date.today().year
    year = year.mask(years.str.len() == 2, now - (now - year) % 100)
    month = values.numbers(months).fillna(month_numbers(months))
    return from_parts(year, month, values.numbers(days))


def _refuse_if_half_converted(written: pd.Series, as_text: pd.Series, file: str) -> None:
    """A spreadsheet that expects the other order converts the dates it can, and swaps them."""
    converted = written.str.extract(_YEAR_FIRST).dropna().astype(float)
    month, day = converted[1], converted[2]
    swapped = (month != day).sum() > 2 and (day <= 12).all()
    if swapped and len(as_text) > 2 and (as_text.dt.day > 12).all():
        raise InputError(
            f"{file}, line {converted.index[0]}: dates up to the 12th are stored as dates and "
            f"later ones as text ('{written[as_text.index[0]]}'), so a spreadsheet has probably "
            "swapped their day and month. Import the original again; or, if they are right, set "
            "date_order."
        )

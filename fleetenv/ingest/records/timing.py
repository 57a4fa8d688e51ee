"""When each row was fished: on a day, in a month, in a quarter or in a year.

A row keeps the detail that it was written with. What it does not say stays empty.
"""

from functools import partial

import pandas as pd

from fleetenv.errors import Answer, Question
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.dates import from_parts, month_starts, quarter_numbers, season_starts
from fleetenv.ingest.records.columns import TypedColumns, require
from fleetenv.ingest.records.schema import DatedReading
from fleetenv.ingest.records.seasons import check_season_columns, note_doubtful_years
from fleetenv.ingest.records.start_and_end import with_duration, with_start_date
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import plain_name

_PARTS = ["date", "year", "quarter", "month", "day"]
_QUARTER_HEADERS = ("qtr", "quart", "trimestre")


def with_times(
    typed: TypedColumns, table: RawTable, reading: DatedReading, duration: str | None = "effort"
) -> TypedColumns:
    """The columns, with the times that are written in other ways than as a date or a number.

    `duration` is the column for which the time from start to end may stand in.
    """
    typed = _with_seasons(_with_quarter(with_start_date(typed, table), table), table, reading)
    return with_duration(typed, table, duration) if duration else typed


def calendar(typed: TypedColumns, table: RawTable, reading: DatedReading) -> pd.DataFrame:
    """Each row's calendar `year`, and its `date`, `month` and `quarter` if the table has them.

    The year is empty where any part cannot be read.
    """
    known = typed.known
    if "year" not in known:
        require(["date"], typed, table)
    if "date" in known:
        when = _from_dates(typed, table)
        undated = known.date.isna() & ~typed.unreadable.date
        if "year" in known and undated.any():
            parts = _from_parts(typed, table, reading)
            when = when.mask(undated, parts[when.columns], axis=0)
    else:
        when = _from_parts(typed, table, reading)
    check_season_columns(typed, table, when, reading)
    if "quarter" in known:
        when["quarter"] = known.quarter.fillna((when.month + 2) // 3)
    return when if {"date", "month"} & set(known) else when.drop(columns=["date", "month"])


def date_conflicts(typed: TypedColumns, when: pd.DataFrame, reading: DatedReading) -> pd.Series:
    """True where a row's year, month or day is not that of its date, in either kind of year."""
    conflict = pd.Series(False, when.index)
    if "date" not in typed.known:
        return conflict
    date = when.date
    for part in {"year", "month", "day"} & set(typed.known):
        stated = typed.known[part]
        differs = stated.notna() & date.notna() & (stated != getattr(date.dt, part))
        if part == "year" and differs.any():
            year = reading.fishing_year.year_of(date.dt.year, date.dt.month, date.dt.day)
            differs &= stated != year
        conflict |= differs
    return conflict


def note_lack_of_months(table: RawTable, when: pd.DataFrame) -> None:
    """A table that seems to have years alone may have its dates under an unknown header."""
    if list(when) == ["year"]:
        table.note(
            "its rows have a year alone, so no analysis can allow for the season. If it has a "
            "date, month or quarter, name that under columns."
        )


def without_subtotals(when: pd.DataFrame, typed: TypedColumns, table: RawTable) -> pd.DataFrame:
    """Empty the year of a row that lacks the month or quarter which other rows of its year have.

    Such a row may be the total of the others. A year that has no finer rows stands.
    """
    if "year" not in typed.headers:
        return when
    for part, sources in (("month", ["date", "month"]), ("quarter", ["quarter"])):
        if part in when and (lacking := when.year.notna() & when[part].isna()).any():
            headers = [typed.headers[name] for name in sources if name in typed.headers]
            find = partial(_years_with, headers, typed.headers["year"], table)
            year = values.text(table.cells[typed.headers["year"]])
            subtotal = lacking & year.isin(table.once(("years with", part), find))
            when = when.assign(year=when.year.mask(subtotal))
    return when


def _years_with(headers: list[str], year: str, table: RawTable) -> set[str]:
    """The years, as written, in which any row of the whole table has one of some columns."""
    found: set[str] = set()
    for part in table.scan([year, *headers]):
        has_any = ~part[headers].apply(values.is_empty).all(axis=1)
        found.update(values.text(part[year][has_any]).dropna().unique())
    return found


def _from_dates(typed: TypedColumns, table: RawTable) -> pd.DataFrame:
    date = in_month = typed.known.date
    if typed.unreadable.date.any():
        in_month = in_month.fillna(month_starts(table.cells[typed.headers["date"]]))
    return pd.DataFrame({"date": date, "year": in_month.dt.year, "month": in_month.dt.month})


def _from_parts(typed: TypedColumns, table: RawTable, reading: DatedReading) -> pd.DataFrame:
    parts = typed.known.reindex(columns=_PARTS[1:])
    given = parts.notna() | typed.unreadable.reindex(columns=parts.columns, fill_value=False)
    # The middle of a quarter, month or year only tests it. It is never kept.
    month = parts.month.where(given.month, (3 * parts.quarter - 1).where(given.quarter, 7))
    day = parts.day.where(given.day & given.month, 15)
    year, within_year = parts.year, given.month | given.quarter
    if within_year.any() and _holds_fishing_years(typed, table, reading):
        year = year.mask(within_year, reading.fishing_year.calendar_year(year, month, day))
    elif within_year.any():
        note_doubtful_years(table, typed.headers["year"], year, month[within_year], reading)
    middle = from_parts(year, month, day)
    month = middle.dt.month if given.month.all() else middle.dt.month.where(given.month)
    date = middle.where(given.day & given.month)
    return pd.DataFrame({"date": date, "year": middle.dt.year, "month": month})


def _holds_fishing_years(typed: TypedColumns, table: RawTable, reading: DatedReading) -> bool:
    header = typed.headers["year"]
    cells = table.cells[header]
    spans = cells.dtype == "str" and season_starts(cells).notna().any()
    if not spans and reading.year_is != "fishing":
        return False
    if reading.fishing_year.is_calendar:
        raise Question(
            f"{table.name}: {header} holds fishing years, so its months cannot be dated until "
            'their first day is known. Set it under [project], as in year_starts = "10-01".',
            [Answer({"year_starts": ...}, 'the month and the day, as in "10-01"')],
        )
    return True


def _with_quarter(typed: TypedColumns, table: RawTable) -> TypedColumns:
    """Quarters such as Q3. Other headers are looked for only if the rows have no finer time."""
    header = typed.headers.get("quarter")
    if header is None and not {"date", "month"} & set(typed.known):
        header = next((h for h in table.cells if plain_name(h) in _QUARTER_HEADERS), None)
    if header is None:
        return typed
    return typed.with_column("quarter", header, quarter_numbers(table.cells[header]), table)


def _with_seasons(typed: TypedColumns, table: RawTable, reading: DatedReading) -> TypedColumns:
    """Years such as 2016/17."""
    if "year" not in typed.known or not typed.unreadable.year.any():
        return typed
    header = typed.headers["year"]
    starts = season_starts(table.cells[header])
    if starts.isna().all():
        return typed
    years = starts + (reading.year_named_by == "end")
    if "date" not in typed.known:
        line = starts.first_valid_index()
        table.note(
            f"{header} names seasons: '{table.cells[header][line]}' is the year {years[line]:.0f}. "
            "year_named_by says which of its two years gives the number.",
            topic=("seasons", header),
        )
    return typed.with_column("year", header, typed.known.year.fillna(years), table)

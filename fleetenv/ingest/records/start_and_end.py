"""The times at which fishing started and ended, in place of a date or a duration."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells.clock import times_of_day
from fleetenv.ingest.cells.dates import dates, from_parts
from fleetenv.ingest.cells.units import EFFORT, find_unit
from fleetenv.ingest.records.columns import TypedColumns, read_dates
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import plain_name

_WORDS = {"start": ("start", "begin", "shoot", "shot", "set"), "end": ("end", "stop", "haul")}
_KINDS = ("datetime", "date_time", "time", "date")
_HOURS_IN = {"h": 1, "days": 24}


def start_and_end_headers(headers: Iterable[str], matched: Mapping[str, str]) -> dict[str, str]:
    """The headers of `start` and `end`: those that are `matched` already, or the usual ones.

    They are not among the schema's spellings, so that a table which has its own date and effort
    keeps such columns under their own names.
    """
    taken = [header for name, header in matched.items() if name != "date"]
    free = {plain_name(header): header for header in headers if header not in taken}
    found = {name: matched.get(name) or _usual(free, name, _KINDS) for name in _WORDS}
    return {name: header for name, header in found.items() if header}


def with_start_date(typed: TypedColumns, table: RawTable) -> TypedColumns:
    """The columns, with the day of the start as `date` if they have no time of their own."""
    if "date" in typed.known or "day" in typed.known:
        return typed
    if "year" in typed.known and "start" not in typed.known:
        return typed
    header = start_and_end_headers(table.cells, typed.headers).get("start")
    if header is None or (with_days := _header_with_days(table, header, "start")) is None:
        return typed
    if "start" not in typed.known:
        table.note(f"each row's date was taken from {with_days}.")
    days = read_dates(table, with_days, typed.layout.date_order)
    return typed.with_column("date", with_days, days, table)


def with_duration(typed: TypedColumns, table: RawTable, name: str) -> TypedColumns:
    """The columns, with the time from start to end as `name` if they lack it.

    An end that has no day of its own is within 24 hours of the start.
    """
    if name in typed.known:
        return typed
    headers = start_and_end_headers(table.cells, typed.headers)
    given = typed.layout.units.get(name)
    unit = find_unit(given, EFFORT, name).stored if given and name == "effort" else "h"
    if len(headers) < 2 or unit not in _HOURS_IN:
        return typed
    start, end = (_clock(table, headers[side]) for side in _WORDS)
    days = _days_between(typed, table, headers)
    hours = (end - start) % 24 if days is None else end - start + 24 * days
    if not {"start", "end"} <= set(typed.known):
        table.note(f"{name} is the time from {headers['start']} to {headers['end']}.")
    typed = typed.with_column(name, headers["end"], hours.round(9) / _HOURS_IN[unit], table)
    return replace(typed, units=typed.units | {name: unit})


def _usual(by_plain_name: Mapping[str, str], side: str, kinds: Iterable[str]) -> str | None:
    names = (
        name
        for kind in kinds
        for word in _WORDS[side]
        for name in (f"{word}_{kind}", f"{kind}_{word}", f"{word}{kind}", f"{kind}{word}")
    )
    return next((by_plain_name[name] for name in names if name in by_plain_name), None)


def _header_with_days(table: RawTable, header: str, side: str) -> str | None:
    """The column itself if it has days, or else one such as `end_date` beside `end_time`."""

    def has_days() -> bool:
        cells = (table.sample if header in table.sample else table.cells)[header]
        orders = ("day-first", "month-first")
        return any(dates(cells.dropna()[:50], table.name, o).notna().any() for o in orders)

    if table.once(("has days", header), has_days):
        return header
    plain = {plain_name(other): other for other in table.cells if other != header}
    return plain.get(plain_name(header).replace("time", "date")) or _usual(plain, side, ["date"])


def _days_between(
    typed: TypedColumns, table: RawTable, headers: Mapping[str, str]
) -> pd.Series | None:
    """From the start's day to the end's. None if the table has one day for both."""
    of_start, of_end = (_header_with_days(table, headers[side], side) for side in _WORDS)
    of_start = of_start or typed.headers.get("date")
    if of_end in (None, of_start):
        return None
    order = typed.layout.date_order
    if of_start:
        first_day = read_dates(table, of_start, order)
    else:
        parts = typed.known.reindex(columns=["year", "month", "day"])
        first_day = from_parts(parts.year, parts.month, parts.day)
    return (read_dates(table, str(of_end), order) - first_day).dt.days


def _clock(table: RawTable, header: str) -> pd.Series:
    cells = table.cells[header]
    hours = times_of_day(cells, f"{table.name}: {header}")
    if hours.isna().all() and cells.notna().any():
        raise InputError(
            f"{table.name}: {header} has no time of day in '{cells.dropna().iloc[0]}', so the time "
            'fished is not known. Name the times, as in columns = { start = "…", end = "…" }, or '
            "give the effort in a column of its own."
        )
    return hours

"""Records reduced to what the tests work on: a vessel's day in a square."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.power import POWER, power_columns, with_standard_effort
from fleetenv.analyses.ifd.options import IfdOptions
from fleetenv.analyses.maps.summing import NO_POSITION
from fleetenv.analyses.records import UNUSABLE, RecordSource, Selection, missing
from fleetenv.analyses.sums import Sums
from fleetenv.errors import InputError
from fleetenv.spatial.grid import Grid
from fleetenv.text import count, percent, plain_name

POOLED = "all"
"""The `year` of a row that has all years together."""
MIN_SQUARES = 3
SIGNIFICANCE_LEVEL = 0.05
ONE_PORT = "all vessels"
_NEEDS = {
    "date": "the day of each record, to follow squares from week to week",
    "vessel": "each record's vessel, to tell crowding from differences among vessels",
    "lat": "positions, to place records in squares",
    "lon": "positions, to place records in squares",
}


def vessel_days(
    source: RecordSource, options: IfdOptions, power: pd.DataFrame | None
) -> tuple[pd.DataFrame, Selection]:
    """The days to be tested, and the account of the records left out.

    `effort` is standardised if `power` is given, and `time` is as recorded. `crowd` is the effort
    of all vessels in the square that week: those that are not tested still add to it. A week,
    even one in which the year changes, belongs to one `year`.
    """
    port = plain_name(options.port or "port")
    selection = _select(source, options, power, port)
    days = Sums.over(selection.parts, partial(_sum_part, source.grid, power, port)).table
    if days.date.dt.day.nunique() == 1:
        raise _lacking("date", f"but every date is day {days.date.dt.day.iloc[0]} of its month")
    origin = pd.Timestamp(options.week_origin or f"{days.date.min().year}-01-01")
    date = days.date.dt
    days["fishing_year"] = source.fishing_year.year_of(date.year, date.month, date.day)
    days["week"] = (days.date - origin).dt.days // 7
    days["year"] = days.groupby("week").fishing_year.transform("min")
    days["square"] = days.groupby(["lat", "lon"]).ngroup()
    days["crowd"] = days.groupby(["square", "week"]).effort.transform("sum")
    return _of_tested_vessels(days, selection, options.min_years)


def per_year(
    table: pd.DataFrame, test: Callable[[pd.DataFrame], Mapping[str, object]], years: Iterable[int]
) -> pd.DataFrame:
    """A test's figures for each of the years, and then pooled under the year `all`."""
    parts = {str(year): table[table.year == year] for year in years} | {POOLED: table}
    return pd.DataFrame([{"year": year, **test(rows)} for year, rows in parts.items()])


def _select(
    source: RecordSource, options: IfdOptions, power: pd.DataFrame | None, port: str
) -> Selection:
    for column in _NEEDS:
        if column not in source.columns:
            raise _lacking(column, "but the records have none")
    known = [name for name in (port, "depth") if name in source.columns]
    wanted = [*_NEEDS, "year", "effort", "catch", *known]
    if options.port:  # a column that the user names must exist
        wanted.append(port)
    if power is not None:
        wanted += power_columns(power)
    selection = source.select(wanted, options.keep, options.drop, options.species)
    filled = selection.parts.total(lambda part: part[list(_NEEDS)].count())
    for column in _NEEDS:
        if filled[column] == 0:
            raise _lacking(column, "but the records have none")
    return selection.exclude({**UNUSABLE, **NO_POSITION, **missing("date", "vessel")})


def _of_tested_vessels(
    days: pd.DataFrame, selection: Selection, min_years: int
) -> tuple[pd.DataFrame, Selection]:
    """Leave out the vessels that fished in too few years, or that have no fishing power."""
    years_active = days.groupby("vessel").fishing_year.transform("nunique")
    if years_active.max() < min_years:
        raise InputError(
            f"No vessel fished in {min_years} years; the most is {years_active.max()}. "
            "Lower min_years."
        )
    enough_years = years_active >= min_years
    if removed := int(days.records[~enough_years].sum()):
        selection = selection.noting(f"vessels of fewer than {min_years} years", removed)
    if removed := int(days.records[enough_years & ~days.has_power].sum()):
        warning = (
            f"{count(removed, 'record')} ({percent(removed / selection.size)}) not tested: the "
            "CPUE model gives no fishing power. Their effort counts as crowding, at a power of 1."
        )
        selection = selection.noting("no fishing power", removed, warning)
    return days[enough_years & days.has_power].reset_index(drop=True), selection


def _lacking(column: str, cause: str) -> InputError:
    name = "date or day" if column == "date" else column
    return InputError(
        f"The IFD tests need {_NEEDS[column]}, {cause}. Name the {name} column, or remove [ifd]."
    )


def _sum_part(grid: Grid, power: pd.DataFrame | None, port: str, part: pd.DataFrame) -> Sums:
    lat, lon = grid.centres(part.lat, part.lon)
    factor = np.ones(len(part)) if power is None else with_standard_effort(part, power)[POWER]
    depth = pd.to_numeric(part.get("depth", pd.Series(np.nan, part.index)), errors="coerce")
    keys = {
        "vessel": part.vessel,
        "date": part.date.dt.normalize(),
        "lat": lat,
        "lon": lon,
        "port": part[port].astype("str").fillna("unknown") if port in part else ONE_PORT,
        "has_power": factor > 0,
    }
    sums = {
        "time": part.effort,
        "effort": part.effort * np.where(factor > 0, factor, 1),
        "catch": part.catch,
        "records": 1,
        "depth_sum": depth.where(depth > 0, 0),
        "soundings": depth > 0,
    }
    return Sums.of(keys, sums)

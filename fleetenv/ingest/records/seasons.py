"""Signs that the records' year is not the calendar's, and years that lie far from the rest."""

import datetime as dt
from calendar import month_name
from itertools import groupby

import numpy as np
import pandas as pd

from fleetenv.errors import Answer, Question
from fleetenv.fishing_year import FishingYear
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.dates import FIRST_YEAR, LAST_YEAR, season_starts
from fleetenv.ingest.records.columns import TypedColumns
from fleetenv.ingest.records.schema import DatedReading
from fleetenv.ingest.tables.table import RawTable

CLOSED_SHARE = 0.05
"""A month is closed if it has less than this share of the rows of the busiest month."""
CLOSED_MONTHS = 3
SMALLER_PART = 0.1
"""A season runs over New Year if each side has at least this share of its rows."""
AGREEMENT = 0.9
"""The share of each month's rows on which a column must agree, to be a column of seasons."""
FAR_YEARS = 5
_SAMPLE_ROWS = 20
_CHOOSE = (
    'Under [project] (in Python, as keywords), set year_starts = "{month:02}-01" and year_named_by '
    '= "{named_by}" to keep each season whole, or year_starts = "01-01" to use calendar years.'
)


def check_new_year(rows_by_month: pd.Series, dated: bool, reading: DatedReading) -> list[str]:
    """Stop if calendar years would cut each season in two. The index has `year` and `month`.

    Without dates, the file's years may be seasons already. Then there is only a warning, unless
    the first and last years hold half a season each.
    """
    if reading.year_starts is not None or rows_by_month.empty:
        return []
    rows = rows_by_month.unstack(fill_value=0).reindex(columns=range(1, 13), fill_value=0)
    season = _season_over_new_year(rows.sum())
    if season is None:
        return []
    first, last = season
    before, after = (rows.loc[:, first:].sum(axis=1) > 0), (rows.loc[:, :last].sum(axis=1) > 0)
    crossings = set(before.index[before] + 1) & set(after.index[after])
    if len(crossings) < 2:
        return []
    finding = f"Fishing runs from {month_name[first]} to {month_name[last]}, over New Year"
    if dated or not (after.iloc[0] or before.iloc[-1]):
        raise Question(
            f"{finding}, so each calendar year would join the end of one season to the start of "
            f"the next. {_CHOOSE.format(month=first, named_by='start')}",
            _answers(FishingYear(first)),
        )
    return [
        f"{finding}, and the years were taken as they stand. Set year_starts = "
        f'"{first:02}-01" under [project]; and if they are seasons already, year_is = "fishing".'
    ]


def check_season_columns(
    typed: TypedColumns, table: RawTable, when: pd.DataFrame, reading: DatedReading
) -> None:
    """Say if a column, whatever its header, counts years otherwise than the records will."""
    headers = [h for h in table.cells if h not in typed.headers.values()]
    own_year = typed.headers.get("year") if "date" in typed.known else None
    ours = reading.fishing_year
    for header in [own_year, *headers] if own_year else headers:
        labels = _year_labels(table.cells[header], reading)
        theirs = None if labels is None else _year_counted_by(labels, when)
        if theirs is None or (theirs.month, theirs.named_by) == (ours.month, ours.named_by):
            continue
        if reading.year_starts is not None and ours.is_calendar:
            continue
        if reading.year_starts is not None and _fits(labels, when, ours):
            continue
        finding = (
            f"{header} holds fishing years that change by {month_name[theirs.month]}, and are "
            f"named by their {theirs.named_by}"
        )
        choose = _CHOOSE.format(month=theirs.month, named_by=theirs.named_by)
        if reading.year_starts is not None:
            sentence = f"{finding}. year_starts and year_named_by differ from it, and were used."
        elif header == own_year:
            message = f"{table.name}: {finding}, so it differs from the dates. {choose}"
            raise Question(message, _answers(theirs))
        else:
            sentence = f"{finding}, but calendar years were used. {choose}"
        table.note(sentence, topic=("fishing years", header))


def note_doubtful_years(
    table: RawTable, header: str, year: pd.Series, month: pd.Series, reading: DatedReading
) -> None:
    """Beside a month, a year may be of either kind, unless the first opens with a fishing year."""
    fishing_year = reading.fishing_year
    if fishing_year.is_calendar or reading.year_is is not None:
        return
    year, is_early = year[month.index], month < fishing_year.month
    if not table.once("years in doubt", lambda: bool(is_early[year == year.min()].any())):
        return
    choose = 'Set year_is = "calendar" if that is right, or year_is = "fishing" if it is not.'
    if table.once("like fishing years", lambda: _look_like_fishing_years(year, month, is_early)):
        raise Question(
            f"{table.name}: {header} would be read as the calendar year, but it may be the "
            f"fishing year. {choose}",
            [Answer({"year_is": kind}, "") for kind in ("fishing", "calendar")],
        )
    table.note(f"{header} was read as the calendar year, not the fishing year. {choose}")


def far_years(rows_by_year: pd.Series) -> list[int]:
    """The years that stand apart from the series, and have too few rows to be a part of it.

    A slip of the pen gives a few rows; a real year before or after a gap has many. Years that have
    not yet begun are far whatever their rows, if the series is in the past.
    """
    rows = rows_by_year[
        (rows_by_year > 0) & np.isfinite(rows_by_year.index.astype(float))
    ].sort_index()
    if len(rows) < 2:
        return []
    ordered = rows.sort_values()
    usual = ordered[ordered.cumsum() >= ordered.sum() / 2].iloc[0]  # the median row's year
    steps = np.diff(rows.index)
    spells = [spell for _, spell in rows.groupby(np.cumsum([0, *(steps >= FAR_YEARS)]))]
    main = max(spells, key=lambda spell: spell.sum())
    solid = rows.index[rows > usual / 3]
    next_year = dt.date.today().year + 1

    def is_far(spell: pd.Series) -> bool:
        if spell.index[0] > next_year >= main.index[-1]:
            return True
        distance = np.abs(np.subtract.outer(spell.index.to_numpy(), solid.to_numpy())).min()
        very_far = distance > max(solid[-1] - solid[0], 4 * FAR_YEARS)
        most = max(3, usual * (0.1 if very_far else 0.01))
        return bool(distance >= FAR_YEARS and spell.max() <= most)

    return [int(year) for spell in spells if is_far(spell) for year in spell.index]


def _answers(year: FishingYear) -> list[Answer]:
    named = {"year_named_by": "end"} if year.named_by == "end" else {}
    return [
        Answer({"year_starts": f"{year.month:02}-01", **named}, "each season is one year"),
        Answer({"year_starts": "01-01"}, "calendar years"),
    ]


def _look_like_fishing_years(year: pd.Series, month: pd.Series, is_early: pd.Series) -> bool:
    """The rows start a new year when a fishing year starts, or each year holds a whole season."""
    steps = year.diff() == 1
    opens = ~is_early & is_early.shift(fill_value=False)
    if steps.any() and opens[steps].mean() >= AGREEMENT:
        return True
    rows = month.value_counts().reindex(range(1, 13), fill_value=0)
    return _season_over_new_year(rows) is not None and not is_early[year == year.max()].all()


def _season_over_new_year(rows: pd.Series) -> tuple[int, int] | None:
    """The first and last month of the year's one season, if it holds New Year."""
    fished = rows.index[rows >= CLOSED_SHARE * rows.max()].to_numpy()
    closed = np.diff(fished, append=fished[0] + 12) - 1
    longest = int(closed.argmax())
    is_one_season = closed[longest] >= CLOSED_MONTHS and (np.delete(closed, longest) <= 1).all()
    if not is_one_season or longest == len(fished) - 1:
        return None
    last, first = int(fished[longest]), int(fished[longest + 1])
    smaller = min(rows.loc[:last].sum(), rows.loc[first:].sum())
    return (first, last) if smaller >= SMALLER_PART * rows.sum() else None


def _year_labels(cells: pd.Series, reading: DatedReading) -> pd.Series | None:
    """A column of years, or of seasons such as 2016/17, as numbers. None for any other column."""

    def as_years(some: pd.Series) -> pd.Series:
        years = values.numbers(some)
        if some.dtype == "str":
            years = years.fillna(season_starts(some) + (reading.year_named_by == "end"))
        return years.where(years.between(FIRST_YEAR, LAST_YEAR) & (years % 1 == 0))

    if cells.dtype != "str" and cells.dtype.kind not in "iuf":
        return None
    sample = cells[:: max(len(cells) // _SAMPLE_ROWS, 1)].dropna()
    if sample.empty or not as_years(sample).notna().mean() > 0.5:
        return None
    return values.by_distinct(cells, as_years)


def _year_counted_by(labels: pd.Series, when: pd.DataFrame) -> FishingYear | None:
    """The fishing year of which these are the names, if they step up once within the year."""
    ahead = labels - when.year
    if ahead.min() == ahead.max():
        return None
    # One month alone may hold trips over New Year, which are named by their start or landing.
    if len(when.loc[ahead.abs() == 1, ["year", "month"]].drop_duplicates()) < 2:
        return None
    rows = ahead.groupby(when.month).value_counts().unstack(fill_value=0)
    if rows.empty:
        return None
    usual = rows.idxmax(axis=1)
    steps = [step for step, _ in groupby(usual)]
    # A year may start within a month, so one month may have both names.
    mixed = rows.max(axis=1) < AGREEMENT * rows.sum(axis=1)
    if steps not in ([-1, 0], [0, 1]) or mixed.sum() > 1:
        return None
    month = int(usual.index[usual == steps[1]][0])
    return FishingYear(month, 1, "end" if steps[1] else "start")


def _fits(labels: pd.Series | None, when: pd.DataFrame, year: FishingYear) -> bool:
    ours = year.year_of(when.year, when.month, when.date.dt.day.fillna(15))
    return bool(((labels - ours).dropna() == 0).mean() > 0.99)

"""A catch series and indices of abundance, checked as every model needs them."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.errors import InputError
from fleetenv.ingest.series.catch import TotalCatch
from fleetenv.ingest.series.indices import IndexTables
from fleetenv.text import listing, number, year_spans

SUSPECT_JUMP = 30
"""A change from one value to the next that is more likely one of unit than of fishing."""
RECENT_YEARS = 3
RISE_OPENING, UNSEEN_OPENING = "The catch advised", "The heaviest fishing came before"
_SUSPECT_FALL, _LARGEST_RISE, _MUCH_HEAVIER = 3, 2, 1.5
_FEWEST_SHARED_YEARS = 5
_ROUNDING = 0.01
"""Two indices whose ratio has a smaller sd, in logarithms, are one series."""
_LARGEST_DRIFT, _P_OF_DRIFT = 2, 0.01


def checked_catch(given: TotalCatch, years: slice = slice(None)) -> pd.Series:
    """The catch of every year from its first to its last, within `years`."""
    catch, name = given.by_year.loc[years], given.table.name
    title = name if name == "The catch" else f"The catch in {name}"
    if not (catch > 0).any():
        raise InputError(
            f"{title} is never above zero in the years fitted, so nothing shows the stock's size. "
            "Check the series and the years."
        )
    catch = catch.reindex(pd.RangeIndex(catch.index[0], catch.index[-1] + 1, name="year"))
    refuse_years(
        catch.isna(),
        f"{title} has no value for",
        "The model needs every year's: give an estimate, or 0 if nothing was caught.",
    )
    refuse_years(catch < 0, f"{title} is negative in", "Correct it.")
    return catch


def checked_index(
    given: pd.DataFrame, title: str, catch: pd.Series, years: slice = slice(None)
) -> tuple[pd.DataFrame, list[str]]:
    """`index`, `se_log`, `timing` and `effort` in the years observed, and what was left out.

    `given` is one of the tables from `read_indices`.
    """
    table = given.set_index("year").loc[years]
    refuse_years(
        table["index"] <= 0,
        f"{title} is zero or negative in",
        "A stock that still exists cannot give that: correct the value, or leave it empty.",
    )
    refuse_years(table.se_log < 0, f"{title} has a negative se_log or cv in", "Correct it.")
    refuse_years(table.effort < 0, f"{title} has a negative effort in", "Correct it.")
    refuse_years(
        (table.timing < 0) | (table.timing > 1),
        f"{title} has a timing outside 0 to 1 in",
        "Give the share of the year gone.",
    )
    table, empty = leave_out(table, table["index"].isna(), f"{title} has no value in")
    outside = ~table.index.isin(catch.index)
    table, beyond = leave_out(table, outside, f"{title} lies outside the years of the catch in")
    if table.empty:
        raise InputError(
            f"{title} has no value in the years of the catch, {year_spans(catch.index)}. "
            "Check the years, or leave the index out."
        )
    return table, [*empty, *beyond, *jumps(table["index"], title)]


def filled_errors(se_log: pd.Series, title: str) -> tuple[pd.Series, list[str]]:
    """An index's largest error where it lacks one, with a warning; 0 if it has none at all."""
    gaps = se_log.index[se_log.isna() & se_log.notna().any()]
    warnings = []
    if not gaps.empty:
        years = year_spans(gaps)
        warnings.append(f"{title} has no standard error in {years}, so its largest is used there.")
    return se_log.fillna(se_log.max()).fillna(0), warnings


def in_numbers(indices: IndexTables) -> list[str]:
    """A warning for each index that counts fish, since the models predict only biomass."""
    return [
        f"Index '{name}' counts fish, and is fitted as if it followed biomass. If the fish have "
        "become smaller, the stock has fallen further than the fit shows. Give it in mass."
        for name in indices.tables
        if indices.units.get(name) == "numbers"
    ]


def doubtful_catches(catch: pd.Series) -> list[str]:
    """Warnings of a 0 that may stand for "unknown", and of a last year that may be unfinished."""
    warnings, fished = [], catch.where(catch > 0)
    is_large = np.minimum(fished.ffill(), fished.bfill()) > fished.median() / 2
    if (gaps := is_large & (catch == 0)).any():
        warnings.append(
            f"The catch is 0 in {year_spans(catch.index[gaps])}, between years of large catches. "
            "If it is not known, give an estimate: the model takes it that nothing was caught."
        )
    if _SUSPECT_FALL * catch.iloc[-1] < catch.iloc[:-1].tail(RECENT_YEARS).min():
        warnings.append(
            f"The catch in {catch.index[-1]} is under a third of that in each of the years just "
            "before. If that year is not complete, leave it out or give an estimate for all of it: "
            "otherwise the stock looks larger, and less fished, than it is."
        )
    return warnings


def repeated_indices(index: pd.DataFrame) -> list[str]:
    """A warning for each two indices that differ only in scale. `index` has a column for each."""
    return [
        f"The indices {pair} are one series in {year_spans(ratio.index)}, apart from their scale. "
        "It counts twice, so the intervals are too narrow. Leave one out."
        for pair, ratio in _log_ratios(index).items()
        if ratio.std() < _ROUNDING
    ]


def conflicting_indices(index: pd.DataFrame) -> list[str]:
    """A warning, if indices of one biomass have a ratio with a large and clear trend."""
    conflicts = []
    for pair, ratio in _log_ratios(index).items():
        trend = stats.linregress(ratio.index, ratio)
        drift = np.exp(abs(trend.slope) * np.ptp(ratio.index))
        if drift > _LARGEST_DRIFT and trend.pvalue < _P_OF_DRIFT:
            conflicts.append(
                f"{pair} ({drift:.1f}-fold from {ratio.index[0]} to {ratio.index[-1]})"
            )
    if not conflicts:
        return []
    return [
        f"Indices that should follow one biomass drift apart: {'; '.join(conflicts)}. The fit "
        "follows the smoother one, and its intervals do not allow for the other being right. Fit "
        "each without the other."
    ]


def unseen_decline(index: pd.DataFrame, catch: pd.Series, known: Iterable[str]) -> list[str]:
    """A warning, if no chain of overlapping indices reaches back to the heaviest fishing.

    `known` names the parameters that the user has constrained. A known q gives a level by itself.
    """
    if any(name.split("_")[0] == "q" and not name.startswith("q_change") for name in known):
        return []
    spans = [(values.last_valid_index(), values.first_valid_index()) for _, values in index.items()]
    start = max(spans)[1]
    for last, first in sorted(spans, reverse=True):
        if last >= start:
            start = min(start, first)
    before, since = (
        part.rolling(RECENT_YEARS).mean().max()
        for part in (catch.loc[: start - 1], catch.loc[start:])
    )
    if not before > _MUCH_HEAVIER * since:
        return []
    return [
        f"{UNSEEN_OPENING} {start}, and no index links those years to today. The "
        "status rests on the model's assumption that the stock regrew as catches fell, and may be "
        "far too hopeful. A longer index, or a prior on a survey's q, would test it."
    ]


def far_above_recent_catch(advised: float, catch: pd.Series) -> list[str]:
    """A warning, if a model advises a catch that the stock has not lately been seen to bear."""
    recent = catch.dropna().tail(RECENT_YEARS)
    if not advised > _LARGEST_RISE * recent.mean():
        return []
    return [
        f"{RISE_OPENING}, {number(advised)}, is over twice the mean catch of "
        f"{year_spans(recent.index)}, {number(recent.mean())}. Only the model says that the stock "
        "can bear it, so raise the catch in steps."
    ]


def _log_ratios(index: pd.DataFrame) -> dict[str, pd.Series]:
    """Of each two indices that share enough years, in those years."""
    ratios = {
        listing([f"'{one}'", f"'{other}'"]): np.log(index[one] / index[other]).dropna()
        for one, other in combinations(index, 2)
    }
    return {pair: ratio for pair, ratio in ratios.items() if len(ratio) >= _FEWEST_SHARED_YEARS}


def jumps(values: pd.Series, title: str) -> list[str]:
    """A warning, where a series seems to change its unit."""
    change = np.log(values[values > 0]).diff().abs()
    years = change.index[change > np.log(SUSPECT_JUMP)]
    if years.empty:
        return []
    return [
        f"{title} changes more than {SUSPECT_JUMP}-fold in {year_spans(years)}. Check that every "
        "year has the same unit."
    ]


def refuse_years(faulty: pd.Series, fault: str, remedy: str) -> None:
    """Stop if any year is faulty. The years complete the sentence that `fault` begins."""
    if faulty.any():
        raise InputError(f"{fault} {year_spans(faulty.index[faulty])}. {remedy}")


def leave_out(
    table: pd.DataFrame, rows: pd.Series | np.ndarray, reason: str
) -> tuple[pd.DataFrame, list[str]]:
    """The table without some years, and a warning that names them."""
    warning = f"{reason} {year_spans(table.index[rows])}, so it is not fitted there."
    return table[~rows], [warning] if rows.any() else []

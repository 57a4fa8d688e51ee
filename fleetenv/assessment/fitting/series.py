"""A catch series and indices of abundance, checked as every model needs them."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.text import year_spans

Yearly: TypeAlias = pd.DataFrame | pd.Series
"""A table with a `year` column, or a series indexed by year."""
Indices: TypeAlias = Yearly | Mapping[str, Yearly]
SUSPECT_JUMP = 30
"""A change from one value to the next that is more likely one of unit than of fishing."""
_OF_AN_INDEX = ["index", "se_log", "cv", "timing", "effort"]


def checked_catch(given: Yearly, years: slice = slice(None), title: str = "The catch") -> pd.Series:
    """The catch of every year from its first to its last, within `years`."""
    catch = _by_year(given, ["catch"], title).catch.loc[years]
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
    given: Yearly, title: str, catch: pd.Series, years: slice = slice(None)
) -> tuple[pd.DataFrame, list[str]]:
    """`index`, `se_log`, `timing` and `effort` in the years observed, and what was left out."""
    table = _by_year(given, _OF_AN_INDEX, title).loc[years]
    refuse_years(
        table["index"] <= 0,
        f"{title} is zero or negative in",
        "A stock that still exists cannot give that: correct the value, or leave it empty.",
    )
    for column in ("se_log", "cv", "effort"):
        refuse_years(table[column] < 0, f"{title} has a negative {column} in", "Correct it.")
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
    table = table.assign(se_log=table.se_log.fillna(np.sqrt(np.log1p(table.cv**2))))
    return table.drop(columns="cv"), [*empty, *beyond, *jumps(table["index"], title)]


def jumps(values: pd.Series, title: str) -> list[str]:
    """A warning, where a series seems to change its unit."""
    change = np.log(values[values > 0]).diff().abs()
    years = change.index[change > np.log(SUSPECT_JUMP)]
    message = f"{title} changes more than {SUSPECT_JUMP}-fold in {year_spans(years)}."
    return [f"{message} Check that every year has the same unit."] if len(years) else []


def refuse_years(faulty: pd.Series, fault: str, remedy: str) -> None:
    """Stop if any year is faulty. The years complete the sentence that `fault` begins."""
    if faulty.any():
        raise InputError(f"{fault} {year_spans(faulty.index[faulty])}. {remedy}")


def leave_out(
    table: pd.DataFrame, rows: pd.Series | np.ndarray, reason: str
) -> tuple[pd.DataFrame, list[str]]:
    """The table without some years, and a warning that names them."""
    said = f"{reason} {year_spans(table.index[rows])}, so it is not fitted there."
    return table[~rows], [said] if rows.any() else []


def _by_year(given: Yearly, columns: list[str], title: str) -> pd.DataFrame:
    """The first column is needed, and the others are empty where absent."""
    if isinstance(given, pd.Series):
        given = given.rename(columns[0]).rename_axis("year").to_frame()
    if not isinstance(given, pd.DataFrame):
        raise InputError(f"{title} must be a table with the columns year and {columns[0]}.")
    table = given if "year" in given or given.index.name != "year" else given.reset_index()
    table = table if "index" in table else table.rename(columns={"biomass_t": "index"})
    for name in ("year", columns[0]):
        if name not in table:
            raise InputError(f"{title} has no column '{name}'. {suggest(name, table.columns)}")
    cells = table.reindex(columns=["year", *columns])
    numbers = cells.apply(pd.to_numeric, errors="coerce").astype(float)
    for row, place in np.argwhere((cells.notna() & ~np.isfinite(numbers)).to_numpy()):
        raise InputError(
            f"{title} has '{cells.iat[row, place]}' as its {cells.columns[place]} in "
            f"{cells.iat[row, 0]}, which is not a number. Correct it."
        )
    for year in numbers.year[(numbers.year % 1 != 0) | ~numbers.year.between(1, 9999)]:
        raise InputError(f"{title} has {year:.10g} as a year. Give each row its whole year.")
    for year in numbers.year[numbers.year.duplicated()]:
        raise InputError(f"{title} has {year:g} more than once. Give each year once.")
    return numbers.astype({"year": int}).set_index("year").sort_index()

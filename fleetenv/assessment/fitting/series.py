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
_INDEX_COLUMNS = ["index", "se_log", "cv", "timing", "effort"]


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
    table = _by_year(given, _INDEX_COLUMNS, title).loc[years]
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
    se_from_cv = np.sqrt(np.log1p(table.cv**2))
    table = table.assign(se_log=table.se_log.fillna(se_from_cv))
    return table.drop(columns="cv"), [*empty, *beyond, *jumps(table["index"], title)]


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


def _by_year(given: Yearly, columns: list[str], title: str) -> pd.DataFrame:
    """The first column is needed, and the others are empty where absent."""
    if isinstance(given, pd.Series):
        given = given.rename(columns[0]).rename_axis("year").to_frame()
    if not isinstance(given, pd.DataFrame):
        raise InputError(f"{title} must be a table with the columns year and {columns[0]}.")
    table = given
    if "year" not in table and table.index.name == "year":
        table = table.reset_index()
    if "index" not in table:
        table = table.rename(columns={"biomass_t": "index"})  # as a survey's result has it
    for name in ("year", columns[0]):
        if name not in table:
            raise InputError(f"{title} has no column '{name}'. {suggest(name, table.columns)}")
    cells = table.reindex(columns=["year", *columns])
    numbers = cells.apply(pd.to_numeric, errors="coerce").astype(float)
    unreadable = cells.notna() & ~np.isfinite(numbers)
    if unreadable.any(axis=None):
        row, column = np.argwhere(unreadable.to_numpy())[0]
        raise InputError(
            f"{title} has '{cells.iat[row, column]}' as its {cells.columns[column]} in "
            f"{cells.iat[row, 0]}, which is not a number. Correct it."
        )
    years = numbers.year
    invalid = years[(years % 1 != 0) | ~years.between(1, 9999)]
    if not invalid.empty:
        raise InputError(
            f"{title} has {invalid.iloc[0]:.10g} as a year. Give each row its whole year."
        )
    repeated = years[years.duplicated()]
    if not repeated.empty:
        raise InputError(f"{title} has {repeated.iloc[0]:g} more than once. Give each year once.")
    return numbers.astype({"year": int}).set_index("year").sort_index()

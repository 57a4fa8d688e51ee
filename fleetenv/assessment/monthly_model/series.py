"""Monthly catches and CPUE, checked and lined up.

While they are lined up, a month is known by its number: 12 × year + month − 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.series import jumps
from fleetenv.assessment.monthly_model.options import MonthlyOptions
from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.catch import CATCH
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.headers import EFFORT, MONTH, YEAR
from fleetenv.ingest.series.input_table import InputTable, read_input_table, warnings_of
from fleetenv.text import count, listing

FEWEST_PAIRS = 24
_SUSPECT_RATIO = 10
_SCHEMA = {
    "year": YEAR,
    "month": MONTH,
    "catch": CATCH,
    "cpue": Column(spellings=("index",)),
    "effort": EFFORT,
}


@dataclass(frozen=True, eq=False)
class MonthlySeries:
    """Every month from the first to the last with a usable CPUE.

    `table` has `year`, `month`, `catch`, `cpue`, `effort`, `usable`, and `filled`: the CPUE, with
    the months that are not usable interpolated.
    """

    table: pd.DataFrame
    warnings: tuple[str, ...]

    @property
    def calendar(self) -> np.ndarray:
        """Each month's place in the year, from 0."""
        return self.table.month.to_numpy() - 1

    @property
    def pairs(self) -> np.ndarray:
        """For each month but the first, whether it and the one before are both usable."""
        usable = self.table.usable.to_numpy()
        return usable[1:] & usable[:-1]


def line_up(catch: TableLike, cpue: TableLike | None, options: MonthlyOptions) -> MonthlySeries:
    """Refuse what cannot be fitted, and name every month that is left out."""
    catch_input = _read(catch, "The monthly catch", "catch")
    cpue_input = catch_input if cpue is None else _read(cpue, "The monthly CPUE", "cpue")
    given_rates = _by_month(cpue_input, _rates(cpue_input)).dropna() * options.cpue_factor
    rates = given_rates[given_rates > 0]
    catches = _every_months_catch(catch_input)
    excluded = _excluded_months(options, catches.index, catch_input.name)

    usable = rates.index.intersection(catches.index).difference(excluded)
    pairs = int((np.diff(usable) == 1).sum())
    if pairs < FEWEST_PAIRS:
        raise InputError(
            f"{cpue_input.name} has {count(pairs, 'pair')} of successive months with both a CPUE "
            f"and a catch, and the model needs {FEWEST_PAIRS}. Check the years, and exclude."
        )

    table = pd.DataFrame({"catch": catches.loc[usable[0] : usable[-1]]})
    table["cpue"] = rates
    table["usable"] = table.index.isin(usable)
    table["filled"] = table.cpue.where(table.usable).interpolate()
    table["effort"] = table.catch / table.cpue.fillna(table.filled)
    table["year"] = table.index // 12
    table["month"] = table.index % 12 + 1
    warnings = [
        *warnings_of(catch_input, cpue_input),
        *_months_left_out(cpue_input.name, given_rates, catches.index, excluded),
        *_outliers(rates[usable]),
        *jumps(catches.groupby(catches.index // 12).sum(min_count=12), "The year's catch"),
    ]
    return MonthlySeries(table.reset_index(drop=True), tuple(warnings))


def _read(data: TableLike, name: str, value: str) -> InputTable:
    keys = ["year", "month"]
    needed = [*keys, "catch"] if value == "catch" else keys  # CPUE may be catch over effort
    given = read_input_table(data, name, _SCHEMA, needed, value=value)
    amounts = ["catch", "cpue", "effort"]
    rows = given.check(filled=keys, whole=keys, not_negative=amounts, unique=keys)
    given.refuse(~rows.month.between(1, 12), "the month is not from 1 to 12")
    given.refuse(~rows.year.between(1, 9999), "that is not a year")
    return given


def _rates(given: InputTable) -> pd.Series:
    """CPUE as given, or catch over effort. It is empty where there was no fishing."""
    rows = given.rows
    if "cpue" in rows:
        rates = rows.cpue
    elif "catch" in rows and "effort" in rows:
        rates = rows.catch / rows.effort
    else:
        raise InputError(f"{given.name} needs a column headed 'cpue', or 'catch' and 'effort'.")
    given.refuse(np.isinf(rates), "there is a catch with no effort", "Leave an unknown one empty.")
    return rates


def _every_months_catch(given: InputTable) -> pd.Series:
    catches = _by_month(given, given.rows.catch)
    catches = catches.reindex(range(catches.index[0], catches.index[-1] + 1))
    if catches.isna().any():
        raise InputError(
            f"{given.name} has no catch in {_named(catches.index[catches.isna()])}. The model "
            "needs every month's: give an estimate, or 0 if nothing was caught."
        )
    return catches


def _excluded_months(options: MonthlyOptions, catch_months: pd.Index, name: str) -> pd.Index:
    numbers = []
    for text in options.exclude:
        year, month = text.split("-")
        numbers.append(12 * int(year) + int(month) - 1)
    excluded = pd.Index(numbers)
    unknown = excluded.difference(catch_months)
    if not unknown.empty:
        raise InputError(f"exclude has {_named(unknown)}, which {name} does not. Check it.")
    return excluded


def _months_left_out(
    name: str, rates: pd.Series, catch_months: pd.Index, excluded: pd.Index
) -> Iterator[str]:
    outside = rates.index[rates > 0].difference(catch_months)
    missing = catch_months.difference([*rates.index, *excluded])
    for reason, months in (
        (f"{name} lies outside the months of the catch in", outside),
        (f"{name} has no CPUE in", missing),
        (f"{name} has a CPUE of 0, which would mean no stock, in", rates.index[rates == 0]),
        ("By the settings, the CPUE is excluded in", excluded),
    ):
        if not months.empty:
            yield f"{reason} {_named(months)}, so it is not fitted there."


def _outliers(rates: pd.Series) -> Iterator[str]:
    months = rates.index[rates > _SUSPECT_RATIO * rates.median()]
    if not months.empty:
        yield (
            f"The CPUE of {_named(months)} is over {_SUSPECT_RATIO} times the median, and will "
            "dominate the fit. Check its unit, or add it to exclude."
        )


def _by_month(given: InputTable, values: pd.Series) -> pd.Series:
    numbers = 12 * given.rows.year + given.rows.month - 1
    return values.set_axis(numbers.astype(int)).sort_index()


def _named(months: pd.Index) -> str:
    return listing((f"{month // 12}-{month % 12 + 1:02}" for month in months), most=12)

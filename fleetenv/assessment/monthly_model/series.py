"""Monthly catches and CPUE, checked and lined up."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.monthly_model.options import MonthlyOptions
from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.input_table import YEAR, InputTable, TableLike, read_input_table
from fleetenv.text import count, listing

FEWEST_PAIRS = 24
_SUSPECT_RATIO = 10
_SCHEMA = {
    "year": YEAR,
    "month": Column(spellings=("mois", "mes")),
    "catch": Column(spellings=("landings",)),
    "cpue": Column(spellings=("index",)),
    "effort": Column(),
}


@dataclass(frozen=True, eq=False)
class Months:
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


def line_up(catch: TableLike, cpue: TableLike | None, options: MonthlyOptions) -> Months:
    """Refuse what cannot be fitted, and name every month that is left out."""
    caught = _read(catch, "The monthly catch", ["catch"])
    rated = caught if cpue is None else _read(cpue, "The monthly CPUE", [])
    catches = _by_month(caught, caught.rows.catch)
    rates = _by_month(rated, _rates(rated)).dropna() * options.cpue_factor
    rates, zero = rates[rates > 0], rates.index[rates == 0]
    catches = catches.reindex(range(catches.index[0], catches.index[-1] + 1))
    if catches.isna().any():
        raise InputError(
            f"{caught.name} has no catch in {_named(catches.index[catches.isna()])}. The model "
            "needs every month's: give an estimate, or 0 if nothing was caught."
        )
    excluded = pd.Index([_number(*map(int, month.split("-"))) for month in options.exclude])
    if len(unknown := excluded.difference(catches.index)):
        raise InputError(f"exclude has {_named(unknown)}, which {caught.name} does not. Check it.")
    usable = rates.index.intersection(catches.index).difference(excluded)
    if (pairs := int((np.diff(usable) == 1).sum())) < FEWEST_PAIRS:
        raise InputError(
            f"{rated.name} has {count(pairs, 'pair')} of successive months with both a CPUE and a "
            f"catch, and the model needs {FEWEST_PAIRS}. Check the years, and exclude."
        )
    table = pd.DataFrame({"catch": catches.loc[usable[0] : usable[-1]]}).assign(cpue=rates)
    table["usable"] = table.index.isin(usable)
    table["filled"] = table.cpue.where(table.usable).interpolate()
    table["effort"] = table.catch / table.cpue.fillna(table.filled)
    left_out = {
        f"{rated.name} lies outside the months of the catch in": rates.index.difference(
            catches.index
        ),
        f"{rated.name} has no CPUE in": catches.index.difference([*rates.index, *zero, *excluded]),
        f"{rated.name} has a CPUE of 0, which would mean no stock, in": zero,
        "By the settings, the CPUE is excluded in": excluded,
    }
    said = [
        f"{why} {_named(m)}, so it is not fitted there." for why, m in left_out.items() if len(m)
    ]
    notes = dict.fromkeys([*caught.warnings, *rated.warnings, *said, *_outliers(rates[usable])])
    dated = table.assign(year=table.index // 12, month=table.index % 12 + 1)
    return Months(dated.reset_index(drop=True), tuple(notes))


def _read(data: TableLike, name: str, needed: list[str]) -> InputTable:
    keys = ["year", "month"]
    sample = read_input_table(data, name, _SCHEMA, [*keys, *needed])
    rows = sample.check(keys, keys, ["catch", "cpue", "effort"], unique=keys)
    sample.refuse(~rows.month.between(1, 12), "the month is not from 1 to 12")
    sample.refuse(~rows.year.between(1, 9999), "that is not a year")
    return sample


def _rates(sample: InputTable) -> pd.Series:
    """CPUE as given, or catch over effort. It is empty where there was no fishing."""
    rows = sample.rows
    if "cpue" not in rows and not {"catch", "effort"} <= set(rows):
        raise InputError(f"{sample.name} needs a column headed 'cpue', or 'catch' and 'effort'.")
    rates = rows.cpue if "cpue" in rows else rows.catch / rows.effort
    sample.refuse(np.isinf(rates), "there is a catch with no effort", "Leave an unknown one empty.")
    return rates


def _outliers(rates: pd.Series) -> list[str]:
    far = rates.index[rates > _SUSPECT_RATIO * rates.median()]
    said = (
        f"The CPUE of {_named(far)} is over {_SUSPECT_RATIO} times the median, and will dominate "
        "the fit. Check its unit, or add it to exclude."
    )
    return [said] if len(far) else []


def _by_month(sample: InputTable, values: pd.Series) -> pd.Series:
    rows = sample.rows
    return values.set_axis(_number(rows.year, rows.month).astype(int)).sort_index()


def _number(year: Any, month: Any) -> Any:
    return 12 * year + month - 1


def _named(months: pd.Index) -> str:
    return listing((f"{month // 12}-{month % 12 + 1:02}" for month in months), most=12)

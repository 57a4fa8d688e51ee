"""The catches by fleet and period, and the indices, checked and lined up by year."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.series import Yearly, checked_index, jumps, refuse_years
from fleetenv.assessment.two_period.options import IndexOptions, TwoPeriodOptions
from fleetenv.errors import InputError, check_choice, suggest
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.input_table import YEAR, TableLike, read_input_table
from fleetenv.text import count, listing, plain_name

FEWEST_VALUES = 4
"""With fewer, an index's own q and σ and the stock's size could fit it almost exactly."""
_CATCH = {
    "year": YEAR,
    "period": Column("text", ("season",)),
    "fleet": Column("text", ("gear", "fishery")),
    "catch": Column(spellings=("landings",)),
}


@dataclass(frozen=True, eq=False)
class Series:
    """Rows run to the year after the last whole one, of which only the first period may be known.

    `catch` has the axes (year, period, fleet). `index` and `se_log` have a column for each index.
    """

    catch: np.ndarray
    fleets: list[str]
    managed: int
    index: pd.DataFrame
    se_log: pd.DataFrame
    fleet_of: dict[str, int]
    warnings: tuple[str, ...]

    @property
    def years(self) -> np.ndarray:
        return self.index.index.to_numpy()

    @property
    def names(self) -> list[str]:
        return list(self.index.columns)

    def place_of(self, fleet: str, setting: str) -> int:
        return _place(fleet, self.fleets, setting)


def line_up(catch: TableLike, indices: Mapping[str, Yearly], options: TwoPeriodOptions) -> Series:
    """Refuse what cannot be fitted, and name every value that is left out or assumed."""
    table, warnings = _catches(catch, options)
    fleets, whole = list(table.columns.unique("fleet")), table.dropna().sum(axis=1)
    if options.fleet is None and len(fleets) > 1:
        raise InputError(f"The catch has {listing(fleets)}. Set fleet to the one that is managed.")
    years = pd.RangeIndex(whole.index[0], whole.index[-1] + 2, name="year")
    tables = {}
    for name, index in options.indices.items():
        check_choice("index", name, indices)
        needs_whole_year = index.period is not None and options.place_of(index.period) == 1
        known = whole if needs_whole_year else table.sum(axis=1)
        tables[name], said = _observations(indices[name], f"Index '{name}'", index, known)
        warnings += said
    across = pd.concat(tables, axis=1).reindex(years).swaplevel(axis=1)
    return Series(
        table.reindex(years).fillna(0).to_numpy().reshape(len(years), 2, -1),
        fleets,
        _place(options.fleet or fleets[0], fleets, "fleet"),
        across["index"],
        across["se_log"],
        {
            name: _place(index.fleet, fleets, f"index '{name}'")
            for name, index in options.indices.items()
            if index.fleet
        },
        (*warnings, *jumps(whole, "The catch")),
    )


def _place(fleet: str, fleets: list[str], setting: str) -> int:
    plain = [plain_name(name) for name in fleets]
    if plain_name(fleet) not in plain:
        hint = suggest(fleet, fleets)
        raise InputError(f"The catch has no fleet '{fleet}', which {setting} names. {hint}")
    return plain.index(plain_name(fleet))


def _observations(
    given: Yearly, title: str, index: IndexOptions, catch: pd.Series
) -> tuple[pd.DataFrame, list[str]]:
    table, warnings = checked_index(given, title, catch, slice(index.first_year, None))
    if len(table) < FEWEST_VALUES:
        raise InputError(
            f"{title} has {count(len(table), 'value')} in the years of the catch, and needs "
            f"{FEWEST_VALUES} to show its own error. Leave it out."
        )
    return table, warnings


def _catches(catch: TableLike, options: TwoPeriodOptions) -> tuple[pd.DataFrame, list[str]]:
    """A column for each period and fleet. Only the last year's second period can be empty."""
    rows, name, warnings = _catch_rows(catch, options)
    fleets = rows.fleet.unique()
    table = rows.pivot(index="year", columns=["period", "fleet"], values="catch").reindex(
        index=range(rows.year.min(), rows.year.max() + 1),
        columns=pd.MultiIndex.from_product([(0, 1), fleets], names=["period", "fleet"]),
    )
    for fleet, first in rows.groupby("fleet").year.min().items():
        if first > table.index[0]:
            table.loc[: first - 1, (slice(None), fleet)] = 0
            warnings.append(f"{name} has no row for {fleet} before {first}; 0 is used there.")
    unfinished = table[1].iloc[-1].isna().all() and len(table) > 1
    for (period, fleet), catches in table.items():
        refuse_years(
            catches.iloc[: -1 if unfinished and period else None].isna(),
            f"{name} has no {options.periods[period]} catch for {fleet} in",
            f"The model needs every year of {listing(fleets)}: give an estimate, or 0 if nothing "
            "was caught.",
        )
    if unfinished:
        warnings.append(
            f"{name} has only {options.periods[0]} of {table.index[-1]}. That catch serves to fit "
            "the year's indices; status and projections are from the start of the year."
        )
    if not table.dropna().to_numpy().any():
        raise InputError(f"{name} is never above zero, so nothing shows the stock's size.")
    return table, warnings


def _catch_rows(catch: TableLike, options: TwoPeriodOptions) -> tuple[pd.DataFrame, str, list[str]]:
    sample = read_input_table(catch, "The catch", _CATCH, ["year", "period", "catch"])
    rows = sample.check(["year", "period", "fleet"], ["year"], ["catch"])
    sample.refuse(~rows.year.between(1, 9999), "that is not a year")
    places = {plain_name(name): place for place, name in enumerate(options.periods)}
    period = rows.period.map(plain_name).map(places)
    for unknown in rows.period[period.isna()]:
        fault = f"the period '{unknown}' is neither {' nor '.join(options.periods)}"
        sample.refuse(rows.period == unknown, fault, "Correct it, or the setting periods.")
    fleet = rows.get("fleet", pd.Series(options.fleet or "fleet", rows.index))
    as_first_spelt = (
        fleet.str.split().str.join(" ").groupby(fleet.map(plain_name)).transform("first")
    )
    rows = rows.assign(year=rows.year.astype(int), period=period, fleet=as_first_spelt)
    repeated = rows.duplicated(["year", "period", "fleet"])
    sample.refuse(repeated, "it repeats the year, period and fleet of another", "Give each once.")
    return rows, sample.name, list(sample.warnings)

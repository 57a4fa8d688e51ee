"""The catches by fleet and period, and the indices, checked and lined up by year."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.series import (
    checked_index,
    in_numbers,
    jumps,
    refuse_years,
    repeated_indices,
)
from fleetenv.assessment.two_period.options import TwoPeriodIndex, TwoPeriodOptions
from fleetenv.errors import InputError, check_choice, suggest
from fleetenv.ingest.series.catch import CatchTable, read_catch
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.indices import IndexTables, read_one_index
from fleetenv.ingest.series.input_table import InputTable, warnings_of
from fleetenv.text import count, listing, percent, plain_name

FEWEST_VALUES = 4
"""With fewer, an index's own q and σ and the stock's size could fit it almost exactly."""


@dataclass(frozen=True, eq=False)
class TwoPeriodSeries:
    """Rows run to the year after the last whole one, of which only the first period may be known.

    `catch` has the axes (year, period, fleet). `index` and `se_log` have a column for each index.
    `managed` is a place in `fleets`, and `fleet_of` has such a place for each index of a fleet.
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
    def last_whole_year(self) -> int:
        return int(self.years[-2])

    @property
    def whole_years_catch(self) -> np.ndarray:
        return self.catch[:-1]

    @property
    def names(self) -> list[str]:
        """The names of the indices."""
        return list(self.index.columns)

    @property
    def managed_fleet(self) -> str:
        return self.fleets[self.managed]

    def place_of(self, fleet: str, setting: str) -> int:
        """The place of a fleet that a setting names."""
        return _fleet_place(fleet, self.fleets, setting)


def read_period_catch(catch: TableLike) -> CatchTable:
    """The catch by year, period and, if there are several, fleet."""
    read = read_catch(catch, "The catch", ["period", "fleet"])
    if "period" not in read.table.rows:
        raise InputError(
            f"{read.table.name} needs a column headed 'period', with a row for each of the year's "
            "two periods. Add it."
        )
    return read


def line_up(
    catch: TableLike, indices: Mapping[str, TableLike], options: TwoPeriodOptions
) -> TwoPeriodSeries:
    """Refuse what cannot be fitted, and name every value that is left out or assumed."""
    given = read_period_catch(catch).table
    table, warnings = _catch_table(given, options)
    fleets = list(table.columns.unique("fleet"))
    if options.fleet is None and len(fleets) > 1:
        raise InputError(f"The catch has {listing(fleets)}. Set fleet to the one that is managed.")
    whole_years = table.dropna().sum(axis=1)
    years = pd.RangeIndex(whole_years.index[0], whole_years.index[-1] + 2, name="year")

    observations, read = {}, [given]
    for name, index in options.indices.items():
        check_choice("index", name, indices)
        # Only a CPUE of the second period needs that period's catch.
        needs_whole_year = index.period is not None and options.place_of(index.period) == 1
        known_catch = whole_years if needs_whole_year else table.sum(axis=1)
        own = read_one_index(indices[name], name)
        observations[name], index_warnings = _observations(name, own, index, known_catch)
        read += own.read
        warnings += index_warnings
    by_column = pd.concat(observations, axis=1).reindex(years).swaplevel(axis=1)
    weighted = [name for name, index in options.indices.items() if index.weight > 0]
    warnings += repeated_indices(by_column["index"][weighted])

    return TwoPeriodSeries(
        catch=table.reindex(years).fillna(0).to_numpy().reshape(len(years), 2, len(fleets)),
        fleets=fleets,
        managed=_fleet_place(options.fleet or fleets[0], fleets, "fleet"),
        index=by_column["index"],
        se_log=by_column["se_log"],
        fleet_of={
            name: _fleet_place(index.fleet, fleets, f"index '{name}'")
            for name, index in options.indices.items()
            if index.fleet
        },
        warnings=(*warnings_of(*read), *warnings, *jumps(whole_years, "The catch")),
    )


def _catch_table(given: InputTable, options: TwoPeriodOptions) -> tuple[pd.DataFrame, list[str]]:
    """A column for each period and fleet. Only the last year's second period can be empty."""
    rows = _catch_rows(given, options)
    name, warnings = given.name, []
    fleets = rows.fleet.unique()
    table = rows.pivot(index="year", columns=["period", "fleet"], values="catch").reindex(
        index=range(rows.year.min(), rows.year.max() + 1),
        columns=pd.MultiIndex.from_product([(0, 1), fleets], names=["period", "fleet"]),
    )
    for fleet, first in rows.groupby("fleet").year.min().items():
        if first > table.index[0]:
            table.loc[: first - 1, [(0, fleet), (1, fleet)]] = 0
            warnings.append(f"{name} has no row for {fleet} before {first}; 0 is used there.")

    second_period = table[1]
    last_year_unfinished = second_period.iloc[-1].isna().all() and len(table) > 1
    for (period, fleet), catches in table.items():
        needed = catches.iloc[:-1] if last_year_unfinished and period == 1 else catches
        refuse_years(
            needed.isna(),
            f"{name} has no {options.periods[period]} catch for {fleet} in",
            f"The model needs every year of {listing(fleets)}: give an estimate, or 0 if nothing "
            "was caught.",
        )
    if last_year_unfinished:
        warnings.append(
            f"{name} has only {options.periods[0]} of {table.index[-1]}. That catch serves to fit "
            "the year's indices; status and projections are from the start of the year."
        )
    else:
        warnings += _perhaps_unfinished(second_period.sum(axis=1), name, options.periods[1])
    if not table.dropna().to_numpy().any():
        raise InputError(f"{name} is never above zero, so nothing shows the stock's size.")
    return table, warnings


def _perhaps_unfinished(catch: pd.Series, name: str, period: str) -> list[str]:
    """A part of the last period's catch, taken for the whole, leaves too many fish in the sea."""
    usual = catch.iloc[-4:-1].median()
    if not catch.iloc[-1] < 0.6 * usual:
        return []
    return [
        f"{name} for {period} of {catch.index[-1]} is only {percent(catch.iloc[-1] / usual)} of "
        "the median of the three years before. If it is not yet complete, leave out that period's "
        "rows, or the status will be too hopeful."
    ]


def _catch_rows(given: InputTable, options: TwoPeriodOptions) -> pd.DataFrame:
    """The checked rows, with `period` as 0 or 1, and each `fleet` spelt in one way."""
    rows = given.check(filled=["year", "period", "fleet"], whole=["year"], not_negative=["catch"])
    given.refuse(~rows.year.between(1, 9999), "that is not a year")

    places = {plain_name(name): place for place, name in enumerate(options.periods)}
    period = rows.period.map(plain_name).map(places)
    if period.isna().any():
        unknown = rows.period[period.isna()].iloc[0]
        fault = f"the period '{unknown}' is neither {' nor '.join(options.periods)}"
        given.refuse(rows.period == unknown, fault, "Correct it, or the setting periods.")

    fleet = rows.fleet if "fleet" in rows else pd.Series(options.fleet or "fleet", rows.index)
    single_spaced = fleet.str.split().str.join(" ")
    as_first_spelt = single_spaced.groupby(fleet.map(plain_name)).transform("first")

    rows = rows.assign(year=rows.year.astype(int), period=period, fleet=as_first_spelt)
    repeated = rows.duplicated(["year", "period", "fleet"])
    given.refuse(repeated, "it repeats the year, period and fleet of another", "Give each once.")
    return rows


def _observations(
    name: str, read: IndexTables, index: TwoPeriodIndex, catch: pd.Series
) -> tuple[pd.DataFrame, list[str]]:
    title = f"Index '{name}'"
    table, warnings = checked_index(read.tables[name], title, catch, slice(index.first_year, None))
    if len(table) < FEWEST_VALUES:
        raise InputError(
            f"{title} has {count(len(table), 'value')} in the years of the catch, and needs "
            f"{FEWEST_VALUES} to show its own error. Leave it out."
        )
    return table, [*in_numbers(read), *warnings]


def _fleet_place(fleet: str, fleets: list[str], setting: str) -> int:
    plain = [plain_name(name) for name in fleets]
    if plain_name(fleet) not in plain:
        hint = suggest(fleet, fleets)
        raise InputError(f"The catch has no fleet '{fleet}', which {setting} names. {hint}")
    return plain.index(plain_name(fleet))

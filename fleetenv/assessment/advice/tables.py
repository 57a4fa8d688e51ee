"""The tables that the index rules take, read and checked."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.assessment.advice.options import AdviceOptions
from fleetenv.assessment.fitting.series import jumps, refuse_years
from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.catch import read_total_catch
from fleetenv.ingest.series.discards import read_with_discards
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.headers import COUNT_NAMES, YEAR
from fleetenv.ingest.series.indices import IndexTables, Indices, read_indices
from fleetenv.ingest.series.input_table import read_input_table, warnings_of
from fleetenv.text import count, listing, year_spans

_LENGTHS = {
    "year": YEAR,
    "length": Column(spellings=("len", "length_class", "total_length", "longueur", "talla")),
    "numbers": Column(spellings=(*COUNT_NAMES, "canum")),
}
_MOST_GROUPS = 4


@dataclass(frozen=True)
class RuleTables:
    """`index` has no empty year. `catches` has `catch` by year.

    It also has `landings` and `discards` if the settings give a discard rate. `lengths` has `year`,
    `length` and `numbers`.
    """

    index: pd.Series
    catches: pd.DataFrame | None
    lengths: pd.DataFrame | None
    unit: str
    warnings: list[str]


def read_rule_tables(
    index: Indices, catch: TableLike | None, lengths: TableLike | None, options: AdviceOptions
) -> RuleTables:
    """Each table in the one form that the rules use."""
    indices = read_indices(index, errors=False)
    values, read = _index(indices), list(indices.read)
    warnings, last_year = jumps(values.dropna(), "The index"), values.index[-1]
    catches, fish, unit = None, None, options.unit
    if catch is not None:
        if options.discard_rate is None and options.discard_years is None:
            total, parts = read_total_catch(catch, "catch"), pd.DataFrame()
        else:
            total, parts = read_with_discards(catch, "catch")
        unit = total.label(unit)
        catches = parts.assign(catch=total.by_year)
        refuse_years((catches < 0).any(axis=1), "The catch is negative in", "Correct it.")
        read.append(total.table)
        warnings += jumps(catches.catch, "The catch")
        last_year = max(last_year, catches.catch.last_valid_index() or last_year)
    if lengths is not None:
        fish, notes = _lengths(lengths)
        warnings += notes
    values = values.dropna()
    if lacking := range(values.index[-1] + 1, last_year + 1):
        warnings.append(
            f"The index has no value in {year_spans(lacking)}, so the rule was applied as if "
            f"{values.index[-1]} were the last year of data."
        )
    return RuleTables(values, catches, fish, unit, [*warnings_of(*read), *warnings])


def _index(read: IndexTables) -> pd.Series:
    if len(read.tables) != 1:
        raise InputError(
            f"The rule takes one index, and there are {listing(read.tables) or 'none'}. Choose "
            'one, as in "survey:NAME" for a step, or { file = "…", columns = { index = "NAME" } }.'
        )
    [table] = read.tables.values()
    values = table.set_index("year")["index"]
    if values.isna().all():
        raise InputError("The index has no values. Check its table.")
    refuse_years(values < 0, "The index is negative in", "Correct it, or leave it empty.")
    return values


def _lengths(given: TableLike) -> tuple[pd.DataFrame, tuple[str, ...]]:
    table = read_input_table(given, "lengths", _LENGTHS, ["year", "length"], value="numbers")
    table = table.without_serial_numbers("numbers")
    table.check_one("species", "Give the lengths of one stock.")
    rows = table.check(["year", "length"], whole=["year"], not_negative=["length", "numbers"])
    fish = rows.astype({"year": int}).reindex(columns=list(_LENGTHS), fill_value=1)
    if "numbers" not in rows:
        _check_single_fish(rows, table.name)
    if empty := fish.numbers.isna().sum():
        table = table.noting(f"{table.name} has {count(empty, 'empty count')}, taken as no fish.")
    return fish.fillna(0), table.warnings


def _check_single_fish(fish: pd.DataFrame, name: str) -> None:
    """Counts under a header that is not known must not pass as one fish of each length.

    They may be given for each of a few groups, such as landings and discards, or quarters.
    """
    others = fish.drop(columns=["year", "length"])
    may_count = others.select_dtypes("number").nunique() > _MOST_GROUPS
    groups = others.columns[others.nunique() <= _MOST_GROUPS] if may_count.any() else []
    if not fish.duplicated(["year", "length", *groups]).any() and (fish.length % 0.5 == 0).all():
        raise InputError(
            f"{name} has one row for each year and length, but no counts. Head them 'numbers'."
        )

"""The tables that the index rules take, read and checked."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.assessment.advice.options import AdviceOptions
from fleetenv.assessment.fitting.series import jumps, refuse_years
from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.catch import read_total_catch
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.headers import COUNT_NAMES, YEAR
from fleetenv.ingest.series.indices import Indices, read_indices
from fleetenv.ingest.series.input_table import read_input_table
from fleetenv.text import listing

_LENGTHS = {
    "year": YEAR,
    "length": Column(spellings=("len", "length_class", "total_length", "longueur", "talla")),
    "numbers": Column(spellings=COUNT_NAMES),
}
_WITH_DISCARDS = {
    "year": YEAR,
    "catch": Column(spellings=("catches",)),
    "landings": Column(spellings=("landed",)),
    "discards": Column(spellings=("discard", "discarded", "descartes", "rejets")),
}


@dataclass(frozen=True)
class RuleTables:
    """`index` has no empty year. `catches` has `catch`, `landings` and `discards` by year.

    The last two are empty unless the settings need them. `lengths` has `year`, `length` and
    `numbers`.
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
    values, warnings = _index(index)
    catches, fish, unit = None, None, options.unit
    if catch is not None:
        total = read_total_catch(catch, "catch")
        unit = total.label(unit)
        if options.discard_survival or options.discard_years:
            catches, notes = _with_discards(catch)
        else:
            catches = total.by_year.to_frame("catch")
            notes = total.table.warnings
        catches = catches.reindex(columns=["catch", "landings", "discards"])
        refuse_years((catches < 0).any(axis=1), "The catch is negative in", "Correct it.")
        warnings += [*notes, *jumps(catches.catch, "The catch")]
    if lengths is not None:
        table = read_input_table(lengths, "lengths", _LENGTHS, ["year", "length"], value="numbers")
        rows = table.check(filled=_LENGTHS, whole=["year"], not_negative=["length", "numbers"])
        fish = rows.astype({"year": int}).reindex(columns=list(_LENGTHS), fill_value=1)
        warnings += table.warnings
        if "numbers" not in rows:
            _check_single_fish(fish, table.name)
    return RuleTables(values, catches, fish, unit, warnings)


def _index(given: Indices) -> tuple[pd.Series, list[str]]:
    read = read_indices(given)
    if len(read.tables) != 1:
        raise InputError(
            f"The rule takes one index, and there are {listing(read.tables) or 'none'}. Choose "
            'one, as in "survey:NAME" for a step, or { file = "…", columns = { index = "NAME" } }.'
        )
    [table] = read.tables.values()
    values = table.set_index("year")["index"].dropna()
    if values.empty:
        raise InputError("The index has no values. Check its table.")
    refuse_years(values < 0, "The index is negative in", "Correct it, or leave it empty.")
    return values, [*read.warnings, *jumps(values, "The index")]


def _with_discards(given: TableLike) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Of catch and landings, each follows from the other."""
    table = read_input_table(given, "catch", _WITH_DISCARDS, ["year"], value="catch")
    rows = table.by_year().set_index("year").sort_index()
    rows = rows.reindex(columns=["catch", "landings", "discards"])
    whole = rows.catch.fillna(rows.landings + rows.discards)
    landings = rows.landings.fillna(whole - rows.discards)
    return rows.assign(catch=whole, landings=landings), table.warnings


def _check_single_fish(fish: pd.DataFrame, name: str) -> None:
    """Counts under a header that is not known must not pass as one fish of each length."""
    if not fish.duplicated(["year", "length"]).any() and (fish.length % 0.5 == 0).all():
        raise InputError(
            f"{name} has one row for each year and length, but no counts. Head them 'numbers'."
        )

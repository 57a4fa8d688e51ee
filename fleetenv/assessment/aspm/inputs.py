"""The model's tables, each checked by itself."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells.units import quantity
from fleetenv.ingest.records.columns import header_unit, match_headers
from fleetenv.ingest.records.schema import Column, Schema
from fleetenv.ingest.series.input_table import (
    AGE,
    COUNT_NAMES,
    MASS_NAMES,
    YEAR,
    InputTable,
    TableLike,
    as_table,
    read_input_table,
    without_plus,
)
from fleetenv.text import listing, plain_name

TONNES = {"t": 1.0, "kt": 1e3, "kg": 1e-3}
_TEXT = Column("text")
_GRAMS = quantity("g", {"g": 1, "kg": 1e3})
_SHARE = Column(spellings=("percent", "percentage", "share", "numbers", *COUNT_NAMES))
_MASS = quantity("t", {"t tonnes": 1, "kt": TONNES["kt"], "kg": TONNES["kg"]})
CATCH = {
    "year": YEAR,
    "catch": Column(spellings=("landings",), quantity=_MASS),
    "species": _TEXT,
    "region": Column("text", ("area",)),
    "fleet": _TEXT,
}
INDEX = {
    "series": _TEXT,
    "year": YEAR,
    "index": Column(spellings=("biomass_t",)),
    **dict.fromkeys(["cv", "se_log", "timing"], Column()),
}
BIOLOGY = {
    "species": _TEXT,
    "age": AGE,
    "weight_start": Column(spellings=("mass_start",), quantity=_GRAMS),
    "weight_mid": Column(spellings=("mass", "mass_mid", *MASS_NAMES), quantity=_GRAMS),
    "maturity": Column(spellings=("mature",)),
    "m": Column(spellings=("m_per_year", "natural_mortality")),
}
AGES = {"series": _TEXT, "year": YEAR, "age": AGE, "proportion": _SHARE}
LENGTHS = {
    "series": _TEXT,
    "year": YEAR,
    "length": Column(spellings=("length_cm", "length_mm")),
    "proportion": _SHARE,
}
AGEING = {"age": Column(spellings=("true_age",)), "read_as": Column(), "proportion": _SHARE}


@dataclass(frozen=True, eq=False)
class AspmInputs:
    """`catch` is in `unit`. `compositions` has the tables of `age` and `length` that were given."""

    catch: InputTable
    unit: str
    indices: dict[str, pd.DataFrame]
    biology: InputTable | None
    compositions: dict[str, InputTable]
    ageing_error: InputTable | None
    warnings: tuple[str, ...]


def read_inputs(
    catch: TableLike,
    indices: TableLike | Mapping[str, TableLike],
    biology: TableLike | None = None,
    ages: TableLike | None = None,
    lengths: TableLike | None = None,
    ageing_error: TableLike | None = None,
    unit: str | None = None,
) -> AspmInputs:
    """Each is a DataFrame or a table read from a file."""
    catch_table, unit = _catch(catch, unit)
    if not isinstance(indices, Mapping):
        indices = {"index": indices}
    index_tables = {
        str(name): _read(table, f"index '{name}'", INDEX, ["year", "index"], filled=["year"])
        for name, table in indices.items()
    }
    biology_table = ageing_table = None
    if biology is not None:
        filled = [column for column in BIOLOGY if column != "species"]
        biology_table = _read(biology, "biology", BIOLOGY, ["age"], filled)
    if ageing_error is not None:
        ageing_table = _read(ageing_error, "ageing_error", AGEING, ["age", "read_as", "proportion"])
    compositions = {}
    if ages is not None:
        compositions["age"] = _read(ages, "ages", AGES, ["year", "age", "proportion"])
    if lengths is not None:
        needed = ["year", "length", "proportion"]
        compositions["length"] = _read(lengths, "lengths", LENGTHS, needed)
    tables = [catch_table, biology_table, ageing_table]
    tables += [*index_tables.values(), *compositions.values()]
    return AspmInputs(
        catch=catch_table,
        unit=unit,
        indices=_by_series(index_tables),
        biology=biology_table,
        compositions=compositions,
        ageing_error=ageing_table,
        warnings=tuple(w for table in tables if table is not None for w in table.warnings),
    )


def _read(
    data: TableLike, name: str, schema: Schema, needed: list[str], filled: list[str] | None = None
) -> InputTable:
    """A table with the `needed` columns, in which no number is negative and no row is repeated.

    The `filled` columns, by default the needed ones, may have no empty cell.
    """
    table = as_table(data, name)
    unmarked, _ = without_plus(table, name)
    sample = read_input_table(unmarked, name, schema, needed)
    sample = replace(sample, position="line" if table is data else "row")
    whole = [column for column in ("year", "age", "read_as") if column in schema]
    texts = [column for column in schema if schema[column].kind == "text"]
    numbers = [column for column in schema if column not in texts]
    keys = [*texts, *whole]
    if "length" in schema:
        keys.append("length")
    rows = sample.check(filled or needed, whole, not_negative=numbers, unique=keys)
    for column in texts:
        if column in rows:
            _refuse_near_names(rows[column], sample.name)
    warnings = sample.warnings
    if unread := [column for column in rows if column not in schema]:
        read = f"which reads {listing(schema)}"
        warnings += (f"{listing(unread)} in {sample.name} had no part in the model, {read}.",)
    return replace(sample, rows=rows.astype(dict.fromkeys(whole, int)), warnings=warnings)


def _refuse_near_names(names: pd.Series, file: str) -> None:
    spellings = pd.Series(names.dropna().unique(), dtype="str")
    for _, alike in spellings.groupby(spellings.map(plain_name)):
        if len(alike) > 1:
            found = listing(map(repr, alike))
            raise InputError(f"{file} has {found} as its {names.name}. Spell each in one way.")


def _catch(data: TableLike, unit: str | None) -> tuple[InputTable, str]:
    """The catch in its own unit, which its header or else the settings give."""
    sample = _read(data, "catch", CATCH, ["year", "catch"], filled=["year"])
    table = as_table(data, "catch")
    if "catch" in sample.assumed:
        return sample, unit or "t"
    header = match_headers(table.cells.columns, CATCH, {}, table.name)["catch"]
    stated = header_unit(f"{header} {table.units.get(header, '')}", CATCH["catch"])
    stated = stated if stated in TONNES else "t"
    if unit not in (None, stated):
        raise InputError(
            f"{table.name} says that the catch is in {stated}. Correct or remove unit."
        )
    rows = sample.rows.assign(catch=sample.rows.catch / TONNES[stated])
    return replace(sample, rows=rows), stated


def _by_series(tables: Mapping[str, InputTable]) -> dict[str, pd.DataFrame]:
    indices: dict[str, pd.DataFrame] = {}
    for usual_name, sample in tables.items():
        for name, rows in split_series(sample, usual_name).items():
            if name in indices:
                raise InputError(f"Two indices are named '{name}'. Rename one, or drop it.")
            indices[name] = rows
    return indices


def split_series(sample: InputTable, usual_name: str) -> dict[str, pd.DataFrame]:
    """A table's rows by its `series` column; with none, all of them under the usual name."""
    if "series" not in sample.rows:
        return {usual_name: sample.rows}
    groups = sample.check(filled=["series"]).groupby("series", sort=False)
    return {str(name): rows for name, rows in groups}

"""The model's tables, each checked by itself."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from fleetenv.errors import InputError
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
    quantity,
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
    catches, unit = _catch(catch, unit)
    named = indices if isinstance(indices, Mapping) else {"index": indices}
    index_tables = {str(n): _read(t, f"index '{n}'", INDEX, "year index") for n, t in named.items()}
    life = None if biology is None else _read(biology, "biology", BIOLOGY, "age", list(BIOLOGY)[1:])
    ageing = None
    if ageing_error is not None:
        ageing = _read(ageing_error, "ageing_error", AGEING, "age read_as proportion")
    compositions = {
        kind: _read(table, f"{kind}s", schema, f"year {kind} proportion")
        for kind, table, schema in (("age", ages, AGES), ("length", lengths, LENGTHS))
        if table is not None
    }
    samples = [catches, life, ageing, *index_tables.values(), *compositions.values()]
    warnings = tuple(said for sample in filter(None, samples) for said in sample.warnings)
    return AspmInputs(catches, unit, _by_series(index_tables), life, compositions, ageing, warnings)


def _read(
    data: TableLike, name: str, schema: Schema, needed: str, filled: list[str] | None = None
) -> InputTable:
    """No number is negative, and no row repeats the place of another."""
    table = as_table(data, name)
    sample = read_input_table(without_plus(table, name)[0], name, schema, needed.split())
    sample = replace(sample, position="line" if table is data else "row")
    whole = [column for column in ("year", "age", "read_as") if column in schema]
    texts = [column for column in schema if schema[column].kind == "text"]
    filled = filled or [column for column in needed.split() if column not in ("index", "catch")]
    numbers = [column for column in schema if column not in texts]
    rows = sample.check(filled, whole, numbers, unique=[*texts, *whole, *{"length"} & set(schema)])
    for column in filter(rows.__contains__, texts):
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
    sample, table = _read(data, "catch", CATCH, "year catch"), as_table(data, "catch")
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

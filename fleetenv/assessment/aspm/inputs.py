"""The model's tables, each checked by itself."""

from dataclasses import dataclass, replace

import pandas as pd

from fleetenv.assessment.fitting.series import in_numbers
from fleetenv.ingest.cells.units import quantity
from fleetenv.ingest.records.schema import Column, Schema
from fleetenv.ingest.series.catch import TONNES, read_catch
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.headers import (
    AGE,
    COUNT_NAMES,
    MASS_NAMES,
    MATURITY,
    NATURAL_MORTALITY,
    YEAR,
)
from fleetenv.ingest.series.indices import Indices, read_indices
from fleetenv.ingest.series.input_table import InputTable, read_input_table, warnings_of

_TEXT = Column("text")
_GRAMS = quantity("g", {"g": 1, "kg": 1e3})
_SHARE = Column(spellings=("percent", "percentage", "share", "numbers", *COUNT_NAMES))
BIOLOGY = {
    "species": _TEXT,
    "age": AGE,
    "weight_start": Column(spellings=("mass_start",), quantity=_GRAMS),
    "weight_mid": Column(spellings=("mass", "mass_mid", *MASS_NAMES), quantity=_GRAMS),
    "maturity": MATURITY,
    "m": NATURAL_MORTALITY,
}
AGES = {"series": _TEXT, "year": YEAR, "age": AGE, "proportion": _SHARE}
LENGTHS = {
    "series": _TEXT,
    "year": YEAR,
    "length": Column(spellings=("longueur", "talla", "comprimento")),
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
    indices: Indices,
    biology: TableLike | None = None,
    ages: TableLike | None = None,
    lengths: TableLike | None = None,
    ageing_error: TableLike | None = None,
    unit: str | None = None,
) -> AspmInputs:
    """Each is a DataFrame or a file."""
    catch_table, unit = _catch(catch, unit)
    index_tables = read_indices(indices, own_names=True)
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
    tables = [catch_table, biology_table, ageing_table, *index_tables.read, *compositions.values()]
    return AspmInputs(
        catch=catch_table,
        unit=unit,
        indices=index_tables.tables,
        biology=biology_table,
        compositions=compositions,
        ageing_error=ageing_table,
        warnings=(*warnings_of(*filter(None, tables)), *in_numbers(index_tables)),
    )


def _read(
    data: TableLike, name: str, schema: Schema, needed: list[str], filled: list[str] | None = None
) -> InputTable:
    """A table with the `needed` columns, in which no number is negative and no row is repeated.

    The `filled` columns, by default the needed ones, may have no empty cell.
    """
    return _checked(read_input_table(data, name, schema, needed), schema, filled or needed)


def _checked(sample: InputTable, schema: Schema, filled: list[str]) -> InputTable:
    whole = [column for column in ("year", "age", "read_as") if column in schema]
    texts = [column for column in schema if schema[column].kind == "text"]
    numbers = [column for column in schema if column not in texts]
    keys = [*texts, *whole]
    if "length" in schema:
        keys.append("length")
    rows = sample.check(filled, whole, not_negative=numbers, unique=keys)
    for column in texts:
        if column in rows:
            sample.check_spelling(column)
    return replace(sample, rows=rows.astype(dict.fromkeys(whole, int)))


def _catch(data: TableLike, unit: str | None) -> tuple[InputTable, str]:
    """The catch in its own unit, which its header or else the settings give; any other, in t."""
    parts = ["species", "region", "fleet"]
    catch = read_catch(data, "catch", parts)
    schema = {"year": YEAR, "catch": Column(), **dict.fromkeys(parts, _TEXT)}
    sample = _checked(catch.table, schema, filled=["year"])
    tonnes, label = catch.tonnes(unit), catch.label(unit)
    if tonnes is None or label in TONNES:
        return sample, label or "t"
    return replace(sample, rows=sample.rows.assign(catch=sample.rows.catch * tonnes)), "t"


def split_series(sample: InputTable, usual_name: str) -> dict[str, pd.DataFrame]:
    """A table's rows by its `series` column; with none, all of them under the usual name."""
    if "series" not in sample.rows:
        return {usual_name: sample.rows}
    groups = sample.check(filled=["series"]).groupby("series", sort=False)
    return {str(name): rows for name, rows in groups}

"""Recruitment series and yearly predictors. Each row is labelled with its place."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.cells import values
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.given import TableFile, TableLike
from fleetenv.ingest.series.headers import YEAR, each_word, spelling
from fleetenv.ingest.series.input_table import InputTable, arranged, numbers_in, read_input_table
from fleetenv.text import listing, plain_name

YEAR_CLASS = Column(spellings=("yearclass", "cohort", "cohorte", "brood_year", "clase_anual"))
_SERIES = {
    "year": YEAR,
    "recruits": Column(
        spellings=each_word(
            "recruitment recruit rec recrues recrutement reclutas reclutamiento recrutas "
            "recrutamento"
        )
    ),
    "survey": Column("text", ("series",)),
}


def read_series(tables: Sequence[TableLike], age: int | None = None) -> InputTable:
    """`year`, `recruits` and any `survey`. A file with no survey column is a survey of its own.

    A table by year class gets the year in which the fish are `age` years old.
    """
    read = []
    for data in tables:
        schema = {**_SERIES, "year_class": YEAR_CLASS}
        given = arranged(data, "The recruitment series", schema, ["year", "recruits"])
        headers = list(given.cells)
        has_year = "year" in given.columns or spelling(headers, "year", YEAR)
        by_class = [] if has_year else spelling(headers, "year_class", YEAR_CLASS)
        columns = {"year": by_class[0]} if by_class else {}
        table = read_input_table(given, given.name, _SERIES, ["year", "recruits"], columns=columns)
        rows = table.rows
        if by_class and age:
            rows = rows.assign(year=rows.year + age)
            table = table.noting(f"{table.name}: each year is the year class plus the age, {age}.")
        if isinstance(data, TableFile) and "survey" not in rows:
            rows = rows.assign(survey=table.name)
        read.append(replace(table, rows=rows))
    return _joined(read)


def read_predictors(tables: Sequence[TableLike], wanted: Mapping[str, str]) -> InputTable:
    """`year` and the columns that are `wanted`, as name = header; or else all the others."""
    names = {plain_name(header): name for name, header in wanted.items() if name != "year"}
    columns = {"year": wanted["year"]} if "year" in wanted else {}
    read, offered = [], []
    for data in tables:
        given = arranged(data, "The table of predictors", {"year": YEAR}, ["year"], columns)
        table = read_input_table(given, given.name, {"year": YEAR}, ["year"])
        rows = table.rows[["year"]].copy()
        for plain, header in table.unused.items():
            offered.append(plain)
            if names and plain not in names:
                continue
            name = names.get(plain, plain if isinstance(data, TableFile) else header)
            # A column with some numbers must have nothing else; one of pure text is no predictor.
            has_numbers = values.numbers(given.cells[header]).notna().any()
            rows[name] = numbers_in(given, header, name) if has_numbers else given.cells[header]
        read.append(replace(table, rows=rows).using(*(names or table.unused)))
    for plain, name in names.items():
        if plain not in offered:
            hint = suggest(plain, offered)
            raise InputError(f"No file of predictors has the column '{wanted[name]}'. {hint}")
    return _joined(read)


def placed(table: InputTable) -> pd.DataFrame:
    """A table's rows, each labelled with the table's name and its line."""
    places = [f"{table.name}, {table.position} {place}" for place in table.rows.index]
    return table.rows.set_axis(pd.Index(places, name="place"))


def _joined(tables: list[InputTable]) -> InputTable:
    return InputTable(
        name=listing(table.name for table in tables),
        rows=pd.concat(map(placed, tables)),
        notes=tuple(note for table in tables for note in table.notes),
        unused={column: h for table in tables for column, h in table.unused.items()},
    )

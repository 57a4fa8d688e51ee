"""Indices of abundance by year: one to a table, a column for each, or rows for each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.cells import values
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series import labels
from fleetenv.ingest.series.given import GivenTable, TableFile, TableLike
from fleetenv.ingest.series.headers import (
    CATCH_NAMES,
    EFFORT,
    YEAR,
    counts_fish,
    each_word,
    find_columns,
    spelling,
    without_unit,
    words_of,
)
from fleetenv.ingest.series.index_errors import ERRORS, log_errors
from fleetenv.ingest.series.input_table import (
    InputTable,
    arranged,
    numbers_in,
    read_input_table,
    stated_words,
)
from fleetenv.ingest.series.wide import OTHER_QUANTITIES, value_columns
from fleetenv.text import listing, plain_name

COLUMNS = ["year", "index", "se_log", "timing", "effort"]
INDEX = Column(
    spellings=each_word(
        "cpue biomass_t lpue indice indices cpua cpue_index biomass_index abundance_index "
        "standardised_cpue standardized_cpue biomass biomasse biomasa biomassa abundance "
        "abondance abundancia density est estimate obs value"
    )
)
_SERIES = Column("text", each_word("name survey fleet index_name serie source campana"))
_SCHEMA = {
    "series": Column("text"),
    "year": YEAR,
    "index": INDEX,
    **ERRORS,
    "timing": Column(),
    "effort": EFFORT,
    "units": Column("text"),
}
_NO_INDEX = OTHER_QUANTITIES | {"catch", *CATCH_NAMES, "discards", "n", "nominal", "raw", "fitted"}
_KINDS = {"cpue", "lpue", "survey", "catchability", "index"}


@dataclass(frozen=True)
class IndexTables:
    """Each index by name, with the `COLUMNS`, in order of year. What is not known is empty.

    `units` has "biomass" or "numbers" for each index whose table says which it measures.
    """

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


Indices: TypeAlias = TableLike | Mapping[str, TableLike] | IndexTables
"""One table, or several by name. A table may hold several indices."""


def read_indices(
    given: Indices, name: str = "index", own_names: bool = False, quarters: bool = False
) -> IndexTables:
    """Every index in some tables. `name` is that of a table that is given alone.

    A table's only index has the table's name, or with `own_names` the one in its `series` column.
    With `quarters`, a table may have a row for each year and `quarter`, and then keeps that column.
    """
    if isinstance(given, IndexTables):
        return given
    tables: dict[str, pd.DataFrame] = {}
    units: dict[str, str] = {}
    warnings: list[str] = []
    for label, data in (given if isinstance(given, Mapping) else {name: given}).items():
        found = _read(data, str(label), own_names, quarters)
        for repeated in found.tables.keys() & tables.keys():
            raise InputError(
                f"Two indices are named '{repeated}'. Rename one, or drop it. If one file has the "
                'errors of another, give them as { file = "…", se_log = "…" }.'
            )
        tables |= found.tables
        units |= found.units
        warnings += found.warnings
    return IndexTables(tables, units, tuple(warnings))


def read_one_index(given: TableLike, name: str = "index") -> IndexTables:
    """A table's only index, or else the one of that name."""
    found = read_indices(given, name)
    if name not in found.tables:
        raise InputError(
            f"The table of index '{name}' has several indices, and none of that name. Name the "
            f"index after one of them, or give it a table of its own. {suggest(name, found.tables)}"
        )
    return replace(found, tables={name: found.tables[name]})


def _read(data: TableLike, name: str, own_names: bool, quarters: bool) -> IndexTables:
    table = arranged(data, f"index '{name}'", _SCHEMA, ["year", "index"])
    table = _with_series_chosen(_without_ages(_without_row_numbers(table)))
    headers = _index_headers(table)
    if isinstance(data, TableFile) and data.se_log:
        table = _with_errors(table, headers, replace(data, path=data.se_log, name=None, columns={}))
    if len(headers) > 1:
        table.note(f"{listing(map(repr, headers), most=40)} were each read as an index.")
    elif headers and not table.columns.get("index") and not spelling(headers, "index", INDEX):
        table.note(f"'{headers[0]}' was read as the index.")

    tables, units, notes, unused = {}, {}, [], []
    for header in headers or [""]:
        columns = {**_own_errors(table, header, headers), **table.columns}
        columns |= {"index": header} if header else {}
        read = read_input_table(replace(table, columns=columns), name, _SCHEMA, ["year", "index"])
        found = find_columns(table.cells.columns, _SCHEMA, columns, table.name)
        within = ["quarter"] if quarters and _is_by_quarter(read) else []
        read = _with_quarters(read) if within else read
        series = _split(read, name, own_names, within)
        if len(headers) > 1:
            own = without_unit(found["index"])
            series = {own if len(series) == 1 else f"{s}_{own}": r for s, r in series.items()}
        errors_used = set()
        for label, rows in series.items():
            title = table.name if len(series) == len(headers) == 1 else f"{table.name}, {label}"
            se_log, used, error_notes = log_errors(rows, found, title)
            rows = rows.assign(se_log=se_log).sort_values("year")
            if unit := _unit(table, found["index"], rows):
                units[label] = unit
            if len(headers) > 1:  # the years before and after are those of other indices
                has_value = rows["index"].notna()
                rows = rows[has_value.cummax() & has_value[::-1].cummax()]
            tables[label] = rows.reindex(columns=COLUMNS + within).reset_index(drop=True)
            errors_used |= set(used)
            notes += error_notes
        idle = [h for column, h in found.items() if column in ERRORS.keys() - errors_used]
        unused.append({*read.unused.values(), *(h for h in idle if table.cells[h].notna().any())})
    never_used = {h: h for h in table.cells if all(h in some for some in unused)}
    return IndexTables(tables, units, replace(read, unused=never_used).noting(*notes).warnings)


def _without_row_numbers(table: GivenTable) -> GivenTable:
    """pandas heads its row numbers `index`."""
    header = next((h for h in table.cells if plain_name(h) == "index"), None)
    if header is None or "index" in table.columns:
        return table
    rest = replace(table, cells=table.cells.drop(columns=header))
    numbers, rivals = values.numbers(table.cells[header]), _index_headers(rest)
    has_rival = spelling(rivals, "index", INDEX) or (rivals and numbers.min() <= 1)
    if not (has_rival and labels.are_serial_numbers(numbers)):
        return table
    table.note(f"'{header}' only numbers the rows, and was not used.")
    return rest


def _without_ages(table: GivenTable) -> GivenTable:
    """A Lowestoft tuning file may hold indices at age beside those of biomass."""
    if "age" not in table.cells or table.cells.age.nunique() < 2:
        return table
    at_age = table.cells.age.notna()
    if at_age.all():
        raise InputError(
            f"{table.name} has an index for each age, and one value for each year is needed. Sum "
            "it over the ages, each times its mass."
        )
    names = table.cells.get("series", pd.Series("some rows", at_age.index))[at_age].unique()
    table.note(f"{listing(names)} went unused, since they are indices at age.")
    return replace(table, cells=table.cells[~at_age].drop(columns="age"))


def _with_series_chosen(table: GivenTable) -> GivenTable:
    """Where years repeat, a column such as `name` or `survey` tells the indices apart."""
    headers = list(table.cells)
    years = spelling(headers, "year", YEAR)[:1]
    if "series" in map(plain_name, headers) or not years or table.cells[years[0]].is_unique:
        return table
    for header in spelling(headers, "series", _SERIES):
        if not table.cells.duplicated([*years, header]).any():
            return replace(table, columns={"series": header, **table.columns})
    return table


def _index_headers(table: GivenTable) -> list[str]:
    """The columns that each hold an index."""
    if "index" in table.columns:
        return [find_columns(table.cells.columns, _SCHEMA, table.columns, table.name)["index"]]
    headers = list(table.cells)
    named = spelling(headers, "index", INDEX)
    if named and plain_name(named[0]) == "index":
        return named[:1]
    others = [h for n, c in _SCHEMA.items() if n != "index" for h in spelling(headers, n, c)]
    found = value_columns(table, [*others, *named, *table.columns.values()], _NO_INDEX, "series")
    found = [header for header in found if not _error_of(header, [*named, *found])]
    has_shared_error = any(spelling(others, name, column) for name, column in ERRORS.items())
    if named:
        found = [] if has_shared_error else [h for h in found if _KINDS & set(words_of(h))]
        # Headers such as "CPUE (trawl)" and "CPUE (line)" are alike but for their brackets.
        stem = words_of(named[0].partition("(")[0])
        named = [h for h in named if words_of(h.partition("(")[0]) == stem]
    found = [header for header in headers if header in (*named, *found)]
    if len(found) > 1 and has_shared_error:
        raise InputError(
            f"{table.name} has one column of errors, and {listing(map(repr, found))} could each "
            f"be the index. Head that one 'index', or name each error as in '{found[0]} cv'."
        )
    return found


def _error_of(header: str, indices: list[str]) -> tuple[str, str] | None:
    """The index and the kind of error in a header such as `trawl_cv` or `SE trawl`."""
    words = words_of(header)
    for index in sorted(indices, key=len, reverse=True):
        own = words_of(without_unit(index))
        rest = [word for word in words if word not in own]
        if index != header and len(rest) == len(words) - len(own):
            for kind, column in ERRORS.items():
                if spelling(["_".join(rest)], kind, column):
                    return index, kind
    return None


def _own_errors(table: GivenTable, index: str, indices: list[str]) -> dict[str, str]:
    """The header of each kind of error that is named after an index."""
    found = {header: _error_of(header, indices) for header in table.cells}
    return {error[1]: header for header, error in found.items() if error and error[0] == index}


def _with_errors(table: GivenTable, headers: list[str], file: TableFile) -> GivenTable:
    """JABBA keeps `se_log` in a second table of the same shape, and matches the two by position."""
    errors = arranged(file, "se_log", {"year": YEAR}, ["year"])
    years = [read_input_table(t, "", {"year": YEAR}, ["year"]).rows.year for t in (table, errors)]
    columns = [h for h in errors.cells if not spelling([h], "year", YEAR)]
    columns = [h for h in columns if h in headers or errors.cells[h].notna().any()]
    if list(years[0]) != list(years[1]) or not (
        len(columns) == len(headers) or set(headers) <= set(columns)
    ):
        raise InputError(
            f"{errors.name} must have the years of {table.name}, and a column for each of "
            f"{listing(map(repr, headers))}. Correct it."
        )
    if set(headers) <= set(columns):
        columns = headers
    else:
        table.note(f"the errors of {listing(headers)} are {listing(columns)}, in that order.")
    added = {
        f"{without_unit(header)} se_log": numbers_in(errors, column, "se_log").to_numpy()
        for header, column in zip(headers, columns, strict=True)
    }
    return replace(table, cells=table.cells.assign(**added))


def _is_by_quarter(table: InputTable) -> bool:
    keys = table.rows.columns.intersection(["series", "year"])
    return "quarter" in table.rows and bool(table.rows.duplicated(keys).any())


def _with_quarters(table: InputTable) -> InputTable:
    quarter = pd.to_numeric(values.text(table.rows.quarter).str.lstrip("Qq"), errors="coerce")
    table.refuse(~quarter.isin([1, 2, 3, 4]), "the quarter is not 1, 2, 3 or 4")
    return replace(table, rows=table.rows.assign(quarter=quarter.astype(int))).using("quarter")


def _split(
    table: InputTable, name: str, own_names: bool, within: list[str]
) -> dict[str, pd.DataFrame]:
    rows = table.by_year("series", *within)
    if "series" not in rows or (rows.series.nunique() < 2 and not own_names):
        return {name: rows}
    table.check(filled=["series"])
    table.check_spelling("series")
    return {str(label): some for label, some in rows.groupby("series", sort=False)}


def _unit(table: GivenTable, header: str, rows: pd.DataFrame) -> str | None:
    """Whether an index is of biomass or of numbers, if its table says."""
    stated = " ".join(rows.units.dropna().unique()) if "units" in rows else ""
    if plain_name(stated) == "biomass" or words_of(header)[0].startswith("biomas"):
        return "biomass"
    in_numbers = counts_fish([*words_of(stated), *stated_words(table, header, "index", INDEX)])
    return None if in_numbers is None else "numbers" if in_numbers else "biomass"

"""Indices of abundance by year: one to a table, a column for each, or rows for each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.cells import values
from fleetenv.ingest.series.catch import MASS
from fleetenv.ingest.series.given import GivenTable, TableFile, TableLike
from fleetenv.ingest.series.headers import (
    YEAR,
    counts_fish,
    find_columns,
    spelling,
    unit_in,
    without_unit,
    words_of,
)
from fleetenv.ingest.series.index_columns import (
    INDEX,
    SCHEMA,
    error_columns,
    index_headers,
    needed_of,
    with_rows_chosen,
)
from fleetenv.ingest.series.index_errors import ERRORS, log_errors
from fleetenv.ingest.series.input_table import (
    InputTable,
    arranged,
    numbers_in,
    read_input_table,
    stated_words,
    warnings_of,
)
from fleetenv.text import listing, plain_name

COLUMNS = ["year", "index", "se_log", "timing", "effort"]


@dataclass(frozen=True)
class IndexTables:
    """Each index by name, with the `COLUMNS`, in order of year. What is not known is empty.

    `units` has "biomass" or "numbers" for each index whose table says which it measures.
    `read` has the tables that they came from.
    """

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    read: tuple[InputTable, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_of(*self.read)


Indices: TypeAlias = TableLike | Mapping[str, TableLike] | IndexTables
"""One table, or several by name. A table may hold several indices."""


def read_indices(
    given: Indices,
    name: str = "index",
    own_names: bool = False,
    quarters: bool = False,
    errors: bool = True,
) -> IndexTables:
    """Every index in some tables. `name` is that of a table that is given alone.

    A table's only index has the table's name, or with `own_names` the one in its `series` column.
    With `quarters`, a table may have a row for each year and `quarter`, and then keeps that column.
    Without `errors`, only `se_log` and `cv` are read, so nothing is asked about the others.
    """
    if isinstance(given, IndexTables):
        return given
    tables: dict[str, pd.DataFrame] = {}
    units: dict[str, str] = {}
    read: list[InputTable] = []
    for label, data in (given if isinstance(given, Mapping) else {name: given}).items():
        found = _read(data, str(label), own_names, quarters, errors)
        for repeated in found.tables.keys() & tables.keys():
            raise InputError(
                f"Two indices are named '{repeated}'. Rename one, or drop it. If one file has the "
                'errors of another, give them as { file = "…", se_log = "…" }.'
            )
        tables |= found.tables
        units |= found.units
        read += found.read
    return IndexTables(tables, units, tuple(read))


def read_one_index(given: TableLike, name: str = "index") -> IndexTables:
    """A table's only index, or else the one of that name."""
    found = read_indices(given, name)
    if name not in found.tables:
        raise InputError(
            f"The table of index '{name}' has several indices, and none of that name. Name the "
            f"index after one of them, or give it a table of its own. {suggest(name, found.tables)}"
        )
    return replace(found, tables={name: found.tables[name]})


def _read(data: TableLike, name: str, own_names: bool, quarters: bool, errors: bool) -> IndexTables:
    table = arranged(data, f"index '{name}'", SCHEMA, ["year", "index"])
    table = with_rows_chosen(table)
    headers = index_headers(table)
    if isinstance(data, TableFile) and data.se_log:
        table = _with_errors(table, headers, replace(data, path=data.se_log, name=None, columns={}))
    if len(headers) > 1:
        table.note(f"{listing(map(repr, headers), most=40)} were each read as an index.")
    elif headers and not table.columns.get("index") and not spelling(headers, "index", INDEX):
        table.note(f"'{headers[0]}' was read as the index.")

    tables, units, notes, unused = {}, {}, [], []
    for header in headers or [""]:
        columns = {**error_columns(table, header, headers), **table.columns}
        columns |= {"index": header} if header else {}
        chosen = replace(table, columns=columns)
        schema = needed_of(chosen, errors)
        read = read_input_table(chosen, name, schema, ["year", "index"])
        found = find_columns(table.cells.columns, schema, columns, table.name)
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
            _check_errors_are_its_own(table, found, used)
            rows = rows.assign(se_log=se_log).sort_values("year")
            if unit := _unit(table, found["index"], rows):
                units[label] = unit
            if len(headers) > 1:  # the years before and after are those of other indices
                has_value = rows["index"].notna()
                rows = rows[has_value.cummax() & has_value[::-1].cummax()]
            tables[label] = rows.reindex(columns=COLUMNS + within).reset_index(drop=True)
            errors_used |= set(used)
            notes += error_notes
        idle = [h for kind, h in found.items() if kind in ERRORS.keys() - errors_used]
        idle = [header for header in idle if table.cells[header].notna().any()]
        unused.append({*read.using(*errors_used).unused.values(), *idle})
    never_used = {plain_name(h): h for h in table.cells if all(h in some for some in unused)}
    return IndexTables(tables, units, (replace(read, unused=never_used).noting(*notes),))


def _check_errors_are_its_own(table: GivenTable, found: dict[str, str], used: list[str]) -> None:
    """An error must be in the unit of its index."""
    own_unit = unit_in(stated_words(table, found["index"], "index", INDEX), MASS)
    for kind in found.keys() & used - table.columns.keys():
        header = found[kind]
        unit = unit_in(stated_words(table, header, kind, ERRORS[kind]), MASS)
        if unit and own_unit and unit != own_unit:
            raise InputError(
                f"{table.name} has '{found['index']}' and '{header}'. Give them in one unit."
            )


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
    units = rows.units.dropna().unique() if "units" in rows else []
    if len({unit_in(words_of(unit), MASS) for unit in units} - {None}) > 1:
        raise InputError(f"{table.name} has values in {listing(units)}. Give them all in one unit.")
    stated = " ".join(units)
    if plain_name(stated) == "biomass" or words_of(header)[0].startswith("biomas"):
        return "biomass"
    in_numbers = counts_fish([*words_of(stated), *stated_words(table, header, "index", INDEX)])
    return None if in_numbers is None else "numbers" if in_numbers else "biomass"

"""From a table with years, ages, lengths or months across the top to one with a row for each."""

import re
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.dates import month_numbers
from fleetenv.ingest.records.schema import Schema
from fleetenv.ingest.series import labels
from fleetenv.ingest.series.given import FRAME_INDEX, GivenTable
from fleetenv.ingest.series.headers import is_unnamed, spelling
from fleetenv.ingest.tables.titles_and_footers import checked_headers, is_word
from fleetenv.text import listing

KEYS = ("year", "age", "length", "month")


def lengthened(table: GivenTable, schema: Schema, value: str | None) -> GivenTable:
    """The table with each of the schema's keys in a column. A matrix's cells become `value`."""
    for key in (key for key in KEYS if key in schema and key not in table.columns):
        across = _across(table.cells.columns, key)
        if len(across) < 2:
            continue
        side = [header for header in table.cells if header not in across]
        if spelling(side[1:], key, schema[key]) or (key == "year" and _are_lengths(side, schema)):
            continue
        table = _without_margins(table, across, key, schema)
        side = [header for header in table.cells if header not in across]
        if len(side) == 2 and FRAME_INDEX in side:
            side.remove(FRAME_INDEX)
        if len(side) == 1 and _names_columns(table, side[0], schema):
            table = _transposed(table, side[0], across, key)
        elif value and (len(side) < 2 or not spelling(side, key, schema[key])):
            table = _melted(_with_side_named(table, side, key, schema), across, key, value)
    return _with_years_named(table, schema)


def _across(headers: Iterable[str], key: str) -> dict[str, str]:
    """The label in each header that is a year, an age, a length or a month."""
    headers = [header for header in headers if not is_unnamed(header)]
    if key == "year":
        return {header: header for header in headers if labels.year_of(header)}
    if key == "age":
        ages = [header for header in headers if labels.age_of(header)]
        return {h: h for h in headers if h in ages or (ages and labels.is_plus_group(h))}
    if key == "length":
        return {h: length for h in headers if (length := labels.length_of(h))}
    numbers = month_numbers(pd.Series(headers, dtype="str"))
    named = zip(headers, numbers, strict=True)
    return {h: h for h, month in named if pd.notna(month) or re.fullmatch(r"0?[1-9]|1[012]", h)}


def _are_lengths(side: list[str], schema: Schema) -> bool:
    """Lengths in mm can pass 1000, and are then no years."""
    return "length" in schema and any(map(labels.length_of, side))


def _without_margins(
    table: GivenTable, across: dict[str, str], key: str, schema: Schema
) -> GivenTable:
    """Totals and means beside a matrix go. Other numbers there may be a class with a bad label."""
    side = [header for header in table.cells if header not in (*across, FRAME_INDEX)]
    corner = table.cells.columns.drop(FRAME_INDEX, errors="ignore")[0]
    margins = [header for header in side if labels.is_summary(header) and header != corner]
    for header in side:
        is_known = any(spelling([header], name, column) for name, column in schema.items())
        is_side = is_known or header in (corner, *margins)
        if not is_side and table.numbers(header).notna().any():
            example = "9 or 9+" if key == "age" else f"the other {key}s are"
            raise InputError(
                f"{table.name} has a column for each {key}, but '{header}' is neither one of "
                f"them nor a total. Head it as {example}, or remove it."
            )
    if margins:
        table.note(f"{listing(map(repr, margins))} beside the {key}s went unused.")
    return replace(table, cells=table.cells.drop(columns=margins))


def _names_columns(table: GivenTable, header: str, schema: Schema) -> bool:
    """Whether the rows are labelled as columns would be: catch, index, cv, or a fleet's name."""
    if any(spelling([header], n, c) for n, c in schema.items() if c.kind == "text"):
        return False
    names = list(values.text(table.cells[header]).dropna())
    words = [name for name in names if not labels.is_summary(name)]
    is_key = (labels.year_of(name) or labels.age_of(name) or not is_word(name) for name in words)
    return bool(names) and not any(is_key)


def _transposed(table: GivenTable, side: str, across: dict[str, str], key: str) -> GivenTable:
    headers = checked_headers([key, *table.cells[side].fillna("")], table.name)
    turned = table.cells[list(across)].apply(values.text).T.astype("str")
    turned.insert(0, key, pd.Series(across, dtype="str"))
    cells = turned.set_axis(headers, axis=1).set_axis([f"'{header}'" for header in across])
    return replace(table, cells=cells, position="column", units={})


def _with_side_named(table: GivenTable, side: list[str], key: str, schema: Schema) -> GivenTable:
    """The corner of a matrix may be blank, or name the top and not the side."""
    if key != "year" or "age" not in schema or spelling(side, "age", schema["age"]):
        other = "year"
    else:
        other = "age"
    if len(side) != 1 or other == key or other not in schema:
        return table
    [corner] = side
    is_known = any(spelling(side, name, schema[name]) for name in schema if name != key)
    if is_known or not _holds(table.cells[corner], other):
        return table
    return replace(table, cells=table.cells.rename(columns={corner: other}))


def _melted(table: GivenTable, across: dict[str, str], key: str, value: str) -> GivenTable:
    cells = table.cells
    side = cells.drop(columns=list(across))
    if key in side or value in side:
        raise InputError(
            f"{table.name} has a column for each {key}, and also one headed "
            f"'{key if key in side else value}'. Remove that one, or head it with what it holds."
        )
    matrix = cells[list(across)]
    if matrix.dtypes.nunique() > 1:
        matrix = matrix.apply(values.text)
    parts = []
    for header, label in across.items():
        part = side.assign(**{key: label, value: matrix[header]})
        parts.append(part.set_axis([f"{place}, {key} {label}" for place in cells.index]))
    units = {table.units.get(header, "") for header in across} - {""}
    if len(units) > 1:
        raise InputError(f"{table.name} has its {key}s in {listing(sorted(units))}. Use one unit.")
    return replace(table, cells=pd.concat(parts), units={**table.units, value: "".join(units)})


def _with_years_named(table: GivenTable, schema: Schema) -> GivenTable:
    """A first column that holds years is the year, unless another is or it is some other number."""
    headers = list(table.cells)
    if "year" not in schema or "year" in table.columns or spelling(headers, "year", schema["year"]):
        return table
    for header in headers[:2]:
        numbers = [name for name in schema if schema[name].kind != "text"]
        is_known = any(spelling([header], name, schema[name]) for name in numbers)
        could_be = is_unnamed(header) or (header == headers[0] and not is_known)
        if could_be and _holds(table.cells[header], "year"):
            if not is_unnamed(header):
                table.note(f"'{header}' was read as the year.")
            return replace(table, cells=table.cells.rename(columns={header: "year"}))
    return table


def _holds(cells: pd.Series, key: str) -> bool:
    written = [cell for cell in values.text(cells).dropna().unique() if not labels.is_summary(cell)]
    if key == "year":
        return bool(written) and all(map(labels.year_of, written))
    return bool(written) and all(labels.age_of(w) or labels.is_plus_group(w) for w in written)

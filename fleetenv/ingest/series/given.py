"""A file or a DataFrame as cells, without the titles, units and notes around them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.records.schema import Layout
from fleetenv.ingest.series.exported import exported_cells
from fleetenv.ingest.series.headers import is_unit, is_unnamed
from fleetenv.ingest.series.labels import FOOTNOTE_MARK, year_of
from fleetenv.ingest.series.lowestoft import lowestoft_cells
from fleetenv.ingest.series.published import as_plain_table
from fleetenv.ingest.series.repeats import names_for_repeats
from fleetenv.ingest.tables.archives import members
from fleetenv.ingest.tables.decoding import marked_encoding
from fleetenv.ingest.tables.formats import HeaderTest
from fleetenv.ingest.tables.table import RawTable, read_table
from fleetenv.ingest.tables.titles_and_footers import checked_headers, is_word, unnamed
from fleetenv.text import listing

FRAME_INDEX = "column_0"
"""The header of a DataFrame's own index, where that has no name."""
_MOST_BYTES = 2**22


@dataclass(frozen=True)
class TableFile:
    """A file, with what the settings say about it.

    `columns` has its header for some of fleetenv's columns. `year_named_by` says which year a
    season such as 1998/99 stands for. `se_log` is a second file, with the errors of its indices.
    """

    path: Path
    name: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    year_named_by: str = "start"
    se_log: Path | None = None


@dataclass(frozen=True)
class GivenTable(RawTable):
    """Cells whose index gives each one's `position`: a line of a file, or a row of a DataFrame.

    `source` is equal for tables that come from one file or DataFrame.
    """

    position: str = "line"
    source: Path | int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    year_named_by: str = "start"

    def without_rows(self, rows: pd.Series, reason: str) -> "GivenTable":
        """The other rows, with a note on these."""
        if not rows.any():
            return self
        self.note(f"{_places(self.position, rows.index[rows])} left out, as {reason}.")
        return replace(self, cells=self.cells[~rows])


TableLike: TypeAlias = pd.DataFrame | pd.Series | str | os.PathLike[str] | TableFile | RawTable
"""A DataFrame, a Series by year, or a file."""


def given_table(
    data: TableLike, name: str, suits: HeaderTest = bool, by_age: bool = True
) -> GivenTable:
    """`name` is what messages call a DataFrame, and `suits` picks the sheet of a workbook."""
    if isinstance(data, GivenTable):
        return replace(data, notes=list(data.notes))
    if isinstance(data, str | os.PathLike):
        data = TableFile(Path(data))
    if isinstance(data, TableFile):
        table = _from_file(data, suits, by_age)
    elif isinstance(data, RawTable):
        table = _from_raw(data)
    elif isinstance(data, pd.DataFrame | pd.Series):
        table = _from_frame(data, name, by_age)
    else:
        raise InputError(f"{name} must be a DataFrame or a file, not {type(data).__name__}.")
    table = replace(table, source=data.path.resolve() if isinstance(data, TableFile) else id(data))
    table = _without_marks(_without_notes(_below_units(_below_titles(table))))
    return _with_repeats_named(as_plain_table(table))


def _from_file(file: TableFile, suits: HeaderTest, by_age: bool) -> GivenTable:
    name = file.name or file.path.name
    if not file.path.is_file():
        raise InputError(f"There is no file {file.path}. Check its name.")
    table = _of_another_program(_first_text(file.path, name), name, by_age)
    if table is None:
        table = _from_raw(read_table(file.path, name, Layout(repeats=True), suits))
    return replace(table, columns=file.columns, year_named_by=file.year_named_by)


def _first_text(path: Path, name: str) -> str:
    """The start of a file as text; nothing if it is damaged, which the table reader explains."""
    try:
        [member] = members(path, name)
        start = member.start(_MOST_BYTES)
    except Exception:
        return ""
    return start.decode(marked_encoding(start) or "utf-8", errors="replace").lstrip("\ufeff")


def _of_another_program(text: str, name: str, by_age: bool) -> GivenTable | None:
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if found := lowestoft_cells(lines, name, by_age):
        cells, notes = found
        return GivenTable(name, cells, notes=notes)
    exported = exported_cells(lines, name)
    return None if exported is None else GivenTable(name, exported, position="value")


def _from_raw(raw: RawTable) -> GivenTable:
    if raw.first_fault:
        raise InputError(f"{raw.name}, {raw.first_fault}. Correct the line.")
    table = GivenTable(
        raw.name, raw.cells, {}, raw.decimal, raw.units, list(raw.notes), raw.semicolons
    )
    if raw.broken:
        table.note(f"{_places('line', pd.Index(raw.broken))} left out, as totals or a note.")
    return table


def _from_frame(data: pd.DataFrame | pd.Series, name: str, by_age: bool) -> GivenTable:
    """Rows count from 1. The frame's index becomes a column, unless it only counts the rows."""
    frame = data.to_frame(data.name or unnamed(0)) if isinstance(data, pd.Series) else data
    if frame.empty:
        raise InputError(f"{name} has no rows.")
    headers = [" ".join(map(str, h)) if isinstance(h, tuple) else str(h) for h in frame.columns]
    if len(headers) == 1 and frame.dtypes.iloc[0] == "str":  # pandas found no delimiter
        text = "\n".join([*headers, *frame.iloc[:, 0].fillna("")])
        if table := _of_another_program(text, name, by_age):
            return table
    columns = [frame.iloc[:, i] for i in range(len(headers))]
    counts_rows = frame.index.equals(pd.RangeIndex(len(frame)))
    for level, label in reversed(list(enumerate(frame.index.names))):
        is_wanted = label is not None or (level == 0 and not counts_rows)
        if is_wanted and str(label) not in headers:
            headers.insert(0, FRAME_INDEX if label is None else str(label))
            columns.insert(0, frame.index.get_level_values(level).to_series())
    rows = pd.RangeIndex(1, len(frame) + 1)
    named = zip(checked_headers(headers, name, repeats=True), columns, strict=True)
    cells = pd.DataFrame({header: _as_cells(column).set_axis(rows) for header, column in named})
    filled = cells.drop(columns=FRAME_INDEX, errors="ignore").notna().any(axis=1)
    keeps_all = isinstance(data, pd.Series) or not filled.any() or _holds_years(cells.iloc[:, 0])
    return GivenTable(name, cells if keeps_all else cells[filled], position="row")


def _holds_years(column: pd.Series) -> bool:
    return all(map(year_of, column))


def _as_cells(column: pd.Series) -> pd.Series:
    """Floats, true and false, or else trimmed text, as a file's columns are."""
    if column.dtype == object and column.map(lambda cell: not isinstance(cell, str)).all():
        column = column.convert_dtypes()
    if column.dtype.kind == "b":
        return column
    if column.dtype.kind in "iuf":
        return column.astype(float)
    text = column.astype("str").str.strip()
    return text.mask(text == "")


def _below_titles(table: GivenTable) -> GivenTable:
    """Where a title was taken for the header, the first well-filled row is the real one."""
    cells = table.cells
    if cells.shape[1] < 3 or not all(map(is_unnamed, cells.columns[1:])):
        return table
    row = int((cells.notna().sum(axis=1) >= cells.shape[1] - 1).argmax())
    headers = cells.iloc[[row]].apply(values.text).iloc[0].fillna("")
    table.note(f"the header is on {table.position} {cells.index[row]}, below a title.")
    names = checked_headers(list(headers), table.name, repeats=True)
    return replace(table, cells=cells.iloc[row + 1 :].set_axis(names, axis=1))


def _below_units(table: GivenTable) -> GivenTable:
    if len(table.cells) < 2 or table.units:
        return table
    first = table.cells.iloc[0].drop(FRAME_INDEX, errors="ignore").dropna()
    texts = {str(header): cell for header, cell in first.items() if isinstance(cell, str)}
    is_number = values.numbers(pd.Series(list(texts.values()), dtype="str")).notna()
    if len(texts) < max(len(first), 1) or is_number.any() or not all(map(is_unit, texts.values())):
        return table
    table.note(f"{table.position} {table.cells.index[0]} was read as the columns' units.")
    return replace(table, cells=table.cells.iloc[1:], units=texts)


def _without_notes(table: GivenTable) -> GivenTable:
    """A note is a row of words alone, in a first column that otherwise has numbers."""
    cells = table.cells.drop(columns=FRAME_INDEX, errors="ignore")
    first = cells.iloc[:, 0]
    if first.dtype != "str" or cells.shape[1] < 2:
        return table
    words = first.fillna("").map(is_word).astype(bool)
    notes = words & cells.iloc[:, 1:].isna().all(axis=1)
    return table if words[~notes].all() else table.without_rows(notes, "a note")


def _without_marks(table: GivenTable) -> GivenTable:
    """Numbers without their footnote marks. A percent sign goes to the column's unit."""
    cells, units = table.cells.copy(), dict(table.units)
    for header in cells.select_dtypes("str"):
        column = cells[header]
        marked = column.str.fullmatch(rf"[-+]?[\d.,][\d.,' /+-]*{FOOTNOTE_MARK}")
        if marked.any():
            table.note(f"'{column[marked].iloc[0]}' in {header} was read without its mark.")
            column = column.mask(marked, column.str.replace(FOOTNOTE_MARK, "", regex=True))
        given = column[~values.is_empty(column)]
        if not given.empty and given.str.fullmatch(r"[\d.,]+ ?%").all():
            column, units[header] = column.str.rstrip("% "), "%"
        cells[header] = column
    return replace(table, cells=cells, units=units)


def _with_repeats_named(table: GivenTable) -> GivenTable:
    names = names_for_repeats(table)
    units = {names.get(header, header): unit for header, unit in table.units.items()}
    return replace(table, cells=table.cells.rename(columns=names), units=units)


def _places(position: str, labels: pd.Index) -> str:
    if len(labels) == 1:
        return f"{position} {labels[0]} was"
    return f"{position}s {listing(labels, most=4)} were"

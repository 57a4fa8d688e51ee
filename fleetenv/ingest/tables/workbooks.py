"""The sheets of Excel and OpenDocument workbooks, read by calamine."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Sequence
from itertools import islice
from typing import Any

import pandas as pd
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from fleetenv.errors import InputError
from fleetenv.ingest.cells.values import TWO_READINGS
from fleetenv.ingest.tables import limits
from fleetenv.ingest.tables.archives import UnpackedFile
from fleetenv.ingest.tables.decoding import tidy
from fleetenv.ingest.tables.source import SAMPLE_ROWS, TableSource, as_cells, in_memory
from fleetenv.ingest.tables.titles_and_footers import HEADER_ROWS, find_header_rows

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)([0-9]+)"[^>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table-(row|cell)\b([^>]*)>")
_ODS_REPEATS = re.compile(rb'-repeated="([0-9]+)"')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^>]*?\bt=)"e"')


def workbook_sources(member: UnpackedFile, repeats: bool = False) -> list[TableSource]:
    """Each sheet that is not blank. A line number is the row's number in the sheet."""
    data = member.whole()
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(_checked(data, member.name)))
        sheets = {
            label: book.get_sheet_by_name(label).to_python(skip_empty_area=False)
            for label in book.sheet_names
        }
    except CalamineError as error:
        raise InputError(
            f"{member.name} cannot be read as a workbook ({error}). Remove any password, or save "
            "it again."
        ) from error
    sheets = {label: rows for label, rows in sheets.items() if any(map(_is_filled, rows))}
    return [
        _source(
            f"{member.name} [{label}]" if len(sheets) > 1 else member.name, label, rows, repeats
        )
        for label, rows in sheets.items()
    ]


def _checked(data: bytes, name: str) -> bytes:
    """The workbook, if within limits, with errors like `#DIV/0!` as text: calamine empties them."""
    if not data.startswith(b"PK"):
        return data
    checked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        size = sum(entry.file_size for entry in book.infolist())
        limits.check_unpacked(size, len(data), name)
        limits.check_whole(size, name)
        with zipfile.ZipFile(checked, "w") as copy:
            for part in book.namelist():
                content = book.read(part)
                if part == "content.xml":
                    for sheet in content.split(b"<table:table ")[1:]:
                        limits.check_sheet(*_ods_extent(sheet), name)
                elif part.startswith("xl/worksheets/"):
                    limits.check_sheet(*_xlsx_extent(content), name)
                    if b'"e"' in content:
                        content = _ERROR_CELL.sub(rb'\1"str"', content)
                copy.writestr(part, content)
    return checked.getvalue()


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    """Calamine makes room for every cell up to the furthest, however few are filled."""
    letters, row = set(), b"0"
    for cell in _FILLED_CELL.finditer(sheet):
        letters.add(cell[1])
        row = cell[2]
    last = max(letters, key=lambda column: (len(column), column), default=b"")
    width = 0
    for letter in last:  # A is 1, Z is 26 and AA is 27
        width = 26 * width + letter - ord("A") + 1
    return int(row), width


def _ods_extent(sheet: bytes) -> tuple[int, int]:
    row = column = height = width = 0
    for tag in _ODS_TAG.finditer(sheet):
        repeats = _ODS_REPEATS.search(tag[2])
        times = int(repeats[1]) if repeats else 1
        if tag[1] == b"row":
            row, column = row + times, 0
        else:
            column += times
        if b"value-type" in tag[2]:
            height, width = row, max(width, column)
    return height, width


def _is_filled(row: Sequence[object]) -> bool:
    return any(cell != "" and str(cell).strip() for cell in row)


def _source(name: str, label: str, grid: list[list[Any]], repeats: bool) -> TableSource:
    rows = {line: row for line, row in enumerate(grid, 1) if _is_filled(row)}
    first = islice(rows.items(), HEADER_ROWS)
    header_rows = find_header_rows(
        {line: [_text(cell).strip() for cell in r] for line, r in first}, name, repeats
    )
    rows = {line: row for line, row in rows.items() if line > header_rows.last_line}
    columns = [_column([row[i] for row in rows.values()]) for i in range(len(header_rows.headers))]
    cells = as_cells(pa.table(columns, header_rows.headers), pd.Index(list(rows), dtype=int))
    return TableSource(
        name, label, cells[:SAMPLE_ROWS], in_memory(cells), header_rows.units, header_rows.notes
    )


def _column(cells: list[Any]) -> pa.Array:
    filled = [cell for cell in cells if cell != ""]
    if filled and all(type(cell) in (int, float) for cell in filled):
        return pa.array([None if cell == "" else float(cell) for cell in cells], pa.float64())
    if any(isinstance(cell, dt.datetime) for cell in filled):  # midnight comes as a bare date
        cells = [dt.datetime.combine(c, dt.time()) if type(c) is dt.date else c for c in cells]
    return pa.array(map(_text, cells), pa.large_string())


def _text(cell: object) -> str:
    if isinstance(cell, float):
        written = repr(cell).removesuffix(".0")
        # A further zero shows that the point does not mark thousands.
        return f"{written}0" if re.fullmatch(TWO_READINGS, written) else written
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return tidy(str(cell))

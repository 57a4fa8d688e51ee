"""Delimited text to cells. Arrow reads regular lines; the csv module reads any others."""

import csv
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import islice

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from fleetenv.errors import InputError
from fleetenv.ingest.tables import limits, source
from fleetenv.ingest.tables.archives import UnpackedFile
from fleetenv.ingest.tables.lines import LineBlock, TextFile
from fleetenv.ingest.tables.source import TablePart, TableSource, as_cells
from fleetenv.ingest.tables.titles_and_footers import (
    HEADER_ROWS,
    find_header_rows,
    header_line,
    totals_or_note,
)

DELIMITERS = "\t;|,"
"""In order of preference: a comma may be a decimal mark, or part of a name."""
RAGGED = "the row has more or fewer fields than the header"

_SAMPLE_BYTES = 2**17
_MOST_BYTES = 2**26
_IRREGULAR_ROWS = 50_000


def delimited_source(
    member: UnpackedFile, encoding: str | None = None, repeats: bool = False
) -> TableSource | None:
    """The table in a text file, or None if the file is blank."""
    file, name = TextFile(member, encoding), member.name
    head = _first_block(file, 0)
    lines = head.data.decode().split("\n", 20 * HEADER_ROWS)[:-1]
    if re.match(r"\s*<(\?xml|!doctype|html|table)", "".join(lines[:3]), re.IGNORECASE):
        raise InputError(f"{name} is a web page or XML. Open it in a spreadsheet and save as CSV.")
    delimiter = _delimiter(lines)
    if not (rows := _first_rows(lines, delimiter)):
        return None
    header_rows = find_header_rows(rows, name, repeats)
    spaced = delimiter == " " or f'{delimiter} "'.encode() in head.data
    splitter = _Splitter(name, header_rows.headers, delimiter, spaced)
    line_bytes = len(head.data) / len(head.lines)

    def parts(
        types: Mapping[str, pa.DataType], only: Collection[str] | None
    ) -> Iterator[TablePart]:
        size = min(int(source.BATCH_ROWS * line_bytes), _MOST_BYTES)
        for block in file.blocks(size, skip=header_rows.last_line):
            yield splitter.split(block, types, None if block.last else only)

    sample = splitter.split(_first_block(file, header_rows.last_line), {}, None).cells
    file.decoder.notes += header_rows.notes
    return TableSource(
        name, member.label, sample, parts, header_rows.units, file.decoder.notes, delimiter == ";"
    )


def _first_block(file: TextFile, skip: int) -> LineBlock:
    with closing(file.blocks(_SAMPLE_BYTES, skip)) as blocks:  # type: ignore[type-var]
        return next(blocks)


def _delimiter(lines: list[str]) -> str:
    """The delimiter under which most rows are as wide as the header; spaces if there is none."""
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)):
        return stated[1] if stated[1] in DELIMITERS else ","

    best = max(DELIMITERS, key=lambda delimiter: _fit(lines, delimiter))
    fitting, _ = _fit(lines, best)
    if fitting > 1:
        return best
    fitting_spaces, _ = _fit(lines, " ")
    return " " if fitting_spaces > 1 else best


def _fit(lines: list[str], delimiter: str) -> tuple[int, bool]:
    """The number of rows as wide as the header, itself included; and whether it comes first."""
    rows = _first_rows(lines, delimiter)
    if not rows:
        return 0, False
    line = header_line(rows)
    width = len(rows[line])
    if width < 2:
        return 0, False
    fitting = sum(_fits(row, width) for number, row in rows.items() if number > line)
    return fitting + 1, line == min(rows)


def _first_rows(lines: list[str], delimiter: str) -> dict[int, list[str]]:
    rows: dict[int, list[str]] = {}
    with suppress(csv.Error):  # the fault is named when the rows are read in full
        for line, row in islice(_rows(lines, 1, delimiter, strict=False), HEADER_ROWS):
            rows[line] = [cell.strip() for cell in row]
            if len(row) > limits.COLUMNS:
                break
    return rows


def _rows(
    lines: list[str], first: int, delimiter: str, strict: bool
) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with the line on which it starts."""
    ended = (f"{line.strip() if delimiter == ' ' else line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = first
    try:
        for row in reader:
            if "".join(row).strip(" \t\0\x1a"):
                yield line, row
            line = first + reader.line_num
    except csv.Error as error:
        raise csv.Error(f"line {line}: {error}") from error


def _fits(row: list[str], width: int) -> bool:
    return len(row) >= width and not "".join(row[width:]).strip()


@dataclass(frozen=True)
class _Splitter:
    """Splits lines into cells. `spaced` text has spaces between them, which Arrow cannot skip."""

    name: str
    headers: list[str]
    delimiter: str
    spaced: bool

    def split(
        self, block: LineBlock, types: Mapping[str, pa.DataType], only: Collection[str] | None
    ) -> TablePart:
        attempts: list[Mapping[str, pa.DataType]]
        if self.spaced:
            attempts = []
        elif types:
            attempts = [types, {}]  # if a cell does not suit its type, try again as text
        else:
            attempts = [{}]
        for attempt in attempts:
            with suppress(pa.ArrowInvalid):
                data = self._regular(block, attempt, only)
                if len(data) == len(block.lines):
                    return TablePart(as_cells(data, pd.Index(block.lines)), {}, block.last)
                break
        try:
            return self._irregular(block)
        except csv.Error as error:
            raise InputError(
                f"{self.name}, {error}. Look for a quotation mark left open."
            ) from error

    def _regular(
        self, block: LineBlock, types: Mapping[str, pa.DataType], only: Collection[str] | None
    ) -> pa.Table:
        """The fast path, for one whole record on each line."""
        return arrow_csv.read_csv(
            pa.BufferReader(block.data),
            arrow_csv.ReadOptions(column_names=self.headers, block_size=2**22),
            arrow_csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(self.headers, pa.large_string()) | dict(types),
                null_values=[""],
                strings_can_be_null=True,
                include_columns=list(only or ()),
            ),
        )

    def _irregular(self, block: LineBlock) -> TablePart:
        """The slow path, which follows line breaks in quotes and sets ragged rows aside."""
        lines = block.data.decode().split("\n")[:-1]
        rows = _rows(lines, block.lines.start, self.delimiter, strict=True)
        schema = pa.schema(dict.fromkeys(self.headers, pa.large_string()))
        tables, broken = [schema.empty_table()], {}
        numbers: list[int] = []
        while some := dict(islice(rows, _IRREGULAR_ROWS)):
            for line in [line for line, row in some.items() if not _fits(row, len(schema))]:
                filled = [cell.strip() for cell in some.pop(line) if cell.strip()]
                broken[line] = totals_or_note(filled) or RAGGED
            columns = [[row[i] for row in some.values()] for i in range(len(schema))]
            tables.append(pa.table(columns, schema=schema))
            numbers += some
        cells = as_cells(pa.concat_tables(tables), pd.Index(numbers, dtype=int))
        return TablePart(cells, broken, block.last)

"""Delimited text to cells. Arrow reads a regular file; the csv module reads any other."""

import codecs
import csv
import gzip
import io
import zlib
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from fleetenv.errors import InputError

DELIMITERS = ",;\t|"


def read_delimited(path: Path, name: str) -> tuple[list[str], pd.DataFrame, dict[int, str], str]:
    """The headers, the cells by line number, the lines that do not fit, and the delimiter."""
    text = _decoded(path, name)
    if not text.strip():
        raise InputError(f"{name} is empty. Export it again, or leave it out.")
    first_line = text.lstrip("\r\n").partition("\n")[0]
    delimiter = max(DELIMITERS, key=first_line.count)
    try:
        headers, columns, lines, broken = _regular(text, delimiter) or _irregular(text, delimiter)
    except csv.Error as error:
        raise InputError(f"{name}, {error}. Look for a quotation mark left open.") from error
    cells = pd.DataFrame({i: _trimmed(column) for i, column in enumerate(columns)})
    cells.index = lines
    return headers, cells.dropna(how="all"), broken, delimiter


_Split = tuple[list[str], list[pa.Array], pd.Index, dict[int, str]]


def _regular(text: str, delimiter: str) -> _Split | None:
    """The fast path, for a file with one whole record on each line."""
    headers = next(csv.reader([text.partition("\n")[0].partition("\r")[0]], delimiter=delimiter))
    if not any(headers):
        return None
    names = [str(i) for i in range(len(headers))]
    try:
        data = arrow_csv.read_csv(
            pa.BufferReader(text.encode()),
            arrow_csv.ReadOptions(column_names=names, skip_rows=1),
            arrow_csv.ParseOptions(delimiter=delimiter),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(data) != text.rstrip("\r\n").count("\n"):
        return None
    return headers, data.columns, pd.RangeIndex(2, len(data) + 2), {}


def _irregular(text: str, delimiter: str) -> _Split:
    """The slow path, which follows blank lines, line breaks in quotes and ragged rows."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
    headers: list[str] = []
    rows, broken, line = {}, {}, 1
    try:
        for row in reader:
            if not any(map(str.strip, row)):
                pass
            elif not headers:
                headers = row
            elif len(row) < len(headers) or any(row[len(headers) :]):
                broken[line] = "the row has more or fewer fields than the header"
            else:
                rows[line] = row
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(f"line {line}: {error}") from error
    columns = [
        pa.array([row[i] for row in rows.values()], pa.large_string()) for i in range(len(headers))
    ]
    return headers, columns, pd.Index(list(rows), dtype=int), broken


def _trimmed(column: pa.Array) -> pd.Series:
    trimmed = pc.utf8_trim_whitespace(column)
    return pd.Series(pc.if_else(pc.equal(trimmed, ""), None, trimmed), dtype="str")


def _decoded(path: Path, name: str) -> str:
    data = path.read_bytes()
    try:
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
        utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return data.decode("utf-16" if utf16 else "utf-8-sig")
    except zlib.error as error:
        raise OSError(error) from error
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: this is not UTF-8 text. Save the file as 'CSV UTF-8'."
        ) from error

"""The Lowestoft files of ICES assessments (Darby and Flatman 1994), which SAM and FLR also read.

A matrix has a title, a line of codes, the first and last year, the first and last age, a format
code, and the values. A tuning file has a title, a count of fleets, and then for each fleet its
name, its years, its season, its ages, and a row for each year that starts with the effort.

The code for what a matrix holds is not read: real files often carry another file's.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells.values import NUMBER
from fleetenv.text import count

_FULL, _ONE_ROW, _ONE_VALUE, _ONE_COLUMN = 1, 2, 3, 5
_MOST_TITLE_LINES = 5


class _Line(NamedTuple):
    """A line that is not blank, and the numbers with which it starts."""

    number: int
    text: str
    values: list[float]


def lowestoft_cells(
    lines: list[str], name: str, by_age: bool
) -> tuple[pd.DataFrame, list[str]] | None:
    """The cells and notes on them; None if the lines are not of such a file.

    A matrix has `year` and a column for each age. A tuning file has `series`, `year`, `age`,
    `index` (the value over the effort) and `timing`; `age` is empty for an index of biomass.
    """
    start = _filled(lines[:40])
    for i in range(1, min(_MOST_TITLE_LINES + 1, len(start) - 3)):
        years, second, third = (line.values for line in start[i : i + 3])
        if not _is_range(years, 1800, 2200):
            continue
        if _is_range(second, 0, 200) and third in (
            [_FULL],
            [_ONE_ROW],
            [_ONE_VALUE],
            [_ONE_COLUMN],
        ):
            return _matrix(_filled(lines)[i:], name, by_age)
        if len(second) == 4 and _is_range(third, -1, 200) and 0 <= second[2] <= second[3] <= 1:
            return _tuning(_filled(lines)[i - 1 :], name)
    return None


def _filled(lines: list[str]) -> list[_Line]:
    filled = []
    for number, line in enumerate(lines, start=1):
        if text := line.strip(' \t,;"\0\x1a'):
            filled.append(_Line(number, text, _leading_numbers(text)))
    return filled


def _leading_numbers(text: str) -> list[float]:
    # A comma between digits is a decimal mark only where something else divides the values.
    if re.search(r"(?<!,)[\s;]+[-\d]", text) and "." not in text:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    numbers = []
    for word in re.split(r'[\s,;"]+', text):
        if word != "NA" and not re.fullmatch(NUMBER, word):
            break
        numbers.append(np.nan if word == "NA" else float(word))
    return numbers


def _is_range(ends: list[float], lowest: int, highest: int) -> bool:
    is_whole = all(end % 1 == 0 for end in ends)
    return len(ends) == 2 and is_whole and lowest <= ends[0] <= ends[1] <= highest


def _range(line: _Line) -> range:
    return range(int(line.values[0]), int(line.values[1]) + 1)


def _matrix(lines: list[_Line], name: str, by_age: bool) -> tuple[pd.DataFrame, list[str]]:
    years, ages, form = _range(lines[0]), _range(lines[1]), lines[2].values[0]
    height = len(years) if form in (_FULL, _ONE_COLUMN) else 1
    width = len(ages) if form in (_FULL, _ONE_ROW) else 1
    rows = lines[3:]
    while rows and not rows[-1].values:  # remarks may follow the values
        rows = rows[:-1]
    block, notes = _block(rows, height, width, f"{name}, line {lines[0].number}")
    headers = [str(age) for age in ages] if by_age or width > 1 else ["value"]
    if height == len(years):
        places: list[object] = [row.number for row in rows]
    else:
        places = [f"{rows[0].number}, year {year}" for year in years]
    cells = pd.DataFrame(np.broadcast_to(block, (len(years), len(headers))), places, headers)
    cells.insert(0, "year", np.array(years, float))
    note = f"{name} was read as a Lowestoft file, which states no unit and marks no plus group."
    return cells, [note, *notes]


def _tuning(lines: list[_Line], name: str) -> tuple[pd.DataFrame, list[str]]:
    fleets, notes = [], []
    while lines:
        head = lines[:4]
        if len(head) < 4 or not _is_fleet(head):
            raise InputError(
                f"{name}, line {head[0].number}: a fleet should start here, with its name, years, "
                "season and ages. Check that the fleet above has one row for each of its years."
            )
        years, ages = _range(head[1]), _range(head[3])
        rows, lines = lines[4 : 4 + len(years)], lines[4 + len(years) :]
        block, more = _block(rows, len(years), 1 + len(ages), f"{name}, line {head[1].number}")
        effort, caught = block[:, :1], block[:, 1:]
        index = np.where(caught >= 0, caught, np.nan) / np.where(effort > 0, effort, np.nan)
        columns = {
            "series": " ".join(head[0].text.split()),
            "year": np.repeat(years, len(ages)).astype(float),
            "age": np.tile([age if age >= 0 else np.nan for age in ages], len(years)).astype(float),
            "index": index.ravel(),
            "timing": np.mean(head[2].values[2:]),
        }
        places = [f"{row.number}, age {age}" for row in rows for age in ages]
        fleets.append(pd.DataFrame(columns, places))
        notes += more
    return pd.concat(fleets).dropna(axis=1, how="all"), notes


def _is_fleet(head: list[_Line]) -> bool:
    _, years, season, ages = (line.values for line in head)
    return _is_range(years, 1800, 2200) and len(season) == 4 and _is_range(ages[:2], -1, 200)


def _block(rows: list[_Line], height: int, width: int, place: str) -> tuple[np.ndarray, list[str]]:
    """The values that the ranges at `place` call for. Rows may run on past the last age."""
    if len(rows) != height:
        raise InputError(
            f"{place}: these years call for {count(height, 'row')} of values, and there are "
            f"{len(rows)}. Correct the years, or the rows."
        )
    for row in rows:
        if len(row.values) < width:
            raise InputError(
                f"{place}: each row needs {count(width, 'number')}, and line {row.number} has "
                f"{len(row.values)}. Correct the ages, or that line."
            )
    notes = []
    if any(len(row.values) > width for row in rows):
        notes.append(f"{place}: the rows have more values than ages. The last ones were not used.")
    return np.array([row.values[:width] for row in rows]), notes

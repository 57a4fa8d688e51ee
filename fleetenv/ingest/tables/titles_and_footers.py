"""What people put around a table: titles, a row of units, totals and footnotes."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells import units
from fleetenv.ingest.cells.values import MISSING
from fleetenv.ingest.tables import limits
from fleetenv.text import count, plain_name

TOTALS, FOOTNOTE = "a totals row", "a note, not a record"
TOTAL = r"(?i)(grand |sub-?|sous-)?(totals?|totaux|totales|totalt|sum|summe|somme|suma|soma)\b.*"
HEADER_ROWS = 60
"""The header is sought among this many rows."""

_FOOTER_ROWS = 12
_FULL = 0.6
_UNITS = {*units.EFFORT, *units.CATCH, *units.LENGTH, *units.SPEED, "km", "km2", "nm", "utc", ""}


@dataclass(frozen=True)
class HeaderRows:
    """A table's headers, the units written below them, and the last line of either."""

    headers: list[str]
    units: dict[str, str]
    last_line: int
    notes: list[str]


def is_word(cell: str) -> bool:
    """True for a cell that is neither empty nor like a number, a date or a position."""
    return not re.match(r"[-+−(.]*\d|$", cell) and cell.lower() not in MISSING


def header_line(rows: Mapping[int, Sequence[str]]) -> int:
    """The first well-filled row of words that has values below it, else the first well filled.

    `rows` has the trimmed cells of the first rows that are not blank, by line.
    """
    filled = {line: [cell for cell in row if cell] for line, row in rows.items()}
    widths = sorted(map(len, filled.values()))
    upper_quartile = widths[len(widths) * 3 // 4]
    full = [line for line, cells in filled.items() if len(cells) >= _FULL * upper_quartile]
    lines = list(rows)
    for line in full:
        if not is_word(filled[line][0]):
            above, later = lines[: lines.index(line)], lines[lines.index(line) + 1 :]
            has_blank_corner = not rows[line][0] and all(rows[n][0] for n in later)
            if line == full[0] and above and not (has_blank_corner and len(rows[above[-1]]) < 3):
                return above[-1]
            return _header_above_values(full, line, filled)
        below = next((n for n in lines if n > line and not _is_units(rows[n])), None)
        has_values = below is not None and not all(map(is_word, filled[below]))
        if has_values and all(map(is_word, filled[line])) and not filled[line][0].endswith(":"):
            return line
    return full[0]


def find_header_rows(
    rows: Mapping[int, Sequence[str]], name: str, repeats: bool = False
) -> HeaderRows:
    """The header, and any row of units, among a table's first rows."""
    line = header_line(rows)
    headers, notes = checked_headers(rows[line], name, repeats), []
    above = [n for n in rows if n < line and not rows[n][0].lower().startswith("sep=")]
    if above:
        skipped = count(len(above), "line")
        notes.append(f"{name}: the header is on line {line}; {skipped} above it went unread.")
    below = next((n for n in rows if n > line), None)
    if below is None or not _is_units(rows[below]):
        return HeaderRows(headers, {}, line, notes)
    notes.append(f"{name}: line {below} was read as the columns' units.")
    return HeaderRows(headers, dict(zip(headers, rows[below], strict=False)), below, notes)


def checked_headers(cells: Sequence[str], name: str, repeats: bool = False) -> list[str]:
    """A name for every column, none of them twice. `repeats` numbers a word as pandas does."""
    limits.check_columns(len(cells), name)
    headers = [" ".join(h.split()) if plain_name(h) else unnamed(i) for i, h in enumerate(cells)]
    if repeats:
        headers = [_numbered(header, headers[:i].count(header)) for i, header in enumerate(headers)]
    counts = Counter(map(plain_name, headers))
    if len(counts) < len(headers):
        [(commonest, times)] = counts.most_common(1)
        raise InputError(
            f"{name} has {times} columns headed '{commonest}'. Rename all but one, or add a "
            "row of headers if there is none."
        )
    return headers


def unnamed(position: int) -> str:
    """What a column with no header is called."""
    return f"column_{position + 1}"


def totals_or_note(cells: Sequence[str]) -> str | None:
    """Whether a row's filled cells look like totals or a note."""
    if re.fullmatch(TOTAL, cells[0]):
        return TOTALS
    return FOOTNOTE if is_word(cells[0]) and (len(cells) == 1 or cells[0][0] == "#") else None


def footer_lines(cells: pd.DataFrame) -> dict[int, str]:
    """The totals and notes at the foot of a table, by line."""
    tail = cells.tail(_FOOTER_ROWS + 1).astype("str")
    rows = {line: row.dropna() for line, row in tail.iterrows()}
    found: dict[int, str] = {}
    while len(rows) > 1:
        line, row = next(reversed(rows.items()))
        kind = None if row.empty else totals_or_note(list(row))
        if kind is None:
            break
        found[line] = kind
        del rows[line]
    if not found:
        return found
    # In a column of names, a last row that is nearly as full as the one above is one more record.
    record = next(reversed(rows.values()))
    first_line = min(found)
    first = tail.loc[first_line].dropna()
    may_lack = 1 if found[first_line] == FOOTNOTE else 0
    if is_word(record.get(first.index[0], "")) and len(record) - len(first) <= may_lack:
        del found[first_line]
    return found


def _numbered(header: str, earlier: int) -> str:
    """After a digit, the number would pass for a decimal."""
    may_repeat = is_word(header) and not header[-1].isdigit()
    return f"{header}.{earlier}" if earlier and may_repeat else header


def _header_above_values(
    full: list[int], first_values: int, filled: Mapping[int, list[str]]
) -> int:
    """The first full line that is not a comment or a label, else the last before the values."""
    above = [line for line in full if line < first_values]
    plain = [line for line in above if not re.match(r"#|.*:$", filled[line][0])]
    if plain:
        return plain[0]
    return above[-1] if above else full[0]


def _is_units(row: Sequence[str]) -> bool:
    cells = [cell for cell in row if cell]
    known = [plain_name(c) in _UNITS or re.fullmatch(r"[(\[]\D.*[)\]]|deg.*", c) for c in cells]
    no_values = all(unit or is_word(cell) for unit, cell in zip(known, cells, strict=True))
    return no_values and 2 * sum(map(bool, known)) >= len(cells)

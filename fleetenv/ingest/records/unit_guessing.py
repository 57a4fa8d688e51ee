"""Guesses at the unit of a column, from its header or else from the size of its values."""

from typing import NamedTuple

from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.units import CATCH, EFFORT
from fleetenv.ingest.cells.vocabulary import EFFORT_COUNTS, LABELS, NEUTRAL, UNIT, UNIT_WORDS, WORDS
from fleetenv.ingest.records.columns import header_unit
from fleetenv.ingest.records.header_fit import COUNTS, MOST, TONS, amounts, has_words, words_of
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import number, plain_name

_USUAL_SIZES = {
    "effort": ((0, 24), ("h", "min")),
    "duration": ((0, 8), ("h", "min")),
    "swept_area": ((0.0005, 0.5), ("km2", "ha", "m2")),
    "distance": ((0.1, 40), ("km", "nm", "m")),
}
"""The range of a usual median in the stored unit, and the units to try."""


class UnitGuess(NamedTuple):
    """A unit, and any reason to doubt it. If there are `options`, the user must choose."""

    value: str
    doubt: str = ""
    options: tuple[str, ...] = ()


def guess_unit(table: RawTable, header: str, name: str, column: Column) -> UnitGuess:
    """A column's unit: from its header, the row below it or a column of units; else by size."""
    label, cells = f"{header} {table.units.get(header, '')}", table.cells[header]
    if unit := header_unit(label, column) or _unit_among(words_of(label), name, column):
        return UnitGuess(unit)
    if len(beside := units_in_cells(table, name, column)) == 1 and beside[0] in column.quantity:
        return UnitGuess(beside[0])
    if "t" in column.quantity and TONS & words_of(label):
        return UnitGuess("t", "a ton was taken as 1,000 kg")
    if "h" in column.quantity and values.clock_hours(cells).count() > MOST * cells.count():
        return UnitGuess("h")
    sizes = amounts(table, header).abs()
    median = sizes[sizes > 0].median()
    doubt, default = f"nothing states it; the median value is {number(median)}", _default(column)
    if name not in _USUAL_SIZES or not median > 0:
        return UnitGuess(default, doubt)
    (least, most), units = _USUAL_SIZES[name]
    fitting = tuple(u for u in units if least <= median * column.quantity[u].factor <= most)
    # A distance has no default, since a tow is as likely to be of 3 km as of 3 miles.
    if len(fitting) == 1 or (default in fitting and name != "distance"):
        return UnitGuess(fitting[0], doubt)
    if name == "effort":  # an index does not depend on its unit
        return UnitGuess(default, doubt)
    return UnitGuess((fitting or units)[0], doubt, fitting or units)


def units_in_cells(table: RawTable, name: str, column: Column) -> list[str]:
    """The different units that a column such as `Catch unit` gives for the catch or the effort."""
    if name not in ("catch", "effort"):
        return []
    allowed = set(f"{UNIT} {WORDS[name]} {NEUTRAL} {LABELS} measure".split())
    for header in (h for h in table.cells if has_words(h, UNIT) and words_of(h) <= allowed):
        written = [plain_name(cell) for cell in values.text(table.cells[header]).dropna().unique()]
        if any(cell.replace("_", "").isdecimal() for cell in written):  # a count of units
            continue
        units = [header_unit(cell, column) for cell in written]
        if written and (all(units) or has_words(header, WORDS[name])):
            spellings = [unit or cell for unit, cell in zip(units, written, strict=True)]
            return list({column.quantity.get(unit, unit): unit for unit in spellings}.values())
    return []


def guess_rate_unit(table: RawTable, header: str) -> str | None:
    """The unit of a catch rate, such as `kg/h`, if its header has both parts."""
    words = words_of(f"{header} {table.units.get(header, '')}")
    catch = _unit_among(words, "catch", Column(quantity=CATCH))
    plural = words | {f"{word}s" for word in words}
    effort = _unit_among(plural, "effort", Column(quantity=EFFORT))
    multiple = "".join(f"{word} " for word in words & {"100", "1000"})
    return f"{catch}/{multiple}{effort}" if catch and effort else None


def _default(column: Column) -> str:
    return next(iter(column.quantity), "")  # a catch rate has no fixed list of units


def _unit_among(words: frozenset[str], name: str, column: Column) -> str | None:
    """The unit that any word of a header names."""
    for unit in column.quantity:
        spellings = set(UNIT_WORDS.get(unit, "").split())
        if unit not in ("set", "day", "n", "count", "number"):  # these say other things too
            spellings.add(unit)
        if words & spellings:
            return unit
    if name == "effort":
        return next((u for u, some in EFFORT_COUNTS.items() if words & set(some.split())), None)
    return "numbers" if name == "catch" and words & COUNTS else None

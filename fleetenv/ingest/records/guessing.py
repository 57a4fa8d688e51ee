"""Guesses at a table's columns and units, for a person to check. Reading itself never guesses."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import pandas as pd

from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.angles import angles
from fleetenv.ingest.cells.dates import dates, month_numbers
from fleetenv.ingest.cells.vocabulary import NEUTRAL, OTHER_MEANINGS, UNIT_WORDS, WORDS
from fleetenv.ingest.records.columns import header_unit, spells
from fleetenv.ingest.records.schema import Column, Schema
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import listing, number, plain_name

# How well a header fits a column.
_OUR_NAME, _USUAL, _TRANSLATED, _PARTLY = 4, 3, 2, 1
_RANGES = {"year": (1700, 2200), "month": (1, 12), "day": (1, 31), "lat": (-90, 90)}
_RANGES |= {"lon": (-180, 360)}
_WORTH_A_DOUBT = ("date", "effort", "duration", "catch", "vessel", "lat", "lon", "swept_area")
_LONGEST_HOURS = {"effort": 24, "duration": 8}
_MOST = 0.7
_TONS = {"ton", "tons", "tn"}
_NEUTRAL, _RULED_OUT = {*NEUTRAL.split(), *WORDS["haul"].split()}, set(OTHER_MEANINGS.split())
_KNOWN = set(" ".join(WORDS.values()).split())
_NEGATIVE = {"lat": ("S", "s|south|sud|sur|sul"), "lon": ("W", "w|o|west|ouest|oeste")}


class Guess(NamedTuple):
    """A header or a unit, and any reason to doubt it."""

    value: str
    doubt: str = ""


class _Candidate(NamedTuple):
    """A header that could be one of our columns."""

    name: str
    header: str
    score: int


def guess_columns(table: RawTable, schema: Schema) -> dict[str, Guess]:
    """The likeliest header for each column: by its words, if its values allow; else by those."""
    candidates = _candidates(table, schema)
    chosen: dict[str, _Candidate] = {}
    for candidate in candidates:
        header_is_free = all(candidate.header != other.header for other in chosen.values())
        good_enough = candidate.score > _PARTLY or candidate.name in _WORTH_A_DOUBT
        if candidate.name not in chosen and header_is_free and good_enough:
            chosen[candidate.name] = candidate
    if {"year", "month", "date"} <= set(chosen) and chosen["date"].score == _PARTLY:
        del chosen["date"]
    taken = {candidate.header for candidate in chosen.values()}
    unused = [candidate for candidate in candidates if candidate.header not in taken]
    guesses = {name: Guess(best.header, _doubt(best, unused)) for name, best in chosen.items()}
    guesses |= _by_values(table.cells.drop(columns=list(taken)), guesses)
    return {name: guesses[name] for name in schema if name in guesses}


def guess_species_columns(table: RawTable, catch: Column, taken: Collection[str]) -> list[str]:
    """The headers of a wide table, such as `hake_kg` and `sole_kg`, if none is the catch alone."""
    scores = {
        header: _score(header, "catch", catch)
        for header, cells in table.cells.items()
        if header not in taken and _plausible(cells, "catch", catch)
    }
    partly = [header for header, score in scores.items() if score == _PARTLY]
    return partly if len(partly) > 1 and max(scores.values()) == _PARTLY else []


def guess_unit(table: RawTable, header: str, name: str, column: Column) -> Guess:
    """A column's unit: from its header or the row below it, else from the size of its values."""
    label, cells = f"{header} {table.units.get(header, '')}", table.cells[header]
    words = plain_name(label).split("_")
    if unit := header_unit(label, column):
        return Guess(unit)
    for unit, spellings in UNIT_WORDS.items():
        if unit in column.quantity and set(spellings.split()) & set(words):
            return Guess(unit)
    if "t" in column.quantity and _TONS & set(words):
        return Guess("t", "a ton was taken as 1,000 kg")
    if "h" in column.quantity and values.clock_hours(cells).count() > _MOST * cells.count():
        return Guess("h")
    sizes = values.numbers(cells, table.decimal_comma).abs()
    usual = sizes[sizes > 0].median()
    too_long = usual > _LONGEST_HOURS.get(name, usual)
    unit = "min" if too_long else next(iter(column.quantity))
    return Guess(unit, f"nothing states it; the median value is {number(usual)}")


def guess_hemisphere(table: RawTable, headers: Mapping[str, str]) -> str:
    """`S`, `W` or both, where a header such as `Lat (S)` has the sign that its values lack."""
    return "".join(
        letter
        for axis, (letter, words) in _NEGATIVE.items()
        if axis in headers
        and re.search(rf"(?i)[ (\[°º]({words})[)\]]?$", headers[axis])
        and not (angles(table.cells[headers[axis]], axis) < 0).any()
    )


def _candidates(table: RawTable, schema: Schema) -> list[_Candidate]:
    """The best first. Equals stay in the order of the schema, and then of the table."""
    candidates = []
    for name, column in schema.items():
        for header in table.cells:
            score = _score(header, name, column)
            if score and _plausible(table.cells[header], name, column):
                candidates.append(_Candidate(name, header, score))
    return sorted(candidates, key=lambda candidate: -candidate.score)


def _doubt(best: _Candidate, unused: list[_Candidate]) -> str:
    close = min(best.score, _TRANSLATED)
    rivals = [repr(c.header) for c in unused if c.name == best.name and c.score >= close]
    if rivals:
        return f"it could also be {listing(rivals)}"
    return "the header fits only in part" if best.score == _PARTLY else ""


def _score(header: str, name: str, column: Column) -> int:
    plain = plain_name(header)
    if spells(plain, name, column):
        return _OUR_NAME if plain == name else _USUAL
    words = set(re.sub(r"^n_o_", "no_", plain).split("_"))  # N.º, for number
    own = set(WORDS.get(name, "").split())
    if words & _RULED_OUT:
        return 0
    if not words & own:  # a species' name with a unit, such as Hake (t), may be the catch
        return _PARTLY if header_unit(header, column) == "t" and not words & _KNOWN else 0
    unit_words = {w for unit in column.quantity for w in (unit, *UNIT_WORDS.get(unit, "").split())}
    # Nombre is a name in Spanish, and a count in French.
    named = {"nombre"} if name in ("vessel", "species", "port") else set()
    if words - own - _NEUTRAL - unit_words - _TONS - named:
        return _PARTLY
    return _TRANSLATED


def _plausible(cells: pd.Series, name: str, column: Column) -> bool:
    filled = cells[~values.is_empty(cells)]
    stride = len(filled) // 2000 + 1  # 2,000 cells from all over the column are enough
    filled = filled[::stride]
    if filled.empty or column.kind == "text":
        return not filled.empty
    if column.kind == "date":
        orders = ("day-first", "month-first")
        return any(dates(filled, "", order).notna().mean() > _MOST for order in orders)
    if name in ("lat", "lon"):
        read = angles(filled, name)
    else:
        read = values.numbers(filled)
        read = read.fillna(month_numbers(filled) if name == "month" else values.clock_hours(filled))
    return bool((read.between(*_RANGES[name]) if name in _RANGES else read.notna()).mean() > _MOST)


def _by_values(cells: pd.DataFrame, known: Collection[str]) -> dict[str, Guess]:
    """Dates, and positions with a hemisphere letter, are told by their look."""
    wanted = {"lat": "[NS]", "lon": "[EWO]"}
    if "year" not in known:
        wanted["date"] = r"\d[-/. ]\w"
    guesses = {}
    for name in wanted:
        if name in known:
            continue
        column = Column("date" if name == "date" else "number")
        fitting = [
            str(header)
            for header, own in cells.items()
            if own.dtype.kind != "f"
            and own.dropna().head(200).astype("str").str.contains(wanted[name]).all()
            and _plausible(own, name, column)
        ]
        if fitting:
            first, *others = fitting
            doubt = "taken from its values alone"
            if others:
                doubt += f"; it could also be {listing(map(repr, others))}"
            guesses[name] = Guess(first, doubt)
    return guesses

"""How well each header of a table fits each of fleetenv's columns, by its words and its values."""

import re
from collections.abc import Collection
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values, vocabulary
from fleetenv.ingest.cells.angles import angles, ddmm_angles
from fleetenv.ingest.cells.clock import times_of_day
from fleetenv.ingest.cells.dates import dates, month_numbers, quarter_numbers, season_starts
from fleetenv.ingest.cells.units import AREA
from fleetenv.ingest.cells.vocabulary import LESS_LIKELY, PAIRS, UNIT_WORDS, WORDS
from fleetenv.ingest.records.columns import header_unit, spells
from fleetenv.ingest.records.schema import Column, Schema
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import plain_name

MOST = 0.7
"""The share of a column's cells that must have a form, for the column to have it."""
TONS = {"ton", "tons", "tn"}
COUNTS, LABELS = set(vocabulary.COUNTS.split()), set(vocabulary.LABELS.split())

_RANGES = {"year": (1700, 2200), "quarter": (1, 4), "month": (1, 12), "day": (1, 31)}
_RANGES |= {"lat": (-90, 90), "lon": (-180, 360)}
_OWN = {name: set(words.split()) for name, words in WORDS.items()}
_KNOWN = set().union(*_OWN.values())
_NEUTRAL = set(vocabulary.NEUTRAL.split()) | _OWN["haul"]
_RULED_OUT, _PER = set(vocabulary.OTHER_MEANINGS.split()), set(vocabulary.PER.split())
_ALL_WORDS = _KNOWN | _NEUTRAL | _RULED_OUT | LABELS | COUNTS | set(vocabulary.TIMES.split())
_TIMES = set(vocabulary.TIMES.split())
_SIDES = {"start": set(vocabulary.FIRST.split()), "end": set(vocabulary.LAST.split())}
_CLOCK = r"[0-9]:[0-5][0-9]"
_SPANS = "h hr hour heure hora day jour dia"
_OVER_TIME = re.compile(rf"(?i)(?<!month)(?<!year)/(?=\s*({_SPANS.replace(' ', '|')})\b)")
"""The stroke of `kg/hour`."""
_IN_WORDS = {"month": month_numbers, "quarter": quarter_numbers, "year": season_starts}


class HeaderFit(IntEnum):
    """How well a header's words fit a column."""

    NONE = 0
    UNLIKELY = 1
    PARTLY = 2
    TRANSLATED = 3
    USUAL = 4
    OUR_NAME = 5


class Candidate(NamedTuple):
    """A header that could be one of our columns."""

    name: str
    header: str
    fit: HeaderFit


def candidates_in(table: RawTable, schema: Schema) -> list[Candidate]:
    """The best first. Equals stay in the order of the schema, and then of the table."""
    found = []
    for name, column in schema.items():
        for header, cells in table.cells.items():
            fit = _fit(str(header), name, column)
            if fit and plausible(cells, name, column):
                found.append(Candidate(name, str(header), fit))
    return sorted(found, key=lambda candidate: -candidate.fit)


@cache
def words_of(header: str) -> frozenset[str]:
    """A header's words, however they were joined: `TowLength`, `towlength` and `lat1` have two."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", _OVER_TIME.sub(" per ", header))
    plain = re.sub(r"^n_o_", "no_", plain_name(spaced))  # N.º, for number
    return frozenset(part for word in plain.split("_") for part in _parts(word))


def has_words(header: str, words: str) -> bool:
    """Whether a header has any word of a list in the vocabulary."""
    return not words_of(header).isdisjoint(words.split())


def plausible(cells: pd.Series, name: str, column: Column) -> bool:
    """Whether most of a column's values could be those of one of our columns."""
    filled = sampled(cells)
    if filled.empty:
        return False
    if name in _SIDES:
        return _are_times(filled)
    if column.kind == "text":
        return _are_labels(filled)
    if column.kind != "number":
        orders = ("day-first", "month-first")
        return any(dates(filled, "", order).notna().mean() > MOST for order in orders)
    if name in ("lat", "lon"):
        read = (ddmm_angles if is_ddmm(filled, name) else angles)(filled, name)
    else:
        read = values.numbers(filled)
        read = read.fillna(_IN_WORDS.get(name, values.clock_hours)(filled))
    return bool((read.between(*_RANGES[name]) if name in _RANGES else read.notna()).mean() > MOST)


def is_ddmm(cells: pd.Series, axis: str) -> bool:
    """Whether angles too large for degrees are all like 4030.5, which is 40° 30.5′."""
    filled = sampled(cells)
    beyond = filled[angles(filled, axis).abs() > _RANGES[axis][1]]
    packed = ddmm_angles(beyond, axis).between(*_RANGES[axis])
    return bool(len(beyond) > len(filled) / 2 and packed.mean() > 0.98)


def sampled(cells: pd.Series) -> pd.Series:
    """At most 500 filled cells, from all over a column."""
    present = cells.dropna()
    some = present[:: len(present) // 20_000 + 1]
    filled = some[~values.is_empty(some)]
    return filled[:: len(filled) // 500 + 1]


def amounts(table: RawTable, header: str) -> pd.Series:
    """A column as numbers, without the reader's questions about its decimal mark."""
    return values.numbers(table.cells[header], table.decimal_comma)


def unexplained_amounts(table: RawTable, taken: Collection[str]) -> list[str]:
    """The columns of numbers, none below zero, whose headers say nothing of what they measure.

    Those that vary from row to row, as a catch does, come before codes and settings of the gear.
    """
    meaningful = (_KNOWN - _OWN["catch"] - _OWN["effort"]) | _RULED_OUT | (LABELS - COUNTS)
    meaningful -= {"cod"}  # a code in Spanish, but a fish in English
    found = [
        header
        for header in table.cells
        if header not in taken
        and not words_of(header) & meaningful
        and plausible(table.cells[header], "", Column())
        and not (amounts(table, header) < 0).any()
    ]
    return sorted(found, key=lambda header: _comes_in_runs(amounts(table, header)))


def rates_over_time(table: RawTable) -> list[str]:
    """The headers of catches for each hour or day, such as `kg/hour`."""
    return [
        header
        for header in table.cells
        if _rate_named(words_of(header)) == "cpue"
        and has_words(header, _SPANS)
        and plausible(table.cells[header], "", Column())
    ]


def _comes_in_runs(numbers: pd.Series) -> bool:
    """Whether most values above zero repeat the one before."""
    return bool(numbers[numbers > 0].diff().eq(0).mean() > MOST)


def _parts(word: str) -> tuple[str, ...]:
    if word in _ALL_WORDS:
        return (word,)
    for cut in range(3, len(word)):
        head, tail = word[:cut], word[cut:]
        long_enough = len(tail) > 2 or tail in ("id", "no", "kg", "wt", "1", "2")
        if long_enough and head in _ALL_WORDS and tail in _ALL_WORDS:
            return head, tail
    return (word,)


def _fit(header: str, name: str, column: Column) -> HeaderFit:
    plain, words = plain_name(header), words_of(header)
    if spells(plain, name, column):
        return HeaderFit.OUR_NAME if plain == name else HeaderFit.USUAL
    if words & _RULED_OUT:
        return HeaderFit.NONE
    if name in _SIDES:
        is_time = words & _SIDES[name] and words & _TIMES and not words - _NEUTRAL - _TIMES
        return HeaderFit.TRANSLATED if is_time else HeaderFit.NONE
    if rate := _rate_named(words):
        return HeaderFit.TRANSLATED if name == rate else HeaderFit.NONE
    own = _own_words(words, name)
    if words & set(LESS_LIKELY.get(name, "").split()):
        return HeaderFit.UNLIKELY if own or name == "effort" else HeaderFit.NONE
    if name == "effort" and words & _PER and own - _OWN["haul"] and words & _OWN["haul"]:
        return HeaderFit.UNLIKELY  # hooks per set are the effort only if a row is one set
    if words & _PER or not own:
        # A species' name with a unit, such as Hake (t), may be the catch.
        in_tonnes = name == "catch" and header_unit(header, column) == "t"
        return HeaderFit.PARTLY if in_tonnes and not words & (_KNOWN | _PER) else HeaderFit.NONE
    rest = words - own - _NEUTRAL - _unit_words(column.quantity)
    if column.kind == "text":
        # Nombre is a name in Spanish, and a count in French.
        rest -= LABELS | ({"nombre"} if name in ("vessel", "species", "port") else set())
    elif name in ("catch", "effort", "month", "quarter"):
        rest -= COUNTS
    if not rest:
        return HeaderFit.TRANSLATED
    # Whatever else `permanent_trip_id` says, it labels a trip. `trip_days` does not.
    labels_events = name in ("trip", "haul") and words & LABELS and not rest & _KNOWN
    return (
        HeaderFit.TRANSLATED if labels_events and not words & {"type", "code"} else HeaderFit.PARTLY
    )


def _own_words(words: frozenset[str], name: str) -> frozenset[str]:
    """Those of a header's words that name a column."""
    for paired, lists in PAIRS.items():
        first, second = (words.intersection(some.split()) for some in lists)
        if first and second:
            return first | second if name == paired else frozenset()
    return words & _OWN.get(name, set())


def _rate_named(words: frozenset[str]) -> str | None:
    """`density` or `cpue`, if the header is that of a catch per area or per effort."""
    per_tow = words & _OWN["haul"]
    divided = words & _PER and words & (_OWN["catch"] | COUNTS) and not per_tow
    per_area = words & set(AREA)
    if words & _OWN["density"] or (per_area and (divided or words & {"kg", *_OWN["cpue"]})):
        return "density"
    return "cpue" if words & _OWN["cpue"] or (divided and words & _OWN["catch"]) else None


def _unit_words(units: Collection[str]) -> set[str]:
    spellings = (f"{unit} {UNIT_WORDS.get(unit, '')}" for unit in units)
    return TONS.union(*(some.split() for some in spellings))


def _are_labels(filled: pd.Series) -> bool:
    """Names and codes are; measures with decimals, dates and times are not."""
    if filled.dtype.kind in "mM":
        return False
    measured = (values.numbers(filled) % 1 > 0).mean() > MOST and filled.nunique() > 30
    return not (measured or filled.astype("str").str.contains(_CLOCK).mean() > MOST)


def _are_times(filled: pd.Series) -> bool:
    try:
        hours = times_of_day(filled, "")
    except InputError:
        return False
    return bool((hours > 0).mean() > MOST)

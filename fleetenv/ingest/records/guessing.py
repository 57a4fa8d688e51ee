"""Guesses at a table's columns, for a person to check. Reading itself never guesses."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import pandas as pd

from fleetenv.ingest.cells.angles import angles
from fleetenv.ingest.records.catch_guessing import is_our_name, same_amounts
from fleetenv.ingest.records.columns import spells
from fleetenv.ingest.records.header_fit import Candidate, HeaderFit, plausible, sampled
from fleetenv.ingest.records.schema import Column, Schema
from fleetenv.ingest.records.start_and_end import start_and_end_headers
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import listing, plain_name

_DIVISORS = ("effort", "swept_area", "cpue", "density")
"""With the catch, the columns on which every catch rate rests."""
_WORTH_A_DOUBT = (*_DIVISORS, "date", "duration", "catch", "vessel", "lat", "lon")
_SIDES = ("start", "end")
_MEASURES_OF_FISHING = (*_DIVISORS, "distance", "duration")
_NEGATIVE = {"lat": ("S", "s|south|sud|sur|sul"), "lon": ("W", "w|o|west|ouest|oeste")}


class ColumnGuess(NamedTuple):
    """A header, and any reason to doubt it. If there are `options`, the user must choose."""

    header: str
    doubt: str = ""
    options: tuple[str, ...] = ()


def guess_columns(
    table: RawTable, schema: Schema, candidates: list[Candidate]
) -> dict[str, ColumnGuess]:
    """The likeliest header for each column: by its words, if its values allow; else by those."""
    chosen: dict[str, Candidate] = {}
    for candidate in (c for c in candidates if c.name not in _SIDES):
        header_is_free = all(candidate.header != other.header for other in chosen.values())
        least = HeaderFit.PARTLY if candidate.name in _WORTH_A_DOUBT else HeaderFit.TRANSLATED
        if candidate.name not in chosen and header_is_free and candidate.fit >= least:
            chosen[candidate.name] = candidate
    if {"year", "month", "date"} <= set(chosen) and chosen["date"].fit == HeaderFit.PARTLY:
        del chosen["date"]
    taken = {candidate.header for candidate in chosen.values()}
    guesses = {}
    for name, best in chosen.items():
        rivals = [c for c in candidates if c.name == name and c.header not in taken]
        guesses[name] = _weighed(table, best, rivals, schema[name])
    guesses |= _by_values(table.cells.drop(columns=list(taken)), guesses)
    if guesses.keys().isdisjoint(_MEASURES_OF_FISHING):
        times = _start_and_end(table, candidates)
        of_times = [guess.header for guess in times.values()]
        guesses = {name: g for name, g in guesses.items() if g.header not in of_times} | times
    if ("lat" in guesses) != ("lon" in guesses):
        guesses = {name: guess for name, guess in guesses.items() if name not in ("lat", "lon")}
    return {name: guesses[name] for name in schema if name in guesses}


def false_friends(table: RawTable, schema: Schema, taken: Mapping[str, str]) -> dict[str, str]:
    """The headers that the reader would take for a column by their spelling, and should not."""
    return {
        name: header
        for name, column in schema.items()
        for header in table.cells
        if name not in (*taken, *_SIDES)
        and header not in taken.values()
        and spells(plain_name(header), name, column)
        and not sampled(table.cells[header]).empty
    }


def guess_hemisphere(table: RawTable, headers: Mapping[str, str]) -> str:
    """`S`, `W` or both, where a header such as `Lat (S)` has the sign that its values lack."""
    return "".join(
        letter
        for axis, (letter, words) in _NEGATIVE.items()
        if axis in headers
        and re.search(rf"(?i)[ (\[°º]({words})[)\]]?$", headers[axis])
        and not (angles(table.cells[headers[axis]], axis) < 0).any()
    )


def guess_corner_minutes(table: RawTable, headers: Mapping[str, str]) -> int | None:
    """The side of the squares, if every position could be a corner of one."""
    axes = [angles(sampled(table.cells[headers[axis]]), axis) for axis in ("lat", "lon")]
    degrees = pd.concat(axes).dropna()
    if degrees.nunique() < 4:
        return None
    return next((60 * side for side in (5, 1) if (degrees % side == 0).all()), None)


def doubt_about(fit: HeaderFit, rivals: Collection[str]) -> str:
    """The reason, if any, to check a header."""
    if rivals:
        return f"it could also be {listing(map(repr, rivals))}"
    return "the header fits only in part" if fit == HeaderFit.PARTLY else ""


def _weighed(
    table: RawTable, best: Candidate, rivals: list[Candidate], column: Column
) -> ColumnGuess:
    """A header beside its rivals. Only those that would change the catch rates are a choice."""
    if best.name not in _DIVISORS:
        close = [
            rival.header for rival in rivals if rival.fit >= min(best.fit, HeaderFit.TRANSLATED)
        ]
        return ColumnGuess(best.header, doubt_about(best.fit, close))
    rivals = [rival for rival in rivals if not same_amounts(table, best, rival, column)]
    doubt = doubt_about(best.fit, [rival.header for rival in rivals])
    likely = [rival.header for rival in rivals if rival.fit >= HeaderFit.PARTLY]
    if is_our_name(best, column) or not (likely or best.fit == HeaderFit.PARTLY):
        return ColumnGuess(best.header, doubt)
    return ColumnGuess(best.header, doubt, (best.header, *likely))


def _start_and_end(table: RawTable, candidates: list[Candidate]) -> dict[str, ColumnGuess]:
    """Both times, or neither."""
    by_words = {c.name: c.header for c in reversed(candidates) if c.name in _SIDES}
    headers = by_words | start_and_end_headers(table.cells, {})
    timed = [n for n, header in headers.items() if plausible(table.cells[header], n, Column())]
    if len(timed) < 2:
        return {}
    return {
        "start": ColumnGuess(headers["start"]),
        "end": ColumnGuess(headers["end"], "the time from start to end was taken as time fished"),
    }


def _by_values(cells: pd.DataFrame, known: Collection[str]) -> dict[str, ColumnGuess]:
    """Dates, and positions with a hemisphere letter, are told by their look."""
    wanted = {"lat": r"\d.*[NS]$|^[NS].*\d", "lon": r"\d.*[EWO]$|^[EWO].*\d"}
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
            and sampled(own).astype("str").str.contains(wanted[name]).mean() > 0.95
            and plausible(own, name, column)
        ]
        if fitting:
            first, *others = fitting
            doubts = ["taken from its values alone", doubt_about(HeaderFit.NONE, others)]
            guesses[name] = ColumnGuess(first, "; ".join(filter(None, doubts)))
    return guesses

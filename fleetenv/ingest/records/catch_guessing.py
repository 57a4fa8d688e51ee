"""Which of a table's columns hold its catch, and whether the table itself settles that."""

import re
from typing import NamedTuple

import numpy as np

from fleetenv.ingest.cells.vocabulary import CATCH_FORMS, WORDS
from fleetenv.ingest.records.columns import header_unit
from fleetenv.ingest.records.header_fit import (
    COUNTS,
    Candidate,
    HeaderFit,
    amounts,
    has_words,
    words_of,
)
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.records.unit_guessing import guess_unit
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import plain_name


class CatchReadings(NamedTuple):
    """The ways to read the catch, likeliest first: each is a header, or one for each species.

    If they are not `settled`, the user must choose.
    """

    headers: list[tuple[str, ...]]
    settled: bool = True


def guess_catch(
    table: RawTable, candidates: list[Candidate], column: Column, may_be_wide: bool
) -> CatchReadings:
    """The readings of the catch among some candidates. A weight is taken before a count."""
    likely = _likely(candidates)
    counts = [c for c in likely if _is_count(c.header, column)]
    weights = [c for c in likely if c not in counts]
    if not likely:
        return CatchReadings([], settled=False)
    best, *others = weights or counts
    rivals = [c for c in others if not same_amounts(table, best, c, column)]
    if weights and counts and counts[0].fit > best.fit and not _agree(table, best, counts[0]):
        rivals.append(counts[0])
    if not rivals or (is_our_name(best, column) and rivals[0].fit < HeaderFit.USUAL):
        return CatchReadings([(best.header,)])
    singly: list[tuple[str, ...]] = [(c.header,) for c in (best, *rivals)]
    species = tuple(c.header for c in weights or counts if _may_name_a_species(c))
    if not may_be_wide or len(species) < 2:
        return CatchReadings(singly, settled=False)
    summed = sum(amounts(table, header).fillna(0) for header in species)
    totals = [header for (header,) in singly if header not in species]
    if all(np.allclose(amounts(table, total).fillna(0), summed, rtol=0.01) for total in totals):
        return CatchReadings([species])
    return CatchReadings([species, *singly], settled=False)


def is_our_name(candidate: Candidate, column: Column) -> bool:
    """Whether a header is the column's own name, with or without a unit."""
    unit = header_unit(candidate.header, column)
    return plain_name(candidate.header) in (candidate.name, f"{candidate.name}_{unit}")


def same_amounts(table: RawTable, one: Candidate, other: Candidate, column: Column) -> bool:
    """Whether two columns give the same values, each in its own unit."""
    stored = []
    for candidate in (one, other):
        unit = guess_unit(table, candidate.header, candidate.name, column).value
        factor = column.quantity[unit].factor if unit in column.quantity else 1
        stored.append(amounts(table, candidate.header) * factor)
    first, second = stored
    return bool(first.notna().any() and np.allclose(first, second, rtol=0.01, equal_nan=True))


def _likely(candidates: list[Candidate]) -> list[Candidate]:
    """A last `t` outside brackets means tonnes only where no header speaks of a catch."""
    likely = [c for c in candidates if c.fit > HeaderFit.UNLIKELY]
    if not any(has_words(c.header, WORDS["catch"]) for c in likely):
        return likely
    return [
        c for c in likely if has_words(c.header, WORDS["catch"]) or re.search(r"[)\]]$", c.header)
    ]


def _is_count(header: str, column: Column) -> bool:
    if unit := header_unit(header, column):
        return column.quantity[unit].stored == "numbers"
    return bool(words_of(header) & COUNTS)


def _may_name_a_species(candidate: Candidate) -> bool:
    return candidate.fit == HeaderFit.PARTLY and not has_words(candidate.header, CATCH_FORMS)


def _agree(table: RawTable, weight: Candidate, count: Candidate) -> bool:
    """Whether a weight and a count are of the same fish: absent together, and rising together."""
    weights, counts = (amounts(table, c.header).fillna(0) for c in (weight, count))
    if ((weights > 0) != (counts > 0)).mean() > 0.05 or min(
        weights.nunique(), counts.nunique()
    ) < 2:
        return False
    return bool(weights.rank().corr(counts.rank()) > 0.5)

"""Headers that a table repeats, such as the `CV` or the `High` and `Low` beside each quantity."""

import re

import numpy as np

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.series.headers import COUNT_NAMES, YEAR, spelling, without_unit
from fleetenv.ingest.series.index_errors import ERRORS
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import listing, plain_name

_NUMBERED = re.compile(r"(.*\D)\.\d+")
_SIGNS = {"lower": -1, "upper": 1}


def names_for_repeats(table: RawTable) -> dict[str, str]:
    """A name for each repeated error, after its quantity. Repeats come numbered, as in `CV.1`."""
    copies: dict[str, list[str]] = {}
    for header in table.cells:
        match = _NUMBERED.fullmatch(header)
        if match and match[1] in table.cells and match[1] != "X":  # R's name for a blank header
            copies.setdefault(match[1], [match[1]]).append(header)
    repeated = {header for some in copies.values() for header in some}
    quantities = [h for h in table.cells if h not in repeated and not _kind_of_error(h)]
    names: dict[str, str] = {}
    for header, some in copies.items():
        kind = _kind_of_error(header)
        if kind and (owners := _owners(table, some, quantities, kind)):
            label = " ".join([kind, *re.findall(r"\d+", header)]) if kind in _SIGNS else header
            names |= {h: f"{without_unit(o)} {label}" for h, o in zip(some, owners, strict=True)}
            table.note(f"the columns '{header}' were read as those of {listing(owners)}.")
        elif plain_name(header) not in COUNT_NAMES and _has_numbers(table, some):
            raise InputError(
                f"{table.name} has {len(some)} columns headed '{header}'. Give each its own name."
            )
    return {} if set(names.values()) & set(table.cells) else names


def _kind_of_error(header: str) -> str | None:
    return next((kind for kind, column in ERRORS.items() if spelling([header], kind, column)), None)


def _has_numbers(table: RawTable, headers: list[str]) -> bool:
    return any(values.numbers(table.cells[header]).notna().any() for header in headers)


def _owners(table: RawTable, copies: list[str], quantities: list[str], kind: str) -> list[str]:
    """An error follows its quantity. A limit may come first, which the values show."""
    headers, sides = list(table.cells), []
    for order in (headers[::-1], headers) if kind in _SIGNS else (headers[::-1],):
        beyond = (order[order.index(copy) :] for copy in copies)
        owners = [next((h for h in some if h in quantities), "") for some in beyond]
        if all(owners) and len(set(owners)) == len(copies) and not spelling(owners, "year", YEAR):
            sides.append(owners)
    if kind in _SIGNS:
        gaps = {_gap(table, copies, owners, _SIGNS[kind]): owners for owners in sides}
        sides = [gaps[gap] for gap in sorted(gaps) if gap < np.inf]
    return sides[0] if sides else []


def _gap(table: RawTable, limits: list[str], owners: list[str], sign: int) -> float:
    """How far the limits are from their values; infinite if they lie on the wrong side."""
    gaps = []
    for pair in zip(limits, owners, strict=True):
        limit, value = (values.numbers(table.cells[h], table.decimal_comma) for h in pair)
        gaps.append((sign * (limit - value) / (limit.abs() + value.abs())).dropna().median())
    return np.inf if any(gap < 0 for gap in gaps) else float(np.nansum(gaps))

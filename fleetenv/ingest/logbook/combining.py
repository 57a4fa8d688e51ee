"""Files that have been read, put together as one logbook: flagged, filtered and counted."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import add, itemgetter
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetenv.errors import InputError, suggest
from fleetenv.filters import Exclusions, Filter, first_reason, unmatched_warnings
from fleetenv.ingest.logbook.flags import find_repeats, flag_records
from fleetenv.ingest.logbook.outlier_limits import Counts, Norms
from fleetenv.ingest.logbook.parsed_cache import Piece, ReadFile, Shelf, load
from fleetenv.ingest.logbook.partitioning import Period, common_schema, plan_periods
from fleetenv.ingest.logbook.row_counts import RowCounts, rows_kept, rows_rejected
from fleetenv.ingest.records.derived import Derivation
from fleetenv.ingest.records.hauls import haul_numbers
from fleetenv.ingest.records.notes import merged_notes
from fleetenv.ingest.tables.files import is_query
from fleetenv.partitions import Parts
from fleetenv.text import count, listing

T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True)
class Combined(Generic[T, U]):
    """What was made of each partition of the records and of the rejected rows, and the account."""

    records: list[T]
    rejected: list[U]
    files: pd.DataFrame
    flags: pd.DataFrame
    units: dict[str, str]
    warnings: list[str]


@dataclass(frozen=True)
class Screen:
    """The columns to derive, and the rows to leave out."""

    derivation: Derivation
    filters: Sequence[Filter]
    drop_flags: Sequence[str]

    def exclusions(self, columns: pd.Index) -> Exclusions:
        """Each reason for leaving a row out, with its test."""
        for rule in (rule for rule in self.filters if rule.column not in columns):
            hint = suggest(rule.column, columns)
            raise InputError(f"The filter '{rule}' names a column that the logbook lacks. {hint}")
        by_flag = {f"flagged {flag}": itemgetter(f"flag_{flag}") for flag in self.drop_flags}
        return {**{f"filter: {rule}": rule.removes for rule in self.filters}, **by_flag}


def combine(
    files: Sequence[ReadFile],
    shelf: Shelf,
    screen: Screen,
    use_records: Callable[[pd.DataFrame, np.ndarray], T],
    use_rejected: Callable[[pd.DataFrame], U],
    spread: Callable[[Sequence[Any]], Parts] = Parts,
) -> Combined[T, U]:
    """Screen a logbook in partitions, handing each to a function where it is computed.

    `use_records` also gets the effort with each haul counted once: zero on its further species.
    """
    units = _common_units(files)
    files, copies = _distinct(files)
    read: Counter[str] = Counter()
    for file in files:
        for piece in file.pieces:
            read[file.name + piece.table] += piece.rows
    tables = list(read)
    pieces = [(tables.index(f.name + p.table), p) for f in files for p in f.pieces]
    unusable = spread([pair for pair in pieces if pair[1].rejected])
    done = list(unusable.each(partial(_unusable, shelf, tables, use_rejected)))
    if filled := [piece for _, piece in pieces if piece.months]:
        norms = spread(filled).total(partial(Counts.of, shelf)).norms()
        everywhere = {"year", "month"}.union(set.intersection(*(set(p.types) for p in filled)))
        whole = _Whole(shelf, common_schema(filled), tables, everywhere, norms, units, screen)
        done += spread(plan_periods(pieces)).each(partial(whole.part, use_records, use_rejected))
    tally = reduce(add, (tally for _, _, tally in done), RowCounts({}))
    if not tally.of_fate("kept"):
        reasons = " ".join(tally.rejection_warnings(tables, "unusable", "filtered"))
        raise InputError(f"No logbook row is left. {reasons} Check the columns and the filters.")
    warnings = [
        *copies,
        *merged_notes((tables[table], note) for table, piece in pieces for note in piece.notes),
        *_assumed_unit_warnings([piece for _, piece in pieces], units),
        *tally.rejection_warnings(tables, "unusable"),
        *_filter_warnings(screen.filters, tally),
        *_overlap_warnings(tally, screen.drop_flags),
        *tally.flag_warnings(tables),
    ]
    records = [made for part, _, _ in done for made in part]
    rejected = [made for _, part, _ in done for made in part]
    return Combined(records, rejected, tally.files(read), tally.flags(tables), units, warnings)


@dataclass(frozen=True)
class _Whole:
    """What each partition needs to know of the whole logbook."""

    shelf: Shelf
    schema: pa.Schema
    tables: list[str]
    in_every_file: set[str]
    norms: Norms
    units: dict[str, str]
    screen: Screen

    def part(
        self, use_records: Callable[..., T], use_rejected: Callable[..., U], period: Period
    ) -> tuple[list[T], list[U], RowCounts]:
        if (rows := period.rows(self.shelf, self.schema, self.tables)).empty:
            return [], [], RowCounts({})
        repeated, shared = find_repeats(rows, self.in_every_file)
        hauls = haul_numbers(rows).to_numpy() if self.norms.several_species else None
        effort = _effort_once(rows, hauls)
        hours = effort if self.units["effort"] == "h" else None
        rows = flag_records(self.screen.derivation.extend(rows), self.norms, repeated, hours)
        exclusions = self.screen.exclusions(rows.columns)
        found = {(i, v) for i, rule in enumerate(self.screen.filters) for v in rule.found(rows)}
        reasons, tallied, rejected = first_reason(rows, exclusions), {}, []
        if (out := reasons > 0).any():
            reason = pd.Categorical.from_codes(reasons[out] - 1, list(exclusions))
            left_out = rows.loc[out, ["file", "line"]].assign(reason=reason)
            tallied, rejected = rows_rejected(left_out, "filtered"), [use_rejected(left_out)]
            rows = rows[~out]
            effort = _effort_once(rows, None if hauls is None else hauls[~out])
        records = [use_records(rows, effort)] if len(rows) else []
        return records, rejected, RowCounts(tallied | rows_kept(rows), shared, frozenset(found))


def _effort_once(rows: pd.DataFrame, hauls: np.ndarray | None) -> np.ndarray:
    effort = rows.effort.to_numpy()
    return effort if hauls is None else np.where(pd.Series(hauls).duplicated(), 0, effort)


def _unusable(
    shelf: Shelf, tables: list[str], use: Callable[[pd.DataFrame], U], job: tuple[int, Piece]
) -> tuple[list[Any], list[U], RowCounts]:
    table, piece = job
    rows = load(shelf, str(piece.rejected), [0]).to_pandas()
    file = pd.Categorical.from_codes(np.full(len(rows), table), pd.Index(tables, dtype="str"))
    rows = rows.assign(file=file)[["file", "line", "reason"]]
    return [], [use(rows)], RowCounts(rows_rejected(rows, "unusable"))


def _distinct(files: Sequence[ReadFile]) -> tuple[list[ReadFile], list[str]]:
    """Each content once, and a warning for each file left out."""
    first_with: dict[object, ReadFile] = {}
    copies = []
    for file in files:
        content = file.name if is_query(Path(file.name)) else file.content or file.name
        if (first := first_with.setdefault(content, file)) is not file:
            copies.append(f"{file.name} has the same records as {first.name}. They count once.")
    return list(first_with.values()), copies


def _common_units(files: Sequence[ReadFile]) -> dict[str, str]:
    first: dict[str, tuple[str, str]] = {}
    for name, piece in ((f.name + p.table, p) for f in files for p in f.pieces):
        for column, unit in piece.units.items():
            other_unit, other = first.setdefault(column, (unit, name))
            if other_unit != unit:
                raise InputError(
                    f"{other} has {column} in {other_unit} and {name} in {unit}, "
                    "which cannot be converted. Put them in separate projects."
                )
    return {column: unit for column, (unit, _) in first.items()}


def _assumed_unit_warnings(pieces: Sequence[Piece], units: dict[str, str]) -> list[str]:
    assumed = [name for name in ("effort", "catch") if any(name in p.assumed for p in pieces)]
    if not assumed:
        return []
    taken = listing(f"{name} as {units[name]}" for name in assumed)
    return [f"{count(len(assumed), 'unit')} assumed: {taken}. State them under units."]


def _filter_warnings(filters: Sequence[Filter], tally: RowCounts) -> list[str]:
    return [
        warning
        for number, rule in enumerate(filters)
        for warning in unmatched_warnings(rule, (v for i, v in tally.found if i == number))
    ]


def _overlap_warnings(tally: RowCounts, drop_flags: Sequence[str]) -> list[str]:
    if not tally.shared or "repeated" in drop_flags:
        return []
    pairs = (
        f"{later} shares {count(rows, 'row')} with {earlier}"
        for (later, earlier), rows in sorted(tally.shared.items())
    )
    return [
        f"Files overlap: {listing(pairs, most=4)}. These rows are flagged repeated, and count "
        'twice unless drop_flags = ["repeated"].'
    ]

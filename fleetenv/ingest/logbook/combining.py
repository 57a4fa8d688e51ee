"""Parsed files put together as one logbook: flagged, filtered and counted."""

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
from fleetenv.filters import Exclusions, Filter, first_reason, parse_filters, unmatched_warnings
from fleetenv.ingest.logbook.flags import FlagLimits, Histograms, find_repeats, flag_records
from fleetenv.ingest.logbook.options import LogbookOptions
from fleetenv.ingest.logbook.parsed_cache import Cache, CachedBatch, ParsedFile, load_blocks
from fleetenv.ingest.logbook.partitioning import Partition, common_schema, plan_partitions
from fleetenv.ingest.logbook.row_counts import RowCounts, rows_kept, rows_rejected
from fleetenv.ingest.logbook.years import check_seasons, far_years_of
from fleetenv.ingest.records.derived import Derivation
from fleetenv.ingest.records.hauls import haul_numbers
from fleetenv.ingest.tables.files import is_query
from fleetenv.ingest.tables.table import merged_notes
from fleetenv.partitions import Parts
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import Regions
from fleetenv.text import count, listing

# What the caller makes of a partition's records and of its rejected rows: a table, or a saved file.
Kept = TypeVar("Kept")
Rejected = TypeVar("Rejected")


@dataclass(frozen=True)
class ScreeningRules:
    """The columns to derive, and the rows to leave out."""

    derivation: Derivation
    filters: Sequence[Filter]
    drop_flags: Sequence[str]
    options: LogbookOptions

    @classmethod
    def of(cls, options: LogbookOptions, grid: Grid, areas: Regions | None) -> "ScreeningRules":
        """The rules that the settings give."""
        derivation = Derivation(grid, areas, options.tonnage_step)
        filters = parse_filters(options.keep, options.drop)
        return cls(derivation, filters, options.drop_flags, options)

    def exclusions(self, columns: pd.Index) -> Exclusions:
        """Each reason for leaving a row out, with its test."""
        for rule in self.filters:
            if rule.column not in columns:
                hint = suggest(rule.column, columns)
                raise InputError(
                    f"The filter '{rule}' names a column that the logbook lacks. {hint}"
                )
        by_rule = {f"filter: {rule}": rule.removes for rule in self.filters}
        by_flag = {f"flagged {flag}": itemgetter(f"flag_{flag}") for flag in self.drop_flags}
        return {**by_rule, **by_flag}


@dataclass(frozen=True)
class CombinedLogbook(Generic[Kept, Rejected]):
    """As `Logbook`, but with what was made of each partition in place of the rows themselves.

    `lettered` has, by axis, the tables whose positions all state their hemisphere.
    """

    records: list[Kept]
    rejected: list[Rejected]
    files: pd.DataFrame
    flags: pd.DataFrame
    units: dict[str, str]
    warnings: list[str]
    lettered: dict[str, list[str]]


def combine(
    files: Sequence[ParsedFile],
    cache: Cache,
    rules: ScreeningRules,
    use_records: Callable[[pd.DataFrame, np.ndarray], Kept],
    use_rejected: Callable[[pd.DataFrame], Rejected],
    spread: Callable[[Sequence[Any]], Parts] = Parts,
) -> CombinedLogbook[Kept, Rejected]:
    """Screen a logbook in partitions, handing each to a function where it is computed.

    `use_records` also gets the effort with each haul counted once: zero on its further species.
    `spread` says where the work is done; by default, in threads.
    """
    units = _common_units(files)
    files, copy_warnings = _without_copies(files)
    rows_read: Counter[str] = Counter()
    for file in files:
        for batch in file.batches:
            rows_read[file.name + batch.table] += batch.rows
    tables = list(rows_read)
    batches = [
        (tables.index(file.name + batch.table), batch) for file in files for batch in file.batches
    ]

    with_rejected = spread([(table, batch) for table, batch in batches if batch.rejected])
    outcomes = list(with_rejected.each(partial(_unusable_rows, cache, tables, use_rejected)))
    with_records = [batch for _, batch in batches if batch.months]
    season_warnings = check_seasons(with_records, rules.options)
    if with_records:
        histograms = spread(with_records).total(partial(Histograms.of, cache))
        common_columns = set.intersection(*(set(batch.types) for batch in with_records))
        whole = _WholeLogbook(
            cache=cache,
            schema=common_schema(with_records),
            tables=tables,
            in_every_file={"year", "month", *common_columns},
            limits=histograms.limits(far_years_of(with_records, rules.options)),
            several_species=len(histograms.species) > 1,
            effort_in_hours=units["effort"] == "h",
            rules=rules,
        )
        screen = partial(whole.screen, use_records, use_rejected)
        outcomes += spread(plan_partitions(batches)).each(screen)

    counts = reduce(add, (outcome.counts for outcome in outcomes), RowCounts({}))
    if not counts.of_fate("kept"):
        reasons = " ".join(counts.rejection_warnings(tables, "unusable", "filtered"))
        raise InputError(f"No logbook row is left. {reasons} Check the columns and the filters.")
    warnings = [
        *copy_warnings,
        *season_warnings,
        *merged_notes((tables[table], note) for table, batch in batches for note in batch.notes),
        *_assumed_unit_warnings([batch for _, batch in batches], units),
        *counts.rejection_warnings(tables, "unusable"),
        *_filter_warnings(rules.filters, counts),
        *_overlap_warnings(counts, rules.drop_flags),
        *counts.flag_warnings(tables),
    ]
    return CombinedLogbook(
        records=[part for outcome in outcomes for part in outcome.records],
        rejected=[part for outcome in outcomes for part in outcome.rejected],
        files=counts.files(rows_read),
        flags=counts.flags(tables),
        units=units,
        warnings=warnings,
        lettered=_lettered_tables(tables, batches),
    )


@dataclass(frozen=True)
class _Outcome(Generic[Kept, Rejected]):
    """What became of some rows. A list is empty if there were no such rows."""

    records: list[Kept]
    rejected: list[Rejected]
    counts: RowCounts


@dataclass(frozen=True)
class _WholeLogbook:
    """What each partition needs to know of the whole logbook."""

    cache: Cache
    schema: pa.Schema
    tables: list[str]
    in_every_file: set[str]
    limits: FlagLimits
    several_species: bool
    effort_in_hours: bool
    rules: ScreeningRules

    def screen(
        self,
        use_records: Callable[[pd.DataFrame, np.ndarray], Kept],
        use_rejected: Callable[[pd.DataFrame], Rejected],
        partition: Partition,
    ) -> _Outcome[Kept, Rejected]:
        """Flag, filter and count one partition's rows."""
        rows = partition.rows(self.cache, self.schema, self.tables)
        if rows.empty:
            return _Outcome([], [], RowCounts({}))
        repeated, shared = find_repeats(rows, self.in_every_file)
        hauls = haul_numbers(rows).to_numpy() if self.several_species else None
        effort = _effort_once(rows, hauls)
        hours = effort if self.effort_in_hours else None
        rows = flag_records(self.rules.derivation.extend(rows), self.limits, repeated, hours)

        exclusions = self.rules.exclusions(rows.columns)
        found = frozenset(
            (number, value)
            for number, rule in enumerate(self.rules.filters)
            for value in rule.found(rows)
        )
        reasons = first_reason(rows, exclusions)
        out = reasons > 0
        filtered, rejected = {}, []
        if out.any():
            reason = pd.Categorical.from_codes(reasons[out] - 1, list(exclusions))
            left_out = rows.loc[out, ["file", "line"]].assign(reason=reason)
            filtered = rows_rejected(left_out, "filtered")
            rejected.append(use_rejected(left_out))
            rows = rows[~out]
            # The row that carried a haul's effort may be among those left out.
            effort = _effort_once(rows, None if hauls is None else hauls[~out])
        records = [use_records(rows, effort)] if len(rows) else []
        return _Outcome(records, rejected, RowCounts(filtered | rows_kept(rows), shared, found))


def _effort_once(rows: pd.DataFrame, hauls: np.ndarray | None) -> np.ndarray:
    effort = rows.effort.to_numpy()
    return effort if hauls is None else np.where(pd.Series(hauls).duplicated(), 0, effort)


def _unusable_rows(
    cache: Cache,
    tables: list[str],
    use_rejected: Callable[[pd.DataFrame], Rejected],
    numbered_batch: tuple[int, CachedBatch],
) -> _Outcome[Any, Rejected]:
    """The rows that were rejected when a batch was parsed."""
    table, batch = numbered_batch
    rows = load_blocks(cache, str(batch.rejected), [0]).to_pandas()
    file = pd.Categorical.from_codes(np.full(len(rows), table), pd.Index(tables, dtype="str"))
    rows = rows.assign(file=file)[["file", "line", "reason"]]
    return _Outcome([], [use_rejected(rows)], RowCounts(rows_rejected(rows, "unusable")))


def _without_copies(files: Sequence[ParsedFile]) -> tuple[list[ParsedFile], list[str]]:
    """Each content once, and a warning for each file left out."""
    first_with: dict[object, ParsedFile] = {}
    warnings = []
    for file in files:
        can_be_copy = bool(file.content) and not is_query(Path(file.name))
        first = first_with.setdefault(file.content if can_be_copy else file.name, file)
        if first is not file:
            warnings.append(f"{file.name} has the same records as {first.name}. They count once.")
    return list(first_with.values()), warnings


def _lettered_tables(
    tables: list[str], batches: Sequence[tuple[int, CachedBatch]]
) -> dict[str, list[str]]:
    lettered = {}
    for axis in ("lat", "lon"):
        unlettered = {tables[table] for table, batch in batches if axis not in batch.lettered}
        if names := [name for name in tables if name not in unlettered]:
            lettered[axis] = names
    return lettered


def _common_units(files: Sequence[ParsedFile]) -> dict[str, str]:
    first: dict[str, tuple[str, str]] = {}
    for name, batch in ((f.name + b.table, b) for f in files for b in f.batches):
        for column, unit in batch.units.items():
            other_unit, other = first.setdefault(column, (unit, name))
            if other_unit != unit:
                raise InputError(
                    f"{other} has {column} in {other_unit} and {name} in {unit}, "
                    "which cannot be converted. Put them in separate projects."
                )
    return {column: unit for column, (unit, _) in first.items()}


def _assumed_unit_warnings(batches: Sequence[CachedBatch], units: dict[str, str]) -> list[str]:
    unstated = {name for batch in batches for name in batch.assumed}
    assumed = [name for name in ("effort", "catch", "cpue") if name in unstated]
    if not assumed:
        return []
    taken = listing(f"{name} as {units[name]}" for name in assumed)
    return [f"{count(len(assumed), 'unit')} assumed: {taken}. State them under units."]


def _filter_warnings(filters: Sequence[Filter], counts: RowCounts) -> list[str]:
    warnings = []
    for number, rule in enumerate(filters):
        found = [value for of_filter, value in counts.found if of_filter == number]
        warnings += unmatched_warnings(rule, found)
    return warnings


def _overlap_warnings(counts: RowCounts, drop_flags: Sequence[str]) -> list[str]:
    if not counts.shared or "repeated" in drop_flags:
        return []
    pairs = (
        f"{later} shares {count(rows, 'row')} with {earlier}"
        for (later, earlier), rows in sorted(counts.shared.items())
    )
    return [
        f"Files overlap: {listing(pairs, most=4)}. These rows are flagged repeated, and count "
        'twice unless drop_flags = ["repeated"].'
    ]

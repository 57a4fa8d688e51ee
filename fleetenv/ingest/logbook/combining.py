"""Parsed files put together as one logbook, with its counts and warnings."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add
from pathlib import Path
from typing import Any, Generic

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.filters import Filter, unmatched_warnings
from fleetenv.ingest.cells.spellings import Spellings, total_among
from fleetenv.ingest.events.account import Events
from fleetenv.ingest.events.choice import plain_rule
from fleetenv.ingest.events.rule import EventRule
from fleetenv.ingest.logbook.flags import Histograms
from fleetenv.ingest.logbook.parsed_cache import Cache, CachedBatch, ParsedFile, load_blocks
from fleetenv.ingest.logbook.partitioning import common_schema
from fleetenv.ingest.logbook.row_counts import RowCounts, rows_rejected
from fleetenv.ingest.logbook.row_units import refuse_mixed_units
from fleetenv.ingest.logbook.schema import LOGBOOK
from fleetenv.ingest.logbook.standards.trips import events_of_split_trips
from fleetenv.ingest.logbook.standards.twins import without_twins
from fleetenv.ingest.logbook.whole import Kept, Rejected, ScreenedPart, ScreeningRules, WholeLogbook
from fleetenv.ingest.logbook.years import check_seasons, far_years_of
from fleetenv.ingest.tables.files import is_query
from fleetenv.ingest.tables.table import merged_notes
from fleetenv.partitions import Parts
from fleetenv.text import count, listing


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
    events: Events


def combine(
    files: Sequence[ParsedFile],
    cache: Cache,
    rules: ScreeningRules,
    use_records: Callable[[pd.DataFrame, np.ndarray], Kept],
    use_rejected: Callable[[pd.DataFrame], Rejected],
    spread: Callable[[Sequence[Any]], Parts] = Parts,
) -> CombinedLogbook[Kept, Rejected]:
    """Screen a logbook in partitions, handing each to a function where it is computed.

    `use_records` also gets the effort with each event counted once: zero on its further rows.
    `spread` says where the work is done; by default, in threads.
    """
    units = _common_units(files)
    files, copy_warnings = _without_copies(files)
    files, twin_warnings = without_twins(files, cache)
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
        schema, options = common_schema(with_records), rules.options
        names = {n: rows for n, rows in histograms.names.items() if n not in options.keep_apart}
        spellings = Spellings.of(names)
        rules = replace(rules, filters=spellings.in_filters(rules.filters))
        species = histograms.names["species"].keys() - spellings.joined.get("species", {}).keys()
        start = EventRule(by_species=len(species) > 1)
        named = {name: h for g in (*options.groups, options) for name, h in g.columns.items()}
        whole = WholeLogbook(
            cache=cache,
            schema=schema,
            tables=tables,
            in_every_file={"year", "month", *common_columns},
            limits=histograms.limits(far_years_of(with_records, rules.options)),
            units=units,
            spellings=spellings,
            rule=plain_rule(start, options, schema.names, named, LOGBOOK),
            rules=rules,
            split_trips=events_of_split_trips(cache, batches),
        )
        whole, screened = whole.screen_all(batches, spread, use_records, use_rejected)
        outcomes += screened
        published = {tables[table] for table, batch in batches if batch.standard}
        refuse_mixed_units(u for o in screened for u in o.row_units if u.file not in published)

    counts = reduce(add, (outcome.counts for outcome in outcomes), RowCounts({}))
    if not counts.of_fate("kept"):
        reasons = " ".join(counts.rejection_warnings(tables, "unusable", "filtered"))
        raise InputError(f"No logbook row is left. {reasons} Check the columns and the filters.")
    warnings = [
        *copy_warnings,
        *season_warnings,
        *twin_warnings,
        *merged_notes((tables[table], note) for table, batch in batches for note in batch.notes),
        *spellings.warnings,
        *_total_warnings(species, rules),
        *_assumed_unit_warnings([batch for _, batch in batches], units),
        *counts.rejection_warnings(tables, "unusable"),
        *_filter_warnings(rules.filters, counts),
        *_overlap_warnings(counts, rules.drop_flags),
        *counts.flag_warnings(tables),
    ]
    filled = {"year", "month", *(n for b in with_records for n, kind in b.types.items() if kind)}
    filled &= set(schema.names)
    kept, events, effort = np.sum([outcome.totals for outcome in outcomes], axis=0)
    return CombinedLogbook(
        events=Events.of(whole.rule, filled, int(kept), int(events), float(effort)),
        records=[part for outcome in outcomes for part in outcome.records],
        rejected=[part for outcome in outcomes for part in outcome.rejected],
        files=counts.files(rows_read),
        flags=counts.flags(tables),
        units=units,
        warnings=warnings,
        lettered=_lettered_tables(tables, batches),
    )


def _unusable_rows(
    cache: Cache,
    tables: list[str],
    use_rejected: Callable[[pd.DataFrame], Rejected],
    numbered_batch: tuple[int, CachedBatch],
) -> ScreenedPart[Any, Rejected]:
    """The rows that were rejected when a batch was parsed."""
    table, batch = numbered_batch
    rows = load_blocks(cache, str(batch.rejected), [0]).to_pandas()
    file = pd.Categorical.from_codes(np.full(len(rows), table), pd.Index(tables, dtype="str"))
    rows = rows.assign(file=file)[["file", "line", "reason"]]
    return ScreenedPart([], [use_rejected(rows)], RowCounts(rows_rejected(rows, "unusable")))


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


def _total_warnings(species: Collection[str], rules: ScreeningRules) -> list[str]:
    are_chosen = rules.options.species or any(rule.column == "species" for rule in rules.filters)
    if are_chosen or not (total := total_among(species)):
        return []
    return [
        f"'{total}' is among the species, so the catch of them all counts twice. Name those that "
        f'you want under species, or set drop = {{ species = ["{total}"] }}.'
    ]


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

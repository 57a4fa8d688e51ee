"""The rows of a whole logbook, a partition at a time: joined into events, flagged and filtered."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from operator import add, itemgetter
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetenv.errors import InputError, suggest
from fleetenv.filters import Exclusions, Filter, first_reason, parse_filters
from fleetenv.ingest.cells.spellings import Spellings
from fleetenv.ingest.events.choice import choose
from fleetenv.ingest.events.evidence import Counts, gather
from fleetenv.ingest.events.new_year import shared_between_years
from fleetenv.ingest.events.rows import Rows, a_days_effort
from fleetenv.ingest.events.rule import COPY, SERIAL, EventRule, is_earliest
from fleetenv.ingest.logbook.flags import FlagLimits, Repeats, flag_records
from fleetenv.ingest.logbook.options import LogbookOptions
from fleetenv.ingest.logbook.parsed_cache import Cache, CachedBatch
from fleetenv.ingest.logbook.partitioning import Partition, plan_partitions
from fleetenv.ingest.logbook.row_counts import RowCounts, rows_kept, rows_rejected
from fleetenv.ingest.logbook.row_units import RowUnit, units_in_rows
from fleetenv.ingest.logbook.standards.recognition import row_is_event
from fleetenv.ingest.logbook.standards.trips import with_whole_trips
from fleetenv.ingest.records.derived import Derivation
from fleetenv.ingest.records.screening import compact
from fleetenv.partitions import Parts
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import Regions

# What the caller makes of a partition's records and of its rejected rows: a table, or a saved file.
Kept = TypeVar("Kept")
Rejected = TypeVar("Rejected")

_MOST_LINES = 10**10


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
class ScreenedPart(Generic[Kept, Rejected]):
    """What became of some rows. A list is empty if there were no such rows.

    `totals` are the rows, events and effort that were kept, and `row_units` the units they state.
    """

    records: list[Kept]
    rejected: list[Rejected]
    counts: RowCounts
    totals: tuple[int, int, float] = (0, 0, 0)
    evidence: Counts = field(default_factory=Counter)
    row_units: frozenset[RowUnit] = frozenset()


@dataclass(frozen=True)
class WholeLogbook:
    """What each partition needs to know of the whole logbook."""

    cache: Cache
    schema: pa.Schema
    tables: list[str]
    in_every_file: set[str]
    limits: FlagLimits
    units: dict[str, str]
    spellings: Spellings
    rule: EventRule
    rules: ScreeningRules
    split_trips: pd.Series
    between_years: pd.DataFrame = field(default_factory=pd.DataFrame)

    def screen_all(
        self,
        batches: Sequence[tuple[int, CachedBatch]],
        spread: Callable[[Sequence[Any]], Parts],
        use_records: Callable[[pd.DataFrame, np.ndarray], Kept],
        use_rejected: Callable[[pd.DataFrame], Rejected],
    ) -> tuple["WholeLogbook", list[ScreenedPart[Kept, Rejected]]]:
        """The logbook under the rule that its rows bear out, and what became of them.

        The plain rule nearly always stands, so the rows are screened by it while the evidence is
        gathered, and again only if it falls.
        """
        planned = spread(plan_partitions(batches, self.rule, self.schema.names))
        outcomes = list(planned.each(partial(self._screen, use_records, use_rejected)))
        if not self.rule.key and all(row_is_event(batch.standard) for _, batch in batches):
            return self, outcomes
        evidence: Counts = sum((outcome.evidence for outcome in outcomes), Counter())
        rows = Rows(self.schema.names, partial(self._total, batches, spread), self.units)
        drops_repeats = "repeated" in self.rules.drop_flags
        rule = choose(self.rule, evidence, rows, self.rules.options, drops_repeats)
        between_years = shared_between_years(rule, rows)
        if rule == self.rule and between_years.empty:
            return self, outcomes
        outcomes.clear()
        chosen = replace(self, rule=rule, between_years=between_years)
        return chosen, list(planned.each(partial(chosen._screen, use_records, use_rejected)))

    def _total(
        self,
        batches: Sequence[tuple[int, CachedBatch]],
        spread: Callable[[Sequence[Any]], Parts],
        function: Callable[[pd.DataFrame], Any],
    ) -> Any:
        """The sum of a function over partitions of whole years, which serve any rule."""
        planned = plan_partitions(batches, self.rule, self.schema.names, whole_years=True)
        values = spread(planned).each(partial(self._apply, function))
        return reduce(add, (value for value in values if value is not None))

    def _apply(self, function: Callable[[pd.DataFrame], Any], partition: Partition) -> Any:
        rows, _ = self._rows(partition)
        return function(rows) if len(rows) else None

    def _rows(self, partition: Partition) -> tuple[pd.DataFrame, Repeats]:
        rows = partition.rows(self.cache, self.schema, self.tables, self.spellings)
        rows = compact(with_whole_trips(rows, self.split_trips))
        repeats = Repeats.among(rows, self.in_every_file)
        if repeats.earlier_file.any():
            rows[COPY] = np.where(repeats.earlier_file, rows.file.array.codes, 0)
        return rows, repeats

    def _screen(
        self,
        use_records: Callable[[pd.DataFrame, np.ndarray], Kept],
        use_rejected: Callable[[pd.DataFrame], Rejected],
        partition: Partition,
    ) -> ScreenedPart[Kept, Rejected]:
        """Join, flag, filter and count one partition's rows."""
        rows, repeats = self._rows(partition)
        if rows.empty:
            return ScreenedPart([], [], RowCounts({}))
        evidence = gather(self.rule, a_days_effort(self.units), rows)
        repeated = repeats.flagged(rows, self.rule)
        rows = _in_events(rows, self.rule, self.between_years).drop(columns=COPY, errors="ignore")
        effort = _effort_once(rows)
        hours = effort if self.units["effort"] == "h" else None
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
            effort = _effort_once(rows)
        records = [use_records(rows, effort)] if len(rows) else []
        counts = RowCounts(filtered | rows_kept(rows), repeats.shared, found)
        totals = len(rows), int(np.count_nonzero(effort)), float(effort.sum())
        return ScreenedPart(records, rejected, counts, totals, evidence, units_in_rows(rows))


def _in_events(rows: pd.DataFrame, rule: EventRule, between_years: pd.DataFrame) -> pd.DataFrame:
    """Each row with its event's effort and serial number, and with the catch that counts."""
    if not rule.joins_rows:
        return rows
    joined = rule.join(rows)
    place = _place(rows)
    serial = place.groupby(joined.event).transform("min")
    rows = rows.assign(effort=joined.effort.effort, catch=joined.catch, **{SERIAL: serial})
    if len(between_years):
        shares = between_years.set_index(_place(between_years))
        rows = rows.assign(**{n: place.map(shares[n]).fillna(rows[n]) for n in ("effort", "catch")})
    # A total belongs to no one species, so none can be chosen.
    return (
        rows.rename(columns={"species": "species_in_file"}) if rule.catch_per == "total" else rows
    )


def _place(rows: pd.DataFrame) -> pd.Series:
    return rows.file.array.codes.astype(int) * _MOST_LINES + rows.line


def _effort_once(rows: pd.DataFrame) -> np.ndarray:
    effort = rows.effort.to_numpy()
    return effort * is_earliest(rows[SERIAL].to_numpy(), rows) if SERIAL in rows else effort

"""Tables of a tuna commission that hold the same fishing, and so must not be added up.

The IATTC publishes its longline once for weights and once for numbers, and its purse seine once by
flag and once by type of set. The WCPFC publishes each gear by month, by quarter and by year.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.logbook.parsed_cache import Cache, CachedBatch, ParsedFile, load_blocks
from fleetenv.ingest.logbook.standards.iattc import IATTC
from fleetenv.ingest.logbook.standards.wcpfc import WCPFC

_FLAGS = ["flag", "flag_code", "flag_id"]
_COVERED = 0.95
"""The share of a table's squares and months that its twin must have, with the same effort."""


@dataclass(frozen=True)
class _Table:
    name: str
    batches: list[CachedBatch]

    @property
    def columns(self) -> set[str]:
        return set(self.batches[0].types)

    @property
    def years(self) -> set[int]:
        return {month // 12 for batch in self.batches for month in batch.months}

    def named(self, start: str) -> set[str]:
        return {name for name in self.columns if name.startswith(start)}

    def sums(self, cache: Cache, by: list[str], degrees: float) -> pd.DataFrame:
        """Effort and catch by year, square and some other columns."""
        parts = []
        for batch in self.batches:
            columns = ["effort", "catch", "lat", "lon", *by]
            rows = load_blocks(cache, batch.kept, range(len(batch.months)), columns).to_pandas()
            year, month = np.divmod(np.repeat(batch.months, batch.sizes), 12)
            square = {axis: rows[axis] // degrees for axis in ("lat", "lon")}
            parts.append(rows.assign(year=year, month=month, **square))
        return pd.concat(parts).groupby(["year", "lat", "lon", *by])[["effort", "catch"]].sum()


def without_twins(files: Sequence[ParsedFile], cache: Cache) -> tuple[list[ParsedFile], list[str]]:
    """Of two tables of the same fishing, the one with more catch; and a warning for each other."""
    tables: dict[str, _Table] = {}
    for file in files:
        for batch in file.batches:
            if batch.standard in (IATTC.title, WCPFC.title) and batch.months:
                name = file.name + batch.table
                tables.setdefault(name, _Table(name, [])).batches.append(batch)
    warnings: dict[str, str] = {}
    for first, second in combinations(tables.values(), 2):
        if not {first.name, second.name} & warnings.keys() and (
            lesser := _lesser_twin(first, second, cache)
        ):
            used = second if lesser is first else first
            warnings[lesser.name] = (
                f"{lesser.name} holds the same fishing as {used.name}, and was left out so that "
                "nothing counts twice."
            )
    kept = [
        replace(file, batches=[b for b in file.batches if file.name + b.table not in warnings])
        for file in files
    ]
    return kept, list(warnings.values())


def _lesser_twin(first: _Table, second: _Table, cache: Cache) -> _Table | None:
    """The table that the other makes needless. It is an error if each has some of the other."""
    one, other = first.batches[0], second.batches[0]
    alike = (one.standard, one.units["effort"]) == (other.standard, other.units["effort"])
    if not alike or not first.years & second.years:
        return None
    same_species = first.named("catch_") == second.named("catch_")
    by = [name for name in _FLAGS if name in first.columns & second.columns]
    by += ["month"] if one.has_months and other.has_months else []
    by += ["quarter"] if "quarter" in first.columns & second.columns else []
    # The WCPFC withholds other squares in each of its tables, so their efforts do not agree.
    same_gear = first.named("sets_") == second.named("sets_") and same_species
    regrouped = one.standard == WCPFC.title and same_gear
    sums = [table.sums(cache, by, 5 if regrouped else 1) for table in (first, second)]
    shared = sums[0].join(sums[1].add_suffix("_again"), how="inner")
    same_effort = np.isclose(shared.effort, shared.effort_again).sum()
    if shared.empty or (same_effort < _COVERED * len(shared) and not regrouped):
        return None
    less = int(sums[1].catch.sum() <= sums[0].catch.sum() * (1 + 1e-9))
    lesser, greater = (first, second)[less], (second, first)[less]
    repeats = first.columns == second.columns and np.allclose(shared.catch, shared.catch_again)
    covered = same_effort >= (1 if repeats else _COVERED) * len(sums[less])
    if (
        covered
        and lesser.years <= greater.years
        and lesser.named("catch_") <= greater.named("catch_")
    ):
        return lesser
    if repeats:  # as in any logbook, the rows that they have in common are flagged
        return None
    raise InputError(
        f"{first.name} and {second.name} hold some of the same fishing, so its effort would count "
        'twice. Keep one of them under files; within an archive, choose it with sheet = "…".'
    )

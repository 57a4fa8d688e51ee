"""The years of a whole logbook, judged from the count of rows that each batch has by month."""

from collections.abc import Sequence

import pandas as pd

from fleetenv.ingest.logbook.options import LogbookOptions
from fleetenv.ingest.logbook.parsed_cache import CachedBatch
from fleetenv.ingest.records.seasons import check_new_year, far_years


def far_years_of(batches: Sequence[CachedBatch], options: LogbookOptions) -> list[int]:
    """The years to flag as far from the others."""
    return [] if options.use_far_dates else far_years(_rows(batches).groupby("year").sum())


def check_seasons(batches: Sequence[CachedBatch], options: LogbookOptions) -> list[str]:
    """Stop, or warn, if calendar years would cut the seasons in two."""
    by_month = [batch for batch in batches if batch.has_months]
    by_quarter = [b for b in batches if not b.has_months and b.types.get("quarter")]
    spread_out = (_rows(by_quarter, later) / 3 for later in range(3))
    rows = pd.concat([_rows(by_month), *spread_out]).groupby(["year", "month"]).sum()
    return check_new_year(rows, any(batch.types.get("date") for batch in batches), options)


def _rows(batches: Sequence[CachedBatch], months_later: int = 0) -> pd.Series:
    months = [month + months_later for batch in batches for month in batch.months]
    year, month = divmod(pd.Index(months, int), 12)
    index = pd.MultiIndex.from_arrays([year, month + 1], names=["year", "month"])
    return pd.Series([size for batch in batches for size in batch.sizes], index, float)

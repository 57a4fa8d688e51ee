"""When each row was fished."""

import numpy as np
import pandas as pd

from fleetenv.ingest.cells.dates import from_parts, month_starts
from fleetenv.ingest.records.columns import TypedColumns, require
from fleetenv.ingest.tables.table import RawTable


def calendar(typed: TypedColumns, table: RawTable) -> pd.DataFrame:
    """Each row's `date`, `year` and `month`: all empty if wrong; no date without a day."""
    known = typed.known
    if "date" in known or "year" not in known:
        require(["date"], typed, table)
        date = in_month = known.date
        if "year" in known and "month" in known and date.isna().any():
            undated = date.isna() & ~typed.unreadable.date
            date = date.mask(undated, from_parts(known.year, known.month, known.get("day", np.nan)))
            in_month = date.fillna(from_parts(known.year, known.month, 1).where(undated))
        if typed.unreadable.date.any():
            in_month = in_month.fillna(month_starts(table.cells[typed.headers["date"]]))
    else:
        require(["month"], typed, table)
        day = known.day if "day" in known else pd.Series(np.nan, known.index)
        date = from_parts(known.year, known.month, day)
        no_day = day.isna() & ~typed.unreadable.get("day", np.False_)
        in_month = date.mask(no_day, from_parts(known.year, known.month, 1))
    return pd.DataFrame({"date": date, "year": in_month.dt.year, "month": in_month.dt.month})

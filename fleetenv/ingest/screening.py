"""Rejecting the rows that cannot be used, in a way that every reader of records shares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.filters import Exclusions, first_reason
from fleetenv.ingest.columns import Typed, require
from fleetenv.ingest.dates import from_parts
from fleetenv.ingest.table import Table
from fleetenv.spatial.grid import wrap_longitude
from fleetenv.text import count


@dataclass(frozen=True)
class Screened:
    """Rows kept, and the file, line and reason of each row rejected. Together, all rows read."""

    kept: pd.DataFrame
    rejected: pd.DataFrame

    @classmethod
    def start(cls, rows: pd.DataFrame, table: Table) -> "Screened":
        """All of a table's rows, with their file and line; only broken lines are rejected."""
        kept = rows.assign(file=pd.Series(table.name, rows.index, "str"), line=rows.index)
        broken = {"file": table.name, "line": list(table.broken), "reason": table.broken.values()}
        types = {"file": "str", "line": int, "reason": "str"}
        return cls(kept, pd.DataFrame(broken).astype(types))

    def reject(self, exclusions: Exclusions) -> "Screened":
        """Move rows to the rejected, each under the first reason that applies."""
        reasons = first_reason(self.kept, exclusions)
        if not (out := reasons > 0).any():
            return self
        newly = self.kept.loc[out, ["file", "line"]]
        newly["reason"] = np.array(list(exclusions))[reasons[out] - 1]
        return Screened(self.kept[~out], pd.concat([self.rejected, newly], ignore_index=True))

    def warnings(self) -> list[str]:
        """One sentence for each reason for rejection."""
        return [
            f"{count(len(rows), 'row')} rejected: {reason} (first: {first_place(rows)})."
            for reason, rows in self.rejected.groupby("reason", sort=False)
        ]


def first_place(rows: pd.DataFrame) -> str:
    """The file and line of the first of some rows."""
    return f"{rows.file.iloc[0]}, line {rows.line.iloc[0]}"


def calendar(typed: Typed, table: Table) -> pd.DataFrame:
    """Each row's `date`, `year` and `month`: all empty if wrong; no date without a day."""
    known = typed.known
    if "date" in known or "year" not in known:
        require(["date"], typed, table)
        date = in_month = known.date
    else:
        require(["month"], typed, table)
        day = known.day if "day" in known else pd.Series(np.nan, known.index)
        date = from_parts(known.year, known.month, day)
        no_day = day.isna() & ~typed.unreadable.get("day", np.False_)
        in_month = date.mask(no_day, from_parts(known.year, known.month, 1))
    return pd.DataFrame({"date": date, "year": in_month.dt.year, "month": in_month.dt.month})


def positions(typed: Typed, table: Table) -> pd.DataFrame:
    """Each row's `lat` and `lon`, both emptied and the row flagged where they are impossible."""
    if "lat" not in typed.known and "lon" not in typed.known:
        return pd.DataFrame(index=typed.known.index)
    require(["lat", "lon"], typed, table)
    lat, lon = typed.known.lat, typed.known.lon
    possible = lat.between(-90, 90) & lon.between(-180, 360) & ((lat != 0) | (lon != 0))
    given = lat.notna() | lon.notna() | typed.unreadable.lat | typed.unreadable.lon
    return pd.DataFrame(
        {
            "lat": lat.where(possible),
            "lon": wrap_longitude(lon.where(possible)),
            "flag_bad_position": given & ~possible,
        }
    )

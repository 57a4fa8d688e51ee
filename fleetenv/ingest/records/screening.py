"""Rejecting the rows that cannot be used, in a way that every reader of records shares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetenv.filters import Exclusions, first_reason
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import count

_MANY_COLUMNS = 60
NO_CATCH = 'no catch (if empty means none caught, set empty_catch = "zero")'


@dataclass(frozen=True)
class Screened:
    """Rows kept, and the file, line and reason of each row rejected. Together, all rows read."""

    kept: pd.DataFrame
    rejected: pd.DataFrame

    @classmethod
    def start(cls, rows: pd.DataFrame, table: RawTable) -> "Screened":
        """All of a table's rows, with their file and line; only broken lines are rejected."""
        file = pd.array(pa.repeat(pa.scalar(table.name, pa.large_string()), len(rows)), "str")
        kept = compact(rows).assign(file=file, line=rows.index)
        broken = {"file": table.name, "line": list(table.broken), "reason": table.broken.values()}
        types = {"file": "str", "line": int, "reason": "str"}
        return cls(kept, pd.DataFrame(broken).astype(types))

    def reject(self, exclusions: Exclusions) -> "Screened":
        """Move rows to the rejected, each under the first reason that applies."""
        reasons = first_reason(self.kept, exclusions)
        out = reasons > 0
        if not out.any():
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


def compact(rows: pd.DataFrame) -> pd.DataFrame:
    """A wide frame in few blocks of memory, or pandas would warn as columns are added to it."""
    return rows.copy() if rows.shape[1] > _MANY_COLUMNS else rows


def first_place(rows: pd.DataFrame) -> str:
    """The file and line of the first of some rows."""
    return f"{rows.file.iloc[0]}, line {rows.line.iloc[0]}"

"""Counts of a logbook's rows, made for each partition and added up."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from fleetenv.ingest.logbook.schema import FLAGS
from fleetenv.text import count

Fate = Literal["kept", "flagged", "unusable", "filtered"]
"""What became of a row. A flagged row is counted as kept too."""


@dataclass(frozen=True)
class CountByTable:
    """The number of some rows in each table, and the table and line of the first."""

    by_table: np.ndarray
    first: tuple[int, int]

    @classmethod
    def of(cls, file: pd.Series, line: pd.Series) -> "CountByTable":
        """From at least one row's categorical `file` and its `line`."""
        tables = file.array.codes
        first = int(tables.min()), int(line.to_numpy()[tables == tables.min()].min())
        return cls(np.bincount(tables, minlength=len(file.array.categories)), first)

    def __add__(self, other: "CountByTable") -> "CountByTable":
        return CountByTable(self.by_table + other.by_table, min(self.first, other.first))

    def __len__(self) -> int:
        return int(self.by_table.sum())

    def place(self, tables: Sequence[str]) -> str:
        """Where the first is."""
        return f"{tables[self.first[0]]}, line {self.first[1]}"


@dataclass(frozen=True)
class RowCounts:
    """What became of some rows.

    `rows` is by fate, and by reason or flag. `shared` counts the rows that each file has in common
    with each earlier file. `found` has the number and value of each filter that met its value.
    """

    rows: dict[tuple[Fate, str], CountByTable]
    shared: Counter[tuple[str, str]] = field(default_factory=Counter)
    found: frozenset[tuple[int, object]] = frozenset()

    def __add__(self, other: "RowCounts") -> "RowCounts":
        both = {key: self.rows[key] + rows for key, rows in other.rows.items() if key in self.rows}
        rows = self.rows | other.rows | both
        return RowCounts(rows, self.shared + other.shared, self.found | other.found)

    def of_fate(self, *fates: Fate) -> dict[str, CountByTable]:
        """The rows that had one of some fates, by flag or reason."""
        return {why: rows for (fate, why), rows in self.rows.items() if fate in fates}

    def files(self, read: dict[str, int]) -> pd.DataFrame:
        """Rows read, kept and rejected, by file."""
        table = pd.DataFrame({"file": list(read), "read": list(read.values())})
        table["kept"] = sum(rows.by_table for rows in self.of_fate("kept").values())
        rejected = self.of_fate("unusable", "filtered")
        table["rejected"] = sum(rows.by_table for rows in rejected.values())
        return table

    def flags(self, tables: Sequence[str]) -> pd.DataFrame:
        """For each flag that was raised: its meaning, its number of records and the first."""
        raised = self.of_fate("flagged")
        rows = [
            (name, meaning, len(raised[name]), raised[name].place(tables))
            for name, meaning in FLAGS.items()
            if name in raised
        ]
        frame = pd.DataFrame(rows, columns=["flag", "meaning", "records", "first"])
        return frame.astype({"flag": "str", "meaning": "str", "records": int, "first": "str"})

    def rejection_warnings(self, tables: Sequence[str], *fates: Fate) -> list[str]:
        """One sentence for each reason for rejection."""
        return [
            f"{count(len(rows), 'row')} rejected: {reason} (first: {rows.place(tables)})."
            for reason, rows in self.of_fate(*fates).items()
        ]

    def flag_warnings(self, tables: Sequence[str]) -> list[str]:
        """One sentence for each flag that was raised."""
        return [
            f"{count(row.records, 'row')} flagged {row.flag} and kept: {row.meaning} "
            f"(first: {row.first})."
            for row in self.flags(tables).itertuples()
        ]


def rows_kept(records: pd.DataFrame) -> dict[tuple[Fate, str], CountByTable]:
    """The entries of `RowCounts.rows` for some records and their flags."""
    counts: dict[tuple[Fate, str], CountByTable] = {}
    for name in FLAGS:
        flagged = records[f"flag_{name}"].to_numpy()
        if flagged.any():
            counts["flagged", name] = CountByTable.of(records.file[flagged], records.line[flagged])
    if len(records):
        counts["kept", ""] = CountByTable.of(records.file, records.line)
    return counts


def rows_rejected(rejected: pd.DataFrame, fate: Fate) -> dict[tuple[Fate, str], CountByTable]:
    """The entries of `RowCounts.rows` for some rejected rows."""
    by_reason = rejected.groupby("reason", sort=False)
    return {
        (fate, str(reason)): CountByTable.of(rows.file, rows.line) for reason, rows in by_reason
    }

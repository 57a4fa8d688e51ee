"""The account of a logbook's rows, kept partition by partition and added up."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fleetenv.ingest.logbook.schema import FLAGS
from fleetenv.text import count


@dataclass(frozen=True)
class Rows:
    """The number of some rows in each table, and the table and line of the first."""

    by_table: np.ndarray
    first: tuple[int, int]

    @classmethod
    def of(cls, file: pd.Series, line: pd.Series) -> "Rows":
        """From at least one row's categorical `file` and its `line`."""
        tables = file.array.codes
        first = int(tables.min()), int(line.to_numpy()[tables == tables.min()].min())
        return cls(np.bincount(tables, minlength=len(file.array.categories)), first)

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(self.by_table + other.by_table, min(self.first, other.first))

    def __len__(self) -> int:
        return int(self.by_table.sum())

    def place(self, tables: Sequence[str]) -> str:
        """Where the first is."""
        return f"{tables[self.first[0]]}, line {self.first[1]}"


@dataclass(frozen=True)
class RowCounts:
    """Rows by fate and by reason or flag, rows by pair of files, and each filter's values seen."""

    rows: dict[tuple[str, str], Rows]
    shared: Counter[tuple[str, str]] = field(default_factory=Counter)
    found: frozenset[tuple[int, object]] = frozenset()

    def __add__(self, other: "RowCounts") -> "RowCounts":
        both = {key: self.rows[key] + rows for key, rows in other.rows.items() if key in self.rows}
        rows = self.rows | other.rows | both
        return RowCounts(rows, self.shared + other.shared, self.found | other.found)

    def of_fate(self, *fates: str) -> dict[str, Rows]:
        """The rows that were `kept`, `flagged`, `unusable` or `filtered`, by flag or reason."""
        return {why: rows for (fate, why), rows in self.rows.items() if fate in fates}

    def files(self, read: dict[str, int]) -> pd.DataFrame:
        """Rows read, kept and rejected, by file."""
        table = pd.DataFrame({"file": list(read), "read": list(read.values())})
        for name, fates in (("kept", ["kept"]), ("rejected", ["unusable", "filtered"])):
            table[name] = sum(rows.by_table for rows in self.of_fate(*fates).values())
        return table

    def flags(self, tables: Sequence[str]) -> pd.DataFrame:
        """For each flag that was raised: its meaning, its number of records and the first."""
        raised = self.of_fate("flagged")
        rows = [(n, FLAGS[n], len(r), r.place(tables)) for n in FLAGS if (r := raised.get(n))]
        frame = pd.DataFrame(rows, columns=["flag", "meaning", "records", "first"])
        return frame.astype({"flag": "str", "meaning": "str", "records": int, "first": "str"})

    def rejection_warnings(self, tables: Sequence[str], *fates: str) -> list[str]:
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


def rows_kept(records: pd.DataFrame) -> dict[tuple[str, str], Rows]:
    """A tally's entries for some records and their flags."""
    file, line = records.file, records.line
    flagged = {name: mask for name in FLAGS if (mask := records[f"flag_{name}"].to_numpy()).any()}
    rows = {("flagged", name): Rows.of(file[mask], line[mask]) for name, mask in flagged.items()}
    return rows | ({("kept", ""): Rows.of(file, line)} if len(records) else {})


def rows_rejected(rejected: pd.DataFrame, fate: str) -> dict[tuple[str, str], Rows]:
    """A tally's entries for some rejected rows."""
    by_reason = rejected.groupby("reason", sort=False)
    return {(fate, str(reason)): Rows.of(rows.file, rows.line) for reason, rows in by_reason}

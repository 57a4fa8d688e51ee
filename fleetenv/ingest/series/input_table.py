"""Tables of ages, sizes and counts, from a file or a DataFrame, in which any fault is an error."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fleetenv.errors import InputError, check_choice, suggest
from fleetenv.filters import Filter, unmatched_warnings
from fleetenv.ingest.records.columns import read_columns
from fleetenv.ingest.records.schema import Column, Layout, Schema
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import count

TableLike: TypeAlias = pd.DataFrame | pd.Series | RawTable
"""A DataFrame, or a table as `read_table` gives it."""
Vector: TypeAlias = Sequence[float] | np.ndarray | pd.Series
"""A list, array or Series of numbers."""

YEAR = Column(spellings=("yr", "annee", "ano"))
AGE = Column(spellings=("ages", "age_yr", "age_years", "edad"))
COUNT_NAMES = ("number", "count", "n", "frequency")
MASS_NAMES = ("weight", "wt", "body_mass", "body_weight", "mean_mass", "mean_weight", "weight_mid")


@dataclass(frozen=True)
class InputTable:
    """A table's known columns in stored units, then its others, indexed by line or row.

    `assumed` has the unit taken for each column whose unit nothing stated.
    """

    name: str
    rows: pd.DataFrame
    assumed: dict[str, str]
    position: str = "row"
    warnings: tuple[str, ...] = ()

    def filtered(self, rules: Iterable[Filter]) -> "InputTable":
        """The rows that `keep` and `drop` leave, with a warning of what each rule removed."""
        rows, warnings = self.rows, list(self.warnings)
        for rule in rules:
            check_choice(f"column of {self.name}", rule.column, rows.columns)
            out = rule.removes(rows)
            if out.all():
                raise InputError(f"The filter '{rule}' leaves no row of {self.name}. Check it.")
            warnings += unmatched_warnings(rule, rule.found(rows))
            if out.any():
                warnings.append(
                    f"The filter '{rule}' removed {count(out.sum(), 'row')} of {self.name}."
                )
            rows = rows[~out]
        return replace(self, rows=rows, warnings=tuple(warnings))

    def refuse(self, faulty: pd.Series, fault: str, remedy: str = "Correct it.") -> None:
        """Stop at the first of some rows."""
        if faulty.any():
            more = f" (and {faulty.sum() - 1:,} more)" if faulty.sum() > 1 else ""
            place = f"{self.name}, {self.position} {faulty.idxmax()}{more}"
            raise InputError(f"{place}: {fault}. {remedy}")

    def check(
        self,
        filled: Iterable[str] = (),
        whole: Iterable[str] = (),
        not_negative: Iterable[str] = (),
        positive: Iterable[str] = (),
        unique: Iterable[str] = (),
    ) -> pd.DataFrame:
        """The rows, once each rule holds for those of its columns that the table has."""
        rows = self.rows
        for names, fault, test in (
            (filled, "is empty", pd.isna),
            (whole, "is not a whole number", lambda cells: cells % 1 > 0),
            (not_negative, "is negative", lambda cells: cells < 0),
            (positive, "is not above zero", lambda cells: cells <= 0),
        ):
            for name in names:
                if name in rows:
                    self.refuse(test(rows[name]), f"{name} {fault}")
        if keys := [name for name in unique if name in rows]:
            self.refuse(rows.duplicated(keys), f"it repeats the {' and '.join(keys)} of another")
        return rows


def as_table(data: TableLike, name: str) -> RawTable:
    """A DataFrame as a table whose rows count from 1. A named index becomes a column."""
    if isinstance(data, RawTable):
        return data
    if not isinstance(data, pd.DataFrame | pd.Series):
        raise InputError(f"{name} must be a DataFrame, not {type(data).__name__}.")
    frame = pd.DataFrame(data).rename(columns=str)
    frame = frame.reset_index(drop=any(n is None or n in frame for n in frame.index.names))
    if frame.empty:
        raise InputError(f"{name} has no rows.")
    return RawTable(name, frame.set_axis(pd.RangeIndex(1, len(frame) + 1), axis=0))


def read_input_table(
    data: TableLike,
    name: str,
    schema: Schema,
    needed: Iterable[str] = (),
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
) -> InputTable:
    """Find a schema's columns by their usual spellings, and refuse a cell that is not a number."""
    table = as_table(data, name)
    if table.first_fault:
        raise InputError(f"{table.name}, {table.first_fault}. Correct the line.")
    layout = Layout(columns or {}, {key: u for key, u in (units or {}).items() if key in schema})
    layout.check(schema)
    typed = read_columns(table, schema, layout)
    for column in needed:
        if column not in typed.known:
            hint = suggest(column, table.cells.columns).replace("Choose from", "Its headers are")
            raise InputError(f"{table.name} needs a column headed '{column}'. {hint}")
    checked = InputTable(
        table.name,
        typed.known.join(typed.others.drop(columns=list(typed.known), errors="ignore")),
        {column: next(iter(schema[column].quantity)) for column in typed.assumed},
        "line" if isinstance(data, RawTable) else "row",
        tuple(table.notes),
    )
    for column, lost in typed.unreadable.items():
        if lost.any():
            cell = table.cells[typed.headers[column]][lost].iloc[0]
            checked.refuse(lost, f"{column} is '{cell}', which is not a number")
    return checked


def vectors(least: int = 1, /, **named: Any) -> list[np.ndarray]:
    """Arguments as arrays of finite numbers, all of one length."""
    arrays = []
    for name, given in named.items():
        try:
            array = np.asarray(given, dtype=float).ravel()
        except (TypeError, ValueError):
            raise InputError(f"{name} must be numbers.") from None
        if missing := int((~np.isfinite(array)).sum()):
            raise InputError(f"{name} has {count(missing, 'missing value')}. Leave out those rows.")
        arrays.append(array)
    if len({len(array) for array in arrays}) > 1:
        raise InputError(f"{' and '.join(named)} must be of one length.")
    if len(arrays[0]) < least:
        raise InputError(f"This needs at least {least} values, and has {len(arrays[0])}.")
    return arrays


def counted(numbers: Vector | None, **named: Any) -> list[np.ndarray]:
    """As `vectors`, followed by the fish that each row stands for: one, unless `numbers` says."""
    if numbers is None:
        numbers = np.ones_like(vectors(**named)[0])
    arrays = vectors(**named, numbers=numbers)
    check_positive(zero=True, numbers=numbers)
    if not arrays[-1].any():
        raise InputError("There are no fish: every count is zero.")
    return arrays


def check_positive(zero: bool = False, **named: Any) -> None:
    """Refuse an argument that is not above zero throughout, or with `zero`, one that is below."""
    for name, given in named.items():
        [array] = vectors(**{name: given})
        lowest = array.min()
        if lowest < 0 or (lowest == 0 and not zero):
            rule = "zero or more" if zero else "above zero"
            raise InputError(f"{name} must be {rule}, not {lowest:g}.")


def without_plus(data: TableLike, name: str) -> tuple[RawTable, bool]:
    """The table with an age of `9+` read as 9, and whether it had one."""
    table = as_table(data, name)
    cells, marked = table.cells.copy(), False
    for header, column in table.cells.select_dtypes(["str", "object"]).items():
        written = column.astype("str")
        plus = written.str.fullmatch(r"\d+ ?\+")
        if plus.any():
            cells[header] = column.mask(plus, written.str.rstrip("+ "))
            marked = True
    return replace(table, cells=cells), marked

"""What every format of survey file is brought to: one row for each haul, with its catch."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd
from pandas.api.types import infer_dtype

from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.spellings import Spellings
from fleetenv.ingest.events.rule import EventRule
from fleetenv.ingest.records.screening import Screened

FILE_AND_LINE = ["file", "line"]


@dataclass(frozen=True)
class Hauls:
    """Hauls in stored units, not yet screened. A `fault` is a reason to reject one.

    `merged` has the `file` and `line` of each further row that went into a haul, and that haul's
    label in the index of `screened.kept` as `tow`. Such a row shares its haul's fate.
    `assumed` names the columns whose unit nothing stated, and `fixed_units` is true where a
    published layout states them. Hauls have a `density` only if the files' own is used; without
    `has_catch`, their `catch` is that density too. `rule` made them from the rows.
    """

    screened: Screened
    catch_unit: str = "kg"
    merged: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=[*FILE_AND_LINE, "tow"]).astype({"line": int})
    )
    has_catch: bool = True
    fixed_units: bool = False
    assumed: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()
    rule: EventRule = field(default=EventRule(by_species=True, is_survey=True))
    spellings: Spellings = field(default_factory=Spellings)


def stacked(parts: Iterable[Screened]) -> Screened:
    """Several files as one. A column of numbers in one file and of words in another is text."""
    kept, rejected = zip(*((part.kept, part.rejected) for part in parts), strict=True)
    rows = pd.concat(kept, ignore_index=True)
    mixed = [name for name in rows if infer_dtype(rows[name]).startswith("mixed")]
    rows = rows.assign(**{name: values.text(rows[name]) for name in mixed})
    return Screened(rows, pd.concat(rejected, ignore_index=True))


def first_fault(faults: dict[str, pd.Series]) -> pd.Series:
    """For each row, the first reason whose test is true; else nothing."""
    found = pd.DataFrame(faults).eq(True)
    return found.idxmax(axis=1).where(found.any(axis=1)).astype("str")


def key_text(rows: pd.DataFrame, key: list[str]) -> pd.Series:
    """The key of each row as one text, in which `007` is `7` and case does not matter."""
    parts = [
        rows[name]
        .astype("str")
        .fillna("")
        .str.casefold()
        .str.replace(r"^0+\B|\.0$", "", regex=True)
        for name in key
    ]
    return parts[0].str.cat(parts[1:], sep="\x1f") if len(parts) > 1 else parts[0]

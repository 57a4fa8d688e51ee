"""Checking indices and writing them for assessment programs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.export.options import ExportOptions
from fleetenv.assessment.export.writers import WRITERS
from fleetenv.errors import InputError, check_choice
from fleetenv.results import UNSAVED, Result
from fleetenv.signatures import with_options
from fleetenv.text import year_spans

SMALL_ERROR = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class Export(Result):
    """`indices` has every value written, and `files` each file's text by name."""

    indices: pd.DataFrame
    formats: tuple[str, ...]
    files: dict[str, str] = field(metadata=UNSAVED)


@with_options(ExportOptions)
def export_indices(
    indices: pd.DataFrame | Mapping[str, pd.DataFrame],
    catch: pd.DataFrame | None = None,
    **settings: Any,
) -> Export:
    """Write indices (year, index, se_log; timing if known) as input for assessment programs.

    `catch` (year, catch) completes the files for JABBA and SPiCT. The other arguments are the
    `[export]` settings. CV = √(exp(se_log²) − 1).
    """
    options = ExportOptions.checked(settings)
    given = {"cpue": indices} if isinstance(indices, pd.DataFrame) else indices
    labelled = {_label(name): table for name, table in given.items()}
    if not labelled or len(labelled) < len(given):
        raise InputError("Give at least one index, and names that differ in letters or digits.")
    for name in [*options.timing, *options.ss3.numbers, *options.casal2.selectivities]:
        check_choice("index", name, labelled)
    every = pd.concat([_checked(n, t, options) for n, t in labelled.items()], ignore_index=True)
    table = every.dropna(subset="index").reset_index(drop=True)
    catches = None if catch is None else _checked_catch(catch, table)
    files: dict[str, str] = {}
    for kind in options.formats:
        files |= WRITERS[kind](table, catches, options)
    warnings = tuple(_warnings(every, options))
    return Export(indices=table, formats=options.formats, files=files, warnings=warnings)


def _label(name: str) -> str:
    """A name that every program takes: ASCII letters, digits and underscores, a letter first."""
    label = re.sub(r"[^A-Za-z0-9]+", "_", str(name)).strip("_")
    return label if label[:1].isalpha() else f"index_{label}"


def _checked(name: str, given: pd.DataFrame, options: ExportOptions) -> pd.DataFrame:
    if not {"year", "index"} <= set(given):
        raise InputError(f"The index {name} needs the columns year and index.")
    table = given.reindex(columns=["year", "index", "se_log", "timing"]).astype(float)
    table = table.sort_values("year").astype({"year": int})
    unknown = table.se_log.isna() & (options.extra_se > 0)
    table["se_log"] = np.hypot(table.se_log.mask(unknown, 0), options.extra_se)
    table["timing"] = options.timing.get(name, table.timing)
    present, needs_errors = table["index"].notna(), set(options.formats) != {"sam"}
    faults = {
        "is given twice": (table.year.duplicated(), "Give each year once."),
        "is zero, negative or infinite": (
            present & ~table["index"].between(0, np.inf, inclusive="neither"),
            "The programs take its logarithm: leave the year empty, or correct it.",
        ),
        "has no standard error above zero": (
            present & needs_errors & ~table.se_log.between(1e-9, 10),
            "Give se_log or cv, or set extra_se.",
        ),
        "has a timing outside the year": (
            (table.timing < 0) | (table.timing >= 1),
            "Timing is the share of the year gone, from 0 to under 1.",
        ),
    }
    for fault, (rows, remedy) in faults.items():
        if rows.any():
            years = year_spans(set(table.year[rows]))
            raise InputError(
                f"The index {name} {fault} in {years}, so nothing is exported. {remedy}"
            )
    if not present.any():
        raise InputError(f"The index {name} has no value in any year.")
    table.insert(3, "cv", np.sqrt(np.expm1(table.se_log**2)))
    table.insert(0, "name", name)
    return table


def _checked_catch(catch: pd.DataFrame, table: pd.DataFrame) -> pd.Series:
    if not {"year", "catch"} <= set(catch) or catch.year.duplicated().any():
        raise InputError("The catch table needs the columns year and catch, with each year once.")
    years = pd.concat([catch.year, table.year]).astype(int)
    series = (
        catch.set_index("year").catch.astype(float).reindex(range(years.min(), years.max() + 1))
    )
    if len(gaps := series.index[~(series >= 0)]):
        raise InputError(
            f"There is no catch, or a negative one, for {year_spans(gaps)}. The catches must run "
            "without a gap and cover every year of the indices."
        )
    return series


def _warnings(table: pd.DataFrame, options: ExportOptions) -> list[str]:
    warnings = []
    for name, rows in table.groupby("name", sort=False):
        if len(empty := rows.year[rows["index"].isna()]):
            warnings.append(f"{name} has no value for {year_spans(empty)}, written as missing.")
        if (typical := rows.se_log.median()) < SMALL_ERROR and not options.extra_se:
            warnings.append(
                f"The errors of {name} (median {typical:.3f}) leave out year-to-year changes in "
                "catchability. Set extra_se, or estimate an extra variance in the assessment."
            )
    if "sam" in options.formats and options.units == "numbers":
        warnings.append("SAM takes an index with no ages as biomass, but these are in numbers.")
    return warnings

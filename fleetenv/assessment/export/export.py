"""Checking indices and writing them for assessment programs."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.export.options import ExportOptions
from fleetenv.assessment.export.result import Export
from fleetenv.assessment.export.writers import WRITERS
from fleetenv.errors import InputError, check_choice
from fleetenv.signatures import with_options
from fleetenv.text import year_spans

_SMALL_ERROR = 0.1
"""A standard error of ln index below which an assessment would trust the index too much."""


@with_options(ExportOptions)
def export_indices(
    indices: pd.DataFrame | Mapping[str, pd.DataFrame],
    catch: pd.DataFrame | None = None,
    **settings: Any,
) -> Export:
    """Give indices of abundance as input files for Stock Synthesis, JABBA, SPiCT, Casal2 and SAM.

    Each program gets errors, timing and missing years in its own convention. The error written is
    se = √(se_log² + extra_se²), or CV = √(exp(se²) − 1). The files come back as text.

    Parameters
    ----------
    indices
        One table, which is named `cpue`, or a dictionary of several by name. Each has `year`,
        `index` in any unit, `se_log`, the standard error of ln index, and if known `timing`, the
        share of the year gone. Names are cut down to letters, digits and underscores.
    catch
        `year` and the total `catch`, in any unit, with no gap and for every year of the indices.
        It completes the files for JABBA and SPiCT.

    Returns
    -------
    Export
        The text of each of the `files` by name, and the table of `indices` that they hold.

    Examples
    --------
    >>> import fleetenv
    >>> import pandas as pd
    >>> cpue = pd.DataFrame({"year": [2021, 2022], "index": [1.2, 0.8], "se_log": [0.2, 0.3]})
    >>> export = fleetenv.export_indices(cpue, formats="jabba")
    >>> list(export.files)
    ['jabba_cpue.csv', 'jabba_se.csv']
    >>> print(export.files["jabba_se.csv"], end="")
    Year,cpue
    2021,0.2
    2022,0.3
    """
    options = ExportOptions.checked(settings)
    given = {"cpue": indices} if isinstance(indices, pd.DataFrame) else indices
    labelled = {_label(name): table for name, table in given.items()}
    if not labelled or len(labelled) < len(given):
        raise InputError("Give at least one index, and names that differ in letters or digits.")
    for name in [*options.timing, *options.ss3.numbers, *options.casal2.selectivities]:
        check_choice("index", name, labelled)
    checked = [_checked_index(name, index, options) for name, index in labelled.items()]
    with_missing_years = pd.concat(checked, ignore_index=True)
    table = with_missing_years.dropna(subset="index").reset_index(drop=True)
    catches = None if catch is None else _checked_catch(catch, table)
    files: dict[str, str] = {}
    for kind in options.formats:
        files |= WRITERS[kind](table, catches, options)
    warnings = tuple(_warnings(with_missing_years, options))
    return Export(indices=table, formats=options.formats, files=files, warnings=warnings)


def _label(name: str) -> str:
    """A name that every program takes: ASCII letters, digits and underscores, a letter first."""
    label = re.sub(r"[^A-Za-z0-9]+", "_", str(name)).strip("_")
    return label if label[:1].isalpha() else f"index_{label}"


def _checked_index(name: str, given: pd.DataFrame, options: ExportOptions) -> pd.DataFrame:
    if not {"year", "index"} <= set(given):
        raise InputError(f"The index {name} needs the columns year and index.")
    table = given.reindex(columns=["year", "index", "se_log", "timing"]).astype(float)
    table = table.sort_values("year").astype({"year": int})
    if options.extra_se > 0:
        table["se_log"] = table.se_log.fillna(0)
    table["se_log"] = np.hypot(table.se_log, options.extra_se)
    table["timing"] = options.timing.get(name, table.timing)

    def refuse(faulty: pd.Series, fault: str, remedy: str) -> None:
        if faulty.any():
            years = year_spans(set(table.year[faulty]))
            raise InputError(
                f"The index {name} {fault} in {years}, so nothing is exported. {remedy}"
            )

    present = table["index"].notna()
    refuse(table.year.duplicated(), "is given twice", "Give each year once.")
    refuse(
        present & ~table["index"].between(0, np.inf, inclusive="neither"),
        "is zero, negative or infinite",
        "The programs take its logarithm: leave the year empty, or correct it.",
    )
    if set(options.formats) != {"sam"}:  # SAM alone takes no errors
        refuse(
            present & ~table.se_log.between(1e-9, 10),
            "has no standard error above zero",
            "Give se_log or cv, or set extra_se.",
        )
    refuse(
        (table.timing < 0) | (table.timing >= 1),
        "has a timing outside the year",
        "Timing is the share of the year gone, from 0 to under 1.",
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
    every_year = range(years.min(), years.max() + 1)
    series = catch.set_index("year").catch.astype(float).reindex(every_year)
    gaps = series.index[series.isna() | (series < 0)]
    if not gaps.empty:
        raise InputError(
            f"There is no catch, or a negative one, for {year_spans(gaps)}. The catches must run "
            "without a gap and cover every year of the indices."
        )
    return series


def _warnings(table: pd.DataFrame, options: ExportOptions) -> list[str]:
    warnings = []
    for name, rows in table.groupby("name", sort=False):
        missing = rows.year[rows["index"].isna()]
        if not missing.empty:
            warnings.append(f"{name} has no value for {year_spans(missing)}, written as missing.")
        typical = rows.se_log.median()
        if typical < _SMALL_ERROR and not options.extra_se:
            warnings.append(
                f"The errors of {name} (median {typical:.3f}) leave out year-to-year changes in "
                "catchability. Set extra_se, or estimate an extra variance in the assessment."
            )
    if "sam" in options.formats and options.units == "numbers":
        warnings.append("SAM takes an index with no ages as biomass, but these are in numbers.")
    return warnings

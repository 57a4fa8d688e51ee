"""Checking indices and writing them for assessment programs."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.export.options import ExportOptions
from fleetenv.assessment.export.result import Export
from fleetenv.assessment.export.writers import WRITERS, small_catch
from fleetenv.errors import InputError, check_choice
from fleetenv.fishing_year import FishingYear
from fleetenv.ingest.series.catch import TotalCatch, read_total_catch
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.indices import Indices, read_indices
from fleetenv.ingest.series.input_table import warnings_of
from fleetenv.signatures import with_options
from fleetenv.text import listing, number, year_spans

_SMALL_ERROR = 0.1
"""A standard error of ln index below which an assessment would trust the index too much."""
_TAKES_COMMENTS = (".R", ".csl2", "ss3_indices.dat")


@with_options(ExportOptions)
def export_indices(
    indices: Indices,
    catch: TableLike | None = None,
    **settings: Any,
) -> Export:
    """Give indices of abundance as input files for Stock Synthesis, JABBA, SPiCT, Casal2 and SAM.

    Each program gets errors, timing and missing years in its own convention. The error written is
    se = √(se_log² + extra_se²), or CV = √(exp(se²) − 1). The files come back as text.

    Parameters
    ----------
    indices
        One table, which is named `cpue`, or a dictionary of several by name. Each has `year`,
        `index` in any unit, its error (`se_log` or `cv`), and if known `timing`, the share of the
        year gone. A table may be a file, and may hold several indices. Names are cut down to
        letters, digits and underscores. A table may have a row for each year and `quarter`.
    catch
        `year` and the total `catch`, in any unit, with no gap and from the first year of the
        indices. It completes the files for JABBA and SPiCT.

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
    read = read_indices(indices, "cpue", quarters=True)
    labelled = {_label(name): table for name, table in read.tables.items()}
    if not labelled or len(labelled) < len(read.tables):
        raise InputError("Give at least one index, and names that differ in letters or digits.")
    for name in [*options.timing, *options.ss3.numbers, *options.casal2.selectivities]:
        check_choice("index", name, labelled)
    stated = {_label(name): units for name, units in read.units.items()}
    units, unit_warnings = _units(list(labelled), stated, options)

    checked = [_checked_index(name, index, options) for name, index in labelled.items()]
    with_missing_years = pd.concat(checked, ignore_index=True)
    table = with_missing_years.dropna(subset="index").reset_index(drop=True)
    if table.quarter.isna().all():
        table = table.drop(columns="quarter")
    table["units"] = table.name.map(units)
    warnings = [*_index_warnings(with_missing_years, options), *unit_warnings]
    catches, tables = None, list(read.read)
    if catch is not None:
        total = read_total_catch(catch)
        catches = _checked_catch(total, table)
        tables.append(total.table)
        warnings += _catch_warnings(catches, table, options)
    warnings = [*warnings_of(*tables), *warnings]

    files: dict[str, str] = {}
    for kind in options.formats:
        files |= WRITERS[kind](table, catches, options)
    return Export(indices=table, formats=options.formats, files=files, warnings=tuple(warnings))


def with_fishing_year(export: Export, year: FishingYear) -> Export:
    """The files, with what their years and times mean where the year is not the calendar's."""
    if year.is_calendar:
        return export
    meaning = (
        f"Years are fishing years: {year.describe(int(export.indices.year.max()))}. Months and "
        "shares of the year count from its first day, so the model's year must start there too."
    )
    files = {
        name: f"# {meaning}\n{text}" if name.endswith(_TAKES_COMMENTS) else text
        for name, text in export.files.items()
    }
    return replace(export, files=files, warnings=(meaning, *export.warnings))


def _label(name: str) -> str:
    """A name that every program takes: ASCII letters, digits and underscores, a letter first."""
    label = re.sub(r"[^A-Za-z0-9]+", "_", str(name)).strip("_")
    return label if label[:1].isalpha() else f"index_{label}"


def _units(
    names: list[str], stated: dict[str, str], options: ExportOptions
) -> tuple[dict[str, str], list[str]]:
    """Biomass or numbers for each index: by the settings, or else as its table says."""
    chosen = options.units or {}
    if isinstance(chosen, str):
        chosen = dict.fromkeys(names, chosen)
    for name in chosen:
        check_choice("index", name, names)
    units = dict.fromkeys(names, "biomass") | stated | chosen
    warnings = [
        f"{name} is exported as {units[name]}, as units says, although its data are of {own}."
        for name, own in stated.items()
        if own != units[name]
    ]
    unknown = [name for name in names if name not in stated | chosen]
    if unknown and {"ss3", "casal2"} & set(options.formats):
        warnings.append(
            f"Nothing gives the unit of {listing(unknown)}, so biomass was written. If it counts "
            f'fish, set units = {{ {unknown[0]} = "numbers" }}.'
        )
    in_numbers = [name for name in names if units[name] == "numbers"]
    if in_numbers and "sam" in options.formats:
        warnings.append(
            f"SAM takes an index with no ages as biomass, but these are in numbers: "
            f"{listing(in_numbers)}."
        )
    return units, warnings


def _checked_index(name: str, given: pd.DataFrame, options: ExportOptions) -> pd.DataFrame:
    table = given.reindex(columns=["year", "index", "se_log", "timing", "quarter"])
    table = table.astype({"quarter": "Int64"})
    if "quarter" in given:
        if name in options.timing:
            raise InputError(f"{name} is by quarter, so it has no one timing. Remove that setting.")
        table["timing"] = table.timing.fillna((given.quarter - 0.5) / 4)
        table = table.sort_values(["year", "timing"])
    is_negative = table.se_log < 0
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
    refuse(is_negative, "has a negative error", "Correct it.")
    refuse(
        table["index"] <= 0,
        "is zero or negative",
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


def _checked_catch(catch: TotalCatch, table: pd.DataFrame) -> pd.Series:
    """Every year's catch, from its own first year or the indices'. An index may run on past it."""
    given = catch.by_year.loc[: catch.by_year.last_valid_index()]
    series = given.reindex(range(min(given.index[0], table.year.min()), given.index[-1] + 1))
    gaps = series.index[series.isna() | (series < 0)]
    if not gaps.empty:
        raise InputError(
            f"There is no catch, or a negative one, for {year_spans(gaps)}. The catches must run "
            "without a gap from the first year of the indices."
        )
    if not series.any() or series.index[-1] < table.year.min():
        raise InputError("The catch is never above zero, or ends before the indices. Check it.")
    return series


def _catch_warnings(catch: pd.Series, table: pd.DataFrame, options: ExportOptions) -> list[str]:
    programs = [name for name in ("JABBA", "SPiCT") if name.lower() in options.formats]
    warnings = []
    if programs and (catch == 0).any():
        warnings.append(
            f"The catch is zero in {year_spans(catch.index[catch == 0])}. It is written as "
            f"{number(small_catch(catch))} for {listing(programs)}, where its logarithm is needed."
        )
    later = set(table.year[table.year > catch.index[-1]])
    if later and "JABBA" in programs:
        warnings.append(
            f"JABBA's tables end with the catch, in {catch.index[-1]}, and so leave out the "
            f"indices of {year_spans(later)}. The other files have them."
        )
    return warnings


def _index_warnings(table: pd.DataFrame, options: ExportOptions) -> list[str]:
    warnings = []
    for name, rows in table.groupby("name", sort=False):
        missing = rows.year[rows["index"].isna()]
        by_quarter = rows.quarter.notna().any()
        if not missing.empty:
            when = f"{'some quarters of ' if by_quarter else ''}{year_spans(set(missing))}"
            warnings.append(f"{name} has no value for {when}, written as missing.")
        if by_quarter and {"jabba", "casal2", "sam"} & set(options.formats):
            warnings.append(
                f"{name} is by quarter. JABBA, Casal2 and SAM take one value a year, so there each "
                f"quarter is an index of its own, such as {name}_q{rows.quarter.min()}."
            )
        typical = rows.se_log.median()
        if typical < _SMALL_ERROR and not options.extra_se:
            warnings.append(
                f"The errors of {name} (median {typical:.3f}) leave out year-to-year changes in "
                "catchability. Set extra_se, or estimate an extra variance in the assessment."
            )
    return warnings

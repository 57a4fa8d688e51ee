"""The indices that a VPA is tuned to: of biomass, or of numbers at age."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from fleetenv.assessment.vpa.catches import add_up_to_a_whole
from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.given import GivenTable, TableLike
from fleetenv.ingest.series.headers import AGE, COUNT_NAMES, EFFORT, YEAR, find_columns
from fleetenv.ingest.series.index_columns import INDEX
from fleetenv.ingest.series.index_errors import ERRORS, log_errors
from fleetenv.ingest.series.indices import IndexTables, Indices, read_indices
from fleetenv.ingest.series.input_table import arranged, read_input_table
from fleetenv.text import year_spans

_AT_AGE = {
    "series": Column("text", ("survey", "fleet", "name")),
    "year": YEAR,
    "age": AGE,
    "index": Column(spellings=(*INDEX.spellings, "numbers", *COUNT_NAMES)),
    **ERRORS,
    "timing": Column(),
    "effort": EFFORT,
}
_NEEDED = ["year", "index"]


def read_tuning_indices(given: Indices) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Each index by name, and warnings.

    An index is by year, with `index`, `se_log` and `timing`. One at age also has `age`, and `plus`,
    which is true where older fish are counted with that age.
    """
    at_age: list[tuple[str, pd.DataFrame]] = []
    warnings: list[str] = []
    if not isinstance(given, IndexTables):
        by_year = {}
        for name, data in (given if isinstance(given, Mapping) else {"index": given}).items():
            with_ages, without_ages = _parted(data, name)
            if with_ages is not None:
                at_age += _read_at_age(with_ages, name, warnings)
            if without_ages is not None:
                by_year[name] = without_ages
        given = by_year
    of_biomass = read_indices(given)
    warnings += [
        f"The index '{name}' counts fish, and is tuned as if it followed biomass. Give it in mass, "
        "or by age."
        for name, unit in of_biomass.units.items()
        if unit == "numbers"
    ]
    indices = {}
    for name, table in [*at_age, *of_biomass.tables.items()]:
        if name in indices:
            raise InputError(f"Two indices are named '{name}'. Rename one, or drop it.")
        indices[name] = _checked(table.set_index("year"), name)
    return indices, list(dict.fromkeys([*warnings, *of_biomass.warnings]))


def _parted(data: TableLike, name: str) -> tuple[GivenTable | None, TableLike | None]:
    """The indices that have ages, and the others. A Lowestoft file may have both."""
    table = arranged(data, f"index '{name}'", _AT_AGE, _NEEDED)
    headers = find_columns(table.cells.columns, _AT_AGE, table.columns, table.name)
    if "age" not in headers:
        return None, data
    names = table.cells.get(headers.get("series"), pd.Series("", table.cells.index))
    is_filled = ~values.is_empty(table.cells[headers["age"]])
    has_age = is_filled.groupby(names, dropna=False).transform("any")
    with_ages = replace(table, cells=table.cells[has_age])
    without_ages = replace(table, cells=table.cells[~has_age].drop(columns=headers["age"]))
    return with_ages if has_age.any() else None, None if has_age.all() else without_ages


def _read_at_age(
    given: GivenTable, name: str, warnings: list[str]
) -> list[tuple[str, pd.DataFrame]]:
    table = read_input_table(given, name, _AT_AGE, _NEEDED)
    table.check(filled=["series", "age"], whole=["age"], not_negative=["age"])
    rows = table.by_year("series", "age").astype({"age": int})
    if "series" in rows:
        table.check_spelling("series")
    if "effort" in rows and rows.effort.nunique() > 1:
        raise InputError(
            f"{table.name} has an effort, so its values may be catches and not an index. If they "
            "are, divide them by the effort. Then remove that column."
        )
    headers = find_columns(given.cells.columns, _AT_AGE, given.columns, given.name)
    se_log, _, notes = log_errors(rows, headers, table.name)
    warnings += [*table.warnings, *notes]
    rows = rows.assign(se_log=se_log, plus=False if table.plus is None else table.plus)
    names = rows.series if "series" in rows else pd.Series(name, rows.index)
    rows = rows.reindex(columns=["year", "age", "plus", "index", "se_log", "timing"])
    return [
        (str(series), _completed(some, str(series), warnings))
        for series, some in rows.groupby(names, sort=False)
    ]


def _completed(rows: pd.DataFrame, name: str, warnings: list[str]) -> pd.DataFrame:
    """One index at age. A row with no timing has that of its year, or else of the other years."""
    grid = rows.pivot(index="year", columns="age", values="index").dropna(how="all")
    if grid.shape[1] > 1 and add_up_to_a_whole(grid):
        raise InputError(
            f"The index '{name}' adds up to the same in every year, so it holds shares of the ages "
            "and not abundance. Multiply each year by the survey's total in numbers."
        )
    timing = rows.timing.fillna(rows.groupby("year").timing.transform("mean"))
    if timing.isna().all():
        warnings.append(
            f"The index '{name}' has no timing, so mid-year was assumed. Give the share of the "
            "year gone in a column 'timing'."
        )
    else:
        timing = timing.fillna(timing.median())
    # A plus sign on every age means "and a bit", and not "and older".
    return rows.assign(timing=timing, plus=rows.plus & (rows.age[rows.plus].nunique() == 1))


def _checked(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    def refuse(faulty: pd.Series, fault: str) -> None:
        if faulty.any():
            raise InputError(
                f"The index '{name}' {fault} in {year_spans(set(rows.index[faulty]))}. Correct "
                "it, or leave that year empty."
            )

    if "age" in rows:  # a survey may well catch none of one age
        refuse(rows["index"] < 0, "is negative")
    else:
        refuse(rows["index"] <= 0, "is not above zero")
    refuse(rows.se_log < 0, "has a negative error")
    refuse((rows.timing < 0) | (rows.timing > 1), "has a timing outside 0 to 1")
    return rows

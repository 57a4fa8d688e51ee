"""Catch at age and the schedules that go with it, as matrices of years by ages."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.vpa.options import VpaOptions
from fleetenv.errors import InputError
from fleetenv.filters import parse_filters
from fleetenv.ingest.records.columns import spells
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.input_table import (
    AGE,
    COUNT_NAMES,
    MASS_NAMES,
    YEAR,
    InputTable,
    TableLike,
    as_table,
    quantity,
    read_input_table,
    without_plus,
)
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import listing, plain_name, year_spans

_FISH = quantity("fish", {"fish": 1, "thousands": 1e3, "millions": 1e6, "billions": 1e9})
CATCH_AT_AGE = {
    "year": YEAR,
    "age": AGE,
    "numbers": Column(spellings=(*COUNT_NAMES, "catch", "catch_numbers"), quantity=_FISH),
    "proportion": Column(spellings=("percent", "percentage", "share")),
}
AT_AGE = {
    "year": YEAR,
    "age": AGE,
    "mass": Column(spellings=MASS_NAMES, quantity=quantity("t", {"kg": 1e-3, "g": 1e-6})),
    "maturity": Column(spellings=("mature",)),
    "m": Column(spellings=("m_per_year", "natural_mortality")),
    "selectivity": Column(),
}
_TONNES = quantity("t", {"t tonnes": 1, "kt": 1e3, "kg": 1e-3})
TOTAL_CATCH = {"year": YEAR, "catch": Column(spellings=("landings",), quantity=_TONNES)}
_AGE_HEADER = re.compile(r"(?:age|a|x)?[ _]?(\d{1,3})(?:\.0)? ?(\+?)", re.IGNORECASE)
_TOTALS = ("total", "sum")
MASS_MISMATCH = 0.1


@dataclass(frozen=True)
class CatchMatrix:
    """Matrices of years by ages: `numbers` of fish, mid-year `mass` (t), `maturity` and `m`."""

    years: np.ndarray
    ages: np.ndarray
    numbers: np.ndarray
    m: np.ndarray
    mass: np.ndarray | None = None
    maturity: np.ndarray | None = None
    selectivity: np.ndarray | None = None
    plus_group: bool = False

    @property
    def true_ages(self) -> int:
        """How many of the ages are not a plus group."""
        return len(self.ages) - self.plus_group

    def without_last(self, years: int) -> "CatchMatrix":
        """The data as they stood some years earlier."""
        yearly = {
            name: getattr(self, name) for name in ("years", "numbers", "m", "mass", "maturity")
        }
        return replace(self, **{n: v[:-years] for n, v in yearly.items() if v is not None})


def read_catches(
    catch_at_age: TableLike, at_age: TableLike, catch: TableLike, options: VpaOptions
) -> tuple[CatchMatrix, list[str]]:
    """The checked matrices, and warnings about them."""
    units = options.units.arguments()
    caught, marked_plus = _read_catch_at_age(catch_at_age, units)
    column = "numbers" if "numbers" in caught.rows else "proportion"
    caught = caught.filtered(parse_filters(options.keep, options.drop))
    grid = _complete(caught, column)
    if column == "proportion" or _are_shares(grid):
        column, caught = "proportion", replace(caught, assumed={})
    read = [caught]
    schedules: dict[str, Any] = {}
    if at_age is not None:
        read.append(
            read_input_table(without_plus(at_age, "at_age")[0], "at_age", AT_AGE, ["age"], units)
        )
        schedules = _schedules(read[-1], grid)
    if ("m" in schedules) == (options.natural_mortality is not None):
        raise InputError(
            "Give natural mortality once: as the setting natural_mortality, or as the column m "
            "of at_age."
        )
    schedules.setdefault("m", np.full(grid.shape, options.natural_mortality))
    catches = CatchMatrix(
        grid.index.to_numpy(), grid.columns.to_numpy(), grid.to_numpy(), **schedules
    )
    warnings = [warning for sample in read for warning in sample.warnings]
    if at_age is not None and (unread := [name for name in read[-1].rows if name not in AT_AGE]):
        warnings.append(
            f"{listing(unread)} in {read[-1].name} had no part in the analysis, which reads "
            "columns headed mass, maturity, m and selectivity."
        )
    if catch is not None:
        read.append(read_input_table(catch, "catch", TOTAL_CATCH, TOTAL_CATCH, units))
        catches, mismatch = _against_total(catches, read[-1], raising=column == "proportion")
        warnings += mismatch
    elif column == "proportion":
        raise InputError(
            f"{caught.name} has proportions, not numbers. Give the total catch (catch) and the "
            "mass at age (at_age), so that they can be raised to numbers."
        )
    if assumed := [f"{name} in {unit}" for sample in read for name, unit in sample.assumed.items()]:
        warnings.append(
            f"No unit was given, so the analysis took {listing(assumed)}. Stock size is wrong by "
            "a constant factor if that is not so; F is not affected. Set units."
        )
    plus_age = options.plus_group or (catches.ages[-1] if marked_plus else None)
    return _checked(_pooled(catches, plus_age) if plus_age else catches, caught.name), warnings


def _read_catch_at_age(data: TableLike, units: dict[str, str]) -> tuple[InputTable, bool]:
    table, marked_plus = without_plus(_long(as_table(data, "catch_at_age")), "catch_at_age")
    sample = read_input_table(table, table.name, CATCH_AT_AGE, ["year", "age"], units)
    if "numbers" not in sample.rows and "proportion" not in sample.rows:
        raise InputError(f"{sample.name} needs a column headed 'numbers' or 'proportion'.")
    return replace(sample, position="line" if isinstance(data, RawTable) else "row"), marked_plus


def _long(table: RawTable) -> RawTable:
    """A table with a column for each age, as one with a row for each; lines keep their numbers."""
    ages = {h: "".join(m.groups()) for h in table.cells if (m := _AGE_HEADER.fullmatch(h))}
    if len(ages) < 2:
        return table
    wide = table.cells.rename(columns=ages)
    others = [header for header in table.cells if header not in ages]
    for header in others:
        known = spells(plain_name(header), "year", YEAR) or plain_name(header) in _TOTALS
        if not known and table.numbers(header).notna().any():
            raise InputError(
                f"{table.name} has a column for each age, but '{header}' is neither an age nor "
                "'year'. Head it as 9 or 9+, or remove it."
            )
    long = wide.melt(others, var_name="age", value_name="numbers", ignore_index=False)
    places = [f"{line}, age {age}" for line, age in long.age.items()]
    return replace(table, cells=long.set_axis(places, axis=0))


def _complete(sample: InputTable, column: str) -> pd.DataFrame:
    keys = ["year", "age"]
    sample.refuse(sample.rows[column].isna(), f"{column} is empty", "Write 0 if none was caught.")
    rows = sample.check(keys, whole=keys, not_negative=["age", column], unique=keys)
    grid = rows.astype(dict.fromkeys(keys, int)).pivot(index="year", columns="age", values=column)
    for kind, present in (("year", grid.index), ("age", grid.columns)):
        if gaps := set(range(present[0], present[-1])) - set(present):
            raise InputError(
                f"{sample.name} has nothing for {kind} {year_spans(gaps)}. Cohorts cannot be "
                "traced across a gap: fill it, with zeros if nothing was caught, or start after it."
            )
    for year, age in _empty_cells(grid):
        raise InputError(
            f"{sample.name} has no row for age {age} in {year}. Add it, with 0 if none was caught."
        )
    return grid


def _are_shares(grid: pd.DataFrame) -> bool:
    """True where every year adds up to 1, or to 100, whatever the column is called."""
    return any(np.allclose(grid.sum(axis=1), whole, rtol=0.02) for whole in (1, 100))


def _empty_cells(grid: pd.DataFrame) -> list[tuple[int, int]]:
    return [(grid.index[y], grid.columns[a]) for y, a in np.argwhere(grid.isna().to_numpy())]


def _schedules(sample: InputTable, grid: pd.DataFrame) -> dict[str, np.ndarray]:
    keys = [key for key in ("year", "age") if key in sample.rows]
    rows = sample.check(keys, keys, ["maturity"], ["mass", "m", "selectivity"], unique=keys)
    if "maturity" in rows:
        sample.refuse(rows.maturity > 1, "maturity is above 1", "Give it as a share, from 0 to 1.")
    cells = pd.MultiIndex.from_product([grid.index, grid.columns], names=["year", "age"])
    matched = cells.to_frame(index=False).merge(rows, how="left", on=keys)
    schedules = {}
    for name in filter(rows.__contains__, ("mass", "maturity", "m", "selectivity")):
        schedules[name] = matched[name].to_numpy().reshape(grid.shape)
        for year, age in _empty_cells(pd.DataFrame(schedules[name], grid.index, grid.columns)):
            when = f" in {year}" * ("year" in keys)
            raise InputError(f"{sample.name} has no {name} for age {age}{when}. Add it.")
    if not schedules:
        raise InputError(f"{sample.name} needs a column of mass, maturity, m or selectivity.")
    if "selectivity" in schedules:
        if np.ptp(schedules["selectivity"], axis=0).any():
            raise InputError(f"{sample.name}: selectivity must be the same in every year.")
        schedules["selectivity"] = schedules["selectivity"][0]
    return schedules


def _against_total(
    catches: CatchMatrix, total: InputTable, raising: bool
) -> tuple[CatchMatrix, list[str]]:
    """Raise proportions, c = C p / Σ p w, or compare the mass of given numbers with the total."""
    if catches.mass is None:
        raise InputError(f"{total.name} is a catch in mass, so at_age needs a mass column.")
    rows = total.check(["year"], ["year"], ["catch"], unique=["year"])
    tonnes = rows.set_index("year").catch.reindex(catches.years)
    if tonnes.isna().any():
        raise InputError(
            f"{total.name} has no catch for {year_spans(tonnes.index[tonnes.isna()])}. Add it."
        )
    implied = (catches.numbers * catches.mass).sum(axis=1)
    if not raising:
        off = np.abs(implied - tonnes.to_numpy()) > MASS_MISMATCH * tonnes.to_numpy()
        warning = (
            f"Numbers times mass differ from the total catch by more than {MASS_MISMATCH:.0%} in "
            f"{year_spans(catches.years[off])}. The numbers were used as given: check their units."
        )
        return catches, [warning] if off.any() else []
    if (unsampled := (implied == 0) & (tonnes.to_numpy() > 0)).any():
        raise InputError(
            f"There was a catch in {year_spans(catches.years[unsampled])}, but every proportion "
            "at age is zero. Supply the ages, or start after it."
        )
    factor = tonnes.to_numpy() / np.where(implied > 0, implied, 1)
    return replace(catches, numbers=catches.numbers * factor[:, None]), []


def _pooled(catches: CatchMatrix, age: int) -> CatchMatrix:
    """Pool the oldest ages. Their schedules are averaged, weighted by each year's catch."""
    if age not in catches.ages:
        raise InputError(
            f"plus_group is {age}, but the ages run from {catches.ages[0]} to {catches.ages[-1]}."
        )
    first = age - catches.ages[0]
    old = catches.numbers[:, first:]
    weights = np.where(old.any(axis=1, keepdims=True), old, 1)
    pooled = {
        name: np.column_stack([v[:, :first], np.average(v[:, first:], axis=1, weights=weights)])
        for name in ("m", "mass", "maturity")
        if (v := getattr(catches, name)) is not None
    }
    return CatchMatrix(
        catches.years,
        catches.ages[: first + 1],
        np.column_stack([catches.numbers[:, :first], old.sum(axis=1)]),
        selectivity=None if catches.selectivity is None else catches.selectivity[: first + 1],
        plus_group=True,
        **pooled,
    )


def _checked(catches: CatchMatrix, name: str) -> CatchMatrix:
    if len(catches.years) < 3 or catches.true_ages < 3:
        raise InputError(
            f"{name} is too small to trace cohorts through. It needs at least three years, and "
            "three ages besides any plus group."
        )
    if not catches.numbers[-1].any():
        raise InputError(
            f"{name} has no catch in its last year, {catches.years[-1]}, so no cohort can start "
            "there. End the table at the last year with a catch."
        )
    if not catches.numbers[:, catches.true_ages - 1 :].any(axis=0).all():
        raise InputError(
            f"{name} has no catch at all at one of its oldest ages. Leave out those ages, or pool "
            "them with plus_group."
        )
    return catches

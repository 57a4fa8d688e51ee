"""Catch at age, with mass, maturity and M, checked and made into matrices of years by ages."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetenv.assessment.vpa.options import VpaOptions
from fleetenv.errors import InputError
from fleetenv.filters import parse_filters
from fleetenv.ingest.cells.units import quantity
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.at_age import AtAge, read_at_age
from fleetenv.ingest.series.catch import TotalCatch, read_total_catch
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.headers import (
    AGE,
    COUNT_NAMES,
    MASS_NAMES,
    MATURITY,
    NATURAL_MORTALITY,
    YEAR,
)
from fleetenv.ingest.series.input_table import InputTable, read_input_table, warnings_of
from fleetenv.text import listing, year_spans

_FISH = quantity("fish", {"fish": 1, "thousands": 1e3, "millions": 1e6, "billions": 1e9})
_CATCH_AT_AGE = {
    "year": YEAR,
    "age": AGE,
    "numbers": Column(spellings=(*COUNT_NAMES, "catch", "catch_numbers"), quantity=_FISH),
    "proportion": Column(spellings=("percent", "percentage", "share")),
}
_BODY = quantity("t", {"kg": 1e-3, "g": 1e-6})
_AT_AGE = {
    "year": YEAR,
    "age": AGE,
    "mass": Column(spellings=(*MASS_NAMES, "catch_mass", "catch_weight", "cw"), quantity=_BODY),
    "stock_mass": Column(spellings=("stock_weight", "sw"), quantity=_BODY),
    "maturity": MATURITY,
    "m": NATURAL_MORTALITY,
    "selectivity": Column(),
}
_MASS_MISMATCH = 0.1
_FEWEST_AGES = 3
FEWEST_YEARS = 3


@dataclass(frozen=True)
class CatchMatrix:
    """Matrices of years by ages: `numbers` of fish, mid-year `mass` (t), `maturity` and `m`.

    `mass` is that of a fish in the catch. `stock_mass` is that of one in the sea, if it was given.
    """

    years: np.ndarray
    ages: np.ndarray
    numbers: np.ndarray
    m: np.ndarray
    mass: np.ndarray | None = None
    maturity: np.ndarray | None = None
    selectivity: np.ndarray | None = None
    plus_group: bool = False
    stock_mass: np.ndarray | None = None

    @property
    def true_ages(self) -> int:
        """How many of the ages are not a plus group."""
        return len(self.ages) - 1 if self.plus_group else len(self.ages)

    @property
    def tonnes(self) -> np.ndarray:
        """Each year's catch as numbers times mass; empty where mass is not known."""
        if self.mass is None:
            return np.full(len(self.years), np.nan)
        return (self.numbers * self.mass).sum(axis=1)

    def without_last(self, years: int) -> "CatchMatrix":
        """The data as they stood some years earlier."""
        kept = slice(None, -years)
        return replace(
            self,
            years=self.years[kept],
            numbers=self.numbers[kept],
            m=self.m[kept],
            mass=None if self.mass is None else self.mass[kept],
            maturity=None if self.maturity is None else self.maturity[kept],
            stock_mass=None if self.stock_mass is None else self.stock_mass[kept],
        )


def read_catches(
    catch_at_age: TableLike, at_age: AtAge | None, catch: TableLike | None, options: VpaOptions
) -> tuple[CatchMatrix, list[str]]:
    """The checked matrices, and warnings about them."""
    units = options.units.arguments()
    if "mass" in units:
        units["stock_mass"] = units["mass"]
    caught = _read_catch_at_age(catch_at_age, units)
    column = "numbers" if "numbers" in caught.rows else "proportion"
    caught = caught.filtered(parse_filters(options.keep, options.drop))
    grid = _complete_grid(caught, column)
    are_proportions = column == "proportion" or add_up_to_a_whole(grid)
    biologies = [] if at_age is None else read_at_age(at_age, "at_age", _AT_AGE, units)
    warnings = list(warnings_of(caught, *biologies))
    assumed_units = {} if are_proportions else dict(caught.assumed)

    schedules: dict[str, np.ndarray] = {}
    for biology in biologies:
        schedules |= _schedules(biology, grid)
        assumed_units |= biology.assumed
    _check_masses(grid, schedules)
    catches = _matrices(grid, schedules, options.natural_mortality)

    if catch is not None:
        total = read_total_catch(catch, "catch")
        warnings += total.table.warnings
        tonnes_in_unit = total.tonnes(options.units.catch)
        if tonnes_in_unit is None:
            assumed_units["catch"] = "t"
        tonnes = _total_catch(total, catches) * (tonnes_in_unit or 1)
        if are_proportions:
            catches = _raised(catches, tonnes)
        else:
            warnings += _mass_mismatch_warning(catches, tonnes)
    elif are_proportions:
        raise InputError(
            f"{caught.name} has proportions, not numbers. Give the total catch (catch) and the "
            "mass at age (at_age), so that they can be raised to numbers."
        )
    if assumed_units:
        assumed = listing([f"{name} in {unit}" for name, unit in assumed_units.items()])
        warnings.append(
            f"No unit was given, so the analysis took {assumed}. Stock size is wrong by "
            "a constant factor if that is not so; F is not affected. Set units."
        )

    if options.plus_group:
        catches = _with_plus_group(catches, options.plus_group)
    elif caught.plus_group:
        catches = _with_plus_group(catches, catches.ages[-1])
    _check_traceable(catches, caught.name)
    return catches, warnings


def _read_catch_at_age(data: TableLike, units: dict[str, str]) -> InputTable:
    keys = ["year", "age"]
    table = read_input_table(data, "catch_at_age", _CATCH_AT_AGE, keys, units, value="numbers")
    if "numbers" not in table.rows and "proportion" not in table.rows:
        raise InputError(f"{table.name} needs a column headed 'numbers' or 'proportion'.")
    return table


def _complete_grid(table: InputTable, column: str) -> pd.DataFrame:
    """A row for each year and a column for each age, with no gap."""
    keys = ["year", "age"]
    table.refuse(table.rows[column].isna(), f"{column} is empty", "Write 0 if none was caught.")
    rows = table.check(filled=keys, whole=keys, not_negative=["age", column], unique=keys)
    grid = rows.astype(dict.fromkeys(keys, int)).pivot(index="year", columns="age", values=column)
    for kind, present in (("year", grid.index), ("age", grid.columns)):
        if gaps := set(range(present[0], present[-1])) - set(present):
            raise InputError(
                f"{table.name} has nothing for {kind} {year_spans(gaps)}. Cohorts cannot be "
                "traced across a gap: fill it, with zeros if nothing was caught, or start after it."
            )
    if empty := _empty_cells(grid):
        year, age = empty[0]
        raise InputError(
            f"{table.name} has no row for age {age} in {year}. Add it, with 0 if none was caught."
        )
    return grid


def add_up_to_a_whole(grid: pd.DataFrame) -> bool:
    """True where every year adds up to 1, or to 100, whatever the column is called."""
    return any(np.allclose(grid.sum(axis=1), whole, rtol=0.02) for whole in (1, 100))


def _empty_cells(grid: pd.DataFrame) -> list[tuple[int, int]]:
    return [(grid.index[y], grid.columns[a]) for y, a in np.argwhere(grid.isna().to_numpy())]


def _schedules(table: InputTable, grid: pd.DataFrame) -> dict[str, np.ndarray]:
    """Those of mass, maturity and m that are given, by year and age; and selectivity, by age."""
    keys = [key for key in ("year", "age") if key in table.rows]
    rows = table.check(
        filled=keys,
        whole=keys,
        not_negative=["maturity", "mass", "stock_mass"],
        positive=["m", "selectivity"],
        unique=keys,
    )
    if "maturity" in rows:
        table.refuse(rows.maturity > 1, "maturity is above 1", "Give it as a share, from 0 to 1.")
    cells = pd.MultiIndex.from_product([grid.index, grid.columns], names=["year", "age"])
    matched = cells.to_frame(index=False).merge(rows, how="left", on=keys)
    schedules = {}
    for name in ("mass", "stock_mass", "maturity", "m", "selectivity"):
        if name not in rows:
            continue
        schedules[name] = matched[name].to_numpy().reshape(grid.shape)
        if empty := _empty_cells(pd.DataFrame(schedules[name], grid.index, grid.columns)):
            year, age = empty[0]
            when = f" in {year}" if "year" in keys else ""
            raise InputError(f"{table.name} has no {name} for age {age}{when}. Add it.")
    if not schedules:
        raise InputError(f"{table.name} needs a column of mass, maturity, m or selectivity.")
    if "selectivity" in schedules:
        if np.ptp(schedules["selectivity"], axis=0).any():
            raise InputError(f"{table.name}: selectivity must be the same in every year.")
        schedules["selectivity"] = schedules["selectivity"][0]
    return schedules


def _check_masses(grid: pd.DataFrame, schedules: dict[str, np.ndarray]) -> None:
    """ICES writes 0 for a mass in the catch where none was caught, and for the stock at age 0."""
    may_be_zero = {
        "mass": (grid.to_numpy() == 0) & ("stock_mass" in schedules),
        "stock_mass": grid.columns.to_numpy() == 0,
    }
    for name in [name for name in may_be_zero if name in schedules]:
        for year, age in np.argwhere((schedules[name] == 0) & ~may_be_zero[name]):
            raise InputError(
                f"at_age: {name} is not above zero at age {grid.columns[age]} in "
                f"{grid.index[year]}. Give an estimate, such as the mean of other years."
            )


def _matrices(
    grid: pd.DataFrame, schedules: dict[str, np.ndarray], natural_mortality: float | None
) -> CatchMatrix:
    if ("m" in schedules) == (natural_mortality is not None):
        raise InputError(
            "Give natural mortality once: as the setting natural_mortality, or as the column m "
            "of at_age."
        )
    return CatchMatrix(
        years=grid.index.to_numpy(),
        ages=grid.columns.to_numpy(),
        numbers=grid.to_numpy(),
        m=schedules["m"] if natural_mortality is None else np.full(grid.shape, natural_mortality),
        mass=schedules.get("mass"),
        stock_mass=schedules.get("stock_mass"),
        maturity=schedules.get("maturity"),
        selectivity=schedules.get("selectivity"),
    )


def _total_catch(total: TotalCatch, catches: CatchMatrix) -> np.ndarray:
    name = total.table.name
    if catches.mass is None:
        raise InputError(f"{name} is a catch in mass, so at_age needs a mass column.")
    total.table.check(not_negative=["catch"])
    tonnes = total.by_year.reindex(catches.years)
    if tonnes.isna().any():
        raise InputError(
            f"{name} has no catch for {year_spans(tonnes.index[tonnes.isna()])}. Add it."
        )
    return tonnes.to_numpy()


def _raised(proportions: CatchMatrix, tonnes: np.ndarray) -> CatchMatrix:
    """Numbers from proportions p, masses w and the total catch C: c = C p / Σ p w."""
    implied = proportions.tonnes
    unsampled = (implied == 0) & (tonnes > 0)
    if unsampled.any():
        raise InputError(
            f"There was a catch in {year_spans(proportions.years[unsampled])}, but every "
            "proportion at age is zero. Supply the ages, or start after it."
        )
    factor = tonnes / np.where(implied > 0, implied, 1)
    return replace(proportions, numbers=proportions.numbers * factor[:, None])


def _mass_mismatch_warning(catches: CatchMatrix, tonnes: np.ndarray) -> list[str]:
    differs = np.abs(catches.tonnes - tonnes) > _MASS_MISMATCH * tonnes
    if not differs.any():
        return []
    return [
        f"Numbers times mass differ from the total catch by more than {_MASS_MISMATCH:.0%} in "
        f"{year_spans(catches.years[differs])}. The numbers were used as given: check their units."
    ]


def _with_plus_group(catches: CatchMatrix, age: int) -> CatchMatrix:
    """Pool the oldest ages. Their m, mass and maturity are averaged, weighted by the catch."""
    if age not in catches.ages:
        raise InputError(
            f"plus_group is {age}, but the ages run from {catches.ages[0]} to {catches.ages[-1]}."
        )
    first = age - catches.ages[0]
    old = catches.numbers[:, first:]
    weights = np.where(old.any(axis=1, keepdims=True), old, 1)

    def pooled(matrix: np.ndarray) -> np.ndarray:
        mean = np.average(matrix[:, first:], axis=1, weights=weights)
        return np.column_stack([matrix[:, :first], mean])

    return CatchMatrix(
        years=catches.years,
        ages=catches.ages[: first + 1],
        numbers=np.column_stack([catches.numbers[:, :first], old.sum(axis=1)]),
        m=pooled(catches.m),
        mass=None if catches.mass is None else pooled(catches.mass),
        stock_mass=None if catches.stock_mass is None else pooled(catches.stock_mass),
        maturity=None if catches.maturity is None else pooled(catches.maturity),
        selectivity=None if catches.selectivity is None else catches.selectivity[: first + 1],
        plus_group=True,
    )


def _check_traceable(catches: CatchMatrix, name: str) -> None:
    if len(catches.years) < FEWEST_YEARS or catches.true_ages < _FEWEST_AGES:
        raise InputError(
            f"{name} is too small to trace cohorts through. It needs at least three years, and "
            "three ages besides any plus group."
        )
    if not catches.numbers[-1].any():
        raise InputError(
            f"{name} has no catch in its last year, {catches.years[-1]}, so no cohort can start "
            "there. End the table at the last year with a catch."
        )
    oldest_ages = catches.numbers[:, catches.true_ages - 1 :]
    if not oldest_ages.any(axis=0).all():
        raise InputError(
            f"{name} has no catch at all at one of its oldest ages. Leave out those ages, or pool "
            "them with plus_group."
        )

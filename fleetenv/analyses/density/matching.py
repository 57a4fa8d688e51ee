"""Survey and commercial density in the squares that both fished in the same year and quarter."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from fleetenv.analyses.density.commercial import CELL, PERIOD
from fleetenv.analyses.density.options import WHOLE
from fleetenv.analyses.density.stratified import log_interval
from fleetenv.spatial.grid import Grid
from fleetenv.text import count, percent, year_spans

REPLICATES = 500
FEWEST_CATCHES = 3
"""Tows that caught the species, below which a mean's error cannot be judged."""
THIN_SQUARES = 30
_BATCH_SIZE = 20


@dataclass(frozen=True)
class MatchedCells:
    """Tows and the fleet's sums, each with the number of its `cell`, and the cells themselves.

    In `fleet`, `value` is the density that a vessel found in a cell, and `weight` its share of the
    area swept there. If `by_records`, its weight is its number of records, and cells count by
    their records and not by their tows. `cluster` numbers the vessels.
    """

    tows: pd.DataFrame
    fleet: pd.DataFrame
    cells: pd.DataFrame
    by_records: bool

    @classmethod
    def of(cls, tows: pd.DataFrame, fleet: pd.DataFrame, by_records: bool) -> "MatchedCells":
        """From tows and the fleet's sums, both with the columns of a cell and `region`."""
        cells = tows[[*CELL, "region"]].drop_duplicates().merge(fleet[CELL].drop_duplicates())
        cells = cells.sort_values(CELL, ignore_index=True)
        numbers = cells[CELL].assign(cell=cells.index)
        tows, fleet = tows.merge(numbers), fleet.merge(numbers)
        if by_records:
            fleet = fleet.assign(weight=fleet.records, value=fleet.density / fleet.records)
        else:
            share = fleet.swept / fleet.groupby("cell").swept.transform("sum")
            fleet = fleet.assign(weight=share, value=fleet.catch / fleet.swept)
        # A fixed order gives the same replicates whatever the rows' order and the vessels' names.
        tows = tows.sort_values(["cell", "density"], ignore_index=True)
        fleet = fleet.sort_values(["cell", "value", "swept"], ignore_index=True)
        # A cell's records with no vessel count as one vessel, under a name that no other can have.
        names = fleet.vessel.mask(fleet.vessel == "", "\0" + fleet.cell.astype("str"))
        return cls(tows, fleet.assign(cluster=pd.factorize(names)[0]), cells, by_records)

    def as_one_region(self) -> "MatchedCells":
        """The same, with every cell in the region `all`."""
        tows, cells = self.tows.assign(region=WHOLE), self.cells.assign(region=WHOLE)
        return replace(self, tows=tows, cells=cells)

    def summarise(self, keys: list[str]) -> pd.DataFrame:
        """For each group of cells: both densities, their ratio, 95% limits and the counts."""
        # A cell that lies in no region is in the group −1, and is left out.
        group = self.cells.groupby(keys).ngroup().fillna(-1).astype(int).to_numpy()
        tows = self.tows.assign(group=group[self.tows.cell]).query("group >= 0")
        fleet = self.fleet.assign(group=group[self.fleet.cell]).query("group >= 0")
        table = tows.groupby("group").agg(
            **{key: (key, "first") for key in keys},
            survey=("density", "mean"),
            survey_se=("density", "sem"),
            squares=("cell", "nunique"),
            tows=("cell", "size"),
            tows_with_catch=("density", np.count_nonzero),
        )
        table = table.join(
            fleet.groupby("group").agg(records=("records", "sum"), vessels=("cluster", "nunique"))
        )
        _, commercial = self._means(group, np.ones)
        table["commercial"] = commercial[:, 0]
        table["ratio"] = table.commercial / table.survey.where(table.survey > 0)
        return self._with_limits(table, group).reset_index(drop=True)

    def errors(self, keys: list[str]) -> pd.DataFrame:
        """The jackknife variance of ln survey, and its covariance with ln commercial.

        The two are correlated because the tows decide which squares stand for a period.
        """
        cells = self.fleet.assign(total=self.fleet.weight * self.fleet.value).groupby("cell")
        commercial = (cells.total.sum() / cells.weight.sum()).to_numpy()
        tows = self.tows.assign(commercial=commercial[self.tows.cell])
        groups, both = tows.groupby(keys), ["density", "commercial"]
        n = groups.cell.transform("size")
        without_this_tow = groups[both].transform("sum") - tows[both]
        logs = np.log(without_this_tow.where(without_this_tow > 0))
        x, y = (logs - logs.groupby(groups.ngroup()).transform("mean")).to_numpy().T
        terms = tows[keys].assign(variance=x * x * (n - 1) / n, covariance=x * y * (n - 1) / n)
        return terms.groupby(keys, as_index=False).sum()

    def _with_limits(self, table: pd.DataFrame, group: np.ndarray) -> pd.DataFrame:
        """A Bayesian bootstrap (Rubin 1981) of vessels and tows, crossed as in Owen (2007)."""
        draw = np.random.default_rng(0).standard_exponential
        batches = [self._means(group, draw, _BATCH_SIZE) for _ in range(REPLICATES // _BATCH_SIZE)]
        survey = np.hstack([means for means, _ in batches])
        commercial = np.hstack([means for _, means in batches])
        with np.errstate(divide="ignore", invalid="ignore"):
            commercial_variance = np.log(commercial).var(axis=1, ddof=1)
            ratio_variance = np.log(commercial / survey).var(axis=1, ddof=1)
        catches = table.tows_with_catch.where(table.tows_with_catch >= FEWEST_CATCHES)
        catches_or_vessels = catches.clip(upper=table.vessels)
        limits = {
            "survey": log_interval(table.survey, table.survey_se / table.survey, catches - 1),
            "commercial": _bootstrap_interval(table.commercial, commercial_variance, table.vessels),
            "ratio": _bootstrap_interval(table.ratio, ratio_variance, catches_or_vessels),
        }
        for name, (lower, upper) in limits.items():
            table[f"{name}_lower"], table[f"{name}_upper"] = lower, upper
        return table.drop(columns="survey_se")

    def _means(
        self, group: np.ndarray, draw: Callable[[tuple[int, int]], np.ndarray], replicates: int = 1
    ) -> tuple[np.ndarray, np.ndarray]:
        """Survey and commercial means: a row for each group, a column for each set of weights."""
        add = self._sums_by_cell
        tow_weights = draw((add.tows.shape[1], replicates))
        vessel_weights = draw((add.fleet.shape[1], replicates))
        tows, survey = add.tows @ tow_weights, add.survey @ tow_weights
        fleet, commercial = add.fleet @ vessel_weights, add.commercial @ vessel_weights
        by_group = _summing_matrix(group + 1, 1, self.cells.index)[1:]  # without the group −1
        if self.by_records:
            return by_group @ survey / (by_group @ tows), by_group @ commercial / (by_group @ fleet)
        # Both sides give a cell the same weight, so they describe the same ground.
        weight = by_group @ (tows * fleet)
        return by_group @ (survey * fleet) / weight, by_group @ (commercial * tows) / weight

    @cached_property
    def _sums_by_cell(self) -> "_SumsByCell":
        tows, fleet = self.tows, self.fleet
        return _SumsByCell(
            tows=_summing_matrix(tows.cell, 1, tows.index),
            survey=_summing_matrix(tows.cell, tows.density, tows.index),
            fleet=_summing_matrix(fleet.cell, fleet.weight, fleet.cluster),
            commercial=_summing_matrix(fleet.cell, fleet.weight * fleet.value, fleet.cluster),
        )


@dataclass(frozen=True)
class _SumsByCell:
    """Matrices from the tows' or vessels' bootstrap weights to each cell's weight and density."""

    tows: sparse.csr_array
    survey: sparse.csr_array
    fleet: sparse.csr_array
    commercial: sparse.csr_array


def _summing_matrix(rows: ArrayLike, weights: ArrayLike, columns: ArrayLike) -> sparse.csr_array:
    """The matrix that adds weighted columns into rows."""
    rows, columns = np.asarray(rows), np.asarray(columns)
    return sparse.csr_array((np.broadcast_to(weights, rows.shape).astype(float), (rows, columns)))


def _bootstrap_interval(
    estimate: pd.Series, log_variance: np.ndarray, n: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """The bootstrap's variance of a mean of n is (n − 1) / (n + 1) of the true one."""
    n = n.where(n >= FEWEST_CATCHES)
    cv = np.sqrt(np.expm1(log_variance * (n + 1) / (n - 1)))
    return log_interval(estimate, cv, n - 1)


@dataclass(frozen=True)
class Overlap:
    """Counts of what was matched. A square counts once for each period."""

    periods: int
    squares: int
    squares_with_catch: int
    tows: int
    all_tows: int
    records: int
    all_records: int

    @classmethod
    def of(cls, matched: MatchedCells, all_tows: int, all_records: int) -> "Overlap":
        """`squares_with_catch` are those in which both sides caught the species."""
        tows, fleet = matched.tows, matched.fleet
        both = set(tows.cell[tows.density > 0]) & set(fleet.cell[fleet.catch > 0])
        return cls(
            periods=len(matched.cells[PERIOD].drop_duplicates()),
            squares=len(matched.cells),
            squares_with_catch=len(both),
            tows=len(tows),
            all_tows=all_tows,
            records=int(fleet.records.sum()),
            all_records=all_records,
        )

    @property
    def is_thin(self) -> bool:
        """Whether both sides found the species in too few squares to say much."""
        return self.squares_with_catch < THIN_SQUARES

    def __str__(self) -> str:
        if not self.squares:
            return "Survey and logbook do not overlap: no square has both in one year and quarter."
        shared = (
            f"Survey and fleet share {count(self.squares, 'square-quarter')} in "
            f"{count(self.periods, 'period')}, and both caught the species in "
            f"{self.squares_with_catch:,} of them. They hold {percent(self.tows / self.all_tows)} "
            f"of the tows and {percent(self.records / self.all_records)} of the logbook's records."
        )
        return f"The overlap is thin. {shared}" if self.is_thin else shared

    def warnings(self, tows: pd.DataFrame, fleet: pd.DataFrame, grid: Grid) -> Iterator[str]:
        """Say that the overlap is thin; or, if there is none, why not."""
        if self.squares:
            if self.is_thin:
                yield f"{self} Treat the comparison as a hint at most."
        elif set(tows.year).isdisjoint(fleet.year):
            yield (
                f"{self} The survey is of {year_spans(tows.year.unique())}, and the logbook of "
                f"{year_spans(fleet.year.unique())}."
            )
        elif tows[PERIOD].drop_duplicates().merge(fleet[PERIOD].drop_duplicates()).empty:
            yield f"{self} They share years, but no quarter."
        else:
            yield f"{self} Check the positions' signs, or use squares larger than {grid}."

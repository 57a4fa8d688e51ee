"""Survey and commercial density in the squares that both fished in the same year and quarter."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from fleetenv.analyses.density.commercial import CELL
from fleetenv.analyses.density.interval import log_interval
from fleetenv.analyses.density.options import WHOLE

REPLICATES = 500
FEWEST_CATCHES = 3
"""Tows that caught the species, below which a mean's error cannot be judged."""
_BATCH = 20


@dataclass(frozen=True)
class Matched:
    """Tows and the fleet's sums, each with the number of its `cell`, and the cells themselves.

    A vessel has the `weight` in its cell that it has of the area swept there, and the `value` that
    it found. If `by_records`, its weight is its number of records, and cells count by those.
    """

    tows: pd.DataFrame
    fleet: pd.DataFrame
    cells: pd.DataFrame
    by_records: bool

    @classmethod
    def of(cls, tows: pd.DataFrame, fleet: pd.DataFrame, by_records: bool) -> "Matched":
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
        alone = fleet.vessel.mask(fleet.vessel == "", "\0" + fleet.cell.astype("str"))
        return cls(tows, fleet.assign(cluster=pd.factorize(alone)[0]), cells, by_records)

    def as_one_region(self) -> "Matched":
        """The same, with every cell in the region `all`."""
        tows, cells = self.tows.assign(region=WHOLE), self.cells.assign(region=WHOLE)
        return replace(self, tows=tows, cells=cells)

    def summarise(self, keys: list[str]) -> pd.DataFrame:
        """For each group of cells: both densities, their ratio, 95% limits and the counts."""
        group = self.cells.groupby(keys).ngroup().fillna(-1).astype(int).to_numpy()
        tows = self.tows.assign(group=group[self.tows.cell]).query("group >= 0")
        fleet = self.fleet.assign(group=group[self.fleet.cell]).query("group >= 0")
        table = tows.groupby("group").agg(
            **{key: (key, "first") for key in keys},
            survey=("density", "mean"),
            error=("density", "sem"),
            squares=("cell", "nunique"),
            tows=("cell", "size"),
            tows_with_catch=("density", np.count_nonzero),
        )
        table = table.join(
            fleet.groupby("group").agg(records=("records", "sum"), vessels=("cluster", "nunique"))
        )
        table["commercial"] = self._means(group, np.ones)[1][:, 0]
        table["ratio"] = table.commercial / table.survey.where(table.survey > 0)
        return self._with_limits(table, group).reset_index(drop=True)

    def errors(self, keys: list[str]) -> pd.DataFrame:
        """The jackknife variance of ln survey, and its covariance with ln commercial.

        The two are correlated because the tows decide which squares stand for a period.
        """
        sums = self.fleet.assign(total=self.fleet.weight * self.fleet.value).groupby("cell")
        beside = (sums.total.sum() / sums.weight.sum()).to_numpy()[self.tows.cell]
        groups = self.tows.assign(beside=beside).groupby(keys)
        n, found = groups.cell.transform("size"), groups.obj[["density", "beside"]]
        others = groups[["density", "beside"]].transform("sum") - found
        logs = np.log(others.where(others > 0))
        x, y = (logs - logs.groupby(groups.ngroup()).transform("mean")).to_numpy().T
        products = {"variance": x * x * (n - 1) / n, "covariance": x * y * (n - 1) / n}
        return self.tows[keys].assign(**products).groupby(keys, as_index=False).sum()

    def _with_limits(self, table: pd.DataFrame, group: np.ndarray) -> pd.DataFrame:
        """A Bayesian bootstrap (Rubin 1981) of vessels and tows, crossed as in Owen (2007)."""
        draw = np.random.default_rng(0).standard_exponential
        batches = [self._means(group, draw, _BATCH) for _ in range(REPLICATES // _BATCH)]
        survey, commercial = np.concatenate(batches, axis=2)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = {"commercial": np.log(commercial), "ratio": np.log(commercial / survey)}
            spread = {name: values.var(axis=1, ddof=1) for name, values in logs.items()}
        catches = table.tows_with_catch.where(table.tows_with_catch >= FEWEST_CATCHES)
        limits = {"survey": log_interval(table.survey, table.error / table.survey, catches - 1)}
        for name, n in (
            ("commercial", table.vessels),
            ("ratio", catches.clip(upper=table.vessels)),
        ):
            n = n.where(n >= FEWEST_CATCHES)
            # The variance of a mean under these weights is (n − 1) / (n + 1) of the true one.
            cv = np.sqrt(np.expm1(spread[name] * (n + 1) / (n - 1)))
            limits[name] = log_interval(table[name], cv, n - 1)
        for name, (lower, upper) in limits.items():
            table[f"{name}_lower"], table[f"{name}_upper"] = lower, upper
        return table.drop(columns="error")

    @cached_property
    def _adders(self) -> list[sparse.csr_array]:
        """From weights to each cell's sums: tows and their density, vessels and their density."""
        tows, fleet = self.tows, self.fleet
        return [
            *(_sum(tows.cell, w, tows.index) for w in (1, tows.density)),
            *(_sum(fleet.cell, fleet.weight * w, fleet.cluster) for w in (1, fleet.value)),
        ]

    def _means(self, group: np.ndarray, draw: Callable, size: int = 1) -> np.ndarray:
        """Survey and commercial means by group, under `size` sets of weights."""
        of_tow, of_vessel = (draw((self._adders[i].shape[1], size)) for i in (0, 2))
        count, found = (adder @ of_tow for adder in self._adders[:2])
        cover, caught = (adder @ of_vessel for adder in self._adders[2:])
        total = _sum(group + 1, 1, self.cells.index)[1:]
        if self.by_records:
            return np.array([total @ found / (total @ count), total @ caught / (total @ cover)])
        return np.array([total @ (found * cover), total @ (caught * count)]) / (
            total @ (count * cover)
        )


def _sum(rows: ArrayLike, weights: ArrayLike, columns: ArrayLike) -> sparse.csr_array:
    """The matrix that adds weighted columns into rows."""
    places = np.asarray(rows), np.asarray(columns)
    return sparse.csr_array((np.broadcast_to(weights, places[0].shape).astype(float), places))

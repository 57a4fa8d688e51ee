"""Which figures of several tables may be published together.

A figure is *thin* if it describes fewer than `min_vessels` distinct vessels. No thin figure is
published, and none can be worked out by adding and subtracting the others and the fleet's totals.
docs/confidentiality.md explains the rules.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import lsqr

from fleetenv.analyses.sums import membership

Keys = tuple[str, ...]
"""The columns that define a table's cells."""


@dataclass
class _Table:
    """Each row's cell, whether a published figure counts it, and whether the base table does."""

    cell: np.ndarray
    counted: np.ndarray
    shown: np.ndarray

    @property
    def size(self) -> int:
        """The number of cells."""
        return int(self.cell.max()) + 1

    def at_stake(self) -> np.ndarray:
        """The rows that each cell would lose next: first those that the base table hides."""
        hidden = self.counted & ~self.shown
        return hidden | (self.counted & ~_any_in(self.cell, hidden))

    def withhold(self, rows: np.ndarray) -> bool:
        """Cut back the cells that count any of these rows. True if there were some."""
        if not (rows := rows & self.counted).any():
            return False
        self.counted = self.counted & ~(_any_in(self.cell, rows) & self.at_stake())
        return True

    def inside(self, other: "_Table") -> np.ndarray:
        """The rows of those published cells that lie wholly in one published cell of another."""
        cell, host = self.cell[self.counted], np.where(other.counted, other.cell, -1)[self.counted]
        any_host = np.full(self.size, -1)
        any_host[cell] = host
        split = np.bincount(cell, host != any_host[cell], len(any_host)) > 0
        return self.counted & ((any_host >= 0) & ~split)[self.cell]


class Rule:
    """The rule of `min_vessels`, on rows that have a `year`, some `effort` and their `vessels`."""

    def __init__(self, rows: pd.DataFrame, vessels: sparse.csr_array, min_vessels: int) -> None:
        self._rows, self._vessels, self._least = rows, vessels, min_vessels
        self._enough = _first_few(vessels, min_vessels)  # all it takes to tell what is thin
        self._all = np.ones(len(rows), bool)
        self._cells: dict[Keys, np.ndarray] = {(): np.zeros(len(rows), int)}

    def release(
        self, base: Keys, others: Sequence[Keys], known: Sequence[Keys] = ()
    ) -> dict[Keys, np.ndarray]:
        """For each table, the rows that its published figures count. Earlier tables lose least.

        `base` is by year and place. The grand total and the `known` tables may be published whole
        elsewhere.
        """
        if self._least <= 1:
            return dict.fromkeys([base, *others], self._all)
        totals = [_Table(self._cell(keys), self._all, self._all) for keys in ((), *known)]
        tables = {base: self._table(base, self._all, self._all)}
        thin = ~tables[base].counted
        self._protect(totals, [tables[base]])
        shown = tables[base].counted
        for keys in (keys for keys in others if keys != base):
            cell = self._cell(keys)
            whole = _any_in(cell, thin & ~self._thin(cell, thin)) | (keys in known)
            tables[keys] = self._table(keys, shown | whole, shown)
        self._protect(totals, list(tables.values()))
        return {keys: table.counted for keys, table in tables.items()}

    def fleet(self, rows: np.ndarray) -> int:
        """The number of distinct vessels in some rows."""
        return int(_distinct(self._vessels, self._cell(()), np.asarray(rows))[0])

    def thin(self, keys: Keys) -> np.ndarray:
        """The rows of the cells that have too few vessels."""
        return self._thin(self._cell(keys), self._all)

    def tabulate(self, keys: Keys, counted: np.ndarray, measures: Sequence[str]) -> pd.DataFrame:
        """The keys, sums and `vessels` of each cell; `partial` if it leaves out some rows."""
        cell = self._cell(keys)
        table = self._rows[list(keys)].iloc[np.unique(cell, return_index=True)[1]]
        suppressed = np.bincount(cell, counted) == 0
        sums = {name: np.bincount(cell, self._rows[name] * counted) for name in measures}
        vessels = _distinct(self._vessels, cell, counted)
        return table.reset_index(drop=True).assign(
            **{name: np.where(suppressed, np.nan, total) for name, total in sums.items()},
            vessels=pd.Series(vessels, dtype="Int64").mask(vessels == 0),
            suppressed=suppressed,
            partial=(np.bincount(cell, ~counted) > 0) & ~suppressed,
        )

    def _cell(self, keys: Keys) -> np.ndarray:
        if keys not in self._cells:
            self._cells[keys] = self._rows.groupby(list(keys), dropna=False).ngroup().to_numpy()
        return self._cells[keys]

    def _table(self, keys: Keys, rows: np.ndarray, shown: np.ndarray) -> _Table:
        cell = self._cell(keys)
        return _Table(cell, rows & ~self._thin(cell, rows), shown)

    def _thin(self, cell: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Those of the rows that, in their cell, are of too few vessels."""
        row, vessel = self._enough
        fleet, chosen = max(self._vessels.shape[1], 1), rows[row]
        pairs = pd.unique(cell[row[chosen]] * fleet + vessel[chosen])
        return rows & (np.bincount(pairs // fleet, minlength=cell.max() + 1) < self._least)[cell]

    def _loss(self, table: _Table) -> np.ndarray:
        return np.bincount(table.cell, self._rows.effort * table.at_stake())

    def _cheapest(self, table: _Table, rows: np.ndarray, group: np.ndarray) -> np.ndarray:
        """Of the rows, those in the cell of each group that would lose the least effort."""
        if not rows.any():
            return rows
        in_order = np.flatnonzero(rows)[
            np.argsort(self._loss(table)[table.cell[rows]], kind="stable")
        ]
        first = in_order[np.unique(group[in_order], return_index=True)[1]]
        return rows & np.isin(table.cell, table.cell[first])

    def _protect(self, totals: list[_Table], tables: list[_Table]) -> None:
        """Withhold figures until none that is thin can be worked out.

        A cell that the totals alone determine cannot be helped if they are all published. In case
        they are not, it is also guarded against the grand total alone.
        """
        some_thin = any(self._thin(total.cell, self._all).any() for total in totals)
        cases = [totals, totals[:1]] if some_thin and len(totals) > 1 else [totals]
        # The grand total comes last: what guards a finer total usually guards it too.
        pairs = [*product([*totals[1:], totals[0]], tables), *combinations(tables, 2)]
        checked: set[tuple[int, int, int]] = set()
        while True:
            changed = sum(self._protect_cells(table) for table in tables)
            for number, (earlier, later) in enumerate(pairs):
                if (state := (number, earlier.counted.sum(), later.counted.sum())) not in checked:
                    checked.add(state)
                    changed += self._protect_pair(earlier, later)
            if not changed and not any(self._protect_exposed(case, tables) for case in cases):
                return

    def _protect_cells(self, table: _Table) -> bool:
        return table.withhold(self._thin(table.cell, table.counted))

    def _protect_pair(self, earlier: _Table, later: _Table) -> bool:
        """A figure, less those of the other table that lie inside it, must not be thin."""
        outer = later.withhold(self._thin(later.cell, later.counted & ~earlier.inside(later)))
        inner = later.inside(earlier)
        thin = self._thin(earlier.cell, earlier.counted & ~inner)
        telling = inner & _any_in(earlier.cell, thin)
        return later.withhold(self._cheapest(later, telling, earlier.cell)) or outer

    def _protect_exposed(self, totals: list[_Table], tables: list[_Table]) -> bool:
        """Cut back figures that together determine a thin cell. True if there were some.

        A cell is determined if no change to the rows that leaves every published figure as it is
        can alter it. One such change drawn at random tests all of the cells at once.
        """
        figures = _Figures([*tables, *totals])
        unpublished = [
            _Table(table.cell * 2 + table.counted, ~self._all, table.shown) for table in tables
        ]
        changes = figures.unseen_change(), _Figures([*unpublished, *totals]).unseen_change()
        exposed, number = np.zeros(len(self._all)), 0
        for table in tables:
            thin = self._thin(table.cell, ~table.counted)
            fixed, helpless = (np.abs(np.bincount(table.cell, c * thin)) < 1e-7 for c in changes)
            rows = thin & (fixed & ~helpless)[table.cell]
            exposed, number = exposed + rows, max(number, len(np.unique(table.cell[rows])))
        if not number:
            return False
        parts = [np.abs(part) for part in figures.recipe(exposed)[: len(tables)]]
        loss = [self._loss(table) for table in tables]
        loss[0] = loss[0] + self._rows.effort.sum()  # the base table gives way last
        part = np.concatenate(parts)
        cost = np.where(part > part.max() / 10, np.concatenate(loss) / (part + 1e-12), np.inf)
        chosen = np.isfinite(cost) & (cost <= np.sort(cost)[min(number, len(cost)) // 4])
        by_table = zip(tables, np.split(chosen, np.cumsum([*map(len, parts)])[:-1]), strict=True)
        return sum(table.withhold(cells[table.cell]) for table, cells in by_table) > 0


def withheld(
    rows: pd.DataFrame, keys: Keys, min_vessels: int, known: Sequence[Keys] = ()
) -> np.ndarray:
    """The rows of the cells that one table must leave empty, given its totals by `known`.

    Each row has a `vessel`, empty if not named, and its `effort`. Where no row names a vessel the
    rule cannot be applied, and nothing is withheld.
    """
    codes, fleet = pd.factorize(rows.vessel)
    if not len(fleet):
        return np.zeros(len(rows), bool)
    rule = Rule(rows, membership(codes, len(fleet)), min_vessels)
    return ~rule.release(keys, [], known)[keys]


class _Figures:
    """The published figures as linear equations in the rows."""

    def __init__(self, tables: list[_Table]) -> None:
        piece = np.zeros(len(tables[0].cell), int)  # rows that no table tells apart are one unknown
        for table in tables:
            piece = pd.factorize((piece * table.size + table.cell) * 2 + table.counted)[0]
        self._piece, self._first = piece, np.unique(piece, return_index=True)[1]
        blocks = []
        for table in tables:
            pieces = np.flatnonzero(table.counted[self._first])
            entries = np.ones(len(pieces)), (pieces, table.cell[self._first[pieces]])
            blocks.append(sparse.csr_array(entries, (len(self._first), table.size)))
        matrix = sparse.hstack(blocks, format="csr")
        self._scale = np.maximum(matrix.sum(axis=0), 1) ** -0.5  # equal norms converge quickly
        self._matrix = (matrix * self._scale).tocsr()
        self._ends = np.cumsum([table.size for table in tables])

    def unseen_change(self) -> np.ndarray:
        """A random change to each row that sums to zero in every figure."""
        noise = np.random.default_rng(0).normal(size=len(self._first))
        unseen = noise - self._matrix @ self._solve(noise)
        return (unseen / np.bincount(self._piece))[self._piece]

    def recipe(self, rows: np.ndarray) -> list[np.ndarray]:
        """For each table, the multiples of its figures that add up to this sum of rows."""
        return np.split(self._solve(rows[self._first]) * self._scale, self._ends[:-1])

    def _solve(self, target: np.ndarray) -> np.ndarray:
        return lsqr(self._matrix, target, atol=1e-13, btol=1e-13, conlim=0, iter_lim=20_000)[0]


def _distinct(vessels: sparse.csr_array, cell: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The number of vessels among these rows in each cell."""
    members = membership(np.where(rows, cell, -1), cell.max() + 1)
    return np.diff((members.T.tocsr() @ vessels).indptr)


def _first_few(vessels: sparse.csr_array, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of row and vessel, with no more than `most` for a row."""
    sizes = np.minimum(np.diff(vessels.indptr), most)
    row = np.repeat(np.arange(len(sizes)), sizes)
    within = np.arange(len(row)) - (np.cumsum(sizes) - sizes)[row]
    return row, vessels.indices[vessels.indptr[row] + within]


def _any_in(cell: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """All rows of the cells that have any of these."""
    return (np.bincount(cell, rows) > 0)[cell]

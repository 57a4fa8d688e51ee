"""A sparse Cholesky factor, by SuperLU, and chosen entries of the matrix's inverse."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, solve_triangular

PANEL = 64


@dataclass(frozen=True, eq=False)
class Cholesky:
    """H = L D L′ for a positive-definite H, with its rows and columns taken in some `order`."""

    matrix: sparse.csr_array
    order: np.ndarray

    @staticmethod
    def sparing_order(matrix: sparse.csr_array) -> np.ndarray:
        """An order that keeps L sparse: minimum degree, then the rows that touch most others."""
        is_dense = np.diff(matrix.indptr) > max(100, 5 * np.sqrt(matrix.shape[0]))
        rest = np.flatnonzero(~is_dense)
        if len(rest):
            rest = rest[np.argsort(_decompose(matrix[rest][:, rest], "MMD_AT_PLUS_A").perm_c)]
        order = np.r_[rest, np.flatnonzero(is_dense)]
        factor = Cholesky(matrix, order)._lu
        return order[np.argsort(factor.perm_c)][_by_subtree(factor.L)]

    @cached_property
    def log_determinant(self) -> float:
        """ln |H|."""
        return float(np.log(self._pivots).sum())

    def solve(self, right_side: np.ndarray) -> np.ndarray:
        """H⁻¹b."""
        solution = np.empty(right_side.shape)
        solution[self.order] = self._lu.solve(right_side[self.order])
        return solution

    def inverse_on(self, pattern: sparse.sparray) -> sparse.csr_array:
        """The entries of H⁻¹ where a symmetric pattern has any (Takahashi, Fagan and Chen 1973).

        From the last panel of columns J to the first, with S the later rows that J touches and
        M = L_SJ L_JJ⁻¹: Σ_SJ = −Σ_SS M, and Σ_JJ = (L_JJ D L_JJ′)⁻¹ − M′ Σ_SJ.
        """
        wanted, place = sparse.coo_array(pattern), self._lu.perm_c[np.argsort(self.order)]
        later, earlier = (f(place[wanted.row], place[wanted.col]) for f in (np.maximum, np.minimum))
        asked = sparse.csc_array((np.ones(len(later)), (later, earlier)), wanted.shape)
        lower, size = self._lu.L, wanted.shape[0]
        fronts, parents = _fronts(lower, asked)
        waiting, panels = Counter(parents), []
        inverses: dict[int, np.ndarray] = {}
        for panel in reversed(range(len(fronts))):
            front, parent = fronts[panel], parents[panel]
            width = min(PANEL, size - panel * PANEL)
            columns = slice(panel * PANEL, panel * PANEL + width)
            inverse = np.zeros((len(front), len(front)))
            if parent is not None:
                within = fronts[parent].searchsorted(front[width:])
                inverse[width:, width:] = inverses[parent].take(within, 0).take(within, 1)
                waiting[parent] -= 1
                if not waiting[parent]:
                    del inverses[parent]
            _extend(inverse, _dense(lower, columns, front), self._pivots[columns])
            if waiting[panel]:
                inverses[panel] = inverse
            panels.append(np.pad(inverse[:, :width], ((0, 0), (0, PANEL - width))))
        keys = np.concatenate([panel * size + front for panel, front in enumerate(fronts)])
        rows = keys.searchsorted(earlier.astype(np.int64) // PANEL * size + later)
        values = np.concatenate(panels[::-1])[rows, earlier % PANEL]
        return sparse.csr_array((values, wanted.coords), wanted.shape)

    @cached_property
    def _lu(self) -> Any:
        return _decompose(self.matrix[self.order][:, self.order], "NATURAL")

    @cached_property
    def _pivots(self) -> np.ndarray:
        pivots = self._lu.U.diagonal()
        if not (pivots > 0).all():
            raise LinAlgError("The matrix is not positive definite.")
        return pivots

    def __reduce__(self) -> tuple:
        # SuperLU's factor cannot be sent to a worker.
        return Cholesky, (self.matrix, self.order)


def _decompose(matrix: sparse.csr_array, order: str) -> Any:
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix.T, order, diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise LinAlgError(str(error)) from error


def _by_subtree(lower: sparse.csc_array) -> np.ndarray:
    """A postorder of the elimination tree, which puts columns with like patterns side by side."""
    from scipy.sparse.csgraph import depth_first_order

    size = lower.shape[0]
    column = np.repeat(np.arange(size), np.diff(lower.indptr))
    parent = np.minimum.reduceat(
        np.where(lower.indices > column, lower.indices, size), lower.indptr[:-1]
    )
    tree = sparse.csr_array((np.ones(size), (parent, np.arange(size))), (size + 1, size + 1))
    return depth_first_order(tree, size, return_predecessors=False)[:0:-1]


def _fronts(*lower: sparse.csc_array) -> tuple[list[np.ndarray], list[int | None]]:
    """Each panel's own rows and the later ones that it touches; and the first panel among those."""
    size = lower[0].shape[0]
    touched = np.zeros((-(-size // PANEL), size), bool)
    fronts, parents = [], []
    for panel, rows in enumerate(touched):
        start, stop = panel * PANEL, min((panel + 1) * PANEL, size)
        rows[start:stop] = True
        for matrix in lower:
            rows[matrix.indices[matrix.indptr[start] : matrix.indptr[stop]]] = True
        fronts.append(np.flatnonzero(rows))
        later = fronts[-1][stop - start :]
        parents.append(int(later[0]) // PANEL if len(later) else None)
        touched[parents[-1] or panel, later] = True
    return fronts, parents


def _dense(lower: sparse.csc_array, columns: slice, rows: np.ndarray) -> np.ndarray:
    starts = lower.indptr[columns.start : columns.stop + 1]
    entries, position = slice(starts[0], starts[-1]), np.empty(lower.shape[0], int)
    position[rows] = np.arange(len(rows))
    column = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    block = np.zeros((len(rows), len(starts) - 1))
    block[position[lower.indices[entries]], column] = lower.data[entries]
    return block


def _extend(inverse: np.ndarray, factor: np.ndarray, pivots: np.ndarray) -> None:
    """Fill in the first rows and columns of a front's inverse from the rest."""
    width = len(pivots)
    undone = solve_triangular(factor[:width], np.eye(width), lower=True, unit_diagonal=True)
    step = factor[width:] @ undone
    across = -inverse[width:, width:] @ step
    inverse[width:, :width], inverse[:width, width:] = across, across.T
    inverse[:width, :width] = undone.T / pivots @ undone - step.T @ across

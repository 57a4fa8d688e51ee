"""A sparse Cholesky factor, by SuperLU, and chosen entries of the matrix's inverse."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, solve_triangular

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

# The inverse is worked out in panels: runs of columns, at most this many, held as dense blocks.
PANEL = 160


@dataclass(frozen=True, eq=False)
class Cholesky:
    """H = L D L′ for a positive-definite H, with its rows and columns taken in some `order`."""

    matrix: sparse.csr_array
    order: np.ndarray

    @staticmethod
    def sparse_order(matrix: sparse.csr_array) -> np.ndarray:
        """An order that keeps L sparse: minimum degree, then the rows that touch most others.

        It goes one subtree after another, which puts columns with like patterns side by side.
        """
        from scipy.sparse.csgraph import depth_first_order

        size = matrix.shape[0]
        is_dense = np.diff(matrix.indptr) > max(100, 2 * np.sqrt(size))
        rest = np.flatnonzero(~is_dense)
        if len(rest):
            rest = rest[np.argsort(_decompose(matrix[rest][:, rest], "MMD_AT_PLUS_A").perm_c)]
        order = np.r_[rest, np.flatnonzero(is_dense)]
        factor = Cholesky(matrix, order)._lu
        tree = sparse.csr_array((np.ones(size), (_tree(factor.L), range(size))), (size + 1,) * 2)
        # The search starts from an added root. Without it, and reversed, children precede parents.
        preorder = depth_first_order(tree, size, return_predecessors=False)
        postorder = np.flip(preorder[1:])
        return order[np.argsort(factor.perm_c)][postorder]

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
        size = len(self.order)
        if pattern.nnz == self.matrix.nnz == size == np.count_nonzero(pattern.diagonal()):
            return sparse.csr_array(self.matrix.power(-1))  # one term of intercepts: H is diagonal

        # Where each entry that is wanted falls in the lower triangle of the factor.
        wanted, place = sparse.coo_array(pattern), self._lu.perm_c[np.argsort(self.order)]
        later = np.maximum(place[wanted.row], place[wanted.col])
        earlier = np.minimum(place[wanted.row], place[wanted.col])
        asked = sparse.csc_array((np.ones(len(later)), (later, earlier)), wanted.shape)
        lower = self._lu.L
        edges = _panel_edges(_tree(lower))
        widths = np.diff(edges)
        panel_of = np.repeat(np.arange(len(widths)), widths)
        fronts, parents = _fronts(edges, panel_of, lower, asked)
        values = self._inverse_panels(lower, edges, fronts, parents)

        # Find each entry that is wanted by its panel, then its row, then its column.
        keys = np.concatenate([panel * size + front for panel, front in enumerate(fronts)])
        row_starts = np.cumsum(np.r_[0, widths[keys // size]])
        panel_at = panel_of[earlier]
        entries = row_starts[keys.searchsorted(panel_at * size + later)] + earlier - edges[panel_at]
        return sparse.csr_array((values[entries], wanted.coords), wanted.shape)

    def _inverse_panels(
        self,
        lower: sparse.csc_array,
        edges: np.ndarray,
        fronts: list[np.ndarray],
        parents: list[int | None],
    ) -> np.ndarray:
        """H⁻¹ in each panel's columns and its front's rows: row after row, panel after panel."""
        # A front's inverse is held only until the last panel that needs it is done.
        waiting, panels = Counter(parents), []
        inverses: dict[int, np.ndarray] = {}
        for panel in reversed(range(len(fronts))):
            front, parent = fronts[panel], parents[panel]
            columns = slice(edges[panel], edges[panel + 1])
            width = columns.stop - columns.start
            inverse = np.empty((len(front), len(front)))
            if parent is not None:
                within = fronts[parent].searchsorted(front[width:])
                inverse[width:, width:] = inverses[parent].take(within, 0).take(within, 1)
                waiting[parent] -= 1
                if not waiting[parent]:
                    del inverses[parent]
            _extend(inverse, _dense(lower, columns, front), self._pivots[columns])
            if waiting[panel]:
                inverses[panel] = inverse
            panels.append(inverse[:, :width].flatten())
        return np.concatenate(panels[::-1])

    @cached_property
    def _lu(self) -> "SuperLU":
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


def _decompose(matrix: sparse.csr_array, order: str) -> "SuperLU":
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix.T, order, diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise LinAlgError(str(error)) from error


def _tree(lower: sparse.csc_array) -> np.ndarray:
    """Each column's parent: the first later row that it touches, or one past the last."""
    size = lower.shape[0]
    column = np.repeat(np.arange(size, dtype=lower.indices.dtype), np.diff(lower.indptr))
    later = np.where(lower.indices > column, lower.indices, size)
    return np.minimum.reduceat(later, lower.indptr[:-1])


def _panel_edges(parent: np.ndarray) -> np.ndarray:
    """Where each panel starts and ends.

    The parent of every column of a panel is in that panel or in one and the same later panel. So a
    panel adds no entries to any other.
    """
    edges, above = [len(parent)], len(parent)
    end_of = np.full(len(parent) + 1, len(parent) + 1)
    for column in reversed(range(len(parent))):
        host = end_of[parent[column]]
        does_not_fit = host not in (edges[-1], above) or edges[-1] - column > PANEL
        if column + 1 < edges[-1] and does_not_fit:
            edges.append(column + 1)
        if column + 1 == edges[-1]:
            above = host
        end_of[column] = edges[-1]
    return np.array([0, *edges[::-1]])


def _fronts(
    edges: np.ndarray, panel_of: np.ndarray, *lower: sparse.csc_array
) -> tuple[list[np.ndarray], list[int | None]]:
    """Each panel's front and its parent.

    The front is the panel's own rows and the later ones that it touches. The parent is the panel of
    the first of those later rows.
    """
    fronts, parents = [], []
    handed_on: dict[int | None, list[np.ndarray]] = defaultdict(list)
    for panel, (start, stop) in enumerate(pairwise(edges)):
        touched = np.zeros(len(panel_of), bool)
        touched[start:stop] = True
        own = [matrix.indices[matrix.indptr[start] : matrix.indptr[stop]] for matrix in lower]
        for rows in (*own, *handed_on.pop(panel, ())):
            touched[rows] = True
        fronts.append(np.flatnonzero(touched))
        later = fronts[-1][stop - start :]
        parents.append(int(panel_of[later[0]]) if len(later) else None)
        handed_on[parents[-1]].append(later)
    return fronts, parents


def _dense(lower: sparse.csc_array, columns: slice, rows: np.ndarray) -> np.ndarray:
    """Some columns of L as a dense block, on rows that include all of their entries."""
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
    factor_inverse = solve_triangular(factor[:width], np.eye(width), lower=True, unit_diagonal=True)
    step = factor[width:] @ factor_inverse
    across = -inverse[width:, width:] @ step
    inverse[width:, :width], inverse[:width, width:] = across, across.T
    inverse[:width, :width] = factor_inverse.T / pivots @ factor_inverse - step.T @ across

"""Which columns of a design are aliased, and which quantities the data determine."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack, solve_triangular

PIVOT_TOLERANCE = 1e-11
ESTIMABLE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Rank:
    """A largest set of independent columns, and a basis N of the directions with XN = 0."""

    independent: np.ndarray
    null: np.ndarray

    def __len__(self) -> int:
        return len(self.independent)

    @classmethod
    def of(cls, gram: np.ndarray) -> "Rank":
        """From X′WX, by Cholesky with full pivoting (Higham 1990) on a unit diagonal."""
        scale = np.sqrt(np.diag(gram))
        scale[scale == 0] = 1
        factor, pivots, rank, _ = lapack.dpstrf(gram / np.outer(scale, scale), PIVOT_TOLERANCE)
        independent, aliased = pivots[:rank] - 1, pivots[rank:] - 1
        null = np.zeros((len(gram), len(aliased)))
        null[aliased] = np.eye(len(aliased))
        null[independent] = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
        null /= scale[:, None]
        return cls(np.sort(independent), null / np.abs(null).max(axis=0, initial=0))

    def estimable(self, contrasts: np.ndarray | sparse.sparray) -> np.ndarray:
        """True for each row c whose c′β is the same whichever aliased columns are dropped."""
        return np.abs(contrasts @ self.null).max(axis=1, initial=0) < ESTIMABLE_TOLERANCE

    def comparable(self, rows: np.ndarray | sparse.sparray) -> np.ndarray:
        """A label for each row, shared by those rows whose differences are estimable."""
        offsets = rows @ self.null
        labels = np.full(len(offsets), -1)
        while (unlabelled := np.flatnonzero(labels < 0)).size:
            gaps = np.abs(offsets[unlabelled] - offsets[unlabelled[0]]).max(axis=1, initial=0)
            labels[unlabelled[gaps < ESTIMABLE_TOLERANCE]] = labels.max() + 1
        return labels

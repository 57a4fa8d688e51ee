"""Which columns of a design are aliased, and which quantities the data determine."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve, lapack, solve_triangular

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

    def padded(self, size: int) -> "Rank":
        """The same in a design with further columns, which a penalty keeps from being aliased."""
        return Rank(self.independent, np.pad(self.null, ((0, size - len(self.null)), (0, 0))))

    @cached_property
    def probe(self) -> np.ndarray:
        """A generic mix z of the null directions: c′z is zero just when c′N is."""
        return self.null @ np.random.default_rng(0).uniform(1, 2, self.null.shape[1])

    def estimable(self, contrasts: np.ndarray | sparse.sparray) -> np.ndarray:
        """True for each row c whose c′β is the same whichever aliased columns are dropped."""
        return np.abs(contrasts @ self.probe) < ESTIMABLE_TOLERANCE

    def inverse(self, gram: np.ndarray) -> np.ndarray:
        """A generalised inverse of X′WX: zero in the aliased rows and columns."""
        inverse, independent = np.zeros_like(gram), np.ix_(self.independent, self.independent)
        if len(self):
            upper = np.triu(lapack.dpotri(cho_factor(gram[independent])[0])[0])
            inverse[independent] = upper + np.triu(upper, 1).T
        return inverse

    def solve(self, gram: np.ndarray, right_side: np.ndarray) -> np.ndarray:
        """The solution of the normal equations that is zero in the aliased columns."""
        solution = np.zeros(right_side.shape)
        factor = cho_factor(gram[np.ix_(self.independent, self.independent)])
        solution[self.independent] = cho_solve(factor, right_side[self.independent])
        return solution

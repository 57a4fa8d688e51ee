"""Least squares on a monthly series with gaps, whose errors are autoregressive."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.linalg import qr
from scipy.optimize import minimize_scalar
from statsmodels.regression.linear_model import OLS, RegressionResults

MAX_RHO = 0.98


@dataclass(frozen=True, eq=False)
class MonthlyRegression:
    """y = Xβ + e, with corr(eₛ, eₜ) = ρ^|s − t|. `y` and `x` are indexed by the month's number."""

    y: pd.Series
    x: pd.DataFrame
    autoregressive: bool = True

    @property
    def is_estimable(self) -> bool:
        """True if the months tell every term apart, with enough left to judge the fit."""
        rows, columns = self.x.shape
        return rows > columns + 3 and np.linalg.matrix_rank(self.x, rtol=1e-7) == columns

    @cached_property
    def rho(self) -> float:
        """By restricted likelihood: the plain one puts ρ, and so every error, too low."""
        return self._best(restricted=True)[0]

    @cached_property
    def fit(self) -> RegressionResults:
        """The generalised least-squares fit at that ρ."""
        white, _ = self._whitened(self.rho)
        return OLS(white[:, -1], pd.DataFrame(white[:, :-1], columns=self.x.columns)).fit()

    @cached_property
    def log_likelihood(self) -> float:
        """At its maximum over β, σ and ρ."""
        return self._best(restricted=False)[1]

    @property
    def aicc(self) -> float:
        """−2 ln L + 2kn / (n − k − 1), with k counting σ and ρ (Hurvich and Tsai 1989)."""
        n, k = len(self.y), self.x.shape[1] + 1 + self.autoregressive
        return -2 * self.log_likelihood + 2 * k * n / (n - k - 1)

    @property
    def error_covariance(self) -> np.ndarray:
        """σ² ρ^|s − t|."""
        t = self.y.index.to_numpy()
        return self.fit.scale * self.rho ** np.abs(t[:, None] - t)

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        return np.column_stack([self.x, self.y]), np.diff(self.y.index)

    def _whitened(self, rho: float) -> tuple[np.ndarray, float]:
        """[X y] with independent errors (Prais-Winsten, across gaps), and ln|correlation|."""
        table, gaps = self._table
        carried = (rho**gaps)[:, None]
        fresh = (table[1:] - carried * table[:-1]) / np.sqrt(1 - carried**2)
        return np.vstack([table[:1], fresh]), float(np.log1p(-(carried**2)).sum())

    def _profile(self, rho: float, restricted: bool) -> float:
        white, log_determinant = self._whitened(rho)
        *pivots, residual = np.abs(qr(white, mode="r", check_finite=False)[0].diagonal())
        n = len(white) - restricted * len(pivots)
        squares = max(residual, 1e-9 * np.abs(white[:, -1]).max(), 1e-150) ** 2  # exact fits tie
        penalty = np.log(pivots).sum() if restricted else 0
        return -(n * (np.log(2 * np.pi * squares / n) + 1) + log_determinant) / 2 - penalty

    def _best(self, restricted: bool) -> tuple[float, float]:
        if not self.autoregressive:
            return 0.0, self._profile(0.0, restricted)
        best = minimize_scalar(
            lambda rho: -self._profile(rho, restricted), bounds=(-MAX_RHO, MAX_RHO)
        )
        return float(best.x), -float(best.fun)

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
        """By restricted likelihood: the plain one puts ρ, and so every standard error, too low."""
        rho, _ = self._maximise(restricted=True)
        return rho

    @cached_property
    def fit(self) -> RegressionResults:
        """The generalised least-squares fit at that ρ."""
        whitened, _ = self._whitened(self.rho)
        x, y = whitened[:, :-1], whitened[:, -1]
        return OLS(y, pd.DataFrame(x, columns=self.x.columns)).fit()

    @cached_property
    def log_likelihood(self) -> float:
        """At its maximum over β, σ and ρ."""
        _, log_likelihood = self._maximise(restricted=False)
        return log_likelihood

    @property
    def aicc(self) -> float:
        """−2 ln L + 2kn / (n − k − 1), with k counting σ and ρ (Hurvich and Tsai 1989)."""
        error_parameters = 2 if self.autoregressive else 1
        n, k = len(self.y), len(self.x.columns) + error_parameters
        return -2 * self.log_likelihood + 2 * k * n / (n - k - 1)

    @property
    def error_covariance(self) -> np.ndarray:
        """σ² ρ^|s − t|."""
        t = self.y.index.to_numpy()
        return self.fit.scale * self.rho ** np.abs(t[:, None] - t)

    def coefficients_table(self) -> pd.DataFrame:
        """Each term's estimate, standard error, 95% limits and p."""
        fit, limits = self.fit, self.fit.conf_int()
        table = pd.DataFrame(
            {
                "estimate": fit.params,
                "se": fit.bse,
                "lower": limits[0],
                "upper": limits[1],
                "p": fit.pvalues,
            }
        )
        return table.rename_axis("term").reset_index()

    def _maximise(self, restricted: bool) -> tuple[float, float]:
        """The best ρ, and the log-likelihood there."""
        if not self.autoregressive:
            return 0.0, self._profile_log_likelihood(0.0, restricted)
        best = minimize_scalar(
            lambda rho: -self._profile_log_likelihood(rho, restricted), bounds=(-MAX_RHO, MAX_RHO)
        )
        return float(best.x), -float(best.fun)

    def _profile_log_likelihood(self, rho: float, restricted: bool) -> float:
        """−(n (ln(2π RSS / n) + 1) + ln|C|) / 2, where C is the errors' correlation matrix.

        The restricted form takes the number of terms from n, and subtracts ln|X′C⁻¹X| / 2.
        """
        whitened, log_determinant = self._whitened(rho)
        # In the QR decomposition of [X y], the diagonal of R ends with √RSS. The product of its
        # other values is √|X′C⁻¹X|.
        [r] = qr(whitened, mode="r", check_finite=False)
        *pivots, residual_norm = np.abs(r.diagonal())
        # A lower bound, so that exact fits tie, and rounding error does not choose among them.
        rss = max(residual_norm, 1e-9 * np.abs(whitened[:, -1]).max(), 1e-150) ** 2
        n = len(whitened) - len(pivots) if restricted else len(whitened)
        log_likelihood = -(n * (np.log(2 * np.pi * rss / n) + 1) + log_determinant) / 2
        if restricted:
            log_likelihood -= np.log(pivots).sum()
        return log_likelihood

    def _whitened(self, rho: float) -> tuple[np.ndarray, float]:
        """[X y] with independent errors (Prais-Winsten, across gaps), and ln|C|."""
        rows = self._x_and_y
        correlation = (rho**self._months_apart)[:, None]  # of each row with the one before
        innovations = (rows[1:] - correlation * rows[:-1]) / np.sqrt(1 - correlation**2)
        log_determinant = float(np.log1p(-(correlation**2)).sum())
        return np.vstack([rows[:1], innovations]), log_determinant

    @cached_property
    def _x_and_y(self) -> np.ndarray:
        return np.column_stack([self.x, self.y])

    @cached_property
    def _months_apart(self) -> np.ndarray:
        return np.diff(self.y.index)

"""Whether a curve's residuals are as least squares assumes."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.assessment.samples import Vector, vectors

OUTLIER_SD = 3
SIGNIFICANT = 0.05


class Runs(NamedTuple):
    """The number of runs of one sign, with P(U ≤ runs) and P(U ≥ runs)."""

    runs: int
    p_too_few: float
    p_too_many: float


def runs_test(residuals: Vector) -> Runs:
    """The exact runs test on residuals in order (Butterworth and others 1989, App. III).

    With a positive and b negative signs, P(U = 2j) ∝ 2 C(a−1, j−1) C(b−1, j−1), and
    P(U = 2j + 1) is (a + b − 2j)/(2j) times that. Zeros have no sign and are passed over.
    """
    [values] = vectors(residuals=residuals)
    positive = values[values != 0] > 0
    runs, a, b = 1 + int(np.diff(positive).sum()), int(positive.sum()), int((~positive).sum())
    if not a or not b:
        return Runs(runs, 1.0, 1.0)
    j = np.arange(1, min(a, b) + 1)
    even = stats.hypergeom.pmf(j - 1, a + b - 2, a - 1, b - 1) if min(a, b) > 1 else np.ones(1)
    chances = np.column_stack([even, even * (a + b - 2 * j) / (2 * j)]).ravel()
    chances /= chances.sum()
    return Runs(runs, float(chances[: runs - 1].sum()), float(chances[runs - 2 :].sum()))


def check_residuals(x: Vector, fitted: Vector, residuals: Vector, parameters: int) -> pd.DataFrame:
    """The manual's checks, most important first: `check`, `statistic`, `p` and `passed`.

    runs: on the mean residual at each x, since fish of one age have no order.
    lack of fit: F of those means against the scatter about them, where x repeats.
    outliers: the count beyond 3 sd, against the binomial.
    equal variance: F for the slope of |residual| on the fitted value.
    normality: D'Agostino and Pearson's K², or Shapiro and Wilk's W in a small sample.
    """
    x, fitted, residuals = vectors(parameters + 2, x=x, fitted=fitted, residuals=residuals)
    groups, n = pd.Series(residuals).groupby(x), len(x)
    runs = runs_test(groups.mean())
    checks: dict[str, tuple[float, float]] = {"runs": (runs.runs, runs.p_too_few)}
    df_means, df_within = groups.ngroups - parameters, n - groups.ngroups
    between, total = (groups.size() * groups.mean() ** 2).sum(), residuals @ residuals
    if df_means > 0 and df_within > 0 and total > between:
        ratio = between / df_means / ((total - between) / df_within)
        checks["lack of fit"] = ratio, stats.f.sf(ratio, df_means, df_within)
    beyond = int((np.abs(residuals) > OUTLIER_SD * np.sqrt(total / (n - parameters))).sum())
    checks["outliers"] = beyond, stats.binom.sf(beyond - 1, n, 2 * stats.norm.sf(OUTLIER_SD))
    if np.ptp(fitted) > 0 and np.ptp(np.abs(residuals)) > 0:
        spread = stats.linregress(fitted, np.abs(residuals))
        checks["equal variance"] = (spread.slope / spread.stderr) ** 2, spread.pvalue
        checks["normality"] = tuple((stats.normaltest if n > 500 else stats.shapiro)(residuals))
    table = pd.DataFrame(checks.values(), pd.Index(checks, name="check"), ["statistic", "p"])
    return table.assign(passed=table.p >= SIGNIFICANT).reset_index()


def cooks_distance(residuals: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """e² h / (p s² (1 − h)²), with leverages h from the curve's slopes in its p parameters."""
    n, p = slopes.shape
    leverage = (np.linalg.qr(slopes)[0] ** 2).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return (
            residuals**2 * leverage / (p * (residuals @ residuals) / (n - p) * (1 - leverage) ** 2)
        )

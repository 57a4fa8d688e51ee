"""Whether a curve's residuals are as least squares assumes."""

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.assessment.fitting.runs import runs_test
from fleetenv.ingest.series.input_table import Vector, vectors

OUTLIER_SD = 3
SIGNIFICANT = 0.05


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

"""The interference coefficient: how fast catch rates fall as a square fills."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import linalg, sparse, stats

EFFECTS = ("square", "week", "vessel")
MIN_SQUARES = 3
_MAX_ITERATIONS = 60
_FIELDS = ("interference", "se", "lower", "upper", "p")


def interference(days: pd.DataFrame) -> dict[str, float]:
    """m in  ln E[catch] = square + week + vessel + b₁ ln e + b₂ (ln e)² − m ln E.

    e is the day's own effort and E the square's total that week; b₁ = 1, b₂ = 0 is the equation of
    Hassell and Varley (1969) for CPUE. Leaving them free keeps errors in e, which is CPUE's
    denominator and part of E, from passing for interference. The fit is by Poisson
    quasi-likelihood, which needs only the mean to be right, so zeros and skew do not bias it.
    """
    for effect in EFFECTS:  # a level that caught nothing has an infinite effect, and tells nothing
        days = days[days.catch.groupby(days[effect]).transform("sum") > 0]
    about = {"days": len(days), "squares": days.square.nunique()}
    fit = _fit(days) if about["squares"] >= MIN_SQUARES else None
    return about | dict(zip(_FIELDS, fit or [np.nan] * len(_FIELDS), strict=True))


def _fit(days: pd.DataFrame) -> Sequence[float] | None:
    """Reweighted least squares, on the part of −ln E that the other terms leave unexplained."""
    catch, own = days.catch.to_numpy() / days.catch.mean(), np.log(days.effort.to_numpy())
    crowd, others = -np.log(days.crowd.to_numpy()), _other_terms(days, own - own.mean())
    if len(days) <= others.shape[1]:
        return None
    mean, deviance = (catch + 1) / 2, np.inf
    for _ in range(_MAX_ITERATIONS):
        working = np.log(mean) + catch / mean - 1
        x, z = _unexplained(others, np.column_stack([crowd, working]), mean).T
        if mean @ x**2 < 1e-6 * mean.sum():
            return None
        m = (mean * x) @ z / (mean @ x**2)
        mean = np.exp(np.clip(working - (z - m * x), -30, 30))
        before, deviance = deviance, np.sum(mean - catch * np.log(mean))
        if abs(before - deviance) < 1e-8 * len(days):
            return _with_interval(m, x * (catch - mean), mean * x**2, days.square.to_numpy())
    return None


def _other_terms(days: pd.DataFrame, own: np.ndarray) -> sparse.csr_array:
    rows, ones = np.arange(len(days)), np.ones(len(days))
    levels = [sparse.csr_array((ones, (rows, pd.factorize(days[name])[0]))) for name in EFFECTS]
    return sparse.hstack([*levels, sparse.csr_array(np.column_stack([own, own**2]))], format="csr")


def _unexplained(terms: sparse.csr_array, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Weighted residuals. A minute ridge settles the aliased levels, and moves no residual."""
    weighted = (terms.T * weights).tocsr()
    normal = (weighted @ terms).toarray()
    normal[np.diag_indices_from(normal)] += 1e-10 * normal.diagonal() + 1e-20
    return values - terms @ linalg.cho_solve(linalg.cho_factor(normal), weighted @ values)


def _with_interval(
    m: float, scores: np.ndarray, information: np.ndarray, square: np.ndarray
) -> Sequence[float] | None:
    """A 95% interval from a one-step jackknife over squares, whose weeks need not be independent.

    Its degrees of freedom are the effective number of squares, 1 / Σ share², less one.
    """
    score, held = np.bincount(square, scores), np.bincount(square, information)
    if (freedom := held.sum() ** 2 / (held @ held) - 1) < 0.5:
        return None
    se = max(float(np.linalg.norm(score / (held.sum() - held))), 1e-6)  # the fit's own precision
    reach = stats.t.ppf(0.975, freedom) * se
    return m, se, m - reach, m + reach, 2 * stats.t.sf(abs(m) / se, freedom)

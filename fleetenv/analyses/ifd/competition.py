"""Do vessels hinder one another?

The verdict rests on the interference coefficient: how fast catch rates fall as a square fills. The
week-to-week tests of Gillis et al. (1993) and Voges (2003) are given for comparison, since their
p-values can mislead.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, sparse, stats

from fleetenv.analyses.ifd.days import MIN_SQUARES, SIGNIFICANCE_LEVEL

EFFECTS = ("square", "week", "vessel")
COUNTS = (
    "cpue_down_effort_down",
    "cpue_down_effort_up",
    "cpue_up_effort_down",
    "cpue_up_effort_up",
)
_MAX_ITERATIONS = 60


class _Estimate(NamedTuple):
    """The coefficient with its standard error, 95% limits and p-value. NaN if there is none."""

    interference: float = np.nan
    se: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    p: float = np.nan


def interference(days: pd.DataFrame) -> dict[str, float]:
    """m in  ln E[catch] = square + week + vessel + b₁ ln e + b₂ (ln e)² − m ln E.

    e is the day's own effort and E the square's total that week; b₁ = 1, b₂ = 0 is the equation of
    Hassell and Varley (1969) for CPUE. e is CPUE's denominator and part of E, so b₁ and b₂ are left
    free: otherwise errors in e would look like interference. The fit is by Poisson
    quasi-likelihood, which needs only the mean to be right, so zeros and skew do not bias it.
    """
    for effect in EFFECTS:  # a level that caught nothing has an infinite effect, and tells nothing
        days = days[days.catch.groupby(days[effect]).transform("sum") > 0]
    squares = days.square.nunique()
    estimate = _fit(days) if squares >= MIN_SQUARES else _Estimate()
    return {"days": len(days), "squares": squares, **estimate._asdict()}


def competition_verdict(fit: pd.Series | dict[str, float]) -> str:
    """What an estimate of the interference coefficient shows, at the 5% level."""
    if np.isnan(fit["p"]):
        return "undetermined"
    if fit["p"] >= SIGNIFICANCE_LEVEL:
        return "none detected"
    return "interference" if fit["interference"] > 0 else "attraction"


def with_effect_on_cpue(fits: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """Add each year's typical crowd, and the factor by which it moves CPUE under the pooled m."""
    pooled_m = fits.interference.iloc[-1]
    log_crowd = np.log(days.crowd).groupby(days.year.astype("str")).mean()
    factor = np.exp(-pooled_m * (log_crowd - log_crowd.mean()))
    return fits.assign(crowd=fits.year.map(np.exp(log_crowd)), cpue_factor=fits.year.map(factor))


def _fit(days: pd.DataFrame) -> _Estimate:
    """Reweighted least squares, on the part of −ln E that the other terms leave unexplained."""
    catch = days.catch.to_numpy() / days.catch.mean()
    minus_log_crowd = -np.log(days.crowd.to_numpy())
    other_terms = _other_terms(days)
    if len(days) <= other_terms.shape[1]:
        return _Estimate()
    mean, deviance = (catch + 1) / 2, np.inf
    for _ in range(_MAX_ITERATIONS):
        working_response = np.log(mean) + catch / mean - 1
        x, z = _residuals(other_terms, np.column_stack([minus_log_crowd, working_response]), mean).T
        if mean @ x**2 < 1e-6 * mean.sum():  # the other terms explain all of the crowding
            return _Estimate()
        m = (mean * x) @ z / (mean @ x**2)
        mean = np.exp(np.clip(working_response - (z - m * x), -30, 30))
        previous, deviance = deviance, np.sum(mean - catch * np.log(mean))
        if abs(previous - deviance) < 1e-8 * len(days):
            return _with_interval(m, x * (catch - mean), mean * x**2, days.square.to_numpy())
    return _Estimate()


def _other_terms(days: pd.DataFrame) -> sparse.csr_array:
    """The design matrix of square, week, vessel, ln e and (ln e)²."""
    rows, ones = np.arange(len(days)), np.ones(len(days))
    factors = [sparse.csr_array((ones, (rows, pd.factorize(days[name])[0]))) for name in EFFECTS]
    log_effort = np.log(days.effort.to_numpy())
    centred = log_effort - log_effort.mean()
    own_effort = sparse.csr_array(np.column_stack([centred, centred**2]))
    return sparse.hstack([*factors, own_effort], format="csr")


def _residuals(terms: sparse.csr_array, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """From weighted least squares. A tiny ridge deals with aliased levels, and moves nothing."""
    weighted = (terms.T * weights).tocsr()
    normal = (weighted @ terms).toarray()
    normal[np.diag_indices_from(normal)] += 1e-10 * normal.diagonal() + 1e-20
    return values - terms @ linalg.cho_solve(linalg.cho_factor(normal), weighted @ values)


def _with_interval(
    m: float, day_scores: np.ndarray, day_information: np.ndarray, square: np.ndarray
) -> _Estimate:
    """A 95% interval from a one-step jackknife over squares, whose weeks need not be independent.

    Its degrees of freedom are the effective number of squares, 1 / Σ share², less one.
    """
    score, information = np.bincount(square, day_scores), np.bincount(square, day_information)
    df = information.sum() ** 2 / (information @ information) - 1
    if df < 0.5:
        return _Estimate()
    change_without_square = score / (information.sum() - information)
    se = max(float(np.linalg.norm(change_without_square)), 1e-6)  # the fit's own precision
    margin = stats.t.ppf(0.975, df) * se
    return _Estimate(m, se, m - margin, m + margin, p=2 * stats.t.sf(abs(m) / se, df))


def weekly_changes(cells: pd.DataFrame) -> pd.DataFrame:
    """The change in `effort` and `cpue` in each square fished two weeks running.

    A pair of weeks with the same effort is left out.
    """
    weeks = cells.assign(cpue=cells.catch / cells.effort)
    previous = weeks.assign(week=weeks.week + 1)
    pairs = weeks.merge(previous, on=["square", "week"], suffixes=("", "_before"))
    changes = pd.DataFrame({"year": pairs.year})
    for name in ("effort", "cpue"):
        after, before = pairs[name], pairs[f"{name}_before"]
        changes[name] = (after - before).mask(np.isclose(after, before, rtol=1e-9, atol=0), 0)
    return changes[changes.effort != 0]


def competition_tests(changes: pd.DataFrame) -> dict[str, float]:
    """A two-sided Mann-Whitney U on the changes in CPUE, and χ² on their signs (Voges 2003)."""
    effort_down, effort_up = changes.cpue[changes.effort < 0], changes.cpue[changes.effort > 0]
    signs = [effort_down < 0, effort_up < 0, effort_down > 0, effort_up > 0]  # as in COUNTS
    counts = [int(sign.sum()) for sign in signs]
    u = p = np.nan
    if len(effort_down) and len(effort_up) and changes.cpue.nunique() > 1:
        u, p = stats.mannwhitneyu(effort_down, effort_up)
        u = min(u, len(effort_down) * len(effort_up) - u)
    chi2, chi2_p = _chi_squared(counts)
    return {
        "pairs": len(changes),
        "change_effort_down": effort_down.mean(),
        "change_effort_up": effort_up.mean(),
        "mann_whitney_u": u,
        "mann_whitney_p": p,
        **dict(zip(COUNTS, counts, strict=True)),
        "chi2": chi2,
        "chi2_p": chi2_p,
    }


def _chi_squared(counts: Sequence[int]) -> tuple[float, float]:
    """Pearson's χ² and its p for a 2 × 2 table, with no continuity correction."""
    table = np.reshape(counts, (2, 2))
    if 0 in table.sum(axis=0) or 0 in table.sum(axis=1):
        return np.nan, np.nan
    test = stats.chi2_contingency(table, correction=False)
    return float(test.statistic), float(test.pvalue)

"""Logistic curves of maturity or retention."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import expit
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM

from fleetenv.assessment.biology.estimators.estimate import Estimate
from fleetenv.errors import InputError
from fleetenv.ingest.series.vectors import Vector, counted

_MOST_STEPS = 500


@dataclass(frozen=True)
class Logistic:
    """S(x) = 1/(1 + exp(−(x − x50)/δ)). A δ of zero is a knife edge."""

    x50: Estimate
    delta: Estimate

    def __call__(self, x: Vector | float) -> np.ndarray:
        return ogive(np.asarray(x, float), self.x50.value, self.delta.value)


def ogive(x: np.ndarray, x50: float, delta: float) -> np.ndarray:
    """The logistic curve, or with no width a step at x50."""
    return expit((x - x50) / delta) if delta else (x >= x50).astype(float)


def fit_logistic(x: Vector, successes: Vector, trials: Vector | None = None) -> Logistic:
    """The share mature, or retained by the gear, at each age or length.

    A binomial fit of S(x) = 1/(1 + exp(−(x − x50)/δ)) (Butterworth and others 1989, eq. 5.9). Where
    the two kinds of fish do not overlap, it is a knife edge between them, with no standard error.
    Where they meet in one class alone, the likelihood has no maximum, and Firth's (1993) penalty
    gives it one.

    Parameters
    ----------
    x
        The age or length of each fish, or of each class.
    successes
        1 if the fish was mature or retained, and 0 if not; or a count out of `trials`.
    trials
        The number of fish in each row; by default one.

    Returns
    -------
    Logistic
        `x50` and `delta` in the unit of x, each with `value`, `se`, `lower` and `upper`. Call it
        for the share at any x.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> maturity = biology.fit_logistic([2, 3, 4, 5, 6], [1, 5, 12, 17, 20], trials=[20] * 5)
    >>> round(maturity.x50.value, 2), round(maturity.delta.value, 2)
    (3.74, 0.61)
    """
    x, yes, n = counted(trials, x=x, successes=successes)
    no = n - yes
    if (yes < 0).any() or (no < 0).any():
        raise InputError("successes must be 0 or 1 for each fish, or no more than trials.")
    if not yes.any() or not no.any():
        raise InputError("All the fish are of one kind, so the 50% point lies outside the sample.")
    if x @ yes / yes.sum() <= x @ no / no.sum():
        raise InputError("The share does not rise with age or length, so it has no 50% point.")
    last_no, first_yes = x[no > 0].max(), x[yes > 0].min()
    if last_no < first_yes:
        return Logistic(Estimate(float(last_no + first_yes) / 2), Estimate(0.0))

    counts, design = np.column_stack([yes, no]), np.column_stack([np.ones_like(x), x])
    if last_no == first_yes:
        counts = _with_firths_penalty(counts, design)
    with warnings.catch_warnings(action="ignore"):  # statsmodels calls an exact fit separation
        fit = GLM(counts[n > 0], design[n > 0], Binomial()).fit()
    intercept, slope = fit.params
    # The delta method, for x50 = −intercept/slope and δ = 1/slope.
    gradients = np.array([[-1, intercept / slope], [0, -1 / slope]]) / slope
    x50_se, delta_se = np.sqrt(np.diag(gradients @ fit.cov_params() @ gradients.T))
    return Logistic(
        Estimate.symmetric(-intercept / slope, x50_se), Estimate.symmetric(1 / slope, delta_se)
    )


def _with_firths_penalty(counts: np.ndarray, design: np.ndarray) -> np.ndarray:
    """Counts whose plain fit is Firth's: each row gains half its leverage in both kinds of fish."""
    trials = counts.sum(axis=1)
    coefficients = np.zeros(2)
    for _ in range(_MOST_STEPS):
        share = expit(design @ coefficients)
        weights = trials * share * (1 - share)
        covariance = np.linalg.inv(design.T * weights @ design)
        leverage = weights * (design @ covariance * design).sum(axis=1)
        score = design.T @ (counts[:, 0] - trials * share + leverage * (0.5 - share))
        # Half steps, as full ones can swing about the solution.
        coefficients += covariance @ score / 2
        if np.abs(score).max() < 1e-8:
            break
    return counts + leverage[:, None] / 2

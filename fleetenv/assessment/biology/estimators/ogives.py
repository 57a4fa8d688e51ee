"""Logistic curves of maturity or retention."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import expit
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM

from fleetenv.assessment.biology.estimators.estimate import Estimate
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import Vector, counted


@dataclass(frozen=True)
class Logistic:
    """S(x) = 1/(1 + exp(−(x − x50)/δ)). A δ of zero is a knife edge."""

    x50: Estimate
    delta: Estimate

    def __call__(self, x: Vector) -> np.ndarray:
        return ogive(np.asarray(x, float), self.x50.value, self.delta.value)


def ogive(x: np.ndarray, x50: float, delta: float) -> np.ndarray:
    """The logistic curve, or with no width a step at x50."""
    return expit((x - x50) / delta) if delta else (x >= x50).astype(float)


def fit_logistic(x: Vector, successes: Vector, trials: Vector = None) -> Logistic:
    """Binomial fit of the share mature, or retained by the gear, at each age or length.

    `successes` is 0 or 1 for each fish, or a count out of `trials`. Where the two kinds of fish
    do not overlap, the curve is a knife edge between them, with no standard error.
    """
    x, yes, n = counted(trials, x=x, successes=successes)
    if (yes < 0).any() or (yes > n).any():
        raise InputError("successes must be 0 or 1 for each fish, or no more than trials.")
    if not yes.any() or (yes == n).all():
        raise InputError("All the fish are of one kind, so the 50% point lies outside the sample.")
    if x @ yes / yes.sum() <= x @ (n - yes) / (n - yes).sum():
        raise InputError("The share does not rise with age or length, so it has no 50% point.")
    if (last_no := x[yes < n].max()) <= (first_yes := x[yes > 0].min()):
        return Logistic(Estimate(float(last_no + first_yes) / 2), Estimate(0.0))
    with warnings.catch_warnings(action="ignore"):  # an exact fit is called separation
        counts, design = np.column_stack([yes, n - yes]), np.column_stack([np.ones_like(x), x])
        fit = GLM(counts[n > 0], design[n > 0], Binomial()).fit()
    intercept, slope = fit.params
    gradients = np.array([[-1, intercept / slope], [0, -1 / slope]]) / slope
    errors = np.sqrt(np.diag(gradients @ fit.cov_params() @ gradients.T))
    return Logistic(
        Estimate.symmetric(-intercept / slope, errors[0]), Estimate.symmetric(1 / slope, errors[1])
    )

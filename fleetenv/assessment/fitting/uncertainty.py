"""Intervals: by the delta method, by refitting to other data, or from the posterior."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from fleetenv.assessment.fitting.fit import Fit
from fleetenv.assessment.fitting.newton import minimise
from fleetenv.assessment.fitting.problem import Arrays, Problem, Quantities

LEVEL = 0.95
_CHAINS = 200
_BURN_IN, _THINNING = 30, 10
"""Steps for each parameter: a random walk slows in proportion to their number."""


class Interval(NamedTuple):
    """A standard error and the limits, each with the shape of its quantity."""

    se: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@dataclass(frozen=True, eq=False)
class Replicates:
    """Every replicate's parameters and derived quantities, and how its fit ended."""

    every: Quantities
    converged: np.ndarray
    on_bound: np.ndarray

    @classmethod
    def of(cls, problem: Problem, vectors: np.ndarray, data: Arrays, converged: np.ndarray) -> Self:
        _, sample = problem.evaluate(problem.cases(vectors, data))
        return cls(sample, converged, problem.space.on_bounds(vectors).sum(1) > 0)

    @property
    def sample(self) -> Quantities:
        """Those that converged. One on a bound is kept: without it an interval would shrink."""
        return {name: rows[self.converged] for name, rows in self.every.items()}

    @property
    def failed(self) -> int:
        return int((~self.converged).sum())


def delta_interval(
    fit: Fit, quantity: Callable[[Quantities], np.ndarray], log: bool = True, level: float = LEVEL
) -> Interval:
    """The delta method, var f = ∇f′ H⁻¹ ∇f, for any NumPy function of a sample.

    With `log`, the interval is symmetric in ln f.
    """
    shifts = 1e-4 * np.minimum(np.sqrt(np.diag(fit.covariance)), np.abs(fit.vector) + 1)
    vectors = fit.vector + np.vstack([np.diag(shifts), -np.diag(shifts)])
    above, below = np.split(quantity(fit.problem.evaluate(fit.problem.cases(vectors))[1]), 2)
    slopes = np.moveaxis(above - below, 0, -1) / np.where(shifts == 0, 1, 2 * shifts)
    se = np.sqrt((slopes @ fit.covariance * slopes).sum(-1))
    estimate, reach = quantity(fit.sample)[0], ndtri((1 + level) / 2) * se
    if not log:
        return Interval(se, estimate - reach, estimate + reach)
    with np.errstate(over="ignore"):
        return Interval(se, *(estimate * np.exp(sign * reach / estimate) for sign in (-1, 1)))


def percentile_interval(replicates: np.ndarray, level: float = LEVEL) -> Interval:
    """The replicates' sd, and their values at ranks p(N + 1) (Andrew 1986, eq. 7.5)."""
    if len(replicates) < 2:
        return Interval(*np.full((3, *replicates.shape[1:]), np.nan))
    tails = [(1 - level) / 2, (1 + level) / 2]
    lower, upper = np.quantile(replicates, tails, axis=0, method="weibull")
    return Interval(replicates.std(axis=0, ddof=1), lower, upper)


def describe(estimate: float, replicates: np.ndarray) -> dict[str, float]:
    """An `estimate` with the replicates' `cv` (their sd over their mean), `lower` and `upper`."""
    se, lower, upper = map(float, percentile_interval(replicates))
    mean = abs(replicates.mean()) if len(replicates) else 0
    cv = se / mean if mean else np.nan
    return {"estimate": float(estimate), "cv": cv, "lower": lower, "upper": upper}


def refit(
    fit: Fit, data: Arrays, starts: np.ndarray | None = None, **differing: np.ndarray
) -> Replicates:
    """Fit again to each row of `data`: the arrays that differ, stacked.

    Each fit begins at the optimum, or at its row of `starts`.
    """
    problem, starts = fit.problem, fit.vector if starts is None else starts
    minima = minimise(problem, problem.cases(starts, data, **differing))
    return Replicates.of(problem, minima.vectors, data, minima.converged)


def bootstrap(
    fit: Fit, data: Arrays, random: np.random.Generator, starts: np.ndarray | None = None
) -> Replicates:
    """Refit to simulated or resampled data.

    A prior is data too, so each replicate draws its own centre. One centre for all would pull
    them together, and the intervals would be too narrow.
    """
    space, number = fit.problem.space, len(next(iter(data.values())))
    sd = np.where(space.prior_precision > 0, space.prior_precision, np.inf) ** -0.5
    centres = space.prior_centre + sd * random.normal(size=(number, len(sd)))
    return refit(fit, data, starts, prior_centre=centres)


def sample_posterior(fit: Fit, number: int, random: np.random.Generator) -> np.ndarray:
    """Search vectors drawn from exp(−objective) within the bounds; for a few parameters only.

    Metropolis chains run side by side from the optimum. A chain proposes the difference of two
    others, so the steps take the posterior's shape (ter Braak 2006).
    """
    problem, space = fit.problem, fit.problem.space
    size = len(fit.vector)
    # A direction that is held or nearly flat starts with a modest spread, and finds its own.
    curvatures, axes = np.linalg.eigh(fit.minima.hessian[fit.best])
    root = axes / np.sqrt(np.maximum(np.abs(curvatures), 1))
    vectors, objective = np.tile(fit.vector, (_CHAINS, 1)), np.full(_CHAINS, fit.objective)
    kept_at = size * (_BURN_IN + _THINNING * np.arange(-(-number // _CHAINS))) - 1
    draws = []
    for step in range(kept_at[-1] + 1):
        if step % 3 == 0:
            jump = random.normal(size=vectors.shape) @ root.T
        else:
            jump = (random.permutation(vectors) - random.permutation(vectors)) / np.sqrt(2)
        trial = vectors + 2 / np.sqrt(size) * jump
        inside = space.clip(trial)
        value = problem.objective(problem.cases(inside))
        taken = (trial == inside).all(1) & (value - objective < random.exponential(size=_CHAINS))
        vectors[taken], objective[taken] = trial[taken], value[taken]
        if step in kept_at:
            draws.append(vectors.copy())
    return np.concatenate(draws)[-number:]

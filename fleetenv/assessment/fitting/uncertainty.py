"""Intervals: by the delta method, or by refitting to other data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from fleetenv.assessment.fitting.fit import Fit
from fleetenv.assessment.fitting.mixing import Mixing
from fleetenv.assessment.fitting.newton import minimise
from fleetenv.assessment.fitting.problem import Arrays, Problem, Quantities

LEVEL = 0.95


class Interval(NamedTuple):
    """A standard error and the limits, each with the shape of its quantity."""

    se: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@dataclass(frozen=True, eq=False)
class Replicates:
    """Every replicate's parameters and derived quantities, and how its fit ended.

    Draws from a posterior also have the `mixing` of their chains.
    """

    every: Quantities
    converged: np.ndarray
    on_bound: np.ndarray
    mixing: Mixing | None = None

    @classmethod
    def of(cls, problem: Problem, vectors: np.ndarray, data: Arrays, converged: np.ndarray) -> Self:
        _, sample = problem.evaluate(problem.cases(vectors, data))
        elements_on_bounds = problem.space.on_bounds(vectors).sum(axis=1)
        return cls(sample, converged, elements_on_bounds > 0)

    def failing(self, rows: np.ndarray) -> Self:
        """The same, with some more replicates counted as failed."""
        return replace(self, converged=self.converged & ~rows)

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
    # Central differences. An element that a bound holds has no variance, and is not shifted.
    shifts = 1e-4 * np.minimum(np.sqrt(np.diag(fit.covariance)), np.abs(fit.vector) + 1)
    vectors = fit.vector + np.vstack([np.diag(shifts), -np.diag(shifts)])
    _, shifted = fit.problem.evaluate(fit.problem.cases(vectors))
    above, below = np.split(quantity(shifted), 2)
    slopes = np.moveaxis(above - below, 0, -1) / np.where(shifts == 0, 1, 2 * shifts)
    se = np.sqrt((slopes @ fit.covariance * slopes).sum(axis=-1))
    estimate, half_width = quantity(fit.sample)[0], ndtri((1 + level) / 2) * se
    if not log:
        return Interval(se, estimate - half_width, estimate + half_width)
    with np.errstate(over="ignore"):
        in_logs = half_width / estimate
        return Interval(se, estimate * np.exp(-in_logs), estimate * np.exp(in_logs))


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

    Each fit begins at the optimum, or at its row of `starts`. `differing` may give other `lower`
    and `upper` bounds, or another `prior_centre`.
    """
    problem = fit.problem
    if starts is None:
        starts = fit.vector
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
    has_prior = space.prior_precision > 0
    sd = np.zeros(len(has_prior))
    sd[has_prior] = space.prior_precision[has_prior] ** -0.5
    centres = space.prior_centre + sd * random.normal(size=(number, len(sd)))
    return refit(fit, data, starts, prior_centre=centres)

"""The best fit from several starts, and whether it can be believed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fleetenv.assessment.fitting.newton import Minima, minimise
from fleetenv.assessment.fitting.problem import Problem, Quantities
from fleetenv.text import listing

SAME_OBJECTIVE = 1e-3
"""Starts whose objectives differ by less than this have reached the same optimum."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A problem, where each of its starts ended, and which of them is best."""

    problem: Problem
    minima: Minima
    best: int

    @property
    def vector(self) -> np.ndarray:
        return self.minima.vectors[self.best]

    @property
    def objective(self) -> float:
        """The negative log-likelihood, with any priors and penalties."""
        return float(self.minima.objective[self.best])

    @property
    def converged(self) -> bool:
        """True at a stationary point with a positive-definite Hessian."""
        return bool(self.minima.converged[self.best])

    @property
    def max_gradient(self) -> float:
        """The largest gradient of an element that no bound holds."""
        gradient, held = self.minima.gradient[self.best], self.minima.held[self.best]
        return float(np.abs(gradient[~held]).max(initial=0))

    @property
    def starts_agreeing(self) -> int:
        """How many starts reached this optimum."""
        return int((self.minima.objective < self.objective + SAME_OBJECTIVE).sum())

    @property
    def on_bounds(self) -> list[str]:
        """The elements that ended on a bound where they may not rest."""
        space = self.problem.space
        return [space.labels[i] for i in np.flatnonzero(space.on_bounds(self.vector))]

    @property
    def fault(self) -> str | None:
        """Why this fit must not be used, as a clause; or None."""
        if not self.minima.stationary[self.best]:
            return "the fit did not converge"
        if self.on_bounds:
            return f"{listing(self.on_bounds)} ended on a bound"
        if not self.converged:
            return "the data cannot tell some parameters apart (the Hessian is singular)"
        return None

    @property
    def sample(self) -> Quantities:
        """The parameters and derived quantities, as a sample of one."""
        return self._outcome[1]

    @property
    def values(self) -> dict[str, np.ndarray]:
        """The parameters and derived quantities."""
        return {name: rows[0] for name, rows in self.sample.items()}

    @property
    def components(self) -> dict[str, float]:
        """The parts of the objective."""
        return {name: float(rows[0]) for name, rows in self._outcome[0].items()}

    @cached_property
    def covariance(self) -> np.ndarray:
        """The inverse Hessian on the search's scale; zero for an element that a bound holds."""
        hessian, free = self.minima.hessian[self.best], ~self.minima.held[self.best]
        if not self.converged:
            return np.full_like(hessian, np.nan)
        covariance = np.zeros_like(hessian)
        covariance[np.ix_(free, free)] = np.linalg.inv(hessian[np.ix_(free, free)])
        return covariance

    @cached_property
    def _outcome(self) -> tuple[Quantities, Quantities]:
        return self.problem.evaluate(self.problem.cases(self.vector))


def fit_model(
    problem: Problem,
    starts: Sequence[Mapping[str, ArrayLike]] = ({},),
    jitters: int = 9,
    spread: float = 0.3,
    seed: int = 0,
) -> Fit:
    """Fit from the given starts (by default the parameters' own), then from jittered ones."""
    space = problem.space
    jittered = space.jitter(jitters, spread, np.random.default_rng(seed))
    given = [space.vector(start) for start in starts]
    minima = minimise(problem, problem.cases(np.vstack([*given, jittered])))
    return Fit(problem, minima, int(np.argmin(minima.ranking)))

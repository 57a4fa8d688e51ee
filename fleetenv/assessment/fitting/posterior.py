"""Draws from exp(−objective) within the bounds, for a model of up to about twenty parameters."""

from dataclasses import replace

import numpy as np
from scipy import stats

from fleetenv.assessment.fitting.fit import Fit
from fleetenv.assessment.fitting.mixing import mixing_of
from fleetenv.assessment.fitting.problem import Arrays
from fleetenv.assessment.fitting.uncertainty import Replicates

CHAINS = 64
_WARM_UP = (20, 30, 50)
"""The steps of each stage. The proposal is fitted anew after each."""
_FIRST_RUN, _MOST_DOUBLINGS = 200, 5


def sample_posterior(
    fit: Fit, data: Arrays, random: np.random.Generator, size: str | None = None
) -> Replicates:
    """A draw for each row of `data`, the arrays that differ between draws, with their `mixing`.

    Chains run side by side from scattered starts. While they mix badly, the run is doubled and
    its first part let go, up to a limit.

    `size` names a stock's size S, to be given a prior that is uniform on 1/S, and so on the harvest
    rate. With random change in the stock the likelihood levels off as S grows, and under a prior
    that is uniform on ln S the posterior would depend on S's arbitrary upper bound.
    """
    chains = _Chains(fit, random, size)
    for steps in _WARM_UP:
        chains.adapt(chains.run(steps)[steps // 2 :])
    for doubling in range(_MOST_DOUBLINGS + 1):
        trace = chains.run(_FIRST_RUN * 2**doubling)
        mixing = mixing_of(trace[:: 2**doubling])
        if mixing.is_good:
            break
        chains.adapt(trace)

    number = len(next(iter(data.values())))
    steps_kept = np.linspace(0, len(trace) - 1, number).astype(int)
    vectors = chains.vectors(trace[steps_kept, np.arange(number) % CHAINS])
    return replace(Replicates.of(fit.problem, vectors, data, np.ones(number, bool)), mixing=mixing)


class _Chains:
    """Metropolis-Hastings chains over the elements that are not held by equal bounds.

    Two steps in three propose a fresh point from a t distribution that was fitted to earlier
    draws. The third moves by the difference of two earlier draws, which also serves where that t
    fits badly (ter Braak and Vrugt 2008).

    Draws pile up on a lower bound where an element may rest, as no t does. So such an element's
    coordinate is the cube root of its distance from the bound, which is nearly normal.
    """

    def __init__(self, fit: Fit, random: np.random.Generator, size: str | None) -> None:
        space = fit.problem.space
        self.fit, self.random, self.free = fit, random, space.lower < space.upper
        self.is_size = np.array([label == size for label in space.labels])
        self.rests = (space.may_rest == "lower")[self.free]
        self.floor = space.lower[self.free][self.rests]
        # A direction that is held or nearly flat starts with a modest spread, and finds its own.
        curvatures, axes = np.linalg.eigh(fit.minima.hessian[fit.best][self.free][:, self.free])
        root = axes / np.sqrt(np.maximum(np.abs(curvatures), 1))
        points = fit.vector[self.free] + random.normal(size=(10 * CHAINS, len(root))) @ root.T
        points[:, self.rests] = np.cbrt(np.abs(points[:, self.rests] - self.floor))
        self.adapt(points[None])
        self.points, self.objective = points[:CHAINS].copy(), self._objective(points[:CHAINS])

    def vectors(self, points: np.ndarray) -> np.ndarray:
        """The search vectors of some points."""
        elements = points.copy()
        elements[:, self.rests] = self.floor + points[:, self.rests] ** 3
        vectors = np.tile(self.fit.vector, (len(points), 1))
        vectors[:, self.free] = elements
        return vectors

    def adapt(self, trace: np.ndarray) -> None:
        """Fit the proposal. Heavy tails are safe, but are seldom accepted in many dimensions."""
        self.earlier = trace.reshape(-1, trace.shape[-1])
        centre, spread = self.earlier.mean(axis=0), np.atleast_2d(np.cov(self.earlier.T))
        self.proposal = stats.multivariate_t(
            centre, spread, df=2 + len(centre) / 2, allow_singular=True, seed=self.random
        )

    def run(self, steps: int) -> np.ndarray:
        """The trace, with the axes (step, chain, coordinate)."""
        shape = (steps, *self.points.shape)
        fresh = self.proposal.rvs(steps * CHAINS).reshape(shape)
        first, second = self.random.choice(self.earlier, (2, steps, CHAINS))
        lengths = self.random.uniform(0.2, 1.7, (steps, CHAINS, 1)) / np.sqrt(shape[-1])
        trace = np.empty(shape)
        for step in range(steps):
            if step % 3:
                trial = fresh[step]
                hastings = self.proposal.logpdf(trial) - self.proposal.logpdf(self.points)
            else:
                trial, hastings = self.points + lengths[step] * (first[step] - second[step]), 0
            value = self._objective(trial)
            # An exponential draw exceeds the rise with probability exp(−rise): Metropolis's rule.
            taken = value + hastings < self.objective + self.random.exponential(size=CHAINS)
            self.points[taken], self.objective[taken] = trial[taken], value[taken]
            trace[step] = self.points
        return trace

    def _objective(self, points: np.ndarray) -> np.ndarray:
        problem, vectors = self.fit.problem, self.vectors(points)
        clipped = problem.space.clip(vectors)
        log_jacobian = np.log(points[:, self.rests] ** 2).sum(axis=1)
        objective = problem.quick_objective(problem.cases(clipped)) + vectors @ self.is_size
        return np.where((vectors == clipped).all(axis=1), objective - log_jacobian, np.inf)

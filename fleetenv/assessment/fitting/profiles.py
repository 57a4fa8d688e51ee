"""Likelihood profiles, and the intervals that they give."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fleetenv.assessment.fitting.fit import Fit
from fleetenv.assessment.fitting.newton import minimise
from fleetenv.assessment.fitting.problem import Problem
from fleetenv.assessment.fitting.uncertainty import LEVEL

CUTOFF = float(ndtri((1 + LEVEL) / 2) ** 2 / 2)
"""The rise in the objective at the ends of an interval: half of χ² with one degree of freedom."""
_MOST_POINTS = 40


class _Pace(NamedTuple):
    """A walk's first step in standard errors, its longest in logs, and the rise that ends it."""

    first_step: float
    longest_log_step: float
    last_rise: float


_TO_DRAW, _TO_CHECK = _Pace(1 / 3, 0.3, 2 * CUTOFF), _Pace(2.2, 0.8, CUTOFF)


def profile(fit: Fit, *labels: str, coarse: bool = False) -> pd.DataFrame:
    """`parameter`, `value`, the objective's `rise`, and each component's, as `rise_<name>`.

    Each parameter walks out from the optimum each way, the others refitted at each point, until
    the rise is twice the cutoff or a bound is met. A `coarse` profile has only the few points
    that its interval needs.
    """
    if not labels:
        return pd.DataFrame(columns=["parameter", "value", "rise"])
    problem, space = fit.problem, fit.problem.space
    pace = _TO_CHECK if coarse else _TO_DRAW
    elements = [space.labels.index(label) for label in labels]
    walks = [_Walk(fit, element, sign, pace) for element in elements for sign in (-1, 1)]
    while going := [walk for walk in walks if walk.going]:
        _step_together(problem, going, one_start=coarse or problem.line_search)

    tables = []
    for label, below, above in zip(labels, walks[::2], walks[1::2], strict=True):
        path = np.array([*reversed(below.path), *above.path[1:]])
        nll, _ = problem.evaluate(problem.cases(path))
        rises = {f"rise_{name}": part - fit.components[name] for name, part in nll.items()}
        searched = path[:, below.element]
        value = np.exp(searched) if space.log[below.element] else searched
        total = sum(rises.values())
        tables.append(pd.DataFrame({"parameter": label, "value": value, "rise": total, **rises}))
    return pd.concat(tables, ignore_index=True)


def profile_interval(points: pd.DataFrame) -> tuple[float, float]:
    """Where a profile crosses the cutoff. An end is NaN where it never does."""
    value, rise = points.value.to_numpy(), points.rise.to_numpy()
    root, inside = np.sqrt(np.maximum(rise, 0)), np.flatnonzero(rise <= CUTOFF)

    def crossing(last_inside: int, first_outside: int) -> float:
        if not 0 <= first_outside < len(value):
            return np.nan
        # The root of the rise is nearly linear in the parameter, so that is what is interpolated.
        pair = [last_inside, first_outside]
        return float(np.interp(np.sqrt(CUTOFF), root[pair], value[pair]))

    return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)


class _Walk:
    """The best vectors as one element is moved down (`sign` −1) or up (1) from the optimum."""

    def __init__(self, fit: Fit, element: int, sign: int, pace: _Pace) -> None:
        self.fit, self.element, self.sign, self.pace = fit, element, sign, pace
        self.space = fit.problem.space
        self.longest = pace.longest_log_step if self.space.log[element] else np.inf
        variance = fit.covariance[element, element]
        # `trend` is the other elements' expected change for each unit of this one.
        if variance > 0:
            step, trend = np.sqrt(variance) * pace.first_step, fit.covariance[element] / variance
        else:
            step, trend = 0.1, np.zeros(len(fit.vector))
        self.step, self.trend = min(step, self.longest), trend
        self.path, self.rise = [fit.vector], 0.0

    @property
    def target(self) -> float:
        """The element's next value."""
        return self.space.clip(self.path[-1] + self.sign * self.step)[self.element]

    @property
    def move(self) -> float:
        return self.target - self.path[-1][self.element]

    @property
    def going(self) -> bool:
        return len(self.path) <= _MOST_POINTS and self.rise < self.pace.last_rise and self.move != 0

    def next_cases(self) -> np.ndarray:
        """Two starts, with their lower and upper bounds: the last point, and where it leads."""
        lower, upper = self.space.lower.copy(), self.space.upper.copy()
        lower[self.element] = upper[self.element] = self.target
        here = self.path[-1]
        starts = np.clip([here, here + self.trend * self.move], lower, upper)
        return np.stack(np.broadcast_arrays(starts, lower, upper))

    def arrive(self, vector: np.ndarray, objective: float) -> None:
        before, self.rise = self.rise, objective - self.fit.objective
        if not np.isfinite(objective):
            return
        self.trend = (vector - self.path[-1]) / self.move
        self.path.append(vector)
        if self.rise - before < 0.15:  # the profile is nearly flat here
            self.step = min(self.step * 1.5, self.longest)


def _step_together(problem: Problem, walks: list[_Walk], one_start: bool) -> None:
    """One step of every walk, in one batch of fits."""
    starts, lower, upper = np.hstack([walk.next_cases() for walk in walks])
    cases = problem.cases(starts, lower=lower, upper=upper)
    if one_start:
        cases = cases.take(_best_of_each(problem.objective(cases), len(walks)))
    minima = minimise(problem, cases)
    for walk, best in zip(walks, _best_of_each(minima.objective, len(walks)), strict=True):
        walk.arrive(minima.vectors[best], minima.objective[best])


def _best_of_each(objective: np.ndarray, walks: int) -> np.ndarray:
    by_walk = objective.reshape(walks, -1)
    return by_walk.shape[1] * np.arange(walks) + by_walk.argmin(axis=1)

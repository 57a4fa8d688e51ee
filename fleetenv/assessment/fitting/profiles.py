"""Likelihood profiles, and the intervals that they give."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fleetenv.assessment.fitting.fit import Fit
from fleetenv.assessment.fitting.newton import minimise
from fleetenv.assessment.fitting.uncertainty import LEVEL

CUTOFF = float(ndtri((1 + LEVEL) / 2) ** 2 / 2)
"""The rise in the objective at the ends of an interval: half of χ² with one degree of freedom."""
_MOST_POINTS, _LONGEST_LOG_STRIDE = 40, 0.3


def profile(fit: Fit, label: str) -> pd.DataFrame:
    """`parameter`, `value`, the objective's `rise`, and each component's, as `rise_<name>`.

    The parameter walks out from the optimum each way, the others refitted at each point, until
    the rise is twice the cutoff or a bound is met.
    """
    problem, space = fit.problem, fit.problem.space
    place = space.labels.index(label)
    path = np.array([*_walk(fit, place, -1)[::-1], fit.vector, *_walk(fit, place, 1)])
    nll, _ = problem.evaluate(problem.cases(path))
    rises = {f"rise_{name}": part - fit.components[name] for name, part in nll.items()}
    value = np.exp(path[:, place]) if space.log[place] else path[:, place]
    return pd.DataFrame({"parameter": label, "value": value, "rise": sum(rises.values()), **rises})


def profile_interval(points: pd.DataFrame) -> tuple[float, float]:
    """Where a profile crosses the cutoff. An end is NaN where it never does."""
    value, rise = points.value.to_numpy(), points.rise.to_numpy()
    root, inside = np.sqrt(np.maximum(rise, 0)), np.flatnonzero(rise <= CUTOFF)

    def crossing(pair: Sequence[int]) -> float:
        if not 0 <= pair[1] < len(value):
            return np.nan
        return float(np.interp(np.sqrt(CUTOFF), root[pair], value[pair]))

    return crossing([inside[0], inside[0] - 1]), crossing([inside[-1], inside[-1] + 1])


def _walk(fit: Fit, place: int, sign: int) -> list[np.ndarray]:
    problem, space = fit.problem, fit.problem.space
    longest = _LONGEST_LOG_STRIDE if space.log[place] else np.inf
    variance = fit.covariance[place, place]
    stride = min(np.sqrt(variance) / 3 if variance > 0 else 0.1, longest)
    # The others' expected change for each unit of this one.
    trend = fit.covariance[place] / variance if variance > 0 else np.zeros(len(fit.vector))
    path, rise = [fit.vector], 0.0
    while len(path) <= _MOST_POINTS and rise < 2 * CUTOFF:
        here = path[-1]
        lower, upper = space.lower.copy(), space.upper.copy()
        lower[place] = upper[place] = space.clip(here + sign * stride)[place]
        if (moved := lower[place] - here[place]) == 0:
            break
        starts = np.array([here, here + trend * moved])
        cases = problem.cases(np.clip(starts, lower, upper), lower=lower, upper=upper)
        if problem.line_search:
            cases = cases.take(np.argsort(problem.objective(cases))[:1])
        minima = minimise(problem, cases)
        best = np.argmin(minima.objective)
        if not np.isfinite(minima.objective[best]):
            break
        path.append(minima.vectors[best])
        trend = (path[-1] - here) / moved
        before, rise = rise, minima.objective[best] - fit.objective
        stride = min(stride * (1.5 if rise - before < 0.15 else 1), longest)
    return path[1:]

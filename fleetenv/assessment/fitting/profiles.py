"""Likelihood profiles, and the intervals that they give."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fleetenv.assessment.fitting.fit import Fit
from fleetenv.assessment.fitting.newton import minimise
from fleetenv.assessment.fitting.uncertainty import LEVEL

CUTOFF = float(ndtri((1 + LEVEL) / 2) ** 2 / 2)
"""The rise in the objective at the ends of an interval: half of χ² with one degree of freedom."""
_MOST_POINTS, _LONGEST_LOG_STEP = 40, 0.3


def profile(fit: Fit, label: str) -> pd.DataFrame:
    """`parameter`, `value`, the objective's `rise`, and each component's, as `rise_<name>`.

    The parameter walks out from the optimum each way, the others refitted at each point, until
    the rise is twice the cutoff or a bound is met.
    """
    problem, space = fit.problem, fit.problem.space
    element = space.labels.index(label)
    below, above = _walk(fit, element, -1), _walk(fit, element, 1)
    path = np.array([*reversed(below), fit.vector, *above])
    nll, _ = problem.evaluate(problem.cases(path))
    rises = {f"rise_{name}": part - fit.components[name] for name, part in nll.items()}
    value = np.exp(path[:, element]) if space.log[element] else path[:, element]
    return pd.DataFrame({"parameter": label, "value": value, "rise": sum(rises.values()), **rises})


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


def _walk(fit: Fit, element: int, sign: int) -> list[np.ndarray]:
    """The best vectors as one element is moved down (`sign` −1) or up (1) from the optimum."""
    problem, space = fit.problem, fit.problem.space
    longest = _LONGEST_LOG_STEP if space.log[element] else np.inf
    variance = fit.covariance[element, element]
    # `trend` is the other elements' expected change for each unit of this one.
    if variance > 0:
        step, trend = np.sqrt(variance) / 3, fit.covariance[element] / variance
    else:
        step, trend = 0.1, np.zeros(len(fit.vector))
    step = min(step, longest)
    path, rise = [fit.vector], 0.0
    while len(path) <= _MOST_POINTS and rise < 2 * CUTOFF:
        here = path[-1]
        lower, upper = space.lower.copy(), space.upper.copy()
        lower[element] = upper[element] = space.clip(here + sign * step)[element]
        moved = lower[element] - here[element]
        if moved == 0:  # it is on a bound
            break
        starts = np.array([here, here + trend * moved])
        cases = problem.cases(np.clip(starts, lower, upper), lower=lower, upper=upper)
        if problem.line_search:  # a fit is costly, so only the better start is used
            cases = cases.take(np.argsort(problem.objective(cases))[:1])
        minima = minimise(problem, cases)
        best = np.argmin(minima.objective)
        if not np.isfinite(minima.objective[best]):
            break
        path.append(minima.vectors[best])
        trend = (path[-1] - here) / moved
        before, rise = rise, minima.objective[best] - fit.objective
        if rise - before < 0.15:  # the profile is nearly flat here
            step = min(step * 1.5, longest)
    return path[1:]

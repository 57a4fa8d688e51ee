"""The optimiser: damped Newton steps within bounds, for many cases at once."""

from dataclasses import dataclass, replace

import numpy as np

from fleetenv.assessment.fitting.problem import Cases, Problem

MOST_STEPS = 300
LONGEST_LOG_STEP = 1.0
LENGTHS = np.array([1, 2, 0.5, 0.25, 0.08])
"""The multiples of a step that a line search tries."""
AIM, GOOD_ENOUGH = 1e-11, 1e-6
"""The fall that a full Newton step still promises: where a search stops, and where it counts as
stationary."""
MOST_DAMPING = 1e8
FLAT = 1e-11
"""A curvature, relative to the Hessian's diagonal, that rounding cannot tell from none."""


@dataclass(frozen=True, eq=False)
class Minima:
    """Where each case ended. `held` marks the elements that press against a bound."""

    vectors: np.ndarray
    objective: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray
    held: np.ndarray
    stationary: np.ndarray
    positive_definite: np.ndarray

    @property
    def converged(self) -> np.ndarray:
        return self.stationary & self.positive_definite

    @property
    def ranking(self) -> np.ndarray:
        """The objective, a little lower where a case converged, so that such a case wins a tie."""
        return np.where(self.converged, self.objective - 1e-6, self.objective)


def minimise(problem: Problem, cases: Cases) -> Minima:
    """Minimise each case from its own start.

    The step is −(|H| + μD)⁻¹g over the elements not held at a bound, D being H's diagonal
    (Marquardt 1963). |H| has the eigenvalues' signs removed, so that a saddle repels.
    """
    vectors = np.clip(cases.vectors, cases.lower, cases.upper)
    rows = np.arange(len(vectors))
    objective, gradient, hessian = _finite(*problem.curvature(cases, rows, vectors))
    damping, promised_fall, least_curvature = np.zeros((3, len(rows)))
    held = np.zeros(vectors.shape, bool)
    # `rows` are the cases that are still being searched. The last pass only judges where they are.
    for steps_taken in range(MOST_STEPS + 1):
        here, slope = vectors[rows], gradient[rows]
        lower, upper = cases.lower[rows], cases.upper[rows]
        held[rows] = ((here <= lower) & (slope >= 0)) | ((here >= upper) & (slope <= 0))
        step, promised_fall[rows], least_curvature[rows] = _step(
            slope, hessian[rows], held[rows], damping[rows]
        )
        step = _shortened(step, problem.space.log)
        going = (promised_fall[rows] > AIM) & (damping[rows] < MOST_DAMPING)
        if not going.any() or steps_taken == MOST_STEPS:
            break

        rows = rows[going]
        if problem.line_search:
            trial, length = _best_length(problem, cases, rows, here[going], step[going])
            damping[rows[length < 1]] *= 4
        else:
            trial = np.clip(here + step, lower, upper)[going]
        value, slope, curvature = _finite(*problem.curvature(cases, rows, trial))

        better = value < objective[rows]
        moved, stuck = rows[better], rows[~better]
        vectors[moved], objective[moved] = trial[better], value[better]
        gradient[moved], hessian[moved] = slope[better], curvature[better]
        damping[moved] /= 4
        damping[stuck] = np.maximum(4 * damping[stuck], np.abs(least_curvature[stuck]) + FLAT)
    stationary = np.isfinite(objective) & (promised_fall < GOOD_ENOUGH)
    positive_definite = least_curvature > FLAT
    return Minima(vectors, objective, gradient, hessian, held, stationary, positive_definite)


def _shortened(step: np.ndarray, in_logs: np.ndarray) -> np.ndarray:
    """Each step scaled down, if it would move any logarithm by more than `LONGEST_LOG_STEP`."""
    longest = np.abs(np.where(in_logs, step, 0)).max(axis=1, keepdims=True)
    return step / np.maximum(longest / LONGEST_LOG_STEP, 1)


def _best_length(
    problem: Problem, cases: Cases, rows: np.ndarray, here: np.ndarray, step: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each case's best point along its step, and the multiple of the step that reaches it."""
    tried = cases.take(np.repeat(rows, len(LENGTHS)))
    points = (here[:, None] + LENGTHS[:, None] * step[:, None]).reshape(tried.vectors.shape)
    tried = replace(tried, vectors=np.clip(points, tried.lower, tried.upper))
    best = problem.objective(tried).reshape(len(rows), -1).argmin(1)
    return tried.vectors[best + len(LENGTHS) * np.arange(len(rows))], LENGTHS[best]


def _step(
    gradient: np.ndarray, hessian: np.ndarray, held: np.ndarray, damping: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The step, the fall that an undamped one promises, and the least scaled curvature."""
    # Scaled to a unit diagonal, with each held element cut off from the rest.
    diagonal = np.abs(np.diagonal(hessian, axis1=1, axis2=2))
    scale = np.where(held, 0, 1 / np.sqrt(np.maximum(diagonal, FLAT)))
    scaled = hessian * scale[:, :, None] * scale[:, None, :]
    case, element = np.nonzero(held)
    scaled[case, element, element] = 1
    # Along the eigenvectors, the step is the gradient over the curvature.
    curvatures, axes = np.linalg.eigh(scaled)
    slope = np.einsum("nij,ni->nj", axes, gradient * scale)
    size = np.maximum(np.abs(curvatures), FLAT)
    step = -scale * np.einsum("nij,nj->ni", axes, slope / (size + damping[:, None]))
    return step, (slope**2 / size).sum(axis=1) / 2, curvatures[:, 0]


def _finite(
    value: np.ndarray, gradient: np.ndarray, hessian: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Make a point where the model breaks down infinitely bad, and flat."""
    broken = ~np.isfinite(value + gradient.sum(1) + hessian.sum((1, 2)))
    value[broken], gradient[broken], hessian[broken] = np.inf, 0, 0
    return value, gradient, hessian

"""The optimiser: damped Newton steps within bounds, for many cases at once."""

from dataclasses import dataclass, replace

import numpy as np

from fleetenv.assessment.fitting.problem import Cases, Problem

MOST_STEPS = 300
LONGEST_LOG_STEP = 1.0
LENGTHS = np.array([1, 2, 0.5, 0.25, 0.08])
# The fall in the objective that a full Newton step still promises.
AIM, GOOD_ENOUGH = 1e-11, 1e-6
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


def minimise(problem: Problem, cases: Cases) -> Minima:
    """Minimise each case from its own start.

    The step is −(|H| + μD)⁻¹g over the elements not held at a bound, D being H's diagonal
    (Marquardt 1963). |H| has the eigenvalues' signs removed, so that a saddle repels.
    """
    vectors = np.clip(cases.vectors, cases.lower, cases.upper)
    rows = np.arange(len(vectors))
    objective, gradient, hessian = _finite(*problem.curvature(cases, rows, vectors))
    damping, promised, least = np.zeros((3, len(rows)))
    held = np.zeros(vectors.shape, bool)
    for steps_left in range(MOST_STEPS, -1, -1):
        here, slope = vectors[rows], gradient[rows]
        lower, upper = cases.lower[rows], cases.upper[rows]
        held[rows] = (here <= lower) & (slope >= 0) | (here >= upper) & (slope <= 0)
        step, promised[rows], least[rows] = _step(slope, hessian[rows], held[rows], damping[rows])
        step /= np.abs(step * problem.space.log / LONGEST_LOG_STEP).max(1, initial=1)[:, None]
        going = (promised[rows] > AIM) & (damping[rows] < 1e8)
        rows, trial = rows[going], np.clip(here + step, lower, upper)[going]
        if not (len(rows) and steps_left):
            break
        if problem.line_search:
            trial, length = _best_length(problem, cases, rows, here[going], step[going])
            damping[rows] *= np.where(length < 1, 4, 1)
        value, slope, curvature = _finite(*problem.curvature(cases, rows, trial))
        better = value < objective[rows]
        moved, stuck = rows[better], rows[~better]
        vectors[moved], objective[moved] = trial[better], value[better]
        gradient[moved], hessian[moved] = slope[better], curvature[better]
        damping[moved] /= 4
        damping[stuck] = np.maximum(4 * damping[stuck], np.abs(least[stuck]) + FLAT)
    stationary = np.isfinite(objective) & (promised < GOOD_ENOUGH)
    return Minima(vectors, objective, gradient, hessian, held, stationary, least > FLAT)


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
    diagonal = np.abs(np.einsum("nii->ni", hessian))
    scale = ~held / np.sqrt(np.maximum(diagonal, FLAT))
    scaled = hessian * scale[:, :, None] * scale[:, None, :]
    np.einsum("nii->ni", scaled)[held] = 1
    curvatures, axes = np.linalg.eigh(scaled)
    along = np.einsum("nij,ni->nj", axes, gradient * scale)
    size = np.maximum(np.abs(curvatures), FLAT)
    step = -scale * np.einsum("nij,nj->ni", axes, along / (size + damping[:, None]))
    return step, (along**2 / size).sum(1) / 2, curvatures[:, 0]


def _finite(
    value: np.ndarray, gradient: np.ndarray, hessian: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Make a point where the model breaks down infinitely bad, and flat."""
    broken = ~np.isfinite(value + gradient.sum(1) + hessian.sum((1, 2)))
    value[broken], gradient[broken], hessian[broken] = np.inf, 0, 0
    return value, gradient, hessian

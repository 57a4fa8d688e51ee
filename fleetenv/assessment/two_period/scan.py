"""The likelihood over the whole range of R. The threshold gives it several modes."""

from dataclasses import dataclass

import numpy as np

from fleetenv.assessment.fitting.problem import Problem
from fleetenv.assessment.two_period.model import LEAST_VARIANCE

_POINTS = 320


@dataclass(frozen=True, eq=False)
class Scan:
    """Search vectors that differ only in ln R, their first element; and the fit of each."""

    vectors: np.ndarray
    nll: dict[str, np.ndarray]
    fitted: np.ndarray

    @property
    def objective(self) -> np.ndarray:
        return np.sum(list(self.nll.values()), axis=0)

    @property
    def is_mode(self) -> np.ndarray:
        """True for each vector that fits better than its neighbours."""
        padded = np.pad(self.objective, 1, constant_values=np.inf)
        return (padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:])

    def best_for(self, log_indices: np.ndarray, used: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """The best vector for each set of other indices. No path depends on the indices."""
        objective = self.nll["collapse"] + self.nll.get("priors", 0)
        for i, rows in enumerate(used.T):
            observed, fitted = log_indices[:, rows, i], np.log(self.fitted[:, rows, i])
            covariance = (observed - observed.mean(1)[:, None]) @ fitted.T / rows.sum()
            variance = observed.var(1)[:, None] - 2 * covariance + fitted.var(1)
            objective = objective + weight[i] * rows.sum() / 2 * np.log(variance + LEAST_VARIANCE)
        return self.vectors[objective.argmin(1)]


def scan_recruitment(problem: Problem, vector: np.ndarray) -> Scan:
    """From the least R that supports the catches, near which the points crowd, to its bound."""
    top = problem.space.upper[0]
    least = _least_supporting(problem, vector)
    vectors = _with(vector, least + (top - least) * np.geomspace(1e-5, 1, _POINTS))
    nll, derived = problem.evaluate(problem.cases(vectors))
    return Scan(vectors, nll, derived["fitted"])


def _least_supporting(problem: Problem, vector: np.ndarray) -> float:
    low, high = problem.space.lower[0], problem.space.upper[0]
    for _ in range(4):
        tried = np.linspace(low, high, problem.batch_size)
        exhausted = problem.evaluate(problem.cases(_with(vector, tried)))[0]["collapse"] > 0
        first = min(exhausted.sum(), len(tried) - 1)
        low, high = tried[max(first - 1, 0)], tried[first]
    return float(high)


def _with(vector: np.ndarray, log_r: np.ndarray) -> np.ndarray:
    return np.column_stack([log_r, np.tile(vector[1:], (len(log_r), 1))])

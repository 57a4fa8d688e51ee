"""A problem for the fitting core that is quicker to solve than to compile."""

from collections.abc import Iterable

import numpy as np

from fleetenv.assessment.fitting.parameters import Parameter, ParameterSpace, unpack
from fleetenv.assessment.fitting.problem import (
    Arrays,
    Cases,
    Likelihood,
    Outcome,
    Problem,
    Quantities,
)

_STEP = 1e-4
"""For differences: in logs, or as a share of a fiftieth of a parameter's range."""
_CASES_AT_ONCE = 64


class SmallProblem(Problem):
    """A NumPy model of a few parameters with no priors, differentiated by central differences.

    Each value reaches the model with leading axes for the cases, and a scalar has a last axis of
    length 1, so that it broadcasts over the data. A parameter not in logs needs finite bounds.
    """

    def __init__(self, model: Likelihood, parameters: Iterable[Parameter], data: Arrays) -> None:
        self.model, self.space = model, ParameterSpace(parameters)
        self.data = {name: np.asarray(array) for name, array in data.items()}

    def curvature(
        self, cases: Cases, rows: np.ndarray, vectors: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From the objective at x, x ± hᵢ and x ± (hᵢ + hⱼ); the gradient is good to h⁴."""
        space, size = self.space, vectors.shape[1]
        h = _STEP * np.where(space.log, 1, (space.upper - space.lower) / 50)
        i, j = np.triu_indices(size)
        single_moves = np.diag(h)
        moves = np.vstack([single_moves, single_moves[i] + single_moves[j]])
        points = vectors + np.vstack([np.zeros(size), moves, -moves])[:, None]
        objective = self._objective_at(points, cases, rows)

        with np.errstate(invalid="ignore"):
            up, down = np.hsplit(objective[:, 1:] - objective[:, :1], 2)
            odd_single, odd_pair = np.hsplit(up - down, [size])
            even_single, even_pair = np.hsplit(up + down, [size])
            # The pairs with i = j are moves of 2h, which give the five-point gradient.
            gradient = (8 * odd_single - odd_pair[:, i == j]) / (12 * h)
            second = (even_pair - even_single[:, i] - even_single[:, j]) / (2 * h[i] * h[j])
        hessian = np.empty((len(rows), size, size))
        hessian[:, i, j] = hessian[:, j, i] = second
        return objective[:, 0], gradient, hessian

    def evaluate(self, cases: Cases) -> tuple[Quantities, Quantities]:
        """The objective's components; and the parameters with all that the model derives."""
        rows, space = np.arange(len(cases.vectors)), self.space
        nll, derived = self._at(cases.vectors, cases, rows)
        fixed = {name: np.broadcast_to(v, rows.shape + v.shape) for name, v in space.fixed.items()}
        return dict(nll), fixed | unpack(space.layout, cases.vectors) | dict(derived)

    def _objective_at(self, points: np.ndarray, cases: Cases, rows: np.ndarray) -> np.ndarray:
        """By case and point, from `points` with the axes (point, case, parameter)."""
        parts = []
        for start in range(0, len(rows), _CASES_AT_ONCE):
            batch = slice(start, start + _CASES_AT_ONCE)
            outcome = self._at(points[:, batch], cases, rows[batch])
            parts.append(sum(outcome.nll.values()))
        return np.hstack(parts).T

    def _at(self, vectors: np.ndarray, cases: Cases, rows: np.ndarray) -> Outcome:
        free = unpack(self.space.layout, vectors)
        values = {name: v.reshape(*vectors.shape[:-1], -1) for name, v in free.items()}
        own = {name: array[rows] for name, array in cases.data.items()}
        with np.errstate(all="ignore"):
            return self.model(self.space.fixed | values, self.data | own)

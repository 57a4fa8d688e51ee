"""The joint mode of fixed effects β and random effects u, for given variances.

It minimises D(Xβ + Zu) / 2φ + u′Qu / 2: a random term is a penalty on the same normal equations.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError

from fleetenv.glm.design import Design, DesignPoints, Rank
from fleetenv.glm.families import Lognormal
from fleetenv.glm.fit import (
    MAX_HALVINGS,
    MAX_ITERATIONS,
    GlmCells,
    Observed,
    deviance_and_pearson,
    rows_for,
    summed_derivatives,
)
from fleetenv.glm.mixed.cholesky import Cholesky

STEP_TOLERANCE = 1e-4
LONGEST_STEP = 5.0
# An old Hessian serves while each step is under this share of the one before.
SHRINKING = 0.6
DIFFERENCE_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class Expansion:
    """Half the deviance (to a constant) about some coefficients, to second order.

    `score` is minus the gradient, and `moments` has the curvatures as `Design.moments` sums them.
    """

    design: Design
    objective: float
    score: np.ndarray
    moments: np.ndarray
    same_curvature_as: "Expansion | None" = None

    @cached_property
    def blocks(self) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
        """X′WX, Z′WX and Z′WZ. Z is constant in a row of the design, so X's mean serves."""
        if self.same_curvature_as is not None:
            return self.same_curvature_as.blocks
        design, weight = self.design, self.moments[0]
        means = self.moments[1 : len(design.curves)] / np.where(weight > 0, weight, 1)
        both = design.matrix(DesignPoints(np.arange(design.rows), list(means)))
        crossed = sparse.csr_array((design.random_rows * weight[:, None]).T @ both)
        fixed = design.fixed
        gram = design.penalised(design.gram(self.moments))
        return gram, crossed[:, :fixed].toarray(), crossed[:, fixed:]


@dataclass(frozen=True, eq=False)
class JointHessian:
    """The joint Hessian [A B′; B H], as H's factor, H⁻¹B and the inverse of A − B′H⁻¹B."""

    random: Cholesky
    coupling: np.ndarray
    fixed_inverse: np.ndarray

    def solve(self, right_side: np.ndarray) -> np.ndarray:
        """The solution that is zero in the aliased columns."""
        fixed, random = np.split(right_side, [len(self.fixed_inverse)])
        beta = self.fixed_inverse @ (fixed - self.coupling.T @ random)
        return np.concatenate([beta, self.random.solve(random) - self.coupling @ beta])


class Deviance:
    """The records' deviance, with the penalty of any smooths, as a function of the coefficients."""

    def __init__(self, observed: Observed, design: Design) -> None:
        self.observed, self.design, self.family = observed, design, observed.family
        self.rows = rows_for(observed, design).persist()

    @staticmethod
    def of(observed: Observed, design: Design) -> "Deviance":
        """The quickest form that the family allows."""
        if isinstance(observed.family, Lognormal):
            return _SumOfSquares(observed, design)
        return Deviance(observed, design)

    def value(self, coefficients: np.ndarray) -> float:
        """The deviance."""
        deviance, _ = deviance_and_pearson(self.family, self.design, self.rows, coefficients)
        return deviance + self.design.roughness(coefficients)

    def expand(self, coefficients: np.ndarray) -> Expansion:
        """Its first two derivatives."""
        design = self.design
        return Expansion(design, *summed_derivatives(self.family, design, self.rows, coefficients))

    def weight_gradient(self, coefficients: np.ndarray, by_row: np.ndarray) -> np.ndarray:
        """The gradient of Σ c w, given c for each row of the design."""
        design, family = self.design, self.family

        def sums(part: tuple[GlmCells, DesignPoints]) -> np.ndarray:
            cells, points = part
            eta = design.predictor(points, coefficients)
            up = family.derivatives(cells.rate, cells.weight, eta + DIFFERENCE_STEP)
            down = family.derivatives(cells.rate, cells.weight, eta - DIFFERENCE_STEP)
            return design.sums(points, (up.curvature - down.curvature) / (2 * DIFFERENCE_STEP))

        return design.project(self.rows.total(sums) * by_row)


class _SumOfSquares(Deviance):
    """The lognormal's deviance is a quadratic, so one pass over the records gives all of it."""

    def value(self, coefficients: np.ndarray) -> float:
        origin, deviance_at_origin = self._origin
        return deviance_at_origin + 2 * (self.expand(coefficients).objective - origin.objective)

    def expand(self, coefficients: np.ndarray) -> Expansion:
        origin, _ = self._origin
        beta, u = np.split(coefficients, [self.design.fixed])
        fixed, crossed, random = origin.blocks
        score = origin.score - np.r_[fixed @ beta + u @ crossed, crossed @ beta + random @ u]
        objective = origin.objective - (origin.score + score) @ coefficients / 2
        return Expansion(self.design, objective, score, origin.moments, same_curvature_as=origin)

    def weight_gradient(self, coefficients: np.ndarray, by_row: np.ndarray) -> np.ndarray:
        return np.zeros(len(coefficients))

    @cached_property
    def _origin(self) -> tuple[Expansion, float]:
        zeros = np.zeros(self.design.size)
        return super().expand(zeros), super().value(zeros)


@dataclass(frozen=True, eq=False)
class JointMode:
    """The coefficients, and the Hessian one tiny `last_step` before them."""

    coefficients: np.ndarray
    hessian: JointHessian
    last_step: np.ndarray


@dataclass(frozen=True, eq=False)
class PenalisedDeviance:
    """The objective, plus tilt′β. `order` is the one in which to factor Z′WZ / φ + Q."""

    deviance: Deviance
    dispersion: float
    precision: sparse.csr_array
    rank: Rank
    order: np.ndarray
    tilt: np.ndarray

    def mode(self, start: np.ndarray, hessian: JointHessian | None = None) -> JointMode:
        """By Newton's method. A LinAlgError means that the mode was not reached.

        Factoring costs far more than a step, so an old Hessian serves while steps shrink quickly.
        """
        at, here, last_length = start, self.deviance.expand(start), np.inf
        for _ in range(3 * MAX_ITERATIONS):
            penalty_gradient = np.r_[self.tilt, self.precision @ at[len(self.tilt) :]]
            downhill = here.score / self.dispersion - penalty_gradient
            old_serves = False
            if hessian is not None:
                step = hessian.solve(downhill)
                # The last step, which is tiny, must be taken with a new Hessian.
                old_serves = STEP_TOLERANCE / 2 < np.abs(step).max() < SHRINKING * last_length
            if not old_serves:
                hessian = self._hessian(here)
                step = hessian.solve(downhill)
                if np.abs(step).max() < STEP_TOLERANCE or isinstance(self.deviance, _SumOfSquares):
                    return JointMode(at + step, hessian, step)
            last_length = np.abs(step).max()
            at, here = self._descend(at, here, step * min(1, LONGEST_STEP / last_length))
        raise LinAlgError("Too many iterations.")

    def _descend(
        self, at: np.ndarray, here: Expansion, step: np.ndarray
    ) -> tuple[np.ndarray, Expansion]:
        before = self._value(at, here)
        for _ in range(MAX_HALVINGS):
            trial = self.deviance.expand(at + step)
            if self._value(at + step, trial) <= before + 1e-11 * abs(before):
                return at + step, trial
            step = step / 2
        raise LinAlgError("No step lowers the objective.")

    def _value(self, at: np.ndarray, expansion: Expansion) -> float:
        beta, u = np.split(at, [len(self.tilt)])
        return (
            expansion.objective / self.dispersion + u @ (self.precision @ u) / 2 + self.tilt @ beta
        )

    def _hessian(self, expansion: Expansion) -> JointHessian:
        fixed, crossed, random = (block / self.dispersion for block in expansion.blocks)
        factor = Cholesky(sparse.csr_array(random + self.precision), self.order)
        coupling = factor.solve(crossed)
        return JointHessian(factor, coupling, self.rank.inverse(fixed - crossed.T @ coupling))

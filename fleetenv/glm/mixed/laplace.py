"""The marginal likelihood of a mixed model, and its gradient.

−ln L = −ln f(y | β, û) + û′Qû / 2 − ln |Q| / 2 + ln |H| / 2, with H = Z′WZ / φ + Q and û the
mode. This is Laplace's approximation as in TMB (Kristensen et al. 2016), and exact for the
lognormal. β is profiled out, with its effect on ln |H| included.

The gradient in any other parameter is that of the same expression linearised about the mode, which
is cheap enough for finite differences.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from fleetenv.glm.design import Design, Rank
from fleetenv.glm.families import Lognormal
from fleetenv.glm.fit import Observed
from fleetenv.glm.formula import Term
from fleetenv.glm.likelihood import ShapeParameter, log_likelihood
from fleetenv.glm.mixed.cholesky import Cholesky
from fleetenv.glm.mixed.mode import Deviance, JointHessian, JointMode, PenalisedDeviance
from fleetenv.glm.mixed.priors import Precision, RandomPrior, VarianceParameter

DIFFERENCE_STEP = 2e-4

ParameterKey = tuple[Term | None, str]
"""A parameter's term, or None for one of the family, and its name."""
DISPERSION, SHAPE = (None, "dispersion"), (None, "shape")


@dataclass(frozen=True, eq=False)
class LaplacePoint:
    """The model at some values of its variances. `value` is −ln L.

    `skew` is the mode of u less its mean, to first order; `inverse` is H⁻¹ where H is not zero;
    `leverage` is z′H⁻¹z for each row z of Z.
    """

    values: Mapping[ParameterKey, float]
    deviance: Deviance
    mode: JointMode
    value: float
    skew: np.ndarray
    inverse: sparse.csr_array
    leverage: np.ndarray

    @property
    def dispersion(self) -> float:
        """φ, which is 1 where the family fixes it."""
        return _dispersion(self.values)


class Laplace:
    """Evaluates the likelihood, each time starting from the last mode that it found."""

    def __init__(
        self,
        observed: Observed,
        design: Design,
        priors: Mapping[Term, RandomPrior],
        rank: Rank,
        coefficients: np.ndarray,
        shape: ShapeParameter | None,
        order: np.ndarray | None = None,
    ) -> None:
        self.observed, self.design, self.priors = observed, design, priors
        self.rank, self.shape = rank, shape
        self._coefficients, self._tilt = coefficients, np.zeros(design.fixed)
        self._hessian: JointHessian | None = None
        self._columns = {term: _random_slice(design, term) for term in priors}
        self._order = Cholesky.sparse_order(self._pattern) if order is None else order

    def parameters(self, dispersion: float) -> dict[ParameterKey, VarianceParameter]:
        """Everything but the coefficients that is to be estimated, given a guess at φ."""
        found: dict[ParameterKey, VarianceParameter] = {
            (term, p.name): p for term, prior in self.priors.items() for p in prior.parameters
        }
        if not self.observed.family.fixed_dispersion:
            start = np.log(dispersion)
            found[DISPERSION] = VarianceParameter("dispersion", start, start - 12, start + 8)
        if self.shape:
            found[SHAPE] = VarianceParameter(
                "shape", self.shape.of(self.observed.family), *self.shape.limits
            )
        return found

    def at(self, values: Mapping[ParameterKey, float]) -> LaplacePoint:
        """Find the mode, and the likelihood there."""
        design, deviance, dispersion = self.design, self._deviance(values), _dispersion(values)
        parts = [self._precision(term, values) for term in self.priors]
        precision = sparse.block_diag([part.matrix for part in parts], format="csr")
        problem = PenalisedDeviance(
            deviance, dispersion, precision, self.rank, self._order, self._tilt
        )
        mode = problem.mode(self._coefficients, self._hessian)
        hessian, u = mode.hessian, mode.coefficients[design.fixed :]
        inverse = hessian.random.inverse_on(self._pattern)
        leverage = quadratic_forms(design.random_rows, inverse)
        # `pull` is the gradient of ln |H| / 2 in the coefficients. `tilt` is its gradient in β when
        # u follows β; the next search for the mode adds it to the objective.
        pull = deviance.weight_gradient(mode.coefficients, leverage / (2 * dispersion))
        tilt = pull[: design.fixed] - hessian.coupling.T @ pull[design.fixed :]
        step = hessian.solve(np.r_[self._tilt - tilt, np.zeros(len(u))])
        value = (
            -log_likelihood(deviance.observed, deviance.value(mode.coefficients), dispersion)
            + (u @ (precision @ u) - sum(part.log_determinant for part in parts)) / 2
            + hessian.random.log_determinant / 2
            + pull @ mode.last_step
            + (tilt - self._tilt) @ step[: design.fixed] / 2
        )
        mode = replace(mode, coefficients=mode.coefficients + step)
        self._coefficients, self._tilt = mode.coefficients, tilt
        self._hessian = None if isinstance(deviance.family, Lognormal) else hessian
        skew = hessian.random.solve(pull[design.fixed :])
        return LaplacePoint(values, deviance, mode, value, skew, inverse, leverage)

    def derivatives(self, point: LaplacePoint) -> tuple[np.ndarray, np.ndarray]:
        """The gradient of −ln L; and for scale, each parameter's curvature if u were known."""
        found = []
        for term in dict.fromkeys(term for term, _ in point.values):
            local = self._of_family(point) if term is None else self._of_prior(point, term)
            middle = local(point.values)
            keys = [key for key in point.values if key[0] == term]
            for key in keys:
                value, step = point.values[key], DIFFERENCE_STEP
                up = local({**point.values, key: value + step})
                down = local({**point.values, key: value - step})
                found.append(((up - down) / (2 * step), (up + down - 2 * middle) / step**2))
        gradient, curvature = np.transpose(found)
        return gradient, curvature

    def _of_prior(
        self, point: LaplacePoint, term: Term
    ) -> Callable[[Mapping[ParameterKey, float]], float]:
        """The part of −ln L, linearised about the mode, that varies with a term's parameters."""
        columns = self._columns[term]
        u, skew = point.mode.coefficients[self.design.fixed :][columns], point.skew[columns]
        inverse = point.inverse[columns, columns]

        def local(values: Mapping[ParameterKey, float]) -> float:
            precision, log_determinant = self._precision(term, values)
            trace = inverse.multiply(precision).sum()
            return (u / 2 - skew) @ (precision @ u) + (trace - log_determinant) / 2

        return local

    def _of_family(self, point: LaplacePoint) -> Callable[[Mapping[ParameterKey, float]], float]:
        """The part of −ln L, linearised about the mode, that varies with φ and the shape."""
        coefficients = point.mode.coefficients
        by_shape = {}  # each shape takes a pass over the records, but φ takes none

        def local(values: Mapping[ParameterKey, float]) -> float:
            shape = values.get(SHAPE)
            if shape not in by_shape:
                same = shape == point.values.get(SHAPE)
                deviance = point.deviance if same else self._deviance(values)
                expansion = deviance.expand(coefficients)
                moved = point.skew @ expansion.score[self.design.fixed :]
                density = partial(log_likelihood, deviance.observed, deviance.value(coefficients))
                by_shape[shape] = density, point.leverage @ expansion.moments[0] / 2 + moved
            density, rest = by_shape[shape]
            return rest / _dispersion(values) - density(_dispersion(values))

        return local

    def _precision(self, term: Term, values: Mapping[ParameterKey, float]) -> Precision:
        prior = self.priors[term]
        return prior.precision(np.array([values[term, p.name] for p in prior.parameters]))

    def _deviance(self, values: Mapping[ParameterKey, float]) -> Deviance:
        if self.shape is None:
            return self._one_deviance
        family = self.shape.family_at(values[SHAPE])
        return Deviance.of(Observed(self.observed.sample, family), self.design)

    @cached_property
    def _one_deviance(self) -> Deviance:
        return Deviance.of(self.observed, self.design)

    @cached_property
    def _pattern(self) -> sparse.csr_array:
        """A positive-definite matrix with an entry wherever H can have one."""
        starts = {key: parameter.start for key, parameter in self.parameters(1.0).items()}
        prior = abs(sparse.block_diag([self._precision(t, starts).matrix for t in self.priors]))
        rows = self.design.random_rows
        return sparse.csr_array(rows.T @ rows + prior + sparse.diags_array(prior.sum(axis=0)))


def quadratic_forms(rows: sparse.csr_array, matrix: sparse.csr_array) -> np.ndarray:
    """z′Mz for each row z. Every row has the same number of entries."""
    columns = rows.indices.reshape(rows.shape[0], -1).T
    values = rows.data.reshape(rows.shape[0], -1).T
    total = np.zeros(rows.shape[0])
    for j in range(len(columns)):
        for k in range(j + 1):
            times = 1 if j == k else 2  # M is symmetric
            total += times * values[j] * values[k] * matrix[columns[j], columns[k]]
    return total


def _random_slice(design: Design, term: Term) -> slice:
    [columns] = (block.columns for block in design.blocks if block.term == term)
    return slice(columns.start - design.fixed, columns.stop - design.fixed)


def _dispersion(values: Mapping[ParameterKey, float]) -> float:
    return float(np.exp(values.get(DISPERSION, 0.0)))

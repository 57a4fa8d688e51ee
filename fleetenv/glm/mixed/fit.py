"""Models with random intercepts and fields, their variances estimated by maximum likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError
from scipy.optimize import minimize

from fleetenv.glm.design import Design
from fleetenv.glm.fit import ConvergenceError, GlmFit, Observed, carried_over, deviance_and_pearson
from fleetenv.glm.formula import Term, Terms, format_terms
from fleetenv.glm.likelihood import LEAST_DEVIANCE, ShapeParameter
from fleetenv.glm.mixed.laplace import SHAPE, Laplace, LaplacePoint, ParameterKey, quadratic_forms
from fleetenv.glm.mixed.priors import FieldPrior, InterceptPrior, RandomPrior, VarianceParameter
from fleetenv.glm.model import GlmModel, fit_model
from fleetenv.progress import track

# Gradients are in standard errors, roughly: the distance that is left to the maximum.
GRADIENT_SOUGHT = 1e-3
GRADIENT_SOUGHT_OF_FIELDS = 5e-3
GRADIENT_ACCEPTED = 0.02
MAX_EVALUATIONS = 150
ATTEMPTS = 3


@dataclass(frozen=True, eq=False)
class MixedFit(GlmFit):
    """`beta` has the fixed effects and then the modes of the random ones, as the design does."""

    point: LaplacePoint
    parameters: Mapping[ParameterKey, VarianceParameter]
    gradient: float

    @property
    def dispersion(self) -> float:
        return self.point.dispersion

    @property
    def marginal_likelihood(self) -> float:
        return self.design.roughness(self.beta) / (2 * self.dispersion) - self.point.value

    @property
    def variance_parameters(self) -> int:
        return sum(term is not None for term, _ in self.parameters)

    @property
    def variances(self) -> list[tuple[str, str, float, bool]]:
        """Each random term's parameters: the term, the name, the value and if it is at a limit."""
        rows = []
        for (term, name), parameter in self.parameters.items():
            if term is not None:
                value = parameter.natural(self.point.values[term, name])
                rows.append((str(term), name, value, self.is_at_limit((term, name))))
        return rows

    def is_at_limit(self, key: ParameterKey) -> bool:
        """True if a parameter was estimated at one of its bounds."""
        value, parameter = self.point.values[key], self.parameters[key]
        return min(value - parameter.low, parameter.high - value) < 1e-3

    def times_covariance(self, gradients: np.ndarray) -> np.ndarray:
        return self.point.mode.hessian.solve(gradients.T).T

    def random_shift_and_variance(self, rows: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        random = rows[:, self.design.fixed :]
        if not random.nnz:
            return super().random_shift_and_variance(rows)
        inverse = self.point.mode.hessian.random.inverse_on(_column_pairs(random))
        return -random @ self.point.skew, quadratic_forms(random, inverse)

    def _inverse_diagonal(self, columns: np.ndarray) -> np.ndarray:
        return self.point.mode.hessian.fixed_inverse[columns, columns] / self.dispersion


def fit_mixed(
    observed: Observed,
    terms: Terms,
    start: GlmModel | None,
    smoothness: Mapping[Term, float],
    shape: ShapeParameter | None,
    keep_variances: bool,
) -> GlmModel:
    """Fit the fixed terms, then the whole. With `keep_variances`, those of `start` are not changed.

    The variances, the dispersion and any `shape` maximise the likelihood that `Laplace` gives.
    """
    fixed = fit_model(observed, tuple(term for term in terms if not term.random), None, smoothness)
    design, finite = Design(observed.sample, terms, smoothness), fixed.fit.observed
    priors = {term: prior_of(design, finite, term) for term in design.terms if term.random}
    rank = fixed.fit.rank.padded(design.size)

    if start is None and {term.random for term in priors} == {"field", "intercept"}:
        # Fields are costly, and the intercepts and the family's shape settle well without them.
        simpler = tuple(term for term in terms if term.random != "field")
        start = fit_mixed(observed, simpler, None, smoothness, shape, keep_variances=False)
    earlier, order = fixed.fit, None
    known: Mapping[ParameterKey, float] = {}
    if start is not None and isinstance(start.fit, MixedFit):
        earlier, known = start.fit, start.fit.point.values
        same_levels = earlier.design.size - earlier.design.fixed == design.size - design.fixed
        if same_levels and [term for term in start.terms if term.random] == list(priors):
            order = start.fit.point.mode.hessian.random.order

    coefficients = carried_over(earlier, design, rank)
    laplace = Laplace(finite, design, priors, fixed.fit.rank, coefficients, shape, order)
    parameters = laplace.parameters(np.fmax(fixed.fit.dispersion, LEAST_DEVIANCE))
    values = {key: known.get(key, parameter.start) for key, parameter in parameters.items()}
    try:
        if keep_variances:
            point, gradient = laplace.at(values), 0.0
        else:
            point, gradient = _most_likely(laplace, parameters, values)
    except LinAlgError:
        gradient = np.inf
    if not gradient < GRADIENT_ACCEPTED:
        raise ConvergenceError(
            f"The fit of {format_terms(terms)} did not converge. Use fewer random terms, larger "
            "squares or another family."
        )

    fitted, beta = point.deviance.observed, point.mode.coefficients
    deviance, pearson = deviance_and_pearson(fitted.family, design, point.deviance.rows, beta)
    fit = MixedFit(fitted, design, rank, beta, deviance, pearson, point, parameters, gradient)
    if SHAPE in values:
        observed = Observed(observed.sample, fitted.family)
    return replace(fixed, observed=observed, fit=fit)


def prior_of(design: Design, observed: Observed, term: Term) -> RandomPrior:
    """The distribution of a random term."""
    if term.random != "field":
        return InterceptPrior(int(design.columns_of(term).sum()))
    domain = observed.sample.domain
    assert domain.lattice is not None
    if len(term.variables) == 1:
        return FieldPrior(domain.lattice, times=np.array([0]), linked=False)
    _, time = term.variables
    times = observed.sample.groups[str(time)].cat.categories
    return FieldPrior(domain.lattice, np.asarray(times), domain.linked)


def _most_likely(
    laplace: Laplace,
    parameters: Mapping[ParameterKey, VarianceParameter],
    values: Mapping[ParameterKey, float],
) -> tuple[LaplacePoint, float]:
    """The most likely point, by L-BFGS-B, and the largest scaled gradient there."""
    limits = np.array([(parameter.low, parameter.high) for parameter in parameters.values()])
    point = laplace.at(values)
    progress = iter(track(range(MAX_EVALUATIONS), "Estimating variances"))
    gradient, curvature = laplace.derivatives(point)
    costly = any(term.random == "field" for term in laplace.priors)
    sought = GRADIENT_SOUGHT_OF_FIELDS if costly else GRADIENT_SOUGHT
    for _ in range(ATTEMPTS):
        scale = np.sqrt(np.maximum(np.abs(curvature), 1))

        def objective(scaled: np.ndarray, scale: np.ndarray = scale) -> tuple[float, np.ndarray]:
            nonlocal point, gradient, curvature
            next(progress, None)
            if not np.allclose(scaled / scale, list(point.values.values()), 0, 1e-12):
                point = laplace.at(dict(zip(parameters, scaled / scale, strict=True)))
                gradient, curvature = laplace.derivatives(point)
            return point.value, gradient / scale

        options = {"gtol": sought, "ftol": 1e-13, "maxfun": MAX_EVALUATIONS, "maxcor": 30}
        bounds = limits * scale[:, None]
        first = np.array(list(point.values.values())) * scale
        found = minimize(
            objective, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        _, scaled_gradient = objective(found.x)
        # A gradient that points beyond a limit does not count.
        downhill = np.clip(found.x - scaled_gradient, *bounds.T) - found.x
        largest_gradient = float(np.abs(downhill).max())
        if largest_gradient < GRADIENT_ACCEPTED:
            break
    return point, largest_gradient


def _column_pairs(rows: sparse.csr_array) -> sparse.csr_array:
    """The pairs of columns that some row has entries in."""
    ones = sparse.csr_array((np.ones(rows.nnz), rows.indices, rows.indptr), rows.shape)
    return ones.T @ ones

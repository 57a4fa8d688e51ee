"""Models with random intercepts and fields, their variances estimated by maximum likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError
from scipy.optimize import minimize

from fleetenv.glm.design import Design
from fleetenv.glm.fit import ConvergenceError, GlmFit, Observed, carried_over, misfit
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
        return -self.point.value

    @property
    def variance_parameters(self) -> int:
        return sum(term is not None for term, _ in self.parameters)

    @property
    def variances(self) -> list[tuple[str, str, float, bool]]:
        """Each random term's parameters: the term, the name, the value and if it is at a limit."""
        return [
            (str(term), name, p.natural(value), min(value - p.low, p.high - value) < 1e-3)
            for (term, name), p in self.parameters.items()
            for value in [self.point.values[term, name]]
            if term is not None
        ]

    def times_covariance(self, gradients: np.ndarray) -> np.ndarray:
        return self.point.mode.hessian.solve(gradients.T).T

    def spread(self, rows: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        random = rows[:, self.design.fixed :]
        if not random.nnz:
            return super().spread(rows)
        inverse = self.point.mode.hessian.random.inverse_on(_touching(random))
        return -random @ self.point.skew, quadratic_forms(random, inverse)


def fit_mixed(
    observed: Observed,
    terms: Terms,
    start: GlmModel | None,
    shape: ShapeParameter | None,
    held: bool,
) -> GlmModel:
    """Fit the fixed terms, then the whole. With `held`, the variances stay those of `start`."""
    base = fit_model(observed, tuple(term for term in terms if not term.random))
    design, finite = Design(observed.sample, terms), base.fit.observed
    priors = {term: _prior(design, finite, term) for term in design.terms if term.random}
    rank, earlier = base.fit.rank.padded(design.size), start.fit if start else None
    if earlier is None and {term.random for term in priors} == {"field", "intercept"}:
        # Fields are costly, and the intercepts and the family's shape settle well without them.
        simpler = tuple(term for term in terms if term.random != "field")
        earlier = fit_mixed(observed, simpler, None, shape, held=False).fit
    near = earlier if isinstance(earlier, MixedFit) else base.fit
    order = None
    if isinstance(near, MixedFit) and [t for t in near.design.terms if t.random] == [*priors]:
        order = near.point.mode.hessian.random.order
    coefficients = carried_over(near, design, rank)
    laplace = Laplace(finite, design, priors, base.fit.rank, coefficients, shape, order)
    parameters = laplace.parameters(np.fmax(base.fit.dispersion, LEAST_DEVIANCE))
    known = near.point.values if isinstance(near, MixedFit) else {}
    values = {key: known.get(key, parameter.start) for key, parameter in parameters.items()}
    try:
        point, gradient = (laplace.at(values), 0.0) if held else _best(laplace, parameters, values)
    except LinAlgError:
        gradient = np.inf
    if not gradient < GRADIENT_ACCEPTED:
        raise ConvergenceError(
            f"The fit of {format_terms(terms)} did not converge. Use fewer random terms, larger "
            "squares or another family."
        )
    fitted, beta = point.deviance.observed, point.mode.coefficients
    fit = MixedFit(
        fitted,
        design,
        rank,
        beta,
        *misfit(fitted.family, design, point.deviance.rows, beta),
        point,
        parameters,
        gradient,
    )
    whole = Observed(observed.sample, fitted.family) if SHAPE in values else observed
    return replace(base, observed=whole, fit=fit)


def _prior(design: Design, observed: Observed, term: Term) -> RandomPrior:
    if term.random != "field":
        return InterceptPrior(int(design.columns_of(term).sum()))
    space, (_, *time) = observed.sample.space, term.variables
    assert space.lattice is not None
    times = observed.sample.groups[str(time[0])].cat.categories if time else [0]
    return FieldPrior(space.lattice, np.asarray(times), space.linked and bool(time))


def _best(
    laplace: Laplace,
    parameters: Mapping[ParameterKey, VarianceParameter],
    values: Mapping[ParameterKey, float],
) -> tuple[LaplacePoint, float]:
    """The most likely point, by L-BFGS-B, and the largest scaled gradient there."""
    limits = np.array([(parameter.low, parameter.high) for parameter in parameters.values()])
    point, ticks = laplace.at(values), iter(track(range(MAX_EVALUATIONS), "Estimating variances"))
    gradient, curvature = laplace.slopes(point)
    costly = any(term.random == "field" for term in laplace.priors)
    sought = GRADIENT_SOUGHT_OF_FIELDS if costly else GRADIENT_SOUGHT
    for _ in range(ATTEMPTS):
        scale = np.sqrt(np.maximum(np.abs(curvature), 1))

        def objective(scaled: np.ndarray, scale: np.ndarray = scale) -> tuple[float, np.ndarray]:
            nonlocal point, gradient, curvature
            next(ticks, None)
            if not np.allclose(scaled / scale, list(point.values.values()), 0, 1e-12):
                point = laplace.at(dict(zip(parameters, scaled / scale, strict=True)))
                gradient, curvature = laplace.slopes(point)
            return point.value, gradient / scale

        options = {"gtol": sought, "ftol": 1e-13, "maxfun": MAX_EVALUATIONS, "maxcor": 30}
        bounds, first = limits * scale[:, None], np.array([*point.values.values()]) * scale
        found = minimize(
            objective, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        downhill = np.clip(found.x - objective(found.x)[1], *bounds.T) - found.x
        if (left := float(np.abs(downhill).max())) < GRADIENT_ACCEPTED:
            break
    return point, left


def _touching(rows: sparse.csr_array) -> sparse.csr_array:
    """The pairs of columns that some row has entries in."""
    ones = sparse.csr_array((np.ones(rows.nnz), rows.indices, rows.indptr), rows.shape)
    return ones.T @ ones

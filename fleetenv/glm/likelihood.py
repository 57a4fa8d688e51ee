"""Log-likelihoods, and the Tweedie power or negative binomial θ that maximises them.

They are on the scale of the response itself, so that families can be compared.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, xlogy

from fleetenv.glm.families import (
    Encounter,
    GlmFamily,
    Lognormal,
    NegativeBinomial,
    Poisson,
    Presence,
    Tweedie,
    tweedie_log_normaliser,
)
from fleetenv.glm.fit import Observed
from fleetenv.glm.model import GlmModel, fit_model
from fleetenv.glm.sample import EncodedSample

POWER_LIMITS = (1.05, 1.99)
THETA_LIMITS = (1e-3, 1e6)
# An exact fit has an unbounded likelihood. This lower bound on the mean deviance keeps it finite.
LEAST_DEVIANCE = 1e-8
# ln φ is sought within this distance of a first guess.
DISPERSION_REACH = 4
NODE_STEP = 0.02


@dataclass(frozen=True)
class MaximumLikelihood:
    """A maximised log-likelihood, the dispersion that gives it, and the parameters it took."""

    value: float
    dispersion: float
    parameters: int

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        return 2 * (self.parameters - self.value)


@dataclass(frozen=True)
class ShapeParameter:
    """A parameter of a family, on the scale on which it is estimated.

    `family_at` gives the family at a value of the parameter, and `of` gives a family's value.
    """

    family_at: Callable[[float], GlmFamily]
    of: Callable[..., float]
    limits: tuple[float, float]
    tolerance: float

    def profiled(self, model: GlmModel) -> GlmModel:
        """A model of fixed terms, refitted where the profile likelihood is highest."""

        def refit(value: float) -> GlmModel:
            nonlocal model
            observed = Observed(model.observed.sample, self.family_at(float(value)))
            model = fit_model(observed, model.terms, model)
            return model

        best = _maximise(lambda value: likelihood(refit(value)).value, self.limits, self.tolerance)
        return refit(best)


POWER = ShapeParameter(Tweedie, lambda family: family.power, POWER_LIMITS, 1e-4)
THETA = ShapeParameter(
    lambda log: NegativeBinomial(float(np.exp(log))),
    lambda family: np.log(family.theta),
    (np.log(THETA_LIMITS[0]), np.log(THETA_LIMITS[1])),
    1e-5,
)


def likelihood(model: GlmModel) -> MaximumLikelihood:
    """The likelihood, with the dispersion at its maximum. Records fitted exactly add nothing."""
    fit, parameters = model.fit, model.parameters
    if not fit.family.fixed_dispersion:
        parameters += 1
    if fit.marginal_likelihood is not None:
        return MaximumLikelihood(fit.marginal_likelihood, fit.dispersion, parameters)
    dispersion = _best_dispersion(fit.observed, fit.deviance)
    value = log_likelihood(fit.observed, fit.deviance, dispersion)
    return MaximumLikelihood(value, dispersion, parameters)


def log_likelihood(observed: Observed, deviance: float, dispersion: float) -> float:
    """ln L = ln L₀(φ) − D / 2φ, where L₀ is the likelihood when every mean equals its record."""
    family, sample = observed.family, observed.sample
    if family.fixed_dispersion:
        saturated = _saturated_counts(family, sample)
    elif isinstance(family, Lognormal):
        constant = sample.total_weight * np.log(2 * np.pi * dispersion) / 2
        saturated = -constant - _jacobian(sample, family)
    else:
        assert isinstance(family, Tweedie)
        log_dispersion = np.log(dispersion)
        saturated_at = _saturated_tweedie(sample, family.power, log_dispersion, reach=0)
        saturated = saturated_at(log_dispersion)
    return float(saturated - deviance / dispersion / 2)


def _best_dispersion(observed: Observed, deviance: float) -> float:
    family, sample = observed.family, observed.sample
    if family.fixed_dispersion:
        return 1.0
    if isinstance(family, Lognormal):
        return max(deviance / sample.total_weight, LEAST_DEVIANCE)
    assert isinstance(family, Tweedie)
    responses, _ = sample.response_counts
    least = LEAST_DEVIANCE * responses.max() ** (2 - family.power)
    guess = np.log(max(deviance / sample.positives.sum(), least))
    saturated = _saturated_tweedie(sample, family.power, guess, DISPERSION_REACH)
    limits = (guess - DISPERSION_REACH, guess + DISPERSION_REACH)
    best = _maximise(lambda log: saturated(log) - deviance / np.exp(log) / 2, limits, 1e-7)
    return float(np.exp(best))


def _maximise(
    function: Callable[[float], float], limits: tuple[float, float], tolerance: float
) -> float:
    options = {"xatol": tolerance}
    return minimize_scalar(lambda x: -function(x), bounds=limits, options=options).x


def _saturated_counts(family: GlmFamily, sample: EncodedSample) -> float:
    """The log-likelihood of counts when every mean equals its count."""
    if isinstance(family, Presence | Encounter):
        return 0.0
    y, times = sample.response_counts
    if isinstance(family, Poisson):
        return float(times @ (xlogy(y, y) - y - gammaln(y + 1)))
    assert isinstance(family, NegativeBinomial)
    theta = family.theta
    ways = gammaln(y + theta) - gammaln(theta) - gammaln(y + 1)
    return float(times @ (ways + xlogy(y, y / (y + theta)) - theta * np.log1p(y / theta)))


def _jacobian(sample: EncodedSample, family: Lognormal) -> float:
    """What turns the density of ln(y / exposure + shift) into that of y."""
    shift = family.shift
    if not shift:
        return sample.log_responses
    return sample.chunks.total(lambda c: c.weighted(np.log(c.response + shift * c.exposure)).sum())


def _saturated_tweedie(
    sample: EncodedSample, power: float, near: float, reach: float
) -> Callable[[float], float]:
    """ln L₀ = Σ g(y^(2−p) / φ) − Σ ln y over the positive responses, for ln φ near a value."""
    y, times = sample.response_counts
    log_y, times = np.log(y[y > 0]), times[y > 0]
    log_t = (2 - power) * log_y
    normaliser = _normaliser(power, log_t.min() - near - reach, log_t.max() - near + reach)
    return lambda log_dispersion: float(times @ (normaliser(log_t - log_dispersion) - log_y))


def _normaliser(power: float, low: float, high: float) -> Callable[[np.ndarray], np.ndarray]:
    if power == 2:
        return lambda log_t: np.exp(log_t) * (log_t - 1) - gammaln(np.exp(log_t))
    # g is smooth and of one variable, so a table serves any number of records.
    nodes = np.arange(np.floor(low / NODE_STEP) - 8, high / NODE_STEP + 8) * NODE_STEP
    return CubicSpline(nodes, tweedie_log_normaliser(nodes, power))

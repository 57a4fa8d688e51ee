"""Log-likelihoods on the scale of the response itself, so that families can be compared."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, xlogy

from fleetenv.glm import tweedie
from fleetenv.glm.cells import Observed
from fleetenv.glm.families import Family, Lognormal, NegativeBinomial, Poisson, Presence, Tweedie
from fleetenv.glm.model import Model, fit_model
from fleetenv.glm.sample import Chunk, Sample

POWER_LIMITS = (1.05, 1.99)
THETA_LIMITS = (1e-3, 1e6)
# An exact fit has an unbounded likelihood. This floor on the mean deviance keeps it finite.
LEAST_DEVIANCE = 1e-8


@dataclass(frozen=True)
class Likelihood:
    """A maximised log-likelihood, the dispersion that gives it, and the parameters it took."""

    value: float
    dispersion: float
    parameters: int

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        return 2 * (self.parameters - self.value)


def likelihood(model: Model) -> Likelihood:
    """The likelihood, with the dispersion at its maximum. Records fitted exactly add nothing."""
    family, sample, deviance = model.fit.family, model.fit.observed.sample, model.fit.deviance
    if family.fixed_dispersion:
        return Likelihood(_saturated(family, sample) - deviance / 2, 1.0, model.parameters)
    if isinstance(family, Lognormal):
        value, dispersion = _lognormal(sample, deviance, family.shift)
    else:
        assert isinstance(family, Tweedie)
        value, dispersion = _tweedie(sample, deviance, family.power)
    return Likelihood(value, dispersion, model.parameters + 1)


def with_best_power(model: Model) -> Model:
    """A Tweedie model refitted at the power that maximises the profile likelihood."""
    return _profiled(model, Tweedie, POWER_LIMITS, tolerance=1e-4)


def with_best_theta(model: Model) -> Model:
    """A negative binomial model refitted at the θ that maximises the profile likelihood."""
    limits = tuple(np.log(THETA_LIMITS))
    return _profiled(model, lambda log: NegativeBinomial(float(np.exp(log))), limits, 1e-5)


def _profiled(
    model: Model, family_at: Callable[[float], Family], limits: tuple, tolerance: float
) -> Model:
    def refit(value: float) -> Model:
        nonlocal model
        model = fit_model(
            Observed(model.observed.sample, family_at(float(value))), model.terms, model
        )
        return model

    return refit(_maximise(lambda value: likelihood(refit(value)).value, limits, tolerance))


def _maximise(function: Callable[[float], float], limits: tuple, tolerance: float) -> float:
    options = {"xatol": tolerance}
    return minimize_scalar(lambda x: -function(x), bounds=limits, options=options).x


def _saturated(family: Family, sample: Sample) -> float:
    """The log-likelihood of counts when every mean equals its count."""
    if isinstance(family, Presence):
        return 0.0
    y, times = sample.tally
    if isinstance(family, Poisson):
        return float(times @ (xlogy(y, y) - y - gammaln(y + 1)))
    assert isinstance(family, NegativeBinomial)
    theta = family.theta
    ways = gammaln(y + theta) - gammaln(theta) - gammaln(y + 1)
    return float(times @ (ways + xlogy(y, y / (y + theta)) - theta * np.log1p(y / theta)))


def _lognormal(sample: Sample, deviance: float, shift: float) -> tuple[float, float]:
    def log_jacobian(chunk: Chunk) -> float:
        return np.log(chunk.response + shift * chunk.exposure).sum()

    variance = max(deviance / sample.size, LEAST_DEVIANCE)
    normal = -sample.size * np.log(2 * np.pi * variance) / 2 - deviance / variance / 2
    return float(normal - sample.chunks.total(log_jacobian)), variance


def _tweedie(sample: Sample, deviance: float, power: float) -> tuple[float, float]:
    """ln L = Σ g(y^(2−p) / φ) − Σ ln y − D / 2φ, with the sums over the positive responses."""
    y, times = sample.tally
    log_y, times = np.log(y[y > 0]), times[y > 0]
    log_t = (2 - power) * log_y
    guess = np.log(max(deviance / times.sum(), LEAST_DEVIANCE * np.exp(log_t.max())))
    limits = guess - 4, guess + 4
    normaliser = _normaliser(power, log_t.min() - limits[1], log_t.max() - limits[0])

    def value(log_dispersion: float) -> float:
        kernel = deviance / np.exp(log_dispersion) / 2
        return float(times @ (normaliser(log_t - log_dispersion) - log_y) - kernel)

    best = _maximise(value, limits, tolerance=1e-7)
    return value(best), float(np.exp(best))


def _normaliser(power: float, low: float, high: float) -> Callable[[np.ndarray], np.ndarray]:
    if power == 2:
        return lambda log_t: np.exp(log_t) * (log_t - 1) - gammaln(np.exp(log_t))
    # g is smooth and of one variable, so a table serves any number of records.
    nodes = np.arange(low, high + 0.02, 0.02)
    return CubicSpline(nodes, tweedie.log_normaliser(nodes, power))

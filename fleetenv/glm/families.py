"""Error distributions.

A family turns each record's response and exposure into a rate r and a prior weight w. With the
linear predictor η, the deviance, the score and the information are then all sums of w × f(r, η).

The Tweedie distribution has no closed form. The series that give it are at the end.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, exprel, gammainc, gammaln, logit, logsumexp, xlogy

SERIES_TERMS = 72
SHADE = 1e-6


class Derivatives(NamedTuple):
    """Half the deviance, to a constant, and each row's score and curvature with respect to η."""

    objective: float
    score: np.ndarray
    curvature: np.ndarray


class GlmFamily(ABC):
    """A distribution with its link. The default link is the logarithm."""

    pools = True
    """Whether records that share their covariates can be replaced by their weighted mean."""
    fixed_dispersion = False

    def link(self, mean: np.ndarray) -> np.ndarray:
        """η from the mean."""
        return np.log(mean)

    def mean(self, eta: np.ndarray) -> np.ndarray:
        """The mean from η."""
        return np.exp(eta)

    def information(self, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """The expected curvature."""
        return weight * mean**2 / self.variance(weight, mean)

    @abstractmethod
    def observe(self, response: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each record's rate and weight."""

    @abstractmethod
    def variance(self, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """V, where the rate's variance is dispersion × V / weight."""

    @abstractmethod
    def deviance(self, rate: np.ndarray, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """Each row's deviance."""

    @abstractmethod
    def derivatives(self, rate: np.ndarray, weight: np.ndarray, eta: np.ndarray) -> Derivatives:
        """What a Newton step needs."""


@dataclass(frozen=True)
class Lognormal(GlmFamily):
    """ln(response / exposure + shift) = η + ε, with ε normal."""

    shift: float = 0.0

    def link(self, mean: np.ndarray) -> np.ndarray:
        return mean

    def mean(self, eta: np.ndarray) -> np.ndarray:
        return eta

    def information(self, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return weight

    def observe(self, response: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.log(response / exposure + self.shift), np.ones(len(response))

    def variance(self, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return np.ones(len(mean))

    def deviance(self, rate: np.ndarray, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return weight * (rate - mean) ** 2

    def derivatives(self, rate: np.ndarray, weight: np.ndarray, eta: np.ndarray) -> Derivatives:
        return Derivatives(
            self.deviance(rate, weight, eta).sum() / 2, weight * (rate - eta), weight
        )


@dataclass(frozen=True)
class Tweedie(GlmFamily):
    """E(y) = μ = exposure × exp(η) and var(y) = φ μ^p (Jørgensen 1987); p = 2 is the gamma.

    The offset is the same as fitting r = y / exposure with weight exposure^(2 − p).

    For 1 < p < 2, y is the sum of a Poisson number of gamma amounts. The number has mean
    μ^(2−p) / (φ (2−p)); each amount has shape (2−p)/(p−1) and scale φ (p−1) μ^(p−1).
    """

    power: float

    def observe(self, response: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return response / exposure, exposure ** (2 - self.power)

    def variance(self, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return mean**self.power

    def deviance(self, rate: np.ndarray, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        p = self.power
        # A mean of zero belongs to a cell of zeros, whose deviance is zero.
        ratio = np.divide(rate, mean, out=np.ones(len(rate)), where=mean > 0)
        if p == 1:
            half = xlogy(ratio, ratio) - ratio + 1
        elif p == 2:
            half = ratio - 1 - np.log(ratio)
        else:
            half = (ratio - ratio ** (2 - p)) / (p - 1) - (ratio ** (2 - p) - 1) / (2 - p)
        return 2 * weight * mean ** (2 - p) * half

    def derivatives(self, rate: np.ndarray, weight: np.ndarray, eta: np.ndarray) -> Derivatives:
        p = self.power
        observed = weight * rate * np.exp((1 - p) * eta)
        expected = weight * np.exp((2 - p) * eta)
        objective = -(observed * eta).sum() if p == 1 else observed.sum() / (p - 1)
        objective += (expected * eta).sum() if p == 2 else expected.sum() / (2 - p)
        return Derivatives(objective, observed - expected, (2 - p) * expected + (p - 1) * observed)


@dataclass(frozen=True)
class Poisson(Tweedie):
    """Counts with variance equal to their mean."""

    power: float = 1
    fixed_dispersion = True


@dataclass(frozen=True)
class NegativeBinomial(GlmFamily):
    """Counts with mean μ = exposure × exp(η) and variance μ + μ² / θ."""

    theta: float
    pools = False
    fixed_dispersion = True

    def observe(self, response: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return response / exposure, exposure

    def variance(self, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return mean * (1 + weight * mean / self.theta)

    def deviance(self, rate: np.ndarray, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        y, mu, theta = rate * weight, mean * weight, self.theta
        return 2 * (xlogy(y, y / mu) - (y + theta) * np.log1p((y - mu) / (mu + theta)))

    def derivatives(self, rate: np.ndarray, weight: np.ndarray, eta: np.ndarray) -> Derivatives:
        y, mu, theta = rate * weight, np.exp(eta) * weight, self.theta
        objective = ((y + theta) * np.log1p(mu / theta) - y * eta).sum()
        shrink = theta / (mu + theta)
        return Derivatives(objective, (y - mu) * shrink, mu * shrink**2 * (1 + y / theta))


@dataclass(frozen=True)
class Presence(GlmFamily):
    """Whether the response is above zero: binomial, with logit(p) = η."""

    fixed_dispersion = True

    def link(self, mean: np.ndarray) -> np.ndarray:
        return logit(mean)

    def mean(self, eta: np.ndarray) -> np.ndarray:
        return expit(eta)

    def information(self, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return weight * mean * (1 - mean)

    def observe(self, response: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (response > 0).astype(float), np.ones(len(response))

    def variance(self, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return np.maximum(mean * (1 - mean), np.finfo(float).tiny)

    def deviance(self, rate: np.ndarray, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        def log_likelihood(p: np.ndarray) -> np.ndarray:
            return xlogy(rate, p) + xlogy(1 - rate, 1 - p)

        return 2 * weight * (log_likelihood(rate) - log_likelihood(mean))

    def derivatives(self, rate: np.ndarray, weight: np.ndarray, eta: np.ndarray) -> Derivatives:
        p = expit(eta)
        objective = (weight * (np.logaddexp(0, eta) - rate * eta)).sum()
        return Derivatives(objective, weight * (rate - p), weight * p * expit(-eta))


@dataclass(frozen=True)
class Encounter(GlmFamily):
    """Whether the response is above zero, when groups are met at random: p = 1 − exp(−m).

    m = exposure × exp(η) is the expected number of groups. A response above zero counts as a shade
    under 1, so that a level with no zeros has a finite effect.
    """

    pools = False
    fixed_dispersion = True

    def observe(self, response: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (response > 0) * (1 - SHADE) / exposure, exposure

    def information(self, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return weight * mean * (1 / exprel(weight * mean) + SHADE)

    def variance(self, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return np.maximum(mean / (1 / exprel(weight * mean) + SHADE), np.finfo(float).tiny)

    def deviance(self, rate: np.ndarray, weight: np.ndarray, mean: np.ndarray) -> np.ndarray:
        y, m = rate * weight, mean * weight
        return 2 * ((1 - y) * m - xlogy(y, -np.expm1(-m)))

    def derivatives(self, rate: np.ndarray, weight: np.ndarray, eta: np.ndarray) -> Derivatives:
        y, m = rate * weight, np.exp(eta) * weight
        slope = 1 / exprel(m)  # of ln p
        objective = self.deviance(rate, weight, np.exp(eta)).sum() / 2
        missed = (1 - y) * m
        return Derivatives(objective, y * slope - missed, y * slope * (slope + m - 1) + missed)


def tweedie_log_normaliser(log_t: np.ndarray, power: float) -> np.ndarray:
    """g(t), where ln f(y) = g(y^(2−p) / φ) − ln y − d(y, μ) / 2φ for y > 0.

    It is ln(y f(y)) at μ = y, summed as the series of Dunn and Smyth (2005).
    """
    mean_number = np.exp(log_t) / (2 - power)
    shape = (2 - power) / (power - 1)
    terms = [
        _log_poisson(number, mean_number)
        + _log_poisson(number * shape, mean_number * shape)
        + np.log(number * shape * stride)
        for number, stride in _series_terms(mean_number, np.sqrt(mean_number * (power - 1)))
    ]
    return logsumexp(terms, axis=0)


def tweedie_cdf(y: np.ndarray, mean: np.ndarray, dispersion: float, power: float) -> np.ndarray:
    """P(Y ≤ y) = P(N = 0) + Σ_n P(N = n) P(the sum of n amounts ≤ y), for 1 < p < 2."""
    mean_number = mean ** (2 - power) / (dispersion * (2 - power))
    shape = (2 - power) / (power - 1)
    amount = y / (dispersion * (power - 1) * mean ** (power - 1))
    total = np.exp(-mean_number)
    for number, stride in _series_terms(mean_number, np.sqrt(mean_number)):
        chance = np.exp(_log_poisson(number, mean_number)) * stride
        matters = (chance > 1e-10) & (y > 0)
        total[matters] += chance[matters] * gammainc(number[matters] * shape, amount[matters])
    return np.minimum(total, 1)


def _series_terms(
    centre: np.ndarray, spread: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The numbers of amounts that matter, and how many terms each stands for.

    A wide peak is smooth, so a stride of a quarter of its width loses nothing.
    """
    stride = np.maximum(np.ceil(spread / 4), 1)
    first = np.maximum(np.round(centre) - stride * (SERIES_TERMS // 2 - 4), 1)
    return ((first + k * stride, stride) for k in range(SERIES_TERMS))


def _log_poisson(number: np.ndarray, mean: np.ndarray) -> np.ndarray:
    return xlogy(number, mean) - mean - gammaln(number + 1)

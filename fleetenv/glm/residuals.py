"""Quantile residuals (Dunn and Smyth 1996), without their random draws.

A response with probability of its own, such as a zero, spans an interval of the distribution
function. Its residual's moments are taken over that whole interval (Czado, Gneiting and Held 2009),
so the summaries are exact, add up over partitions and do not depend on the order of the records.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammainc, gammaincc, ndtr, ndtri

from fleetenv.glm.families import (
    GlmFamily,
    Lognormal,
    NegativeBinomial,
    Poisson,
    Tweedie,
    tweedie_cdf,
)

TAIL = 1e-9


class ProbabilitySpan(NamedTuple):
    """P(Y < y) and P(Y ≤ y) for each record."""

    below: np.ndarray
    through: np.ndarray

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and mean square of each record's normal residual.

        They are those of a standard normal truncated to (a, b), the span's normal quantiles:
        (φ(a) − φ(b)) / width, and 1 + (a φ(a) − b φ(b)) / width.
        """
        low, high = (np.clip(p, TAIL, 1 - TAIL) for p in self)
        a, b = ndtri(low), ndtri(high)
        is_point = high - low < TAIL
        width = np.where(is_point, 1, high - low) * np.sqrt(2 * np.pi)
        at_a, at_b = np.exp(-(a**2) / 2) / width, np.exp(-(b**2) / 2) / width
        mean = np.where(is_point, b, at_a - at_b)
        return mean, np.where(is_point, b**2, 1 + a * at_a - b * at_b)

    def records_below(self, residuals: np.ndarray) -> np.ndarray:
        """The expected number of records whose residual is under each of some values."""
        width = np.maximum(self.through - self.below, 1e-15)
        return np.array([np.clip((p - self.below) / width, 0, 1).sum() for p in ndtr(residuals)])


def span(
    family: GlmFamily, y: np.ndarray, exposure: np.ndarray, eta: np.ndarray, dispersion: float
) -> ProbabilitySpan:
    """Where each response falls in its fitted distribution."""
    if isinstance(family, Lognormal):
        log_rate, _ = family.observe(y, exposure)
        through = ndtr((log_rate - eta) / np.sqrt(dispersion))
        return ProbabilitySpan(through, through)
    mean = exposure * np.exp(eta)
    if isinstance(family, Poisson):
        return ProbabilitySpan(np.where(y > 0, gammaincc(y, mean), 0), gammaincc(y + 1, mean))
    if isinstance(family, NegativeBinomial):
        theta, p = family.theta, family.theta / (family.theta + mean)
        below = np.where(y > 0, betainc(theta, np.maximum(y, 1), p), 0)
        return ProbabilitySpan(below, betainc(theta, y + 1, p))
    assert isinstance(family, Tweedie)
    if family.power == 2:
        through = gammainc(1 / dispersion, y / mean / dispersion)
    else:
        through = tweedie_cdf(y, mean, dispersion, family.power)
    return ProbabilitySpan(np.where(y > 0, through, 0), through)

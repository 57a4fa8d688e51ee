"""The Tweedie distribution for 1 < p < 2: a Poisson number of gamma amounts.

The number has mean μ^(2−p) / (φ (2−p)); each amount has shape (2−p)/(p−1) and scale
φ (p−1) μ^(p−1).
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import gammainc, gammaln, logsumexp, xlogy

SERIES_TERMS = 72


def log_normaliser(log_t: np.ndarray, power: float) -> np.ndarray:
    """g(t), where ln f(y) = g(y^(2−p) / φ) − ln y − d(y, μ) / 2φ for y > 0.

    It is ln(y f(y)) at μ = y, summed as the series of Dunn and Smyth (2005).
    """
    mean_number, shape = np.exp(log_t) / (2 - power), (2 - power) / (power - 1)
    terms = [
        _log_poisson(number, mean_number)
        + _log_poisson(number * shape, mean_number * shape)
        + np.log(number * shape * stride)
        for number, stride in _numbers(mean_number, np.sqrt(mean_number * (power - 1)))
    ]
    return logsumexp(terms, axis=0)


def cdf(y: np.ndarray, mean: np.ndarray, dispersion: float, power: float) -> np.ndarray:
    """P(Y ≤ y)."""
    mean_number, shape = mean ** (2 - power) / (dispersion * (2 - power)), (2 - power) / (power - 1)
    amount = y / (dispersion * (power - 1) * mean ** (power - 1))
    total = np.exp(-mean_number)
    for number, stride in _numbers(mean_number, np.sqrt(mean_number)):
        chance = np.exp(_log_poisson(number, mean_number)) * stride
        matters = (chance > 1e-10) & (y > 0)
        total[matters] += chance[matters] * gammainc(number[matters] * shape, amount[matters])
    return np.minimum(total, 1)


def _numbers(centre: np.ndarray, spread: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The numbers of amounts that matter, and how many terms each stands for.

    A wide peak is smooth, so a stride of a quarter of its width loses nothing.
    """
    stride = np.maximum(np.ceil(spread / 4), 1)
    first = np.maximum(np.round(centre) - stride * (SERIES_TERMS // 2 - 4), 1)
    return ((first + k * stride, stride) for k in range(SERIES_TERMS))


def _log_poisson(number: np.ndarray, mean: np.ndarray) -> np.ndarray:
    return xlogy(number, mean) - mean - gammaln(number + 1)

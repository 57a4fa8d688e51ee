"""Forward selection among standardised candidates `x` (year, candidate), for many series."""

from collections.abc import Callable

import numpy as np
from scipy import special, stats

from fleetenv.analyses.recruitment.logit import Multinomial, fit_logits

LEVEL = 0.05
NO_PENALTY = 1e-12  # keeps the equations solvable where the likelihood has no maximum
COLLINEAR = 1e-8

Test = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From some series and the candidates that they have taken, to each one's best next, and its p."""


def by_ranks(x: np.ndarray, anomalies: np.ndarray, most: int) -> np.ndarray:
    """Select by partial correlation with the normal scores of recruitment.

    Ranks hold more than three classes do, and no single year class can rule them. A candidate
    enters if its t test passes at 5% divided by the number of candidates (Bonferroni).
    """
    years, candidates = x.shape
    scores = normal_scores(anomalies)
    scores -= scores.mean(axis=1, keepdims=True)
    gram, products, squares = x.T @ x, scores @ x, np.vecdot(scores, scores)

    def test(series: np.ndarray, taken: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        inverse = np.linalg.inv(gram[taken[:, :, None], taken[:, None]])
        own = np.take_along_axis(products[series], taken, axis=1)
        slopes = np.matvec(inverse, own)
        spread = np.diag(gram) - (gram[taken] * (inverse @ gram[taken])).sum(axis=1)
        shared = products[series] - np.vecmat(slopes, gram[taken])
        explained = shared**2 / np.where(spread > COLLINEAR * years, spread, np.inf)
        left = np.maximum(squares[series] - np.vecdot(own, slopes), COLLINEAR)
        r2 = np.minimum(explained.max(axis=1) / left, 1)
        p = special.betainc((years - 2 - taken.shape[1]) / 2, 0.5, 1 - r2)
        return _first_best(explained), p * candidates

    return _forward(test, len(anomalies), min(most, candidates))


def by_likelihood_ratio(x: np.ndarray, classes: np.ndarray, most: int) -> np.ndarray:
    """Select as Voges (2003) did: by the multinomial logit's likelihood ratio, χ² on 2 df at 5%."""
    candidates = x.shape[1]

    def test(series: np.ndarray, taken: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        extra = np.tile(np.arange(candidates), len(series))
        larger = np.column_stack([taken.repeat(candidates, axis=0), extra])
        after = log_likelihood(x, classes[series].repeat(candidates, axis=0), larger)
        gain = after.reshape(-1, candidates) - log_likelihood(x, classes[series], taken)[:, None]
        return _first_best(gain), special.chdtrc(2, 2 * np.maximum(gain.max(axis=1), 0))

    return _forward(test, len(classes), min(most, candidates))


def log_likelihood(x: np.ndarray, classes: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """The greatest that each series' multinomial logit reaches; under separation, its bound."""
    penalty = np.full(len(classes), NO_PENALTY)
    return fit_logits(Multinomial(), columns(x, chosen), classes, penalty).objective


def columns(x: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Each series' chosen candidates, by series, year and choice. A choice of −1 gives zeros."""
    return np.vstack([x.T, np.zeros(len(x))])[chosen].mT


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Φ⁻¹(rank / (n + 1)) along the last axis."""
    return special.ndtri(stats.rankdata(values, axis=-1) / (values.shape[-1] + 1))


def _first_best(gains: np.ndarray) -> np.ndarray:
    """Among candidates that tie, the first listed, and not the one that rounding favours."""
    return (gains >= gains.max(axis=1, keepdims=True) - 1e-6).argmax(axis=1)


def _forward(test: Test, series: int, most: int) -> np.ndarray:
    """Each series' candidates in order of entry, padded with −1."""
    chosen, live = np.full((series, most), -1), np.arange(series)
    for step in range(most):
        if len(live):
            best, p = test(live, chosen[live, :step])
            live = live[p < LEVEL]
            chosen[live, step] = best[p < LEVEL]
    return chosen[:, (chosen >= 0).any(axis=0)]

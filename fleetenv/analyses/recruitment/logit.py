"""Ridge-penalised logits for three classes, thousands at a time.

The test of skill refits every model for each year of each random series, which is too many calls
for a general library. The tests hold these fits to statsmodels' and scikit-learn's.

Shapes: `x` is (fit, year, predictor), `classes` (fit, year), `theta` (fit, parameter). The first
two parameters are intercepts, which are not penalised.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import expit

from fleetenv.analyses.recruitment.series import indicators

# Orthonormal, so that a ridge on two contrasts is scikit-learn's ridge on three classes.
CONTRASTS = np.array([[-1, 0, 1], [1, -2, 1]]) / np.sqrt([[2], [6]])
MOST_STEPS = 25
TOLERANCE = 1e-6
_TINY = 1e-300


class LogitFamily(Protocol):
    """How parameters give the probabilities of the classes."""

    def start(self, shares: np.ndarray, predictors: int) -> np.ndarray:
        """The parameters that give these shares of the classes, whatever the predictors."""

    def probabilities(self, theta: np.ndarray, x: np.ndarray) -> np.ndarray:
        """By fit, year and class."""

    def jacobian(self, theta: np.ndarray, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        """The probabilities' derivatives, by fit, year, class and parameter."""


class Multinomial:
    """P(c) ∝ exp(a_c + x′b_c)."""

    def start(self, shares: np.ndarray, predictors: int) -> np.ndarray:
        return np.hstack([np.log(shares) @ CONTRASTS.T, np.zeros((len(shares), 2 * predictors))])

    def probabilities(self, theta: np.ndarray, x: np.ndarray) -> np.ndarray:
        weights = theta.reshape(len(theta), -1, 2) @ CONTRASTS
        odds = np.exp(np.clip(weights[:, :1] + x @ weights[:, 1:], -300, 300))
        return odds / (odds @ np.ones((3, 1)))

    def jacobian(self, theta: np.ndarray, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        by_contrast = p[..., None] * (CONTRASTS.T - (p @ CONTRASTS.T)[:, :, None])
        slopes = [by_contrast * x[:, :, j, None, None] for j in range(x.shape[2])]
        return np.concatenate([by_contrast, *slopes], axis=3)


class Ordinal:
    """Proportional odds (McCullagh 1980): logit P(class ≤ c) = t_c − x′b, t_2 = t_1 + exp(gap)."""

    _DIFFERENCES = np.array([[1.0, -1, 0], [0, 1, -1]])

    def start(self, shares: np.ndarray, predictors: int) -> np.ndarray:
        below = shares.cumsum(axis=1)[:, :2]
        cuts = np.log(below / (1 - below))
        return np.hstack([cuts[:, :1], np.log(np.diff(cuts)), np.zeros((len(shares), predictors))])

    def probabilities(self, theta: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self._cumulative(theta, x) @ self._DIFFERENCES + [0, 0, 1]

    def jacobian(self, theta: np.ndarray, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        below = self._cumulative(theta, x)
        density = below * (1 - below)
        shift = (density @ self._DIFFERENCES)[..., None]
        gap = (density[..., 1:] * np.exp(theta[:, None, 1:2]) * self._DIFFERENCES[1])[..., None]
        return np.concatenate([shift, gap, -shift * x[:, :, None]], axis=3)

    def _cumulative(self, theta: np.ndarray, x: np.ndarray) -> np.ndarray:
        cuts = theta[:, :1] + np.exp(theta[:, 1:2]) * [0, 1]
        return expit(cuts[:, None] - x @ theta[:, 2:, None])


@dataclass(frozen=True)
class LogitFits:
    """`objective` is the penalised log-likelihood; `evidence` the log marginal likelihood."""

    theta: np.ndarray
    objective: np.ndarray
    evidence: np.ndarray
    converged: np.ndarray


def fit_logits(
    family: LogitFamily, x: np.ndarray, classes: np.ndarray, penalty: np.ndarray
) -> LogitFits:
    """Maximise Σ ln p − λ‖b‖²/2 by Fisher scoring, halving any step that does harm.

    The evidence is Laplace's approximation for the prior b ~ N(0, 1/λ) (MacKay 1992), up to a
    constant: the maximum + (slopes × ln λ − ln det information) / 2. Every class must occur.
    """
    observed = indicators(classes)
    theta = family.start(observed.mean(axis=1), x.shape[2])
    fits, size = theta.shape
    ridge = np.outer(penalty, np.arange(size) >= 2)
    best, step = np.full(fits, -np.inf), np.zeros_like(theta)
    information, live = np.zeros((fits, size, size)), np.arange(fits)
    for _ in range(MOST_STEPS):
        trial = theta[live] + step[live]
        value, score, curvature = _expansion(family, trial, x[live], observed[live], ridge[live])
        better = value >= best[live] - 1e-10
        moved = live[better]
        theta[moved], best[moved] = trial[better], value[better]
        information[moved] = curvature[better]
        step[live] /= 2
        step[moved] = np.linalg.solve(curvature[better], score[better, :, None])[..., 0]
        if not len(live := live[np.abs(step[live]).max(axis=1) > TOLERANCE]):
            break
    occam = (size - 2) * np.log(penalty) - np.linalg.slogdet(information)[1]
    return LogitFits(theta, best, best + occam / 2, ~np.isin(np.arange(fits), live))


def _expansion(
    family: LogitFamily, theta: np.ndarray, x: np.ndarray, observed: np.ndarray, ridge: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The objective, its gradient and the Fisher information."""
    fits, size = theta.shape
    p = family.probabilities(theta, x)
    jacobian = family.jacobian(theta, x, p).reshape(fits, -1, size)
    p, observed = np.maximum(p, _TINY).reshape(fits, -1), observed.reshape(fits, -1)
    by_log = (jacobian / p[..., None]).mT
    value = np.vecdot(observed, np.log(p)) - np.vecdot(ridge, theta**2) / 2
    information = by_log @ jacobian + (ridge[:, None] + 1e-12) * np.eye(size)
    return value, np.matvec(by_log, observed) - ridge * theta, information

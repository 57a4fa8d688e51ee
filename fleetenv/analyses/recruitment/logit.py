"""Ridge-penalised logits for three classes, thousands at a time.

The test of skill refits every model for each year of each random series, which is too many calls
for a general library. The tests compare these fits with statsmodels' and scikit-learn's.

Shapes: `x` is (fit, year, predictor), `classes` (fit, year), `theta` (fit, parameter). The first
two parameters are intercepts, which are not penalised. The rest are the slopes b.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import expit

from fleetenv.analyses.recruitment.series import indicators

# Orthonormal, so that a ridge on two contrasts is scikit-learn's ridge on three classes.
CONTRASTS = np.array([[-1, 0, 1], [1, -2, 1]]) / np.sqrt([[2], [6]])
INTERCEPTS = 2
MAX_ITERATIONS = 25
TOLERANCE = 1e-6
_MIN_PROBABILITY = 1e-300
_MAX_EXPONENT = 300


class LogitFamily(Protocol):
    """How parameters give the probabilities of the classes."""

    def start(self, shares: np.ndarray, predictors: int) -> np.ndarray:
        """The parameters that give these shares of the classes, whatever the predictors."""

    def probabilities(self, theta: np.ndarray, x: np.ndarray) -> np.ndarray:
        """By fit, year and class."""

    def jacobian(self, theta: np.ndarray, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        """The probabilities' derivatives, by fit, year, class and parameter."""


@dataclass(frozen=True)
class LogitFits:
    """By fit. `objective` is the penalised log-likelihood, and `log_evidence` the marginal one."""

    theta: np.ndarray
    objective: np.ndarray
    log_evidence: np.ndarray
    converged: np.ndarray


def fit_logits(
    family: LogitFamily, x: np.ndarray, classes: np.ndarray, penalty: np.ndarray
) -> LogitFits:
    """Maximise Σ ln p − λ‖b‖²/2 by Fisher scoring, halving any step that makes it worse.

    The evidence is Laplace's approximation for the prior b ~ N(0, 1/λ) (MacKay 1992), up to a
    constant: the maximum + (slopes × ln λ − ln det information) / 2. Every class must occur.
    """
    observed = indicators(classes)
    theta = family.start(observed.mean(axis=1), x.shape[2])
    fits, parameters = theta.shape
    is_slope = np.arange(parameters) >= INTERCEPTS
    ridge = np.outer(penalty, is_slope)

    objective = np.full(fits, -np.inf)
    information = np.zeros((fits, parameters, parameters))
    step = np.zeros_like(theta)
    active = np.arange(fits)  # the fits that have not converged yet
    for _ in range(MAX_ITERATIONS):
        trial = theta[active] + step[active]
        trial_objective, gradient, trial_information = _objective_and_derivatives(
            family, trial, x[active], observed[active], ridge[active]
        )
        better = trial_objective >= objective[active] - 1e-10
        moved, stayed = active[better], active[~better]
        theta[moved] = trial[better]
        objective[moved] = trial_objective[better]
        information[moved] = trial_information[better]
        step[moved] = np.linalg.solve(trial_information[better], gradient[better, :, None])[..., 0]
        step[stayed] /= 2
        active = active[np.abs(step[active]).max(axis=1) > TOLERANCE]
        if not len(active):
            break

    slopes = parameters - INTERCEPTS
    log_determinant = np.linalg.slogdet(information).logabsdet
    log_evidence = objective + (slopes * np.log(penalty) - log_determinant) / 2
    return LogitFits(theta, objective, log_evidence, converged=~np.isin(np.arange(fits), active))


def _objective_and_derivatives(
    family: LogitFamily, theta: np.ndarray, x: np.ndarray, observed: np.ndarray, ridge: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The objective, its gradient Σ o p′/p − λb, and the Fisher information Σ p′p′ᵀ/p + λ.

    The sums run over years and classes, and o is 1 for the class observed.
    """
    fits, parameters = theta.shape
    p = family.probabilities(theta, x)
    jacobian = family.jacobian(theta, x, p).reshape(fits, -1, parameters)
    p = np.maximum(p, _MIN_PROBABILITY).reshape(fits, -1)
    observed = observed.reshape(fits, -1)
    log_jacobian = (jacobian / p[..., None]).mT

    objective = np.vecdot(observed, np.log(p)) - np.vecdot(ridge, theta**2) / 2
    gradient = np.matvec(log_jacobian, observed) - ridge * theta
    diagonal = (ridge[:, None] + 1e-12) * np.eye(parameters)  # never quite 0, so always solvable
    return objective, gradient, log_jacobian @ jacobian + diagonal


class Multinomial:
    """P(c) ∝ exp(a_c + x′b_c).

    `theta` has two contrasts among the classes for the intercept, then two for each predictor.
    """

    def start(self, shares: np.ndarray, predictors: int) -> np.ndarray:
        intercepts = np.log(shares) @ CONTRASTS.T
        return np.hstack([intercepts, np.zeros((len(shares), 2 * predictors))])

    def probabilities(self, theta: np.ndarray, x: np.ndarray) -> np.ndarray:
        by_class = theta.reshape(len(theta), -1, 2) @ CONTRASTS
        a, b = by_class[:, :1], by_class[:, 1:]
        odds = np.exp(np.clip(a + x @ b, -_MAX_EXPONENT, _MAX_EXPONENT))
        total = odds @ np.ones((3, 1))  # quicker than `sum` along so short an axis
        return odds / total

    def jacobian(self, theta: np.ndarray, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        mean_contrast = p @ CONTRASTS.T
        by_intercepts = p[..., None] * (CONTRASTS.T - mean_contrast[:, :, None])
        by_slopes = [by_intercepts * x[:, :, j, None, None] for j in range(x.shape[2])]
        return np.concatenate([by_intercepts, *by_slopes], axis=3)


class Ordinal:
    """Proportional odds (McCullagh 1980): logit P(class ≤ c) = t_c − x′b.

    `theta` is t_1, then g, then b. With t_2 = t_1 + exp(g), the two thresholds stay in order.
    """

    # From F_1 = P(weak) and F_2 = P(weak or average) to F_1, F_2 − F_1 and −F_2.
    _DIFFERENCES = np.array([[1.0, -1, 0], [0, 1, -1]])

    def start(self, shares: np.ndarray, predictors: int) -> np.ndarray:
        cumulative = shares.cumsum(axis=1)[:, :2]
        thresholds = np.log(cumulative / (1 - cumulative))
        t_1, g = thresholds[:, :1], np.log(np.diff(thresholds))
        return np.hstack([t_1, g, np.zeros((len(shares), predictors))])

    def probabilities(self, theta: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self._cumulative(theta, x) @ self._DIFFERENCES + [0, 0, 1]

    def jacobian(self, theta: np.ndarray, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        cumulative = self._cumulative(theta, x)
        density = cumulative * (1 - cumulative)
        g = theta[:, None, 1:2]
        by_t_1 = (density @ self._DIFFERENCES)[..., None]
        by_g = (density[..., 1:] * np.exp(g) * self._DIFFERENCES[1])[..., None]  # g moves only F_2
        by_slopes = -by_t_1 * x[:, :, None]
        return np.concatenate([by_t_1, by_g, by_slopes], axis=3)

    def _cumulative(self, theta: np.ndarray, x: np.ndarray) -> np.ndarray:
        """F_1 and F_2, by fit and year."""
        t_1, g, b = theta[:, :1], theta[:, 1:2], theta[:, INTERCEPTS:, None]
        thresholds = np.hstack([t_1, t_1 + np.exp(g)])
        return expit(thresholds[:, None] - x @ b)

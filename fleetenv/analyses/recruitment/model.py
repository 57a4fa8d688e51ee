"""From past years to a model of their classes: the predictors, the penalty and the fit.

Every history is modelled at once, each with predictors of its own. Shapes: `z` is (year,
candidate), `anomalies` and `classes` are (history, year), and `chosen` is (history, order of
entry). `chosen` holds columns of `z`, and `NO_CANDIDATE` after a history's selection has stopped.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from fleetenv.analyses.recruitment.logit import LogitFamily, Multinomial, Ordinal, fit_logits
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.analyses.recruitment.series import indicators

PENALTIES = np.array([0.1, 0.3, 1, 3])
NO_PENALTY = 1e-12  # keeps the equations solvable where the likelihood has no maximum
ENTRY_SIGNIFICANCE = 0.05
COLLINEAR = 1e-8
"""A candidate adds nothing if those already chosen leave less than this share of its variance."""
NO_CANDIDATE = -1

_BestNext = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From some histories' numbers and their `chosen` so far, to each one's best next and its p."""


@dataclass(frozen=True)
class ClassModels:
    """One model for each history: its chosen candidates, its penalty and its parameters `theta`.

    A history with no chosen candidate is forecast by `climatology`, the classes' past shares.
    """

    family: LogitFamily
    climatology: np.ndarray
    chosen: np.ndarray
    penalty: np.ndarray
    theta: np.ndarray

    def predict(self, z: np.ndarray) -> np.ndarray:
        """Probabilities by history, year and class."""
        p = self.family.probabilities(self.theta, _chosen_columns(z, self.chosen))
        has_predictor = (self.chosen != NO_CANDIDATE).any(axis=1)
        return np.where(has_predictor[:, None, None], p, self.climatology[:, None])


def fit_models(
    z: np.ndarray, anomalies: np.ndarray, classes: np.ndarray, options: RecruitmentOptions
) -> ClassModels:
    """Select predictors and fit a logit, for each history in which every class has occurred.

    The plain logit has no penalty, unless its classes are separated. That shows as a fit which
    never converges.
    """
    family: LogitFamily = Ordinal() if options.model == "ordinal" else Multinomial()
    climatology = indicators(classes).mean(axis=1)
    complete = (climatology > 0).all(axis=1)
    if options.model == "logit":
        selected = select_by_likelihood_ratio(z, classes[complete], options.max_predictors)
    else:
        selected = select_by_ranks(z, anomalies[complete], options.max_predictors)
    histories, predictors = len(classes), selected.shape[1]
    chosen = np.full((histories, predictors), NO_CANDIDATE)
    chosen[complete] = selected

    design = _chosen_columns(z, chosen)
    theta = family.start(np.full(climatology.shape, 1 / 3), predictors)
    penalty = np.zeros(histories)
    to_fit = np.flatnonzero((chosen != NO_CANDIDATE).any(axis=1))
    if options.model == "logit" and len(to_fit):
        no_penalty = np.full(len(to_fit), NO_PENALTY)
        plain = fit_logits(family, design[to_fit], classes[to_fit], no_penalty)
        theta[to_fit] = plain.theta
        to_fit = to_fit[~plain.converged]
    if len(to_fit):
        theta[to_fit], penalty[to_fit] = _fit_best_penalty(family, design[to_fit], classes[to_fit])
    return ClassModels(family, climatology, chosen, penalty, theta)


def _fit_best_penalty(
    family: LogitFamily, design: np.ndarray, classes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each history's parameters and penalty, for the penalty with the most marginal likelihood."""
    histories, penalties = len(design), len(PENALTIES)
    fits = fit_logits(
        family,
        design.repeat(penalties, axis=0),
        classes.repeat(penalties, axis=0),
        np.tile(PENALTIES, histories),
    )
    best = fits.log_evidence.reshape(histories, penalties).argmax(axis=1)
    theta = fits.theta.reshape(histories, penalties, -1)
    return theta[np.arange(histories), best], PENALTIES[best]


def select_by_ranks(z: np.ndarray, anomalies: np.ndarray, max_predictors: int) -> np.ndarray:
    """Forward selection by partial correlation with y, the normal scores of recruitment.

    Ranks hold more information than three classes do, and one huge year class cannot dominate
    them. With e(·) the residuals from a regression on the k candidates already chosen, candidate
    j has r² = (e(z_j)′e(y))² / (‖e(z_j)‖² ‖e(y)‖²). It enters if its t test, on n − 2 − k degrees
    of freedom, passes at 5% divided by the number of candidates (Bonferroni).
    """
    years, candidates = z.shape
    y = normal_scores(anomalies)
    y -= y.mean(axis=1, keepdims=True)
    zz, zy, yy = z.T @ z, y @ z, np.vecdot(y, y)

    def best_next(histories: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # The regressions on the chosen candidates need only these sums of products.
        inverse = np.linalg.inv(zz[chosen[:, :, None], chosen[:, None]])
        chosen_zy = np.take_along_axis(zy[histories], chosen, axis=1)
        slopes = np.matvec(inverse, chosen_zy)
        residual_zz = np.diag(zz) - (zz[chosen] * (inverse @ zz[chosen])).sum(axis=1)
        residual_zy = zy[histories] - np.vecmat(slopes, zz[chosen])
        residual_yy = np.maximum(yy[histories] - np.vecdot(chosen_zy, slopes), COLLINEAR)

        adds_something = residual_zz > COLLINEAR * years
        explained = residual_zy**2 / np.where(adds_something, residual_zz, np.inf)
        r2 = np.minimum(explained.max(axis=1) / residual_yy, 1)
        df = years - 2 - chosen.shape[1]
        p = special.betainc(df / 2, 0.5, 1 - r2)  # the two-sided t test, written in r²
        return _first_best(explained), p * candidates

    return _select_forward(best_next, len(anomalies), min(max_predictors, candidates))


def select_by_likelihood_ratio(
    z: np.ndarray, classes: np.ndarray, max_predictors: int
) -> np.ndarray:
    """Forward selection as in Voges (2003), by the multinomial logit's likelihood ratio.

    A candidate enters if 2 (ln L with it − ln L without it) passes χ² on 2 degrees of freedom.
    """
    candidates = z.shape[1]

    def best_next(histories: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # One trial for each history and candidate.
        added = np.tile(np.arange(candidates), len(histories))
        trials = np.column_stack([chosen.repeat(candidates, axis=0), added])
        after = max_log_likelihood(z, classes[histories].repeat(candidates, axis=0), trials)
        before = max_log_likelihood(z, classes[histories], chosen)
        gain = after.reshape(-1, candidates) - before[:, None]
        chi2 = 2 * np.maximum(gain.max(axis=1), 0)
        return _first_best(gain), special.chdtrc(2, chi2)

    return _select_forward(best_next, len(classes), min(max_predictors, candidates))


def _select_forward(best_next: _BestNext, histories: int, max_predictors: int) -> np.ndarray:
    """Add each history's best candidate until it is not significant. Returns `chosen`."""
    chosen = np.full((histories, max_predictors), NO_CANDIDATE)
    selecting = np.arange(histories)
    for step in range(max_predictors):
        if not len(selecting):
            break
        best, p = best_next(selecting, chosen[selecting, :step])
        enters = p < ENTRY_SIGNIFICANCE
        selecting = selecting[enters]
        chosen[selecting, step] = best[enters]
    steps_used = (chosen != NO_CANDIDATE).any(axis=0)
    return chosen[:, steps_used]


def _first_best(gains: np.ndarray) -> np.ndarray:
    """Among candidates that tie, the first listed, and not the one that rounding favours."""
    ties_with_best = gains >= gains.max(axis=1, keepdims=True) - 1e-6
    return ties_with_best.argmax(axis=1)


def max_log_likelihood(z: np.ndarray, classes: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """That of each history's multinomial logit; under separation, the bound that it approaches."""
    no_penalty = np.full(len(classes), NO_PENALTY)
    return fit_logits(Multinomial(), _chosen_columns(z, chosen), classes, no_penalty).objective


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Φ⁻¹(rank / (n + 1)) along the last axis."""
    return special.ndtri(stats.rankdata(values, axis=-1) / (values.shape[-1] + 1))


def _chosen_columns(z: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Each history's chosen candidates, by history, year and order of entry."""
    # `NO_CANDIDATE` is −1, so it picks the last row: zeros, which have no effect on a fit.
    by_candidate = np.vstack([z.T, np.zeros(len(z))])
    return by_candidate[chosen].mT

"""From past years to a model: scaling, selection, penalty and fit, for many series at once."""

from dataclasses import dataclass

import numpy as np

from fleetenv.analyses.recruitment import selection
from fleetenv.analyses.recruitment.logit import LogitFamily, Multinomial, Ordinal, fit_logits
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.analyses.recruitment.series import indicators

PENALTIES = np.array([0.1, 0.3, 1, 3])
LEAST_KNOWN = 0.8


@dataclass(frozen=True)
class ClassModels:
    """For each series: its chosen candidates (−1 for none), penalty and parameters.

    A series with no chosen candidate is forecast by `climatology`, the classes' past shares.
    """

    family: LogitFamily
    climatology: np.ndarray
    chosen: np.ndarray
    penalty: np.ndarray
    theta: np.ndarray

    def predict(self, x: np.ndarray) -> np.ndarray:
        """Probabilities by series, year and class, from standardised candidates."""
        p = self.family.probabilities(self.theta, selection.columns(x, self.chosen))
        return np.where((self.chosen >= 0).sum(axis=1)[:, None, None], p, self.climatology[:, None])


def standardise(years: np.ndarray, x: np.ndarray, past: np.ndarray, detrend: bool) -> np.ndarray:
    """Candidates in standard deviations from their past mean, or trend.

    One that is constant, or known in under 80% of the past years, is all NaN. In the others a
    missing past value counts as the mean.
    """
    known = np.isfinite(x) & past[:, None]
    number = np.maximum(known.sum(axis=0), 1)

    def past_mean(values: np.ndarray) -> np.ndarray:
        return np.where(known, values, 0).sum(axis=0) / number

    centred = x - past_mean(x)
    if detrend:
        time = years[:, None] - past_mean(years[:, None])
        centred -= time * past_mean(time * centred) / np.maximum(past_mean(time**2), 1)
    spread = np.sqrt(past_mean(centred**2))
    usable = (spread > 1e-9 * past_mean(np.abs(x))) & (number >= LEAST_KNOWN * past.sum())
    return np.where(past[:, None] & ~known, 0, centred) / np.where(usable, spread, np.nan)


def train(
    x: np.ndarray, anomalies: np.ndarray, classes: np.ndarray, options: RecruitmentOptions
) -> ClassModels:
    """Select among standardised candidates and fit, for each series that has every class.

    The penalty is the one with the most evidence. The plain logit has none, unless its classes
    are separated, which shows as a fit that never converges.
    """
    family: LogitFamily = Ordinal() if options.model == "ordinal" else Multinomial()
    climatology = indicators(classes).mean(axis=1)
    complete = (climatology > 0).all(axis=1)
    if options.model == "logit":
        taken = selection.by_likelihood_ratio(x, classes[complete], options.max_predictors)
    else:
        taken = selection.by_ranks(x, anomalies[complete], options.max_predictors)
    chosen = np.full((len(classes), taken.shape[1]), -1)
    chosen[complete] = taken
    theta = family.start(np.full(climatology.shape, 1 / 3), taken.shape[1])
    penalty, design = np.zeros(len(classes)), selection.columns(x, chosen)
    todo = np.flatnonzero((chosen >= 0).any(axis=1))
    if options.model == "logit" and len(todo):
        none = np.full(len(todo), selection.NO_PENALTY)
        plain = fit_logits(family, design[todo], classes[todo], none)
        theta[todo], todo = plain.theta, todo[~plain.converged]
    if len(todo):
        theta[todo], penalty[todo] = _best_penalised(family, design[todo], classes[todo])
    return ClassModels(family, climatology, chosen, penalty, theta)


def _best_penalised(
    family: LogitFamily, x: np.ndarray, classes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    series, tried = len(x), len(PENALTIES)
    fits = fit_logits(
        family, x.repeat(tried, axis=0), classes.repeat(tried, axis=0), np.tile(PENALTIES, series)
    )
    best = fits.evidence.reshape(series, tried).argmax(axis=1)
    return fits.theta.reshape(series, tried, -1)[np.arange(series), best], PENALTIES[best]

"""Forecasting each past year from the years before it, and testing the skill that this shows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fleetenv.analyses.recruitment.model import standardise, train
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.analyses.recruitment.scores import ranked_probability_score, skill
from fleetenv.analyses.recruitment.selection import normal_scores
from fleetenv.analyses.recruitment.series import RecruitmentHistory, classify, indicators

LEVEL = 0.05
FEWEST_TO_TEST = 5
# Years of climatology mixed into persistence, without which one rare class would make it certain.
PRIOR_YEARS = 3


@dataclass(frozen=True)
class Origin:
    """One year's forecasts and outcome in each history; the rest is for the real history."""

    year: int
    p: np.ndarray
    climatology: np.ndarray
    observed: np.ndarray
    persistence: np.ndarray
    chosen: np.ndarray


@dataclass(frozen=True)
class Hindcast:
    """The real history's forecasts by year and class, and their skill.

    `chance` has the skill that the same procedure showed on each random series.
    """

    years: np.ndarray
    forecasts: dict[str, np.ndarray]
    observed: np.ndarray
    chosen: list[np.ndarray]
    rpss: float
    chance: np.ndarray

    @property
    def p_value(self) -> float:
        """(1 + random series that did as well) / (1 + random series); NaN with too few years."""
        if len(self.years) < FEWEST_TO_TEST or np.isnan(self.rpss):
            return np.nan
        return float(1 + (self.chance >= self.rpss - 1e-9).sum()) / (1 + len(self.chance))

    @property
    def skilful(self) -> bool:
        """Better than climatology, and by more than chance."""
        return self.rpss > 0 and self.p_value <= LEVEL

    @property
    def rpss_persistence(self) -> float:
        """The skill against persistence."""
        return float(skill(self.scores("model"), self.scores("persistence")))

    def scores(self, forecaster: str) -> np.ndarray:
        """Each year's ranked probability score."""
        return ranked_probability_score(self.forecasts[forecaster], self.observed)


def run_hindcast(
    history: RecruitmentHistory, x: np.ndarray, options: RecruitmentOptions
) -> Hindcast:
    """Hindcast the real history and its surrogates together, so that all are treated alike."""
    anomalies = history.anomalies(np.ones(len(history.years), bool), options.detrend)[0]
    random = np.random.default_rng(options.seed)
    histories = history.with_anomalies(
        surrogates(history.years, anomalies, options.surrogates, random)
    )
    origins = list(_origins(histories, x, options))
    shape = (len(origins), len(histories.recruits))
    observed = np.array([o.observed for o in origins], int).reshape(shape).T
    p = np.reshape([o.p for o in origins], (*shape, 3)).swapaxes(0, 1)
    climatology = np.reshape([o.climatology for o in origins], (*shape, 3)).swapaxes(0, 1)
    rpss = skill(*(ranked_probability_score(forecast, observed) for forecast in (p, climatology)))
    persistence = np.reshape([o.persistence for o in origins], (-1, 3))
    return Hindcast(
        years=np.array([o.year for o in origins], int),
        forecasts={"model": p[0], "climatology": climatology[0], "persistence": persistence},
        observed=observed[0],
        chosen=[o.chosen for o in origins],
        rpss=float(rpss[0]),
        chance=rpss[1:],
    )


def surrogates(
    years: np.ndarray, values: np.ndarray, number: int, random: np.random.Generator
) -> np.ndarray:
    """Series with the same values and much the same autocorrelation, but unrelated to anything.

    The phases of the normal scores' Fourier transform are drawn at random, and the values are put
    in the order of the result (Theiler et al. 1992; Ebisuzaki 1997). Gaps are bridged for the
    transform only.
    """
    whole = np.interp(np.arange(years[0], years[-1] + 1), years, normal_scores(values))
    spectrum = np.fft.rfft(whole)
    # The transform of white noise has uniform phases, and is real just where it has to be.
    noise = np.fft.rfft(random.normal(size=(number, len(whole))))
    shuffled = np.fft.irfft(spectrum * noise / np.abs(noise), len(whole))[:, years - years[0]]
    return np.sort(values)[shuffled.argsort(axis=1).argsort(axis=1)]


def _origins(
    histories: RecruitmentHistory, x: np.ndarray, options: RecruitmentOptions
) -> Iterator[Origin]:
    for now in range(options.training_years, len(histories.years)):
        so_far = histories.during(slice(now + 1))
        before = np.arange(now + 1) < now
        classed = classify(so_far, before, options)
        past = before & (classed.classes[0] >= 0) & np.isfinite(x[: now + 1]).any(axis=1)
        if classed.classes[0, now] < 0 or past.sum() < options.training_years:
            continue
        z = standardise(so_far.years, x[: now + 1], past, options.detrend)
        if not len(offered := np.flatnonzero(np.isfinite(z[now]))):
            continue
        z, classes = z[:, offered], classed.classes[:, past]
        model = train(z[past], classed.anomalies[:, past], classes, options)
        yield Origin(
            year=so_far.years[now],
            p=model.predict(z[now:])[:, 0],
            climatology=model.climatology,
            observed=classed.classes[:, now],
            persistence=_persistence(classes[0], model.climatology[0]),
            chosen=offered[model.chosen[0][model.chosen[0] >= 0]],
        )


def _persistence(classes: np.ndarray, climatology: np.ndarray) -> np.ndarray:
    """How often each class has followed the class of the latest year."""
    followers = indicators(classes[1:][classes[:-1] == classes[-1]])
    return (followers.sum(axis=0) + PRIOR_YEARS * climatology) / (len(followers) + PRIOR_YEARS)

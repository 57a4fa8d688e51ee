"""Forecasting each past year from the years before it, and testing the skill that this shows.

The whole hindcast is also run on surrogates: random series that no predictor can explain. The
real series has skill only if it does better than nearly all of them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment.candidates import standardise
from fleetenv.analyses.recruitment.model import NO_CANDIDATE, fit_models, normal_scores
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.analyses.recruitment.scores import ranked_probability_score, skill_score
from fleetenv.analyses.recruitment.series import (
    CLASSES,
    NO_CLASS,
    REAL,
    RecruitmentHistory,
    class_columns,
    class_names,
    classify,
    indicators,
)
from fleetenv.text import count

SKILL_SIGNIFICANCE = 0.05
MIN_YEARS_TO_TEST = 5
# Years of climatology mixed into persistence, without which one rare class would make it certain.
PERSISTENCE_PRIOR_YEARS = 3
_ROUNDING_ERROR = 1e-9


def run_hindcast(
    history: RecruitmentHistory, x: np.ndarray, options: RecruitmentOptions
) -> "RecruitmentHindcast":
    """Hindcast the real history and its surrogates together, so that all are treated alike.

    `x` has the candidates in their own units, by year of the history.
    """
    anomalies = history.anomalies(history.all_years, options.detrend)[REAL]
    random = np.random.default_rng(options.seed)
    random_anomalies = surrogates(history.years, anomalies, options.surrogates, random)
    histories = history.with_random_histories(random_anomalies)

    forecasts = []
    for target in range(options.training_years, len(history.years)):
        # Later years are cut off here, so that nothing below can see them.
        up_to_target = slice(target + 1)
        forecast = _forecast_last_year(histories.during(up_to_target), x[up_to_target], options)
        if forecast is not None:
            forecasts.append(forecast)

    # The shapes are stated because there may be no year at all.
    shape = (len(forecasts), len(histories.recruits), len(CLASSES))
    p = np.reshape([f.p for f in forecasts], shape).swapaxes(0, 1)
    climatology = np.reshape([f.climatology for f in forecasts], shape).swapaxes(0, 1)
    observed = np.array([f.observed for f in forecasts], int).reshape(shape[:2]).T
    persistence = np.reshape([f.persistence for f in forecasts], (-1, len(CLASSES)))
    rpss = skill_score(
        ranked_probability_score(p, observed), ranked_probability_score(climatology, observed)
    )
    return RecruitmentHindcast(
        years=np.array([f.year for f in forecasts], int),
        forecasts={"model": p[REAL], "climatology": climatology[REAL], "persistence": persistence},
        observed=observed[REAL],
        chosen=[f.chosen for f in forecasts],
        rpss=float(rpss[REAL]),
        surrogate_rpss=np.delete(rpss, REAL),
    )


@dataclass(frozen=True)
class _YearForecast:
    """`p`, `climatology` and `observed` are by history; the rest is for the real history."""

    year: int
    p: np.ndarray
    climatology: np.ndarray
    observed: np.ndarray
    persistence: np.ndarray
    chosen: np.ndarray


def _forecast_last_year(
    histories: RecruitmentHistory, x: np.ndarray, options: RecruitmentOptions
) -> _YearForecast | None:
    """The last year's forecast, with classes, scaling, selection and fit from earlier years alone.

    None if that year has no class or no candidate, or if too few earlier years can be fitted.
    """
    earlier = histories.years < histories.years[-1]
    classified = classify(histories, earlier, options)
    has_class = classified.classes[REAL] != NO_CLASS
    fitted = earlier & has_class & np.isfinite(x).any(axis=1)
    if not has_class[-1] or fitted.sum() < options.training_years:
        return None
    z = standardise(histories.years, x, fitted, options.detrend)
    available = np.flatnonzero(np.isfinite(z[-1]))
    if not len(available):
        return None

    z, classes = z[:, available], classified.classes[:, fitted]
    models = fit_models(z[fitted], classified.anomalies[:, fitted], classes, options)
    chosen = models.chosen[REAL]
    return _YearForecast(
        year=histories.years[-1],
        p=models.predict(z[-1:]).squeeze(axis=1),
        climatology=models.climatology,
        observed=classified.classes[:, -1],
        persistence=_persistence(classes[REAL], models.climatology[REAL]),
        chosen=available[chosen[chosen != NO_CANDIDATE]],
    )


def _persistence(classes: np.ndarray, climatology: np.ndarray) -> np.ndarray:
    """How often each class has followed the class of the latest year."""
    before, after, latest = classes[:-1], classes[1:], classes[-1]
    followers = indicators(after[before == latest])
    counts = followers.sum(axis=0) + PERSISTENCE_PRIOR_YEARS * climatology
    return counts / (len(followers) + PERSISTENCE_PRIOR_YEARS)


def surrogates(
    years: np.ndarray, values: np.ndarray, number: int, random: np.random.Generator
) -> np.ndarray:
    """Series with the same values and much the same autocorrelation, but unrelated to anything.

    The phases of the normal scores' Fourier transform are drawn at random, and the values are put
    in the order of the result (Theiler et al. 1992; Ebisuzaki 1997). Gaps are interpolated for the
    transform only.
    """
    every_year = np.arange(years[0], years[-1] + 1)
    spectrum = np.fft.rfft(np.interp(every_year, years, normal_scores(values)))
    # The transform of white noise has uniform phases, and is real just where it has to be.
    noise = np.fft.rfft(random.normal(size=(number, len(every_year))))
    randomised = np.fft.irfft(spectrum * noise / np.abs(noise), len(every_year))
    with_gaps = randomised[:, years - years[0]]
    ranks = with_gaps.argsort(axis=1).argsort(axis=1)
    return np.sort(values)[ranks]


@dataclass(frozen=True)
class RecruitmentHindcast:
    """The real history's past forecasts, and their skill.

    `forecasts` has each forecaster's probabilities by year and class. `rpss` is the model's ranked
    probability skill score against climatology, and `surrogate_rpss` the same for each surrogate.
    """

    years: np.ndarray
    forecasts: dict[str, np.ndarray]
    observed: np.ndarray
    chosen: list[np.ndarray]
    rpss: float
    surrogate_rpss: np.ndarray

    @property
    def p_value(self) -> float:
        """(1 + surrogates that did as well) / (1 + surrogates); NaN with too few years."""
        if len(self.years) < MIN_YEARS_TO_TEST or np.isnan(self.rpss):
            return np.nan
        as_good = (self.surrogate_rpss >= self.rpss - _ROUNDING_ERROR).sum()
        return float(1 + as_good) / (1 + len(self.surrogate_rpss))

    @property
    def skilful(self) -> bool:
        """Better than climatology, and by more than chance."""
        return self.rpss > 0 and self.p_value <= SKILL_SIGNIFICANCE

    @property
    def rpss_persistence(self) -> float:
        """The skill against persistence."""
        return float(skill_score(self.scores("model"), self.scores("persistence")))

    def scores(self, forecaster: str) -> np.ndarray:
        """Each year's ranked probability score."""
        return ranked_probability_score(self.forecasts[forecaster], self.observed)

    def verdict(self) -> str:
        """One sentence on how far to trust the forecast."""
        years = count(len(self.years), "past year")
        if np.isnan(self.p_value):
            if len(self.years) < MIN_YEARS_TO_TEST:
                cause = f"{years} could be hindcast, and the test needs {MIN_YEARS_TO_TEST}"
            else:
                cause = "climatology was never wrong"
            return f"No skill can be shown, so plan on climatology: {cause}."
        score = f"skill score {self.rpss:.2f}, p = {self.p_value:.3f}"
        if not self.skilful:
            is_better = self.rpss > _ROUNDING_ERROR
            how = "better only as chance might" if is_better else "no better than climatology"
            return f"No skill, so plan on climatology: in {years} the forecast did {how} ({score})."
        if self.rpss_persistence > 0:
            return (
                f"The forecast has skill: in {years} its error was {self.rpss:.0%} less than "
                f"climatology's (p = {self.p_value:.3f}) and {self.rpss_persistence:.0%} less than "
                "persistence's."
            )
        return (
            f"Trust it no more than the last year's class: in {years} the forecast beat "
            f"climatology ({score}), but not persistence."
        )

    def table(self, names: np.ndarray) -> pd.DataFrame:
        """Each year's forecast, its outcome by the limits of the time, and the scores.

        `names` are those of the candidates.
        """
        return pd.DataFrame(
            {
                "year": self.years,
                **class_columns("p", self.forecasts["model"]),
                "observed": class_names(self.observed),
                "rps": self.scores("model"),
                "rps_climatology": self.scores("climatology"),
                "rps_persistence": self.scores("persistence"),
                "selected": pd.array([", ".join(names[chosen]) for chosen in self.chosen], "str"),
            }
        )

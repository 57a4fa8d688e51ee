"""Recruitment as anomalies, and as weak, average and strong classes (Voges 2003, chapter 6).

The test of skill treats many random series exactly as it treats the real one. So arrays here have
a first axis of histories: the real history is number `REAL`, and any others are random.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment.options import RecruitmentOptions

CLASSES = ("weak", "average", "strong")
WEAK, AVERAGE, STRONG = range(3)
NO_CLASS = -1
REAL = 0
# With fewer years, a survey's mean depends too much on the year that it is used to classify.
MIN_SURVEY_YEARS = 3
# Rounding keeps equal values equal, whatever their unit.
ANOMALY_DECIMALS = 10


@dataclass(frozen=True)
class RecruitmentHistory:
    """`recruits` by history, year and survey; NaN where a survey was not made.

    In the methods, `base` is true for the years from which means and trends are computed.
    """

    years: np.ndarray
    recruits: np.ndarray

    @property
    def all_years(self) -> np.ndarray:
        """A `base` of every year."""
        return np.ones(len(self.years), bool)

    def during(self, positions: slice) -> "RecruitmentHistory":
        """Some of the years."""
        return RecruitmentHistory(self.years[positions], self.recruits[:, positions])

    def survey_means(self, base: np.ndarray) -> np.ndarray:
        """By history and survey; NaN if the survey has too few base years, or no recruits."""
        recruits = self.recruits[:, base]
        years_surveyed = np.isfinite(recruits[REAL]).sum(axis=0)
        total = np.nansum(recruits, axis=1)
        usable = (years_surveyed >= MIN_SURVEY_YEARS) & (total > 0)
        return np.where(usable, total, np.nan) / np.fmax(years_surveyed, 1)

    def anomalies(self, base: np.ndarray, detrend: bool) -> np.ndarray:
        """(R − mean) / mean by history and year, averaged over the year's surveys."""
        scaled = self.recruits / self.survey_means(base)[:, None]
        surveys = np.isfinite(scaled).sum(axis=2)
        relative = np.nansum(scaled, axis=2) / np.where(surveys > 0, surveys, np.nan)
        if detrend:
            relative = self._relative_to_trend(relative, base)
        return (relative - 1).round(ANOMALY_DECIMALS)

    def with_random_histories(self, anomalies: np.ndarray) -> "RecruitmentHistory":
        """This history, then one for each row of `anomalies`, with the same surveys and gaps."""
        recruits = (1 + anomalies[..., None]) * self.survey_means(self.all_years)
        recruits = np.where(np.isnan(self.recruits), np.nan, recruits)
        return RecruitmentHistory(self.years, np.concatenate([self.recruits, recruits]))

    def _relative_to_trend(self, relative: np.ndarray, base: np.ndarray) -> np.ndarray:
        """R divided by the exponential trend that least squares fits to ln R, with a mean of 1."""
        fitted = base & np.isfinite(relative[REAL])
        if fitted.sum() < 2:
            return relative
        time = self.years - self.years[fitted].mean()
        slope = np.log(relative[:, fitted]) @ time[fitted] / (time[fitted] @ time[fitted])
        detrended = relative / np.exp(np.outer(slope, time))
        return detrended / detrended[:, fitted].mean(axis=1, keepdims=True)


@dataclass(frozen=True)
class ClassifiedYears:
    """`anomalies` and `classes` by history and year.

    `limits` has two anomalies for each history: weak is below the first, strong above the second.
    """

    years: np.ndarray
    anomalies: np.ndarray
    classes: np.ndarray
    limits: np.ndarray

    def series_table(self) -> pd.DataFrame:
        """Each real year's anomaly and class."""
        observed = class_names(self.classes[REAL])
        return pd.DataFrame(
            {"year": self.years, "anomaly": self.anomalies[REAL], "observed": observed}
        )

    def classes_table(self) -> pd.DataFrame:
        """Each class's limits, its number of years, and their recruitment relative to the mean."""
        weak_below, strong_above = self.limits[REAL]
        members = [self.anomalies[REAL, self.classes[REAL] == c] for c in (WEAK, AVERAGE, STRONG)]
        return pd.DataFrame(
            {
                "name": CLASSES,
                "lower": [np.nan, weak_below, strong_above],
                "upper": [weak_below, strong_above, np.nan],
                "years": [len(anomalies) for anomalies in members],
                "relative_recruits": [1 + anomalies.mean() for anomalies in members],
            }
        )


def classify(
    history: RecruitmentHistory, base: np.ndarray, options: RecruitmentOptions
) -> ClassifiedYears:
    """Classify every year by the means, trend and quartiles of the base years alone."""
    anomalies = history.anomalies(base, options.detrend)
    base_anomalies = anomalies[:, base & np.isfinite(anomalies[REAL])]
    if options.limits_in == "recruits":
        relative = np.array(options.limits) / history.survey_means(base)
        limits = (relative - 1).round(ANOMALY_DECIMALS)
    elif options.limits:
        limits = np.tile(options.limits, (len(anomalies), 1))
    elif base_anomalies.size:
        limits = np.quantile(base_anomalies, [0.25, 0.75], axis=1).T
    else:  # no survey has enough base years yet
        limits = np.full((len(anomalies), 2), np.nan)
    classes = class_of(anomalies, weak_below=limits[:, [0]], strong_above=limits[:, [1]])
    return ClassifiedYears(history.years, anomalies, classes, limits)


def class_of(anomaly: np.ndarray, weak_below: np.ndarray, strong_above: np.ndarray) -> np.ndarray:
    """A value on a limit is average, and a missing one has `NO_CLASS`."""
    step_up = (anomaly > strong_above).astype(int)
    step_down = (anomaly < weak_below).astype(int)
    return np.where(np.isnan(anomaly), NO_CLASS, AVERAGE + step_up - step_down)


def indicators(classes: np.ndarray) -> np.ndarray:
    """A new last axis, with 1 for the class and 0 for the other two."""
    return np.eye(len(CLASSES))[classes]


def class_names(classes: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """Classes as text, which is missing for `NO_CLASS`."""
    return pd.array([None if c == NO_CLASS else CLASSES[c] for c in classes], dtype="str")


def column_names(prefix: str) -> list[str]:
    """A name for each class, such as `p_weak`, `p_average` and `p_strong`."""
    return [f"{prefix}_{name}" for name in CLASSES]


def class_columns(prefix: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """An array by row and class as three columns of a table."""
    return dict(zip(column_names(prefix), values.T, strict=True))

"""Recruitment as anomalies and classes. Arrays have a leading axis of alternative histories."""

from dataclasses import dataclass, replace

import numpy as np

from fleetenv.analyses.recruitment.options import RecruitmentOptions

CLASSES = ("weak", "average", "strong")
WEAK, AVERAGE, STRONG = range(3)
# With fewer years, a survey's own mean is mostly the very years that it is to judge.
YEARS_TO_SCALE = 3


@dataclass(frozen=True)
class RecruitmentHistory:
    """`recruits` by history, year and survey; NaN where a survey was not made."""

    years: np.ndarray
    recruits: np.ndarray

    def during(self, chosen: np.ndarray | slice) -> "RecruitmentHistory":
        """Some of the years."""
        return RecruitmentHistory(self.years[chosen], self.recruits[:, chosen])

    def means(self, base: np.ndarray) -> np.ndarray:
        """Each survey's mean over the base years; NaN if it has too few of them."""
        known = self.recruits[:, base]
        years, total = np.isfinite(known[0]).sum(axis=0), np.nansum(known, axis=1)
        return np.where((years >= YEARS_TO_SCALE) & (total > 0), total, np.nan) / np.fmax(years, 1)

    def anomalies(self, base: np.ndarray, detrend: bool) -> np.ndarray:
        """(R − mean) / mean, averaged over the year's surveys, with means from the base years.

        Detrended, the mean is the exponential trend that least squares fits to ln R.
        """
        scaled = self.recruits / self.means(base)[:, None]
        surveys = np.isfinite(scaled).sum(axis=2)
        relative = np.nansum(scaled, axis=2) / np.where(surveys, surveys, np.nan)
        if detrend and (fitted := base & np.isfinite(relative[0])).sum() > 1:
            time = self.years - self.years[fitted].mean()
            slope = np.log(relative[:, fitted]) @ time[fitted] / (time[fitted] @ time[fitted])
            relative = relative / np.exp(np.outer(slope, time))
            relative /= relative[:, fitted].mean(axis=1, keepdims=True)
        # Rounding keeps equal values equal, whatever their unit.
        return (relative - 1).round(10)

    def with_anomalies(self, anomalies: np.ndarray) -> "RecruitmentHistory":
        """This history, then others in which the same surveys found these anomalies."""
        means = self.means(np.ones(len(self.years), bool))
        others = np.where(np.isnan(self.recruits), np.nan, (1 + anomalies[..., None]) * means)
        return replace(self, recruits=np.concatenate([self.recruits, others]))


@dataclass(frozen=True)
class Classed:
    """Each year's anomaly and class (−1 if it has none), and the limits of the average class."""

    anomalies: np.ndarray
    classes: np.ndarray
    limits: np.ndarray


def classify(history: RecruitmentHistory, base: np.ndarray, options: RecruitmentOptions) -> Classed:
    """Class every year by the means, trend and quartiles of the base years alone."""
    anomalies = history.anomalies(base, options.detrend)
    known = anomalies[:, base & np.isfinite(anomalies[0])]
    if options.limits_in == "recruits":
        limits = (np.array(options.limits) / history.means(base) - 1).round(10)
    elif options.limits or not known.size:
        limits = np.tile(options.limits or (np.nan, np.nan), (len(anomalies), 1))
    else:
        limits = np.quantile(known, [0.25, 0.75], axis=1).T
    return Classed(anomalies, class_of(anomalies, limits[:, :1], limits[:, 1:]), limits)


def class_of(anomaly: np.ndarray, weak_below: np.ndarray, strong_above: np.ndarray) -> np.ndarray:
    """A value on a limit is average."""
    classes = AVERAGE + (anomaly > strong_above).astype(int) - (anomaly < weak_below)
    return np.where(np.isnan(anomaly), -1, classes)


def indicators(classes: np.ndarray) -> np.ndarray:
    """A new last axis, with 1 for the class and 0 for the other two."""
    return np.eye(len(CLASSES))[classes]

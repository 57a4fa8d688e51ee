"""The classed years and their standardised candidates, from which the forecast is made."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment.candidates import Candidates
from fleetenv.analyses.recruitment.inputs import check_length
from fleetenv.analyses.recruitment.model import LEAST_KNOWN, standardise
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.analyses.recruitment.series import CLASSES, Classed, RecruitmentHistory, classify
from fleetenv.errors import InputError
from fleetenv.text import listing, year_spans


@dataclass(frozen=True)
class RecruitmentSample:
    """`years` are the history's and then the coming ones; `past` marks those that are fitted.

    `x` has the usable candidates by year, in their own units, and `z` the same, standardised.
    """

    history: RecruitmentHistory
    classed: Classed
    candidates: pd.DataFrame
    years: np.ndarray
    past: np.ndarray
    x: np.ndarray
    z: np.ndarray

    @property
    def classes(self) -> np.ndarray:
        """The class of each year that is fitted."""
        return self.classed.classes[0, np.flatnonzero(self.past)]

    @property
    def anomalies(self) -> np.ndarray:
        """The anomaly of each year that is fitted."""
        return self.classed.anomalies[0, np.flatnonzero(self.past)]

    @property
    def names(self) -> np.ndarray:
        """The usable candidates' names."""
        return self.candidates.candidate.to_numpy()


def from_first_predictor(history: RecruitmentHistory, candidates: Candidates) -> RecruitmentHistory:
    """The history without the years before any predictor begins."""
    known = np.isfinite(candidates.paired_with(history.years)).any(axis=1)
    check_length(
        history.years[known],
        "At their lags, the predictors reach",
        f"Add predictors for the years of the series, {year_spans(history.years)}, less the lags.",
    )
    return history.during(slice(known.argmax(), None))


def build_sample(
    history: RecruitmentHistory, candidates: Candidates, options: RecruitmentOptions
) -> tuple[RecruitmentSample, list[str]]:
    """Class the years and standardise the candidates; warn of those that cannot be used."""
    classed = classify(history, np.ones(len(history.years), bool), options)
    coming = np.arange(history.years[-1], candidates.last_year) + 1
    years = np.concatenate([history.years, coming])
    x = candidates.paired_with(years)
    past = np.isin(years, history.years[classed.classes[0] >= 0]) & np.isfinite(x).any(axis=1)
    z = standardise(years, x, past, options.detrend)
    usable = np.isfinite(z).any(axis=0)
    table = candidates.table[usable].reset_index(drop=True)
    sample = RecruitmentSample(history, classed, table, years, past, x[:, usable], z[:, usable])
    _check_classes(sample, options)
    warnings = _gaps_and_faults(candidates.names, years[past], x[past], usable, options.detrend)
    if len(unfitted := np.setdiff1d(history.years, years[past])):
        warnings.append(f"No predictor reaches {year_spans(unfitted)}: classed, but not fitted.")
    return sample, warnings


def _check_classes(sample: RecruitmentSample, options: RecruitmentOptions) -> None:
    if not (absent := [name for c, name in enumerate(CLASSES) if c not in sample.classes]):
        return
    cause = "Too many years have one value; set limits"
    if options.limits:
        cause = f'Change limits, or limits_in, which is "{options.limits_in}"'
    low, high = sample.anomalies.min(), sample.anomalies.max()
    raise InputError(
        f"No year is {' or '.join(absent)}, and a forecast needs all three classes. {cause}. "
        f"As (R − mean) / mean, the years run from {low:.2f} to {high:.2f}."
    )


def _gaps_and_faults(
    names: np.ndarray, years: np.ndarray, x: np.ndarray, usable: np.ndarray, detrend: bool
) -> list[str]:
    by_message: dict[str, list[str]] = {}
    for name, known, used in zip(names, np.isfinite(x).T, usable, strict=True):
        gaps = f"no value to pair with {year_spans(years[~known])}"
        if known.mean() < LEAST_KNOWN:
            message = f"left out, with {gaps}. Add values, or use keep to shorten the series."
        elif not used:
            message = f"left out as constant{' about the trend' * detrend}."
        elif not known.all():
            message = f"{gaps}. The mean stands in when fitting."
        else:
            continue
        by_message.setdefault(message, []).append(name)
    return [f"{listing(named)}: {message}" for message, named in by_message.items()]

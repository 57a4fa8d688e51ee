"""The candidates from which a model selects, paired with the years of recruitment.

A candidate is a predictor at one lag: `UW1_2` pairs UW1 of year y − 2 with recruitment in year y.
In this package `x` holds candidates in their own units, and `z` holds them standardised.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment.inputs import check_enough_years, checked_predictors
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.analyses.recruitment.series import (
    CLASSES,
    NO_CLASS,
    REAL,
    ClassifiedYears,
    RecruitmentHistory,
    classify,
)
from fleetenv.analyses.sst.result import SstIndices
from fleetenv.errors import InputError, suggest
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.input_table import InputTable
from fleetenv.text import listing, plain_name, year_spans

MIN_KNOWN_SHARE = 0.8
"""A candidate is left out if it is known in a smaller share of the years fitted."""


@dataclass(frozen=True)
class LaggedPredictors:
    """`table` has each candidate's name, predictor and lag; `by_year` each predictor's values."""

    table: pd.DataFrame
    by_year: dict[str, pd.Series]
    warnings: list[str]

    @property
    def names(self) -> np.ndarray:
        """The candidates' names."""
        return self.table.candidate.to_numpy()

    @property
    def last_year(self) -> int:
        """The last year of recruitment that any candidate reaches."""
        rows = self.table.itertuples()
        return int(max(self.by_year[row.predictor].index.max() + row.lag for row in rows))

    def paired_with(self, years: np.ndarray) -> np.ndarray:
        """`x` by year of recruitment y and candidate: the predictor's value in year y − lag."""
        columns = [
            self.by_year[row.predictor].reindex(years - row.lag).to_numpy()
            for row in self.table.itertuples()
        ]
        return np.column_stack(columns)


def gather_candidates(
    predictors: TableLike | InputTable | None,
    sst_indices: SstIndices | None,
    options: RecruitmentOptions,
) -> LaggedPredictors:
    """The SST indices and then the user's predictors, each at its lags."""
    by_year: dict[str, pd.Series] = {}
    warnings: list[str] = []
    user_names: list[str] = []
    if sst_indices is not None:
        for name, index in sst_indices.indices.groupby("name", sort=False):
            by_year[str(name)] = index.set_index("year").anomaly.dropna()
        warnings += sst_indices.warnings
    if predictors is not None:
        user_predictors, user_warnings = checked_predictors(predictors)
        user_names = list(user_predictors)
        by_year |= user_predictors
        warnings += user_warnings
    _check_names(user_names, options)
    if not by_year:
        raise _no_predictor_error(warnings)

    own_lags = {plain_name(name): lags for name, lags in options.lags_for.items()}
    rows = [
        (f"{name}_{lag}", name, lag)
        for name in by_year
        for lag in own_lags.get(plain_name(name), options.usual_lags)
    ]
    table = pd.DataFrame(rows, columns=["candidate", "predictor", "lag"])
    return LaggedPredictors(table, by_year, warnings)


def _check_names(user_names: list[str], options: RecruitmentOptions) -> None:
    known = {plain_name(name): name for name in options.all_indices}
    for name in user_names:
        if plain_name(name) in known:
            raise InputError(f"'{name}' names both a predictor and an SST index. Rename one.")
    known |= {plain_name(name): name for name in user_names}
    for name in options.lags_for:
        if plain_name(name) not in known:
            hint = suggest(name, known.values())
            raise InputError(f"lags_for names '{name}', which is not a predictor. {hint}")


def _no_predictor_error(reasons: list[str]) -> InputError:
    remedy = "Set predictors, indices or preset to something that varies and the data can give."
    return InputError(" ".join(["There is no predictor to forecast from.", *reasons, remedy]))


@dataclass(frozen=True)
class RecruitmentSample:
    """The real history with its usable candidates: the data of the final model.

    `years` are those of the history and then the coming ones. `fitted` is true for each that has
    a class and some candidate. `x` and `z` are by year and by row of `candidates`.
    """

    history: RecruitmentHistory
    classified: ClassifiedYears
    candidates: pd.DataFrame
    years: np.ndarray
    fitted: np.ndarray
    x: np.ndarray
    z: np.ndarray
    warnings: list[str]

    @property
    def names(self) -> np.ndarray:
        """The usable candidates' names."""
        return self.candidates.candidate.to_numpy()

    @property
    def classes(self) -> np.ndarray:
        """The class of each year fitted."""
        return self.classified.classes[REAL, np.flatnonzero(self.fitted)]

    @property
    def anomalies(self) -> np.ndarray:
        """The recruitment anomaly of each year fitted."""
        return self.classified.anomalies[REAL, np.flatnonzero(self.fitted)]

    @property
    def fitted_z(self) -> np.ndarray:
        """`z` in the years fitted."""
        return self.z[self.fitted]

    def paired_table(self) -> pd.DataFrame:
        """Which value of each candidate goes with each year of recruitment."""
        row, column = np.nonzero(np.isfinite(self.x))
        return pd.DataFrame(
            {
                "year": self.years[row],
                "candidate": self.names[column],
                "predictor_year": self.years[row] - self.candidates.lag.to_numpy()[column],
                "value": self.x[row, column],
                "z": self.z[row, column],
            }
        )


def build_sample(
    whole_history: RecruitmentHistory, candidates: LaggedPredictors, options: RecruitmentOptions
) -> RecruitmentSample:
    """Classify the years and standardise the candidates; warn of those that cannot be used."""
    history = _from_first_predictor(whole_history, candidates)
    classified = classify(history, history.all_years, options)
    coming_years = np.arange(history.years[-1] + 1, candidates.last_year + 1)
    years = np.concatenate([history.years, coming_years])
    x = candidates.paired_with(years)
    has_class = np.isin(years, history.years[classified.classes[REAL] != NO_CLASS])
    fitted = has_class & np.isfinite(x).any(axis=1)
    z = standardise(years, x, fitted, options.detrend)
    usable = np.isfinite(z).any(axis=0)

    warnings = _gap_warnings(candidates.names, years[fitted], x[fitted], usable, options.detrend)
    unfitted = np.setdiff1d(history.years, years[fitted])
    if len(unfitted):
        warnings.append(f"No predictor reaches {year_spans(unfitted)}: classed, but not fitted.")
    _check_every_class_occurs(classified, np.flatnonzero(fitted), options)
    if not usable.any():
        raise _no_predictor_error(candidates.warnings + warnings)
    too_early = np.setdiff1d(whole_history.years, history.years)
    if len(too_early):
        warnings.append(
            f"Recruitment in {year_spans(too_early)} is left out: no predictor reaches it."
        )
    return RecruitmentSample(
        history=history,
        classified=classified,
        candidates=candidates.table[usable].reset_index(drop=True),
        years=years,
        fitted=fitted,
        x=x[:, usable],
        z=z[:, usable],
        warnings=warnings,
    )


def standardise(years: np.ndarray, x: np.ndarray, fitted: np.ndarray, detrend: bool) -> np.ndarray:
    """z = (x − mean) / SD, with the mean (or linear trend) and SD of the fitted years alone.

    A candidate that is constant, or known in too few of those years, is NaN in every year. In the
    others, a value that is missing from a fitted year counts as the mean.
    """
    known = np.isfinite(x) & fitted[:, None]
    years_known = np.maximum(known.sum(axis=0), 1)

    def fitted_mean(values: np.ndarray) -> np.ndarray:
        return np.where(known, values, 0).sum(axis=0) / years_known

    centred = x - fitted_mean(x)
    if detrend:
        time = years[:, None] - fitted_mean(years[:, None])
        centred -= time * fitted_mean(time * centred) / np.maximum(fitted_mean(time**2), 1)
    sd = np.sqrt(fitted_mean(centred**2))
    varies = sd > 1e-9 * fitted_mean(np.abs(x))  # by more than rounding error
    usable = varies & (years_known >= MIN_KNOWN_SHARE * fitted.sum())
    filled = np.where(fitted[:, None] & ~known, 0, centred)
    return filled / np.where(usable, sd, np.nan)


def _from_first_predictor(
    history: RecruitmentHistory, candidates: LaggedPredictors
) -> RecruitmentHistory:
    """The history without the years before any predictor begins."""
    reached = np.isfinite(candidates.paired_with(history.years)).any(axis=1)
    check_enough_years(
        history.years[reached],
        "At their lags, the predictors reach",
        f"Add predictors for the years of the series, {year_spans(history.years)}, less the lags.",
    )
    first = np.flatnonzero(reached)[0]
    return history.during(slice(first, None))


def _check_every_class_occurs(
    classified: ClassifiedYears, positions: np.ndarray, options: RecruitmentOptions
) -> None:
    classes, anomalies = classified.classes[REAL, positions], classified.anomalies[REAL, positions]
    absent = [name for number, name in enumerate(CLASSES) if number not in classes]
    if not absent:
        return
    if options.limits:
        cause = f'Change limits, or limits_in, which is "{options.limits_in}"'
    else:
        cause = "Too many years have one value; set limits"
    raise InputError(
        f"No year is {' or '.join(absent)}, and a forecast needs all three classes. {cause}. "
        f"As (R − mean) / mean, the years run from {anomalies.min():.2f} to {anomalies.max():.2f}."
    )


def _gap_warnings(
    names: np.ndarray, years: np.ndarray, x: np.ndarray, usable: np.ndarray, detrend: bool
) -> list[str]:
    """The candidates that are left out or filled in. Those with the same fault share a warning."""
    names_by_fault: dict[str, list[str]] = {}
    for name, known, is_usable in zip(names, np.isfinite(x).T, usable, strict=True):
        gaps = f"no value to pair with {year_spans(years[~known])}"
        if known.mean() < MIN_KNOWN_SHARE:
            fault = f"left out, with {gaps}. Add values, or use keep to shorten the series."
        elif not is_usable:
            fault = "left out as constant about the trend." if detrend else "left out as constant."
        elif not known.all():
            fault = f"{gaps}. The mean stands in when fitting."
        else:
            continue
        names_by_fault.setdefault(fault, []).append(name)
    return [f"{listing(faulty)}: {fault}" for fault, faulty in names_by_fault.items()]

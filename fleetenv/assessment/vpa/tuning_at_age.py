"""Tuning to indices at age, by least squares: ADAPT (Gavaris 1988), weighted as in XSA.

Each true age has its own F in the last year. Together they minimise

    Σ (ln index − ln q N e^(−Z t))² / σ²  +  Σ (ln F − ln F̃)² / shrinkage_sd²,

with a q and a σ for each index at each age. F̃ is the recent pattern of F at age, at the last year's
level. An index of biomass is one more series, with biomass in place of N.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.assessment.vpa.catches import CatchMatrix
from fleetenv.assessment.vpa.cohorts import (
    CohortTracer,
    VirtualPopulation,
    biomass,
    check_can_weigh,
)
from fleetenv.assessment.vpa.iteration import (
    FEWEST_INDEX_YEARS,
    TunedPopulation,
    Tuning,
    settle,
    unused_years,
    years_before_last,
)
from fleetenv.assessment.vpa.options import VpaOptions
from fleetenv.errors import InputError
from fleetenv.text import count, year_spans

_SMALLEST_SE = 0.3
"""The usual lower bound of σ in XSA (Shepherd 1999), lest one lucky fit take all the weight."""
_SMALL_STEP, _LARGEST_STEP = 1e-5, 0.5
_MOST_YEARS_BEHIND = 2


@dataclass(frozen=True)
class _Series:
    """One index at one age, or one of biomass. Its arrays run a year past the catch.

    `ages` marks those that it counts, and is None for biomass. `weight` is zero in a year with no
    value, and has a mean of 1 in the others.
    """

    name: str
    age: float
    ages: np.ndarray | None
    observed: np.ndarray
    weight: np.ndarray
    timing: np.ndarray


class _Fit(NamedTuple):
    """A series in the years `used`. `weighted` has each trial's residuals over their errors.

    The other values are those of the first trial.
    """

    used: np.ndarray
    weighted: np.ndarray
    fitted: np.ndarray
    q: float
    se: float


def to_indices_at_age(
    indices: Mapping[str, pd.DataFrame], options: VpaOptions, last_catch_year: int
) -> Tuning:
    """An index that runs past `last_catch_year` also runs a year past each peel's catch."""

    def tune(cohorts: CohortTracer) -> TunedPopulation:
        catches, series, warnings = cohorts.catches, list[_Series](), list[str]()
        for name, index in indices.items():
            runs_ahead = "age" in index and index.index.max() > last_catch_year
            series += _series_of(name, index, catches, runs_ahead, warnings)
        if any(each.ages is None for each in series):
            check_can_weigh(catches, options.index_of)
        _check_recent(series, catches)
        tuner = _Tuner(cohorts, series, options)
        return tuner.tables(settle(cohorts, tuner.next_f), warnings)

    return tune


def _series_of(
    name: str, index: pd.DataFrame, catches: CatchMatrix, runs_ahead: bool, warnings: list[str]
) -> Iterator[_Series]:
    """The parts of an index that the catches can be held against. The rest get a warning."""
    years = np.append(catches.years, catches.years[-1] + 1)
    index = index[index["index"].notna()]
    usable = years if runs_ahead else catches.years
    inside = index.index.isin(usable)
    warnings += unused_years(name, index, usable)
    if zeros := int((index["index"][inside] == 0).sum()):
        warnings.append(
            f"The index '{name}' has {count(zeros, 'zero')}, left out since zero has no logarithm."
        )
    index = index[inside & (index["index"] > 0)]
    if "age" not in index:
        if len(index) < FEWEST_INDEX_YEARS:
            warnings.append(f"The index '{name}' has too few years to be used.")
        else:
            yield _aligned(name, np.nan, None, index, years)
        return
    left_out = []
    for age, rows in index.groupby("age"):
        ages = _ages_counted(catches, age, rows.plus.any())
        if ages.any() and len(rows) >= FEWEST_INDEX_YEARS:
            yield _aligned(name, age, ages, rows, years)
        else:
            left_out.append(age)
    if left_out:
        warnings.append(
            f"The index '{name}' is not used at age {year_spans(left_out)}. An age must be in the "
            f"catch at age, below any plus group, and have {FEWEST_INDEX_YEARS} years or more."
        )


def _ages_counted(catches: CatchMatrix, age: int, with_older: bool) -> np.ndarray:
    if age not in catches.ages[: catches.true_ages]:
        return np.zeros(len(catches.ages), bool)
    return catches.ages >= age if with_older else catches.ages == age


def _aligned(
    name: str, age: float, ages: np.ndarray | None, rows: pd.DataFrame, years: np.ndarray
) -> _Series:
    weight = rows.se_log**-2 if (rows.se_log > 0).all() else pd.Series(1.0, rows.index)
    return _Series(
        name,
        age,
        ages,
        observed=rows["index"].reindex(years).to_numpy(),
        weight=(weight / weight.mean()).reindex(years, fill_value=0).to_numpy(),
        timing=rows.timing.reindex(years).fillna(0.5).to_numpy(),
    )


def _check_recent(series: list[_Series], catches: CatchMatrix) -> None:
    """With no recent index, nothing would move the last year's F from where it starts."""
    first = catches.years[-1] - _MOST_YEARS_BEHIND
    if not any(each.weight[first - catches.years[0] :].any() for each in series):
        raise InputError(
            f"No index has a usable value in {first} or later, so none fixes the last year's F. "
            f"An index needs {FEWEST_INDEX_YEARS} years of the catch at age, at one of its ages. "
            "Check them, or give terminal_f."
        )


class _Linearised(NamedTuple):
    """The weighted residuals about a stock, and their slopes on ln F at each tuned age.

    The last rows, one for each such age, are those of the shrinkage.
    """

    fits: list[_Fit]
    residuals: np.ndarray
    slopes: np.ndarray


@dataclass(frozen=True)
class _Tuner:
    cohorts: CohortTracer
    series: list[_Series]
    options: VpaOptions

    @property
    def tuned_ages(self) -> np.ndarray:
        """The positions of the true ages that were caught in the last year."""
        return np.flatnonzero(self.cohorts.caught[-1, : self.cohorts.catches.true_ages])

    def next_f(self, trials: VirtualPopulation) -> np.ndarray:
        """The last year's F at age, after one Gauss-Newton step."""
        f, pattern = trials.f[:, -1], self._recent_pattern(trials)
        near = self._linearised(f, trials.selectivity, pattern)
        if not np.isfinite(near.slopes).all():
            return np.full_like(f, np.nan)
        step = np.linalg.lstsq(near.slopes, -near.residuals)[0]
        step /= max(1, np.abs(step).max() / _LARGEST_STEP)
        return self._changed(f, step[None], pattern)

    def _recent_pattern(self, trials: VirtualPopulation) -> np.ndarray:
        recent = self.cohorts.selectivity_of(trials, years_before_last(self.options.tuning_years))
        return np.where(recent > 0, recent, trials.selectivity)[0]

    def _shrinkage_target(self, f: np.ndarray, pattern: np.ndarray) -> np.ndarray:
        """F̃. It has the last year's own level, so that it does not pull against a trend in F."""
        reference = self.cohorts.reference[-1]
        level = np.log(f[:, reference] / pattern[reference]).mean(axis=1, keepdims=True)
        return pattern * np.exp(level)

    def _changed(self, f: np.ndarray, log_changes: np.ndarray, pattern: np.ndarray) -> np.ndarray:
        """F at age for each row of changes to the tuned ages. A plus group has F̃."""
        changed = np.repeat(f, len(log_changes), axis=0)
        changed[:, self.tuned_ages] *= np.exp(log_changes)
        is_tuned = np.isin(np.arange(len(pattern)), self.tuned_ages)
        return np.where(is_tuned, changed, self._shrinkage_target(changed, pattern))

    def _linearised(
        self, f: np.ndarray, selectivity: np.ndarray, pattern: np.ndarray
    ) -> _Linearised:
        """The first trial is the stock itself. Each of the others has one F raised a little."""
        ages = self.tuned_ages
        changes = _SMALL_STEP * np.eye(len(ages) + 1, len(ages), k=-1)
        trial_f = self._changed(f, changes, pattern)
        trials = self.cohorts.trace(trial_f, np.repeat(selectivity, len(changes), axis=0))
        fits = self._fits(trials)
        departure = np.log(trial_f / self._shrinkage_target(trial_f, pattern))[:, ages]
        weighted = np.hstack(
            [*(fit.weighted for fit in fits), departure / self.options.shrinkage_sd]
        )
        slopes = (weighted[1:] - weighted[0]).T / _SMALL_STEP
        return _Linearised(fits, weighted[0], slopes)

    def _fits(self, trials: VirtualPopulation) -> list[_Fit]:
        """The year after the catch has the last year's survivors, and is given its mortality."""
        catches, true_ages = self.cohorts.catches, self.cohorts.catches.true_ages
        z = trials.f + catches.m
        next_year = np.full_like(z[:, -1:], np.nan)
        next_year[..., 1:true_ages] = (trials.numbers * np.exp(-z))[:, -1:, : true_ages - 1]
        numbers, z = np.hstack([trials.numbers, next_year]), np.hstack([z, z[:, -1:]])
        fits = []
        for series in self.series:
            if series.ages is None:
                seen = biomass(catches, trials, self.options.index_of, series.timing[:-1])
                seen = np.pad(seen, [(0, 0), (0, 1)])
            else:
                deaths = z[..., series.ages] * series.timing[:, None]
                seen = (numbers[..., series.ages] * np.exp(-deaths)).sum(axis=-1)
            fits.append(_fit(series, seen))
        return fits

    def tables(self, stock: VirtualPopulation, warnings: list[str]) -> TunedPopulation:
        """The solution, with the fit of each series and what each cohort rests on."""
        catches, ages = self.cohorts.catches, self.tuned_ages
        solution = self.cohorts.trace(stock.f[None, -1], stock.selectivity[None])
        near = self._linearised(
            solution.f[:, -1], solution.selectivity, self._recent_pattern(solution)
        )
        years = np.append(catches.years, catches.years[-1] + 1)
        values, catchability = [], []
        for series, fit in zip(self.series, near.fits, strict=True):
            label = {"series": series.name, "age": series.age}
            observed = {"year": years[fit.used], "observed": series.observed[fit.used]}
            values.append(pd.DataFrame(label | observed | {"fitted": fit.fitted}))
            catchability.append(label | {"q": fit.q, "se_log": fit.se, "years": fit.used.sum()})
        information = near.slopes**2
        survivors = {
            "age": catches.ages[ages],
            "survivors": (stock.numbers * np.exp(-stock.f - catches.m))[-1, ages],
            "f": stock.f[-1, ages],
            "shrinkage_share": information[-len(ages) :].sum(axis=0) / information.sum(axis=0),
        }
        return TunedPopulation(
            stock,
            pd.concat(values, ignore_index=True),
            catchability=pd.DataFrame(catchability),
            survivors=pd.DataFrame(survivors),
            warnings=tuple(warnings),
        )


def _fit(series: _Series, seen: np.ndarray) -> _Fit:
    """`seen` is what the series counts, by trial and year. It is empty for an unknown cohort."""
    used = (series.weight > 0) & (seen[0] > 0)
    if used.sum() < 2:  # it could only set its own q
        return _Fit(np.zeros_like(used), np.empty((len(seen), 0)), np.empty(0), np.nan, np.nan)
    weight, log_ratio = series.weight[used], np.log(series.observed[used] / seen[:, used])
    log_q = np.average(log_ratio, axis=1, weights=weight, keepdims=True)
    weighted = (log_ratio - log_q) * np.sqrt(weight)
    q, se = np.exp(log_q[0, 0]), np.sqrt((weighted[0] ** 2).sum() / (used.sum() - 1))
    return _Fit(used, weighted / max(se, _SMALLEST_SE), q * seen[0, used], q, se)

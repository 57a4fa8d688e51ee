"""The last year's fishing mortality: given, or tuned to effort or to indices of biomass."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.assessment.vpa.cohorts import (
    CohortTracer,
    VirtualPopulation,
    biomass,
    check_can_weigh,
)
from fleetenv.assessment.vpa.iteration import (
    FEWEST_INDEX_YEARS,
    HIGHEST_F,
    LOWEST_F,
    TunedPopulation,
    Tuning,
    iterate,
    only_trial,
    settle,
    unused_years,
    years_before_last,
)
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import InputTable
from fleetenv.text import year_spans


def given_f(terminal_f: float, tuning_years: int) -> Tuning:
    """F[T, a] = S[a] × the given F."""

    def tune(cohorts: CohortTracer) -> TunedPopulation:
        return TunedPopulation(_at_one_f(cohorts, terminal_f, tuning_years))

    return tune


def to_effort(table: InputTable, tuning_years: int) -> Tuning:
    """F[T, a] = E[T] × the mean of F[t, a]/E[t] over the years before (Andrew 1986, eq. 9.15)."""
    rows = table.check(filled=["year"], whole=["year"], not_negative=["effort"], unique=["year"])
    by_year = rows.set_index("year").effort

    def tune(cohorts: CohortTracer) -> TunedPopulation:
        aligned = by_year.reindex(cohorts.catches.years).to_numpy()
        _check_effort(cohorts, aligned, table.name, tuning_years)
        return _tune_to_effort(cohorts, aligned, tuning_years)

    return tune


def _check_effort(cohorts: CohortTracer, effort: np.ndarray, name: str, tuning_years: int) -> None:
    years = cohorts.catches.years
    if tuning_years >= len(years):
        raise InputError(
            f"tuning_years is {tuning_years}, but there are {len(years)} years. Lower it."
        )
    needed = cohorts.caught.any(axis=1) & (years >= years[-1] - tuning_years)
    lacking = needed & ~(effort > 0)
    if lacking.any():
        raise InputError(
            f"{name} has no effort for {year_spans(years[lacking])}, which tuning "
            "needs. Add it, or lower tuning_years."
        )


def _tune_to_effort(
    cohorts: CohortTracer, effort: np.ndarray, tuning_years: int
) -> TunedPopulation:
    recent = years_before_last(tuning_years)
    # Σ weight × F is the mean of F/E over the recent years in which an age was caught.
    caught = cohorts.caught[recent]
    years_caught = np.maximum(caught.sum(axis=0), 1)
    weights = caught / np.where(caught, effort[recent, None], 1) / years_caught

    def last_f(trials: VirtualPopulation) -> np.ndarray:
        from_effort = effort[-1] * (trials.f[:, recent] * weights).sum(axis=1)
        from_selectivity = trials.selectivity * trials.full_f[:, -1, None]
        return np.where(caught.any(axis=0), from_effort, from_selectivity)

    stock = settle(cohorts, last_f)
    known = (effort > 0) & (stock.full_f > 0)
    yearly_catchability = stock.full_f[known] / effort[known]
    catchability = yearly_catchability[-(tuning_years + 1) :].mean()
    fit = {
        "series": "effort",
        "year": cohorts.catches.years,
        "observed": effort,
        "fitted": stock.full_f / catchability,
    }
    return TunedPopulation(stock, pd.DataFrame(fit)[known])


def to_indices(indices: Mapping[str, pd.DataFrame], of: str, tuning_years: int) -> Tuning:
    """The terminal F under which biomass best follows the indices, each with its own q and σ.

    It minimises Σ_i n_i ln(SS_i), SS_i being the sum of squares of ln(index / (q_i B)), weighted
    by 1/se_log² where every year has one: ADAPT (Gavaris 1988) with a single parameter.
    """

    def tune(cohorts: CohortTracer) -> TunedPopulation:
        catches = cohorts.catches
        check_can_weigh(catches, of)
        aligned = {name: _aligned(index, name, catches.years) for name, index in indices.items()}
        warnings = [
            warning
            for name, index in indices.items()
            for warning in unused_years(name, index, catches.years)
        ]
        tuned = _tune_to_indices(cohorts, aligned, of, tuning_years)
        return replace(tuned, warnings=tuple(warnings))

    return tune


def _aligned(index: pd.DataFrame, name: str, years: np.ndarray) -> pd.DataFrame:
    """The index in the years of the catch, with a `weight` that is zero where it has no value."""
    index = index.reindex(years)
    known = index["index"].notna()
    if known.sum() < FEWEST_INDEX_YEARS:
        raise InputError(
            f"The index '{name}' shares {known.sum()} years with the catch at age, and tuning "
            f"needs {FEWEST_INDEX_YEARS}. Leave it out, or give terminal_f."
        )
    weight = index.se_log**-2 if (index.se_log[known] > 0).all() else 1.0
    return index.assign(weight=np.where(known, weight, 0), timing=index.timing.fillna(0.5))


def _tune_to_indices(
    cohorts: CohortTracer, indices: dict[str, pd.DataFrame], of: str, tuning_years: int
) -> TunedPopulation:
    """A coarse scan of the terminal F, and then a fine one around its best value."""

    def deviance(terminal_f: np.ndarray) -> np.ndarray:
        trials = _at_each_f(cohorts, terminal_f, tuning_years)
        total = np.zeros(len(terminal_f))
        for index in indices.values():
            _, index_deviance = _fit_index(cohorts, trials, index, of)
            total += index_deviance
        return np.where(np.isfinite(total), total, np.inf)

    coarse_f = np.geomspace(LOWEST_F, HIGHEST_F, 61)
    coarse = deviance(coarse_f)
    best = int(coarse.argmin())
    at_an_end = best in (0, len(coarse_f) - 1)
    if at_an_end or not np.isfinite(coarse[[best - 1, best, best + 1]]).all():
        raise InputError(
            f"The indices do not fix the last year's F: the fit still improves at F = "
            f"{coarse_f[best]:.2g}, the end of what can be tried. Check that they follow this "
            "stock, or give terminal_f."
        )
    fine_f = np.geomspace(coarse_f[best - 1], coarse_f[best + 1], 101)
    fine = deviance(fine_f)
    best_f = float(fine_f[fine.argmin()])
    stock = _at_one_f(cohorts, best_f, tuning_years)

    fits = {}
    for name, index in indices.items():
        fitted, _ = _fit_index(cohorts, stock, index, of)
        fits[name] = pd.DataFrame({"observed": index["index"], "fitted": fitted}).dropna()
    fit = pd.concat(fits, names=["series", "year"]).reset_index()
    profile = pd.DataFrame({"terminal_f": coarse_f, "deviance": coarse - fine.min()})
    profile = profile[np.isfinite(coarse)]
    limits = _f_interval(profile, best_f, observations=len(fit), parameters=len(indices) + 1)
    return TunedPopulation(stock, fit, profile, limits)


def _fit_index(
    cohorts: CohortTracer, stock: VirtualPopulation, index: pd.DataFrame, of: str
) -> tuple[np.ndarray, np.ndarray]:
    """The fitted index q B, and its deviance n ln(SS)."""
    weight = index.weight.to_numpy()
    stock_biomass = biomass(cohorts.catches, stock, of, index.timing.to_numpy())
    with np.errstate(divide="ignore", invalid="ignore"):
        log_ratio = np.where(weight > 0, np.log(index["index"].to_numpy() / stock_biomass), 0)
        log_q = np.average(log_ratio, axis=-1, weights=weight, keepdims=True)
        squares = ((log_ratio - log_q) ** 2 * weight).sum(axis=-1)
        deviance = (weight > 0).sum() * np.log(squares + 1e-300)  # finite for a perfect fit
        return stock_biomass * np.exp(log_q), deviance


def _f_interval(
    profile: pd.DataFrame, best_f: float, observations: int, parameters: int
) -> tuple[float, float]:
    """Where the profile crosses the F-test's cut-off; empty on a side where it never does."""
    degrees_of_freedom = observations - parameters
    critical = stats.f.ppf(0.95, 1, degrees_of_freedom)
    cutoff = observations * np.log1p(critical / degrees_of_freedom)

    def crossing(outwards: pd.DataFrame) -> float:
        # The root of the deviance is nearly linear in ln F, so that is what is interpolated.
        root = np.maximum.accumulate(np.sqrt([0, *outwards.deviance.clip(lower=0)]))
        log_f = np.log([best_f, *outwards.terminal_f])
        return float(np.exp(np.interp(np.sqrt(cutoff), root, log_f, right=np.nan)))

    below, above = profile[profile.terminal_f < best_f], profile[profile.terminal_f > best_f]
    return crossing(below[::-1]), crossing(above)


def _at_one_f(cohorts: CohortTracer, terminal_f: float, tuning_years: int) -> VirtualPopulation:
    return only_trial(_at_each_f(cohorts, np.array([terminal_f]), tuning_years))


def _at_each_f(
    cohorts: CohortTracer, terminal_f: np.ndarray, tuning_years: int
) -> VirtualPopulation:
    """F[T, a] = each terminal F × the selectivity: as given, or that of the years just before."""

    def last_f(trials: VirtualPopulation) -> np.ndarray:
        recent = cohorts.selectivity_of(trials, years_before_last(tuning_years))
        return np.where(recent > 0, recent, trials.selectivity) * terminal_f[:, None]

    return iterate(cohorts, terminal_f, last_f)

"""The last year's fishing mortality: given, or tuned to effort or to indices of biomass.

Many values of the terminal F are tried at once, as `trials`: a population with a first axis for
them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.assessment.vpa.cohorts import CohortTracer, VirtualPopulation, biomass
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import InputTable
from fleetenv.text import year_spans

_LOWEST_F, _HIGHEST_F = 0.01, 4.0
_MOST_ITERATIONS = 300
_TOLERANCE = 1e-7
_FEWEST_INDEX_YEARS = 4


@dataclass(frozen=True)
class TunedPopulation:
    """A solution, and how well it agrees with what it was tuned to.

    `fit` has series, year, observed and fitted; `limits` is a 95% interval of the terminal F.
    """

    stock: VirtualPopulation
    fit: pd.DataFrame | None = None
    profile: pd.DataFrame | None = None
    limits: tuple[float, float] = (np.nan, np.nan)


Tuning = Callable[[CohortTracer], TunedPopulation]
"""It holds the tuning data, read once, and serves for the main run, the peels and each other M."""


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
    recent = _years_before_last(tuning_years)
    # Σ weight × F is the mean of F/E over the recent years in which an age was caught.
    caught = cohorts.caught[recent]
    years_caught = np.maximum(caught.sum(axis=0), 1)
    weights = caught / np.where(caught, effort[recent, None], 1) / years_caught

    def last_f(trials: VirtualPopulation) -> np.ndarray:
        from_effort = effort[-1] * (trials.f[:, recent] * weights).sum(axis=1)
        from_selectivity = trials.selectivity * trials.full_f[:, -1, None]
        return np.where(caught.any(axis=0), from_effort, from_selectivity)

    stock = _only_trial(_iterate(cohorts, np.ones(1), last_f))
    if not _LOWEST_F / 10 < stock.full_f[-1] < _HIGHEST_F * 2:
        raise _no_solution()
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
    tables = {name: _checked_index(table, name) for name, table in indices.items()}

    def tune(cohorts: CohortTracer) -> TunedPopulation:
        catches = cohorts.catches
        if catches.mass is None or (of == "spawning" and catches.maturity is None):
            needs = "mass and maturity" if of == "spawning" else "mass"
            raise InputError(f"Tuning to an index of {of} biomass needs {needs} in at_age. Add it.")
        aligned = {name: _aligned(index, name, catches.years) for name, index in tables.items()}
        return _tune_to_indices(cohorts, aligned, of, tuning_years)

    return tune


def _checked_index(given: pd.DataFrame, name: str) -> pd.DataFrame:
    rows = given.set_index("year")

    def refuse(faulty: pd.Series, fault: str) -> None:
        if faulty.any():
            raise InputError(
                f"The index '{name}' {fault} in {year_spans(rows.index[faulty])}. Correct it, or "
                "leave that year empty."
            )

    refuse(rows["index"] <= 0, "is not above zero")
    refuse(rows.se_log < 0, "has a negative error")
    refuse((rows.timing < 0) | (rows.timing > 1), "has a timing outside 0 to 1")
    return rows


def _aligned(index: pd.DataFrame, name: str, years: np.ndarray) -> pd.DataFrame:
    """The index in the years of the catch, with a `weight` that is zero where it has no value."""
    index = index.reindex(years)
    known = index["index"].notna()
    if known.sum() < _FEWEST_INDEX_YEARS:
        raise InputError(
            f"The index '{name}' shares {known.sum()} years with the catch at age, and tuning "
            f"needs {_FEWEST_INDEX_YEARS}. Leave it out, or give terminal_f."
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

    coarse_f = np.geomspace(_LOWEST_F, _HIGHEST_F, 61)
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
    return _only_trial(_at_each_f(cohorts, np.array([terminal_f]), tuning_years))


def _at_each_f(
    cohorts: CohortTracer, terminal_f: np.ndarray, tuning_years: int
) -> VirtualPopulation:
    """F[T, a] = each terminal F × the selectivity: as given, or that of the years just before."""

    def last_f(trials: VirtualPopulation) -> np.ndarray:
        recent = cohorts.selectivity_of(trials, _years_before_last(tuning_years))
        return np.where(recent > 0, recent, trials.selectivity) * terminal_f[:, None]

    return _iterate(cohorts, terminal_f, last_f)


def _years_before_last(number: int) -> slice:
    return slice(-number - 1, -1)


def _iterate(
    cohorts: CohortTracer, start_f: np.ndarray, last_f: Callable[[VirtualPopulation], np.ndarray]
) -> VirtualPopulation:
    """Iterate the last year's F at age and the selectivity together, until neither changes.

    A trial that does not converge has no numbers.
    """
    selectivity = np.ones((len(start_f), len(cohorts.catches.ages)))
    if cohorts.catches.selectivity is not None:
        selectivity[:] = cohorts.catches.selectivity
    # For each trial: ln F at each age in the last year, then ln selectivity at each age.
    state = np.log(np.hstack([selectivity * start_f[:, None], selectivity]))
    change = np.full_like(state, np.nan)
    with np.errstate(all="ignore"):
        for iteration in range(1, _MOST_ITERATIONS + 1):
            f_at_age, selectivity = np.hsplit(np.exp(state), 2)
            trials = cohorts.trace(f_at_age, selectivity)
            proposed = np.hstack([last_f(trials), cohorts.selectivity_of(trials)])
            previous_change = change
            change = np.log(np.maximum(proposed, 1e-30)) - state
            moving = (np.abs(change) > _TOLERANCE).any(axis=1)
            if not moving.any():
                break
            if iteration % 4 == 0:
                state = state + change * _aitken_factor(change, previous_change)[:, None]
            else:
                state = state + change
    failed = moving | ~np.isfinite(change).all(axis=1)
    trials.numbers[failed] = np.nan
    trials.full_f[failed] = np.nan
    return trials


def _aitken_factor(change: np.ndarray, previous: np.ndarray) -> np.ndarray:
    """Aitken's extrapolation: changes that shrink by a ratio r add up to 1/(1 − r) of this one.

    It never stretches a change beyond 0.5 in logs.
    """
    ratio = np.nan_to_num((change * previous).sum(axis=1) / (previous**2).sum(axis=1))
    largest = np.maximum(0.5 / np.abs(change).max(axis=1), 1)
    return np.minimum(1 / (1 - ratio.clip(0, 0.98)), largest)


def _only_trial(trials: VirtualPopulation) -> VirtualPopulation:
    if np.isnan(trials.full_f).any():
        raise _no_solution()
    return VirtualPopulation(
        trials.numbers[0], trials.f[0], trials.full_f[0], trials.selectivity[0]
    )


def _no_solution() -> InputError:
    return InputError(
        "The terminal F and the selectivity do not settle on a solution, so these catches do not "
        "fix the stock's size. Give terminal_f, oldest_f or a selectivity at age, or pool the "
        "oldest ages with plus_group."
    )

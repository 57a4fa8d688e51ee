"""The iteration that every tuning shares: the last year's F at age, with the selectivity.

Many values of the terminal F can be tried at once, as `trials`: a population with a first axis for
them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.vpa.cohorts import CohortTracer, VirtualPopulation
from fleetenv.errors import InputError
from fleetenv.text import year_spans

LOWEST_F, HIGHEST_F = 0.01, 4.0
FEWEST_INDEX_YEARS = 4
_MOST_ITERATIONS = 300
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class TunedPopulation:
    """A solution, and how well it agrees with what it was tuned to.

    `fit` has series, year, observed and fitted; `limits` is a 95% interval of the terminal F.
    Tuning at age adds the tables that `Vpa` has under the same names.
    """

    stock: VirtualPopulation
    fit: pd.DataFrame | None = None
    profile: pd.DataFrame | None = None
    limits: tuple[float, float] = (np.nan, np.nan)
    catchability: pd.DataFrame | None = None
    survivors: pd.DataFrame | None = None
    warnings: tuple[str, ...] = ()


Tuning = Callable[[CohortTracer], TunedPopulation]
"""It holds the tuning data, read once, and serves for the main run, the peels and each other M."""


def years_before_last(number: int) -> slice:
    return slice(-number - 1, -1)


def unused_years(name: str, index: pd.DataFrame, usable: np.ndarray) -> list[str]:
    """A warning, if an index has values in other years."""
    if outside := set(index.index[index["index"].notna()]) - set(usable):
        years = year_spans(outside)
        return [f"The index '{name}' is not used in {years}, beyond the catch at age."]
    return []


def iterate(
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


def settle(
    cohorts: CohortTracer, last_f: Callable[[VirtualPopulation], np.ndarray]
) -> VirtualPopulation:
    """The solution of a tuning that sets its own level of F, and so needs only one trial."""
    stock = only_trial(iterate(cohorts, np.ones(1), last_f))
    if not LOWEST_F / 10 < stock.full_f[-1] < HIGHEST_F * 2:
        raise _no_solution()
    return stock


def only_trial(trials: VirtualPopulation) -> VirtualPopulation:
    """A population with no axis for trials."""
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

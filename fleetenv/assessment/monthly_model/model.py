"""The monthly model, its two estimators and its bootstrap (Roel 1998, eqs 5.1 to 5.10).

CPUE U is taken to be qB exactly, so all error is in the stock:

    next U = U e^−g/12 + qI − qC + η,    η ~ N(0, σ²)                 (5.4)

C is the month's catch, and I the immigration, which is 0 outside its months. A month's place in
the year counts from 0 for January. Estimates are `Quantities`: `q`, `immigration` and `sigma`, with
an element for each replicate, or with one for the best fit.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtri_exp

from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.uncertainty import Replicates
from fleetenv.assessment.monthly_model.options import MonthlyOptions
from fleetenv.assessment.monthly_model.series import MonthlySeries
from fleetenv.errors import InputError

LEAST_CARRIED = 0.05
"""No simulated CPUE is under this share of the month before's."""


@dataclass(frozen=True, eq=False)
class AnnualCycle:
    """For the step from each calendar month: the share that survives, and whether any arrive."""

    survival: np.ndarray
    arrivals: np.ndarray

    @classmethod
    def of(cls, options: MonthlyOptions) -> Self:
        survival = np.exp(-np.broadcast_to(options.loss_rate, 12) / 12)
        next_month = np.arange(1, 13) % 12 + 1
        return cls(survival, np.isin(next_month, options.immigration_months))

    def next_cpue(
        self,
        month: np.ndarray | int,
        cpue: np.ndarray,
        catch: np.ndarray,
        q: np.ndarray,
        immigration: np.ndarray,
    ) -> np.ndarray:
        """Next month's expected CPUE: eq. 5.4 without its error."""
        return cpue * self.survival[month] + q * (immigration * self.arrivals[month] - catch)

    @property
    def unfished(self) -> np.ndarray:
        """Each month's biomass at equilibrium, for an immigration of 1.

        It solves next B = B × survival + arrivals for all twelve months at once.
        """
        carried_in = np.roll(np.diag(self.survival), 1, axis=0)
        arrived = np.roll(self.arrivals, 1).astype(float)
        return np.linalg.solve(np.eye(12) - carried_in, arrived)


def estimate(
    series: MonthlySeries, cycle: AnnualCycle, estimator: str, cpue: np.ndarray, catch: np.ndarray
) -> Quantities:
    """`q`, `immigration` and `sigma` for each row of CPUE and catches (eqs 5.5 to 5.8).

    Next U − U e^−g/12 is regressed on the arrivals and −C, whose coefficients are qI and q. The
    published estimator uses only the steps with arrivals. σ is over all steps, with divisor n.
    """
    steps = np.flatnonzero(series.pairs)  # each by the month that it starts from
    month = series.calendar[steps]
    gain = cpue[:, steps + 1] - cpue[:, steps] * cycle.survival[month]
    taken = catch[:, steps]
    arrivals = cycle.arrivals[month]
    if not arrivals.any():
        raise InputError("No month of immigration_months has a CPUE to fit. Check that setting.")

    # The arrivals' coefficient is removed by centring their steps (Frisch and Waugh 1933).
    mean_gain = gain[:, arrivals].mean(1, keepdims=True)
    mean_taken = taken[:, arrivals].mean(1, keepdims=True)
    centred = taken - mean_taken * arrivals
    if estimator == "published":
        centred[:, ~arrivals] = 0
    with np.errstate(divide="ignore", invalid="ignore"):
        q = -(centred * gain).sum(1, keepdims=True) / (centred**2).sum(1, keepdims=True)
        immigration = mean_gain / q + mean_taken
        error = gain - q * (immigration * arrivals - taken)
    return {"q": q[:, 0], "immigration": immigration[:, 0], "sigma": np.sqrt((error**2).mean(1))}


def bootstrap_estimates(
    series: MonthlySeries, options: MonthlyOptions, best: Quantities
) -> Replicates:
    """Refits to series that the fitted model could have given at the observed efforts (eq. 5.9).

    A replicate with a negative estimate counts as failed.
    """
    cycle = AnnualCycle.of(options)
    random = np.random.default_rng(options.seed)
    effort = series.table.effort.to_numpy()
    cpue = np.full((options.replicates, len(effort)), series.table.cpue.iloc[0])
    for t, month in enumerate(series.calendar[:-1]):
        now = cpue[:, t]
        expected = cycle.next_cpue(month, now, now * effort[t], best["q"], best["immigration"])
        chance = random.uniform(size=options.replicates)
        cpue[:, t + 1] = redrawn(expected, best["sigma"], LEAST_CARRIED * now, chance)

    every = estimate(series, cycle, options.estimator, cpue, cpue * effort)
    positive = (every["q"] > 0) & (every["immigration"] > 0)
    return Replicates(every, converged=positive, on_bound=np.zeros_like(positive))


def redrawn(mean: np.ndarray, sd: np.ndarray, least: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """A normal value, as if drawn again until above `least`: the one exceeded with this chance."""
    # In logs, since `least` may lie far out in the tail.
    log_chance_above = np.log(chance) + log_ndtr((mean - least) / sd)
    return np.maximum(mean - sd * ndtri_exp(log_chance_above), least)


def pristine(options: MonthlyOptions, estimates: Quantities) -> np.ndarray:
    """S₀: the unfished biomass, averaged over the starts of the spawning months."""
    spawning = np.array(options.spawning_months) - 1
    return estimates["immigration"] * AnnualCycle.of(options).unfished[spawning].mean()


def past_depletion(
    series: MonthlySeries, options: MonthlyOptions, estimates: Quantities
) -> pd.DataFrame:
    """S/S₀: a row for each replicate, and a column for the year in which each season ends."""
    table, lags = series.table, np.array(options.spawning_lags)
    last_months = np.flatnonzero(table.month == options.spawning_months[-1])
    last_months = last_months[last_months >= lags.max()]  # whole seasons only
    spawning_cpue = table.filled.to_numpy()[last_months[:, None] - lags].mean(axis=1)
    unfished_cpue = estimates["q"] * pristine(options, estimates)
    years = table.year.iloc[last_months]
    return pd.DataFrame(spawning_cpue / unfished_cpue[:, None], columns=years)

"""The monthly model, its two estimators and its bootstrap (Roel 1998, eqs 5.1 to 5.10).

CPUE U is taken to be qB exactly, so all error is in the stock: next U = U e^−g/12 + qI − qC + η.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.monthly_model.options import MonthlyOptions
from fleetenv.assessment.monthly_model.series import Months
from fleetenv.errors import InputError

LEAST_CARRIED = 0.05
"""No simulated CPUE is under this share of the month before's."""


@dataclass(frozen=True, eq=False)
class Year:
    """For the step from each calendar month: the share that survives, and whether any arrive."""

    survival: np.ndarray
    arrivals: np.ndarray

    @classmethod
    def of(cls, options: MonthlyOptions) -> "Year":
        survival = np.exp(-np.broadcast_to(options.loss_rate, 12) / 12)
        return cls(survival, np.isin(np.roll(np.arange(1, 13), -1), options.immigration_months))

    @property
    def unfished(self) -> np.ndarray:
        """Each month's biomass at equilibrium, for an immigration of 1."""
        carried = np.roll(np.diag(self.survival), 1, axis=0)
        return np.linalg.solve(np.eye(12) - carried, np.roll(self.arrivals, 1).astype(float))

    def expected(self, month: np.ndarray | int, of: Quantities) -> np.ndarray:
        """Next month's CPUE, from this one's `cpue` and `catch`, and `q` and `immigration`."""
        gain = of["immigration"] * self.arrivals[month] - of["catch"]
        return of["cpue"] * self.survival[month] + of["q"] * gain


def estimate(
    months: Months, year: Year, estimator: str, cpue: np.ndarray, catch: np.ndarray
) -> Quantities:
    """`q`, `immigration` and `sigma` for each row of CPUE and catches.

    Next U − U e^−g/12 is regressed on the arrivals and −C, whose coefficients are qI and q. The
    published estimator uses only the steps with arrivals. σ is over all steps, with divisor n.
    """
    pairs = months.pairs
    month = months.calendar[:-1][pairs]
    gain = cpue[:, 1:][:, pairs] - cpue[:, :-1][:, pairs] * year.survival[month]
    taken, arrivals = catch[:, :-1][:, pairs], year.arrivals[month]
    if not arrivals.any():
        raise InputError("No month of immigration_months has a CPUE to fit. Check that setting.")
    mean_gain, mean_taken = (v[:, arrivals].mean(1, keepdims=True) for v in (gain, taken))
    # The arrivals' coefficient is removed by centring their steps (Frisch and Waugh 1933).
    x = (taken - mean_taken * arrivals) * (arrivals | (estimator != "published"))
    with np.errstate(divide="ignore", invalid="ignore"):
        q = -(x * gain).sum(1, keepdims=True) / (x * x).sum(1, keepdims=True)
        immigration = mean_gain / q + mean_taken
        error = gain - q * (immigration * arrivals - taken)
    return {"q": q[:, 0], "immigration": immigration[:, 0], "sigma": np.sqrt((error**2).mean(1))}


def simulate(
    months: Months, year: Year, best: Quantities, number: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """CPUE and catches that the fitted model could have given at the observed efforts."""
    effort = months.table.effort.to_numpy()
    cpue = np.full((number, len(effort)), months.table.cpue.iloc[0])
    for t, month in enumerate(months.calendar[:-1]):
        expected = year.expected(
            month, best | {"cpue": cpue[:, t], "catch": cpue[:, t] * effort[t]}
        )
        chance = random.uniform(size=number)
        cpue[:, t + 1] = redrawn(expected, best["sigma"], LEAST_CARRIED * cpue[:, t], chance)
    return cpue, cpue * effort


def redrawn(mean: np.ndarray, sd: np.ndarray, least: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """A normal value, as if drawn again until above `least`: the one exceeded with this chance."""
    return np.maximum(mean - sd * ndtri_exp(np.log(chance) + log_ndtr((mean - least) / sd)), least)

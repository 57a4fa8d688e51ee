"""Ages for the simulated hake: year classes that, under its catches, give its biomass."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

AGES = np.arange(10)
M, STEEPNESS, MATURITY_AGE = 0.4, 0.8, 4
LINF_CM, K, T0, GRAMS_AT_1_CM = 100.0, 0.15, -0.5, 0.007
AGE50, WIDTH = 2.5, 1.2
SELECTED = (AGES > 0) / (1 + 19 ** ((AGE50 - AGES) / WIDTH))
RECRUIT_SD = 0.25
_START_G, _MID_G = (
    GRAMS_AT_1_CM * (LINF_CM * (1 - np.exp(-K * (AGES + part - T0)))) ** 3 for part in (0, 0.5)
)
_SPAWNING_G = _START_G * (AGES >= MATURITY_AGE)


@dataclass(frozen=True)
class Cohorts:
    """Spawning and mid-year exploitable biomass (t) by year, and millions `caught` by age."""

    ssb: pd.Series
    exploitable: pd.Series
    caught: pd.DataFrame


def simulate_cohorts(stock: pd.DataFrame) -> Cohorts:
    """The logbook and surveys sample `mean_biomass`, so year classes are chosen to follow it."""

    def misfit(logs: np.ndarray) -> np.ndarray:
        apart = np.log(_history(stock.catch.to_numpy(), logs)[:, 1] / stock.mean_biomass)
        return np.append(apart / 0.02, logs[1:] / RECRUIT_SD)

    start = np.append(np.log(stock.biomass.iloc[0] / 200), np.zeros(len(stock)))
    history = _history(stock.catch.to_numpy(), least_squares(misfit, start).x)
    table = pd.DataFrame(history, stock.index)
    caught = table.iloc[:, 2:].set_axis(pd.Index(AGES, name="age"), axis=1)
    return Cohorts(table[0].rename("ssb"), table[1], caught)


def _history(catches: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """`logs` has the unfished recruits, then each year's departure from the curve."""
    recruits, rows = np.exp(logs[0]), []
    numbers = recruits * np.exp(-M * AGES) / np.where(AGES[-1] == AGES, 1 - np.exp(-M), 1)
    unfished = numbers @ _SPAWNING_G
    for catch, recruitment_multiplier in zip(catches, np.exp(logs[1:]), strict=True):
        alive = numbers * np.exp(-M / 2)
        caught = alive * SELECTED * min(catch / (alive * SELECTED @ _MID_G), 0.9)
        rows.append([numbers @ _SPAWNING_G, (alive - caught / 2) * SELECTED @ _MID_G, *caught])
        left = (alive - caught) * np.exp(-M / 2)
        numbers = np.array([0, *left[:-2], left[-2:].sum()])
        share = numbers @ _SPAWNING_G / unfished
        curve = 4 * STEEPNESS * share / (1 - STEEPNESS + (5 * STEEPNESS - 1) * share)
        numbers[0] = recruits * curve * recruitment_multiplier
    return np.array(rows)

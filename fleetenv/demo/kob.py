"""A second simulated stock, a linefish like the kob, that has ages and sizes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.demo.scenario import Scenario

YEARS, AGES = 25, np.arange(1, 31)
M = 0.25
LINF_CM, K, T0, LENGTH_SD = 110.0, 0.2, -0.4, 0.08
MASS_G_AT_1_CM, MASS_POWER, MASS_SD = 0.009, 3.02, 0.1
# An age class is taken at its middle.
LENGTH_CM = LINF_CM * (1 - np.exp(-K * (AGES + 0.5 - T0)))
MASS_G = MASS_G_AT_1_CM * LENGTH_CM**MASS_POWER
CAPTURE_AGE, MATURITY_AGE = 3.0, 4.0
SELECTED = 1 / (1 + np.exp(-(AGES + 0.5 - CAPTURE_AGE) / 0.4))
MATURE = 1 / (1 + np.exp(-(AGES + 0.5 - MATURITY_AGE) / 0.6))
FIRST_F, LAST_F, YEARS_OF_GROWTH = 0.08, 0.35, 10
RECRUITS, RECRUIT_SD = 2e6, 0.25


@dataclass(frozen=True)
class Kob:
    """Each year's fully selected `f`; and by year and age, fish `alive` on average and `caught`."""

    f: pd.Series
    recruits: pd.Series
    alive: pd.DataFrame
    caught: pd.DataFrame


def simulate_kob(scenario: Scenario) -> Kob:
    """Fishing grows for some years, and is then steady."""
    years = pd.RangeIndex(scenario.last_year + 1 - YEARS, scenario.last_year + 1, name="year")
    f = np.interp(range(YEARS), [0, YEARS_OF_GROWTH], [FIRST_F, LAST_F])
    recruits = RECRUITS * scenario.random("kob").lognormal(0, RECRUIT_SD, YEARS)
    z = M + np.outer(f, SELECTED)
    numbers = np.empty_like(z)
    numbers[0] = RECRUITS * np.exp(z[0] - z[0].cumsum())
    numbers[:, 0] = recruits
    for year in range(1, YEARS):
        numbers[year, 1:] = (numbers[year - 1] * np.exp(-z[year - 1]))[:-1]
    alive = pd.DataFrame(numbers * (1 - np.exp(-z)) / z, years, pd.Index(AGES, name="age"))
    return Kob(pd.Series(f, years), pd.Series(recruits, years), alive, alive * (z - M))

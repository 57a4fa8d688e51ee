"""The simulated stock: logistic growth, nudged by year classes that follow the sea's warmth."""

import numpy as np
import pandas as pd

from fleetenv.demo.ocean import Ocean
from fleetenv.demo.scenario import Scenario

GROWTH_RATE = 0.4
CAPACITY_T = 2_000_000
PROCESS_SD = 0.03
RECRUITMENT_LAG = 2
RECRUITMENT_MONTHS = (1, 2, 3)
SHARE_EXPLAINED = 0.75
# Years before the last, and the share caught: a boom, a closure, then overfishing again.
_HARVEST = {-40: 0.02, -30: 0.2, -20: 0.3, -16: 0.1, -9: 0.08, -7: 0.25, 0: 0.36}


def simulate_stock(scenario: Scenario, ocean: Ocean) -> pd.DataFrame:
    """By year: `recruits` (millions), `biomass` at its start, `mean_biomass` and `catch` (t)."""
    years = np.arange(scenario.history_from + RECRUITMENT_LAG, scenario.last_year + 1)
    summer = ocean.anomaly[ocean.anomaly.index.month.isin(RECRUITMENT_MONTHS)]
    warmth = summer.groupby(summer.index.year).mean()[years - RECRUITMENT_LAG].to_numpy()
    noise = scenario.random("recruitment").normal(size=len(years))
    strength = (
        np.sqrt(SHARE_EXPLAINED) * warmth / warmth.std() + np.sqrt(1 - SHARE_EXPLAINED) * noise
    )
    harvest = np.interp(years - scenario.last_year, list(_HARVEST), list(_HARVEST.values()))
    biomass = np.full(len(years) + 1, float(CAPACITY_T))
    for i, now in enumerate(biomass[:-1]):
        surplus = GROWTH_RATE * now * (1 - now / CAPACITY_T)
        biomass[i + 1] = (now + surplus - harvest[i] * now) * np.exp(PROCESS_SD * strength[i])
    columns = {
        "recruits": 2000 * np.exp(0.5 * strength),
        "biomass": biomass[:-1],
        "mean_biomass": (biomass[:-1] + biomass[1:]) / 2,
        "catch": harvest * biomass[:-1],
    }
    return pd.DataFrame(columns, pd.Index(years, name="year"))

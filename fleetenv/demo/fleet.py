"""The simulated vessels. Each stays a few years, and later arrivals are larger."""

import numpy as np
import pandas as pd

from fleetenv.demo.scenario import Scenario

PORT_LATITUDES = {"Walvis Bay": -22.95, "Lüderitz": -26.65}


def simulate_fleet(scenario: Scenario) -> pd.DataFrame:
    """By vessel: `tonnage`, `footrope`, `port`, `first_year`, `last_year` and `fishing_power`."""
    random, size = scenario.random("fleet"), scenario.vessels
    arrival = np.linspace(0, 1, size)
    first = np.floor(scenario.first_year - 2 + arrival * (len(scenario.years) + 1.5)).astype(int)
    tonnage = np.clip(420 * np.exp(1.1 * arrival + random.normal(0, 0.35, size)), 150, 2000)
    return pd.DataFrame(
        {
            "vessel": [f"SIM-{number:03d}" for number in random.permutation(size) + 1],
            "tonnage": tonnage.round(),
            "footrope": (45 * (tonnage / 700) ** 0.3).round(),
            "port": random.choice(list(PORT_LATITUDES), size, p=[0.7, 0.3]),
            "first_year": first,
            "last_year": first + random.integers(2, 6, size),
            "fishing_power": (tonnage / 700) ** 0.55 * np.exp(random.normal(0, 0.1, size)),
        }
    )

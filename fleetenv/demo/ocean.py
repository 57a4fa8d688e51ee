"""The simulated sea surface: cool by the coast and in winter, with warm and cool spells."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from fleetenv.demo.ground import offshore_km
from fleetenv.demo.scenario import Scenario

PEAK_MONTH = 4


@dataclass(frozen=True)
class Ocean:
    """`anomaly` is in °C, by first day of the month, and the same over the whole ground."""

    anomaly: pd.Series
    sst_effect: float

    def sst(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """°C in every month (first axis) at some positions. Spells fade beyond the ground."""
        offshore = np.maximum(offshore_km(lat, lon), 0)
        upwelling = 4.5 * np.exp(-offshore / 140)
        season = 2.2 * np.cos(2 * np.pi * (self.anomaly.index.month - 2.5) / 12)
        usual = np.add.outer(season.to_numpy(), 19.3 + 0.3 * (lat + 23) - upwelling)
        felt = np.interp(offshore, [260, 430], [1, 0.3])
        return usual + np.multiply.outer(self.anomaly.to_numpy(), felt)

    def catchability(self, dates: pd.DatetimeIndex) -> np.ndarray:
        """Relative catchability: highest in April, and in warm spells."""
        anomaly = self.anomaly.reindex(dates.to_period("M").to_timestamp()).to_numpy()
        season = 0.25 * np.cos(2 * np.pi * (dates.month.to_numpy() - PEAK_MONTH) / 12)
        return np.exp(season + self.sst_effect * anomaly)


def simulate_ocean(scenario: Scenario) -> Ocean:
    """Monthly anomalies as an AR(1) series with a standard deviation of 0.8 °C."""
    months = pd.date_range(f"{scenario.history_from}-01", f"{scenario.last_year}-12", freq="MS")
    memory = 0.75
    shocks = scenario.random("ocean").normal(0, 0.8 * np.sqrt(1 - memory**2), len(months))
    return Ocean(pd.Series(lfilter([1], [1, -memory], shocks), months), scenario.sst_effect)

"""CPUE = a + Σₖ (bₖ cos kλt + cₖ sin kλt) + d·I + trend, with λ = 2πν (Voges 2003, eq. 5.2).

t is 1 in January of the first year, and I is the SST anomaly.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fleetenv.analyses.catchability.regression import Regression

ANNUAL = 1 / 12
SST = "sst_anomaly"


@dataclass(frozen=True, eq=False)
class HarmonicModel:
    """One form of the model. `cpue` and `anomaly` are indexed by t, the latter from before 1."""

    cpue: pd.Series
    anomaly: pd.Series
    first_year: int
    frequency: float = ANNUAL
    harmonics: int = 1
    lag: int = 0
    trend: str = "year"
    autoregressive: bool = True

    @property
    def t(self) -> np.ndarray:
        """The months fitted."""
        return self.cpue.index.to_numpy()

    @property
    def years(self) -> np.ndarray:
        """The year of each month fitted."""
        return self.first_year + (self.t - 1) // 12

    @property
    def lagged(self) -> pd.Series:
        """The anomaly that goes with each month; NaN where there is none."""
        return self.anomaly.reindex(self.t - self.lag).set_axis(self.cpue.index).rename(SST)

    @cached_property
    def level(self) -> pd.DataFrame:
        """The intercept and the trend's terms, centred so that the intercept is the mean level."""
        terms = {}
        if self.trend == "linear":
            terms = {"trend": (self.t - self.t.mean()) / 12}
        elif self.trend == "year":
            *earlier, last = np.unique(self.years)
            terms = {f"year_{y}": 1.0 * (self.years == y) - (self.years == last) for y in earlier}
        return pd.DataFrame({"intercept": 1.0, **terms}, self.cpue.index)

    @property
    def detrended(self) -> np.ndarray:
        """CPUE less its least-squares trend."""
        y, level = self.cpue.to_numpy(), self.level.to_numpy()
        return y - level @ np.linalg.lstsq(level, y)[0]

    @cached_property
    def regression(self) -> Regression:
        """The model's fit."""
        x = pd.concat([self.level, self.waves(self.t), self.lagged], axis=1)
        return Regression(self.cpue, x, self.autoregressive)

    def waves(self, t: np.ndarray) -> pd.DataFrame:
        """The harmonic terms at some times."""
        terms = {
            f"{wave.__name__}_{k}": wave(2 * np.pi * k * self.frequency * t)
            for k in range(1, self.harmonics + 1)
            for wave in (np.cos, np.sin)
        }
        return pd.DataFrame(terms, t)

    def part(self, terms: pd.DataFrame) -> pd.Series:
        """What some of the terms add to the fitted CPUE."""
        return terms @ self.regression.fit.params[terms.columns]

    def with_sst_at(self, *lags: int) -> "HarmonicModel":
        """The model on just the months that have an anomaly at each of these lags."""
        known = [replace(self, lag=lag).lagged.notna() for lag in lags]
        return replace(self, cpue=self.cpue[np.all(known, axis=0)])

"""The settings of the simulated fishery. Every number in the demo package is invented."""

import zlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Scenario:
    """A fishery like Namibia's for hake in the 1990s, the size of that in Voges (2003)."""

    seed: int = 1
    vessels: int = 120
    vessel_days: int = 70_000
    first_year: int = 1994
    last_year: int = 2001
    history_from: int = 1955
    """The first year of the ocean and the stock, which begin long before the logbook."""
    sst_effect: float = 0.12
    """The change in ln catchability for each °C of SST anomaly."""
    interference: float = 0.1
    """m, where catch rate falls as (effort in the square that week)^−m."""
    catch_cv: float = 0.45

    @property
    def years(self) -> np.ndarray:
        """The years of the logbook."""
        return np.arange(self.first_year, self.last_year + 1)

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that a new part changes no other."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

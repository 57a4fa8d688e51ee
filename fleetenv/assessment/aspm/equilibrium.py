"""The stock under a constant pattern of fishing: its equilibria, and a step into the future."""

from dataclasses import dataclass

import numpy as np

from fleetenv.assessment.aspm.biology import BiologyAtAge
from fleetenv.assessment.aspm.model import a_year_older, per_recruit
from fleetenv.assessment.aspm.options import MOST_FISHED


@dataclass(frozen=True, eq=False)
class SteadyFishery:
    """Arrays by case, species and perhaps age. `pattern` is 1 for the most fished age."""

    biology: BiologyAtAge
    alpha: np.ndarray
    beta: np.ndarray
    m: np.ndarray
    pattern: np.ndarray

    def spawners(self, numbers: np.ndarray) -> np.ndarray:
        return (numbers * self.biology.maturity * self.biology.weight_start).sum(-1)

    def available(self, numbers: np.ndarray) -> np.ndarray:
        """The catch for each unit of F."""
        return (numbers * np.exp(-self.m / 2) * self.pattern * self.biology.weight_mid).sum(-1)

    def recruited(self, older: np.ndarray, luck: np.ndarray) -> np.ndarray:
        """The numbers at the start of a year, with that year's recruits."""
        ssb = self.spawners(older)
        recruits = luck * self.alpha * ssb / (self.beta + ssb)
        return older + recruits[..., None] * (self.biology.ages == 0)

    def survivors(self, numbers: np.ndarray, f: np.ndarray) -> np.ndarray:
        return a_year_older(numbers * self._survival(f))

    def equilibrium(self, f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Spawning biomass and yield, with R = α − β / SPR. They are negative past collapse."""
        numbers = per_recruit(self._survival(f))
        recruits = self.alpha - self.beta / self.spawners(numbers)
        return recruits * self.spawners(numbers), recruits * f * self.available(numbers)

    def msy(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """F, spawning biomass and yield at the peak of the yield, by bisection on its slope."""
        low, high = np.zeros(self.alpha.shape), np.full(self.alpha.shape, MOST_FISHED)
        for _ in range(40):
            f = (low + high) / 2
            rising = self.equilibrium(f + 1e-5)[1] > self.equilibrium(f - 1e-5)[1]
            low, high = np.where(rising, f, low), np.where(rising, high, f)
        return high, *self.equilibrium(high)

    def _survival(self, f: np.ndarray) -> np.ndarray:
        return np.exp(-self.m) * (1 - f[..., None] * self.pattern)

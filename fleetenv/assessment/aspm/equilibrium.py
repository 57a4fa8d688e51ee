"""The stock under a constant pattern of fishing: its equilibria, and a step into the future."""

from dataclasses import dataclass

import numpy as np

from fleetenv.assessment.aspm.biology import BiologyAtAge
from fleetenv.assessment.aspm.dynamics import a_year_older, numbers_per_recruit, with_recruits
from fleetenv.assessment.aspm.options import MOST_FISHED

_BISECTIONS = 40
_SLOPE_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class SteadyFishery:
    """The equations of `dynamics.py` with one F for each species, in NumPy and for many cases.

    In its methods, numbers are by case, species and age, and F is by case and species.
    """

    biology: BiologyAtAge
    alpha: np.ndarray
    """(case, species): α of the stock-recruit curve."""
    beta: np.ndarray
    """(case, species): β of the stock-recruit curve."""
    m: np.ndarray
    """(case, species, age): M."""
    pattern: np.ndarray
    """(case, species, age): the selectivity of all fleets together; 1 for the most fished age."""

    def spawning_biomass(self, numbers: np.ndarray) -> np.ndarray:
        """Equation 5."""
        return (numbers * self.biology.maturity * self.biology.weight_start).sum(-1)

    def available_biomass(self, numbers: np.ndarray) -> np.ndarray:
        """The catch for each unit of F: Σ w N e^(−M/2) S, from equation 9."""
        return (numbers * np.exp(-self.m / 2) * self.pattern * self.biology.weight_mid).sum(-1)

    def recruited(self, survivors: np.ndarray, multiplier: np.ndarray) -> np.ndarray:
        """Equations 1 and 4: the numbers at the start of a year, with that year's recruits."""
        ssb = self.spawning_biomass(survivors)
        return with_recruits(survivors, multiplier * self.alpha * ssb / (self.beta + ssb))

    def survivors(self, numbers: np.ndarray, f: np.ndarray) -> np.ndarray:
        """Equations 2 and 3."""
        return a_year_older(numbers * self._survival(f))

    def equilibrium(self, f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Spawning biomass and yield. Both are negative at an F that would collapse the stock.

        At equilibrium B = R × B per recruit, so equation 4 gives R = α − β / (B per recruit).
        """
        per_recruit = numbers_per_recruit(self._survival(f))
        ssb_per_recruit = self.spawning_biomass(per_recruit)
        recruits = self.alpha - self.beta / ssb_per_recruit
        return recruits * ssb_per_recruit, recruits * f * self.available_biomass(per_recruit)

    def msy(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """F, spawning biomass and yield at the peak of the yield, by bisection on its slope."""
        low, high = np.zeros(self.alpha.shape), np.full(self.alpha.shape, MOST_FISHED)
        for _ in range(_BISECTIONS):
            f = (low + high) / 2
            _, yield_above = self.equilibrium(f + _SLOPE_STEP)
            _, yield_below = self.equilibrium(f - _SLOPE_STEP)
            rising = yield_above > yield_below
            low, high = np.where(rising, f, low), np.where(rising, high, f)
        b_msy, msy = self.equilibrium(high)
        return high, b_msy, msy

    def _survival(self, f: np.ndarray) -> np.ndarray:
        return np.exp(-self.m) * (1 - f[..., None] * self.pattern)

"""Production curves, in biomass relative to K. `values` has r and the shape p."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_root

FOX_SHAPE = 1e-12
"""The Fox curve is the Pella-Tomlinson's limit as p → 0."""


@dataclass(frozen=True)
class PellaTomlinson:
    """G = (r/p) B (1 − (B/K)^p) (Polacheck et al. 1993).

    p = 1 is Schaefer's r B (1 − B/K), and p → 0 is Fox's r B ln(K/B).
    """

    def surplus(self, b: Any, r: Any, p: Any) -> Any:
        xp = b.__array_namespace__()
        return -r / p * b * xp.expm1(p * xp.log(b))

    def harvest_msy(self, r: Any, p: Any) -> Any:
        return r / (1 + p)

    def equilibrium(self, h: Any, r: Any, p: Any) -> Any:
        """The biomass that a harvest fraction h holds steady."""
        return np.exp(np.log1p(-p * h / r) / p)

    def marginal_yield(self, h: Any, r: Any, p: Any) -> Any:
        """d(yield)/dh, relative to its value with no fishing."""
        return self.equilibrium(h, r, p) * (1 - h / (r - p * h))


@dataclass(frozen=True)
class Shepherd:
    """G = (M + r) B / (1 + (r/M)(B/K)^p) − M B (Andrew 1986, eqs 10.6 to 10.10)."""

    mortality: float

    def surplus(self, b: Any, r: Any, p: Any) -> Any:
        m = self.mortality
        return (m + r) * b / (1 + r / m * b**p) - m * b

    def harvest_msy(self, r: Any, p: Any) -> Any:
        a = self.mortality * (1 + p) + r * (1 - p)
        return (np.sqrt(a**2 + 4 * p**2 * r * self.mortality) - a) / (2 * p)

    def equilibrium(self, h: Any, r: Any, p: Any) -> Any:
        return ((1 - h / r) / (1 + h / self.mortality)) ** (1 / p)

    def marginal_yield(self, h: Any, r: Any, p: Any) -> Any:
        m = self.mortality
        return self.equilibrium(h, r, p) * (1 - (m + r) * h / (p * (m + h) * (r - h)))


ProductionCurve = PellaTomlinson | Shepherd


def harvest_target(curve: ProductionCurve, r: Any, p: Any, marginal_yield: float) -> np.ndarray:
    """f0.n: the harvest fraction at which the marginal yield has fallen to a share of its first."""

    def excess(h: Any, r: Any, p: Any) -> Any:
        return curve.marginal_yield(h, r, p) - marginal_yield

    return find_root(excess, (0, curve.harvest_msy(r, p)), args=(r, p)).x

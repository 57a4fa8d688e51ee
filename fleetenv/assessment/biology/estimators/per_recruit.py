"""Yield and spawner biomass per recruit, at equilibrium and in continuous time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from fleetenv.assessment.biology.estimators.ogives import ogive
from fleetenv.errors import InputError
from fleetenv.ingest.series.vectors import Vector, check_positive, vectors

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_LIFETIMES = 40
"""Ages are followed until exp(−40) of an unfished cohort is left."""
_HIGHEST_F = 100


@dataclass(frozen=True, eq=False)
class _Cohort:
    """A cohort at the ages over which it is integrated. None of this depends on F."""

    unfished: np.ndarray  # exp(−M t), times the age's weight in the integral
    exposure: np.ndarray  # ∫₀ᵗ S
    selected: np.ndarray  # S
    selected_mass: np.ndarray  # S w
    spawning_mass: np.ndarray  # mature × w

    def alive(self, f: np.ndarray | float) -> np.ndarray:
        """N(t) dt at each F, so that `alive(f) @ x` is ∫ N x dt."""
        return self.unfished * np.exp(-np.multiply.outer(f, self.exposure))


@dataclass(frozen=True, eq=False)
class PerRecruit:
    """What one recruit of age 0 gives at each F (Butterworth and others 1989, ch. V and App. X).

    With selection S and mass w at age t, these are found by numerical integration::

        N(t) = exp(−M t − F ∫₀ᵗ S),    Y/R = ∫ F S N w dt,    SB/R = ∫ mature × N w dt

    Parameters
    ----------
    mass
        A function that gives the mean mass at an array of ages. Results are in its unit.
    m
        Natural mortality, per year.
    capture_age
        The age in years at which half the fish are selected.
    maturity_age
        The age in years at which half are mature. Without it, spawner biomass is NaN.
    capture_delta, maturity_delta
        The widths δ, in years, of logistic selection and maturity. 0 is a knife edge.

    Returns
    -------
    PerRecruit
        `curve(f)` and `isopleths(f, capture_ages)` give tables. `f_max`, `f_01` and
        `f_percent(percent)` are reference points; one that no F reaches is infinite.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> length = biology.von_bertalanffy(linf=90, k=0.2, t0=-0.5)
    >>> stock = biology.PerRecruit(
    ...     lambda age: 0.01 * length(age) ** 3, m=0.3, capture_age=2, maturity_age=4
    ... )
    >>> round(stock.f_01, 2), round(stock.f_percent(40), 2)
    (0.22, 0.16)
    """

    mass: Callable[[np.ndarray], np.ndarray]
    m: float
    capture_age: float
    maturity_age: float | None = None
    capture_delta: float = 0.0
    maturity_delta: float = 0.0

    def __post_init__(self) -> None:
        check_positive(m=self.m)
        check_positive(
            zero=True,
            capture_age=self.capture_age,
            maturity_age=self.maturity_age or 0,
            delta=[self.capture_delta, self.maturity_delta],
        )

    def curve(self, f: Vector | float) -> pd.DataFrame:
        """At each `f`: `yield_mass`, `yield_numbers`, `mean_mass`, `spawners`, `spawner_ratio`."""
        [f] = vectors(f=f)
        check_positive(zero=True, f=f)
        alive = self._cohort.alive(f)
        numbers = alive @ self._cohort.selected
        mass = alive @ self._cohort.selected_mass
        spawners = self._spawners(f)
        columns = {
            "f": f,
            "yield_mass": f * mass,
            "yield_numbers": f * numbers,
            "mean_mass": mass / numbers,
            "spawners": spawners,
            "spawner_ratio": spawners / self._spawners(0.0),
        }
        return pd.DataFrame(columns)

    def isopleths(self, f: Vector, capture_ages: Vector) -> pd.DataFrame:
        """`curve` at each age of first capture."""
        [ages] = vectors(capture_ages=capture_ages)
        curves = {age: replace(self, capture_age=age).curve(f) for age in ages}
        return pd.concat(curves, names=["capture_age"]).reset_index(0).reset_index(drop=True)

    @property
    def f_max(self) -> float:
        """The F of the greatest yield; infinite where yield rises with F for ever."""
        return _first_root(self._yield_slope)

    @property
    def f_01(self) -> float:
        """The F at which yield rises a tenth as fast as it does at F = 0."""
        return _first_root(lambda f: self._yield_slope(f) - self._yield_slope(0.0) / 10)

    def f_percent(self, percent: float) -> float:
        """The F that leaves this percentage of unfished spawner biomass; infinite if none does."""
        if not 1 <= percent < 100:
            raise InputError(f"percent is {percent:g}. Give it from 1 to 99, such as 40.")
        if self.maturity_age is None:
            return np.nan
        return _first_root(lambda f: self._spawners(f) / self._spawners(0.0) - percent / 100)

    def _spawners(self, f: np.ndarray | float) -> np.ndarray:
        return self._cohort.alive(f) @ self._cohort.spawning_mass

    def _yield_slope(self, f: np.ndarray | float) -> np.ndarray:
        """d(Y/R)/dF = ∫ (1 − F ∫₀ᵗ S) S N w dt."""
        cohort = self._cohort
        gain = cohort.alive(f) * (1 - np.multiply.outer(f, cohort.exposure))
        return gain @ cohort.selected_mass

    @cached_property
    def _cohort(self) -> _Cohort:
        age, weight = self._quadrature()
        unfished = weight * np.exp(-self.m * age)
        mass = np.maximum(self.mass(age), 0)
        biomass = unfished * mass
        at_oldest_ages = biomass[age > 0.75 * age[-1]].sum()
        if not at_oldest_ages < 1e-6 * biomass.sum() < np.inf:
            raise InputError(
                "Under this growth curve a cohort's biomass has no finite total, so there is no "
                "yield per recruit. Use a curve that levels off."
            )
        selected = ogive(age, self.capture_age, self.capture_delta)
        if self.maturity_age is None:
            mature = np.full_like(age, np.nan)
        else:
            mature = ogive(age, self.maturity_age, self.maturity_delta)
        return _Cohort(
            unfished=unfished,
            exposure=self._selection_integral(age) - self._selection_integral(0.0),
            selected=selected,
            selected_mass=selected * mass,
            spawning_mass=mature * mass,
        )

    def _selection_integral(self, age: np.ndarray | float) -> np.ndarray:
        """∫ S dt = δ ln(1 + exp((t − t_c)/δ)); for a knife edge, the years since t_c."""
        since_capture, delta = age - self.capture_age, self.capture_delta
        if delta == 0:
            return np.maximum(since_capture, 0)
        return delta * np.logaddexp(0, since_capture / delta)

    def _quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        """Gauss-Legendre ages and weights, in intervals that are shortest near each corner."""
        corners = np.array([0, self.capture_age, self.maturity_age or 0, self._age_of_first_mass()])
        distances = np.geomspace(1e-3, _LIFETIMES / self.m, 30)
        around = np.concatenate([-distances, [0], distances])
        edges = np.unique((corners[:, None] + around).clip(0))
        half_widths = np.diff(edges)[:, None] / 2
        ages = edges[:-1, None] + half_widths * (1 + _NODES)
        return ages.ravel(), (half_widths * _WEIGHTS).ravel()

    def _age_of_first_mass(self) -> float:
        """Nearly the age t0, where that is positive."""
        ages = np.linspace(0, max(self.capture_age, self.maturity_age or 0), 1000)
        return float(ages[np.argmax(self.mass(ages) > 0)])


def _first_root(falling: Callable[[np.ndarray], np.ndarray]) -> float:
    """The least F at which a function that starts above zero turns negative; or infinity."""
    grid = np.append(0, np.geomspace(1e-2, _HIGHEST_F, 40))
    negative = falling(grid) < 0
    if not negative.any():
        return np.inf
    first = negative.argmax()
    return float(brentq(falling, grid[first - 1], grid[first], xtol=1e-12))

"""Yield and spawner biomass per recruit, at equilibrium and in continuous time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from fleetenv.assessment.biology.estimators.ogives import ogive
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import Vector, check_positive, vectors

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_LIFETIMES = 40
"""Ages are followed until exp(−40) of an unfished cohort is left."""
_HIGHEST_F = 100


@dataclass(frozen=True, eq=False)
class PerRecruit:
    """A cohort of one fish at age 0 (Butterworth and others 1989, ch. V and App. X).

    N(t) = exp(−M t − F ∫₀ᵗ S), Y/R = ∫ F S N w dt and SB/R = ∫ mature × N w dt, by quadrature.
    `mass` is any function w of age. Selection S and maturity are knife edges at `capture_age` and
    `maturity_age`, or logistic about them where their δ is above zero.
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

    def curve(self, f: Vector) -> pd.DataFrame:
        """At each `f`: `yield_mass`, `yield_numbers`, `mean_mass`, `spawners`, `spawner_ratio`."""
        [f] = vectors(f=f)
        check_positive(zero=True, f=f)
        ages, alive = self._ages, self._alive(f)
        numbers, mass = alive @ ages["selected"], alive @ (ages["selected"] * ages["mass"])
        columns = {
            "f": f,
            "yield_mass": f * mass,
            "yield_numbers": f * numbers,
            "mean_mass": mass / numbers,
            "spawners": self._spawners(f),
            "spawner_ratio": self._spawners(f) / self._spawners(0.0),
        }
        return pd.DataFrame(columns)

    @property
    def f_max(self) -> float:
        """The F of the greatest yield; infinite where yield rises with F for ever."""
        return self._first_root(self._yield_slope)

    @property
    def f_01(self) -> float:
        """The F at which yield rises a tenth as fast as it does at F = 0."""
        return self._first_root(lambda f: self._yield_slope(f) - self._yield_slope(0.0) / 10)

    def f_percent(self, percent: float) -> float:
        """The F that leaves this percentage of unfished spawner biomass; infinite if none does."""
        if not 1 <= percent < 100:
            raise InputError(f"percent is {percent:g}. Give it from 1 to 99, such as 40.")
        if self.maturity_age is None:
            return np.nan
        return self._first_root(lambda f: self._spawners(f) / self._spawners(0.0) - percent / 100)

    def isopleths(self, f: Vector, capture_ages: Vector) -> pd.DataFrame:
        """`curve` at each age of first capture."""
        [ages] = vectors(capture_ages=capture_ages)
        curves = {age: replace(self, capture_age=age).curve(f) for age in ages}
        return pd.concat(curves, names=["capture_age"]).reset_index(0).reset_index(drop=True)

    @cached_property
    def _ages(self) -> dict[str, np.ndarray]:
        """Gauss-Legendre nodes, in panels that crowd about the ages at which anything turns."""
        turns = np.array([0, self.capture_age, self.maturity_age or 0, self._first_mass])
        offsets = np.geomspace(1e-3, _LIFETIMES / self.m, 30)
        edges = np.unique((turns[:, None] + np.r_[-offsets, 0, offsets]).clip(0))
        half = np.diff(edges)[:, None] / 2
        age = (edges[:-1, None] + half * (1 + _NODES)).ravel()
        weight = (half * _WEIGHTS).ravel() * np.exp(-self.m * age)
        mass = np.maximum(self.mass(age), 0)
        unfished = weight * mass
        if not unfished[age > 0.75 * age[-1]].sum() < 1e-6 * unfished.sum() < np.inf:
            raise InputError(
                "Under this growth curve a cohort's biomass has no finite total, so there is no "
                "yield per recruit. Use a curve that levels off."
            )
        past, delta = np.r_[0, age] - self.capture_age, self.capture_delta
        exposure = delta * np.logaddexp(0, past / delta) if delta else past.clip(0)
        mature = (
            np.nan
            if self.maturity_age is None
            else ogive(age, self.maturity_age, self.maturity_delta)
        )
        return {
            "weight": weight,
            "mass": mass,
            "selected": ogive(age, self.capture_age, delta),
            "exposure": exposure[1:] - exposure[0],
            "spawning_mass": mature * mass,
        }

    @property
    def _first_mass(self) -> float:
        """Nearly the age t0, where that is positive."""
        ages = np.linspace(0, max(self.capture_age, self.maturity_age or 0), 1000)
        return float(ages[np.argmax(self.mass(ages) > 0)])

    def _alive(self, f: Vector) -> np.ndarray:
        return self._ages["weight"] * np.exp(-np.multiply.outer(f, self._ages["exposure"]))

    def _spawners(self, f: Vector) -> np.ndarray:
        return self._alive(f) @ self._ages["spawning_mass"]

    def _yield_slope(self, f: Vector) -> np.ndarray:
        ages = self._ages
        gain = self._alive(f) * (1 - np.multiply.outer(f, ages["exposure"]))
        return gain @ (ages["selected"] * ages["mass"])

    @staticmethod
    def _first_root(falling: Callable[[Vector], np.ndarray]) -> float:
        trials = np.r_[0, np.geomspace(1e-2, _HIGHEST_F, 40)]
        if not (below := falling(trials) < 0).any():
            return np.inf
        return float(brentq(falling, *trials[below.argmax() - 1 :][:2], xtol=1e-12))

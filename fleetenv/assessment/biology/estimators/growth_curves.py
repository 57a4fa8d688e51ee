"""Schnute's (1981) family of growth curves, smooth through a = 0 and b = 0."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import exprel

from fleetenv.ingest.series.input_table import Vector, check_positive

SHAPES: dict[str, dict[str, float]] = {
    "schnute": {},
    "von-bertalanffy": {"b": 1},
    "putter-2": {"b": 1 / 3},
    "gompertz": {"b": 0},
    "logistic": {"b": -1},
    "linear": {"a": 0, "b": 1},
    "quadratic": {"a": 0, "b": 1 / 2},
    "power": {"a": 0, "b": 0},
}
"""Each curve, with the parameters that it fixes."""


@dataclass(frozen=True)
class Schnute:
    """y = (y1^b + (y2^b − y1^b) G)^(1/b), G = (1 − exp(−a (t − t1))) / (1 − exp(−a (t2 − t1))).

    y1 and y2 are the sizes at ages t1 and t2; a = 0 and b = 0 are taken as limits. b = 1 is von
    Bertalanffy's curve with k = a. The parameters may be arrays that broadcast.
    """

    y1: Any
    y2: Any
    a: Any
    b: Any
    t1: Any
    t2: Any

    def __call__(self, age: Vector) -> np.ndarray:
        """Size at age: zero before the curve leaves the axis."""
        with np.errstate(all="ignore"):
            size = np.exp(self.log_size(np.asarray(age, float)))
        return np.where(np.isnan(size) & ~np.isnan(age), np.where(self.b > 0, 0, np.inf), size)

    def log_size(self, age: Any) -> Any:
        """ln y."""
        elapsed, span = age - self.t1, self.t2 - self.t1
        share = elapsed * exprel(-self.a * elapsed) / (span * exprel(-self.a * span))
        return self._log_size_at(share)

    @property
    def asymptote(self) -> Any:
        """The size approached with age; infinite where growth does not level off."""
        with np.errstate(all="ignore"):
            size = np.exp(self._log_size_at(-1 / np.expm1(-self.a * (self.t2 - self.t1))))
        return np.where((self.a > 0) & ~np.isnan(size), size, np.inf)[()]

    @property
    def t0(self) -> Any:
        """The age at which size is zero; NaN where the curve never meets the axis."""
        span = self.t2 - self.t1
        with np.errstate(all="ignore"):
            reach = span * exprel(-self.a * span) / np.expm1(self.b * np.log(self.y2 / self.y1))
            return np.where(self.b > 0, self.t1 - reach * _logrel(self.a * reach), np.nan)[()]

    def _log_size_at(self, share: Any) -> Any:
        rise = np.log(self.y2 / self.y1)
        gain = share * rise * exprel(self.b * rise)
        return np.log(self.y1) + gain * _logrel(self.b * gain)


def von_bertalanffy(linf: float, k: float, t0: float = 0.0) -> Schnute:
    """The curve L(t) = L∞ (1 − exp(−k (t − t0)))."""
    check_positive(linf=linf, k=k)
    return Schnute(-linf * np.expm1(-1), -linf * np.expm1(-2), k, 1.0, t0 + 1 / k, t0 + 2 / k)


def _logrel(x: Any) -> Any:
    """ln(1 + x)/x, which is 1 at zero, as `exprel` is."""
    return np.where(x == 0, 1, np.log1p(x) / np.where(x == 0, 1, x))

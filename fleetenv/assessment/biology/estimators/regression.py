"""Straight lines: ordinary, functional, and between the logarithms of length and mass."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from fleetenv.assessment.biology.estimators.estimate import Estimate, jackknife_se
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import Vector, check_positive, vectors


@dataclass(frozen=True)
class Line:
    """y = intercept + slope × x. `sd` is that of the vertical residuals, on n − 2 df."""

    intercept: Estimate
    slope: Estimate
    sd: float
    n: int

    def __call__(self, x: Vector) -> np.ndarray:
        return self.intercept.value + self.slope.value * np.asarray(x, float)


def fit_line(x: Vector, y: Vector) -> Line:
    """y on x: b = Sxy/Sxx, var b = s²/Sxx (Butterworth and others 1989, App. IV)."""
    x, y = _points(x, y)
    fit = stats.linregress(x, y)
    return _line(x, y, (fit.intercept, fit.slope), (fit.intercept_stderr, fit.stderr))


def functional_regression(x: Vector, y: Vector, variance_ratio: float | None = None) -> Line:
    """A line with error in both variables (Butterworth and others 1989, App. I).

    With λ = var(y error)/var(x error) and p = (Syy − λ Sxx)/(2 Sxy), the slope is
    p + sign(Sxy) √(p² + λ). λ = ∞ is y on x and λ = 0 is x on y. Where it is not known,
    λ = Syy/Sxx gives the geometric-mean slope. Standard errors are by jack-knife.
    """
    x, y = _points(x, y)
    if variance_ratio is not None and not variance_ratio >= 0:
        raise InputError(f"variance_ratio must be zero or more, not {variance_ratio:g}.")
    n, dx, dy = len(x), x - x.mean(), y - y.mean()
    if abs(dx @ dy) <= 1e-12 * np.sqrt((dx @ dx) * (dy @ dy)):
        raise InputError("x and y are uncorrelated, so a functional line has no direction.")
    # The first element is the whole sample; each of the others lacks one point.
    sxx, syy, sxy = (
        u @ v - np.r_[0, u * v] * n / (n - 1) for u, v in ((dx, dx), (dy, dy), (dx, dy))
    )
    ratio = syy / sxx if variance_ratio is None else variance_ratio
    with np.errstate(divide="ignore", invalid="ignore"):
        p = (syy - ratio * sxx) / (2 * sxy)
        root = np.sign(sxy) * np.sqrt(p**2 + ratio)
        slope = np.where(p * root >= 0, p + root, ratio / (root - p))  # equal, without cancellation
    slope = sxy / sxx if variance_ratio == np.inf else slope
    intercept = y.mean() - np.r_[0, dy] / (n - 1) - slope * (x.mean() - np.r_[0, dx] / (n - 1))
    errors = float(jackknife_se(intercept[1:])), float(jackknife_se(slope[1:]))
    return _line(x, y, (intercept[0], slope[0]), errors)


@dataclass(frozen=True)
class LengthWeight:
    """Median mass = a × length^b, with lognormal scatter `sd`; the mean is exp(sd²/2) × that."""

    a: Estimate
    b: Estimate
    sd: float = 0.0

    def mass(self, length: Vector) -> np.ndarray:
        """The mean mass of fish of a length."""
        return self.a.value * np.asarray(length, float) ** self.b.value * np.exp(self.sd**2 / 2)

    def length(self, mass: Vector) -> np.ndarray:
        """The length at which fish have a mean mass."""
        return (np.asarray(mass, float) / self.mass(1.0)) ** (1 / self.b.value)


def fit_length_weight(length: Vector, mass: Vector) -> LengthWeight:
    """ln mass = ln a + b ln length, by least squares."""
    check_positive(length=length, mass=mass)
    line = fit_line(np.log(np.asarray(length, float)), np.log(np.asarray(mass, float)))
    a, lower, upper = np.exp(
        [line.intercept.value, line.intercept.lower, line.intercept.upper]
    ).tolist()
    return LengthWeight(Estimate(a, a * line.intercept.se, lower, upper), line.slope, line.sd)


def _points(x: Vector, y: Vector) -> list[np.ndarray]:
    x, y = vectors(3, x=x, y=y)
    if np.ptp(x) == 0:
        raise InputError(f"Every x is {x[0]:g}, so no line can be fitted.")
    return [x, y]


def _line(
    x: np.ndarray, y: np.ndarray, values: tuple[float, float], errors: tuple[float, float]
) -> Line:
    df, residuals = len(x) - 2, y - values[0] - values[1] * x
    intercept, slope = (Estimate.symmetric(*pair, df) for pair in zip(values, errors, strict=True))
    return Line(intercept, slope, float(np.sqrt(residuals @ residuals / df)), len(x))

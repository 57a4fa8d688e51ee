"""Straight lines: ordinary, functional, and between the logarithms of length and mass."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from fleetenv.assessment.biology.estimators.estimate import Estimate, jackknife_se
from fleetenv.errors import InputError
from fleetenv.ingest.series.vectors import Vector, check_positive, vectors


@dataclass(frozen=True)
class RegressionLine:
    """y = intercept + slope × x. `sd` is that of the vertical residuals, on n − 2 df."""

    intercept: Estimate
    slope: Estimate
    sd: float
    n: int

    def __call__(self, x: Vector | float) -> np.ndarray:
        return self.intercept.value + self.slope.value * np.asarray(x, float)


def fit_line(x: Vector, y: Vector) -> RegressionLine:
    """y on x: b = Sxy/Sxx, var b = s²/Sxx (Butterworth and others 1989, App. IV)."""
    x, y = _checked_points(x, y)
    fit = stats.linregress(x, y)
    return _line(x, y, fit.intercept, fit.intercept_stderr, fit.slope, fit.stderr)


def functional_regression(
    x: Vector, y: Vector, variance_ratio: float | None = None
) -> RegressionLine:
    """A line with error in both variables (Butterworth and others 1989, App. I).

    With λ the variance ratio and p = (Syy − λ Sxx)/(2 Sxy), the slope is p + sign(Sxy) √(p² + λ).
    Standard errors are by jack-knife.

    Parameters
    ----------
    x, y
        At least three points.
    variance_ratio
        λ: the variance of y's error over that of x's. Infinity gives y on x, and 0 gives x on y.
        By default it is Syy/Sxx, which gives the geometric-mean slope.

    Returns
    -------
    RegressionLine
        `intercept` and `slope`, each with `value`, `se`, `lower` and `upper`; the residuals' `sd`;
        and `n`. Call it for y at any x.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> fork_length, total_length = [20, 25, 31, 36, 44], [22, 28, 33, 40, 48]
    >>> line = biology.functional_regression(fork_length, total_length)
    >>> round(line.slope.value, 2), round(line.slope.se, 2)
    (1.08, 0.02)
    """
    x, y = _checked_points(x, y)
    if variance_ratio is not None and not variance_ratio >= 0:
        raise InputError(f"variance_ratio must be zero or more, not {variance_ratio:g}.")
    n = len(x)
    dx, dy = x - x.mean(), y - y.mean()
    if abs(dx @ dy) <= 1e-12 * np.sqrt((dx @ dx) * (dy @ dy)):
        raise InputError("x and y are uncorrelated, so a functional line has no direction.")

    # The jack-knife is done all at once. In each array from here on, the first element is for the
    # whole sample, and each of the others is for the sample without one point.
    out_x, out_y = np.append(0, dx), np.append(0, dy)
    sxx = dx @ dx - out_x * out_x * n / (n - 1)
    syy = dy @ dy - out_y * out_y * n / (n - 1)
    sxy = dx @ dy - out_x * out_y * n / (n - 1)
    mean_x = x.mean() - out_x / (n - 1)
    mean_y = y.mean() - out_y / (n - 1)
    slope = _functional_slope(sxx, syy, sxy, variance_ratio)
    intercept = mean_y - slope * mean_x

    intercept_se, slope_se = float(jackknife_se(intercept[1:])), float(jackknife_se(slope[1:]))
    return _line(x, y, intercept[0], intercept_se, slope[0], slope_se)


def _functional_slope(
    sxx: np.ndarray, syy: np.ndarray, sxy: np.ndarray, variance_ratio: float | None
) -> np.ndarray:
    if variance_ratio == np.inf:
        return sxy / sxx
    ratio = syy / sxx if variance_ratio is None else variance_ratio
    with np.errstate(divide="ignore", invalid="ignore"):
        p = (syy - ratio * sxx) / (2 * sxy)
        root = np.sign(sxy) * np.sqrt(p**2 + ratio)
        # The two forms are equal. The second keeps its precision where p and the root would cancel.
        return np.where(p * root >= 0, p + root, ratio / (root - p))


@dataclass(frozen=True)
class LengthWeight:
    """Median mass = a × length^b, with lognormal scatter `sd`; the mean is exp(sd²/2) × that."""

    a: Estimate
    b: Estimate
    sd: float = 0.0

    def mass(self, length: Vector | float) -> np.ndarray:
        """The mean mass of fish of a length."""
        return self.a.value * np.asarray(length, float) ** self.b.value * np.exp(self.sd**2 / 2)

    def length(self, mass: Vector | float) -> np.ndarray:
        """The length at which fish have a mean mass."""
        return (np.asarray(mass, float) / self.mass(1.0)) ** (1 / self.b.value)


def fit_length_weight(length: Vector, mass: Vector) -> LengthWeight:
    """Mass at length: ln mass = ln a + b ln length, by least squares.

    Parameters
    ----------
    length, mass
        Those of at least three fish, in any units. `a` is then in those units.

    Returns
    -------
    LengthWeight
        `a` and `b`, each with `value`, `se`, `lower` and `upper`, and the `sd` of ln mass.
        `mass(length)` is the mean mass, a L^b exp(sd²/2), and `length(mass)` is its inverse.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> fit = biology.fit_length_weight([20, 30, 40, 50, 60], [85, 260, 660, 1200, 2200])
    >>> print(f"b is {fit.b.value:.2f}, and a fish of 45 cm weighs {fit.mass(45):.0f} g")
    b is 2.96, and a fish of 45 cm weighs 911 g
    """
    check_positive(length=length, mass=mass)
    line = fit_line(np.log(np.asarray(length, float)), np.log(np.asarray(mass, float)))
    log_a = line.intercept
    a, lower, upper = np.exp([log_a.value, log_a.lower, log_a.upper]).tolist()
    return LengthWeight(Estimate(a, a * log_a.se, lower, upper), line.slope, line.sd)


def _checked_points(x: Vector, y: Vector) -> tuple[np.ndarray, np.ndarray]:
    x, y = vectors(3, x=x, y=y)
    if np.ptp(x) == 0:
        raise InputError(f"Every x is {x[0]:g}, so no line can be fitted.")
    return x, y


def _line(
    x: np.ndarray,
    y: np.ndarray,
    intercept: float,
    intercept_se: float,
    slope: float,
    slope_se: float,
) -> RegressionLine:
    df = len(x) - 2
    residuals = y - intercept - slope * x
    return RegressionLine(
        intercept=Estimate.symmetric(intercept, intercept_se, df),
        slope=Estimate.symmetric(slope, slope_se, df),
        sd=float(np.sqrt(residuals @ residuals / df)),
        n=len(x),
    )

"""Schnute's (1981) family of growth curves, and the least-squares fit of one of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from fleetenv.assessment.biology.estimators.small_problem import SmallProblem
from fleetenv.assessment.fitting.fit import Fit, fit_model
from fleetenv.assessment.fitting.parameters import Parameter
from fleetenv.assessment.fitting.problem import Arrays, Outcome, Quantities
from fleetenv.ingest.series.vectors import Vector, check_positive

PARAMETERS = ("y1", "y2", "a", "b")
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

    y1 and y2 are the sizes at ages t1 and t2. b = 1 is von Bertalanffy's curve with k = a. The
    parameters may be arrays that broadcast.

    The code writes these equations with exprel(x) = (e^x − 1)/x and logrel(x) = ln(1 + x)/x. Both
    are 1 at x = 0, so a fit can pass smoothly through a = 0 and b = 0.
    """

    y1: float | np.ndarray
    y2: float | np.ndarray
    a: float | np.ndarray
    b: float | np.ndarray
    t1: float
    t2: float

    def __call__(self, age: Vector | float) -> np.ndarray:
        """Size at age: zero before the curve leaves the axis."""
        with np.errstate(all="ignore"):
            size = np.exp(self.log_size(np.asarray(age, float)))
        # With b > 0 the equation has no value before t0; otherwise, none after it goes to infinity.
        undefined = np.isnan(size) & ~np.isnan(age)
        return np.where(undefined, np.where(self.b > 0, 0, np.inf), size)

    def log_size(self, age: np.ndarray) -> np.ndarray:
        """ln y."""
        elapsed, span = age - self.t1, self.t2 - self.t1
        g = elapsed * exprel(-self.a * elapsed) / (span * exprel(-self.a * span))
        return self._log_size_at(g)

    @property
    def asymptote(self) -> float | np.ndarray:
        """The size approached with age; infinite where growth does not level off."""
        with np.errstate(all="ignore"):
            final_g = -1 / np.expm1(-self.a * (self.t2 - self.t1))
            size = np.exp(self._log_size_at(final_g))
        levels_off = (self.a > 0) & ~np.isnan(size)
        return np.where(levels_off, size, np.inf)[()]  # [()] gives a number for a single curve

    @property
    def t0(self) -> float | np.ndarray:
        """The age at which size is zero; NaN where the curve never meets the axis."""
        span = self.t2 - self.t1
        with np.errstate(all="ignore"):
            # t0 = t1 − ln(1 + a c)/a
            c = span * exprel(-self.a * span) / np.expm1(self.b * np.log(self.y2 / self.y1))
            return np.where(self.b > 0, self.t1 - c * _logrel(self.a * c), np.nan)[()]

    def _log_size_at(self, g: np.ndarray) -> np.ndarray:
        """ln y = ln y1 + ln(1 + G ((y2/y1)^b − 1))/b."""
        log_ratio = np.log(self.y2 / self.y1)
        gain = g * log_ratio * exprel(self.b * log_ratio)
        return np.log(self.y1) + gain * _logrel(self.b * gain)


def _logrel(x: np.ndarray) -> np.ndarray:
    return np.where(x == 0, 1, np.log1p(x) / np.where(x == 0, 1, x))


def von_bertalanffy(linf: float, k: float, t0: float = 0.0) -> Schnute:
    """The growth curve L(t) = L∞ (1 − exp(−k (t − t0))), from known parameters.

    Parameters
    ----------
    linf
        L∞, the length approached with age.
    k
        The growth rate, per year.
    t0
        The age in years at which length would be zero.

    Returns
    -------
    Schnute
        Call it for the length at any ages, in the unit of `linf`. It is zero before `t0`.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> length = biology.von_bertalanffy(linf=90, k=0.25, t0=-0.5)
    >>> length([1, 5, 10]).round(1).tolist()
    [28.1, 67.2, 83.5]
    """
    check_positive(linf=linf, k=k)
    # Any two ages fix the curve. These are 1/k and 2/k after t0.
    y1, y2 = -linf * np.expm1(-1), -linf * np.expm1(-2)
    return Schnute(y1, y2, a=k, b=1.0, t1=t0 + 1 / k, t2=t0 + 2 / k)


@dataclass(frozen=True, eq=False)
class SizesAtAge:
    """Each fish's age and size, and whether errors are lognormal."""

    age: np.ndarray
    size: np.ndarray
    lognormal: bool

    @property
    def observed(self) -> np.ndarray:
        """The sizes on the scale on which errors are normal."""
        return np.log(self.size) if self.lognormal else self.size

    @property
    def nominal_sd(self) -> float:
        """The scatter that the objective assumes. Errors are rescaled to the residuals' own."""
        return float(self.observed.std()) / 10

    def fit(self, shape: str, starts: Sequence[Quantities] = ()) -> Fit:
        """The best fit of one of the `SHAPES`, from the usual starts and any others."""
        ages, fixed = np.unique(self.age), SHAPES[shape]
        span = ages[-1] - ages[0]
        least, most = self.size.min() / 1e3, self.size.max() * 10
        a_start, b_start = fixed.get("a", 2 / span), fixed.get("b", 1.0)
        parameters = [
            Parameter("y1", self.size[self.age == ages[0]].mean(), least, most),
            Parameter("y2", self.size[self.age == ages[-1]].mean(), least, most),
            Parameter("a", a_start, -20 / span, 100 / span, log=False, fixed="a" in fixed),
            Parameter("b", b_start, -15, 15, log=False, fixed="b" in fixed),
        ]
        every_fish_once = self.sums_by_age([np.ones(len(self.age))])
        data = {name: rows[0] for name, rows in every_fish_once.items()}
        data["age"] = ages
        data["lognormal"] = np.array(self.lognormal)
        data["variance"] = np.array(self.nominal_sd**2)
        return fit_model(SmallProblem(_sum_of_squares, parameters, data), [{}, *starts], jitters=4)

    def sums_by_age(self, weights: Iterable[np.ndarray]) -> Quantities:
        """What a fit needs, with a row for each set of weights of the fish.

        That is `n` and `mean` at each age, and the sum of squares `within` ages. With these, a
        refit costs no more for many fish than for few.
        """
        _, group = np.unique(self.age, return_inverse=True)
        plain_mean = np.bincount(group, self.observed) / np.bincount(group)
        # Sums are of deviations from each age's plain mean, which keeps their precision.
        deviation = self.observed - plain_mean[group]
        powers = deviation ** np.arange(3)[:, None]  # 1, d and d²
        sums = [[np.bincount(group, weight * power) for power in powers] for weight in weights]
        n, total, squares = np.swapaxes(sums, 0, 1)
        shift = total / np.where(n > 0, n, 1)
        within = (squares - n * shift**2).sum(axis=1)
        return {"n": n, "mean": plain_mean + shift, "within": np.maximum(within, 0)}

    def curve(self, values: Quantities) -> Schnute:
        """The curve for a fit's values, or the curves for a sample of them."""
        y1, y2, a, b = (values[name] for name in PARAMETERS)
        return Schnute(y1, y2, a, b, t1=self.age.min(), t2=self.age.max())

    def sd(self, fit: Fit) -> float:
        """The residuals' standard deviation."""
        return float(np.sqrt(fit.values["squares"] / (len(self.age) - len(fit.vector))))

    def aic(self, fit: Fit) -> float:
        """Of the sizes themselves, so that the two kinds of error can be compared."""
        n = len(self.age)
        variance = max(float(fit.values["squares"]) / n, 1e-12 * self.nominal_sd**2)
        jacobian = 2 * np.log(self.size).sum() if self.lognormal else 0
        return n * (1 + np.log(2 * np.pi * variance)) + jacobian + 2 * (len(fit.vector) + 1)


def _sum_of_squares(values: Arrays, data: Arrays) -> Outcome:
    age = data["age"]
    log_size = Schnute(**values, t1=age[0], t2=age[-1]).log_size(age)
    fitted = log_size if data["lognormal"] else np.exp(log_size)
    squares = (data["n"] * (data["mean"] - fitted) ** 2).sum(axis=-1) + data["within"]
    return Outcome({"sizes": squares / (2 * data["variance"])}, {"squares": squares})

"""Least squares for a Schnute curve, on fish reduced to a count and mean at each age."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fleetenv.assessment.biology.estimators.growth_curves import SHAPES, Schnute
from fleetenv.assessment.biology.estimators.small_problem import SmallProblem
from fleetenv.assessment.fitting.fit import Fit, fit_model
from fleetenv.assessment.fitting.parameters import Parameter
from fleetenv.assessment.fitting.problem import Arrays, Outcome, Quantities

PARAMETERS = ("y1", "y2", "a", "b")


def _model(values: Arrays, data: Arrays) -> Outcome:
    age = data["age"]
    log_size = Schnute(**values, t1=age[0], t2=age[-1]).log_size(age)
    fitted = log_size if data["logged"] else np.exp(log_size)
    squares = (data["n"] * (data["mean"] - fitted) ** 2).sum(axis=-1) + data["within"]
    return Outcome({"sizes": squares / (2 * data["variance"])}, {"squares": squares})


@dataclass(frozen=True, eq=False)
class Sizes:
    """Each fish's age and size, and whether errors are lognormal."""

    age: np.ndarray
    size: np.ndarray
    logged: bool

    @property
    def observed(self) -> np.ndarray:
        """The sizes on the scale on which errors are normal."""
        return np.log(self.size) if self.logged else self.size

    @property
    def nominal_sd(self) -> float:
        """The scatter that the objective assumes. Errors are rescaled to the residuals' own."""
        return float(self.observed.std()) / 10

    def cells(self, weights: Iterable[np.ndarray]) -> dict[str, np.ndarray]:
        """The sums that a fit needs, for each set of weights of the fish."""
        _, cell = np.unique(self.age, return_inverse=True)
        centres = np.bincount(cell, self.observed) / np.bincount(cell)
        powers = (self.observed - centres[cell]) ** np.arange(3)[:, None]
        sums = [[np.bincount(cell, weight * power) for power in powers] for weight in weights]
        n, first, second = np.swapaxes(sums, 0, 1)
        shift = first / np.where(n > 0, n, 1)
        within = (second - n * shift**2).sum(axis=1)
        return {"n": n, "mean": centres + shift, "within": np.maximum(within, 0)}

    def fit(self, shape: str, starts: list[dict[str, np.ndarray]] | None = None) -> Fit:
        """The best fit of one of the family's curves."""
        ages = np.unique(self.age)
        span, fixed = ages[-1] - ages[0], SHAPES[shape]
        young, old = (self.size[self.age == age].mean() for age in ages[[0, -1]])
        parameters = [
            Parameter("y1", young, self.size.min() / 1e3, self.size.max() * 10),
            Parameter("y2", old, self.size.min() / 1e3, self.size.max() * 10),
            Parameter("a", fixed.get("a", 2 / span), -20 / span, 100 / span, False, "a" in fixed),
            Parameter("b", fixed.get("b", 1.0), -15, 15, False, "b" in fixed),
        ]
        data = {name: rows[0] for name, rows in self.cells([np.ones(len(self.age))]).items()}
        data |= {
            "age": ages,
            "logged": np.array(self.logged),
            "variance": np.array(self.nominal_sd**2),
        }
        return fit_model(SmallProblem(_model, parameters, data), [{}, *(starts or [])], jitters=4)

    def curve(self, sample: Quantities) -> Schnute:
        """The curve for a fit's values, or the curves for a sample of them."""
        return Schnute(**{p: sample[p] for p in PARAMETERS}, t1=self.age.min(), t2=self.age.max())

    def sd(self, fit: Fit) -> float:
        """The residuals' standard deviation."""
        return float(np.sqrt(fit.values["squares"] / (len(self.age) - len(fit.vector))))

    def aic(self, fit: Fit) -> float:
        """Of the sizes themselves, so that the two kinds of error can be compared."""
        n, jacobian = len(self.age), 2 * np.log(self.size).sum() * self.logged
        variance = max(float(fit.values["squares"]) / n, 1e-12 * self.nominal_sd**2)
        return n * (1 + np.log(2 * np.pi * variance)) + jacobian + 2 * (len(fit.vector) + 1)

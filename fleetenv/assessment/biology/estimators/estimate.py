"""A figure with its uncertainty, and the jack-knife that gives it."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy import stats

from fleetenv.ingest.series.input_table import Vector, vectors


class Estimate(NamedTuple):
    """A value, its standard error and its 95% limits. What cannot be estimated is NaN."""

    value: float
    se: float = np.nan
    lower: float = np.nan
    upper: float = np.nan

    @classmethod
    def symmetric(cls, value: float, se: float, df: float = np.inf) -> Self:
        """Limits from Student's t."""
        reach = stats.t.ppf(0.975, df) * se
        return cls(float(value), float(se), float(value - reach), float(value + reach))

    def less(self, constant: float) -> "Estimate":
        """The estimate of this quantity minus a constant."""
        return Estimate(
            self.value - constant, self.se, self.lower - constant, self.upper - constant
        )


def jackknife_se(left_out: np.ndarray) -> np.ndarray:
    """√((n − 1)/n Σ (p₍ⱼ₎ − p̄)²) down the first axis (Butterworth and others 1989, eq. 3.6)."""
    return np.sqrt((len(left_out) - 1) * left_out.var(axis=0))


def jackknife(statistic: Callable[..., float], *columns: Vector, units: Vector = None) -> Estimate:
    """`statistic(*columns)` with its jack-knife standard error, and t limits on n − 1 df.

    Each row is left out in turn, or each of the `units`, such as years or trips.
    """
    arrays = vectors(2, **{f"column {i}": column for i, column in enumerate(columns, 1)})
    labels = np.arange(len(arrays[0])) if units is None else np.asarray(units)
    left_out = [statistic(*(a[labels != unit] for a in arrays)) for unit in np.unique(labels)]
    se = float(jackknife_se(np.array(left_out)))
    return Estimate.symmetric(statistic(*arrays), se, len(left_out) - 1)

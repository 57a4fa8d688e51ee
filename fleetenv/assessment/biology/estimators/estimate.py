"""A figure with its uncertainty, and the jack-knife that gives it."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from fleetenv.ingest.series.vectors import Vector, vectors


class Estimate(NamedTuple):
    """A value, its standard error and its 95% limits. What cannot be estimated is NaN."""

    value: float
    se: float = np.nan
    lower: float = np.nan
    upper: float = np.nan

    @classmethod
    def symmetric(cls, value: float, se: float, df: float = np.inf) -> Self:
        """Limits from Student's t."""
        half_width = stats.t.ppf(0.975, df) * se
        return cls(float(value), float(se), float(value - half_width), float(value + half_width))

    def less(self, constant: float) -> "Estimate":
        """The estimate of this quantity minus a constant."""
        return Estimate(
            self.value - constant, self.se, self.lower - constant, self.upper - constant
        )


def jackknife(
    statistic: Callable[..., float], *columns: Vector, units: ArrayLike | None = None
) -> Estimate:
    """Any statistic with its jack-knife standard error (Butterworth and others 1989, eq. 3.6).

    se = √((n − 1)/n Σ (p₍ⱼ₎ − p̄)²), where p₍ⱼ₎ is the statistic without the jth of n units.

    Parameters
    ----------
    statistic
        A function that takes the columns as arrays, and returns one number.
    columns
        One or more columns of numbers, all of one length.
    units
        A label for each row, such as its year or trip. Rows with one label are left out together.
        By default each row is left out alone.

    Returns
    -------
    Estimate
        `value` is the statistic of all rows. `lower` and `upper` are from t on n − 1 df.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> catch, hours = [12, 30, 8, 22, 15], [4, 6, 3, 5, 5]
    >>> cpue = biology.jackknife(lambda c, h: c.sum() / h.sum(), catch, hours)
    >>> round(cpue.value, 2), round(cpue.se, 2)
    (3.78, 0.5)
    """
    arrays = vectors(2, **{f"column {i}": column for i, column in enumerate(columns, 1)})
    labels = np.arange(len(arrays[0])) if units is None else np.asarray(units)
    left_out = []
    for unit in np.unique(labels):
        others = [array[labels != unit] for array in arrays]
        left_out.append(statistic(*others))
    se = float(jackknife_se(np.array(left_out)))
    return Estimate.symmetric(statistic(*arrays), se, len(left_out) - 1)


def jackknife_se(left_out: np.ndarray) -> np.ndarray:
    """The jack-knife's standard error, from a row of statistics for each unit left out."""
    return np.sqrt((len(left_out) - 1) * left_out.var(axis=0))

"""From lengths to ages: by a key, or by slicing along a growth curve."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.ingest.series.vectors import Vector, check_positive, counted


class Aged(NamedTuple):
    """Numbers by age, and the share of them whose length class had no aged fish."""

    numbers: pd.Series
    borrowed: float


@dataclass(frozen=True, eq=False)
class AgeLengthKey:
    """The share of each age (columns) in each length class (rows, named by their lower edge)."""

    shares: pd.DataFrame
    width: float

    def apply(self, length: Vector, numbers: Vector | None = None) -> Aged:
        """C_j = Σ_i C_i A_ij. A class with no aged fish takes the mean of the nearest that have."""
        length, numbers = counted(numbers, length=length)
        caught = pd.Series(numbers).groupby(size_class(length, self.width)).sum()
        # A row for each class caught, and a column for each class of the key; in class widths.
        gaps = np.abs(caught.index.to_numpy()[:, None] - self.shares.index.to_numpy()) / self.width
        least_gap = gaps.min(axis=1)
        nearest = gaps < least_gap[:, None] + 0.5
        by_key_class = caught.to_numpy() @ (nearest / nearest.sum(axis=1, keepdims=True))
        borrowed = caught[least_gap > 0.5].sum() / caught.sum()
        return Aged(self.shares.T.dot(by_key_class).rename("numbers"), float(borrowed))


def age_length_key(
    length: Vector, age: Vector, numbers: Vector | None = None, width: float = 1.0
) -> AgeLengthKey:
    """The share of each age at each length, from aged fish (Butterworth and others 1989, ch. V).

    A_ij = n_ij / Σ_j n_ij, for length class i and age j. A key reflects the strength of its year's
    cohorts, so it holds for that year only.

    Parameters
    ----------
    length
        Each fish's length, in any one unit.
    age
        Its age in years. A fraction of a year is dropped.
    numbers
        The fish that each row stands for; by default one.
    width
        The width of a length class, in the unit of `length`.

    Returns
    -------
    AgeLengthKey
        `shares` is the key. `apply(length, numbers)` gives a catch's `numbers` by age, and the
        share of it that `borrowed` the ages of another class because none of its own was aged.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> key = biology.age_length_key([21, 23, 32, 34, 36, 38], [1, 1, 1, 2, 2, 2], width=10)
    >>> key.apply(length=[25, 35], numbers=[100, 200]).numbers.to_dict()
    {1: 150.0, 2: 150.0}
    """
    check_positive(width=width)
    length, age, numbers = counted(numbers, length=length, age=age)
    fish = pd.DataFrame({"length": size_class(length, width), "age": np.floor(age).astype(int)})
    fish = fish.assign(n=numbers)[numbers > 0]
    table = fish.pivot_table("n", index="length", columns="age", aggfunc="sum", fill_value=0)
    return AgeLengthKey(table.div(table.sum(axis=1), axis=0), width)


def slice_ages(length: Vector, linf: float, k: float, t0: float = 0.0) -> np.ndarray:
    """Ages from lengths, along a von Bertalanffy curve (Butterworth and others 1989, ch. V).

    t = t0 − ln(1 − L/L∞)/k. This is crude, as it ignores the spread of length at age.

    Parameters
    ----------
    length
        Each fish's length.
    linf
        L∞, in the same unit.
    k
        The growth rate, per year.
    t0
        The age in years at which length would be zero.

    Returns
    -------
    numpy.ndarray
        Each fish's age in years; NaN for a length of L∞ or more.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> ages = biology.slice_ages([30, 60, 95], linf=90, k=0.25, t0=-0.5)
    >>> ages.round(1).tolist()
    [1.1, 3.9, nan]
    """
    check_positive(length=length, linf=linf, k=k)
    still_to_grow = 1 - np.asarray(length, float) / linf
    return t0 - np.log(np.where(still_to_grow > 0, still_to_grow, np.nan)) / k


def size_class(size: np.ndarray, width: float) -> np.ndarray:
    """The lower edge of each size's class. A size on an edge belongs to the class above it."""
    # Without the rounding, 0.3/0.1 would be just under 3.
    return np.round(np.floor(np.round(size / width, 9)) * width, 9)

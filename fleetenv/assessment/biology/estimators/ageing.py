"""From lengths to ages: by a key, or by slicing along a growth curve."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.ingest.series.input_table import Vector, check_positive, counted


class Aged(NamedTuple):
    """Numbers by age, and the share of them whose length class had no aged fish."""

    numbers: pd.Series
    borrowed: float


@dataclass(frozen=True, eq=False)
class AgeLengthKey:
    """The share of each age (columns) in each length class (rows, named by their lower edge)."""

    shares: pd.DataFrame
    width: float

    def apply(self, length: Vector, numbers: Vector = None) -> Aged:
        """C_j = Σ_i C_i A_ij. A class with no aged fish takes the mean of the nearest that have."""
        length, numbers = counted(numbers, length=length)
        caught = pd.Series(numbers).groupby(size_class(length, self.width)).sum()
        gaps = np.abs(caught.index.to_numpy()[:, None] - self.shares.index.to_numpy()) / self.width
        nearest = gaps < gaps.min(axis=1, keepdims=True) + 0.5
        weights = caught.to_numpy() @ (nearest / nearest.sum(axis=1, keepdims=True))
        borrowed = caught[gaps.min(axis=1) > 0.5].sum() / caught.sum()
        return Aged(self.shares.T.dot(weights).rename("numbers"), float(borrowed))


def age_length_key(
    length: Vector, age: Vector, numbers: Vector = None, width: float = 1.0
) -> AgeLengthKey:
    """A_ij = n_ij / Σ_j n_ij, for length class i and age j (Butterworth and others 1989, ch. V).

    A key reflects the strength of its year's cohorts, so it holds for that year only.
    """
    check_positive(width=width)
    length, age, numbers = counted(numbers, length=length, age=age)
    fish = pd.DataFrame({"length": size_class(length, width), "age": np.floor(age).astype(int)})
    table = fish.assign(n=numbers)[numbers > 0].pivot_table(
        "n", "length", "age", "sum", fill_value=0
    )
    return AgeLengthKey(table.div(table.sum(axis=1), axis=0), width)


def slice_ages(length: Vector, linf: float, k: float, t0: float = 0.0) -> np.ndarray:
    """t = t0 − ln(1 − L/L∞)/k: crude, as it ignores the spread of length at age. NaN from L∞ up."""
    check_positive(length=length, linf=linf, k=k)
    left = 1 - np.asarray(length, float) / linf
    return t0 - np.log(np.where(left > 0, left, np.nan)) / k


def size_class(size: np.ndarray, width: float) -> np.ndarray:
    """The lower edge of each size's class. A size on an edge belongs to the class above it."""
    return np.round(np.floor(np.round(size / width, 9)) * width, 9)

"""Curves in a continuous covariate: the columns that `x`, `log`, `poly` and `spline` stand for."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fleetenv.errors import InputError
from fleetenv.glm.formula import Variable
from fleetenv.partitions import Parts

Basis = Callable[[np.ndarray], list[np.ndarray]]
"""From a covariate's values to its columns."""

CycleEnds = tuple[float, float]
"""Two values of a covariate that are the same point in its cycle, such as months 1 and 13."""


def learn_basis(variable: Variable, values: Parts[np.ndarray], cycle: CycleEnds | None) -> Basis:
    """A variable's basis, scaled or knotted to suit all of its values in any order."""
    if variable.function == "spline":
        return _spline(variable, values, cycle)
    transform = np.log if variable.function == "log" else np.asarray
    size, total, squares = values.total(lambda x: _sums(transform(x)))
    if variable.function != "poly":
        return partial(_powers, transform, 0.0, np.sqrt(squares / size) or 1.0, 1)
    mean = total / size
    spread = np.sqrt(max(squares / size - mean**2, 0)) or 1.0
    return partial(_powers, transform, mean, spread, int(variable.size or 1))


def _sums(x: np.ndarray) -> np.ndarray:
    return np.array([len(x), x.sum(), np.square(x).sum()])


def _powers(
    transform: Callable, centre: float, scale: float, degree: int, x: np.ndarray
) -> list[np.ndarray]:
    powers = [(transform(x) - centre) / scale]
    while len(powers) < degree:
        powers.append(powers[-1] * powers[0])
    return powers


def _spline(variable: Variable, values: Parts[np.ndarray], cycle: CycleEnds | None) -> Basis:
    """A natural cubic spline with knots at quantiles, as R's `ns`; or a cyclic one, evenly knotted.

    Column j is the spline that is 1 at knot j and 0 at the others. The first is left to the
    intercept.
    """
    from scipy.interpolate import CubicSpline

    df = int(variable.size or 1)
    if cycle:
        heights = np.eye(df + 1)[[*range(df + 1), 0], 1:]
        return partial(_columns, CubicSpline(np.linspace(*cycle, df + 2), heights, 0, "periodic"))
    knots = np.unique(quantiles(values, np.linspace(0, 1, df + 1)))
    if len(knots) <= df:
        raise InputError(
            f"{variable.column} has too few distinct values for {variable}. "
            f"Lower the df, or use factor({variable.column})."
        )
    return partial(_columns, CubicSpline(knots, np.eye(df + 1)[:, 1:], 0, "natural"))


def _columns(spline: Callable, x: np.ndarray) -> list[np.ndarray]:
    return list(np.ascontiguousarray(spline(x).T))


def value_counts(values: Parts[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values in all parts, sorted, and how often each occurs."""
    tallies = values.each(partial(np.unique, return_counts=True))
    found, counts = map(np.concatenate, zip(*tallies, strict=True))
    distinct, position = np.unique(found, return_inverse=True)
    return distinct, np.bincount(position, counts)


def quantiles(values: Parts[np.ndarray], shares: np.ndarray) -> np.ndarray:
    """Exact quantiles (R's type 7) of values held in parts."""
    distinct, counts = value_counts(values)
    ends = np.cumsum(counts)
    rank = shares * (ends[-1] - 1)
    below, above = (
        distinct[ends.searchsorted(r, "right")] for r in (np.floor(rank), np.ceil(rank))
    )
    return below + (above - below) * (rank % 1)

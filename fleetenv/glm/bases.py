"""The columns that make a curve in one covariate: powers, splines and penalised smooths."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fleetenv.glm.formula import Variable

if TYPE_CHECKING:
    from scipy.interpolate import CubicSpline

_TRANSFORMS = {"log": np.log, "sqrt": np.sqrt}

_Columns = Callable[[np.ndarray], list[np.ndarray]]


@dataclass(frozen=True)
class Basis:
    """From a covariate's values to its `size` columns, of which the last `penalised` bend."""

    variable: Variable
    columns: _Columns
    size: int
    penalised: int = 0

    def __call__(self, values: np.ndarray) -> list[np.ndarray]:
        return self.columns(transformed(self.variable, values))


def transformed(variable: Variable, values: np.ndarray) -> np.ndarray:
    """A column's values after any logs and roots. They are not finite where those do not exist."""
    with np.errstate(divide="ignore", invalid="ignore"):
        for name in variable.transforms:
            values = _TRANSFORMS[name](values)
    return values


def powers(variable: Variable, centre: float, scale: float, degree: int) -> Basis:
    """The powers of (x − centre) / scale."""
    return Basis(variable, partial(_powers, centre, scale, degree), degree)


def spline(variable: Variable, knots: np.ndarray, cyclic: bool) -> Basis:
    """A natural cubic spline, as R's `ns`; or a cyclic one, whose end knots are the same point.

    Column j is the spline that is 1 at knot j and 0 at the others. The first is left to the
    intercept.
    """
    heights = _unit_heights(len(knots), cyclic)[:, 1:]
    return Basis(variable, partial(_columns, _cubic(knots, heights, cyclic)), heights.shape[1])


def smooth(variable: Variable, knots: np.ndarray, cyclic: bool) -> Basis:
    """The same splines as a straight line and further columns, in which ∫ f″² ∝ Σ β².

    This is the cubic regression spline of Wood (2017, sections 5.3.1 and 5.8). A cycle has no line.
    """
    unit = _unit_heights(len(knots), cyclic)
    # f″ is linear between knots, so the integral of its square is exact.
    bend, width = _cubic(knots, unit, cyclic)(knots, 2), np.diff(knots)[:, None]
    middle, half_range = (bend[1:] + bend[:-1]) / 2, (bend[1:] - bend[:-1]) / 2
    penalty = middle.T @ (width * middle) + half_range.T @ (width * half_range) / 3
    values, vectors = np.linalg.eigh(penalty)
    free = 1 if cyclic else 2
    values, vectors = values[free:], vectors[:, free:]
    heights = unit @ vectors * np.sqrt(len(knots) * values[0] / values)
    if not cyclic:
        heights = np.column_stack([(knots - knots.mean()) / knots.std(), heights])
    columns = partial(_columns, _cubic(knots, heights, cyclic))
    return Basis(variable, columns, heights.shape[1], penalised=len(values))


def _powers(centre: float, scale: float, degree: int, x: np.ndarray) -> list[np.ndarray]:
    columns = [(x - centre) / scale]
    while len(columns) < degree:
        columns.append(columns[-1] * columns[0])
    return columns


def _unit_heights(knots: int, cyclic: bool) -> np.ndarray:
    return np.eye(knots - 1)[[*range(knots - 1), 0]] if cyclic else np.eye(knots)


def _cubic(knots: np.ndarray, heights: np.ndarray, cyclic: bool) -> "CubicSpline":
    from scipy.interpolate import CubicSpline

    return CubicSpline(knots, heights, 0, "periodic" if cyclic else "natural")


def _columns(cubic: "CubicSpline", x: np.ndarray) -> list[np.ndarray]:
    """A natural spline goes on straight beyond its end knots."""
    within = x if cubic.extrapolate == "periodic" else np.clip(x, cubic.x[0], cubic.x[-1])
    values, beyond = cubic(within), within != x
    values[beyond] += cubic(within[beyond], 1) * (x - within)[beyond, None]
    return list(np.ascontiguousarray(values.T))

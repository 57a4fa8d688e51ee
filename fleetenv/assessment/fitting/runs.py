"""Whether residuals keep one sign for too long."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from fleetenv.ingest.series.input_table import Vector, vectors


class Runs(NamedTuple):
    """The number of runs of one sign, with P(U ≤ runs) and P(U ≥ runs)."""

    runs: int
    p_too_few: float
    p_too_many: float


def runs_test(residuals: Vector) -> Runs:
    """The exact runs test on residuals in order (Butterworth and others 1989, App. III).

    With a positive and b negative signs, P(U = 2j) ∝ 2 C(a−1, j−1) C(b−1, j−1), and
    P(U = 2j + 1) is (a + b − 2j)/(2j) times that. Zeros have no sign and are passed over.
    """
    [values] = vectors(residuals=residuals)
    positive = values[values != 0] > 0
    runs, a, b = 1 + int(np.diff(positive).sum()), int(positive.sum()), int((~positive).sum())
    if not a or not b:
        return Runs(runs, 1.0, 1.0)
    j = np.arange(1, min(a, b) + 1)
    even = stats.hypergeom.pmf(j - 1, a + b - 2, a - 1, b - 1) if min(a, b) > 1 else np.ones(1)
    chances = np.column_stack([even, even * (a + b - 2 * j) / (2 * j)]).ravel()
    chances /= chances.sum()
    return Runs(runs, float(chances[: runs - 1].sum()), float(chances[runs - 2 :].sum()))

"""Whether residuals keep one sign for too long."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from fleetenv.ingest.series.vectors import Vector, vectors


class Runs(NamedTuple):
    """The number of runs of one sign, with P(U ≤ runs) and P(U ≥ runs)."""

    runs: int
    p_too_few: float
    p_too_many: float


def runs_test(residuals: Vector) -> Runs:
    """The exact runs test: whether residuals keep one sign for too long.

    With a positive and b negative signs, the number of runs U has P(U = 2j) ∝ 2 C(a−1, j−1)
    C(b−1, j−1), and P(U = 2j + 1) is (a + b − 2j)/(2j) times that (Butterworth and others 1989,
    App. III).

    Parameters
    ----------
    residuals
        In the order of time, age or size. Zeros have no sign, and are left out.

    Returns
    -------
    Runs
        The number of `runs`; `p_too_few`, the chance of so few or fewer, which is small where the
        residuals have a trend; and `p_too_many`, the chance of so many or more.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> test = biology.runs_test([1, 1, -1, -1, -1, 1, 1, 1, 1, -1, -1, 1, 1, 1])
    >>> test.runs, round(test.p_too_few, 3)
    (5, 0.119)
    """
    [values] = vectors(residuals=residuals)
    positive = values[values != 0] > 0
    a, b = int(positive.sum()), int((~positive).sum())
    runs = 1 + int((positive[1:] != positive[:-1]).sum())
    if a == 0 or b == 0:
        return Runs(runs, 1.0, 1.0)

    j = np.arange(1, min(a, b) + 1)
    # The hypergeometric is in proportion to C(a−1, j−1) C(b−1, j−1), and does not overflow.
    even = stats.hypergeom.pmf(j - 1, a + b - 2, a - 1, b - 1) if min(a, b) > 1 else np.ones(1)
    odd = even * (a + b - 2 * j) / (2 * j)
    chances = np.column_stack([even, odd]).ravel()
    chances /= chances.sum()
    possible_runs = 2 + np.arange(len(chances))
    too_few, too_many = chances[possible_runs <= runs], chances[possible_runs >= runs]
    return Runs(runs, float(too_few.sum()), float(too_many.sum()))

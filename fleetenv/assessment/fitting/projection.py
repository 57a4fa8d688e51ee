"""Replicates carried into the future, and the catch limit that their spread allows."""

from collections.abc import Callable

import numpy as np

from fleetenv.assessment.fitting.problem import Quantities


def project(
    advance: Callable[[Quantities, int], Quantities], state: Quantities, years: int
) -> Quantities:
    """Apply `advance(state, year)` to all replicates at once, for years 0, 1, …

    Each quantity that it returns comes back with the axes (replicate, year, …).
    """
    path = []
    for year in range(years):
        state = advance(state, year)
        path.append(state)
    return {name: np.stack([step[name] for step in path], axis=1) for name in path[0]}


def precautionary(quota: float, cv: float, precaution: float) -> float:
    """Q (1 − λ CV), and never below zero (Andrew 1986, eq. 8.1)."""
    return float(quota * np.maximum(1 - precaution * cv, 0)) if quota > 0 else 0.0

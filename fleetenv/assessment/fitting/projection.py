"""Replicates carried into the future."""

from collections.abc import Callable

import numpy as np

from fleetenv.assessment.fitting.problem import Sample


def project(advance: Callable[[Sample, int], Sample], state: Sample, years: int) -> Sample:
    """Apply `advance(state, year)` to all replicates at once, for years 0, 1, …

    Each quantity that it returns comes back with the axes (replicate, year, …).
    """
    path = [state := advance(state, year) for year in range(years)]
    return {name: np.stack([step[name] for step in path], axis=1) for name in path[0]}

"""Zeros that a log-link model can fit exactly, by sending an effect to minus infinity.

Such records say nothing about any other effect, and while they remain the likelihood has no
maximum (Correia, Guimarães and Zylkin 2019, arXiv:1903.01633).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from fleetenv.glm.cells import Observed
from fleetenv.glm.design import Design, distinct_rows
from fleetenv.glm.fit import rows_for, weighted_gram
from fleetenv.glm.formula import Term, Terms
from fleetenv.glm.rank import ESTIMABLE_TOLERANCE, Rank
from fleetenv.glm.sample import Chunk, Sample


@dataclass(frozen=True)
class EmptyLevels:
    """A term's levels in which some sum is zero, and the groups that are in them."""

    term: Term
    levels: pd.DataFrame
    groups: np.ndarray


def empty_levels(sample: Sample, terms: Terms, totals: np.ndarray) -> list[EmptyLevels]:
    """For each term of factors alone, the levels over whose groups `totals` sums to zero."""
    found = []
    for term in terms:
        if not any(variable in sample.bases for variable in term.variables):
            codes, levels = distinct_rows(sample.groups[[str(v) for v in term.variables]])
            if (empty := np.bincount(codes, totals) == 0).any():
                found.append(EmptyLevels(term, levels[empty], empty[codes]))
    return found


def positive_gram(observed: Observed, design: Design) -> np.ndarray:
    """X′WX of the cells with a response above zero."""
    rows = rows_for(observed, design)
    return weighted_gram(design, rows, lambda cells, _: cells.weight * (cells.rate > 0))


def without_separated(sample: Sample, design: Design, positive: Rank) -> Sample:
    """The sample less the zeros that a combination of terms separates.

    They are the rows with x′d < 0, for a direction d that leaves every positive record's predictor
    as it is and raises no other. A linear programme finds the d that lowers the most.
    """
    null = np.where(np.abs(positive.null) < ESTIMABLE_TOLERANCE, 0, positive.null)

    def free_rows(chunk: Chunk) -> np.ndarray:
        points = design.points(chunk.group, chunk.covariates)
        free = np.abs(design.predictor(points, probe)) > ESTIMABLE_TOLERANCE
        some = chunk.take(free & (chunk.response == 0))
        rows = design.matrix(design.points(some.group, some.covariates)) @ null
        return np.unique(rows.round(9), axis=0)

    # Any generic mix of the free directions moves just the rows that one of them moves.
    probe = null @ np.random.default_rng(0).uniform(1, 2, null.shape[1])
    rows = np.unique(np.concatenate(list(sample.chunks.each(free_rows))), axis=0)
    if not len(rows) or not (direction := null @ _most_lowering(rows)).any():
        return sample
    return sample.where(
        lambda c: design.predictor(design.points(c.group, c.covariates), direction) > -0.5
    )


def _most_lowering(rows: np.ndarray) -> np.ndarray:
    """Maximise Σ s subject to rows·d + s ≤ 0 and 0 ≤ s ≤ 1; zeros if no row can be lowered."""
    from scipy.optimize import linprog

    height, width = rows.shape
    solution = linprog(
        np.r_[np.zeros(width), -np.ones(height)],
        A_ub=sparse.hstack([sparse.csr_array(rows), sparse.eye_array(height)]),
        b_ub=np.zeros(height),
        bounds=[(None, None)] * width + [(0, 1)] * height,
    )
    return solution.x[:width] if solution.success and solution.fun < -0.5 else np.zeros(width)

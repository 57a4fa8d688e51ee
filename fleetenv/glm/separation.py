"""Records that a model can fit exactly, by sending an effect to infinity.

Such records say nothing about any other effect, and while they remain the likelihood has no
maximum (Correia, Guimarães and Zylkin 2019, arXiv:1903.01633).
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import sparse

from fleetenv.glm.cells import Observed
from fleetenv.glm.design import Design, DesignPoints, distinct_rows
from fleetenv.glm.fit import rows_for, weighted_gram
from fleetenv.glm.formula import Term, Terms
from fleetenv.glm.rank import ESTIMABLE_TOLERANCE, Rank
from fleetenv.glm.sample import Chunk, EncodedSample

MAX_SEARCH = 5_000_000


@dataclass(frozen=True)
class InfiniteEffect:
    """Levels of a term whose effect is infinite, with that sign; and the records that they take."""

    term: Term
    levels: pd.DataFrame
    sign: int
    records: int


def without_bounded(
    sample: EncodedSample, terms: Terms, signs: list[int]
) -> tuple[EncodedSample, list[InfiniteEffect]]:
    """The sample less the levels with only zeros (sign −1) or no zeros (sign 1), and those levels.

    Taking out one level can leave another one-sided, so the search repeats until it finds none.
    """
    smooth = [term for term in terms if any(v in sample.bases for v in term.variables)]
    factors = {t: [str(v) for v in t.variables] for t in terms if t not in smooth}
    coded = {term: distinct_rows(sample.groups[names]) for term, names in factors.items()}
    against = {-1: sample.positives, 1: sample.counts - sample.positives}
    left, bounds, searching = sample.counts > 0, [], True
    while searching:
        searching = False
        for sign, (term, (codes, levels)) in product(signs, coded.items()):
            records = np.bincount(codes, sample.counts * left)
            if (found := (records > 0) & (np.bincount(codes, against[sign] * left) == 0)).any():
                bounds.append(InfiniteEffect(term, levels[found], sign, int(records[found].sum())))
                left, searching = left & ~found[codes], True
    return sample.in_groups(left), bounds


def positive_gram(observed: Observed, design: Design) -> np.ndarray:
    """X′WX of the cells with a response above zero."""
    rows = rows_for(observed, design)
    return weighted_gram(design, rows, lambda cells, _: cells.weight * (cells.rate > 0))


def without_separated(sample: EncodedSample, design: Design, positive: Rank) -> EncodedSample:
    """The sample less the zeros that a combination of terms separates.

    They are the rows with x′d < 0, for a direction d that leaves every positive record's predictor
    as it is and raises no other. A linear programme finds the d that lowers the most.
    """
    null = np.where(np.abs(positive.null) < ESTIMABLE_TOLERANCE, 0, positive.null)

    def free_rows(chunk: Chunk) -> np.ndarray:
        points = design.points(chunk.group, chunk.covariates)
        free = np.abs(design.predictor(points, positive.probe)) > ESTIMABLE_TOLERANCE
        some = chunk.take(free & (chunk.response == 0))
        rows = design.matrix(design.points(some.group, some.covariates)) @ null
        return np.unique(rows.round(9), axis=0)

    rows = np.unique(np.concatenate(list(sample.chunks.each(free_rows))), axis=0)
    if not len(rows) or not (direction := null @ _most_lowering(rows)).any():
        return sample
    return sample.where(
        lambda c: design.predictor(design.points(c.group, c.covariates), direction) > -0.5
    )


def without_one_sided(sample: EncodedSample, design: Design) -> EncodedSample:
    """The sample less the groups that some factors together give a presence of exactly 0 or 1.

    The direction d must leave alone every row with both zeros and positives, raise no row of zeros
    and lower no row of positives. The sample is returned as it is if the search would be too large.
    """
    rows = design.row_of_group
    records, caught = (np.bincount(rows, n) for n in (sample.counts, sample.positives))
    rank = Rank.of(design.gram(np.array([(caught > 0) & (caught < records)], float)))
    signed = (
        design.matrix(DesignPoints(np.arange(design.rows), [])) * np.where(caught, -1, 1)[:, None]
    )
    free = np.flatnonzero((records > 0) & ~rank.estimable(signed))
    if not 0 < len(free) * rank.null.shape[1] < MAX_SEARCH:
        return sample
    direction = rank.null @ _most_lowering((signed.tocsr()[free] @ rank.null).round(9))
    return sample.in_groups((signed @ direction > -0.5)[rows])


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

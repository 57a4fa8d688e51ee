"""A fit that allows for infinite effects, and knows which of its predictions the data determine.

A model can fit some records exactly, by sending an effect to infinity: those of a level with only
zeros, for example. This is called separation. Such records say nothing about any other effect, and
while they remain the likelihood has no maximum (Correia, Guimarães and Zylkin 2019,
arXiv:1903.01633). So they are found first, and the fit is to the rest.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import sparse

from fleetenv.glm.design import (
    ESTIMABLE_TOLERANCE,
    INTERCEPT,
    Design,
    DesignPoints,
    Rank,
    distinct_rows,
    level_positions,
    summing_matrix,
)
from fleetenv.glm.families import Lognormal, Presence
from fleetenv.glm.fit import (
    ConvergenceError,
    GlmCells,
    GlmFit,
    Observed,
    fit_design,
    rows_for,
    weighted_gram,
)
from fleetenv.glm.formula import Term, Terms
from fleetenv.glm.sample import Chunk, EncodedSample

# On a log or logit scale, as good as infinite.
CERTAIN = 200.0
MAX_SEARCH = 5_000_000
_NULL_DEVIANCES: WeakKeyDictionary[Observed, float] = WeakKeyDictionary()


@dataclass(frozen=True)
class InfiniteEffect:
    """Levels of a term whose effect is infinite, with that sign; and their number of records."""

    term: Term
    levels: pd.DataFrame
    sign: int
    records: int


@dataclass(frozen=True, eq=False)
class GlmModel:
    """A model of some records, in which some effects may be infinite.

    `fit` is to the records of `observed` that are not fitted exactly by an infinite effect.
    `evidence` is X′WX of the records that can fix an effect. Under a log link those are the
    positive ones: zeros alone bound an effect, but give it no value worth reporting.
    """

    observed: Observed
    fit: GlmFit
    infinite_effects: list[InfiniteEffect]
    evidence: np.ndarray | None = None

    @property
    def design(self) -> Design:
        """The model's columns."""
        return self.fit.design

    @property
    def terms(self) -> Terms:
        """The model's terms."""
        return self.fit.design.terms

    @property
    def is_mixed(self) -> bool:
        """True if any term is random."""
        return self.design.size > self.design.fixed

    @property
    def parameters(self) -> int:
        """The independent fixed effects, infinite ones included, and any variances."""
        infinite = sum(len(effect.levels) for effect in self.infinite_effects)
        return self.fit.fixed_parameters + infinite + self.fit.variance_parameters

    @cached_property
    def r2(self) -> float:
        """The share of the deviance explained; for the lognormal, the usual R²."""
        null = _null_deviance(self.observed)
        return 1 - self.fit.deviance / null if null > 1e-20 * self.observed.sample.size else 0.0

    @cached_property
    def rank(self) -> Rank:
        """What the evidence determines."""
        if self.evidence is None:
            return self.fit.rank
        return Rank.of(self.evidence).padded(self.design.size)

    @cached_property
    def group_points(self) -> DesignPoints:
        """The mean row of X in each group."""
        return self.design.group_points(self.observed.sample)

    def summed_row(self, weights: np.ndarray) -> np.ndarray:
        """The groups' mean rows of X, weighted and added up."""
        return self.design.project(self.design.sums(self.group_points, weights))

    def comparable_groups(self, rank: Rank, terms: Terms) -> np.ndarray:
        """A label for each group, shared by those whose differences in some terms are estimable."""
        probe = rank.probe * self.design.columns_of(*terms)
        values = self.design.predictor(self.group_points, probe)
        ordered = np.sort(values)
        starts = ordered[1:][np.diff(ordered) > ESTIMABLE_TOLERANCE]
        return starts.searchsorted(values, "right")

    @cached_property
    def main_effects(self) -> "MainEffects":
        """The model without its fixed interactions."""
        mains = [term for term in self.terms if len(term.variables) == 1 or term.random]
        if len(mains) == len(self.terms):
            return MainEffects(self.rank, self.fit.beta, None)
        columns, fixed = self.design.columns_of(INTERCEPT, *mains), self.design.fixed
        inside = self.fit.information * np.outer(columns[:fixed], columns[:fixed])
        projection = Rank.of(inside).solve(inside, self.fit.information)
        beta = np.r_[projection @ self.fit.beta[:fixed], self.fit.beta[fixed:]]
        return MainEffects(self.rank_of(columns), beta, projection)

    def rank_of(self, columns: np.ndarray) -> Rank:
        """What the evidence would determine in a model of only some columns."""
        evidence = self.fit.information if self.evidence is None else self.evidence
        fixed = columns[: self.design.fixed]
        rank = Rank.of(evidence * np.outer(fixed, fixed))
        return replace(rank, null=rank.null * fixed[:, None]).padded(len(columns))

    def offsets(self, frame: pd.DataFrame, terms: Terms) -> np.ndarray:
        """What some terms' infinite effects add to each row. The first found outweighs all."""
        offsets = np.zeros(len(frame))
        for precedence, effect in enumerate(reversed(self.infinite_effects)):
            if effect.term in terms:
                applies = level_positions(frame, effect.levels) >= 0
                offsets[applies] += effect.sign * CERTAIN * 2.0**precedence
        return offsets

    def scores_by(self, labels: np.ndarray) -> sparse.csr_array:
        """The score vector summed within clusters, given each group's cluster."""
        design, family, beta = self.design, self.fit.family, self.fit.beta

        def scores(part: tuple[GlmCells, DesignPoints]) -> sparse.csr_array:
            cells, points = part
            eta = design.predictor(points, beta)
            score = family.derivatives(cells.rate, cells.weight, eta).score
            by_cluster = summing_matrix(labels[cells.group], score, labels.max() + 1)
            return by_cluster @ design.matrix(points)

        return rows_for(self.fit.observed, design).total(scores)


@dataclass(frozen=True)
class MainEffects:
    """The weighted least-squares projection of a model's predictor on its main effects.

    For the lognormal this is the fit without interactions. Its coefficients are Mβ, so errors
    carry through; M is None for a model that has no interactions.
    """

    rank: Rank
    beta: np.ndarray
    projection: np.ndarray | None

    def in_full_model(self, gradient: np.ndarray) -> np.ndarray:
        """A gradient in these coefficients as one in the full model's."""
        if self.projection is None:
            return gradient
        fixed, random = np.hsplit(gradient, [len(self.projection)])
        return np.hstack([fixed @ self.projection, random])


def fit_model(
    observed: Observed,
    terms: Terms,
    start: GlmModel | None = None,
    smoothness: Mapping[Term, float] | None = None,
) -> GlmModel:
    """Fit an intercept and fixed terms. `start` is a model of the same sample to start from.

    Smooths have the `smoothness` given, or else that of `start`.
    """
    if smoothness is None and start is not None:
        smoothness = start.design.smoothness
    sample, design = observed.sample, Design(observed.sample, terms, smoothness)
    earlier = start.fit if start else None
    if isinstance(observed.family, Lognormal) or not sample.zeros:
        return GlmModel(observed, fit_design(observed, design, earlier), [])
    if isinstance(observed.family, Presence):
        return _fit_presence(observed, design, earlier)
    finite, infinite = without_infinite_effects(sample, terms, [-1])
    evidence = _positive_gram(observed, design)
    finite = _without_separated_zeros(finite, design, Rank.of(evidence))
    return GlmModel(observed, fit_design(observed.on(finite), design, earlier), infinite, evidence)


def _fit_presence(observed: Observed, design: Design, start: GlmFit | None) -> GlmModel:
    """The search for separation by several terms is slow, so it waits until a fit has failed."""
    sample = observed.sample
    finite, infinite = without_infinite_effects(sample, design.terms, [-1, 1])
    try:
        fit = fit_design(observed.on(finite), design, start)
    except ConvergenceError:
        factors = tuple(t for t in design.terms if not set(t.variables) & set(sample.bases))
        fewer = _without_certain_groups(finite, Design(sample, factors))
        if fewer is finite:
            raise
        fit = fit_design(observed.on(fewer), design)
    return GlmModel(observed, fit, infinite)


def without_infinite_effects(
    sample: EncodedSample, terms: Terms, signs: list[int]
) -> tuple[EncodedSample, list[InfiniteEffect]]:
    """The sample less the levels with only zeros (sign −1) or no zeros (sign 1), and those levels.

    Taking out one level can leave another one-sided, so the search repeats until it finds none.
    """
    coded = {
        term: distinct_rows(sample.groups[[str(variable) for variable in term.variables]])
        for term in terms
        if not any(variable in sample.bases for variable in term.variables)
    }
    # One catch keeps an effect from minus infinity, and one zero keeps it from plus infinity.
    records_against = {-1: sample.positives, 1: sample.counts - sample.positives}
    kept, infinite = sample.counts > 0, []
    searching = True
    while searching:
        searching = False
        for sign, (term, (codes, levels)) in product(signs, coded.items()):
            records = np.bincount(codes, sample.counts * kept)
            found = (records > 0) & (np.bincount(codes, records_against[sign] * kept) == 0)
            if found.any():
                infinite.append(
                    InfiniteEffect(term, levels[found], sign, int(records[found].sum()))
                )
                kept = kept & ~found[codes]
                searching = True
    return sample.in_groups(kept), infinite


def _positive_gram(observed: Observed, design: Design) -> np.ndarray:
    """X′WX of the cells with a response above zero."""
    rows = rows_for(observed, design)
    gram = weighted_gram(design, rows, lambda cells, _: cells.weight * (cells.rate > 0))
    return design.penalised(gram)


def _without_separated_zeros(
    sample: EncodedSample, design: Design, positive: Rank
) -> EncodedSample:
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
    if not len(rows):
        return sample
    direction = null @ _most_lowering(rows)
    if not direction.any():
        return sample
    return sample.where(
        lambda c: design.predictor(design.points(c.group, c.covariates), direction) > -0.5
    )


def _without_certain_groups(sample: EncodedSample, design: Design) -> EncodedSample:
    """The sample less the groups that some factors together give a presence of exactly 0 or 1.

    The direction d must leave alone every row with both zeros and positives, raise no row of zeros
    and lower no row of positives. The sample is returned as it is if the search would be too large.
    """
    rows = design.row_of_group
    records, caught = np.bincount(rows, sample.counts), np.bincount(rows, sample.positives)
    has_both = (caught > 0) & (caught < records)
    rank = Rank.of(design.gram(np.array([has_both], float)))
    every_row = design.matrix(DesignPoints(np.arange(design.rows), []))
    signed = every_row * np.where(caught, -1, 1)[:, None]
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


def _null_deviance(observed: Observed) -> float:
    if observed not in _NULL_DEVIANCES:
        _NULL_DEVIANCES[observed] = fit_design(observed, Design(observed.sample, ())).deviance
    return _NULL_DEVIANCES[observed]

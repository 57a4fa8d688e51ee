"""A fit that allows for infinite effects, and knows which of its predictions the data determine."""

from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import sparse

from fleetenv.glm.cells import GlmCells, Observed
from fleetenv.glm.design import INTERCEPT, Design, DesignPoints, level_positions
from fleetenv.glm.families import Lognormal, Presence
from fleetenv.glm.fit import ConvergenceError, GlmFit, fit_design, rows_for
from fleetenv.glm.formula import Terms
from fleetenv.glm.rank import ESTIMABLE_TOLERANCE, Rank
from fleetenv.glm.separation import (
    InfiniteEffect,
    positive_gram,
    without_bounded,
    without_one_sided,
    without_separated,
)

# On a log or logit scale, as good as infinite.
CERTAIN = 200.0
_NULL_DEVIANCES: WeakKeyDictionary[Observed, float] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class GlmModel:
    """`fit` is to the records of `observed` that are not fitted exactly by an infinite effect.

    `evidence` is X′WX of the records that can fix an effect. Under a log link those are the
    positive ones: zeros alone bound an effect, but give it no value worth reporting.
    """

    observed: Observed
    fit: GlmFit
    bounds: list[InfiniteEffect]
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
        infinite = sum(len(bound.levels) for bound in self.bounds)
        return len(self.fit.rank) + infinite + self.fit.variance_parameters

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
        for weight, bound in enumerate(reversed(self.bounds)):
            if bound.term in terms:
                held = level_positions(frame, bound.levels) >= 0
                offsets += held * bound.sign * CERTAIN * 2.0**weight
        return offsets

    def scores_by(self, labels: np.ndarray) -> sparse.csr_array:
        """The score vector summed within clusters, given each group's cluster."""
        design, family, beta = self.design, self.fit.family, self.fit.beta

        def scores(part: tuple[GlmCells, DesignPoints]) -> sparse.csr_array:
            cells, points = part
            score = family.slope(cells.rate, cells.weight, design.predictor(points, beta)).score
            return summing(labels[cells.group], score, labels.max() + 1) @ design.matrix(points)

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

    def pulled_back(self, gradient: np.ndarray) -> np.ndarray:
        """A gradient in these coefficients as one in the full model's."""
        if self.projection is None:
            return gradient
        fixed, random = np.hsplit(gradient, [len(self.projection)])
        return np.hstack([fixed @ self.projection, random])


def fit_model(observed: Observed, terms: Terms, start: GlmModel | None = None) -> GlmModel:
    """Fit an intercept and fixed terms. `start` is a model of the same sample to set out from."""
    sample, family = observed.sample, observed.family
    design, earlier = Design(sample, terms), start.fit if start else None
    if isinstance(family, Lognormal) or not sample.zeros:
        return GlmModel(observed, fit_design(observed, design, earlier), [])
    evidence = None
    if isinstance(family, Presence):
        finite, bounds = without_bounded(sample, terms, [-1, 1])
        try:
            return GlmModel(observed, fit_design(observed.on(finite), design, earlier), bounds)
        except ConvergenceError:
            factors = tuple(t for t in terms if not set(t.variables) & set(sample.bases))
            if (fewer := without_one_sided(finite, Design(sample, factors))) is finite:
                raise
            finite, earlier = fewer, None
    else:
        finite, bounds = without_bounded(sample, terms, [-1])
        evidence = positive_gram(observed, design)
        finite = without_separated(finite, design, Rank.of(evidence))
    return GlmModel(observed, fit_design(observed.on(finite), design, earlier), bounds, evidence)


def _null_deviance(observed: Observed) -> float:
    if observed not in _NULL_DEVIANCES:
        _NULL_DEVIANCES[observed] = fit_design(observed, Design(observed.sample, ())).deviance
    return _NULL_DEVIANCES[observed]


def summing(labels: np.ndarray, weights: np.ndarray, size: int) -> sparse.csr_array:
    """The matrix that forms weighted sums of rows by label."""
    return sparse.csr_array((weights, (labels, np.arange(len(labels)))), (size, len(labels)))

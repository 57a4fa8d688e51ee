"""A fit that allows for infinite effects, and knows which of its predictions the data determine."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from fleetenv.glm.cells import Cells, Observed
from fleetenv.glm.design import INTERCEPT, Design, Points, level_positions
from fleetenv.glm.families import Lognormal, Presence
from fleetenv.glm.fit import ConvergenceError, Fit, fit_design, rows_for
from fleetenv.glm.formula import Terms
from fleetenv.glm.rank import Rank
from fleetenv.glm.separation import (
    Bound,
    positive_gram,
    without_bounded,
    without_one_sided,
    without_separated,
)

# On a log or logit scale, as good as infinite.
CERTAIN = 200.0


@dataclass(frozen=True, eq=False)
class Model:
    """`fit` is to the records of `observed` that are not fitted exactly by an infinite effect.

    `evidence` is X′WX of the records that can fix an effect. Under a log link those are the
    positive ones: zeros alone bound an effect, but give it no value worth reporting.
    """

    observed: Observed
    fit: Fit
    bounds: list[Bound]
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
    def parameters(self) -> int:
        """The independent coefficients, infinite ones included."""
        return len(self.fit.rank) + sum(len(bound.levels) for bound in self.bounds)

    @cached_property
    def r2(self) -> float:
        """The share of the deviance explained; for the lognormal, the usual R²."""
        null = fit_design(self.observed, Design(self.observed.sample, ())).deviance
        return 1 - self.fit.deviance / null if null > 1e-20 * self.observed.sample.size else 0.0

    @cached_property
    def rank(self) -> Rank:
        """What the evidence determines."""
        return self.fit.rank if self.evidence is None else Rank.of(self.evidence)

    @cached_property
    def group_rows(self) -> sparse.csr_array:
        """The mean row of X in each group."""
        return self.design.group_rows(self.observed.sample)

    @cached_property
    def main_effects(self) -> "MainEffects":
        """The model without its interactions."""
        mains = [term for term in self.terms if len(term.variables) == 1]
        if len(mains) == len(self.terms):
            return MainEffects(self.rank, self.fit.beta, None)
        columns, information = self.design.columns_of(INTERCEPT, *mains), self.fit.information
        inside = information * np.outer(columns, columns)
        projection = Rank.of(inside).solve(inside, information)
        return MainEffects(self.rank_of(columns), projection @ self.fit.beta, projection)

    def rank_of(self, columns: np.ndarray) -> Rank:
        """What the evidence would determine in a model of only some columns."""
        evidence = self.fit.information if self.evidence is None else self.evidence
        rank = Rank.of(evidence * np.outer(columns, columns))
        return replace(rank, null=rank.null * columns[:, None])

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

        def scores(part: tuple[Cells, Points]) -> sparse.csr_array:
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
        return gradient if self.projection is None else gradient @ self.projection


def fit_model(observed: Observed, terms: Terms, start: Model | None = None) -> Model:
    """Fit an intercept and some terms. `start` is a model of the same sample to set out from."""
    sample, family = observed.sample, observed.family
    design, earlier = Design(sample, terms), start.fit if start else None
    if isinstance(family, Lognormal) or not sample.zeros:
        return Model(observed, fit_design(observed, design, earlier), [])
    evidence = None
    if isinstance(family, Presence):
        finite, bounds = without_bounded(sample, terms, [-1, 1])
        try:
            return Model(observed, fit_design(observed.on(finite), design, earlier), bounds)
        except ConvergenceError:
            factors = tuple(t for t in terms if not set(t.variables) & set(sample.bases))
            if (fewer := without_one_sided(finite, Design(sample, factors))) is finite:
                raise
            finite, earlier = fewer, None
    else:
        finite, bounds = without_bounded(sample, terms, [-1])
        evidence = positive_gram(observed, design)
        finite = without_separated(finite, design, Rank.of(evidence))
    return Model(observed, fit_design(observed.on(finite), design, earlier), bounds, evidence)


def summing(labels: np.ndarray, weights: np.ndarray, size: int) -> sparse.csr_array:
    """The matrix that forms weighted sums of rows by label."""
    return sparse.csr_array((weights, (labels, np.arange(len(labels)))), (size, len(labels)))

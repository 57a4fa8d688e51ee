"""Errors that allow for records that hang together, from a jack-knife over clusters.

The estimates are first put on a scale on which their plain covariance is the identity. There, a
cluster has a score u and a share H of the information, and leaving it out moves the estimates by
−(I − H)⁻¹u. Scores and information are summed by group in one pass, and nothing is refitted.

J = Σ (I − H)^−½ u u′ (I − H)^−½ is unbiased where the model holds (Bell and McCaffrey 2002). But it
is noisy if the clusters are few, and blind where an estimate rests on one cluster alone. So every
direction gets the mean of J's eigenvalues, which is well estimated, and at least 1. A direction
gets more only where J has more than chance would give it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import fdtrc

from fleetenv.glm.design import DesignPoints, summing_matrix
from fleetenv.glm.fit import GlmCells, rows_for
from fleetenv.glm.model import GlmModel

# Records that hold all of the information on something have no residual on it to scale up.
HIGHEST_LEVERAGE = 0.99
LEAST_SCORED = 0.5
NO_VARIANCE = 1e-20


@dataclass(frozen=True)
class GroupScores:
    """One model's groups: their mean `rows` of X, and their `score` and `information` over φ.

    `pull` is V G′, for the coefficients' covariance V and the estimates' gradients G.
    """

    rows: sparse.csr_array
    score: np.ndarray
    information: np.ndarray
    pull: np.ndarray

    @classmethod
    def of(cls, model: GlmModel, gradients: np.ndarray, alike: np.ndarray) -> "GroupScores":
        """Sum the cells of a fit by group, partition by partition.

        Groups with one label in `alike` share a mean row, so that no other split changes a result.
        """
        fit, design, size = model.fit, model.design, len(model.observed.sample.groups)

        def sums(part: tuple[GlmCells, DesignPoints]) -> tuple[np.ndarray, np.ndarray]:
            cells, points = part
            eta = design.predictor(points, fit.beta)
            score = fit.family.derivatives(cells.rate, cells.weight, eta).score
            weight = fit.family.information(cells.weight, fit.family.mean(eta))
            return np.bincount(cells.group, score, size), np.bincount(cells.group, weight, size)

        score, weight = rows_for(fit.observed, design).total(sums)
        dispersion = max(fit.dispersion, NO_VARIANCE)
        pull = fit.times_covariance(gradients).T
        counts, points = model.observed.sample.counts, model.group_points
        records = np.maximum(np.bincount(alike, counts), 1)
        curves = [(np.bincount(alike, counts * curve) / records)[alike] for curve in points.curves]
        rows = design.matrix(DesignPoints(design.row_of_group, curves))
        return cls(rows, score / dispersion, weight / dispersion, pull)

    def about_means(self, labels: np.ndarray) -> "GroupScores":
        """The scores that would be left if each label had an effect of its own."""
        information = np.bincount(labels, self.information)
        effect = np.bincount(labels, self.score) / np.where(information > 0, information, 1)
        return replace(self, score=self.score - effect[labels] * self.information)


@dataclass(frozen=True)
class Crossing:
    """Each group's `block`: records of one place and time, which clusters share.

    Blocks of one `kind` recur, as the same place and season do in each year. What they have in
    common is no error, since it cancels from a comparison of the years.
    """

    block: np.ndarray
    kind: np.ndarray


@dataclass(frozen=True, eq=False)
class ClusterJackknife:
    """The jack-knife of some estimates, whose covariance is `plain` if records are independent.

    `parts` has each model that they depend on, and `cluster` the number of each group's cluster.
    """

    parts: Sequence[GroupScores]
    plain: np.ndarray
    cluster: np.ndarray

    @property
    def moves(self) -> np.ndarray:
        """For each cluster, about how far the estimates would move without it."""
        moves, _, _ = self._deletions
        return moves @ self._root.T

    def covariance(self, crossings: Sequence[Crossing] = ()) -> tuple[np.ndarray, float]:
        """The covariance of the estimates, and its degrees of freedom.

        Of some ways in which clusters may cross, it allows for the one that they share most in.
        """
        if not self._size:
            return self.plain, np.inf
        _, spread, df = self._deletions
        level, beyond, uncertainty = 1.0, np.zeros_like(spread), 0.0
        if df > 0:
            values, vectors = np.linalg.eigh(spread)
            level = max(values.mean(), 1)
            # Sampling lifts a large eigenvalue by about the level × size / clusters (Paul 2007).
            by_chance = level * self._size**2 / df
            beyond = vectors * np.maximum(values - level - by_chance, 0) @ vectors.T
            uncertainty = level**2 / df
        found = [self._shared_by_clusters(crossing, alone=df <= 0) for crossing in crossings]
        shared, shared_df = max((pair for pair in found if pair[1] > 0), default=(0, 0))
        if shared > 0:
            level += shared
            uncertainty += (1 + shared) ** 2 / shared_df
        covariance = self._root @ (level * np.eye(self._size) + beyond) @ self._root.T
        # Satterthwaite's degrees of freedom for a sum of two variances.
        return covariance, max(level**2 / uncertainty, 1) if uncertainty else np.inf

    def with_random_terms(self, crossings: Sequence[Crossing] = ()) -> tuple[np.ndarray, float]:
        """As `covariance`, but what the random terms add to the plain one stays as it is."""
        of_records = np.zeros_like(self.plain)
        for part in self.parts:
            information = part.rows.T @ (part.rows * part.information[:, None])
            of_records += part.pull.T @ (information @ part.pull)
        widened, df = replace(self, plain=of_records).covariance(crossings)
        covariance = self.plain + widened - of_records
        return covariance, df * (np.trace(covariance) / max(np.trace(widened), NO_VARIANCE)) ** 2

    def disagreement(self, contrast: np.ndarray) -> tuple[float, float] | None:
        """The SD of a contrast among clusters, beyond what they vary in others; and its p-value."""
        if self._size < 2:
            return None
        _, spread, df = self._deletions
        df /= self._size
        if df < 1:
            return None
        direction = contrast @ self._root
        variance = direction @ direction
        along = direction @ spread @ direction / variance
        across = max((np.trace(spread) - along) / (self._size - 1), 1)
        sd = np.sqrt(max(along - across, 0) * variance * (df + 1))
        return float(sd), float(fdtrc(df, df * (self._size - 1), along / across))

    def reach(self, part: int) -> np.ndarray:
        """For each group, the most that a unit of its score in one part moves any estimate."""
        scores, reach = self.parts[part], np.zeros(len(self.cluster))
        for pull in scores.pull.T:
            reach = np.maximum(reach, np.abs(scores.rows @ pull))
        return reach

    def effect(self, part: int, group: int) -> np.ndarray:
        """How far a unit of a group's score in one part moves the estimates."""
        scores = self.parts[part]
        return (scores.rows[[group]] @ scores.pull)[0]

    @cached_property
    def _root(self) -> np.ndarray:
        """R, with R R′ the plain covariance, and a column for each direction that has variance."""
        values, vectors = np.linalg.eigh(self.plain)
        varies = values > max(1e-12 * values.max(), NO_VARIANCE)
        return vectors[:, varies] * np.sqrt(values[varies])

    @property
    def _size(self) -> int:
        return self._root.shape[1]

    def _by_cluster(self) -> Iterator[tuple[np.ndarray, list[np.ndarray]]]:
        """Each cluster's groups, and in each part what a unit of their scores moves."""
        scale = self._root / (self._root**2).sum(axis=0)
        pulls = [part.pull @ scale for part in self.parts]
        order = np.argsort(self.cluster, kind="stable")
        for groups in np.split(order, np.cumsum(np.bincount(self.cluster))[:-1]):
            yield groups, [p.rows[groups] @ pull for p, pull in zip(self.parts, pulls, strict=True)]

    @cached_property
    def _deletions(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Each cluster's move; J; and the degrees of freedom of J's trace."""
        moves, spread, leverages = [], np.zeros((self._size, self._size)), []
        for groups, effects in self._by_cluster():
            pairs = list(zip(self.parts, effects, strict=True))
            score = sum(part.score[groups] @ effect for part, effect in pairs)
            share = sum(effect.T * part.information[groups] @ effect for part, effect in pairs)
            leverage, vectors = np.linalg.eigh(share)
            leverages.append(leverage)
            rest = 1 - np.minimum(leverage, HIGHEST_LEVERAGE)
            moves.append(-vectors @ (score @ vectors / rest))
            unbiased = vectors @ (score @ vectors / np.sqrt(rest))
            spread += np.outer(unbiased, unbiased)
        # Some information is in no score, such as a penalty's. It is taken to be like the rest.
        scored = max(np.sum(leverages) / max(self._size, 1), LEAST_SCORED)
        return np.array(moves), spread / scored, self._degrees_of_freedom(np.ravel(leverages))

    def _degrees_of_freedom(self, leverages: np.ndarray) -> float:
        """With G clusters of one size, it is G − 1 for each estimate."""
        df = leverages.sum() ** 2 / max(leverages @ leverages, NO_VARIANCE) - self._size
        return df if df >= 0.5 else 0.0

    def _shared_by_clusters(self, crossing: Crossing, alone: bool) -> tuple[float, float]:
        """The variance from what clusters share within blocks, and its degrees of freedom.

        It is that by block less that by block and cluster together (Cameron, Gelbach and Miller
        2011). Where one cluster is `alone`, it is that by block less the plain variance.
        """
        parts = [part.about_means(crossing.kind) for part in self.parts]
        blocks = crossing.block.max() + 1
        kind = np.zeros(blocks, int)
        kind[crossing.block] = crossing.kind
        block_scores, pieces = np.zeros((blocks, self._size)), []
        for groups, effects in self._by_cluster():
            own, position = np.unique(crossing.block[groups], return_inverse=True)
            scores, leverage = np.zeros((len(own), self._size)), np.zeros(len(own))
            for part, effect in zip(parts, effects, strict=True):
                scores += summing_matrix(position, part.score[groups], len(own)) @ effect
                leverage += np.bincount(position, part.information[groups] * (effect**2).sum(1))
            block_scores[own] += scores
            pieces.append((own, (scores**2).sum(axis=1), leverage))
        block, squares, leverage = map(np.concatenate, zip(*pieces, strict=True))
        block_leverage = np.bincount(block, leverage, blocks)
        of_kind = np.maximum(np.bincount(kind, block_leverage), NO_VARIANCE)[kind]

        def variance(squares: np.ndarray, leverage: np.ndarray, of_kind: np.ndarray) -> float:
            rest = np.maximum(1 - leverage, 0) * (1 - leverage / of_kind)
            return float((squares / np.maximum(rest, 1 - HIGHEST_LEVERAGE)).sum()) / self._size

        whole = variance((block_scores**2).sum(axis=1), block_leverage, of_kind)
        within = 1.0 if alone else variance(squares, leverage, of_kind[block])
        return whole - within, self._degrees_of_freedom(block_leverage)

"""Cells: the rows on which a model is fitted.

With factors alone, a cell is a group, holding its records' weighted mean; that loses nothing.
With a continuous covariate, a cell is a record.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetenv.glm.families import GlmFamily
from fleetenv.glm.formula import Terms, variables_of
from fleetenv.glm.sample import Chunk, EncodedSample
from fleetenv.partitions import Parts


@dataclass(frozen=True)
class GlmCells:
    """Each cell's group, rate, weight and covariates.

    What pooling took out is kept beside them: each cell's weighted sum of squares about its mean,
    and the total deviance of the records about their cells' means.
    """

    group: np.ndarray
    rate: np.ndarray
    weight: np.ndarray
    covariates: Mapping[str, np.ndarray]
    squares_within: np.ndarray | float = 0.0
    deviance_within: float = 0.0


@dataclass(frozen=True, eq=False)
class Observed:
    """A sample seen through a family. Every model fitted to it shares its cells."""

    sample: EncodedSample
    family: GlmFamily

    def on(self, sample: EncodedSample) -> "Observed":
        """The same family on other records; this very object, with its cells, for the same."""
        return self if sample is self.sample else Observed(sample, self.family)

    def cells_for(self, terms: Terms) -> Parts[GlmCells]:
        """The fewest cells that serve a model with these terms."""
        has_curve = any(variable in self.sample.bases for variable in variables_of(terms))
        return self.pooled if self.family.pools and not has_curve else self.records

    @cached_property
    def records(self) -> Parts[GlmCells]:
        """One cell to a record."""
        family = self.family

        def observe(chunk: Chunk) -> GlmCells:
            rate, weight = family.observe(chunk.response, chunk.exposure)
            return GlmCells(chunk.group, rate, weight, chunk.covariates)

        return self.sample.chunks.map(observe)

    @cached_property
    def group_means(self) -> tuple[np.ndarray, np.ndarray]:
        """Each group's weighted mean rate, and its weight."""
        size = len(self.sample.groups)
        weight, total = self.records.total(
            lambda c: tuple(np.bincount(c.group, w, size) for w in (c.weight, c.weight * c.rate))
        )
        return total / np.where(weight > 0, weight, 1), weight

    @cached_property
    def pooled(self) -> Parts[GlmCells]:
        """One cell to a group that has records."""
        family, (rate, weight) = self.family, self.group_means

        def within(cells: GlmCells) -> tuple[np.ndarray, float]:
            mean = rate[cells.group]
            squares = np.bincount(cells.group, cells.weight * (cells.rate - mean) ** 2, len(rate))
            return squares, family.deviance(cells.rate, cells.weight, mean).sum()

        squares, deviance = self.records.total(within)
        groups = np.flatnonzero(weight)
        return Parts(
            [GlmCells(groups, rate[groups], weight[groups], {}, squares[groups], deviance)]
        )

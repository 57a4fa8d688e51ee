"""Levels by which to tabulate any variable: a factor's own, or bins of a covariate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.glm.formula import Variable
from fleetenv.glm.sample import Chunk, EncodedSample, covariate, quantiles, value_counts

BINS = 24


@dataclass(frozen=True)
class TermLevels:
    """`at` has each level, or each bin's midpoint, as `Design.matrix_at` wants it."""

    at: pd.DataFrame
    code: Callable[[Chunk], np.ndarray]

    def __len__(self) -> int:
        return len(self.at)

    @property
    def labels(self) -> np.ndarray:
        """The levels as text."""
        values = self.at.iloc[:, 0]
        return np.array([f"{v:.6g}" if isinstance(v, float) else str(v) for v in values])


def factor_levels(sample: EncodedSample, name: str) -> TermLevels:
    """The levels of one of the sample's factors. A record with none has the code −1."""
    factor = sample.groups[name].array
    every = pd.Categorical.from_codes(np.arange(len(factor.categories)), dtype=factor.dtype)
    codes = factor.codes.astype(int)
    return TermLevels(pd.DataFrame({name: every}), lambda chunk: codes[chunk.group])


def levels_of(sample: EncodedSample, variable: Variable) -> TermLevels:
    """A covariate with many values is cut into equal bins, the outer two taking its extremes."""
    if variable not in sample.bases:
        return factor_levels(sample, str(variable))
    values = covariate(sample.chunks, variable)
    middles = value_counts(values)[0]
    if len(middles) > BINS:
        low, high = quantiles(values, np.array([0.002, 0.998]))
        edges = np.linspace(low, high, BINS + 1)
        middles = (edges[1:] + edges[:-1]) / 2
    cuts, column = (middles[1:] + middles[:-1]) / 2, variable.column
    return TermLevels(
        pd.DataFrame({column: middles}), lambda c: cuts.searchsorted(c.covariates[column])
    )


def cross_table(
    sample: EncodedSample,
    rows: TermLevels,
    columns: TermLevels,
    value: Callable[[Chunk], np.ndarray] | None = None,
) -> np.ndarray:
    """The number of records, or the sum of a value, in each pair of levels."""

    def of_chunk(chunk: Chunk) -> np.ndarray:
        cell = (rows.code(chunk) + 1) * (len(columns) + 1) + columns.code(chunk) + 1
        size = (len(rows) + 1) * (len(columns) + 1)
        return np.bincount(cell, value(chunk) if value else None, size)

    return sample.chunks.total(of_chunk).reshape(len(rows) + 1, -1)[1:, 1:]


def long_table(rows: TermLevels, columns: TermLevels, **tables: np.ndarray) -> pd.DataFrame:
    """Cross tables as columns beside `level` (of the rows) and `other` (of the columns)."""
    pairs = pd.MultiIndex.from_product([rows.labels, columns.labels], names=["level", "other"])
    return pairs.to_frame(index=False).assign(**{name: t.ravel() for name, t in tables.items()})

"""What each main effect is at each level, and how its mix in each year moved nominal CPUE.

In a model with interactions, these are the effects of the same model without them.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.preparation import YEAR
from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.glm.formula import Term, Variable
from fleetenv.glm.model import GlmModel
from fleetenv.glm.sample import Chunk, EncodedSample, covariate, quantiles, value_counts

BINS = 24


def influence(reference: ReferenceGrid, years: Collection[int]) -> pd.DataFrame:
    """Influence by term and year: exp(δ_y), after Bentley et al. (2012).

    δ_y is the term's mean effect over year y's records less its mean over all records. Above 1,
    that year's mix of the term raised nominal CPUE. In a delta model the influence on presence, at
    the overall share of positive records, multiplies that on size. It is empty for a term that the
    data cannot tell apart from another.
    """
    model, year = reference.model, reference.model.sample.groups.year.array
    logs: dict[Term, np.ndarray] = {}
    for part in model.parts.values():
        terms = main_terms(part)
        if not terms:
            continue
        weight = _fitted_records(reference, part, years)
        sums = np.array([part.summed_row(weight * (year == y)) for y in year.categories])
        records = sums[:, :1]  # the intercept's column
        shift = sums / np.maximum(records, 1) - sums.sum(axis=0) / max(records.sum(), 1)
        for term in terms:
            contrast, mains = shift * part.design.columns_of(term), part.main_effects
            delta = np.where(mains.rank.estimable(contrast), contrast @ mains.beta, np.nan)
            if part is model.presence:
                # A year with no zeros has a presence of 1, whatever its mix.
                delta = model.presence_effect(np.where(records[:, 0] > 0, delta, 0))
            else:
                delta[records[:, 0] == 0] = np.nan
            logs[term] = logs.get(term, 0) + delta
    rows = [
        (str(term), int(y), np.exp(d))
        for term, delta in logs.items()
        for y, d in zip(year.categories, delta, strict=True)
        if y in years
    ]
    return pd.DataFrame(rows, columns=["term", "year", "influence"])


def influence_summary(table: pd.DataFrame) -> pd.DataFrame:
    """Each term's `overall` influence, exp(mean |δ|) − 1, and its `trend`, exp(slope of δ) − 1."""
    terms, years = table.term.to_numpy(), table.year.to_numpy()
    logs = np.log(table.influence.to_numpy(float))
    known = np.isfinite(logs)
    rows = []
    for term in dict.fromkeys(terms[known]):
        own = known & (terms == term)
        slope, _ = np.polyfit(years[own], logs[own], 1)
        rows.append((term, np.expm1(np.abs(logs[own]).mean()), np.expm1(slope)))
    return pd.DataFrame(rows, columns=["term", "overall", "trend"])


def term_effects(
    reference: ReferenceGrid, term: Term, levels: "TermLevels", years: Collection[int]
) -> tuple[np.ndarray, np.ndarray]:
    """A main effect at each level, as a log about its mean over the records; and its error."""
    model, log, variance = reference.model, np.zeros(len(levels)), np.zeros(len(levels))
    gradients = []
    for part in model.parts.values():
        if term not in part.terms:
            gradients.append(np.zeros((len(levels), part.design.size)))
            continue
        weight, mains = _fitted_records(reference, part, years), part.main_effects
        rows = part.design.matrix_at(levels.at, (term,))[0].toarray()
        mean_row = part.summed_row(weight) / max(weight.sum(), 1)
        contrast = (rows - mean_row) * part.design.columns_of(term)
        effect = np.where(mains.rank.estimable(contrast), contrast @ mains.beta, np.nan)
        gradient = mains.in_full_model(contrast)
        if part is model.presence:
            effect = np.where(part.offsets(levels.at, (term,)) > 0, np.inf, effect)
            gradient = gradient * model.presence_slope(effect)[:, None]
            effect = model.presence_effect(effect)
        log += effect
        gradients.append(gradient)
    for part, gradient in zip(model.parts.values(), model.independent(gradients), strict=True):
        variance += (part.fit.times_covariance(gradient) * gradient).sum(axis=1)
    return log, np.where(np.isnan(log), np.nan, np.sqrt(np.abs(variance)))


def main_terms(part: GlmModel) -> list[Term]:
    """A part's main effects other than year."""
    return [term for term in part.terms if len(term.variables) == 1 and term != YEAR]


def _fitted_records(reference: ReferenceGrid, part: GlmModel, years: Collection[int]) -> np.ndarray:
    """The records in each group that a part was fitted to, in the main body and the given years."""
    in_years = reference.model.sample.groups.year.isin(years).to_numpy()
    in_main_body = reference.main_effect_records > 0
    return np.where(in_main_body & in_years, part.fit.observed.sample.counts, 0)


@dataclass(frozen=True)
class TermLevels:
    """Levels by which to tabulate any variable: a factor's own, or bins of a covariate.

    `at` has each level, or each bin's midpoint, as `Design.matrix_at` wants it. `code` gives the
    level of each record.
    """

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
    middles, _ = value_counts(values)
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
        # Records with no level go into a first row and column, which are then dropped.
        cell = (rows.code(chunk) + 1) * (len(columns) + 1) + columns.code(chunk) + 1
        size = (len(rows) + 1) * (len(columns) + 1)
        return np.bincount(cell, value(chunk) if value else None, size)

    return sample.chunks.total(of_chunk).reshape(len(rows) + 1, -1)[1:, 1:]


def long_table(rows: TermLevels, columns: TermLevels, **tables: np.ndarray) -> pd.DataFrame:
    """Cross tables as columns beside `level` (of the rows) and `other` (of the columns)."""
    pairs = pd.MultiIndex.from_product([rows.labels, columns.labels], names=["level", "other"])
    return pairs.to_frame(index=False).assign(**{name: t.ravel() for name, t in tables.items()})

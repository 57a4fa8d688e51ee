"""Catch rates predicted on the reference grid, summed on the natural scale, with gradients.

I_y = Σ_c w_c μ(y, c) over the grid's cells c. In a delta model μ is the probability of a catch
times its mean size. A cell that the full model cannot estimate is imputed from its main effects
(Campbell 2015). With no interaction and one part, I_y is the exponentiated year effect.

With random terms on the grid, μ is the mean over their uncertainty, not the value at their mode.
Otherwise a year with much unfished ground would come out low (Thorson and Kristensen 2016).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.reference import WEIGHT, ReferenceGrid, crossed
from fleetenv.glm.design import ESTIMABLE_TOLERANCE, Rank, distinct_rows, summing_matrix
from fleetenv.glm.families import Lognormal
from fleetenv.glm.model import GlmModel
from fleetenv.glm.sample import Chunk

# Records are pooled in steps of this size in logit(presence), which errs by under 1 in 10,000.
LOGIT_STEP = 0.04
# The mean of expit(ζ + ε) is near expit(ζ / √(1 + c var ε)) (Zeger, Liang and Albert 1988).
LOGIT_TO_PROBIT = (16 * np.sqrt(3) / (15 * np.pi)) ** 2


@dataclass(frozen=True)
class PredictedTotals:
    """Weighted mean catch rates by year, or by year and level.

    `table` has the keys, `total` (NaN if it cannot be estimated), `presence`, `fished_total` (over
    the cells not imputed), `imputed_weight` and `imputed_total` (shares). `gradients` has that of
    ln(total) for each part. `weight_lost` is the share of the grid that had to be left out.
    """

    table: pd.DataFrame
    gradients: list[np.ndarray]
    weight_lost: float


def predict_totals(reference: ReferenceGrid, by: str | None = None) -> PredictedTotals:
    """Predict every year on the grid, and sum by year or by year and one of the grid's factors."""
    grid, rows, weight, lost = _predicted(reference)
    unfished = rows.imputed | reference.unfished(grid)
    label, keys = distinct_rows(grid[["year", *[by] * bool(by)]])
    share = weight / np.maximum(np.bincount(label, weight), 1e-300)[label]
    mean = summing_matrix(label, share, len(keys))
    total, fished = mean @ rows.value, mean @ (rows.value * ~unfished)
    total[(mean @ ~rows.known > 0) | (total <= 0)] = np.nan
    imputed = mean @ unfished
    columns = {
        "year": np.asarray(keys.year, int),
        "total": total,
        "presence": mean @ rows.presence,
        "fished_total": fished / np.where(imputed < 1 - 1e-9, 1 - imputed, np.nan),
        "imputed_weight": imputed,
        "imputed_total": 1 - fished / total,
    }
    table = pd.DataFrame({**keys, **columns})
    return PredictedTotals(
        table, [gradient / total[:, None] for gradient in rows.gradients(mean)], lost
    )


def yearly_totals(reference: ReferenceGrid, model: CpueModel) -> pd.Series:
    """Another model's totals by year, under the same rules."""
    return predict_totals(replace(reference, model=model)).table.set_index("year").total


def predict_grid(reference: ReferenceGrid) -> pd.DataFrame:
    """Every row of the grid in every year, with its `rate`."""
    grid, rows, weight, _ = _predicted(reference)
    return grid.assign(**{"rate": rows.value, WEIGHT: weight})


def _predicted(reference: ReferenceGrid) -> tuple[pd.DataFrame, "_Rows", np.ndarray, float]:
    grid, model = crossed(reference.years, reference.cells), reference.model
    rate = _Linear(reference, model.rate, grid)
    if model.presence is None:
        rows: _Rows = _OnePart(rate)
    else:
        rows = _TwoParts(reference, rate, _Linear(reference, model.presence, grid))
    return grid, rows, *_usable_weights(grid[WEIGHT].to_numpy(), rows, len(reference.years))


class _Linear:
    """One part's linear predictor on the grid, with its other terms at their mean."""

    def __init__(self, reference: ReferenceGrid, part: GlmModel, grid: pd.DataFrame) -> None:
        terms = reference.grid_terms(part)
        self.part, self.mean_row = part, reference.mean_row(part)
        self.matrix, seen = part.design.matrix_at(grid, terms)
        self.offset = part.offsets(grid, terms)
        self.direct = (seen & self._estimable(part.rank)) | (self.offset != 0)
        self.eta, self.imputed = self._at(part.fit.beta), np.zeros(len(grid), bool)
        if not self.direct.all():
            self.imputed = ~self.direct & self._estimable(part.main_effects.rank)
            self.eta[self.imputed] = self._at(part.main_effects.beta)[self.imputed]
        self.known = self.direct | self.imputed
        shift, self.variance = part.fit.random_shift_and_variance(self.matrix)
        self.eta = np.where(self.known, self.eta + self.offset + shift, 0)

    @property
    def exponential(self) -> np.ndarray:
        """The mean of exp(η) over what is unknown of the random effects."""
        return np.exp(self.eta + self.variance / 2)

    def gradient(self, weights: sparse.csr_array) -> np.ndarray:
        """The gradient of some weighted sums of the predictor."""

        def over(rows: np.ndarray) -> np.ndarray:
            chosen = weights * rows
            return (chosen @ self.matrix).toarray() + np.outer(chosen.sum(axis=1), self.mean_row)

        if not self.imputed.any():
            return over(self.direct)
        return over(self.direct) + self.part.main_effects.in_full_model(over(self.imputed))

    def _at(self, beta: np.ndarray) -> np.ndarray:
        return self.matrix @ beta + self.mean_row @ beta

    def _estimable(self, rank: Rank) -> np.ndarray:
        return np.abs(self._at(rank.probe)) < ESTIMABLE_TOLERANCE


class _OnePart:
    """μ = exp(η), less δ if one was added."""

    def __init__(self, rate: _Linear) -> None:
        self.rate, self.known, self.imputed = rate, rate.known, rate.imputed
        self.slope = np.where(rate.offset < 0, 0, rate.exponential)
        family = rate.part.fit.family
        self.value = self.slope - (family.shift if isinstance(family, Lognormal) else 0)
        self.presence = np.full(len(self.value), np.nan)

    def gradients(self, mean: sparse.csr_array) -> list[np.ndarray]:
        return [self.rate.gradient(mean * self.slope)]


class _TwoParts:
    """μ = exp(η) × the mean over records of exp(v) expit(ζ + u).

    v and u are the other terms' effects on size and on presence, about their means.
    """

    def __init__(self, reference: ReferenceGrid, rate: _Linear, presence: _Linear) -> None:
        self.rate, self.logit = rate, presence
        self.others = _OtherTerms(reference, rate, presence)
        absent = presence.offset < 0
        self.known = (rate.known & presence.known) | absent
        self.imputed = (rate.imputed | presence.imputed) & ~absent
        self.size = np.where(rate.known & ~absent, rate.exponential, 0)
        self.damping = (1 + LOGIT_TO_PROBIT * presence.variance) ** -0.5
        self.value = self.size * self._mixed(self.others.sizes)
        self.presence = self._mixed(self.others.shares)

    def gradients(self, mean: sparse.csr_array) -> list[np.ndarray]:
        others, sized = self.others, mean * self.size
        chances, slopes = np.empty((2, mean.shape[0], len(others.logits)))
        slope = np.zeros(len(self.size))
        for step, (logit, size) in enumerate(zip(others.logits, others.sizes, strict=True)):
            chance = self._chance(logit)
            steepness = self.damping * chance * (1 - chance)
            chances[:, step], slopes[:, step] = sized @ chance, sized @ steepness
            slope += size * steepness
        return [
            self.rate.gradient(mean * self.value) + chances @ others.rate_rows,
            self.logit.gradient(sized * slope) + slopes @ others.presence_rows,
        ]

    def _mixed(self, weights: np.ndarray) -> np.ndarray:
        steps = zip(self.others.logits, weights, strict=True)
        return np.asarray(sum(weight * self._chance(logit) for logit, weight in steps))

    def _chance(self, logit: float) -> np.ndarray:
        return expit((self.logit.eta + logit) * self.damping)


_Rows = _OnePart | _TwoParts


class _OtherTerms:
    """The records in steps of u: each step's u, share, Σ exp(v), and Σ exp(v) (x − x̄) by part."""

    def __init__(self, reference: ReferenceGrid, rate: _Linear, presence: _Linear) -> None:
        self._reference, self._parts = reference, (rate, presence)
        sums = reference.model.sample.in_groups(reference.records > 0).chunks.each(self._sums)
        steps = pd.concat(sums).groupby(level=0).sum().to_numpy() / reference.records.sum()
        self.shares, self.sizes, self.logits = steps[:, 0], steps[:, 1], steps[:, 2] / steps[:, 1]
        rows = np.split(steps[:, 3:], [rate.part.design.size], axis=1)
        self.rate_rows, self.presence_rows = (
            total - np.outer(self.sizes, linear.mean_row)
            for total, linear in zip(rows, self._parts, strict=True)
        )

    @cached_property
    def _offsets(self) -> np.ndarray:
        part = self._parts[1].part
        return part.offsets(self._reference.model.sample.groups, self._reference.other_terms(part))

    def _sums(self, chunk: Chunk) -> pd.DataFrame:
        rows, effects = [], []
        for linear in self._parts:
            design, beta = linear.part.design, linear.part.fit.beta
            columns = design.columns_of(*self._reference.other_terms(linear.part))
            rows.append(design.matrix(design.points(chunk.group, chunk.covariates)) * columns)
            effects.append(rows[-1] @ beta - linear.mean_row @ beta)
        size, logit = np.exp(effects[0]), effects[1] + self._offsets[chunk.group]
        step, steps = pd.factorize(np.round(logit / LOGIT_STEP))
        sized = summing_matrix(step, size, len(steps))
        scalars = np.bincount(step), np.bincount(step, size), sized @ logit
        return pd.DataFrame(
            np.column_stack([*scalars, *((sized @ x).toarray() for x in rows)]), steps
        )


def _usable_weights(weight: np.ndarray, rows: _Rows, years: int) -> tuple[np.ndarray, float]:
    """The weights without the cells that cannot be estimated, and the share that those had.

    The domain must be the same in every year. A year that lacks most of it gets no estimate; a cell
    that any other year lacks is left out of all.
    """
    known, cell_weight = rows.known.reshape(years, -1), weight.reshape(years, -1)[0]
    most = known @ cell_weight > cell_weight.sum() / 2
    usable = np.tile(known[most].all(axis=0), years)
    return weight * usable, float(weight[~usable].sum() / weight.sum())

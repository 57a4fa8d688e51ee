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
from scipy.special import expit, exprel

from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.reference import WEIGHT, ReferenceGrid
from fleetenv.glm.design import ESTIMABLE_TOLERANCE, Rank, distinct_rows, summing_matrix
from fleetenv.glm.families import Lognormal
from fleetenv.glm.model import GlmModel
from fleetenv.glm.sample import Chunk

# Records are pooled in steps of this size in logit(presence), which errs by under 1 in 10,000.
LOGIT_STEP = 0.04
# The mean of expit(ζ + ε) is near expit(ζ / √(1 + c var ε)) (Zeger, Liang and Albert 1988).
LOGIT_TO_PROBIT = (16 * np.sqrt(3) / (15 * np.pi)) ** 2
HERMITE_NODES = 9


@dataclass(frozen=True)
class PredictedTotals:
    """Weighted mean catch rates by year, or by year and level.

    `table` has `year`, any `level`, `total` (NaN if it cannot be estimated), `presence`,
    `fished_total` (over the cells not imputed), `imputed_weight` and `imputed_total` (shares).
    `gradients` has that of ln(total) for each part. `weight_lost` is the share of the grid that had
    to be left out.
    `variance_moves` has a row for each total: what the error of the variances does to its log.
    """

    table: pd.DataFrame
    gradients: list[np.ndarray]
    weight_lost: float
    variance_moves: np.ndarray


def predict_totals(reference: ReferenceGrid, by: str | None = None) -> PredictedTotals:
    """Predict every year on the grid, and sum by year or by year and one of the grid's factors."""
    grid, rates, weight, weight_lost = _predicted(reference)
    unfished = rates.imputed | reference.unfished(grid)
    label, keys = distinct_rows(grid[["year", by] if by else ["year"]])
    keys = keys.rename(columns={by: "level"})  # a factor may have the name of any result
    share = weight / np.maximum(np.bincount(label, weight), 1e-300)[label]
    # `mean @ x` is the weighted mean of x in each year, or in each year and level.
    mean = summing_matrix(label, share, len(keys))
    total = mean @ rates.value
    has_unknown_cells = mean @ ~rates.known > 0
    total[has_unknown_cells | (total <= 0)] = np.nan
    from_fished = mean @ (rates.value * ~unfished)
    imputed_weight = mean @ unfished
    table = keys.assign(
        year=np.asarray(keys.year, int),
        total=total,
        presence=mean @ rates.presence,
        fished_total=from_fished / np.where(imputed_weight < 1 - 1e-9, 1 - imputed_weight, np.nan),
        imputed_weight=imputed_weight,
        imputed_total=1 - from_fished / total,
    )
    log_gradients = [gradient / total[:, None] for gradient in rates.gradients(mean)]
    return PredictedTotals(table, log_gradients, weight_lost, np.zeros((len(table), 0)))


def with_variance_errors(
    totals: PredictedTotals, reference: ReferenceGrid, cluster: list[str], by: str | None = None
) -> PredictedTotals:
    """The totals, with what the error of any random terms' variances does to them.

    With no `cluster` the errors are the plain ones, which take the variances as known.
    """
    model = reference.model
    if not model.is_mixed or not cluster:
        return totals
    from fleetenv.glm.mixed.uncertainty import moves_with_variances

    def logs(rate: GlmModel, presence: GlmModel | None) -> np.ndarray:
        other = replace(reference, model=model.with_parts(rate, presence))
        return np.log(predict_totals(other, by).table.total.to_numpy())

    moves = []
    if model.rate.is_mixed:
        moves.append(moves_with_variances(model.rate, lambda rate: logs(rate, model.presence)))
    if model.presence is not None and model.presence.is_mixed:
        moves.append(moves_with_variances(model.presence, lambda part: logs(model.rate, part)))
    return replace(totals, variance_moves=np.hstack(moves))


def yearly_totals(reference: ReferenceGrid, model: CpueModel) -> pd.Series:
    """Another model's totals by year, under the same rules."""
    return predict_totals(replace(reference, model=model)).table.set_index("year").total


def predict_grid(reference: ReferenceGrid) -> pd.DataFrame:
    """Every row of the grid in every year, with its `rate` and `weight`."""
    grid, rates, weight, _ = _predicted(reference)
    return grid.assign(rate=rates.value, weight=weight)


def mean_of_other_terms(reference: ReferenceGrid) -> tuple[float, list[np.ndarray]]:
    """ln of the mean over records of exp(v), and its gradient for each part.

    v is the effect of the terms that are not in the grid, about its mean. The predictions of a
    delta model have this factor already.
    """
    model = reference.model
    parts = list(model.parts.values())
    if model.presence is not None and not model.is_linked:
        return 0.0, [np.zeros((1, part.design.size)) for part in parts]
    means = [reference.mean_row(part) for part in parts]

    def sums(chunk: Chunk) -> tuple[np.ndarray, ...]:
        rows, effects = zip(
            *(_other_effects(reference, *pair, chunk) for pair in zip(parts, means, strict=True)),
            strict=True,
        )
        size = np.exp(sum(effects))
        return size.sum(), *(size @ own for own in rows)

    total, *rows = model.sample.in_groups(reference.records > 0).chunks.total(sums)
    slopes = [(row / total - mean)[None] for row, mean in zip(rows, means, strict=True)]
    return float(np.log(total / reference.records.sum())), model.independent(slopes)


def _other_effects(
    reference: ReferenceGrid, part: GlmModel, mean_row: np.ndarray, chunk: Chunk
) -> tuple[sparse.csr_array, np.ndarray]:
    """The other terms' part of X for some records, and their effects about the mean."""
    design, beta = part.design, part.fit.beta
    columns = design.columns_of(*reference.other_terms(part))
    rows = design.matrix(design.points(chunk.group, chunk.covariates)) * columns
    return rows, rows @ beta - mean_row @ beta


def _predicted(reference: ReferenceGrid) -> tuple[pd.DataFrame, "_Rates", np.ndarray, float]:
    """The grid in all years, its rates, its usable weights, and the share of the weight lost."""
    grid, model = reference.rows(), reference.model
    rate = _GridPredictor(reference, model.rate, grid)
    if model.presence is None:
        rates: _Rates = _OnePart(rate)
    elif model.is_linked:
        rates = _LinkedParts(model, rate, _GridPredictor(reference, model.presence, grid))
    else:
        rates = _TwoParts(reference, rate, _GridPredictor(reference, model.presence, grid))
    weight, lost = _usable_weights(grid[WEIGHT].to_numpy(), rates.known, len(reference.years))
    return grid, rates, weight, lost


class _GridPredictor:
    """One part's linear predictor on the grid, with its other terms at their mean.

    A row is `direct` if the model estimates it, `imputed` if only its main effects do, and `known`
    if either. `offset` has any infinite effect. `variance` is that of the random effects, and
    `shift` is their mean less their mode.
    """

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
        self.shift, self.variance = part.fit.random_shift_and_variance(self.matrix)
        self.eta = np.where(self.known, self.eta + self.offset + self.shift, 0)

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
    """μ = exp(η), less δ if one was added. `value` is μ, and `slope` is dμ/dη."""

    def __init__(self, rate: _GridPredictor) -> None:
        self.rate, self.known, self.imputed = rate, rate.known, rate.imputed
        self.slope = np.where(rate.offset < 0, 0, rate.exponential)
        family = rate.part.fit.family
        shift = family.shift if isinstance(family, Lognormal) else 0
        self.value = self.slope - shift
        self.presence = np.full(len(self.value), np.nan)

    def gradients(self, mean: sparse.csr_array) -> list[np.ndarray]:
        return [self.rate.gradient(mean * self.slope)]


class _TwoParts:
    """μ = exp(η) × the mean over records of exp(v) expit(ζ + u).

    η and ζ are the predictors of size and of presence on the grid. v and u are the other terms'
    effects on each, about their means. `value` is μ, and `presence` the mean of expit(ζ + u).
    """

    def __init__(
        self, reference: ReferenceGrid, rate: _GridPredictor, presence: _GridPredictor
    ) -> None:
        self.rate, self.logit = rate, presence
        self.others = _OtherTerms(reference, rate, presence)
        absent = presence.offset < 0
        self.known = (rate.known & presence.known) | absent
        self.imputed = (rate.imputed | presence.imputed) & ~absent
        self.size = np.where(rate.known & ~absent, rate.exponential, 0)
        self.damping = (1 + LOGIT_TO_PROBIT * presence.variance) ** -0.5
        self.value = self.size * self._summed_chances(self.others.sizes)
        self.presence = self._summed_chances(self.others.shares)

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

    def _summed_chances(self, weights: np.ndarray) -> np.ndarray:
        steps = zip(self.others.logits, weights, strict=True)
        return np.asarray(sum(weight * self._chance(logit) for logit, weight in steps))

    def _chance(self, logit: float) -> np.ndarray:
        return expit((self.logit.eta + logit) * self.damping)


class _LinkedParts:
    """μ = exp(η₁ + η₂) in a Poisson-link model. `presence` is for a haul of mean effort.

    The sizes were fitted given the mode of η₁, so what is unknown of it bears only on presence.
    """

    def __init__(self, model: CpueModel, size: _GridPredictor, met: _GridPredictor) -> None:
        self.model, self.size, self.met = model, size, met
        absent = met.offset < 0
        self.known = (size.known & met.known) | absent
        self.imputed = (size.imputed | met.imputed) & ~absent
        effort = model.sample.chunks.total(lambda chunk: chunk.exposure.sum()) / model.sample.size
        nodes, weights = np.polynomial.hermite_e.hermegauss(HERMITE_NODES)
        groups = effort * np.exp(met.eta + np.outer(nodes, np.sqrt(met.variance)))
        self.presence = weights @ -np.expm1(-groups) / weights.sum()
        in_a_catch = 1 / exprel(-effort * np.exp(met.eta - met.shift))
        rate = self.presence * in_a_catch * size.exponential / effort
        self.value = np.where(self.known & ~absent, rate, 0)

    def gradients(self, mean: sparse.csr_array) -> list[np.ndarray]:
        weights = mean * self.value
        return self.model.independent([self.size.gradient(weights), self.met.gradient(weights)])


_Rates = _OnePart | _TwoParts | _LinkedParts


class _OtherTerms:
    """The records pooled in steps of u, so that the mean over them is a short sum.

    Each step has its u (`logits`), its share of the records (`shares`), Σ exp(v) / n (`sizes`), and
    Σ exp(v) (x − x̄) / n for each part (`rate_rows`, `presence_rows`).
    """

    def __init__(
        self, reference: ReferenceGrid, rate: _GridPredictor, presence: _GridPredictor
    ) -> None:
        self._reference, self._parts = reference, (rate, presence)
        sample = reference.model.sample.in_groups(reference.records > 0)
        sums = pd.concat(sample.chunks.each(self._sums)).groupby(level=0).sum()
        steps = sums.to_numpy() / reference.records.sum()
        self.shares, self.sizes, sized_logits = steps[:, :3].T
        self.logits = sized_logits / self.sizes
        rate_rows, presence_rows = np.split(steps[:, 3:], [rate.part.design.size], axis=1)
        self.rate_rows = rate_rows - np.outer(self.sizes, rate.mean_row)
        self.presence_rows = presence_rows - np.outer(self.sizes, presence.mean_row)

    @cached_property
    def _offsets(self) -> np.ndarray:
        _, presence = self._parts
        groups = self._reference.model.sample.groups
        return presence.part.offsets(groups, self._reference.other_terms(presence.part))

    def _sums(self, chunk: Chunk) -> pd.DataFrame:
        """A row for each step: its records, Σ exp(v), Σ exp(v) u, then Σ exp(v) x by part."""
        rate, presence = self._parts
        rate_rows, v = _other_effects(self._reference, rate.part, rate.mean_row, chunk)
        presence_rows, u = _other_effects(self._reference, presence.part, presence.mean_row, chunk)
        size, logit = np.exp(v), u + self._offsets[chunk.group]
        step, steps = pd.factorize(np.round(logit / LOGIT_STEP))
        sized = summing_matrix(step, size, len(steps))
        columns = [np.bincount(step), np.bincount(step, size), sized @ logit]
        columns += [(sized @ rate_rows).toarray(), (sized @ presence_rows).toarray()]
        return pd.DataFrame(np.column_stack(columns), steps)


def _usable_weights(weight: np.ndarray, known: np.ndarray, years: int) -> tuple[np.ndarray, float]:
    """The weights without the cells that cannot be estimated, and the share that those had.

    The domain must be the same in every year. A year that lacks most of it gets no estimate; a cell
    that any other year lacks is left out of all.
    """
    known = known.reshape(years, -1)
    cell_weight = weight.reshape(years, -1)[0]
    is_mostly_known = known @ cell_weight > cell_weight.sum() / 2
    usable = np.tile(known[is_mostly_known].all(axis=0), years)
    return weight * usable, float(weight[~usable].sum() / weight.sum())

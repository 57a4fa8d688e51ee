"""Maximum likelihood by Newton's method, on the fewest rows that lose nothing.

The rows of a fit are called cells. With factors alone, a cell is a group of records, and holds
their weighted mean. With a continuous covariate, a cell is one record.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError

from fleetenv.errors import InputError
from fleetenv.glm.design import INTERCEPT, Design, DesignPoints, Rank
from fleetenv.glm.families import GlmFamily, Lognormal
from fleetenv.glm.formula import Term, Terms, format_terms, variables_of
from fleetenv.glm.sample import Chunk, EncodedSample
from fleetenv.partitions import Parts

MAX_ITERATIONS = 40
MAX_HALVINGS = 30
# Convergence is quadratic, so the error left after a step of this size is about its square.
STEP_TOLERANCE = 1e-5


class ConvergenceError(InputError):
    """The likelihood has no maximum that Newton's method could reach."""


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


DesignCells = Parts[tuple[GlmCells, DesignPoints]]
"""The cells of a fit, each with its row of the design."""


@dataclass(frozen=True, eq=False)
class Observed:
    """A sample as one family's rates and weights. Every model fitted to it shares its cells."""

    sample: EncodedSample
    family: GlmFamily

    def on(self, sample: EncodedSample) -> "Observed":
        """The same family on some records. If they are the same records, the cells are kept."""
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
            return GlmCells(chunk.group, rate, chunk.weighted(weight), chunk.covariates)

        return self.sample.chunks.map(observe)

    @cached_property
    def group_means(self) -> tuple[np.ndarray, np.ndarray]:
        """Each group's weighted mean rate, and its weight."""
        size = len(self.sample.groups)

        def sums(cells: GlmCells) -> tuple[np.ndarray, np.ndarray]:
            weight = np.bincount(cells.group, cells.weight, size)
            return weight, np.bincount(cells.group, cells.weight * cells.rate, size)

        weight, total = self.records.total(sums)
        return total / np.where(weight > 0, weight, 1), weight

    @cached_property
    def pooled(self) -> Parts[GlmCells]:
        """One cell to a group that has records."""
        family = self.family
        rate, weight = self.group_means

        def within(cells: GlmCells) -> tuple[np.ndarray, float]:
            mean = rate[cells.group]
            squares = np.bincount(cells.group, cells.weight * (cells.rate - mean) ** 2, len(rate))
            return squares, family.deviance(cells.rate, cells.weight, mean).sum()

        squares, deviance = self.records.total(within)
        groups = np.flatnonzero(weight)
        return Parts(
            [GlmCells(groups, rate[groups], weight[groups], {}, squares[groups], deviance)]
        )


@dataclass(frozen=True, eq=False)
class GlmFit:
    """A fitted model. Aliased coefficients are zero: use only what `rank` finds estimable."""

    observed: Observed
    design: Design
    rank: Rank
    beta: np.ndarray
    deviance: float
    pearson: float

    @property
    def family(self) -> GlmFamily:
        """The error distribution."""
        return self.observed.family

    @property
    def marginal_likelihood(self) -> float | None:
        """ln L with the random effects integrated out, if there are any."""
        return None

    @property
    def variance_parameters(self) -> int:
        """The number of parameters that the random terms have."""
        return 0

    @cached_property
    def bends(self) -> dict[Term, float]:
        """Each smooth's effective degrees of freedom in its k penalised columns: k − λ tr H⁻¹."""
        found = {}
        for term, smoothness in self.design.smoothness.items():
            columns = self.design.penalised_columns(term)
            found[term] = len(columns) - smoothness * self._inverse_diagonal(columns).sum()
        return found

    @property
    def fixed_parameters(self) -> int:
        """The independent fixed effects. A smooth counts its effective degrees of freedom."""
        penalised = np.count_nonzero(self.design.penalty)
        return len(self.rank) - int(penalised) + round(sum(self.bends.values()))

    @property
    def residual_df(self) -> int:
        """Records less independent parameters."""
        return self.observed.sample.size - self.fixed_parameters

    @property
    def dispersion(self) -> float:
        """Pearson's χ² over its degrees of freedom, unless the family fixes it at 1."""
        if self.family.fixed_dispersion:
            return 1.0
        return self.pearson / self.residual_df if self.residual_df > 0 else np.nan

    @cached_property
    def information(self) -> np.ndarray:
        """X′WX, with the expected weights; and any penalty."""
        design, family, beta = self.design, self.family, self.beta

        def weight(cells: GlmCells, points: DesignPoints) -> np.ndarray:
            return family.information(cells.weight, family.mean(design.predictor(points, beta)))

        return design.penalised(weighted_gram(design, rows_for(self.observed, design), weight))

    @cached_property
    def inverse_information(self) -> np.ndarray:
        """A generalised inverse of X′WX."""
        return self.rank.inverse(self.information)

    def times_covariance(self, gradients: np.ndarray) -> np.ndarray:
        """G V, where V is the coefficients' covariance if records are independent."""
        return self.dispersion * (gradients @ self.inverse_information)

    def random_shift_and_variance(self, rows: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        """For some rows of X, the random effects' mean less their mode, and their variance."""
        return np.zeros(rows.shape[0]), np.zeros(rows.shape[0])

    def _inverse_diagonal(self, columns: np.ndarray) -> np.ndarray:
        return self.inverse_information[columns, columns]


def fit_design(observed: Observed, design: Design, start: GlmFit | None = None) -> GlmFit:
    """Fit a design. `start` is a fit to the same sample, or to part of it, to start from.

    Each step is β ← β + (X′WX)⁻ X′s, where s and W are the cells' scores and curvatures. With
    a penalty S it is (X′WX + S)⁻ (X′s − Sβ). The lognormal needs only least squares.
    """
    rows = rows_for(observed, design).persist()
    rank, beta = _least_squares(observed, design, rows)
    if not isinstance(observed.family, Lognormal):
        if start is not None:
            beta = carried_over(start, design, rank)
        beta = _newton(observed.family, design, rows, rank, beta)
    deviance, pearson = deviance_and_pearson(observed.family, design, rows, beta)
    return GlmFit(observed, design, rank, beta, deviance, pearson)


def _least_squares(
    observed: Observed, design: Design, rows: DesignCells
) -> tuple[Rank, np.ndarray]:
    """The rank, and the solution for the lognormal. For other families it is only a start."""
    family = observed.family
    rates, weights = observed.group_means
    overall = rates @ weights / (weights.sum() or 1)
    # A rate of zero has no log, so each rate is moved half way to the overall one.
    pull = 0 if isinstance(family, Lognormal) else 0.5

    def right_side(part: tuple[GlmCells, DesignPoints]) -> np.ndarray:
        cells, points = part
        eta = family.link(cells.rate * (1 - pull) + overall * pull)
        return design.sums(points, cells.weight * eta)

    gram = design.penalised(weighted_gram(design, rows, lambda cells, _: cells.weight))
    rank = Rank.of(gram)
    return rank, rank.solve(gram, design.project(rows.total(right_side)))


def _newton(
    family: GlmFamily, design: Design, rows: DesignCells, rank: Rank, beta: np.ndarray
) -> np.ndarray:
    objective, score, moments = summed_derivatives(family, design, rows, beta)
    for _ in range(MAX_ITERATIONS):
        try:
            step = rank.solve(design.penalised(design.gram(moments)), score)
        except (LinAlgError, ValueError):
            break
        if np.abs(step).max() < STEP_TOLERANCE:
            return beta + step
        highest_accepted = objective + 1e-12 * abs(objective)
        for _ in range(MAX_HALVINGS):
            objective, score, moments = summed_derivatives(family, design, rows, beta + step)
            if objective <= highest_accepted:
                break
            step /= 2
        else:
            break  # no step lowers the deviance
        beta = beta + step
    raise ConvergenceError(
        f"The fit of {format_terms(design.terms)} did not converge. Look for extreme values in the "
        "records, merge thinly sampled levels, or use fewer terms."
    )


def rows_for(observed: Observed, design: Design) -> DesignCells:
    """The cells that a design needs, each with its points."""
    cells = observed.cells_for(design.terms)
    return cells.map(lambda part: (part, design.points(part.group, part.covariates)))


def weighted_gram(
    design: Design, rows: DesignCells, weight: Callable[[GlmCells, DesignPoints], np.ndarray]
) -> np.ndarray:
    """X′WX, accumulated partition by partition."""
    return design.gram(rows.total(lambda part: design.moments(part[1], weight(*part))))


def carried_over(start: GlmFit, design: Design, rank: Rank) -> np.ndarray:
    """An earlier fit's coefficients in a new design, moved onto its independent columns."""
    beta = np.zeros(design.size)
    for term in {INTERCEPT, *design.terms} & {INTERCEPT, *start.design.terms}:
        columns, earlier = design.columns_of(term), start.beta[start.design.columns_of(term)]
        if columns.sum() == len(earlier):  # fewer records may have fewer levels
            beta[columns] = earlier
    aliased = np.setdiff1d(np.arange(design.fixed), rank.independent)
    return beta - rank.null @ np.linalg.solve(rank.null[aliased], beta[aliased])


def summed_derivatives(
    family: GlmFamily, design: Design, rows: DesignCells, beta: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Half the penalised deviance, to a constant; its score; and the sums of its curvatures."""

    def of_part(part: tuple[GlmCells, DesignPoints]) -> tuple[float, np.ndarray, np.ndarray]:
        cells, points = part
        # A step that overflows has an infinite objective, and is halved.
        with np.errstate(over="ignore", invalid="ignore"):
            found = family.derivatives(cells.rate, cells.weight, design.predictor(points, beta))
            sums = design.sums(points, found.score), design.moments(points, found.curvature)
        return found.objective, *sums

    objective, sums, moments = rows.total(of_part)
    score = design.project(sums)
    score[: design.fixed] -= design.penalty * beta[: design.fixed]
    return objective + design.roughness(beta) / 2, score, moments


def deviance_and_pearson(
    family: GlmFamily, design: Design, rows: DesignCells, beta: np.ndarray
) -> tuple[float, float]:
    """The deviance and Pearson's χ² of the records."""

    def of_part(part: tuple[GlmCells, DesignPoints]) -> tuple[float, float]:
        cells, points = part
        mean = family.mean(design.predictor(points, beta))
        squares = cells.weight * (cells.rate - mean) ** 2 + cells.squares_within
        deviance = family.deviance(cells.rate, cells.weight, mean).sum() + cells.deviance_within
        return float(deviance), float((squares / family.variance(cells.weight, mean)).sum())

    return rows.total(of_part)

"""The design matrix X, which is never formed, and its rank.

Every column of X is an indicator of some factor levels times a function of the covariates:
X[i, p] = F[row(i), p] × b_j(p)(i), with b_0 = 1. So X′WX needs only the sums Σ w b_j b_l within
each distinct row of F, and these add up over partitions. No level is left out as a reference:
`Rank` finds which columns are aliased, and which quantities the data determine.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations_with_replacement, product
from math import prod

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve, lapack, solve_triangular

from fleetenv.errors import InputError
from fleetenv.glm.formula import Term, Terms, Variable, variables_of
from fleetenv.glm.sample import Chunk, EncodedSample, number_combinations

MAX_PARAMETERS = 10_000
MAX_RANDOM = 200_000
PIVOT_TOLERANCE = 1e-11
ESTIMABLE_TOLERANCE = 1e-6
SLIGHT_PENALTY = 1e-4  # for each record
INTERCEPT = Term(())

_Curve = tuple[tuple[Variable, int], ...]
"""A product of basis columns, each given by its variable and position."""


@dataclass(frozen=True)
class TermColumns:
    """The columns of one term that share a curve: one for each of the term's `levels`.

    `curve` is j, and `codes` has the level in each row of F.
    """

    term: Term
    curve: int
    columns: slice
    levels: pd.DataFrame
    codes: np.ndarray


@dataclass(frozen=True)
class DesignPoints:
    """Records or cells as a design sees them: a row of F, and the value of each curve after b_0."""

    row: np.ndarray
    curves: list[np.ndarray]

    def times(self, values: np.ndarray) -> list[np.ndarray]:
        """The values times each curve, b_0 included."""
        return [values, *(values * curve for curve in self.curves)]


class Design:
    """The columns that some terms give on a sample: an intercept, the fixed terms, the random.

    There are `size` columns, of which the first `fixed` are not random. F has `rows` rows.

    A term with a smooth adds λ Σ β² over its penalised columns to the deviance. `smoothness` has
    each such term's λ, which is slight until it is given.
    """

    def __init__(
        self, sample: EncodedSample, terms: Terms, smoothness: Mapping[Term, float] | None = None
    ) -> None:
        self.terms = terms
        self.bases = {v: sample.bases[v] for v in variables_of(terms) if v in sample.bases}
        names = [str(v) for v in variables_of(terms) if v not in self.bases]
        self.row_of_group, rows = distinct_rows(sample.groups, names)
        self.rows = len(rows)
        self.curves: list[_Curve] = [()]
        self.blocks: list[TermColumns] = []
        self.size = 0
        for term in (INTERCEPT, *terms):
            if not term.random:
                self._add_fixed(term, rows)
        self.fixed = self.size
        for term in terms:
            if term.random:
                self._add_random(term, rows, sample.domain.complete)
        self.smoothness = {
            block.term: (smoothness or {}).get(block.term, SLIGHT_PENALTY * sample.size)
            for block in self.blocks
            if self._is_penalised(block)
        }
        self.penalty = np.zeros(self.fixed)
        for term, value in self.smoothness.items():
            self.penalty[self.penalised_columns(term)] = value

    def penalised_columns(self, term: Term) -> np.ndarray:
        """The positions of the columns in which a smooth term bends."""
        blocks = [b for b in self.blocks if b.term == term and self._is_penalised(b)]
        return np.r_[tuple(block.columns for block in blocks)]

    def penalised(self, gram: np.ndarray) -> np.ndarray:
        """X′WX + S, where S is the penalty."""
        return gram + np.diag(self.penalty) if self.smoothness else gram

    def roughness(self, beta: np.ndarray) -> float:
        """β′Sβ."""
        return float(self.penalty @ beta[: self.fixed] ** 2)

    def points(self, group: np.ndarray, covariates: Mapping[str, np.ndarray]) -> DesignPoints:
        """Records or cells of the sample, ready for the other methods."""
        curves = self._curve_values(covariates, range(1, len(self.curves)))
        return DesignPoints(self.row_of_group[group], list(curves.values()))

    def predictor(self, points: DesignPoints, beta: np.ndarray) -> np.ndarray:
        """Xβ."""
        effects = np.zeros((len(self.curves), self.rows))
        for block in self.blocks:
            effects[block.curve] += beta[block.columns][block.codes]
        eta = effects[0][points.row]
        for effect, curve in zip(effects[1:], points.curves, strict=True):
            eta += effect[points.row] * curve
        return eta

    def sums(self, points: DesignPoints, values: np.ndarray) -> np.ndarray:
        """Σ v b_j in each row of F: what `project` needs."""
        return np.array([np.bincount(points.row, v, self.rows) for v in points.times(values)])

    def moments(self, points: DesignPoints, weight: np.ndarray) -> np.ndarray:
        """Σ w b_j b_l in each row of F, for j ≤ l: what `gram` needs."""
        weighted = points.times(weight)
        pairs = combinations_with_replacement(range(len(weighted)), 2)
        products = (weighted[k] * points.curves[j - 1] if j else weighted[k] for j, k in pairs)
        return np.array([np.bincount(points.row, values, self.rows) for values in products])

    def project(self, sums: np.ndarray) -> np.ndarray:
        """X′v."""
        blocks = self.blocks
        return np.concatenate([np.bincount(b.codes, sums[b.curve], len(b.levels)) for b in blocks])

    def gram(self, moments: np.ndarray) -> np.ndarray:
        """X′WX of the fixed columns."""
        pairs = combinations_with_replacement(range(len(self.curves)), 2)
        moment = dict(zip(pairs, moments, strict=True))
        gram = np.empty((self.fixed, self.fixed))
        fixed_blocks = [block for block in self.blocks if not block.term.random]
        for a, b in combinations_with_replacement(fixed_blocks, 2):
            weight = moment[min(a.curve, b.curve), max(a.curve, b.curve)]
            height, width = len(a.levels), len(b.levels)
            table = np.bincount(a.codes * width + b.codes, weight, height * width)
            gram[a.columns, b.columns] = table.reshape(height, width)
            gram[b.columns, a.columns] = table.reshape(height, width).T
        return gram

    def matrix(self, points: DesignPoints) -> sparse.csr_array:
        """X itself for some points, sparse."""
        codes = [block.codes[points.row] for block in self.blocks]
        return self._sparse(self.blocks, codes, dict(enumerate(points.curves, start=1)))

    @cached_property
    def random_rows(self) -> sparse.csr_array:
        """Z, the random columns, for each row of F."""
        blocks = [block for block in self.blocks if block.term.random]
        return self._sparse(blocks, [block.codes for block in blocks], {})[:, self.fixed :]

    def matrix_at(self, frame: pd.DataFrame, terms: Terms) -> tuple[sparse.csr_array, np.ndarray]:
        """X for new rows, with only the intercept and some terms; and which rows are known.

        A row is known if all of its levels occur in the sample. The frame has factors by variable
        and covariates by column.
        """
        blocks = [block for block in self.blocks if block.term in (INTERCEPT, *terms)]
        codes = [level_positions(frame, block.levels) for block in blocks]
        curves = self._curve_values(frame, {block.curve for block in blocks} - {0})
        return self._sparse(blocks, codes, curves), np.min(codes, axis=0) >= 0

    def group_points(self, sample: EncodedSample) -> DesignPoints:
        """The mean row of X over each group's records."""
        size = len(sample.groups)

        def curve_sums(chunk: Chunk) -> tuple[np.ndarray, ...]:
            curves = self.points(chunk.group, chunk.covariates).curves
            return tuple(np.bincount(chunk.group, curve, size) for curve in curves)

        sums = sample.chunks.total(curve_sums) if self.bases else ()
        means = [total / np.maximum(sample.counts, 1) for total in sums]
        return DesignPoints(self.row_of_group, means)

    def columns_of(self, *terms: Term) -> np.ndarray:
        """True for each column that belongs to one of the terms."""
        sizes = [len(block.levels) for block in self.blocks]
        return np.repeat([block.term in terms for block in self.blocks], sizes)

    def _is_penalised(self, block: TermColumns) -> bool:
        curve = self.curves[block.curve]
        return any(k >= self.bases[v].size - self.bases[v].penalised for v, k in curve)

    def _add_fixed(self, term: Term, rows: pd.DataFrame) -> None:
        codes, levels = distinct_rows(rows, [str(v) for v in term.variables if v not in self.bases])
        smooth = sorted((v for v in term.variables if v in self.bases), key=str)
        basis_columns = [[(v, k) for k in range(self.bases[v].size)] for v in smooth]
        for curve in product(*basis_columns):
            if curve not in self.curves:
                self.curves.append(curve)
            columns = slice(self.size, self.size + len(levels))
            self.blocks.append(TermColumns(term, self.curves.index(curve), columns, levels, codes))
            self.size = columns.stop
            if self.size > MAX_PARAMETERS:
                raise InputError(
                    f"With {term} ({len(levels):,} levels) the model has over {MAX_PARAMETERS:,} "
                    "parameters. Use coarser levels, or leave the term out."
                )

    def _add_random(self, term: Term, rows: pd.DataFrame, complete: Collection[str]) -> None:
        factors = rows[[str(variable) for variable in term.variables]]
        codes, levels = distinct_rows(factors)
        shape = [len(factor.cat.categories) for _, factor in factors.items()]
        size = prod(shape) if all(name in complete for name in factors) else len(levels)
        if self.size + size - self.fixed > MAX_RANDOM:
            raise InputError(
                f"With {term} ({size:,} levels) the model has over {MAX_RANDOM:,} random effects. "
                "Use coarser levels, or leave the term out."
            )
        if size > len(levels):
            levels = _every_combination(factors, shape)
            codes = level_positions(factors, levels)
        self.blocks.append(TermColumns(term, 0, slice(self.size, self.size + size), levels, codes))
        self.size += size

    def _curve_values(
        self, covariates: Mapping[str, np.ndarray] | pd.DataFrame, wanted: Iterable[int]
    ) -> dict[int, np.ndarray]:
        curves = {j: self.curves[j] for j in wanted}
        variables = {variable for curve in curves.values() for variable, _ in curve}
        columns = {v: self.bases[v](np.asarray(covariates[v.column], float)) for v in variables}
        return {
            j: reduce(np.multiply, (columns[v][k] for v, k in curve)) for j, curve in curves.items()
        }

    def _sparse(
        self, blocks: list[TermColumns], codes: list[np.ndarray], curves: dict[int, np.ndarray]
    ) -> sparse.csr_array:
        """Rows of X with one entry in each block. It is zero where the level's code is −1."""
        levels = np.column_stack(codes)
        values = (levels >= 0).astype(float)
        for position, block in enumerate(blocks):
            if block.curve:
                values[:, position] *= curves[block.curve]
        columns = np.maximum(levels, 0) + [block.columns.start for block in blocks]
        starts = np.arange(len(levels) + 1) * len(blocks)
        return sparse.csr_array((values.ravel(), columns.ravel(), starts), (len(levels), self.size))


@dataclass(frozen=True)
class Rank:
    """A largest set of independent columns, and a basis N of the directions with XN = 0."""

    independent: np.ndarray
    null: np.ndarray

    def __len__(self) -> int:
        return len(self.independent)

    @classmethod
    def of(cls, gram: np.ndarray) -> "Rank":
        """From X′WX, by Cholesky with full pivoting (Higham 1990) on a unit diagonal."""
        scale = np.sqrt(np.diag(gram))
        scale[scale == 0] = 1
        factor, pivots, rank, _ = lapack.dpstrf(gram / np.outer(scale, scale), PIVOT_TOLERANCE)
        independent, aliased = pivots[:rank] - 1, pivots[rank:] - 1
        null = np.zeros((len(gram), len(aliased)))
        null[aliased] = np.eye(len(aliased))
        null[independent] = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
        null /= scale[:, None]
        return cls(np.sort(independent), null / np.abs(null).max(axis=0, initial=0))

    def padded(self, size: int) -> "Rank":
        """The same in a design with further columns, which a penalty keeps from being aliased."""
        return Rank(self.independent, np.pad(self.null, ((0, size - len(self.null)), (0, 0))))

    @cached_property
    def probe(self) -> np.ndarray:
        """A random mix z of the null directions: c′z is zero only when c′N is."""
        return self.null @ np.random.default_rng(0).uniform(1, 2, self.null.shape[1])

    def estimable(self, contrasts: np.ndarray | sparse.sparray) -> np.ndarray:
        """True for each row c whose c′β is the same whichever aliased columns are dropped."""
        return np.abs(contrasts @ self.probe) < ESTIMABLE_TOLERANCE

    def inverse(self, gram: np.ndarray) -> np.ndarray:
        """A generalised inverse of X′WX: zero in the aliased rows and columns."""
        inverse, independent = np.zeros_like(gram), np.ix_(self.independent, self.independent)
        if len(self):
            upper = np.triu(lapack.dpotri(cho_factor(gram[independent])[0])[0])
            inverse[independent] = upper + np.triu(upper, 1).T
        return inverse

    def solve(self, gram: np.ndarray, right_side: np.ndarray) -> np.ndarray:
        """The solution of the normal equations that is zero in the aliased columns."""
        solution = np.zeros(right_side.shape)
        factor = cho_factor(gram[np.ix_(self.independent, self.independent)])
        solution[self.independent] = cho_solve(factor, right_side[self.independent])
        return solution


def distinct_rows(
    factors: pd.DataFrame, names: Iterable[str] | None = None
) -> tuple[np.ndarray, pd.DataFrame]:
    """Each row's number among the distinct rows of some factors, and those rows, sorted."""
    arrays = {name: factors[name].array for name in (factors if names is None else names)}
    number, example = number_combinations([array.codes for array in arrays.values()], len(factors))
    columns = {name: array[example] for name, array in arrays.items()}
    return number, pd.DataFrame(columns, range(len(example)), copy=False)


def level_positions(frame: pd.DataFrame, levels: pd.DataFrame) -> np.ndarray:
    """Each row's position among some distinct levels, or −1. Both have the sample's categories."""
    codes = [np.r_[levels[name].array.codes, frame[name].array.codes] for name in levels]
    number, example = number_combinations(codes, len(levels) + len(frame))
    position = np.full(len(example), -1)
    position[number[: len(levels)]] = np.arange(len(levels))
    return position[number[len(levels) :]]


def _every_combination(factors: pd.DataFrame, shape: list[int]) -> pd.DataFrame:
    """A row for each combination of some factors' levels, whether or not it occurs."""
    codes = np.unravel_index(np.arange(prod(shape)), shape)
    columns = {
        name: pd.Categorical.from_codes(own, dtype=factor.dtype)
        for (name, factor), own in zip(factors.items(), codes, strict=True)
    }
    return pd.DataFrame(columns)


def summing_matrix(labels: np.ndarray, weights: np.ndarray, size: int) -> sparse.csr_array:
    """The matrix that forms weighted sums of rows by label."""
    return sparse.csr_array((weights, (labels, np.arange(len(labels)))), (size, len(labels)))

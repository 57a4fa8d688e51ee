"""Records in the compact form that the engine works on.

Each record is reduced to the number of its group (its combination of factor levels), its response,
its exposure, any weight and its continuous covariates. Each curve in a covariate, such as `log`,
`poly` or `s`, gets a basis, which is learnt from all of the records.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.glm.bases import Basis, powers, smooth, spline, transformed
from fleetenv.glm.formula import Variable
from fleetenv.glm.mixed.priors import Lattice
from fleetenv.partitions import Parts

SMOOTH_KNOTS = 10

CycleEnds = tuple[float, float]
"""Two values of a covariate that are the same point in its cycle, such as months 1 and 13."""


@dataclass(frozen=True)
class Chunk:
    """Some records: each array has one value for each. `weight` is None if they count alike."""

    group: np.ndarray
    response: np.ndarray
    exposure: np.ndarray
    covariates: Mapping[str, np.ndarray]
    weight: np.ndarray | None = None

    def take(self, rows: np.ndarray) -> "Chunk":
        """The records that a mask selects."""
        covariates = {name: values[rows] for name, values in self.covariates.items()}
        weight = None if self.weight is None else self.weight[rows]
        return Chunk(self.group[rows], self.response[rows], self.exposure[rows], covariates, weight)

    def weighted(self, values: np.ndarray) -> np.ndarray:
        """Each record's value times its weight."""
        return values if self.weight is None else values * self.weight


@dataclass(frozen=True)
class RandomDomain:
    """Where random terms are defined, beyond the levels that have records.

    A field lies on the `lattice`, whose places are the categories of its factor, and is `linked`
    from one time to the next or not. A random term of `complete` factors alone has every
    combination of their levels.
    """

    complete: frozenset[str] = frozenset()
    lattice: Lattice | None = None
    linked: bool = False


@dataclass(frozen=True, eq=False)
class EncodedSample:
    """Records, in groups that share the level of every factor.

    `groups` has a row for each group and a categorical column for each factor, by its name.
    `chunks` has the records, and `bases` the basis of each variable that is a curve.
    """

    groups: pd.DataFrame
    chunks: Parts[Chunk]
    bases: Mapping[Variable, Basis]
    domain: RandomDomain = field(default_factory=RandomDomain)

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of records in each group."""
        size = len(self.groups)
        return self.chunks.total(lambda chunk: np.bincount(chunk.group, minlength=size))

    @property
    def size(self) -> int:
        """The number of records."""
        return int(self.counts.sum())

    @cached_property
    def total_weight(self) -> float:
        """The number of records, each counted by its weight."""
        return self.chunks.total(lambda c: len(c.group) if c.weight is None else c.weight.sum())

    def sum_by_group(self, value: Callable[[Chunk], np.ndarray]) -> np.ndarray:
        """The sum in each group of a value that every record has."""
        size = len(self.groups)
        return self.chunks.total(lambda chunk: np.bincount(chunk.group, value(chunk), size))

    def where(self, keep: Callable[[Chunk], np.ndarray]) -> "EncodedSample":
        """The records that pass a test. Groups keep their numbers, though some may be empty."""
        return replace(self, chunks=self.chunks.map(lambda c: c.take(keep(c))).persist())

    def in_groups(self, keep: np.ndarray) -> "EncodedSample":
        """The records of the groups that a mask selects."""
        if not self.counts[~keep].any():
            return self
        return self.where(lambda chunk: keep[chunk.group])

    @cached_property
    def positives(self) -> np.ndarray:
        """The number of records in each group with a response above zero."""
        return self.sum_by_group(lambda chunk: chunk.response > 0).astype(int)

    @cached_property
    def response_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct responses, and the number of records with each, counted by weight."""
        return _merged_counts(self.chunks.each(lambda c: _counts(c.response, c.weight)))

    @cached_property
    def log_responses(self) -> float:
        """The weighted sum of the responses' logarithms."""
        return float(self.chunks.total(lambda c: c.weighted(np.log(c.response)).sum()))

    @property
    def zeros(self) -> int:
        """The number of records with a response of zero."""
        return self.size - int(self.positives.sum())

    @cached_property
    def above_zero(self) -> "EncodedSample":
        """The records with a response above zero."""
        return self.where(lambda chunk: chunk.response > 0) if self.zeros else self


def encode(
    parts: Parts[pd.DataFrame],
    variables: Sequence[Variable],
    *,
    factors: Collection[str],
    response: str,
    exposure: str,
    cycles: Mapping[str, CycleEnds],
    weight: str | None = None,
) -> EncodedSample:
    """Encode records. `factors` names the columns that are factors when they stand alone.

    Any `weight` is scaled to a mean of 1, so that its unit adds no information.
    """
    discrete = [variable for variable in variables if is_factor(variable, factors)]
    curves = [variable for variable in variables if variable not in discrete]
    covariates = {variable.column for variable in curves}
    # Each part first numbers its own groups, and then takes their numbers among those of all parts.
    encode_part = partial(_encode_part, discrete, response, exposure, covariates)
    if weight is None:
        encoded = parts.map(encode_part)
    else:
        size, total = parts.total(lambda part: (len(part), _floats(part[weight]).sum()))
        encoded = parts.map(partial(_with_weights, encode_part, weight, total / size))
    encoded = encoded.persist()
    groups, numbers = _merged(list(encoded.each(lambda part: part[1])))
    chunks = encoded.map(lambda part, own: _renumbered(part[0], own), numbers).persist()
    bases = {
        variable: _learn_basis(variable, covariate(chunks, variable), cycles.get(variable.column))
        for variable in curves
    }
    return EncodedSample(groups, chunks, bases)


def covariate(chunks: Parts[Chunk], variable: Variable) -> Parts[np.ndarray]:
    """The values of a variable's column."""
    return chunks.map(lambda chunk: chunk.covariates[variable.column])


def is_factor(variable: Variable, factors: Collection[str]) -> bool:
    """True for a variable with levels, false for a curve."""
    plain_factor = variable.function is None and variable.column in factors
    return plain_factor or variable.function in ("factor", "bins")


def level_values(variable: Variable, frame: pd.DataFrame) -> pd.Series:
    """Each record's level of a factor. A bin is named by its lower edge, which it owns."""
    values = frame[variable.column]
    if variable.transforms:
        values = pd.Series(transformed(variable, _floats(values)), values.index)
    if variable.function != "bins":
        return values
    return (np.floor(values.astype(float) / variable.size + 1e-9) * variable.size).round(9)


def number_combinations(codes: Sequence[np.ndarray], rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct combinations of some codes (−1 and up), in sorted order.

    Returns each row's number and, for each number, a row that has it.
    """
    # The codes are the digits of one key, which is below `size`.
    key, size = np.zeros(rows, np.int64), 1
    for column in codes:
        levels = int(column.max(initial=-1)) + 2
        if size * levels >= 2**62:
            key, size = _ranks(key, size)  # or the key would overflow
        key *= levels
        key += column
        key += 1
        size *= levels
    number, size = _ranks(key, size)
    example = np.empty(size, np.intp)
    example[number] = np.arange(rows)
    return number, example


def value_counts(values: Parts[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values in all parts, sorted, and how often each occurs."""
    return _merged_counts(values.each(_counts))


def quantiles(values: Parts[np.ndarray], shares: np.ndarray) -> np.ndarray:
    """Exact quantiles (R's type 7) of values held in parts."""
    distinct, counts = value_counts(values)
    ends = np.cumsum(counts)
    rank = shares * (ends[-1] - 1)
    below = distinct[ends.searchsorted(np.floor(rank), "right")]
    above = distinct[ends.searchsorted(np.ceil(rank), "right")]
    return below + (above - below) * (rank % 1)


def _counts(values: np.ndarray, weight: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    if weight is None:
        return np.unique(values, return_counts=True)
    distinct, position = np.unique(values, return_inverse=True)
    return distinct, np.bincount(position, weight)


def _merged_counts(
    by_part: Iterable[tuple[np.ndarray, np.ndarray]],
) -> tuple[np.ndarray, np.ndarray]:
    return _counts(*map(np.concatenate, zip(*by_part, strict=True)))


def _ranks(key: np.ndarray, size: int) -> tuple[np.ndarray, int]:
    """Each key's rank among the distinct keys, and the number of those."""
    if size > 8 * len(key):
        number, distinct = pd.factorize(key, sort=True)
        return number, len(distinct)
    # With few possible keys, marking those that occur is quicker than hashing.
    seen = np.zeros(size, bool)
    seen[key] = True
    return (np.cumsum(seen) - 1)[key], int(seen.sum())


def _encode_part(
    factors: list[Variable], response: str, exposure: str, covariates: set[str], frame: pd.DataFrame
) -> tuple[Chunk, pd.DataFrame]:
    """One part's records, and the table of the groups that it has."""
    coded = {str(factor): _coded(level_values(factor, frame)) for factor in factors}
    group, example = number_combinations([codes for codes, _ in coded.values()], len(frame))
    groups = {
        name: pd.Categorical.from_codes(codes[example], levels)
        for name, (codes, levels) in coded.items()
    }
    numbers = {name: _floats(frame[name]) for name in {response, exposure} | covariates}
    chunk = Chunk(group, numbers[response], numbers[exposure], {n: numbers[n] for n in covariates})
    return chunk, pd.DataFrame(groups, index=range(len(example)))


def _with_weights(
    encode_part: Callable, column: str, mean: float, frame: pd.DataFrame
) -> tuple[Chunk, pd.DataFrame]:
    chunk, groups = encode_part(frame)
    return replace(chunk, weight=_floats(frame[column]) / mean), groups


def _floats(column: pd.Series) -> np.ndarray:
    try:
        return column.astype(float).to_numpy()
    except (TypeError, ValueError) as error:
        raise InputError(f"{column.name} must hold numbers here, but {error}.") from error


def _coded(values: pd.Series) -> tuple[np.ndarray, pd.Index]:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.array.codes, values.array.categories
    return pd.factorize(values)


def _merged(tables: list[pd.DataFrame]) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """The groups of all parts as one sorted table, and each part's groups' numbers in it."""
    factors = {name: _stacked([table[name].array for table in tables]) for name in tables[0]}
    ends = np.cumsum([len(table) for table in tables])
    number, example = number_combinations([factor.codes for factor in factors.values()], ends[-1])
    groups = pd.DataFrame({name: f[example] for name, f in factors.items()}, range(len(example)))
    return groups, np.split(number, ends[:-1])


def _stacked(factor_parts: list[pd.Categorical]) -> pd.Categorical:
    """The parts of a factor end to end, with the levels that occur, sorted."""
    seen = (part.categories[pd.unique(part.codes[part.codes >= 0])] for part in factor_parts)
    levels = pd.Index(sorted({level for found in seen for level in found}))
    if levels.dtype.kind == "f" and (levels % 1 == 0).all():
        levels = levels.astype(int)
    # A missing value has the code −1, which picks the −1 added at the end.
    codes = [np.append(levels.get_indexer(p.categories), -1)[p.codes] for p in factor_parts]
    return pd.Categorical.from_codes(np.concatenate(codes), levels)


def _renumbered(chunk: Chunk, numbers: np.ndarray) -> Chunk:
    return replace(chunk, group=numbers.astype(np.int32)[chunk.group])


def _learn_basis(variable: Variable, values: Parts[np.ndarray], cycle: CycleEnds | None) -> Basis:
    """A variable's basis, with a scale or knots that suit all of its values in any order."""
    if variable.transforms:
        values, cycle = values.map(partial(transformed, variable)), None
    if variable.function == "spline":
        return spline(variable, _spline_knots(variable, values, cycle), cyclic=bool(cycle))
    if variable.function == "s":
        return smooth(variable, _smooth_knots(variable, values, cycle), cyclic=bool(cycle))
    size, total, squares = values.total(_count_sum_and_squares)
    if variable.function != "poly":
        return powers(variable, 0.0, np.sqrt(squares / size) or 1.0, 1)
    mean = total / size
    spread = np.sqrt(max(squares / size - mean**2, 0)) or 1.0
    return powers(variable, mean, spread, int(variable.size or 1))


def _count_sum_and_squares(x: np.ndarray) -> np.ndarray:
    return np.array([len(x), x.sum(), np.square(x).sum()])


def _spline_knots(
    variable: Variable, values: Parts[np.ndarray], cycle: CycleEnds | None
) -> np.ndarray:
    """At quantiles of the records, or evenly round a cycle."""
    df = int(variable.size or 1)
    if cycle:
        return np.linspace(*cycle, df + 2)
    knots = np.unique(quantiles(values, np.linspace(0, 1, df + 1)))
    if len(knots) <= df:
        raise InputError(
            f"{variable.column} has too few distinct values for {variable}. "
            f"Lower the df, or use factor({variable.column})."
        )
    return knots


def _smooth_knots(
    variable: Variable, values: Parts[np.ndarray], cycle: CycleEnds | None
) -> np.ndarray:
    """At quantiles of the distinct values, as in mgcv; or evenly round a cycle."""
    knots = int(variable.size or SMOOTH_KNOTS)
    if cycle:
        return np.linspace(*cycle, min(knots, int(cycle[1] - cycle[0]) + 1))
    distinct, _ = value_counts(values)
    if len(distinct) < 3:
        raise InputError(
            f"{variable.column} has too few distinct values for {variable}. "
            f"Use factor({variable.column})."
        )
    return np.quantile(distinct, np.linspace(0, 1, min(knots, len(distinct))))

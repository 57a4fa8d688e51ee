"""Records in the compact form that the engine works on.

Each record is reduced to the number of its group (its combination of factor levels), its response,
its exposure and its continuous covariates.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.glm.basis import Basis, CycleEnds, learn_basis, value_counts
from fleetenv.glm.formula import Variable
from fleetenv.glm.priors import Lattice
from fleetenv.partitions import Parts


@dataclass(frozen=True)
class Chunk:
    """Some records: each array has one value for each."""

    group: np.ndarray
    response: np.ndarray
    exposure: np.ndarray
    covariates: Mapping[str, np.ndarray]

    def take(self, rows: np.ndarray) -> "Chunk":
        """The records that a mask selects."""
        covariates = {name: values[rows] for name, values in self.covariates.items()}
        return Chunk(self.group[rows], self.response[rows], self.exposure[rows], covariates)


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
    """`groups` has a row for each group and a categorical column for each factor, by its name."""

    groups: pd.DataFrame
    chunks: Parts[Chunk]
    bases: Mapping[Variable, Basis]
    space: RandomDomain = field(default_factory=RandomDomain)

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of records in each group."""
        size = len(self.groups)
        return self.chunks.total(lambda chunk: np.bincount(chunk.group, minlength=size))

    @property
    def size(self) -> int:
        """The number of records."""
        return int(self.counts.sum())

    def sum_by_group(self, value: Callable[[Chunk], np.ndarray]) -> np.ndarray:
        """The sum in each group of a value that every record has."""
        size = len(self.groups)
        return self.chunks.total(lambda chunk: np.bincount(chunk.group, value(chunk), size))

    def where(self, keep: Callable[[Chunk], np.ndarray]) -> "EncodedSample":
        """The records that pass a test. Groups keep their numbers, though some may be empty."""
        return replace(self, chunks=self.chunks.map(lambda c: c.take(keep(c))).persist())

    def in_groups(self, keep: np.ndarray) -> "EncodedSample":
        """The records of the groups that a mask selects."""
        return self.where(lambda chunk: keep[chunk.group]) if self.counts[~keep].any() else self

    @cached_property
    def positives(self) -> np.ndarray:
        """The number of records in each group with a response above zero."""
        return self.sum_by_group(lambda chunk: chunk.response > 0).astype(int)

    @cached_property
    def response_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct responses, and the number of records with each."""
        return value_counts(self.chunks.map(lambda chunk: chunk.response))

    @cached_property
    def log_responses(self) -> float:
        """The sum of the responses' logarithms."""
        return float(self.chunks.total(lambda chunk: np.log(chunk.response).sum()))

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
) -> EncodedSample:
    """Encode records. `factors` names the columns that are factors when they stand alone."""
    discrete = [variable for variable in variables if is_factor(variable, factors)]
    curves = [variable for variable in variables if variable not in discrete]
    covariates = {variable.column for variable in curves}
    local = parts.map(lambda frame: _encode_part(frame, discrete, response, exposure, covariates))
    local = local.persist()
    groups, numbers = _merged(list(local.each(lambda part: part[1])))
    chunks = local.map(lambda part, n: _renumbered(part[0], n), numbers).persist()
    bases = {
        variable: learn_basis(variable, covariate(chunks, variable), cycles.get(variable.column))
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


def level_values(variable: Variable, frame: pd.DataFrame) -> Any:
    """Each record's level of a factor. A bin is named by its lower edge, which it owns."""
    values = frame[variable.column]
    if variable.function != "bins":
        return values
    return (np.floor(values.astype(float) / variable.size + 1e-9) * variable.size).round(9)


def combinations(codes: Sequence[np.ndarray], rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct combinations of some codes (−1 and up), in sorted order.

    Returns each row's number and, for each number, a row that has it.
    """
    key, size = np.zeros(rows, np.int64), 1
    for column in codes:
        levels = int(column.max(initial=-1)) + 2
        if size * levels >= 2**62:
            key, size = _ranks(key, size)
        key *= levels
        key += column
        key += 1
        size *= levels
    number, size = _ranks(key, size)
    example = np.empty(size, np.intp)
    example[number] = np.arange(rows)
    return number, example


def _ranks(key: np.ndarray, size: int) -> tuple[np.ndarray, int]:
    if size > 8 * len(key):
        number, distinct = pd.factorize(key, sort=True)
        return number, len(distinct)
    seen = np.zeros(size, bool)
    seen[key] = True
    return (np.cumsum(seen) - 1)[key], int(seen.sum())


def _encode_part(
    frame: pd.DataFrame, factors: list[Variable], response: str, exposure: str, covariates: set[str]
) -> tuple[Chunk, pd.DataFrame]:
    coded = {str(factor): _coded(level_values(factor, frame)) for factor in factors}
    group, example = combinations([codes for codes, _ in coded.values()], len(frame))
    groups = {name: pd.Categorical.from_codes(c[example], of) for name, (c, of) in coded.items()}
    numbers = {name: _floats(frame[name]) for name in {response, exposure} | covariates}
    chunk = Chunk(group, numbers[response], numbers[exposure], {n: numbers[n] for n in covariates})
    return chunk, pd.DataFrame(groups, index=range(len(example)))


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
    number, example = combinations([factor.codes for factor in factors.values()], ends[-1])
    groups = pd.DataFrame({name: f[example] for name, f in factors.items()}, range(len(example)))
    return groups, np.split(number, ends[:-1])


def _stacked(pieces: list[pd.Categorical]) -> pd.Categorical:
    """Pieces of a factor end to end, with the levels that occur, sorted."""
    seen = (piece.categories[pd.unique(piece.codes[piece.codes >= 0])] for piece in pieces)
    levels = pd.Index(sorted({level for found in seen for level in found}))
    if levels.dtype.kind == "f" and (levels % 1 == 0).all():
        levels = levels.astype(int)
    codes = [np.append(levels.get_indexer(piece.categories), -1)[piece.codes] for piece in pieces]
    return pd.Categorical.from_codes(np.concatenate(codes), levels)


def _renumbered(chunk: Chunk, numbers: np.ndarray) -> Chunk:
    return replace(chunk, group=numbers.astype(np.int32)[chunk.group])

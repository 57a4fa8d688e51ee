"""The distributions of random terms, each as a sparse precision matrix Q of a few parameters."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

SD_LIMITS = (1e-3, 20.0)
STARTING_SD = 0.5
MAX_CORRELATION = 0.995


class VarianceParameter(NamedTuple):
    """A parameter, with its start and limits on the scale on which it is estimated."""

    name: str
    start: float
    low: float
    high: float

    def natural(self, value: float) -> float:
        """The value as it is reported."""
        return float(np.tanh(value) if self.name == "rho" else np.exp(value))


class Precision(NamedTuple):
    """Q and ln |Q|."""

    matrix: sparse.csr_array
    log_determinant: float


_SD = VarianceParameter("sd", np.log(STARTING_SD), *np.log(SD_LIMITS))
_RHO = VarianceParameter("rho", 0.5, -np.arctanh(MAX_CORRELATION), np.arctanh(MAX_CORRELATION))


@dataclass(frozen=True, eq=False)
class Lattice:
    """Places and their links. `laplacian` is −∇² on them; lengths are all in one unit."""

    laplacian: sparse.csr_array
    spacing: float
    extent: float

    def correlation_inverse(self, reach: float) -> Precision:
        """Q = S (κ² − ∇²)² S, with κ = √8 / range (Lindgren, Rue and Lindström 2011).

        It stands for a Matérn field whose correlation is about 0.14 at the range. The diagonal S
        gives every place a variance of 1, which would otherwise be larger along coasts and edges.
        """
        values, squared_vectors = self._spectrum
        roots = 8 / reach**2 + values
        sd = np.sqrt(squared_vectors @ roots**-2)
        half = (self.laplacian + sparse.eye_array(len(values)) * (8 / reach**2)) * sd
        return Precision(sparse.csr_array(half.T @ half), 2 * np.log(roots * sd).sum())

    @cached_property
    def _spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        values, vectors = np.linalg.eigh(self.laplacian.toarray())
        return values, vectors**2

    def __reduce__(self) -> tuple:
        # Workers have no use for the spectrum, which is large.
        return Lattice, (self.laplacian, self.spacing, self.extent)


@dataclass(frozen=True)
class InterceptPrior:
    """Independent normal effects."""

    levels: int
    parameters = (_SD,)

    def precision(self, values: np.ndarray) -> Precision:
        """Q = I / σ²."""
        log_sd = values[0]
        starts = np.arange(self.levels + 1)
        # Entries, columns and row starts: the quickest way to make a sparse diagonal.
        diagonal = np.full(self.levels, np.exp(-2 * log_sd)), starts[:-1], starts
        return Precision(sparse.csr_array(diagonal), -2 * self.levels * log_sd)


@dataclass(frozen=True, eq=False)
class FieldPrior:
    """A field on a lattice at each of some whole-numbered times, `linked` or independent."""

    lattice: Lattice
    times: np.ndarray
    linked: bool

    @property
    def parameters(self) -> tuple[VarianceParameter, ...]:
        """The marginal sd, the range and, if linked, the correlation over one step of time."""
        spacing, extent = self.lattice.spacing, self.lattice.extent
        start, low, high = np.log([spacing + extent / 4, spacing / 2, 5 * extent])
        reach = VarianceParameter("range", start, low, high)
        return (_SD, reach, _RHO) if self.linked else (_SD, reach)

    def precision(self, values: np.ndarray) -> Precision:
        """Q = Q_space ⊗ Q_time / σ², with correlation ρ^|t − t′| between times."""
        log_sd, reach = values[0], np.exp(values[1])
        rho = np.tanh(values[2]) if self.linked else 0.0
        space, time = self.lattice.correlation_inverse(reach), _autoregressive(self.times, rho)
        places, times = space.matrix.shape[0], len(self.times)
        return Precision(
            sparse.kron(space.matrix * np.exp(-2 * log_sd), time.matrix, format="csr"),
            times * space.log_determinant + places * (time.log_determinant - 2 * times * log_sd),
        )


RandomPrior = InterceptPrior | FieldPrior


def _autoregressive(times: np.ndarray, rho: float) -> Precision:
    """The precision of an AR(1) series of variance 1, at times that may have gaps."""
    carried = rho ** np.diff(times)
    sd = np.sqrt(np.r_[1, 1 - carried**2])
    innovations = (np.eye(len(times)) - np.diag(carried, -1)) / sd[:, None]
    return Precision(sparse.csr_array(innovations.T @ innovations), -2 * np.log(sd).sum())

"""A model with its parameters and data, compiled once and evaluated for many cases at a time."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from fleetenv.assessment.fitting.parameters import Parameter, ParameterSpace, VectorLayout, unpack

Arrays = Mapping[str, Any]
"""Arrays by name: NumPy's outside a model, and JAX's inside it."""
Quantities = dict[str, np.ndarray]
"""Quantities by name, each with one row for each case."""
_Output = TypeVar("_Output")
_SHIFT = 1e-6


class Outcome(NamedTuple):
    """What a model returns: its negative log-likelihood by component, and anything it derives."""

    nll: Arrays
    derived: Arrays


Likelihood = Callable[[Arrays, Arrays], Outcome]
"""(parameter values, data) → outcome, written with `jax.numpy`.

Equal models share compiled code, so use a module's function or a frozen dataclass, not a closure.
"""


@dataclass(frozen=True, eq=False)
class Cases:
    """Versions of one problem. Each field has a row for each; `data` has only what differs."""

    vectors: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    prior_centre: np.ndarray
    data: Arrays

    def take(self, rows: np.ndarray) -> "Cases":
        return Cases(
            vectors=self.vectors[rows],
            lower=self.lower[rows],
            upper=self.upper[rows],
            prior_centre=self.prior_centre[rows],
            data={name: array[rows] for name, array in self.data.items()},
        )


class Problem:
    """What is to be fitted. `batch_size` cases are computed in one call: use 1 for a large model.

    `hessian_batch_size` is the same for fitting, where it differs: a part-filled call costs as much
    as a full one, so a model that is never bootstrapped wants a small one.

    A `differenced` Hessian comes from central differences of the exact gradient. It suits a filter,
    whose exact Hessian is slow to compile, if its parameters are searched in logs.

    Nothing is compiled again for other data of the same shapes, or other starts, bounds, priors
    or fixed values. So leave an observation out with a mask, not by shortening an array.
    """

    line_search = False
    """Set this where a Hessian costs as much as many values: each step is then tried at several
    lengths before the next Hessian is computed."""

    def __init__(
        self,
        model: Likelihood,
        parameters: Iterable[Parameter],
        data: Arrays,
        batch_size: int = 32,
        hessian_batch_size: int | None = None,
        differenced: bool = False,
    ) -> None:
        self.space = ParameterSpace(parameters)
        self.batch_size = batch_size
        self._hessian_batch_size = hessian_batch_size or batch_size
        self.data = {name: np.asarray(array) for name, array in data.items()}
        self._curvature, self._outcome, self._total_nll = _compile(
            model, self.space.layout, differenced
        )
        # The fixed values and the data, copied for each case of a batch only once.
        self._shared = {
            size: jax.tree.map(partial(_for_each_case, size), (self.space.fixed, self.data))
            for size in {batch_size, self._hessian_batch_size}
        }

    def cases(
        self,
        vectors: np.ndarray,
        data: Arrays | None = None,
        *,
        lower: np.ndarray | None = None,
        upper: np.ndarray | None = None,
        prior_centre: np.ndarray | None = None,
    ) -> Cases:
        """Cases with the problem's own bounds and priors, unless others are given.

        There is a case for each row of `data`, or else for each of the vectors.
        """
        data = {name: np.asarray(v, self.data[name].dtype) for name, v in (data or {}).items()}
        rows = next(iter(data.values())) if data else np.atleast_2d(vectors)
        space, shape = self.space, (len(rows), len(self.space.labels))
        if prior_centre is None:
            prior_centre = space.prior_centre
        return Cases(
            vectors=np.broadcast_to(vectors, shape),
            lower=np.broadcast_to(space.lower if lower is None else lower, shape),
            upper=np.broadcast_to(space.upper if upper is None else upper, shape),
            prior_centre=np.broadcast_to(prior_centre, shape),
            data=data,
        )

    def curvature(
        self, cases: Cases, rows: np.ndarray, vectors: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The objective, its gradient and its Hessian, for some of the cases at new vectors."""
        value, gradient, hessian = self._in_batches(
            self._curvature, self._hessian_batch_size, cases, rows, vectors
        )
        precision, distance = self.space.prior_precision, vectors - cases.prior_centre[rows]
        value = value + distance**2 @ precision / 2
        return value, gradient + precision * distance, hessian + np.diag(precision)

    def objective(self, cases: Cases) -> np.ndarray:
        """The objective alone; infinite where the model breaks down."""
        components, _ = self.evaluate(cases)
        return np.nan_to_num(np.sum(list(components.values()), axis=0), nan=np.inf)

    def quick_objective(self, cases: Cases) -> np.ndarray:
        """The same, from code that derives nothing. Compiling it pays over thousands of cases."""
        rows = np.arange(len(cases.vectors))
        nll = self._in_batches(self._total_nll, self.batch_size, cases, rows, cases.vectors)
        priors = (cases.vectors - cases.prior_centre) ** 2 @ self.space.prior_precision / 2
        return np.where(np.isnan(nll), np.inf, nll + priors)

    def evaluate(self, cases: Cases) -> tuple[Quantities, Quantities]:
        """The objective's components; and the parameters with all that the model derives."""
        rows, space = np.arange(len(cases.vectors)), self.space
        nll, derived = self._in_batches(self._outcome, self.batch_size, cases, rows, cases.vectors)
        if space.prior_precision.any():
            nll["priors"] = (cases.vectors - cases.prior_centre) ** 2 @ space.prior_precision / 2
        fixed = {name: np.broadcast_to(v, rows.shape + v.shape) for name, v in space.fixed.items()}
        return nll, fixed | unpack(space.layout, cases.vectors) | derived

    def _in_batches(
        self,
        function: Callable[..., _Output],
        batch_size: int,
        cases: Cases,
        rows: np.ndarray,
        vectors: np.ndarray,
    ) -> _Output:
        fixed, shared = self._shared[batch_size]
        # Compiled code takes whole batches, so the last case is repeated to fill the last batch.
        padded = np.minimum(np.arange(len(rows) + -len(rows) % batch_size), len(rows) - 1)
        parts = []
        with jax.enable_x64():
            for batch in padded.reshape(-1, batch_size):
                own = {name: array[rows[batch]] for name, array in cases.data.items()}
                parts.append(function(vectors[batch], fixed, shared | own))
        return jax.tree.map(lambda *arrays: np.concatenate(arrays)[: len(rows)], *parts)


def _for_each_case(batch_size: int, array: np.ndarray) -> jax.Array:
    with jax.enable_x64():
        return jax.device_put(np.broadcast_to(array, (batch_size, *array.shape)))


@lru_cache(maxsize=64)
def _compile(model: Likelihood, layout: VectorLayout, differenced: bool) -> tuple[Callable, ...]:
    """Functions of a batch, each compiled when first used: `curvature`, `outcome`, `total_nll`."""

    def outcome(vector: jax.Array, fixed: Arrays, data: Arrays) -> Outcome:
        return model({**fixed, **unpack(layout, vector)}, data)

    def total_nll(vector: jax.Array, fixed: Arrays, data: Arrays) -> jax.Array:
        return jnp.asarray(sum(outcome(vector, fixed, data).nll.values()))

    def slope(vector: jax.Array, fixed: Arrays, data: Arrays) -> tuple[jax.Array, tuple]:
        # The second item passes through `jacfwd` as it is, so one pass gives all three.
        value, gradient = jax.value_and_grad(total_nll)(vector, fixed, data)
        return gradient, (value, gradient)

    def curvature(vector: jax.Array, fixed: Arrays, data: Arrays) -> tuple[jax.Array, ...]:
        hessian, (value, gradient) = jax.jacfwd(slope, has_aux=True)(vector, fixed, data)
        return value, gradient, hessian

    def differences(vector: jax.Array, fixed: Arrays, data: Arrays) -> tuple[jax.Array, ...]:
        size = len(vector)
        shifts = _SHIFT * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
        at_each = jax.vmap(jax.value_and_grad(total_nll), (0, None, None))
        values, gradients = at_each(vector + shifts, fixed, data)
        hessian = (gradients[1 : size + 1] - gradients[size + 1 :]) / (2 * _SHIFT)
        return values[0], gradients[0], (hessian + hessian.T) / 2

    jit = partial(jax.jit, compiler_options=_compiler_options())
    functions = differences if differenced else curvature, outcome, total_nll
    return tuple(jit(jax.vmap(function)) for function in functions)


@cache
def _compiler_options() -> dict[str, Any]:
    """The options that make small loops quick to compile and run, except any this XLA lacks."""
    wanted = {
        "xla_cpu_use_fusion_emitters": False,
        "xla_cpu_experimental_ynn_fusion_type": "",
        "xla_backend_optimization_level": 1,
    }
    known = {}
    for name, value in wanted.items():
        with suppress(jax.errors.JaxRuntimeError):
            jax.jit(lambda: 0, compiler_options={name: value})()
            known[name] = value
    return known

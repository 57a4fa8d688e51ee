"""Named parameters, and their place in the vector that the optimiser moves."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetenv.assessment.fitting.options import Constraints
from fleetenv.errors import InputError, check_choice

_NO_PRIOR = (1, np.inf)
"""A prior with an infinite sd adds nothing to the objective."""


@dataclass(frozen=True, eq=False)
class Parameter:
    """A number or an array of them. It is positive and searched in logs unless `log` is false.

    `prior` is (median, sd): normal on the scale of the search, so lognormal where `log` is true.
    `may_rest` names a bound that is a valid estimate, such as no extra variance, and not a fault.
    `title` replaces the name in messages, so that users' words need not be part of a model.
    """

    name: str
    start: ArrayLike
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf
    log: bool = True
    fixed: bool = False
    prior: tuple[ArrayLike, ArrayLike] | None = None
    may_rest: Literal["lower", "upper"] | None = None
    title: str = ""

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.start)

    @property
    def labels(self) -> list[str]:
        """A name for each element: `K`, or `q[0]`, `q[1]`."""
        name = self.title or self.name
        if self.shape == ():
            return [name]
        return [f"{name}{list(position)}" for position in np.ndindex(self.shape)]

    @property
    def resting(self) -> list[str | None]:
        """`may_rest` for each element."""
        return [self.may_rest] * int(np.prod(self.shape))

    def spread_out(self, value: ArrayLike) -> np.ndarray:
        """A value for each element."""
        return np.broadcast_to(np.asarray(value, float), self.shape).ravel()

    def searched(self, value: ArrayLike) -> np.ndarray:
        """A value for each element, on the scale of the search."""
        flat = self.spread_out(value)
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(flat, 0)) if self.log else flat


@dataclass(frozen=True, eq=False)
class Joined(Parameter):
    """Positive numbers as one array.

    A fixed one is held by equal bounds, so that fixing or freeing it compiles nothing again.
    """

    parts: tuple[Parameter, ...] = ()

    @classmethod
    def of(cls, name: str, parts: list[Parameter]) -> "Joined":
        rows = []
        for part in parts:
            bounds = (part.start, part.start) if part.fixed else (part.lower, part.upper)
            rows.append((part.start, *bounds, *(part.prior or _NO_PRIOR)))
        start, lower, upper, median, sd = np.array(rows).T
        return cls(name, start, lower, upper, prior=(median, sd), parts=tuple(parts))

    @property
    def labels(self) -> list[str]:
        return [part.name for part in self.parts]

    @property
    def resting(self) -> list[str | None]:
        return [part.may_rest for part in self.parts]


def constrain(parameters: list[Parameter], known: Constraints) -> list[Parameter]:
    """The parameters with the user's fixed values, bounds and priors."""
    by_title = {parameter.title or parameter.name: parameter for parameter in parameters}
    for name in (*known.fixed, *known.bounds, *known.priors):
        check_choice("parameter of this model", name, by_title)
    for name, value in known.fixed.items():
        start = np.full(by_title[name].shape, value)
        by_title[name] = replace(by_title[name], start=start, fixed=True)
    for name, (lower, upper) in known.bounds.items():
        by_title[name] = replace(by_title[name], lower=lower, upper=upper)
    for name, prior in known.priors.items():
        by_title[name] = replace(by_title[name], prior=(prior.median, prior.sd_log))
    for name in (*known.bounds, *known.priors):
        if by_title[name].fixed:
            raise InputError(f"{name} is fixed, so it cannot have a prior or bounds. Remove one.")
    if all(parameter.fixed for parameter in by_title.values()):
        raise InputError("Every parameter is fixed, so there is nothing to fit. Free one.")
    return list(by_title.values())


VectorLayout = tuple[tuple[str, tuple[int, ...], bool], ...]
"""Each free parameter's name, shape, and whether it is searched in logs."""


def unpack(layout: VectorLayout, vector: Any) -> dict[str, Any]:
    """Natural values by name, from a search vector or a stack of them, in NumPy or JAX."""
    values, first = {}, 0
    for name, shape, log in layout:
        last = first + int(np.prod(shape))
        part = vector[..., first:last].reshape(vector.shape[:-1] + shape)
        values[name] = vector.__array_namespace__().exp(part) if log else part
        first = last
    return values


class ParameterSpace:
    """The free parameters as one vector, with a bound and a prior for each element."""

    def __init__(self, parameters: Iterable[Parameter]) -> None:
        parameters = list(parameters)
        self.fixed = {p.name: np.asarray(p.start, float) for p in parameters if p.fixed}
        free = [p for p in parameters if not p.fixed]
        self.free = free
        self.layout: VectorLayout = tuple((p.name, p.shape, p.log) for p in free)
        self.labels = [label for p in free for label in p.labels]
        self.log = np.concatenate([p.spread_out(p.log) for p in free]).astype(bool)
        self.may_rest = np.array([side for p in free for side in p.resting])
        self.lower = np.concatenate([p.searched(p.lower) for p in free])
        self.upper = np.concatenate([p.searched(p.upper) for p in free])
        priors = [(p, p.prior or _NO_PRIOR) for p in free]
        self.prior_centre = np.concatenate([p.searched(median) for p, (median, _) in priors])
        self.prior_precision = np.concatenate([p.spread_out(sd) ** -2 for p, (_, sd) in priors])

    def vector(self, values: Mapping[str, ArrayLike]) -> np.ndarray:
        """The vector for some natural values, with the other parameters at their starts."""
        parts = [p.searched(values.get(p.name, p.start)) for p in self.free]
        return self.clip(np.concatenate(parts))

    def clip(self, vectors: np.ndarray) -> np.ndarray:
        return np.clip(vectors, self.lower, self.upper)

    def on_bounds(self, vectors: np.ndarray) -> np.ndarray:
        """True for each element on a bound where it may not rest. Equal bounds only fix it."""
        low = (vectors <= self.lower) & (self.may_rest != "lower")
        high = (vectors >= self.upper) & (self.may_rest != "upper")
        return (low | high) & (self.lower < self.upper)

    def jitter(self, number: int, spread: float, random: np.random.Generator) -> np.ndarray:
        """Starts scattered about the given one, with a relative sd of `spread`."""
        start = self.vector({})
        scale = np.where(self.log | (start == 0), 1, np.abs(start))
        return self.clip(start + spread * scale * random.normal(size=(number, len(start))))

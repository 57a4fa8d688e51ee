"""Data held in parts, so that one piece of code serves pandas, Dask and a cluster."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, Generic, TypeVar

import pandas as pd

T = TypeVar("T")
U = TypeVar("U")

PART_ROWS = 500_000


@dataclass(frozen=True)
class Parts(Generic[T]):
    """A sequence of values that are either in memory or, when `lazy`, Dask tasks."""

    items: Sequence[Any]
    lazy: bool = False

    def map(self, function: Callable[..., U], *per_part: Iterable[Any]) -> "Parts[U]":
        """Apply a function to each part, with a further argument from each of `per_part`."""
        if not self.lazy:
            return Parts(list(_in_threads(function, self.items, *per_part)))
        from dask.delayed import delayed

        # Bound into the function, arguments are not searched by Dask for tasks.
        tasks = [
            delayed(partial(_call, function, arguments), pure=False)(item)
            for item, *arguments in zip(self.items, *per_part, strict=True)
        ]
        return Parts(tasks, lazy=True)

    def each(self, function: Callable[[T], U]) -> Iterator[U]:
        """The function's value on each part, in order. The values should be small."""
        if not self.lazy:
            return _in_threads(function, self.items)
        from dask.base import compute

        return iter(compute(*self.map(function).items))

    def total(self, function: Callable[[T], Any]) -> Any:
        """The sum over the parts of the function's value; tuples are summed item by item."""
        return reduce(_add, self.each(function))

    def persist(self) -> "Parts[T]":
        """Compute the parts once and hold them: on the cluster if there is one, else here."""
        if not self.lazy:
            return self
        from dask import config
        from dask.base import compute, persist

        if config.get("scheduler", None) == "dask.distributed":
            return Parts(persist(*self.items), lazy=True)
        return Parts(compute(*self.items))


def split(frame: Any) -> Parts[pd.DataFrame]:
    """A pandas or Dask DataFrame as parts."""
    if not isinstance(frame, pd.DataFrame):
        return Parts(frame.to_delayed(), lazy=True)
    starts = range(0, max(len(frame), 1), PART_ROWS)
    return Parts([frame.iloc[start : start + PART_ROWS] for start in starts])


def _add(a: Any, b: Any) -> Any:
    return tuple(map(_add, a, b)) if isinstance(a, tuple) else a + b


def _call(function: Callable[..., U], arguments: list[Any], part: Any) -> U:
    return function(part, *arguments)


def _in_threads(function: Callable[..., U], items: Sequence[Any], *more: Any) -> Iterator[U]:
    if len(items) == 1:
        yield from map(function, items, *more)
        return
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        yield from pool.map(function, items, *more)

"""Data held in parts, so that one piece of code serves pandas, Dask and a cluster."""

import multiprocessing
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
# Each thread holds a part, so their number bounds the memory.
THREADS = min(os.cpu_count() or 1, 8)
# Each process loads the libraries anew.
PROCESSES = 4


@dataclass(frozen=True)
class Parts(Generic[T]):
    """A sequence of values that are either in memory or, when `lazy`, Dask tasks."""

    items: Sequence[Any]
    lazy: bool = False

    def map(self, function: Callable[..., U], *per_part: Iterable[Any]) -> "Parts[U]":
        """Apply a function to each part, with a further argument from each of `per_part`."""
        if not self.lazy:
            return Parts(list(_in_threads(function, self.items, *per_part)))
        tasks = [
            _task(partial(_call, function, arguments), item)
            for item, *arguments in zip(self.items, *per_part, strict=True)
        ]
        return Parts(tasks, lazy=True)

    def each(self, function: Callable[[T], U]) -> Iterator[U]:
        """The function's value on each part, in order. The values should be small."""
        if not self.lazy:
            return _in_threads(function, self.items)
        return iter(_compute(self.map(function).items))

    def total(self, function: Callable[[T], Any]) -> Any:
        """The sum over the parts of the function's value; tuples are summed item by item.

        The parts are added in order, so the rounding is the same wherever they were computed.
        """
        if not self.lazy:
            return reduce(_add, self.each(function))
        return _compute([reduce(partial(_task, _add), self.map(function).items)])[0]

    def persist(self) -> "Parts[T]":
        """Compute the parts once and hold them: on the cluster, in memory, or if large on disk."""
        if not self.lazy:
            return self
        from dask.base import persist

        from fleetenv.spill import Held, Spill

        if on_cluster():
            return Parts(persist(*self.items), lazy=True)
        held: Sequence[Held] = _compute(self.map(Spill().hold).items, scheduler="threads")
        if all(part.in_memory for part in held):
            return Parts([part.get() for part in held])
        return Parts([_task(part.get) for part in held], lazy=True)


def split(frame: Any) -> Parts[pd.DataFrame]:
    """A pandas or Dask DataFrame as parts."""
    if not isinstance(frame, pd.DataFrame):
        return Parts(frame.to_delayed(), lazy=True)
    starts = range(0, max(len(frame), 1), PART_ROWS)
    return Parts([frame.iloc[start : start + PART_ROWS] for start in starts])


def spread(jobs: Sequence[T]) -> Parts[T]:
    """Descriptions of work, as parts that go to the cluster if there is one."""
    if not on_cluster():
        return Parts(jobs)
    return Parts([_task(partial(_same, job)) for job in jobs], lazy=True)


def in_process(function: Callable[..., U], *arguments: Any) -> U:
    """Call a function in one of a pool of processes, for a library that serves one thread only."""
    from loky import get_reusable_executor

    if THREADS == 1 or multiprocessing.current_process().daemon:  # a Dask worker may start none
        return function(*arguments)
    return get_reusable_executor(min(THREADS, PROCESSES)).submit(function, *arguments).result()


def on_cluster() -> bool:
    """True while a dask.distributed client takes Dask's work."""
    from dask import config

    return config.get("scheduler", None) == "dask.distributed"


def _task(function: Callable[..., Any], *tasks: Any) -> Any:
    """Whatever is bound into the function is neither hashed by Dask nor searched for tasks."""
    from dask.delayed import delayed

    return delayed(function, pure=False, traverse=False)(*tasks)


def _compute(tasks: Sequence[Any], **how: str) -> Sequence[Any]:
    from dask import config
    from dask.base import compute

    threads = {} if on_cluster() else {"num_workers": config.get("num_workers", THREADS)}
    return compute(*tasks, **threads, **how)


def _add(a: Any, b: Any) -> Any:
    return tuple(map(_add, a, b)) if isinstance(a, tuple) else a + b


def _same(value: T) -> T:
    return value


def _call(function: Callable[..., U], arguments: list[Any], part: Any) -> U:
    return function(part, *arguments)


def _in_threads(function: Callable[..., U], items: Sequence[Any], *more: Any) -> Iterator[U]:
    if len(items) == 1:
        yield from map(function, items, *more)
        return
    with ThreadPoolExecutor(THREADS) as pool:
        yield from pool.map(function, items, *more)

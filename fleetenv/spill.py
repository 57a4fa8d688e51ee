"""Holding computed parts in memory up to a budget, and beyond it in a temporary file."""

import pickle
import tempfile
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from threading import Lock
from typing import IO, Any

import cloudpickle
import numpy as np

# Parts in memory are copied by every step that maps them, and several datasets live at once.
MEMORY_BYTES = 2**26


@dataclass(frozen=True, eq=False)
class Held:
    """A value, and whether getting it costs nothing."""

    get: Callable[[], Any]
    in_memory: bool


class Spill:
    """Holds the parts of one dataset. Its file has no name, so not even a crash leaves it."""

    def __init__(self) -> None:
        self._bytes = 0
        self._lock = Lock()

    def hold(self, value: Any) -> Held:
        """Keep a value for as long as the result lives."""
        buffers: list[pickle.PickleBuffer] = []
        outline = cloudpickle.dumps(value, protocol=5, buffer_callback=buffers.append)
        pieces = [memoryview(outline), *(buffer.raw() for buffer in buffers)]
        sizes = [piece.nbytes for piece in pieces]
        with self._lock:
            self._bytes += sum(sizes)
            if self._bytes <= MEMORY_BYTES:
                return Held(lambda: value, in_memory=True)
            start = self._file.seek(0, 2)
            self._file.writelines(pieces)
        return Held(lambda: self._read(start, sizes), in_memory=False)

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def _read(self, start: int, sizes: list[int]) -> Any:
        outline, *buffers = pieces = [np.empty(size, np.uint8).data for size in sizes]
        with self._lock:
            self._file.seek(start)
            for piece in pieces:
                self._file.readinto(piece)  # type: ignore[attr-defined]
        return pickle.loads(outline, buffers=buffers)

"""Opening a netCDF file that may be damaged, and reading a window of one of its grids."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from fleetenv.errors import InputError
from fleetenv.ingest.sst.conventions import axis_of
from fleetenv.ingest.sst.header import UnreadableError, Window

REMEDY = "Download it again, or leave it out."
_GZIP = b"\x1f\x8b"


def is_netcdf(path: Path, name: str) -> bool:
    """True for netCDF and False for what may be a table. A failed download is refused."""
    with _named_if_damaged(name):
        with path.open("rb") as file:
            start = file.read(512)
        if start.startswith(_GZIP):
            with gzip.open(path) as unpacked:
                start = unpacked.read(512)
    if start.startswith((b"CDF", b"\x89HDF")):
        return True
    text = start.lstrip(b"\xef\xbb\xbf \t\r\n")
    if not text:
        raise UnreadableError(f"{name} is empty. {REMEDY}")
    if text.startswith((b"<", b"Error {")):
        raise UnreadableError(f"{name} is a web page or a server's error, not data. {REMEDY}")
    if {".nc", ".nc4"} & set(path.suffixes):
        raise UnreadableError(f"{name} is not a netCDF file, whatever its name. {REMEDY}")
    return False


@contextmanager
def opened(path: Path, name: str) -> Iterator[netCDF4.Dataset]:
    """The file, giving values as stored. The library serves one thread at a time."""
    with _named_if_damaged(name):
        with path.open("rb") as file:
            start = file.read(4)
        content = gzip.decompress(path.read_bytes()) if start.startswith(_GZIP) else None
        # The netCDF library reads zeros beyond the end of a classic file; SciPy objects.
        if (content or start)[:4] in (b"CDF\x01", b"CDF\x02"):
            _check_length(io.BytesIO(content) if content else path)
        with NETCDF4_PYTHON_LOCK, netCDF4.Dataset(path, memory=content) as dataset:
            if dataset.data_model == "NETCDF3_64BIT_DATA":
                raise InputError(
                    f"{name} is in the CDF-5 format, in which damage cannot be detected. "
                    "Convert it with `nccopy -k nc4`."
                )
            dataset.set_auto_maskandscale(False)
            yield dataset


@dataclass(frozen=True)
class GridLayout:
    """A gridded variable: the axis of each of its dimensions, and the level nearest the surface."""

    variable: str
    axes: tuple[str | None, ...]
    level: int = 0

    @classmethod
    def of(cls, dataset: netCDF4.Dataset, variable: str, file: str) -> "GridLayout":
        """Find the axes, refusing a grid that is not one of latitude and longitude."""
        axes, level = [], 0
        for dimension in dataset[variable].dimensions:
            values = dataset.variables.get(dimension)
            axes.append(None if values is None else axis_of(dimension, values.__dict__))
            if axes[-1] == "depth" and len(dataset.dimensions[dimension]) > 1:
                level = int(np.abs(dataset[dimension][:]).argmin())
        if "lat" not in axes or "lon" not in axes:
            raise InputError(
                f"{file}: {variable} is not on a grid of latitude and longitude. Use a gridded "
                "(level 3 or 4) product."
            )
        return cls(variable, tuple(axes), level)

    def coordinate(self, dataset: netCDF4.Dataset, axis: str) -> netCDF4.Variable:
        """The variable that holds an axis."""
        return dataset[dataset[self.variable].dimensions[self.axes.index(axis)]]

    def read(self, dataset: netCDF4.Dataset, steps: np.ndarray, window: Window) -> np.ndarray:
        """Stored values by (step, row, column). Nothing outside the window's rows is loaded."""
        first = int(window.rows.min())
        place: dict[str | None, Any] = {"lat": slice(first, window.rows.max() + 1)}
        kept = [axis for axis in self.axes if axis in ("time", "lat", "lon")]
        order = [kept.index(axis) for axis in ("time", "lat", "lon") if axis in kept]

        def block(times: slice, columns: slice) -> np.ndarray:
            where = place | {"time": times, "lon": columns, "depth": self.level, None: 0}
            values = dataset[self.variable][tuple(where[axis] for axis in self.axes)]
            return values.transpose(order).reshape(-1, *(values.shape[i] for i in order[-2:]))

        values = np.block([[[block(t, x) for x in _runs(window.columns)]] for t in _runs(steps)])
        return values[:, window.rows - first][:, :, window.columns.argsort().argsort()]


def unpacked(stored: np.ndarray, attributes: dict[str, Any]) -> np.ndarray:
    """Stored values scaled and offset, with NaN for every kind of fill."""
    fills = [attributes[key] for key in ("_FillValue", "missing_value") if key in attributes]
    fills = fills or [netCDF4.default_fillvals[stored.dtype.str[1:]]]
    is_fill = np.isin(stored, np.hstack(fills).astype(stored.dtype))
    # Through text, so that a single-precision 0.01 or 273.15 is that number exactly.
    scale, offset = (
        float(str(attributes.get(key, default)))
        for key, default in (("scale_factor", 1), ("add_offset", 0))
    )
    return np.where(is_fill, np.nan, stored.astype(float) * scale + offset)


def _runs(indices: np.ndarray) -> list[slice]:
    ordered = np.sort(indices)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return [slice(run[0], run[-1] + 1) for run in runs]


def _check_length(file: Path | io.BytesIO) -> None:
    from scipy.io import netcdf_file

    # The stream is ours to close, or SciPy would warn about a file that failed halfway.
    with file.open("rb") if isinstance(file, Path) else file as stream:
        try:
            netcdf_file(stream, mmap=isinstance(file, Path)).close()
        except (ValueError, TypeError, IndexError, KeyError):
            raise OSError("it is shorter than its header says") from None


@contextmanager
def _named_if_damaged(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise UnreadableError(f"{name} is cut short or damaged ({cause}). {REMEDY}") from error

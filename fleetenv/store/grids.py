"""Reading Zarr grids, with every chunk checked."""

from pathlib import Path
from typing import Any

import xarray as xr
from zarr.storage import LocalStore, WrapperStore

from fleetenv.store.manifest import check_intact


class _Checked(WrapperStore[LocalStore]):
    """Zarr takes a lost chunk for an empty one, so a grid replaced while open would sum to 0."""

    def __init__(self, store: LocalStore, files: dict[Path, str]) -> None:
        super().__init__(store)
        self._files = files

    def _with_store(self, store: LocalStore) -> "_Checked":
        return _Checked(store, self._files)

    async def get(self, key: str, *how: Any, **more: Any) -> Any:
        content = await self._store.get(key, *how, **more)
        if (path := self._store.root / key) in self._files:
            check_intact(path, self._files[path])
        return content


def read_grid(path: Path, files: dict[Path, str]) -> xr.Dataset:
    """A Zarr folder, given the SHA-256 of each of its files, as a Dataset backed by Dask."""
    for file in files.items():
        check_intact(*file)
    grid = xr.open_zarr(_Checked(LocalStore(path, read_only=True), files), consolidated=False)
    # Zarr lists its arrays in whatever order they finish loading.
    arrays = {name: grid.variables[name] for name in sorted(map(str, grid.variables))}
    values = {name: array for name, array in arrays.items() if name in grid.data_vars}
    axes = dict.fromkeys(axis for array in values.values() for axis in array.dims)
    coords = {name: grid.variables[name] for name in [*axes, *arrays] if name in grid.coords}
    return xr.Dataset(values, coords, grid.attrs)

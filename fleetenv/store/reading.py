"""Opening a store."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from fleetenv.errors import InputError
from fleetenv.spatial.grid import Grid
from fleetenv.store.manifest import Layer, Manifest, read_manifest

if TYPE_CHECKING:
    import dask.dataframe as dd
    import xarray as xr


@dataclass(frozen=True)
class Store:
    """A store as it stood when opened. Nothing is loaded until it is computed."""

    path: Path
    manifest: Manifest

    @property
    def grid(self) -> Grid:
        """The squares on which the cube is laid."""
        return Grid.of(self.manifest.grid)

    @property
    def records(self) -> "dd.DataFrame":
        """Every kept logbook record, with its source `file` and `line`."""
        return self.table("logbook", "records")

    @property
    def units(self) -> dict[str, str]:
        """The stored unit of each logbook column that has one."""
        return self.layer("logbook").details["units"]

    @property
    def cube(self) -> "xr.Dataset":
        """Every layer's values by `time`, `lat` and `lon`, backed by Dask."""
        import xarray as xr

        from fleetenv.store.cube import empty_value

        names = [name for name, layer in self.manifest.layers.items() if "cube" in layer.grids]
        if not names:
            raise InputError(
                f"{self.path} has no cube, because no record has a position and a month."
            )
        parts = [self.gridded(name, "cube") for name in names]
        empty = {name: empty_value(values) for part in parts for name, values in part.items()}
        return xr.merge(parts, join="outer", fill_value=empty, compat="no_conflicts")

    def layer(self, name: str) -> Layer:
        """The manifest's entry for one step's data."""
        if name not in self.manifest.layers:
            raise InputError(f"{self.path} holds no {name}. Add a [{name}] section and run again.")
        return self.manifest.layers[name]

    def table(self, layer: str, name: str) -> "dd.DataFrame":
        """One of a layer's tables."""
        from fleetenv.store.parquet import read_parquet_parts

        entry = self.layer(layer)
        return read_parquet_parts({self.path / p: entry.files[p] for p in entry.tables[name]})

    def gridded(self, layer: str, name: str) -> "xr.Dataset":
        """One of a layer's gridded datasets."""
        from fleetenv.store.grids import read_grid

        entry = self.layer(layer)
        folder = entry.grids[name]
        files = {self.path / p: sha for p, sha in entry.files.items() if p.startswith(folder)}
        return read_grid(self.path / folder, files)


def open_store(path: str | os.PathLike[str]) -> Store:
    """Open a project's records and cube. No data are read until they are needed.

    Parameters
    ----------
    path
        The store's folder, or its project's.

    Returns
    -------
    Store
        `records` is the logbook as a Dask DataFrame, and `cube` the sums by month and square as an
        xarray Dataset. Any analysis takes the store itself in place of records.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> store.cube.effort.dims
    ('time', 'lat', 'lon')
    >>> store.units["catch"]
    'kg'
    """
    for folder in (Path(path).absolute(), Path(path).absolute() / "store"):
        if manifest := read_manifest(folder):
            return Store(folder, manifest)
    raise InputError(f"There is no store in {path}. Make one with `fleetenv run`.")

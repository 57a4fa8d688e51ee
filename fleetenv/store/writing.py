"""Writing a layer. Data files are written once, in a new folder, and never changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import xarray as xr

from fleetenv.partitions import split
from fleetenv.spatial.grid import Grid
from fleetenv.store.cube import write_cube
from fleetenv.store.disk import files_in, seal, sync, sync_folders
from fleetenv.store.layers import clear_unlisted, new_name
from fleetenv.store.manifest import Layer, Manifest, read_manifest, write_manifest
from fleetenv.store.parquet import write_part


@dataclass(frozen=True)
class Folder:
    """A new layer's folder, in which any thread or worker may write."""

    store: Path
    name: str

    def write_table(self, table: str, part: pd.DataFrame) -> dict[str, str]:
        """Save one partition of a table, and give its SHA-256 by its path within the store."""
        name = f"{self.name}/{new_name(table, '.parquet')}"
        write_part(part, self.store / name)
        return {name: seal(self.store / name)}

    def put(self, content: pa.Buffer) -> str:
        """Save a piece of a source file, and give its path within the store."""
        name = f"{self.name}/{new_name('piece', '.arrow')}"
        (self.store / name).write_bytes(content)
        sync(self.store / name)
        return name

    def open(self, name: str) -> pa.NativeFile:
        """A piece, saved for this layer or an earlier one."""
        return pa.OSFile(str(self.store / name))


@dataclass(frozen=True)
class LayerWriter:
    """Writes the files of a layer that is not yet in the manifest, to replace an `earlier` one."""

    folder: Folder
    grid: Grid
    layer: Layer
    earlier: Layer | None

    @property
    def store(self) -> Path:
        """The store's folder."""
        return self.folder.store

    def add_table(self, name: str, frame: pd.DataFrame) -> None:
        """Save a pandas or Dask table as Parquet, one file to a partition."""
        folder = self.folder
        for written in split(frame).each(lambda part: folder.write_table(name, part)):
            self.add_parts(name, written)

    def add_parts(self, name: str, written: dict[str, str]) -> None:
        """Enter files that the folder has written as the next partitions of a table."""
        self.layer.tables.setdefault(name, []).extend(written)
        self.layer.files.update(written)

    def add_grid(self, name: str, dataset: xr.Dataset) -> None:
        """Save a gridded dataset as Zarr. One named `cube` becomes part of the store's cube."""
        dataset.to_zarr(self._new_grid(name), consolidated=False)

    def add_cube(self, cells: pd.DataFrame, attributes: dict[str, dict[str, str]]) -> None:
        """Save values by `year`, `month`, `row` and `column` as the layer's part of the cube."""
        write_cube(self._new_grid("cube"), cells, self.grid, attributes)

    def _new_grid(self, name: str) -> Path:
        self.layer.grids[name] = f"{self.folder.name}/{new_name(name, '.zarr')}"
        return self.store / self.layer.grids[name]


@contextmanager
def write_layer(
    store: Path, name: str, grid: Grid, key: str, sources: dict[str, str]
) -> Iterator[LayerWriter]:
    """Write a layer and commit it in place of any earlier one. A failure changes nothing."""
    before = read_manifest(store) or Manifest([], {})
    folder, layer = Folder(store.absolute(), new_name(name)), Layer(key, sources)
    (store / folder.name).mkdir(parents=True)
    try:
        yield LayerWriter(folder, grid, layer, before.layers.get(name))
        for path in (file for zarr in layer.grids.values() for file in files_in(store / zarr)):
            layer.files[path.relative_to(store).as_posix()] = seal(path)
        sync_folders(store / folder.name)
        sync(store)
        minutes = [grid.lat_minutes, grid.lon_minutes]
        # Layers on another grid could not share a cube with this one.
        others = before.layers if before.grid == minutes else {}
        write_manifest(store, Manifest(minutes, {**others, name: layer}))
    finally:
        clear_unlisted(store)

"""Adding and removing layers. Data files are written once, in a new folder, and never changed."""

import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import xarray as xr

from fleetenv.partitions import split
from fleetenv.spatial.grid import Grid
from fleetenv.store.cube import write_cube
from fleetenv.store.manifest import Layer, Manifest, read_manifest, write_manifest

_OUR_FOLDER = re.compile(r"[a-z_]+-[0-9a-f]{16}")


@dataclass(frozen=True)
class LayerWriter:
    """Writes the files of a layer that is not yet in the manifest."""

    store: Path
    folder: str
    grid: Grid
    layer: Layer

    def add_table(self, name: str, frame: pd.DataFrame) -> None:
        """Save a table as Parquet, one file to a partition."""
        # Categories differ from file to file; plain text reads back the same from all of them.
        frame = frame.astype(dict.fromkeys(frame.select_dtypes("category"), "str"))
        for number, part in enumerate(split(frame).items):
            path = f"{self.folder}/{name}-{number}.parquet"
            part.to_parquet(self.store / path, index=False, compression="zstd")
            self.layer.tables.setdefault(name, []).append(path)

    def add_grid(self, name: str, dataset: xr.Dataset) -> None:
        """Save a gridded dataset as Zarr. One named `cube` becomes part of the store's cube."""
        dataset.to_zarr(self._new_grid(name), consolidated=False)

    def add_cube(self, cells: pd.DataFrame, attributes: dict[str, dict[str, str]]) -> None:
        """Save values by `year`, `month`, `row` and `column` as the layer's part of the cube."""
        write_cube(self._new_grid("cube"), cells, self.grid, attributes)

    def _new_grid(self, name: str) -> Path:
        self.layer.grids[name] = f"{self.folder}/{name}.zarr"
        return self.store / self.layer.grids[name]


@contextmanager
def write_layer(
    store: Path, name: str, grid: Grid, key: str, sources: dict[str, str]
) -> Iterator[LayerWriter]:
    """Write a layer and commit it in place of any earlier one. A failure changes nothing."""
    earlier = read_manifest(store)
    writer = LayerWriter(store, f"{name}-{secrets.token_hex(8)}", grid, Layer(key, sources))
    (store / writer.folder).mkdir(parents=True)
    try:
        yield writer
        minutes = [grid.lat_minutes, grid.lon_minutes]
        # Layers on another grid could not share a cube with this one.
        others = earlier.layers if earlier and earlier.grid == minutes else {}
        write_manifest(store, Manifest(minutes, {**others, name: writer.layer}))
    finally:
        _clear_unlisted(store)


def remove_layer(store: Path, name: str) -> None:
    """Take a layer out of the store."""
    if manifest := read_manifest(store):
        layers = {other: layer for other, layer in manifest.layers.items() if other != name}
        write_manifest(store, replace(manifest, layers=layers))
        _clear_unlisted(store)


def _clear_unlisted(store: Path) -> None:
    manifest = read_manifest(store)
    layers = manifest.layers.values() if manifest else ()
    listed = {Path(path).parts[0] for layer in layers for path in layer.paths()}
    for folder in store.iterdir():
        if _OUR_FOLDER.fullmatch(folder.name) and folder.name not in listed:
            shutil.rmtree(folder)

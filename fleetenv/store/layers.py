"""Taking layers out of a store, and clearing the files that no layer lists."""

import re
import secrets
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fleetenv.store.disk import draft_of
from fleetenv.store.manifest import MANIFEST, read_manifest, write_manifest

_OUR_FOLDER = re.compile(r"[a-z_]+-[0-9a-f]{16}")
_OUR_FILE = re.compile(r".+-[0-9a-f]{16}\.(parquet|arrow|zarr)")


def new_name(stem: str, suffix: str = "") -> str:
    """A name never used before, by which fleetenv later knows a file or folder as its own."""
    return f"{stem}-{secrets.token_hex(8)}{suffix}"


def remove_layer(store: Path, name: str) -> None:
    """Take a layer out of the store."""
    if manifest := read_manifest(store):
        layers = {other: layer for other, layer in manifest.layers.items() if other != name}
        write_manifest(store, replace(manifest, layers=layers))
        clear_unlisted(store)


def clear_unlisted(store: Path) -> None:
    """Delete what fleetenv wrote and the manifest does not list: old layers, and debris."""
    manifest = read_manifest(store)
    layers = manifest.layers.values() if manifest else ()
    listed = {store.joinpath(*name.split("/")[:2]) for layer in layers for name in layer.files}
    draft_of(store / MANIFEST).unlink(missing_ok=True)
    for folder in [path for path in store.glob("*") if _OUR_FOLDER.fullmatch(path.name)]:
        # A file that another program holds open is left for the next run.
        with suppress(OSError):
            for path in set(folder.iterdir()) - listed:
                if _OUR_FILE.fullmatch(path.name):
                    (shutil.rmtree if path.is_dir() else Path.unlink)(path)
            folder.rmdir()

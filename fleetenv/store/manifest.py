"""The manifest: what a store holds. Replacing it is the only way that a store changes."""

import hashlib
import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from fleetenv.errors import InputError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Layer:
    """What one step put in the store.

    `key` identifies the inputs it was made from, `sources` has each input file's SHA-256, and
    `tables` and `grids` have paths within the store, by name.
    """

    key: str
    sources: dict[str, str]
    tables: dict[str, list[str]] = field(default_factory=dict)
    grids: dict[str, str] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)

    def paths(self) -> list[str]:
        """Every file and folder that the layer needs."""
        return [*(path for paths in self.tables.values() for path in paths), *self.grids.values()]


@dataclass(frozen=True)
class Manifest:
    """A store's grid, as minutes of latitude and longitude, and its layers."""

    grid: list[float]
    layers: dict[str, Layer]
    format_version: int = FORMAT_VERSION


def read_manifest(store: Path) -> Manifest | None:
    """The store's manifest, or None where there is no store."""
    path = store / MANIFEST
    if not path.is_file():
        return None
    try:
        saved = json.loads(path.read_text(encoding="utf-8"))
        if (version := saved["format_version"]) <= FORMAT_VERSION:
            layers = {name: Layer(**layer) for name, layer in saved["layers"].items()}
            return Manifest(saved["grid"], layers, version)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path} is damaged, or is not a fleetenv manifest. Move the folder away and run again."
        ) from error
    raise InputError(
        f"{store} has store format {version}, and this fleetenv reads up to {FORMAT_VERSION}. "
        "Upgrade fleetenv."
    )


def write_manifest(store: Path, manifest: Manifest) -> None:
    """Commit: replace the manifest in one step."""
    replace_text(store / MANIFEST, json.dumps(asdict(manifest), indent=1, ensure_ascii=False))


def replace_text(path: Path, text: str) -> None:
    """Write a file so that a reader finds the old text or the new, never a part."""
    draft = path.with_name(f".{path.name}.draft")
    with draft.open("w", encoding="utf-8", newline="\n") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def file_hash(path: Path) -> str:
    """The SHA-256 of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

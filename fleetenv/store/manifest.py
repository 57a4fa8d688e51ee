"""The manifest: what a store holds. Replacing it is the only way that a store changes."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from fleetenv.errors import InputError
from fleetenv.store.disk import file_hash, replace_text

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
RECORD_LAYERS = ("logbook", "survey")


@dataclass(frozen=True)
class Layer:
    """What one step put in the store.

    `key` identifies the inputs it was made from, `sources` has each input file's SHA-256, and
    `tables` and `grids` have paths within the store, by name. `files` has the SHA-256 of every
    file of the layer. `cache` is whatever lets the step's next run skip work; no reader needs it.
    """

    key: str
    sources: dict[str, str]
    tables: dict[str, list[str]] = field(default_factory=dict)
    grids: dict[str, str] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    cache: dict[str, Any] = field(default_factory=dict)

    def damaged(self, store: Path) -> list[str]:
        """The layer's files that are missing, or are not as they were written."""
        return [name for name, digest in self.files.items() if not is_intact(store / name, digest)]


@dataclass(frozen=True)
class Manifest:
    """A store's grid, as minutes of latitude and longitude, and its layers."""

    grid: list[float]
    layers: dict[str, Layer]
    format_version: int = FORMAT_VERSION


def is_intact(path: Path, digest: str) -> bool:
    """True if a file is there and has this SHA-256."""
    return path.is_file() and file_hash(path) == digest


def check_intact(path: Path, digest: str) -> None:
    """Refuse to read a file of the store that is not as it was written."""
    if not path.is_file():
        raise InputError(
            f"{path} is missing. If the project has run since the store was opened, open it again. "
            "Otherwise run the project to rebuild it."
        )
    if not is_intact(path, digest):
        raise InputError(f"{path} is damaged. Run the project to rebuild it.")


def read_manifest(store: Path) -> Manifest | None:
    """The store's manifest, or None where there is no store."""
    path = store / MANIFEST
    if not path.is_file():
        return None
    try:
        saved = json.loads(path.read_text(encoding="utf-8"))
        if (version := saved["format_version"]) <= FORMAT_VERSION:
            if saved.pop("checksum") != _checksum(saved):
                raise ValueError("wrong checksum")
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
    content = json.loads(json.dumps(asdict(manifest)))
    replace_text(store / MANIFEST, json.dumps(content | {"checksum": _checksum(content)}, indent=1))


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

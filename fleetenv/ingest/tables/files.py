"""From names and wildcard patterns to the files that they mean."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from fleetenv.errors import InputError, suggest

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def find_files(patterns: Paths, root: Path = Path()) -> tuple[Path, ...]:
    """Every file that the patterns name, once each, except Excel's `~$` lock files."""
    found: dict[Path, Path] = {}
    if isinstance(patterns, str | os.PathLike):
        patterns = [patterns]
    for pattern in patterns:
        pattern = _as_meant(os.fspath(pattern), root)
        path = root / Path(pattern).expanduser()
        if path.is_dir():
            raise InputError(f"'{pattern}' is a folder. Name its files, as in '{pattern}/*.csv'.")
        # Path.glob refuses absolute patterns.
        names = glob.glob(str(Path(pattern).expanduser()), root_dir=root, recursive=True)  # noqa: PTH207
        matches = [path] if path.exists() else [root / name for name in sorted(names)]
        matches = [m for m in matches if m.is_file() and not m.name.startswith("~$")]
        if not matches:
            raise InputError(f"No file matches '{pattern}'. {_hint(path)}")
        found |= {match.resolve(): match for match in matches}
    if not found:
        raise InputError("No file is named. Give at least one.")
    return tuple(found.values())


def short_names(paths: Iterable[Path]) -> dict[Path, str]:
    """What records and messages call each file: its path below the folder that all share."""
    whole = {path: Path(os.path.normpath(path.absolute())) for path in paths}
    shared = os.path.commonpath([path.parent for path in whole.values()])
    return {path: full.relative_to(shared).as_posix() for path, full in whole.items()}


def is_query(path: Path) -> bool:
    """Whether a file holds a SQL query, whose rows can change while the file does not."""
    return path.suffix.lower() == ".sql"


def _as_meant(pattern: str, root: Path) -> str:
    """A Windows path, in which TOML may have taken the \\t of data\\trips.csv for a tab."""
    slashes = {"\\": "/", "\t": "/t", "\n": "/n", "\r": "/r", "\b": "/b", "\f": "/f"}
    return pattern if (root / pattern).exists() else pattern.translate(str.maketrans(slashes))


def _hint(path: Path) -> str:
    neighbours = path.parent.glob("*") if path.parent.is_dir() else ()
    hint = suggest(path.name, [neighbour.name for neighbour in neighbours])
    return hint if hint.startswith("Did") else f"Check the name; it was sought in {path.parent}."

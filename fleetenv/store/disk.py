"""Writing files so that they survive a crash, and telling whether they have changed."""

import ctypes
import hashlib
import json
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# A file changed twice within one tick of its file system's clock keeps its times.
_CLOCK_TICK_NS = 2 * 10**9
_WORTH_SAVING_BYTES = 2**24
_hashes: dict[str, tuple[list[int], str]] = {}


def file_hash(path: Path) -> str:
    """The SHA-256 of a file, which is read again only if its size, times or inode have changed."""
    name, status = str(path.absolute()), path.stat()
    state = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
    if name in _hashes and _hashes[name][0] == state:
        return _hashes[name][1]
    settled = time.time_ns() - max(status.st_mtime_ns, status.st_ctime_ns) > _CLOCK_TICK_NS
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    if settled:
        _hashes[name] = state, digest
    return digest


def load_hashes(path: Path) -> None:
    """Take up the hashes that an earlier process saved, if they can be read."""
    with suppress(OSError, ValueError, TypeError, AttributeError):
        saved = json.loads(path.read_text(encoding="utf-8"))
        _hashes.update({name: (state, digest) for name, (state, digest) in saved.items()})


def save_hashes(path: Path, files: list[Path]) -> None:
    """Keep the hashes of those of some files that take long to read."""
    known = {name: _hashes[name] for f in files if (name := str(f.absolute())) in _hashes}
    if large := {name: pair for name, pair in known.items() if pair[0][0] > _WORTH_SAVING_BYTES}:
        replace_text(path, json.dumps(large))


def files_in(path: Path) -> Iterator[Path]:
    """A file itself, or every file below a folder."""
    return filter(Path.is_file, [path, *sorted(path.rglob("*"))])


def sync(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, is on the disk."""
    if not path.is_dir():
        with path.open("rb+") as file:
            os.fsync(file.fileno())
    elif os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        with suppress(OSError):  # some network file systems cannot sync a folder
            os.fsync(descriptor)
        os.close(descriptor)


def sync_folders(top: Path) -> None:
    """Sync a folder and all folders below it."""
    for folder, _, _ in os.walk(top):
        sync(Path(folder))


def seal(path: Path) -> str:
    """Put a finished file safely on the disk, and give its hash."""
    sync(path)
    return file_hash(path)


def draft_of(path: Path) -> Path:
    """Where `replace_text` writes before it replaces."""
    return path.with_name(f".{path.name}.draft")


def replace_text(path: Path, text: str) -> None:
    """Write a file so that a reader finds the old text or the new, never a part."""
    draft = draft_of(path)
    try:
        draft.write_text(text, encoding="utf-8", newline="\n")
        sync(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync(path.parent)


def link_or_copy(source: Path, target: Path) -> None:
    """Give a file a second name, or where the file system cannot, a copy."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
        sync(target)


def exchange(one: Path, other: Path) -> bool:
    """Swap two folders' names in one step. False where the system cannot."""
    first, second, here, swap = os.fsencode(one), os.fsencode(other), -100, 2
    with suppress(AttributeError):
        if sys.platform == "linux":
            return ctypes.CDLL(None).renameat2(here, first, here, second, swap) == 0
        if sys.platform == "darwin":
            return ctypes.CDLL(None).renamex_np(first, second, swap) == 0
    return False

"""The files inside zip archives and gzip, bzip2 and xz streams."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from fleetenv.errors import InputError
from fleetenv.ingest.tables import limits

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_DECOMPRESSORS: dict[bytes, Callable[..., io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DOCUMENT_SUFFIXES = {".pdf", ".doc", ".docx", ".rtf", ".md", ".html", ".xml", ".png", ".jpg"}


@dataclass(frozen=True)
class UnpackedFile:
    """A file's unpacked bytes. `label` is its name within an archive, if it is in one."""

    name: str
    label: str
    suffix: str
    open: Opener

    def start(self, size: int) -> bytes:
        """The first bytes."""
        with self.open() as stream:
            return stream.read(size)

    def whole(self) -> bytes:
        """All of the bytes. They are counted first, so that too many never reach memory."""
        size = 0
        with self.open() as stream:
            while chunk := stream.read(2**24):
                size += len(chunk)
                limits.check_whole(size, self.name)
        return self.start(size)


def members(path: Path, name: str) -> list[UnpackedFile]:
    """The file itself, unpacked; or each file in it that may hold a table."""
    file = UnpackedFile(name, "", path.suffix.lower(), lambda: path.open("rb"))
    if not file.start(4).startswith(b"PK\x03\x04"):
        return [_decompressed(file)]
    with zipfile.ZipFile(path) as archive:
        entries = archive.infolist()
    if _WORKBOOK_PARTS & {entry.filename for entry in entries}:
        return [file]
    limits.check_unpacked(sum(entry.file_size for entry in entries), path.stat().st_size, name)
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{name} is locked with a password. Unpack it first.")
    labels = sorted(entry.filename for entry in entries if _may_be_table(entry))
    inside = [
        UnpackedFile(
            f"{name} [{label}]" if len(labels) > 1 else name,
            label,
            PurePosixPath(label).suffix.lower(),
            partial(_open_entry, path, label),
        )
        for label in labels
    ]
    return [_decompressed(member) for member in inside]


def _may_be_table(entry: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(entry.filename)
    hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)
    return not (entry.is_dir() or hidden or path.suffix.lower() in _DOCUMENT_SUFFIXES)


@contextmanager
def _open_entry(path: Path, label: str) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as archive, archive.open(label) as stream:
        yield stream


def _decompressed(member: UnpackedFile) -> UnpackedFile:
    start = member.start(8)
    unpack = next((how for magic, how in _DECOMPRESSORS.items() if re.match(magic, start)), None)
    if unpack is None:
        return member

    @contextmanager
    def opened() -> Iterator[IO[bytes]]:
        with member.open() as raw, unpack(raw) as stream:
            yield io.BufferedReader(_LimitedStream(stream, raw, member.name))

    return UnpackedFile(member.name, member.label, member.suffix, opened)


class _LimitedStream(io.RawIOBase):
    """A stream that is refused once it has unpacked to more than the limit."""

    def __init__(self, stream: io.BufferedIOBase, packed: IO[bytes], name: str) -> None:
        self.stream, self.packed, self.name, self.size_so_far = stream, packed, name, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = self.stream.readinto(buffer)
        self.size_so_far += size
        limits.check_unpacked(self.size_so_far, self.packed.tell(), self.name)
        return size

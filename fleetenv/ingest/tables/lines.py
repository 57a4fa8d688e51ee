"""A text file as blocks of whole lines in UTF-8."""

import io
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

import numpy as np

from fleetenv.errors import InputError
from fleetenv.ingest.tables import limits
from fleetenv.ingest.tables.archives import UnpackedFile
from fleetenv.ingest.tables.decoding import Decoder, marked_encoding, tidy

_LINES_IN_A_CELL = 100


class LineBlock(NamedTuple):
    """Lines that each end in a line feed, and their numbers."""

    data: bytes
    lines: range
    last: bool


class TextFile:
    """A file that holds text. A byte-order mark overrules the `encoding` that is stated."""

    def __init__(self, member: UnpackedFile, encoding: str | None) -> None:
        self.member, self.decoder = member, Decoder(member.name)
        start = member.start(2**16)
        self.encoding = marked_encoding(start) or encoding
        # The ends are cut off, as a line feed may follow a return that comes last.
        self.bare_returns = b"\r" in start[:-1].replace(b"\r\n", b"")[:-1]
        head = start[:2000]
        control_bytes = sum(byte < 9 for byte in head)
        if not self.encoding and control_bytes > len(head) / 50:
            raise InputError(
                f"{member.name} is not a table in a form that can be read. Save it as CSV."
            )

    def blocks(self, size: int, skip: int = 0) -> Iterator[LineBlock]:
        """Blocks of about `size` bytes, after `skip` lines. None ends within quotation marks."""
        with self.member.open() as raw:
            stream = self._as_utf8(raw)
            for _ in range(skip):
                stream.readline(limits.LINE_BYTES + 2)
            line, ahead = skip + 1, b""
            while True:
                data = b"".join(self._whole_records(stream, ahead, size))
                ahead = stream.readline(limits.LINE_BYTES + 2)
                data = self._tidied(data, line)
                number = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
                yield LineBlock(data, range(line, line + number), not ahead)
                if not ahead:
                    return
                line += number

    def _as_utf8(self, raw: IO[bytes]) -> "IO[bytes] | _RecodedStream":
        if self.encoding not in (None, "utf-8"):
            return _RecodedStream(raw, self.encoding, "utf-8", self.member.name)
        return (
            _RecodedStream(raw, "latin-1", "latin-1", self.member.name)
            if self.bare_returns
            else raw
        )

    def _whole_records(
        self, stream: "IO[bytes] | _RecodedStream", ahead: bytes, size: int
    ) -> list[bytes]:
        """About `size` bytes, and then lines until every quotation mark is closed."""
        chunks = [ahead, stream.read(size), stream.readline(limits.LINE_BYTES + 2)]
        quotes = sum(chunk.count(b'"') for chunk in chunks if b'"' in chunk)
        while quotes % 2 and len(chunks) < _LINES_IN_A_CELL:
            chunks.append(stream.readline(limits.LINE_BYTES + 2))
            quotes += chunks[-1].count(b'"')
        return chunks

    def _tidied(self, data: bytes, line: int) -> bytes:
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        start = 0
        while len(data) - start > limits.LINE_BYTES:
            end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
            if end < 0:
                line += data.count(b"\n", 0, start)
                raise InputError(
                    f"{self.member.name}, line {line} is longer than the limit of "
                    f"{limits.LINE_BYTES:,} bytes. Check that each record is on a line of its own."
                )
            start = end + 1
        if not data.isascii():
            data = tidy(self.decoder.text(data, line)).encode()
        return data if data.endswith(b"\n") or not data else data + b"\n"


class _RecodedStream:
    """A stream in another encoding, with every kind of line end made a line feed."""

    def __init__(self, raw: IO[bytes], encoding: str, target: str, name: str) -> None:
        self.text, self.target, self.name = io.TextIOWrapper(raw, encoding), target, name

    def read(self, size: int) -> bytes:
        return self._encoded(self.text.read, size)

    def readline(self, size: int) -> bytes:
        return self._encoded(self.text.readline, size)

    def _encoded(self, read: Callable[[int], str], size: int) -> bytes:
        try:
            return read(size).encode(self.target)
        except UnicodeError as error:
            raise InputError(
                f"{self.name} is not {self.text.encoding} text throughout. Correct the encoding "
                "setting, or save the file as UTF-8."
            ) from error

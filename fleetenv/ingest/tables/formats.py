"""From a file of any format to the tables in it that are to be read."""

import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from fnmatch import fnmatchcase
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.records.schema import Layout
from fleetenv.ingest.tables.archives import UnpackedFile, members
from fleetenv.ingest.tables.delimited import delimited_source
from fleetenv.ingest.tables.files import is_query
from fleetenv.ingest.tables.source import TableSource
from fleetenv.ingest.tables.titles_and_footers import is_word
from fleetenv.text import listing

HeaderTest = Callable[[list[str]], bool]
"""Whether a table with these headers is of the kind that is sought."""

_DAMAGE = (
    OSError,
    EOFError,
    NotImplementedError,
    pa.ArrowException,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_R_DATA = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0")


@contextmanager
def open_sources(
    path: Path, name: str, layout: Layout, suits: HeaderTest, aside: HeaderTest = lambda _: False
) -> Iterator[list[TableSource]]:
    """The tables to read. A format is told by its content, not by the file's name."""
    with ExitStack() as stack:
        try:
            found = members(path, name)
            if is_query(path):
                found = [stack.enter_context(_exported(found[0], layout.database))]
            groups = [_sources(member, layout) for member in found]
            chosen = _chosen(groups, name, layout, suits)
            wanted = [source for source in chosen if not aside(list(source.sample))] or chosen
            if unread := [repr(s.label) for s in chosen if all(s is not w for w in wanted)]:
                wanted[0].notes.append(f"{name}: {listing(unread)} holds no records.")
            yield wanted
        except _DAMAGE as error:
            cause = str(getattr(error, "strerror", None) or error).partition("\n")[0]
            raise InputError(
                f"{name} cannot be read ({cause}). Check or replace the file."
            ) from error


@contextmanager
def _exported(query: UnpackedFile, variable: str) -> Iterator[UnpackedFile]:
    """A query's rows in a private file, so that every pass over them sees the same rows."""
    from fleetenv.ingest.tables.sql import export_query

    with TemporaryDirectory() as folder:
        path = Path(folder) / "rows"
        with path.open("w", encoding="utf-8-sig", newline="") as target:
            export_query(query, variable, target)
        yield members(path, query.name)[0]


def _sources(member: UnpackedFile, layout: Layout) -> list[TableSource]:
    start = member.start(8)
    if start.startswith(_WORKBOOK):
        from fleetenv.ingest.tables.workbooks import workbook_sources

        return workbook_sources(member, layout.repeats)
    if start.startswith((b"PAR1", *_R_DATA)) or member.suffix == ".rds":
        from fleetenv.ingest.tables.parquet_and_r import parquet_source, r_sources

        return [parquet_source(member)] if start.startswith(b"PAR1") else r_sources(member)
    source = delimited_source(member, layout.encoding, layout.repeats)
    return [source] if source else []


def _chosen(
    groups: list[list[TableSource]], name: str, layout: Layout, suits: HeaderTest
) -> list[TableSource]:
    """All tables of an archive, but one of a workbook, in which a sheet may be a copy."""
    sources = [source for group in groups for source in group]
    if not sources:
        raise InputError(f"{name} is empty. Export it again, or leave it out.")
    if layout.sheet not in ((), ("all",)) and any(source.label for source in sources):
        return _named(sources, name, layout.sheet)
    chosen = []
    for group in groups:
        tables = [source for source in group if _has_values(source)]
        if len(tables) > 1 and not layout.sheet:
            tables = [t for t in tables if suits(list(t.sample.columns))] or tables
        if len(tables) > 1 and not layout.sheet:
            raise InputError(
                f"{name} has {len(tables)} tables: {listing(repr(t.label) for t in tables)}. Save "
                "the one meant on its own or, for a logbook or survey, set "
                f'sheet = "{tables[0].label}" or sheet = "all".'
            )
        chosen += tables
    chosen = chosen or sources[:1]
    if unread := [repr(s.label) for s in sources if all(s is not other for other in chosen)]:
        chosen[0].notes.append(f"{name}: {listing(unread)} held no such table, and went unread.")
    return chosen


def _named(sources: list[TableSource], name: str, patterns: tuple[str, ...]) -> list[TableSource]:
    def picks(pattern: str, source: TableSource) -> bool:
        label, pattern = source.label.strip().casefold(), pattern.strip().casefold()
        return label == pattern or fnmatchcase(label, pattern)

    for pattern in patterns:
        if not any(picks(pattern, source) for source in sources):
            hint = suggest(pattern, [source.label for source in sources])
            raise InputError(f"{name} has no sheet '{pattern}'. {hint}")
    return [source for source in sources if any(picks(p, source) for p in patterns)]


def _has_values(source: TableSource) -> bool:
    """False for a page of notes."""
    cells = source.sample.head(50).dropna(axis=1, how="all").astype("str")
    return cells.shape[1] > 1 and not all(map(is_word, cells.stack().dropna()))

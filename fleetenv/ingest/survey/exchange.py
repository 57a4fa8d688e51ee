"""The layout of DATRAS tables: stacked in one CSV, each under its own header, or saved apart."""

import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Layout
from fleetenv.ingest.records.screening import Screened
from fleetenv.ingest.survey.fields import headers_of, read_fields
from fleetenv.ingest.tables.archives import UnpackedFile, members
from fleetenv.ingest.tables.lines import TextFile
from fleetenv.ingest.tables.table import RawTable, read_table, read_tables

MISSING = -9
HAUL_KEY = ["year", "quarter", "country", "vessel", "gear", "station", "haul"]

# Our name for each field, and the names that ICES has given it over the years.
_KEY_FIELDS = {
    "survey": "Survey",
    "year": "Year",
    "quarter": "Quarter",
    "country": "Country",
    "vessel": "Ship Platform",
    "gear": "Gear",
    "station": "StNo StationName",
    "haul": "HaulNo HaulNumber",
}
_FIELDS = {
    "HH": _KEY_FIELDS
    | {
        "month": "Month",
        "day": "Day",
        "lat": "ShootLat ShootLatitude",
        "lon": "ShootLong ShootLongitude",
        "duration": "HaulDur HaulDuration",
        "validity": "HaulVal HaulValidity",
        "data_type": "DataType",
        "standard_code": "StdSpecRecCode StandardSpeciesCode",
        "bycatch_code": "BySpecRecCode BycSpecRecCode BycatchSpeciesCode",
        "gear_exception": "GearEx GearExp GearExceptions",
        "rectangle": "StatRec StatisticalRectangle",
        "stratum": "Stratum DepthStratum",
        "day_night": "DayNight",
        "depth": "Depth BottomDepth",
        "distance": "Distance",
        "speed": "GroundSpeed SpeedGround",
        "width": "WingSpread",
        "door_spread": "DoorSpread",
    },
    "HL": _KEY_FIELDS
    | {
        "code": "SpecCode SpeciesCode",
        "code_type": "SpecCodeType SpeciesCodeType",
        "aphia": "ValidAphiaID Valid_Aphia AphiaID aphia",
        "validity": "SpecVal SpeciesValidity",
        "sex": "Sex SpeciesSex",
        "stage": "DevStage DevelopmentStage",
        "sample_grams": "SubWgt SubsampleWeight",
        "category": "CatIdentifier SpeciesCategory",
        "total": "TotalNo TotalNumber",
        "raising": "SubFactor SubsamplingFactor",
        "grams": "CatCatchWgt SpeciesCategoryWeight",
        "length_code": "LngtCode LengthCode",
        "length": "LngtClass LngtClas LengthClass",
        "number": "HLNoAtLngt NumberAtLength",
    },
    "CA": {
        "code": "SpecCode SpeciesCode",
        "aphia": "ValidAphiaID Valid_Aphia AphiaID aphia",
        "length_code": "LngtCode LengthCode",
        "length": "LngtClass LngtClas LengthClass",
        "grams": "IndWgt IndividualWeight",
    },
}
_NEEDED = {
    "HH": [*HAUL_KEY, "month", "lat", "lon", "duration", "validity", "data_type"],
    "HL": [*HAUL_KEY, "code", "number"],
    "CA": [],
}
_RECORD_TYPE = {"kind": "RecordType RecordHeader"}
_NUMBERS = {"year", "quarter", "month", "day", "lat", "lon", "duration", "depth", "distance"}
_NUMBERS |= {"speed", "width", "door_spread", "total", "raising", "grams", "length", "number"}
_NUMBERS |= {"sample_grams"}
_LETTER_CODES = {"validity", "data_type", "code_type"}
_HEADER = re.compile(rb'^(?:\xef\xbb\xbf)?"?Record(?:Type|Header)\b', re.MULTILINE | re.IGNORECASE)


def is_exchange(path: Path, name: str) -> bool:
    """Whether a file, or one in a zip archive, starts as a DATRAS table does."""
    with _undamaged(name):
        return bool(_exchange_members(path, name))


def exchange_kind(headers: Sequence[str]) -> str | None:
    """HH, HL or CA, if a table has the headers of just one. Two joined make a plain table."""
    signatures = _NEEDED | {"CA": ["code", "length", "grams"]}
    kinds = [k for k in _FIELDS if set(signatures[k]) <= headers_of(headers, _FIELDS[k]).keys()]
    if kinds == ["HL", "CA"]:  # they give their numbers at length the same header
        return "CA"
    return kinds[0] if len(kinds) == 1 else None


def read_exchange(path: Path, name: str, layout: Layout) -> Iterator[tuple[str, Screened]]:
    """Each HH, HL or CA table in a file: its kind, and its rows with −9 read as missing."""
    if is_exchange(path, name):
        tables = _tables_in_text(path, name, layout.encoding)
    else:
        saved = read_tables(path, name, replace(layout, sheet=layout.sheet or ("all",)))
        tables = (part for table in saved for part in _unstacked(table))
    for table in tables:
        if (kind := _kind(table)) in _FIELDS:
            yield kind, _fields(table, kind)


def _kind(table: RawTable) -> str:
    """Each row starts with its table's kind, unless that column was left out."""
    if header := headers_of(table.cells.columns, _RECORD_TYPE).get("kind"):
        return str(next(iter(table.cells[header]), "")).upper()
    return exchange_kind(list(table.cells)) or ""


def _tables_in_text(path: Path, name: str, encoding: str | None) -> Iterator[RawTable]:
    with _undamaged(name):
        texts = {m.name: _text(m, encoding) for m in _exchange_members(path, name)}
    for name, content in texts.items():
        starts = [header.start() for header in _HEADER.finditer(content)]
        for start, end in zip(starts, [*starts[1:], len(content)], strict=True):
            section = content[start:end].strip()
            if b"\n" in section:  # or it is a header with no rows
                yield _table(section, name, content.count(b"\n", 0, start))


def _unstacked(table: RawTable) -> Iterator[RawTable]:
    """The tables in a sheet on which an exchange file was saved whole."""
    header = headers_of(table.cells.columns, _RECORD_TYPE).get("kind")
    if header is None:
        yield table
        return
    for number, cells in table.cells.groupby((table.cells[header] == header).cumsum()):
        if number:
            names = cells.iloc[0].dropna()
            own = cells.iloc[1:][names.index].set_axis(list(names), axis=1)
            yield replace(table, cells=own, broken={})
        else:
            yield replace(table, cells=cells)


@contextmanager
def _undamaged(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"{name} cannot be read ({error}). Check or replace the file.") from error


def _exchange_members(path: Path, name: str) -> list[UnpackedFile]:
    # Without its zero bytes, UTF-16 begins as any other encoding does.
    starts = ((member, member.start(64).replace(b"\0", b"")) for member in members(path, name))
    return [m for m, start in starts if _HEADER.match(start.lstrip(b"\xef\xbb\xbf\xfe\xff\r\n"))]


def _text(member: UnpackedFile, encoding: str | None) -> bytes:
    return b"".join(block.data for block in TextFile(member, encoding).blocks(2**24))


def _table(section: bytes, name: str, lines_before: int) -> RawTable:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "section.csv"
        path.write_bytes(section)
        table = read_table(path, name)
    return replace(
        table,
        cells=table.cells.set_axis(table.cells.index + lines_before),
        broken={line + lines_before: reason for line, reason in table.broken.items()},
    )


def _fields(table: RawTable, kind: str) -> Screened:
    rows = read_fields(table, _FIELDS[kind], _NUMBERS, _NEEDED[kind], kind)
    for name, cells in rows.items():
        if name not in _NUMBERS:
            text = cells.str.upper() if name in _LETTER_CODES else cells
            rows[name] = text.mask(text.str.fullmatch(r"-9(\.0*)?"))
        elif name != "lon":
            rows[name] = cells.mask(cells == MISSING)
    return Screened.start(rows, table)

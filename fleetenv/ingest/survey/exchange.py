"""The layout of a DATRAS exchange file: tables stacked in one CSV, each under its own header."""

import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.records.screening import Screened
from fleetenv.ingest.tables.archives import UnpackedFile, members
from fleetenv.ingest.tables.lines import TextFile
from fleetenv.ingest.tables.table import RawTable, read_table
from fleetenv.text import plain_name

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
        "recorded": "StdSpecRecCode StandardSpeciesCode",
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
        "aphia": "ValidAphiaID Valid_Aphia AphiaID",
        "validity": "SpecVal SpeciesValidity",
        "sex": "Sex SpeciesSex",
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
        "aphia": "ValidAphiaID Valid_Aphia AphiaID",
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
_NUMBERS = {"year", "quarter", "month", "day", "lat", "lon", "duration", "depth", "distance"}
_NUMBERS |= {"speed", "width", "door_spread", "total", "raising", "grams", "length", "number"}
_HEADER = re.compile(rb'^(?:\xef\xbb\xbf)?"?Record(?:Type|Header)\b', re.MULTILINE | re.IGNORECASE)


def is_exchange(path: Path, name: str) -> bool:
    """Whether a file, or one in a zip archive, starts as a DATRAS table does."""
    with _undamaged(name):
        return bool(_exchange_members(path, name))


def read_exchange(path: Path, name: str, encoding: str | None) -> Iterator[tuple[str, Screened]]:
    """Each HH, HL or CA table in a file: its kind, and its rows with −9 read as missing."""
    with _undamaged(name):
        texts = {m.name: _text(m, encoding) for m in _exchange_members(path, name)}
    for name, content in texts.items():
        starts = [header.start() for header in _HEADER.finditer(content)]
        for start, end in zip(starts, [*starts[1:], len(content)], strict=True):
            section = content[start:end].strip()
            rows = section.partition(b"\n")[2].lstrip(b'\r\n"')
            kind = rows[:2].decode("latin-1").upper()  # each row starts with its table's kind
            if kind in _FIELDS:
                lines_before = content.count(b"\n", 0, start)
                yield kind, _fields(_table(section, name, lines_before), kind)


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
    cells = table.cells.rename(columns=plain_name)
    fields = {}
    for name, headers in _FIELDS[kind].items():
        header = next((h for h in map(plain_name, headers.split()) if h in cells), None)
        if header is None and name in _NEEDED[kind]:
            raise InputError(
                f"{table.name} has no {headers.split()[0]} column in its {kind} table. "
                "Download it again from DATRAS as exchange data."
            )
        written = values.text(cells[header]) if header else pd.Series(None, cells.index, "str")
        if name in _NUMBERS:
            numbers = values.numbers(written, table.decimal_comma)
            fields[name] = numbers if name == "lon" else numbers.mask(numbers == MISSING)
        else:
            fields[name] = written.mask(written.str.fullmatch(r"-9(\.0*)?"))
    return Screened.start(pd.DataFrame(fields), table)

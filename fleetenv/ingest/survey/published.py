"""Which published layout a survey file has, if any."""

from pathlib import Path

from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Layout
from fleetenv.ingest.survey.exchange import exchange_kind, is_exchange
from fleetenv.ingest.survey.medits import medits_kinds
from fleetenv.ingest.tables.files import is_query
from fleetenv.ingest.tables.formats import open_sources

DATRAS, MEDITS = "DATRAS", "MEDITS"
FOR_PLAIN_TABLES = ("constant", "event", "effort_per", "catch_per", "position_format", "corner")
"""Settings that a published layout leaves no room for."""


def published_layout(path: Path, name: str, encoding: str | None = None) -> str | None:
    """`DATRAS` or `MEDITS`, if a table in the file has that layout's headers."""
    if is_exchange(path, name):
        return DATRAS
    if is_query(path):  # a look at its headers would run it once more
        return None
    try:
        with open_sources(path, name, Layout(encoding=encoding, sheet=("all",)), bool) as sources:
            tables = [list(source.sample.columns) for source in sources]
    except InputError:  # the reader of plain tables reports it
        return None
    if any(map(exchange_kind, tables)):
        return DATRAS
    return MEDITS if any(map(medits_kinds, tables)) else None

"""Which published layout a survey file has, if any."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Layout
from fleetenv.ingest.survey.exchange import exchange_kind, is_exchange, read_exchange
from fleetenv.ingest.survey.medits import medits_kinds, species_codes
from fleetenv.ingest.tables.files import is_query
from fleetenv.ingest.tables.formats import open_sources
from fleetenv.ingest.tables.table import read_tables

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


def species_records(files: Sequence[Path], layout: str) -> pd.Series:
    """The number of catch records of each species, by its code. The most first."""
    found = [pd.Series(dtype=object)]
    for path in files:
        with suppress(InputError):  # the reader reports it
            found += _datras_codes(path) if layout == DATRAS else _medits_codes(path)
    return pd.concat(found).value_counts()


def _datras_codes(path: Path) -> Iterator[pd.Series]:
    for kind, table in read_exchange(path, path.name, Layout()):
        if kind == "HL":
            yield table.kept.aphia.fillna(table.kept.code).dropna().astype(object)


def _medits_codes(path: Path) -> Iterator[pd.Series]:
    for table in read_tables(path, path.name, Layout(sheet=("all",))):
        if "TB" in medits_kinds(list(table.cells)):
            yield species_codes(table).astype(object)

"""The downloads of FAO, ICCAT and VAST, known by their headers, as plain tables."""

import re
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import listing, plain_name

Table = TypeVar("Table", bound=RawTable)

_FAO = {"country_un_code": "fleet", "species_alpha_3_code": "species", "area_code": "region"}
_FAO_MISSING = ("L", "O", "Q", "...")
"""FAO writes 0 for a catch that is not known, with one of these as its status."""
_FISHSTAT = {
    "country_name": "fleet",
    "asfis_species_name": "species",
    "fao_major_fishing_area_name": "region",
}
_VAST_ERROR = "std_error_for_ln_estimate"


def as_plain_table(table: Table) -> Table:
    """Any other table stays as it is."""
    header = {plain_name(header): header for header in table.cells}
    if {*_FAO, "measure", "period", "value"} <= header.keys():
        return _fao(table, header)
    if _FISHSTAT.keys() <= header.keys():
        return _fishstat(table, header)
    if {"yearc", "qty_t"} <= header.keys() and header.keys() & {"flag", "flagname"}:
        return _iccat(table, header)
    if {"time", "estimate", _VAST_ERROR} <= header.keys():
        return _vast(table, header)
    return table


def _fao(table: Table, header: dict[str, str]) -> Table:
    cells = table.cells
    rows = pd.DataFrame({part: values.text(cells[header[name]]) for name, part in _FAO.items()})
    rows["unit"] = cells[header["measure"]].replace({"Q_tlw": "t", "Q_no_1": "numbers"})
    rows["year"], rows["catch"] = table.numbers(header["period"]), _amounts(table, header["value"])
    if "status" in header:
        rows["catch"] = rows.catch.mask(cells[header["status"]].isin(_FAO_MISSING))
    if source := header.get("production_source_det_code"):
        rows = rows[cells[source] == "CAPTURE"]
        table.note("only the rows of CAPTURE were used.")
    return _summed(table, rows, "FAO's catches, by country and area")


def _fishstat(table: Table, header: dict[str, str]) -> Table:
    """FishStatJ has the years across the top, each perhaps followed by its status, `S`."""
    cells = table.cells.rename(columns={header[name]: part for name, part in _FISHSTAT.items()})
    headers = list(cells)
    statuses = [h for h in headers if re.fullmatch(r"S(\.\d+)?", h)]
    for status in statuses:
        year = headers[headers.index(status) - 1]
        cells[year] = cells[year].mask(cells[status].isin(_FAO_MISSING))
    cells = cells.drop(columns=statuses).rename(columns=lambda header: header.strip("[]"))
    if "unit_name" in header:
        cells = cells.drop(columns="Unit", errors="ignore")
        cells = cells.rename(columns={header["unit_name"]: "unit"})
    if cells.species.isna().any():
        table.note("the rows with no species were left out, as totals or a note.")
    return replace(table, cells=cells[cells.species.notna()])


def _iccat(table: Table, header: dict[str, str]) -> Table:
    """Task 1 has a row for each gear, area and type of catch."""
    cells = table.cells
    flag = header.get("flag") or header["flagname"]
    rows = pd.DataFrame({"fleet": values.text(cells[flag]), "unit": "t"})
    rows["year"], rows["catch"] = table.numbers(header["yearc"]), _amounts(table, header["qty_t"])
    for name in ("species", "stock"):
        _check_one(table, header.get(name))
    if (kind := header.get("catchtypecode")) and (cells[kind] == "DL").any():
        rows = rows[cells[kind] != "DL"]
        table.note("the fish that were discarded alive (DL) were left out.")
    return _summed(table, rows, "ICCAT's Task 1 catches, added up by flag")


def _vast(table: Table, header: dict[str, str]) -> Table:
    for name in ("category", "stratum"):
        _check_one(table, header.get(name))
    names = {header["time"]: "year", header[_VAST_ERROR]: "se_log"}
    return replace(table, cells=table.cells.rename(columns=names))


def _check_one(table: RawTable, header: str | None) -> None:
    if header and table.cells[header].nunique() > 1:
        found = listing(table.cells[header].dropna().unique())
        raise InputError(f"{table.name} has {found} as its {header}. Keep the rows of one.")


def _amounts(table: RawTable, header: str) -> pd.Series:
    amounts = table.numbers(header)
    if (lost := values.unreadable(table.cells[header], amounts)).any():
        cell = table.cells[header][lost].iloc[0]
        raise InputError(f"{table.name}: '{cell}', in {header}, is not a number. Correct it.")
    return amounts


def _summed(table: Table, rows: pd.DataFrame, read_as: str) -> Table:
    """A row for each part and year. These sources have no row where nothing was reported."""
    if rows.empty or rows.drop(columns="catch").isna().any(axis=None):
        raise InputError(f"{table.name} needs a year and a country in each row of catches.")
    parts = list(rows.columns.drop(["year", "catch"]))
    sums = rows.groupby([*parts, "year"]).catch.sum(skipna=False).unstack(fill_value=0)
    cells = sums.stack().rename("catch").reset_index()
    places = cells[[*parts, "year"]].drop(columns="unit").apply(values.text).agg(" ".join, axis=1)
    table.note(f"it was read as {read_as}. A country with no row in a year caught nothing.")
    return replace(table, cells=cells.set_axis("of " + places))

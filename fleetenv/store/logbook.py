"""The logbook's layer: its records, the account of what was rejected, and its part of the cube."""

import pandas as pd

from fleetenv.ingest.logbook import Logbook
from fleetenv.spatial.grid import Grid
from fleetenv.store.cube import CELL
from fleetenv.store.writing import LayerWriter
from fleetenv.text import count, number

_SUM = {"cell_methods": "time: lat: lon: sum"}
_CF_UNITS = {"kg": "kg", "h": "h", "days": "day"}


def store_logbook(writer: LayerWriter, logbook: Logbook) -> None:
    """Put a logbook in the store, with the totals that the cube must match."""
    records, units = logbook.records, logbook.units
    for name, table in logbook.tables().items():
        writer.add_table(name, table)
    placed = records.lat.notna() if "lat" in records else pd.Series(False, records.index)
    if placed.any():
        cells = _monthly_cells(records, writer.grid)
        described = _attributes(units)
        writer.add_cube(cells, {name: described[name] for name in described if name in cells})
    unplaced = _totals(records.loc[~placed, ["catch", "effort"]])
    warnings = list(logbook.warnings)
    if unplaced["records"]:
        warnings.append(
            f"{count(unplaced['records'], 'record')} with no position ({number(unplaced['catch'])} "
            f"{units['catch']}, {number(unplaced['effort'])} {units['effort']}) kept, but left out "
            "of the cube and the maps."
        )
    writer.layer.details.update(
        read=int(logbook.files.read.sum()),
        kept=len(records),
        rejected=len(logbook.rejected),
        catch=float(records.catch.sum()),
        effort=float(records.effort.sum()),
        no_position=unplaced,
        units=units,
        warnings=warnings,
    )


def _totals(records: pd.DataFrame) -> dict:
    sums = {name: float(records[name].sum()) for name in ("catch", "effort")}
    return {"records": len(records), **sums}


def _monthly_cells(records: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    measures = {
        "catch": ("catch", "sum"),
        "effort": ("effort", "sum"),
        "records": ("catch", "size"),
    }
    if "vessel" in records:
        measures["vessels"] = ("vessel", "nunique")
    squares = records.assign(row=grid.row(records.lat), column=grid.column(records.lon))
    return squares.groupby(CELL, as_index=False).agg(**measures)


def _attributes(units: dict[str, str]) -> dict[str, dict[str, str]]:
    measured = {
        name: {"long_name": f"{name} ({units[name]})", "units": _CF_UNITS.get(units[name], "1")}
        for name in ("catch", "effort")
    }
    counted = {
        "records": {"long_name": "logbook records", "units": "1"},
        "vessels": {
            "long_name": "distinct vessels",
            "units": "1",
            "comment": "A vessel counts in every square and month that it fished: do not add up.",
        },
    }
    return {name: attrs | _SUM for name, attrs in (measured | counted).items()}

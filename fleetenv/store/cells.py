"""The logbook's sums by month and square."""

import numpy as np
import pandas as pd

from fleetenv.fishing_year import calendar_years
from fleetenv.ingest.cells.units import rates_only
from fleetenv.spatial.grid import Grid
from fleetenv.store.cube import CELL

_SUM = {"cell_methods": "time: lat: lon: sum"}
_CF_UNITS = {"kg": "kg", "h": "h", "days": "day"}
# More than the rows or the columns of the finest grid.
_SPAN = 2**18


def in_cube(records: pd.DataFrame) -> pd.Series:
    """True for the records that have a position and a month, and whose date is not far off."""
    if "lat" not in records or "month" not in records:
        return pd.Series(False, records.index)
    return records.lat.notna() & records.month.notna() & ~records.flag_far_date


def monthly_cells(records: pd.DataFrame, effort: np.ndarray, grid: Grid) -> pd.DataFrame:
    """Catch, effort, records and distinct vessels in each calendar month and square."""
    month = (calendar_years(records) * 12 + records.month - 1).where(in_cube(records)).to_numpy()
    key = (month * _SPAN + grid.row(records.lat) + _SPAN // 2) * _SPAN + grid.column(records.lon)
    cell, keys = pd.factorize(np.fmax(key + _SPAN // 2, -1).astype(int))
    month, row, column = np.unravel_index(keys.clip(0), (_SPAN, _SPAN, _SPAN))
    places = [month // 12, month % 12 + 1, row - _SPAN // 2, column - _SPAN // 2]
    cells = pd.DataFrame(dict(zip(CELL, places, strict=True)), dtype=np.int32).assign(
        catch=np.bincount(cell, records.catch),
        effort=np.bincount(cell, effort),
        records=np.bincount(cell),
    )
    if "vessel" in records:
        vessel, fleet = records.vessel.array.codes, max(len(records.vessel.array.categories), 1)
        visits = np.sort((cell * fleet + vessel)[vessel >= 0])
        distinct = visits[np.diff(visits, prepend=-1) > 0]
        cells["vessels"] = np.bincount(distinct // fleet, minlength=len(keys))
    return cells[keys >= 0]


def joined_cells(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The cells of all partitions. Those that share a month share no vessel, so all add up."""
    cells = pd.concat(parts, ignore_index=True)
    months = [month for part in parts for month in pd.unique(part.year * 12 + part.month)]
    return cells if len(set(months)) == len(months) else cells.groupby(CELL, as_index=False).sum()


def attributes(units: dict[str, str]) -> dict[str, dict[str, str]]:
    """The CF attributes of each of the logbook's variables."""
    measured = {
        name: {"long_name": f"{name} ({units[name]})", "units": _CF_UNITS.get(units[name], "1")}
        for name in ("catch", "effort")
    }
    if rates_only(units):
        measured["catch"]["long_name"] = f"sum of the records' catch rates ({units['catch']})"
    counted = {
        "records": {"long_name": "logbook records", "units": "1"},
        "vessels": {
            "long_name": "distinct vessels",
            "units": "1",
            "comment": "A vessel counts in every square and month that it fished: do not add up.",
        },
    }
    return {name: attrs | _SUM for name, attrs in (measured | counted).items()}

"""EFLALO2, the logbook format of the ICES data call: a row for each log event."""

from functools import partial

import numpy as np
import pandas as pd

from fleetenv.ingest.cells import values
from fleetenv.ingest.logbook.standards.standard import Standard, StandardColumns, Translation

_COLUMNS = {
    "date": "le_cdat",
    "vessel": "ve_ref",
    "haul": "le_id",
    "gear": "le_gear",
    "lat": "le_slat",
    "lon": "le_slon",
    "rectangle": "le_rect",
    "port": "ft_lhar",
    "length": "ve_len",
    "power": "ve_kw",
    "tonnage": "ve_ton",
    "effort": "derived_effort",
}
_TRIP = ("ve_ref", "ft_ref", "ft_ddat")  # some countries number the trips anew each year
WORKING_COLUMNS = ["shared_trip", "shared_trip_event", "shared_trip_events"]
"""For `trips`: a number for the trip and for the event, and the trip's events in this table."""


def _translate(fields: StandardColumns) -> Translation:
    trip = fields.text(fields.first("trip", "ft_ref"))
    computed = {"le_cdat": fields.dates("le_cdat"), "trip": trip}
    found = Translation(_COLUMNS, {"catch": "kg", "length": "m"}, computed | _start(fields))
    return found | _effort(fields) | _landings(fields)


def _start(fields: StandardColumns) -> dict[str, pd.Series]:
    """The start position is optional. Where it is 0°, 0°, the rectangle places the event."""
    axes = [name for name in ("le_slat", "le_slon") if name in fields.headers]
    blank = (fields.numbers("le_slat") == 0) & (fields.numbers("le_slon") == 0)
    return {name: fields.cells(name).mask(blank & fields.text("le_rect").notna()) for name in axes}


def _landings(fields: StandardColumns) -> Translation:
    """A species' empty cell means that none was landed. A total serves if no species is given."""
    wide, computed = fields.species(r"le_kg_(?!tot)(.+)"), {}
    if not wide:
        return Translation({"catch": next(iter(fields.species(r"le_kg_(tot.*)")))})
    for name in {"le_kg_all", "le_kg_sum"} & set(wide):
        if fields.table.once(("is total", name), partial(_is_total, fields, name, list(wide))):
            del wide[name]
    for name in wide:
        landed = fields.cells(name)
        if landed.dtype == "str":
            empty = values.is_empty(landed) & ~landed.str.lower().isin(values.UNKNOWN)
            computed[name] = landed.mask(empty, "0")
        else:
            computed[name] = landed.fillna(0)
    return Translation(computed=computed, wide=wide)


def _effort(fields: StandardColumns) -> Translation:
    if fields.reading.columns.get("effort", "derived_effort") != "derived_effort":
        return Translation()
    unit = fields.asked_unit("effort") or fields.table.once("timed", lambda: _usual_unit(fields))
    if unit == "h":
        remark = "Effort is the hours from LE_STIME to LE_ETIME."
        return Translation({}, {"effort": "h"}, {"derived_effort": _hours(fields)}, remark=remark)
    remark = "Effort is each trip's days at sea, shared equally among its events."
    return Translation({}, {"effort": "days"}, _share_of_trip(fields), remark=remark)


def _usual_unit(fields: StandardColumns) -> str:
    """Hours if most events have times. 00:00 to 00:00 is how some exports leave them out."""
    if not {"le_stime", "le_etime"} <= set(fields.headers):
        return "days"
    times = fields.whole("le_stime", "le_etime").apply(values.clock_hours)
    timed = times.notna().all(axis=1) & (times != 0).any(axis=1)
    return "h" if timed.mean() > 0.5 else "days"


def _hours(fields: StandardColumns) -> pd.Series:
    """Without the days of the start and the end, an end before the start is on the next day."""
    start, end = (values.clock_hours(fields.cells(name)) for name in ("le_stime", "le_etime"))
    first, last, caught = map(fields.dates, ("le_sdat", "le_edat", "le_cdat"))
    dated = 24 * (last.fillna(caught) - first.fillna(caught)).dt.days + end - start
    return dated.where((first.notna() & last.notna()) | (dated > 0), (end - start) % 24)


def _share_of_trip(fields: StandardColumns) -> dict[str, pd.Series]:
    key = [name for name in _TRIP if name in fields.headers]
    counted = fields.table.once("events", lambda: fields.whole(*key).value_counts())
    events = counted.reindex(pd.MultiIndex.from_arrays(list(map(fields.text, key)))).to_numpy(float)
    left, landed = (values.clock_hours(fields.cells(name)) for name in ("ft_dtime", "ft_ltime"))
    sailed = fields.dates("ft_ddat")
    days = (fields.dates("ft_ldat") - sailed).dt.days + (landed - left) / 24
    trip = [fields.text("ve_ref"), fields.text("ft_ref"), sailed.dt.as_unit("s")]
    event = [
        fields.dates("le_cdat").dt.as_unit("s"),
        *map(fields.text, ("le_id", "le_gear", "le_rect")),
    ]
    working = [_number(trip), _number(event), pd.Series(events, days.index)]
    return {"derived_effort": days / events, **dict(zip(WORKING_COLUMNS, working, strict=True))}


def _number(columns: list[pd.Series]) -> pd.Series:
    """A hash of each row that a float holds exactly."""
    rows = pd.concat(columns, axis=1, ignore_index=True)
    return (pd.util.hash_pandas_object(rows, index=False) // 2**12).astype(float)


EFLALO = Standard("EFLALO2", "ve_ref ft_ref le_cdat le_kg_.+", _translate)


def _is_total(fields: StandardColumns, name: str, columns: list[str]) -> bool:
    """ALL is also a species' code, so the values decide: a total is never below the others' sum."""
    others = sum(fields.numbers(column).fillna(0) for column in columns if column != name)
    return bool(np.any(others)) and bool((fields.numbers(name).fillna(0) >= 0.99 * others).all())

"""EFLALO2, the logbook format of the ICES data call: a row for each log event."""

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


def _translate(fields: StandardColumns) -> Translation:
    unit = fields.asked_unit("effort") or fields.table.once("timed", lambda: _usual_unit(fields))
    effort = _event_hours(fields) if unit == "h" else _share_of_trip(fields)
    wide = fields.species(r"le_kg_(?!tot)(.+)")
    computed = {"le_cdat": fields.dates("le_cdat"), "derived_effort": effort}
    for name in wide:  # an empty cell means that none was landed
        landed = fields.cells(name)
        computed[name] = landed.mask(values.is_empty(landed), "0" if landed.dtype == "str" else 0)
    if unit == "h":
        remark = "Effort is the hours from LE_STIME to LE_ETIME."
    else:
        remark = "Effort is each trip's days at sea, shared equally among its events."
    units = {"effort": "h" if unit == "h" else "days", "catch": "kg", "length": "m"}
    return Translation(_COLUMNS, units, computed, wide, remark=remark)


def _usual_unit(fields: StandardColumns) -> str:
    if not {"le_stime", "le_etime"} <= set(fields.headers):
        return "days"
    timed = fields.whole("le_stime", "le_etime").apply(values.clock_hours).notna().all(axis=1)
    return "h" if timed.mean() > 0.5 else "days"


def _event_hours(fields: StandardColumns) -> pd.Series:
    """An end before the start is on the next day."""
    start, end = (values.clock_hours(fields.cells(name)) for name in ("le_stime", "le_etime"))
    return (end - start) % 24


def _share_of_trip(fields: StandardColumns) -> pd.Series:
    key = ("ve_ref", "ft_ref")
    events = fields.table.once("events", lambda: fields.whole(*key).value_counts())
    trips = pd.MultiIndex.from_arrays([fields.text(name) for name in key])
    left, landed = (values.clock_hours(fields.cells(name)) for name in ("ft_dtime", "ft_ltime"))
    days = (fields.dates("ft_ldat") - fields.dates("ft_ddat")).dt.days + (landed - left) / 24
    return days / events.reindex(trips).to_numpy()


EFLALO = Standard("EFLALO2", "ve_ref ft_ref le_cdat le_kg_.+", _translate)

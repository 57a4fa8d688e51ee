"""The IOTC's catch and effort with a column for each species: longline, surface and other gears."""

import pandas as pd

from fleetenv.ingest.logbook.standards.standard import Standard, StandardColumns, Translation
from fleetenv.ingest.logbook.standards.tuna import catch_in, one_effort, periods, weight_or_number
from fleetenv.ingest.records.positions import note_squares

_EFFORT = {
    "hooks": "hooks",
    "sets": "sets",
    "fdays": "days",
    "fhours": "h",
    "days": "days at sea",
    "hours": "hours at sea",
    "hrsrh": "searching hours",
    "trips": "trips",
    "boats": "boats",
    "nets": "nets",
    "lines": "lines",
    "md": "man-days",
    "mh": "man-hours",
}
# The IOTC's own sizes, in degrees of latitude and of longitude. 5 and 6 are the CWP's.
_HEIGHT, _WIDTH = {1: 5, 2: 10, 3: 10, 4: 20}, {1: 10, 2: 20, 3: 10, 4: 20}
_BY_SCHOOL = r"([a-z]{3,4})_(?:fs|ls|uncl)"


def _translate(fields: StandardColumns) -> Translation:
    return (
        Translation({"cwp": "grid"}, computed=_large_squares(fields))
        | periods(fields, ["monthstart", "monthend"], _span)
        | one_effort(fields, {"effort": "effortunits"}, _EFFORT)
        | _catch(fields)
    )


def _span(months: pd.DataFrame) -> pd.DataFrame:
    return months.set_axis(["first", "last"], axis=1)


def _large_squares(fields: StandardColumns) -> dict[str, pd.Series]:
    """A code is size, quadrant (1 north, 2 south), and the corner nearest to 0°, 0°."""
    code = fields.text("grid").str.extract(r"^([1-4])([12])([0-9]{2})([0-9]{3})$").astype(float)
    height, width = code[0].map(_HEIGHT), code[0].map(_WIDTH)
    note_squares(fields.table, fields.headers["grid"], height, width)
    north = code[1].map({1: 1, 2: -1})
    return {"lat": north * (code[2] + height / 2), "lon": code[3] + width / 2}


def _catch(fields: StandardColumns) -> Translation:
    """A cell is empty both where none was caught and where the fleet does not report a species."""
    fleet = ["year", "fleet", "gear"]
    if "catchunits" not in fields.headers:
        weights, numbers = r"([a-z]{3,4})_mt", r"([a-z]{3,4})_no"
        return weight_or_number(fields, weights, numbers, fleet, lists_catches_only=True)
    code, unit = ("NO", "numbers") if fields.asked_unit("catch") == "numbers" else ("MT", "t")
    other = {f"the catch is not in {unit}": fields.text("catchunits").str.upper() != code}
    return (
        Translation(unusable=other)
        | weight_or_number(fields, _BY_SCHOOL, "(?!)", fleet, lists_catches_only=True)
        | catch_in(fields, unit, fields.species(_BY_SCHOOL))
    )


IOTC = Standard(
    "IOTC catch and effort",
    "year monthstart monthend grid effort effortunits",
    _translate,
    by_square=True,
)

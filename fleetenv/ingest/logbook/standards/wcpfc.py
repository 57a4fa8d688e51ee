"""The WCPFC's public catch and effort, by month, quarter or year."""

import pandas as pd

from fleetenv.ingest.cells.angles import angles
from fleetenv.ingest.logbook.standards.standard import Standard, StandardColumns, Translation
from fleetenv.ingest.logbook.standards.tuna import note_side, weight_or_number
from fleetenv.spatial.codes import squares_of
from fleetenv.text import plain_name

_WITHHELD = "all zeros: the WCPFC withholds squares with under three vessels"


def is_coverage(headers: list[str]) -> bool:
    """True for the table, published beside the records, of the share that was withheld."""
    return {"yy", "strata_reported", "strata_all"} <= set(map(plain_name, headers))


def _translate(fields: StandardColumns) -> Translation:
    """Positions are south-west corners."""
    lat, lon = (fields.first(f"{axis}_short", f"{axis}5", f"{axis}1") for axis in ("lat", "lon"))
    side = fields.table.once("side", lambda: _side(fields, lat, lon))
    note_side(fields, lat, side)
    fleet = ["yy", "flag_code", "flag_id"]
    catch = weight_or_number(fields, r"([a-z]{3})_c(?:_.+)?", r"([a-z]{3})_n", fleet)
    effort = fields.first("days", "hhooks")
    amounts = [effort, *fields.species(r"([a-z]{3})_[cn](?:_.+)?")]
    zeros = pd.concat(map(fields.numbers, amounts), axis=1).eq(0).all(axis=1)
    found = Translation(
        {"year": "yy", "month": "mm", "quarter": "qtr", "lat": lat, "lon": lon, "effort": effort},
        {"effort": "days" if effort == "days" else "100 hooks"},
        {n: angles(fields.cells(n), axis) + side / 2 for n, axis in ((lat, "lat"), (lon, "lon"))},
        unusable={_WITHHELD: zeros},
    )
    kinds_of_set = list(fields.species(r"sets_(.+)"))
    if kinds_of_set and fields.asked_unit("effort") == "sets":
        sets = pd.concat(map(fields.numbers, kinds_of_set), axis=1).sum(axis=1, min_count=1)
        found |= Translation({"effort": "all_sets"}, {"effort": "sets"}, {"all_sets": sets})
    return found | catch


def _side(fields: StandardColumns, lat: str, lon: str) -> int:
    sides = squares_of(fields.text("cwp_grid"), "cwp").height
    if sides.notna().any():
        return int(sides.max())
    corners = fields.whole(lat, lon)
    degrees = pd.concat([angles(corners[lat], "lat"), angles(corners[lon], "lon")]).dropna()
    return 5 if lat != "lat1" and (degrees % 5 == 0).all() else 1


WCPFC = Standard(
    "WCPFC catch and effort",
    "yy lat(_short|[15]) lon(_short|[15]) days|hhooks [a-z]{3}_[cn](_.+)?",
    _translate,
    by_square=True,
)

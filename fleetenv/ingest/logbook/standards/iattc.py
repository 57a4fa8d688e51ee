"""The IATTC's public catch and effort of longline, purse seine and pole and line."""

from fleetenv.ingest.logbook.standards.standard import Standard, StandardColumns, Translation
from fleetenv.ingest.logbook.standards.tuna import catch_in, note_side, weight_or_number

_BILLFISH = {"bil", "blm", "bum", "mls", "sfa", "ssp", "swo"}


def _translate(fields: StandardColumns) -> Translation:
    """Positions are centres. A code with no unit is tonnes of tuna, but a number of billfish."""
    lat, effort = fields.first("latc1", "latc5"), fields.first("numsets", "hooks")
    note_side(fields, lat, int(lat[-1]))
    weights, numbers, bare = r"([a-z]{3,4})mt", r"([a-z]{3,4})n", r"([a-z]{3})"
    if fields.species(weights) or fields.species(numbers):
        catch = weight_or_number(fields, weights, numbers, ["year", "flag"])
    else:
        wide = fields.species(bare)
        catch = catch_in(fields, "numbers" if set(wide) <= _BILLFISH else "t", wide)
    columns = {"lat": lat, "lon": f"lonc{lat[-1]}", "effort": effort}
    return Translation(columns, {"effort": "hooks" if effort == "hooks" else "sets"}) | catch


IATTC = Standard(
    "IATTC catch and effort",
    "year month latc[15] lonc[15] numsets|hooks",
    _translate,
    by_square=True,
)

"""Norway's electronic catch messages (ERS, DCA): a row for each species in an operation."""

from fleetenv.ingest.logbook.standards.standard import Standard, StandardColumns, Translation

_COLUMNS = {
    "date": "startdato",
    "vessel": "radiokallesignal_ers",
    "haul": "operation",
    "lat": "startposisjon_bredde",
    "lon": "startposisjon_lengde",
    "depth": "havdybde_start",
    "effort": "varighet",
    "gear": "redskap_fao_kode",
    "species": "art_fao_kode",
    "catch": "rundvekt",
    "length": "fartøylengde",
    "power": "motorkraft",
    "tonnage": "bruttotonnasje_1969",
}
_UNITS = {"effort": "min", "catch": "kg", "depth": "m", "length": "m"}


def _translate(fields: StandardColumns) -> Translation:
    day, catch = fields.dates("startdato"), fields.cells("rundvekt")
    nothing = catch.isna() & fields.text("art_fao_kode").isna()
    start = day.dt.strftime("%Y-%m-%d") + " " + fields.text("startklokkeslett").fillna("")
    computed = {
        "startdato": day,
        "operation": fields.text("melding_id") + " " + start,
        "havdybde_start": fields.numbers("havdybde_start").abs(),
        "rundvekt": catch.mask(nothing, "0" if catch.dtype == "str" else 0),
    }
    other_activity = fields.text("aktivitet_kode").fillna("FIS") != "FIS"
    unusable = {"the activity is not fishing": nothing & other_activity}
    return Translation(_COLUMNS, _UNITS, computed, unusable=unusable)


ERS = Standard("Norwegian ERS", "melding_id startdato varighet rundvekt", _translate)

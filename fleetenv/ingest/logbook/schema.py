"""The logbook columns that fleetenv knows, their usual spellings, and the flags on its rows."""

from fleetenv.ingest.cells import units
from fleetenv.ingest.records.schema import Column, Schema

POSITION_PARTS: Schema = {
    "lat_minutes": Column(spellings=("lat_min", "latitude_min", "latitude_minutes", "latmin")),
    "lon_minutes": Column(
        spellings=("lon_min", "long_min", "longitude_min", "longitude_minutes", "lonmin")
    ),
    "lat_hemisphere": Column("text", ("ns", "n_s", "lat_ns", "lat_n_s", "lat_hem", "lat_dir")),
    "lon_hemisphere": Column("text", ("ew", "e_w", "lon_ew", "lon_e_w", "lon_hem", "lon_dir")),
    "rectangle": Column("text", ("ices_rectangle", "ices_rect", "statrec", "stat_rec")),
    "csquare": Column("text", ("c_square", "csquare_code", "c_square_code")),
    "cwp": Column("text", ("cwp_grid", "cwp_code", "cwp_square")),
}
"""Columns that complete a position, or stand in for one."""

LOGBOOK: Schema = {
    "date": Column("date", ("fishing_date", "catch_date", "haul_date", "set_date", "datetime")),
    "year": Column(spellings=("yr", "yyyy")),
    "quarter": Column(),
    "month": Column(spellings=("mon", "mm")),
    "day": Column(spellings=("dd",)),
    "start": Column("text"),
    "end": Column("text"),
    "effort": Column(
        spellings=("duration", "hours", "hours_fished", "fishing_hours", "tow_duration"),
        quantity=units.EFFORT,
    ),
    "catch": Column(spellings=("landings", "catch_weight"), quantity=units.CATCH),
    "cpue": Column(rate=True),
    "vessel": Column("text", ("vessel_id", "vessel_name", "vessel_code", "boat", "ship")),
    "lat": Column(spellings=("latitude", "lat_dd", "lat_deg", "latitude_deg", "latdeg")),
    "lon": Column(
        spellings=(
            "longitude",
            "long",
            "lng",
            "lon_dd",
            "lon_deg",
            "long_deg",
            "longitude_deg",
            "londeg",
        )
    ),
    **POSITION_PARTS,
    "haul": Column("text", ("haul_no", "haul_id", "haul_number", "tow", "tow_no", "set_no")),
    "trip": Column("text", may_be_numbers=True),
    "area": Column("text", may_be_numbers=True),
    "species": Column("text", ("species_code", "species_name")),
    "gear": Column("text", ("gear_type", "gear_code")),
    "depth": Column(spellings=("bottom_depth", "fishing_depth"), quantity=units.LENGTH),
    "tonnage": Column(spellings=("grt", "gt", "gross_tonnage")),
    "power": Column(spellings=("engine_power", "kw", "hp")),
    "length": Column(spellings=("loa", "vessel_length"), quantity=units.LENGTH),
    "footrope": Column(spellings=("footrope_length",), quantity=units.LENGTH),
    "speed": Column(spellings=("towing_speed", "tow_speed"), quantity=units.SPEED),
    "port": Column("text", ("home_port", "harbour", "harbor")),
}

FLAGS = {
    "repeated": "a repeat of an earlier row, or of its vessel, date and haul number",
    "over_24h": "over 24 hours of fishing in one vessel's day",
    "outlier": "an extreme catch rate or effort",
    "on_land": "a position on land",
    "far_position": "a position far from the rest of the fleet",
    "bad_position": "an impossible position, which was emptied",
    "bad_value": "an unreadable value in an optional column, which was emptied",
    "far_date": "a date far from all the others, which no analysis uses",
    "date_conflict": "a year, month or day that differs from the date, which was used",
}

"""The survey columns that fleetenv knows, their usual spellings, and the flags on tows."""

from fleetenv.ingest.cells import units
from fleetenv.ingest.logbook.schema import LOGBOOK, POSITION_PARTS
from fleetenv.ingest.records.schema import Column, Schema

_AS_IN_LOGBOOKS = (
    "date year quarter month day start end lat lon vessel trip area gear species depth footrope "
    "speed"
)

SURVEY: Schema = {name: LOGBOOK[name] for name in [*_AS_IN_LOGBOOKS.split(), *POSITION_PARTS]} | {
    "catch": Column(spellings=("weight", "catch_weight"), quantity=units.CATCH),
    "haul": Column("text", (*LOGBOOK["haul"].spellings, "tow_id", "tow_number")),
    "survey": Column("text", ("survey_name", "survey_id", "cruise", "cruise_id")),
    "stratum": Column("text", ("strata", "stratum_id", "stratum_name")),
    "stratum_area": Column(quantity=units.AREA),
    "swept_area": Column(spellings=("area_swept", "sweptarea"), quantity=units.AREA),
    "density": Column(quantity=units.DENSITY),
    "distance": Column(spellings=("tow_distance", "distance_towed"), quantity=units.DISTANCE),
    "duration": Column(spellings=("tow_duration", "haul_duration"), quantity=units.DURATION),
    "width": Column(spellings=("net_width", "wing_spread", "wingspread"), quantity=units.LENGTH),
}

AREA_PARTS = ("swept_area", "distance", "duration")
ODD_FACTOR = 8
FLAGS = {
    "repeated": "a repeat of an earlier tow, or a catch row given twice",
    "filled_speed": "no speed, so that of like tows was taken",
    "filled_width": "no net width, so that of like tows was taken",
    "filled_weight": "no credible catch weight, so it was estimated from the fish's lengths",
    "odd_length": "a length that fits neither the species nor the weight, which was kept",
    "weight_conflict": "a catch weight far from what the lengths give; the weight was kept",
    "area_conflict": "swept area, distance, duration and speed that disagree by a factor over 1.5",
    "odd_area": f"a swept area over {ODD_FACTOR} times larger or smaller than the median",
    "wrong_rectangle": "a position outside the haul's ICES rectangle",
    "on_land": "a position on land",
    "far_position": "a position far from the other tows",
    "far_date": "a date far from all the others, which no analysis uses",
    "bad_position": "an impossible position, which was emptied",
    "bad_value": "an unreadable value in an optional column, which was emptied",
}

"""Units of measure, and the one in which each quantity is stored."""

from collections.abc import Mapping
from typing import NamedTuple

from fleetenv.errors import InputError, suggest
from fleetenv.text import plain_name


class Unit(NamedTuple):
    """A value in this unit, times `factor`, is in the unit `stored`."""

    stored: str
    factor: float


Quantity = Mapping[str, Unit]
"""A quantity's units by spelling. The first is taken where none is given."""


def _units(stored: str, factors: dict[str, float]) -> dict[str, Unit]:
    return {name: Unit(stored, f) for names, f in factors.items() for name in names.split()}


DURATION = _units("h", {"h hr hrs hour hours": 1, "min mins minute minutes": 1 / 60})
EFFORT = (
    DURATION
    | _units("days", {"days day": 1})
    | _units("hooks", {"hooks": 1, "100_hooks": 100, "1000_hooks": 1000})
    | _units("sets", {"sets set hauls tows": 1})
)
CATCH = _units(
    "kg", {"kg kgs kilograms": 1, "t mt tonne tonnes": 1000, "g grams": 0.001, "lb lbs": 0.45359237}
) | _units("numbers", {"numbers number n count": 1})
LENGTH = _units(
    "m", {"m metre metres meter meters": 1, "ft feet": 0.3048, "fm fathom fathoms": 1.8288}
)
KM_PER_NM = 1.852
KM2_PER_NM2 = KM_PER_NM**2
DISTANCE = _units(
    "km",
    {
        "km kilometres kilometers": 1,
        "m metres meters": 0.001,
        "nm nmi nautical_miles": KM_PER_NM,
    },
)
AREA = _units(
    "km2",
    {
        "km2 km_2 sq_km sqkm": 1,
        "nm2 nm_2 nmi2 sq_nm sqnm": KM2_PER_NM2,
        "m2 m_2 sq_m sqm": 1e-6,
        "ha hectare hectares": 0.01,
    },
)
SPEED = _units("kn", {"kn kt kts knot knots": 1, "km_h kmh": 1 / KM_PER_NM, "m_s": 3.6 / KM_PER_NM})


def find_unit(spelling: str, quantity: Quantity, column: str) -> Unit:
    """The unit that a setting or a header names."""
    if (name := plain_name(spelling)) not in quantity:
        raise InputError(f"'{spelling}' is not a unit of {column}. {suggest(name, quantity)}")
    return quantity[name]

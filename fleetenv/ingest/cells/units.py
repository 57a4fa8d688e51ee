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


def quantity(stored: str, factors: Mapping[str, float]) -> dict[str, Unit]:
    """Units by spelling, each with its size in the stored unit. The first is the default."""
    return {name: Unit(stored, size) for names, size in factors.items() for name in names.split()}


DURATION = quantity("h", {"h hr hrs hour hours": 1, "min mins minute minutes": 1 / 60})
EFFORT = (
    DURATION
    | quantity("days", {"days day": 1})
    | quantity("hooks", {"hooks": 1, "100_hooks": 100, "1000_hooks": 1000})
    | quantity("sets", {"sets set hauls tows": 1})
)
CATCH = quantity(
    "kg", {"kg kgs kilograms": 1, "t mt tonne tonnes": 1000, "g grams": 0.001, "lb lbs": 0.45359237}
) | quantity("numbers", {"numbers number n count": 1})
LENGTH = quantity(
    "m", {"m metre metres meter meters": 1, "ft feet": 0.3048, "fm fathom fathoms": 1.8288}
)
KM_PER_NM = 1.852
KM2_PER_NM2 = KM_PER_NM**2
DISTANCE = quantity(
    "km",
    {
        "km kilometres kilometers": 1,
        "m metres meters": 0.001,
        "nm nmi nautical_miles": KM_PER_NM,
    },
)
AREA = quantity(
    "km2",
    {
        "km2 km_2 sq_km sqkm": 1,
        "nm2 nm_2 nmi2 sq_nm sqnm": KM2_PER_NM2,
        "m2 m_2 sq_m sqm": 1e-6,
        "ha hectare hectares": 0.01,
    },
)
DENSITY = {
    f"{amount}_{per}{area}": Unit(f"{caught.stored}/km2", caught.factor / swept.factor)
    for amount, caught in CATCH.items()
    for area, swept in AREA.items()
    for per in ("", "per_")
}
SPEED = quantity(
    "kn", {"kn kt kts knot knots": 1, "km_h kmh": 1 / KM_PER_NM, "m_s": 3.6 / KM_PER_NM}
)


def find_unit(spelling: str, quantity: Quantity, column: str) -> Unit:
    """The unit that a setting or a header names."""
    if (name := plain_name(spelling)) not in quantity:
        raise InputError(f"'{spelling}' is not a unit of {column}. {suggest(name, quantity)}")
    return quantity[name]

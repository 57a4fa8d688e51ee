"""Units of measure, and the one in which each quantity is stored."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.cells.vocabulary import UNIT_WORDS
from fleetenv.text import plain_name


class Unit(NamedTuple):
    """A value in this unit, times `factor`, is in the unit `stored`."""

    stored: str
    factor: float


Quantity = Mapping[str, Unit]
"""A quantity's units by spelling. The first is taken where none is given."""


class OpenQuantity(dict[str, Unit]):
    """A quantity for which any other word is a unit of its own, which is never converted."""


def quantity(stored: str, factors: Mapping[str, float]) -> dict[str, Unit]:
    """Units by spelling, each with its size in the stored unit. The first is the default."""
    return {name: Unit(stored, size) for names, size in factors.items() for name in names.split()}


DURATION = quantity("h", {"h hr hrs hour hours": 1, "min mins minute minutes": 1 / 60})
EFFORT = OpenQuantity(
    DURATION
    | quantity("days", {"days day": 1})
    | quantity("hooks", {"hooks": 1, "100_hooks": 100, "1000_hooks": 1000})
    | quantity("sets", {"sets set hauls tows": 1})
)
OWN_UNITS = (
    *("pots", "traps", "creels", "hoops", "lifts", "skates", "lines", "rods", "jigs", "nets"),
    *("trips", "dives", "divers", "fishers", "anglers", "men", "records"),
)
"""Usual units of their own. A header may end with one, and none is taken for a slip of the pen."""
PER_RECORD = "records"
"""The unit of an effort that only counts the records."""
CATCH = quantity(
    "kg", {"kg kgs kilograms": 1, "t mt tonne tonnes": 1000, "g grams": 0.001, "lb lbs": 0.45359237}
) | quantity("numbers", {"numbers number n count": 1})
LENGTH = quantity(
    "m",
    {"m metre metres meter meters": 1, "dm": 0.1, "ft feet": 0.3048, "fm fathom fathoms": 1.8288},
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
    if (name := plain_name(spelling)) in quantity:
        return quantity[name]
    if isinstance(quantity, OpenQuantity):
        return _other_unit(spelling, quantity, column)
    raise InputError(f"'{spelling}' is not a unit of {column}. {suggest(name, quantity)}")


def find_rate_unit(spelling: str, column: str) -> tuple[Unit, Unit]:
    """The units of catch and of effort in a rate such as `kg/h` or `t per 1000 hooks`."""
    parts = re.split(r"\s*/\s*|[ _]per[ _]", spelling.strip(), maxsplit=1)
    if len(parts) < 2:
        raise InputError(f"'{spelling}' is not a unit of {column}. Write it as in kg/h or t/day.")
    catch, effort = parts
    plural = f"{plain_name(effort)}s"
    if plural in (*EFFORT, *OWN_UNITS):
        effort = plural
    return find_unit(catch, CATCH, "catch"), find_unit(effort, EFFORT, "effort")


def rates_only(units: Mapping[str, str]) -> bool:
    """Whether some records' `catch` stands in for a catch rate, beside an `effort` of 1."""
    return "/" in units["catch"]


def rate_label(units: Mapping[str, str]) -> str:
    """The unit of catch over effort, as in `kg/pot`."""
    if rates_only(units):
        return units["catch"]
    effort = units["effort"]
    return f"{units['catch']}/{effort if effort.endswith('ss') else effort.removesuffix('s')}"


def _other_unit(spelling: str, quantity: Quantity, column: str) -> Unit:
    """A known unit in another language, or a multiple of one; else a unit of its own."""
    name = plain_name(spelling)
    for known in quantity:
        if name in UNIT_WORDS.get(known, "").split():
            return quantity[known]
        if multiple := re.fullmatch(rf"([1-9][0-9]*)_{known}", name):
            return Unit(quantity[known].stored, int(multiple[1]) * quantity[known].factor)
    if name in OWN_UNITS:
        return Unit(name, 1)
    refusal = f"'{spelling}' is not a unit of {column}."
    near = [known for known in quantity if name and _one_slip_apart(name, known)]
    if near and name not in (*DISTANCE, *AREA):
        raise InputError(
            f"{refusal} Did you mean '{near[-1]}'? A unit of your own must differ from it more."
        )
    if not re.fullmatch(r"(?=.*[^\W\d_])\w[\w .·×-]{0,39}", spelling.strip()):
        raise InputError(f"{refusal} Give a word or two, such as h, hooks, pots or net-days.")
    return Unit(" ".join(spelling.split()), 1)


def _one_slip_apart(typed: str, known: str) -> bool:
    """Whether one letter is added, left out or changed, or two neighbours are swapped."""
    while typed and known and typed[0] == known[0]:
        typed, known = typed[1:], known[1:]
    swapped = typed[1::-1] + typed[2:]
    return known in (typed[1:], swapped) or known[1:] in (typed, typed[1:])

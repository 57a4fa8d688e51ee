"""Headers that fleetenv does not know, but whose words hint at what a row is.

A hint can keep rows apart, which the account then shows, or raise a question. It never joins them.
"""

import re
from collections.abc import Iterable

TRIP = "trip voyage maree marea viaje viagem sortie"
HAUL = (
    "haul tow set station stn operation event shot drift string replicate rep trait chalutage "
    "lance estacion operacion lanco estacao operacao"
)
WHEN = "season saison temporada semester cruise campagne leg"
NET = "net side rig trawl codend filet red rede banda bord"
PART = (
    "grade size sex length len category cat age stage maturity condition disposition fate cm mm "
    "specimen presentation taille sexe calibre categorie talla sexo categoria tamanho"
)
_LABEL = "id no nr num number numero code codigo key ref name nom unique permanent fishing de"
_START = "(start|begin|shoot|shot|set)"
_START_TIME = rf"{_START}_?(date_?)?time|(date_?)?time_?{_START}"
_MEASURE = "fish class classe clase group market commercial total fork"


def moments(columns: Iterable[str]) -> tuple[str, ...]:
    """The columns that say in which season an event was, or at what time it started."""
    names = list(columns)
    starts = (name for name in names if re.fullmatch(_START_TIME, name))
    return (*hinted(names, WHEN), *starts)


def hinted(columns: Iterable[str], words: str) -> tuple[str, ...]:
    """The columns whose header is one of some words, as in `trip_id`, `TripID` or `size_class`."""
    own, labels = set(words.split()), set(_LABEL.split())
    own |= {word + label for word in own for label in labels}
    allowed = own | labels | (set(_MEASURE.split()) if words == PART else set())
    parts = {name: set(name.removesuffix("_in_file").split("_")) for name in columns}
    return tuple(name for name, some in parts.items() if some & own and some <= allowed)

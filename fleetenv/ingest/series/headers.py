"""What a header means: the column that it names, and the unit that it states."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.cells.units import Quantity, Unit, quantity
from fleetenv.ingest.cells.vocabulary import WORDS
from fleetenv.ingest.records.schema import Column, Schema
from fleetenv.text import listing, plain_name


def each_word(words: str) -> tuple[str, ...]:
    """Spellings that are written with spaces between them."""
    return tuple(words.split())


# A season may be part of a year, so only its cells can show that it is the year.
_SEASONS = each_word("season saison temporada")
_YEARS = each_word(f"{WORDS['year']} years anos annees jahr jaar anno ar aar 年 年度")
YEAR = Column(spellings=tuple(word for word in _YEARS if word not in _SEASONS))
AGE = Column(spellings=each_word("ages edad idade alter alder age_group age_class 年齢"))
MONTH = Column(spellings=each_word(WORDS["month"]))
EFFORT = Column(spellings=each_word("esfuerzo esforco fishing_effort"))
SHARE = quantity("share", {"share proportion fraction prop": 1, "percent": 0.01})
MATURITY = Column(spellings=each_word("mature mat maturite madurez maturidade"), quantity=SHARE)
NATURAL_MORTALITY = Column(spellings=each_word("m_per_year natural_mortality"))
CATCH_NAMES = each_word(
    "catches landings landed yield capture captures prise prises debarquement debarquements "
    "captura capturas desembarque desembarques desembarco fang fangst 漁獲量"
)
COUNT_NAMES = each_word("number count n frequency freq nombre effectif numero frecuencia")
MASS_NAMES = each_word(
    "weight wt body_mass body_weight mean_mass mean_weight weight_mid poids peso"
)

_UNIT_WORDS = {
    "t": "t mt tm tn ton tons tonne tonnes tonelada toneladas tonn tonnen",
    "kt": "kt kilotonne kilotonnes ktonnes",
    "kg": "kg kgs kilo kilos quilos kilograms",
    "g": "g gr gram grams grammes gramos",
    "lb": "lb lbs pounds libras livres",
    "fish": "fish n no nos number numbers individuals ind individus individuos ejemplares",
    "percent": "percent pct perc percentage",
}
_UNIT_OF_WORD = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_MULTIPLES = {
    1e3: "000 000s 1000 1000s x1000 103 1e3 thousand thousands milliers miles mil milhares",
    1e6: "000000 1000000 106 1e6 million millions millones milhoes",
    1e9: "109 1e9 billion billions",
}
_MULTIPLE_OF_WORD = {word: size for size, words in _MULTIPLES.items() for word in words.split()}
_FILLERS = set(each_word("in en em de of x metric per par por year years yr y an ans ano anos"))
_AMOUNTS = {*_UNIT_OF_WORD, *_MULTIPLE_OF_WORD, "cm", "mm", "m"}
_PER_EFFORT = set(each_word("h hr hrs hour hours day days hook hooks tow haul set trip km2 nm2 nm"))
_UNITS = _AMOUNTS | _FILLERS | _PER_EFFORT
_RATES = ("index", "cpue", "effort")
_NOT_THE_VALUE = set(each_word("log ln cv se sd lower upper"))
_BRACKETS = r"[(\[].*[)\]]"


def words_of(header: str) -> list[str]:
    """A header's words in plain form. `%` is the word `percent`, and `10^3` or `1,000` is one."""
    return list(_words(header))


@lru_cache(maxsize=1024)
def _words(header: str) -> tuple[str, ...]:
    unmarked = re.sub(r"(?<!\d)(?<!km)(?<!nm)[¹²³⁴⁵⁶⁷⁸⁹]+$", "", header)
    joined = re.sub(r"(?<=\d)[\^,.' ](?=\d)", "", unmarked)
    return tuple(plain_name(joined.replace("%", " percent ")).split("_"))


def without_unit(header: str) -> str:
    """`trawl` from `trawl (kg/h)`. Brackets that hold no unit stay."""
    name, _, rest = header.partition("(")
    return name.strip() if name.strip() and set(words_of(rest)) <= _UNITS else header


def is_rate(header: str) -> bool:
    """True for a header that ends with a unit such as kg/h."""
    return words_of(header)[-1] in _PER_EFFORT and len(words_of(header)) > 2


def is_unnamed(header: str) -> bool:
    """True for what fleetenv, pandas and R call a column with no header."""
    return bool(re.fullmatch(r"(column|unnamed)_\d+", plain_name(header)))


def find_columns(
    headers: Iterable[str], schema: Schema, given: Mapping[str, str], table: str
) -> dict[str, str]:
    """The header of each known column: as given, or else the one that spells it most closely."""
    free = {plain_name(header): header for header in headers}
    found = {}
    for name, header in given.items():
        if plain_name(header) not in free:
            raise InputError(
                f"{table} has no column '{header}', which columns.{name} names. "
                f"{suggest(header, free.values())}"
            )
        found[name] = free[plain_name(header)]
    for closeness in range(3):
        for name in (name for name in schema if name not in found):
            left = [header for header in free.values() if header not in found.values()]
            alike = [h for h in left if _closeness(h, name, schema[name]) == closeness]
            if len(alike) > 1:
                raise InputError(
                    f"{table} has {listing(map(repr, alike))}, and each could be {name}. Rename "
                    "all but one or, where the table has a columns setting, say which: "
                    f'columns = {{ {name} = "{alike[0]}" }}.'
                )
            if alike:
                found[name] = alike[0]
    return {name: found[name] for name in schema if name in found}


def spelling(headers: Iterable[str], name: str, column: Column) -> list[str]:
    """Those of the headers that could be a column, the closest first."""
    ranks = {header: _closeness(header, name, column) for header in headers}
    found = {header: rank for header, rank in ranks.items() if rank is not None}
    return sorted(found, key=found.__getitem__)


def unit_words(header: str, name: str, column: Column) -> list[str]:
    """What a header says after the column's name. Of any other header, its closing unit."""
    words = words_of(header)
    rests = [_after(words, stem) for stem in (name, *column.spellings)]
    if known := [rest for rest in rests if rest is not None]:
        return min(known, key=len)
    closing: list[str] = []
    while words and words[-1] in {*_UNITS, *column.quantity}:
        closing.insert(0, words.pop())
    return closing


def unit_in(words: Iterable[str], units: Quantity) -> Unit | None:
    """The unit that some words give, such as `000 t`; None unless they give exactly one."""
    multiple, named = 1.0, []
    for word in words:
        if word in _MULTIPLE_OF_WORD:
            multiple *= _MULTIPLE_OF_WORD[word]
        elif word[:1].isdigit() or word in ("short", "long", *_PER_EFFORT):
            return None
        elif (spelt := _UNIT_OF_WORD.get(word, word)) in units:
            named.append(spelt)
    if len(named) > 1:  # "in" is also an inch, and "kg per fish" is a mass
        named = [word for word in named if word not in ("in", "fish")] or named[:1]
    if not named and multiple > 1 and "fish" in units and "t" not in units:
        named = ["fish"]
    if len(set(named)) != 1:
        return None
    return Unit(units[named[0]].stored, units[named[0]].factor * multiple)


def says_something(words: Iterable[str]) -> bool:
    """Whether the words after a column's name could be a unit."""
    return bool(set(words) - _FILLERS - {""})


def is_unit(cell: str) -> bool:
    """True for a cell in a row of units."""
    words = set(words_of(cell))
    return bool(re.fullmatch(_BRACKETS, cell)) or words <= _UNITS


def counts_fish(words: Iterable[str]) -> bool | None:
    """Whether a unit such as `n per hook` is of numbers and not mass; None if it does not say."""
    units = [_UNIT_OF_WORD[word] for word in words if word in _UNIT_OF_WORD]
    return units[0] == "fish" if units and units[0] != "percent" else None


def _closeness(header: str, name: str, column: Column) -> int | None:
    """0 for the name, 1 for the name and a unit, and 2 for another spelling."""
    words = words_of(header)
    stems = [stem for stem in (name, *column.spellings) if stem.startswith(words[0])]
    if not stems:
        return None
    if "_".join(words) == name:
        return 0
    allowed = set(_FILLERS)
    if name not in ("year", "age", "month") and column.kind != "text":
        allowed |= {*_AMOUNTS, *column.quantity, *(_PER_EFFORT if name in _RATES else ())}
        # Brackets may hold anything but a sign that this is some other quantity.
        in_brackets = set(words) - set(words_of(re.sub(_BRACKETS, " ", header)))
        allowed |= in_brackets - _PER_EFFORT - _NOT_THE_VALUE
    for stem in stems:
        rest = _after(words, stem)
        if rest is not None and set(rest) <= allowed:
            return 1 if stem == name else 2
    return None


def _after(words: list[str], stem: str) -> list[str] | None:
    start = stem.split("_")
    return words[len(start) :] if words[: len(start)] == start else None

"""Which columns of a table each hold a fleet's catch or an index, where no header says so."""

import re
from collections.abc import Collection

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.series import labels
from fleetenv.ingest.series.given import GivenTable
from fleetenv.ingest.series.headers import each_word, is_unnamed, words_of
from fleetenv.text import plain_name

OTHER_QUANTITIES = frozenset(
    each_word(
        "effort esfuerzo esforco hours hrs days dias jours trips hooks sets tows hauls "
        "stations records samples vessels boats barcos navires tac quota cuota advice advised "
        "agreed limit price revenue eur euro usd recruits recruitment ssb month quarter day "
        "date age length depth lat lon latitude longitude temperature temp sst cv se sd var "
        "variance lower upper percent share proportion ratio cumulative mean average id code "
        "row timing log ln min max decade uptake fbar fmsy exploitation error"
    )
)
"""Words that show a column to be neither a catch nor an index."""
_MORTALITY = re.compile(r"([fzm]|(fishing_|natural_|total_)?mortality)(_?(ages?_?)?\d+_\d+)?")
_HIGHEST_MORTALITY = 10
_OF_A_MODEL = {"ssb", "recruits", "recruitment"}


def value_columns(
    table: GivenTable, known: Collection[str], ruled_out: Collection[str], each: str
) -> list[str]:
    """The columns of numbers that are not `known`, and have no word that rules them out."""
    headers = []
    is_summary_of_model = any(_OF_A_MODEL & set(words_of(header)) for header in table.cells)
    for header in table.cells:
        if header in known or is_unnamed(header) or table.cells[header].dtype.kind == "b":
            continue
        if "percent" in words_of(f"{header} {table.units.get(header, '')}"):
            continue
        # Brackets hold a unit, such as kg per day, and not what the column is.
        if set(words_of(_outside_brackets(header))) & set(ruled_out):
            continue
        if is_summary_of_model and _may_be_mortality(header):
            continue
        numbers = values.numbers(table.cells[header])
        counts_rows = numbers.iloc[0] <= 1 and labels.are_serial_numbers(numbers)
        if numbers.notna().any() and not counts_rows:
            headers.append(header)
    if len(headers) > 1 and all(map(labels.age_of, headers)):
        raise InputError(
            f"{table.name} has a column for each age, and one value for each year is needed. If "
            f"each column is a {each}, head them as in '{each} 1'."
        )
    return headers


def check_none_is_mortality(table: GivenTable, headers: list[str], each: str) -> None:
    """`F` may be fishing mortality, or France."""
    for header in filter(_may_be_mortality, headers):
        if table.numbers(header).max() < _HIGHEST_MORTALITY:
            raise InputError(
                f"{table.name}: is '{header}' a rate of mortality? If so, remove it. If it is a "
                f"{each}, head it '{each} {header}'."
            )


def _may_be_mortality(header: str) -> bool:
    return bool(_MORTALITY.fullmatch(plain_name(_outside_brackets(header))))


def _outside_brackets(header: str) -> str:
    return re.sub(r"\([^)]*\)?", " ", header)

"""Which columns of a table each hold a fleet's catch or an index, where no header says so."""

from collections.abc import Collection

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.series import labels
from fleetenv.ingest.series.given import GivenTable
from fleetenv.ingest.series.headers import each_word, is_unnamed, words_of

OTHER_QUANTITIES = frozenset(
    each_word(
        "effort esfuerzo esforco hours hrs days dias jours trips hooks sets tows hauls "
        "stations records samples vessels boats barcos navires tac quota cuota advice advised "
        "agreed limit price revenue eur euro usd recruits recruitment ssb month quarter day "
        "date age length depth lat lon latitude longitude temperature temp sst cv se sd var "
        "variance lower upper percent share proportion ratio cumulative mean average id code "
        "row timing log ln min max decade uptake fbar"
    )
)
"""Words that show a column to be neither a catch nor an index."""


def value_columns(
    table: GivenTable, known: Collection[str], ruled_out: Collection[str], each: str
) -> list[str]:
    """The columns of numbers that are not `known`, and have no word that rules them out."""
    headers = []
    for header in table.cells:
        if header in known or is_unnamed(header) or table.cells[header].dtype.kind == "b":
            continue
        if "percent" in words_of(f"{header} {table.units.get(header, '')}"):
            continue
        # Brackets hold a unit, such as kg per day, and not what the column is.
        if set(words_of(header.partition("(")[0])) & set(ruled_out):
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

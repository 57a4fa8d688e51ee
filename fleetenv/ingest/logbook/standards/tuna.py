"""What the tuna commissions' tables share: a row for each square and period, with its catch in
weight, in number or in both, and its effort in one of several kinds.
"""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.cells import values
from fleetenv.ingest.logbook.standards.standard import StandardColumns, Translation
from fleetenv.ingest.records.positions import note_squares
from fleetenv.text import listing, plain_name

_USUAL_EFFORT = ("hooks", "sets", "days", "h")


def catch_in(fields: StandardColumns, unit: str, wide: Mapping[str, str]) -> Translation:
    """Columns of catch in one unit. A species that has no column was not recorded."""
    absent = [name for name in fields.reading.species if plain_name(name) not in wide.values()]
    if absent and not fields.picked:
        raise InputError(
            f"{fields.table.name} does not record '{absent[0]}' in {unit}. "
            f"{suggest(absent[0], dict.fromkeys(wide.values()))}"
        )
    return Translation(units={"catch": unit}, wide=wide)


def weight_or_number(
    fields: StandardColumns,
    weights: str,
    numbers: str,
    fleet: Sequence[str],
    *,
    lists_catches_only: bool = False,
) -> Translation:
    """Tonnes, unless numbers are asked for. A catch given only in the other unit is not a zero.

    Nor is the zero of a `fleet` (its columns, with the year) that gives the species only in the
    other unit; or in neither, if the table `lists_catches_only`.
    """
    by_unit = {"t": fields.species(weights), "numbers": fields.species(numbers)}
    asked = fields.asked_unit("catch") == "numbers" or by_unit["numbers"].keys() & fields.picked
    in_numbers = by_unit["numbers"] and (asked or not by_unit["t"])
    unit, other = ("numbers", "t") if in_numbers else ("t", "numbers")
    found = catch_in(fields, unit, by_unit[unit])
    if not by_unit[other] and not lists_catches_only:
        return found
    fleet = [name for name in fleet if name in fields.headers]
    fleets = _fleets(pd.DataFrame({name: fields.cells(name) for name in fleet}))
    has, has_other = (_caught(fields.numbers, by_unit, kind) for kind in (unit, other))
    by_fleet = fields.table.once("caught", lambda: _caught_by_fleet(fields, by_unit, fleet))
    of_fleet = by_fleet.reindex(fleets, fill_value=False).set_axis(has.index)
    usual, usual_other = of_fleet[unit], of_fleet[other]
    only_other = ~has & (has_other | (usual_other & ~usual))
    unrecorded = ~usual & ~usual_other & lists_catches_only

    named = list(map(plain_name, fields.reading.species))
    wanted = [name for name in has if name in (named or map(by_unit[unit].get, fields.picked))]
    out = _none_but(has, has_other) | _none_but(usual, usual_other) | only_other[wanted].any(axis=1)
    if not wanted:
        note_partial_totals(fields, (~has & has_other)[~out], unit, other)
    zeros = ~out & ~has[wanted or list(has)].any(axis=1)
    lost = out & has_other[wanted or list(has)].any(axis=1)
    note_lost_catches(fields, lost & fleets.isin(fleets[zeros]), other)
    unusable = {
        f"the catch is given only in {other} (units.catch chooses the unit)": out,
        "the fleet recorded none of the species that year": unrecorded[wanted].any(axis=1),
    }
    unknown = dict((only_other | unrecorded).items())
    return found | Translation(unusable=unusable, unknown=unknown)


def one_effort(
    fields: StandardColumns, kinds: Mapping[str, str], units: Mapping[str, str]
) -> Translation:
    """Effort of the kind that is asked for, else of the commonest.

    `kinds` has each column of amounts with its column of codes, and `units` the unit of each code.
    """
    kinds = {amount: kind for amount, kind in kinds.items() if kind in fields.headers}

    def in_our_words(codes: pd.Series) -> pd.Series:
        return codes.map({code: units.get(plain_name(code)) for code in codes.dropna().unique()})

    def present() -> list[str]:
        commonest = in_our_words(fields.whole(*kinds.values()).stack()).value_counts()
        return sorted(commonest.index, key=lambda u: (u not in _USUAL_EFFORT, -commonest[u], u))

    offered, asked = fields.table.once("kinds of effort", present), fields.asked_unit("effort")
    by_plain_name = {plain_name(unit): unit for unit in units.values()}
    unit = by_plain_name.get(plain_name(asked), asked) if asked else next(iter(offered), "days")
    effort = pd.Series(float("nan"), fields.table.cells.index)
    for amount, kind in kinds.items():
        of_kind = fields.numbers(amount).where(in_our_words(fields.text(kind)) == unit)
        effort = effort.mask(~(effort > 0) & of_kind.notna(), of_kind)
    others = [kind for kind in offered if kind != unit]
    first = next(iter(kinds))
    return Translation(
        {"effort": first},
        {"effort": asked or unit},
        {first: effort},
        unusable={f"no effort in {unit} (units.effort chooses the kind)": effort.isna()},
        remark=f"Effort is in {unit}; it also has {listing(others, most=20)}." if others else "",
    )


def periods(
    fields: StandardColumns, names: Sequence[str], span: Callable[[pd.DataFrame], pd.DataFrame]
) -> Translation:
    """Each row's month; or its quarter or year, if the table has no months or those are asked for.

    `span` gives the `first` and `last` month from some columns, of which the first gets the month.
    """

    def has_months() -> bool:
        months = span(fields.whole(*names).apply(values.numbers))
        return bool((months["first"] == months["last"]).any())

    months = span(pd.DataFrame({name: fields.numbers(name) for name in names}))
    first, last = months["first"], months["last"]
    if not fields.reading.long_periods and fields.table.once("has months", has_months):
        reason = "the row is not for a single month (long_periods = true keeps it)"
        return Translation({"month": names[0]}, unusable={reason: first != last})
    quarter = ((first + 2) // 3).where((first + 2) // 3 == (last + 2) // 3)
    return Translation(
        {"month": names[0]},
        computed={names[0]: first.where(first == last), "quarter": quarter},
        unusable={"the period is not known, or runs over New Year": ~(first <= last)},
    )


def note_side(fields: StandardColumns, name: str, side: int) -> None:
    """Say that every row is a square with a side of some degrees."""
    note_squares(fields.table, fields.headers[name], pd.Series([side]), pd.Series([side]))


def _caught(
    column: Callable[[str], pd.Series], by_unit: Mapping[str, Mapping[str, str]], unit: str
) -> pd.DataFrame:
    """For each species of either unit, whether each row has a catch of it in one."""
    species = dict.fromkeys(name for columns in by_unit.values() for name in columns.values())
    any_column = next(name for columns in by_unit.values() for name in columns)
    caught = pd.DataFrame(False, column(any_column).index, list(species))
    for name, kind in by_unit[unit].items():
        caught[kind] |= column(name) > 0
    return caught


def _caught_by_fleet(
    fields: StandardColumns, by_unit: Mapping[str, Mapping[str, str]], fleet: list[str]
) -> pd.DataFrame:
    """By unit and species, whether any row of each fleet in the whole table has such a catch."""

    def of_part(cells: pd.DataFrame) -> pd.DataFrame:
        caught = {u: _caught(lambda name: values.numbers(cells[name]), by_unit, u) for u in by_unit}
        return pd.concat(caught, axis=1).groupby(_fleets(cells[fleet])).any()

    parts = fields.parts(*fleet, *(name for columns in by_unit.values() for name in columns))
    return pd.concat(map(of_part, parts)).groupby(level=0).any()


def _fleets(cells: pd.DataFrame) -> pd.Series:
    """A number for each row's fleet."""
    # A year may be text in one pass over the table, and a number in another.
    names = cells.apply(lambda column: values.text(column).str.removesuffix(".0"))
    return pd.util.hash_pandas_object(names, index=False)


def _none_but(has: pd.DataFrame, has_other: pd.DataFrame) -> pd.Series:
    return has_other.any(axis=1) & ~has.any(axis=1)


def note_lost_catches(fields: StandardColumns, lost: pd.Series, other: str) -> None:
    """Warn that catches were rejected while the same fleet's zeros stay."""
    if lost.any():
        fields.table.note(
            f"some fleets give part of a year's catches only in {other} (first: line "
            f"{lost.idxmax()}). Those rows are rejected but their zeros are not, so their catch "
            "rate in those years is too low. Try the other unit, or drop those fleets.",
            topic="lost catches",
        )


def note_partial_totals(
    fields: StandardColumns, left_out: pd.DataFrame, unit: str, other: str
) -> None:
    """Warn of rows whose total lacks a species that they give in the other unit."""
    if left_out.any(axis=None):
        fields.table.note(
            f"some rows give one species in {unit} and another only in {other} (first: line "
            f"{left_out.any(axis=1).idxmax()}). Their total leaves out the second. Set species "
            "to keep only the rows that are whole for that species.",
            topic="partial totals",
        )

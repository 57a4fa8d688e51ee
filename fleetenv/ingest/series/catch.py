"""A catch by year: in one column, or with a column or rows for each fleet and perhaps totals."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells.units import Unit, quantity
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series import labels
from fleetenv.ingest.series.catch_cells import with_plain_catches
from fleetenv.ingest.series.fleet_names import check_are_fleets, check_one_species, fleet_name
from fleetenv.ingest.series.given import GivenTable, TableLike
from fleetenv.ingest.series.headers import (
    CATCH_NAMES,
    YEAR,
    counts_fish,
    each_word,
    is_rate,
    says_something,
    spelling,
    unit_in,
    words_of,
)
from fleetenv.ingest.series.input_table import (
    InputTable,
    arranged,
    numbers_in,
    read_input_table,
    stated_words,
)
from fleetenv.ingest.series.wide import OTHER_QUANTITIES, check_none_is_mortality, value_columns
from fleetenv.text import listing, number, plain_name, year_spans

TONNES = {"t": 1.0, "kt": 1e3, "kg": 1e-3}
MASS = quantity("t", {**TONNES, "g": 1e-6, "lb": 0.45359237e-3})
CATCH = Column(spellings=CATCH_NAMES)
PARTS = {
    "fleet": Column(
        "text",
        each_word("gear fishery flota flottille frota metier country flag"),
    ),
    "region": Column("text", ("area", "zone", "zona", "division")),
    "period": Column("text", ("season",)),
    "species": Column("text", ("espece", "especie")),
}
DISCARDS = each_word("discard discards discarded descarte descartes rejet rejets")
_NO_CATCH = OTHER_QUANTITIES | {
    *DISCARDS,
    *each_word("cpue lpue index survey biomass abundance tsb spbio depletion"),
    *each_word("msy bmsy rate"),
}
_ROUNDING = 0.01
_MT = re.compile(r"(?<![A-Za-z])Mt(?![A-Za-z])")
_MOST_MILLION_TONNES = 100
"""More than the world's catch, so `Mt` above this is metric tons."""


@dataclass(frozen=True)
class CatchTable:
    """`table` has `year`, `catch` and the parts that were asked for, with no row of totals.

    `unit` has what the table says of the catch's unit, in plain words.
    """

    table: InputTable
    unit: Sequence[str]

    def label(self, setting: str | None = None) -> str:
        """The unit for a report: the setting if it agrees with the table, or else the table's."""
        stated = unit_in(self.unit, MASS)
        if not setting:
            known = [name for name, size in TONNES.items() if stated == Unit("t", size)]
            is_unit = stated or counts_fish(self.unit) or "Mt" in self.unit
            return known[0] if known else " ".join(self.unit) if is_unit else ""
        if stated and unit_in(words_of(setting), MASS) not in (None, stated):
            raise InputError(
                f"{self.table.name} says that the catch is in {self.label()}, but the settings "
                f"say {setting}. Correct or remove the unit."
            )
        return setting

    def tonnes(self, setting: str | None = None) -> float | None:
        """The tonnes in one unit of the catch; None if neither table nor setting gives a unit."""
        self.label(setting)
        if "Mt" in self.unit and setting in (None, "", "Mt"):
            raise InputError(
                f"{self.table.name}: is Mt metric tons, or million tonnes? Write 't' or "
                "'million t' in its place, or as the setting for the catch's unit."
            )
        unit = unit_in(self.unit, MASS) or unit_in(words_of(setting or ""), MASS)
        if unit is None and (setting or says_something(self.unit)):
            raise InputError(
                f"The catch of {self.table.name} is in '{setting or ' '.join(self.unit)}', and "
                "this step needs a mass. Give it in t, kt or kg."
            )
        return unit.factor if unit else None


@dataclass(frozen=True)
class TotalCatch(CatchTable):
    """`by_year` is the sum over all parts, and is empty in a year that lacks one of them."""

    by_year: pd.Series


def read_catch(data: TableLike, name: str, parts: Sequence[str]) -> CatchTable:
    """The catch of each year and of each of the `parts` that the table has, such as `fleet`."""
    catch = _with_totals(data, name, parts)
    table = catch.table
    for part in ("fleet", "period"):
        table = _without_totals(table, part, parts)
        if part in table.rows and table.rows[part].nunique() > 1:
            table.refuse(
                _is_total(table.rows[part]),
                f"the catch is a total, with no row for each {part}",
                "Divide it among them, as well as you can.",
            )
    return replace(catch, table=table)


def read_total_catch(data: TableLike | TotalCatch, name: str = "The catch") -> TotalCatch:
    """The whole catch of each year."""
    if isinstance(data, TotalCatch):
        return data
    catch = _with_totals(data, name, list(PARTS))
    table = catch.table
    table.check_one("species", "Give the catch of one stock.")
    parts = [part for part in PARTS if part in table.rows and table.rows[part].nunique() > 1]
    if not parts or not table.rows.year.duplicated().any():
        return TotalCatch(table, catch.unit, table.by_year().set_index("year").catch.sort_index())
    for part in parts:
        table.check_spelling(part)
        table = _without_totals(table, part, parts)
    table.check(filled=parts)
    rows = table.by_year(*parts)
    table.refuse(rows.catch < 0, "catch is negative")
    rows = rows.assign(part=rows[parts].agg(", ".join, axis=1))
    is_whole = rows[parts].apply(_is_total).all(axis=1)
    by_part = rows[~is_whole].pivot(index="year", columns="part", values="catch")
    has_begun = by_part.notna().cummax()
    for part, lacking in (has_begun & by_part.isna()).items():
        if lacking.any():
            raise InputError(
                f"{table.name} has no catch of {part} for {year_spans(lacking.index[lacking])}. "
                "Give an estimate, or 0 if nothing was caught."
            )
    notes = [f"{table.name}: the catch is the sum of {listing(by_part.columns, most=40)}."]
    if late := list(by_part.columns[~has_begun.iloc[0]]):
        notes.append(f"{table.name}: no catch is assumed before the first of {listing(late)}.")
    sums = pd.concat([by_part.sum(axis=1, min_count=1), rows[is_whole].set_index("year").catch])
    return TotalCatch(table.noting(*notes), catch.unit, sums.sort_index().rename("catch"))


def _with_totals(data: TableLike, name: str, parts: Sequence[str]) -> CatchTable:
    schema = {"year": YEAR, "catch": CATCH, **{part: PARTS[part] for part in parts}}
    table = arranged(data, name, schema, ["year", "catch"])
    table = _with_parts_chosen(table, parts)
    keys = [*spelling(table.cells.columns, "year", YEAR), *table.columns.values()]
    keys = [header for header in keys if header != table.columns.get("catch")]
    table = _with_total_for_landings(with_plain_catches(table, keys))
    texts = table.cells.select_dtypes("str").stack().dropna().unique()
    says_mt = any(map(_MT.search, [*table.cells, *table.units.values(), *texts]))
    found = spelling(table.cells.columns, "catch", CATCH)
    each_names_a_fleet = all(fleet_name(header) != header for header in found)
    if "catch" not in table.columns and len(found) != 1 and each_names_a_fleet:
        table = _by_fleet(table, keys)
    schema = {n: c for n, c in schema.items() if n in ("year", "catch") or n in table.columns}
    read = read_input_table(table, name, schema, ["year", "catch"])
    header = table.columns.get("catch") or spelling(table.cells.columns, "catch", CATCH)[0]
    discards = [h for h in read.unused.values() if set(DISCARDS) & set(words_of(h))]
    has_landings = spelling(read.unused.values(), "catch", CATCH)
    if discards and not has_landings:  # beside both, the catch is their sum
        read = read.noting(
            f"{table.name}: '{discards[0]}' was not added to the catch. If the catch leaves those "
            "fish out, add the ones that die, or the stock will seem smaller than it is."
        )
    unit = stated_words(table, header, "catch", CATCH)
    catch = _with_column_of_units(CatchTable(read, unit))
    is_tonnes = "mt" in catch.unit and unit_in(catch.unit, MASS) == MASS["t"]
    if says_mt and is_tonnes and read.rows.catch.max() < _MOST_MILLION_TONNES:
        return replace(catch, unit=["Mt"])
    return catch


def _with_column_of_units(catch: CatchTable) -> CatchTable:
    """A `unit` column gives the unit, if it names a mass. It may as well name a stock or a boat."""
    table = catch.table
    for column in table.rows.columns.intersection(["unit", "units", "unidad", "unite"]):
        written = {str(cell): words_of(str(cell)) for cell in table.rows[column].dropna().unique()}
        sizes = {unit_in(words, MASS) for words in written.values()}
        if not any(sizes):
            continue
        if len(sizes | ({unit_in(catch.unit, MASS)} - {None})) > 1:
            found = listing(map(repr, filter(None, [" ".join(catch.unit), *written])))
            raise InputError(f"{table.name} has catches in {found}. Give them all in one unit.")
        return CatchTable(table.using(column), next(iter(written.values())))
    return catch


def _with_total_for_landings(table: GivenTable) -> GivenTable:
    """Beside landings, the catch is a `Total catch`, or a total of them and the other columns."""
    found = spelling(table.cells.columns, "catch", CATCH)
    if "catch" in table.columns or len(found) != 1 or spelling(found, "catch", Column()):
        return table
    keys = [*spelling(table.cells.columns, "year", YEAR), *table.columns.values()]
    headers = value_columns(table, keys, _NO_CATCH - set(DISCARDS), "fleet")
    totals = [header for header in headers if labels.is_total(header)]
    if len(totals) != 1 or totals[0] in found:
        return table
    [total] = totals
    parts = table.cells[headers].drop(columns=total).apply(lambda part: table.numbers(part.name))
    is_sum = _agree(parts.sum(axis=1), table.numbers(total), parts.shape[1]).all()
    if not (is_sum or {"catch", "catches"} & set(words_of(total))):
        return table
    table.note(f"'{total}' was read as the catch.")
    return replace(table, columns={**table.columns, "catch": total})


def _with_parts_chosen(table: GivenTable, parts: Sequence[str]) -> GivenTable:
    """Of several headers for a part, such as country and gear, the first that varies serves.

    One that varies and is not needed to tell the rows apart, such as a `flag` of quality, does not.
    """
    keys = spelling(table.cells.columns, "year", YEAR)[:1]
    keys += [header for header in table.cells if keys and plain_name(header) in parts]
    are_distinct = bool(keys) and not table.cells.duplicated(keys).any()
    chosen = {}
    for part in parts:
        found = spelling(table.cells.columns, part, PARTS[part])
        if are_distinct and part != "species":
            found = [h for h in found if h in keys or table.cells[h].nunique(dropna=False) == 1]
        if table.cells[found].notna().any(axis=None):
            serving = [h for h in found if plain_name(h) == part or table.cells[h].nunique() > 1]
            chosen[part] = (serving or found)[0]
    return replace(table, columns=chosen | dict(table.columns))


def _by_fleet(table: GivenTable, keys: list[str]) -> GivenTable:
    """A table with a column for each fleet, as one with a row for each."""
    headers = [h for h in value_columns(table, keys, _NO_CATCH, "fleet") if not is_rate(h)]
    if not headers:
        return table
    catches, unit = _in_one_unit(table, headers)
    totals = [header for header in headers if labels.is_total(header)]
    fleets = [header for header in headers if header not in totals]
    if totals:
        whole = max(totals, key=lambda header: catches[header].sum())
        sums = catches[fleets].sum(axis=1, min_count=1)
        adds_up = len(fleets) > 1 and _agree(sums, catches[whole], len(fleets)).all()
        if adds_up and (catches < 0).any(axis=None):  # such as ICES's unallocated catch
            fleets = [whole]
        elif adds_up:
            table.note(f"'{whole}' is the sum of the other columns, and is not counted again.")
            catches = catches.fillna(0).where(catches[whole].notna(), catches, axis=0)
            table = replace(table, cells=table.cells.drop(columns=whole))
        else:
            _check_is_whole(table.name, catches, whole, totals)
            fleets = [whole]
    elif len(fleets) > 1:
        check_are_fleets(table.name, fleets)
    check_one_species(table.name, fleets)
    check_none_is_mortality(table, fleets, "fleet")
    side = table.cells.drop(columns=fleets)
    if len(fleets) == 1:
        table.note(f"'{fleets[0]}' was read as the catch.")
        cells = side.assign(catch=catches[fleets[0]])
        return replace(table, cells=cells, units={**table.units, "catch": unit})
    if "fleet" in table.columns:
        raise InputError(
            f"{table.name} has a column of fleets, and {listing(map(repr, fleets))}. Head the "
            "one that is the catch 'catch'."
        )
    table.note(f"{listing(map(repr, fleets), most=40)} were each read as a fleet's catch.")
    parts = []
    for header in fleets:
        rows = side.assign(fleet=fleet_name(header), catch=catches[header])
        rows = rows.set_axis([f"{place}, {header}" for place in rows.index])
        parts.append(rows[rows.catch.notna().cummax() | rows.catch[::-1].notna().cummin()[::-1]])
    columns = {**table.columns, "fleet": "fleet"}
    return replace(table, cells=pd.concat(parts), units={"catch": unit}, columns=columns)


def _check_is_whole(name: str, catches: pd.DataFrame, whole: str, totals: list[str]) -> None:
    """A total that its parts do not confirm must be the only one, and the largest column."""
    if len(totals) > 1 or catches.sum().idxmax() != whole:
        raise InputError(
            f"{name} has {listing(map(repr, catches))}, and it is not clear which is the whole "
            "catch. Head that one 'catch' or, if each is a fleet, leave no total in their names."
        )


def _in_one_unit(table: GivenTable, headers: list[str]) -> tuple[pd.DataFrame, str]:
    """The columns as numbers, in the first unit that any of them states."""
    catches = pd.DataFrame({header: numbers_in(table, header, header) for header in headers})
    words = {header: stated_words(table, header, "", Column()) for header in headers}
    stated = {header: said for header, said in words.items() if says_something(said)}
    if len({tuple(said) for said in stated.values()}) > 1:
        sizes = {header: unit_in(said, MASS) for header, said in words.items()}
        factors = pd.Series({h: unit.factor for h, unit in sizes.items() if unit})
        has_mt = any(_MT.search(f"{header} {table.units.get(header)}") for header in headers)
        if len(factors) < len(headers) or has_mt:
            raise InputError(
                f"{table.name} has {listing(map(repr, headers))}, whose units differ. Give them "
                "one unit, or head the one that is the catch 'catch'."
            )
        catches *= factors / factors.iloc[0]
    return catches, " ".join(next(iter(stated.values()), []))


def _is_total(names: pd.Series) -> pd.Series:
    return names.isin(list(filter(labels.is_total, names.dropna().unique())))


def _agree(sums: pd.Series, totals: pd.Series, parts: int) -> pd.Series:
    """True where a total is the sum of its parts but for rounding, or is not given."""
    in_whole_numbers = (totals.dropna() % 1 == 0).all() and totals.median() > 10 * parts
    slack = _ROUNDING * totals + (parts / 2 if in_whole_numbers else 0)
    return totals.isna() | ((sums - totals).abs() <= slack)


def _without_totals(table: InputTable, part: str, parts: Sequence[str]) -> InputTable:
    """Without the totals over one part, where the rows that they sum are there too."""
    rows = table.rows
    if part not in rows:
        return table
    within = [rows[key] for key in ("year", *parts) if key != part and key in rows]
    is_total = _is_total(rows[part])
    sums = rows.catch.mask(is_total).groupby(within, dropna=False).transform("sum", min_count=1)
    repeats = is_total & sums.notna()
    differs = repeats & ~_agree(sums, rows.catch, rows[part].nunique() - 1)
    if differs.any():
        total, summed = (number(catch[differs].iloc[0], 4) for catch in (rows.catch, sums))
        fault = f"the total is {total}, but its {part}s add up to {summed}"
        table.refuse(differs, fault, f"Correct it, add the missing {part}, or remove the totals.")
    kept = replace(table, rows=rows[~repeats])
    _refuse_unnamed_total(kept, part, [str(key.name) for key in within])
    if not repeats.any():
        return table
    label = rows[part][repeats].iloc[0]
    return kept.noting(
        f"{table.name}: '{label}' is the sum of the {part}s, and is not counted again."
    )


def _refuse_unnamed_total(table: InputTable, part: str, within: list[str]) -> None:
    """A part that equals the sum of others, year after year, may be their total."""
    groups = table.rows.groupby([*within, part], sort=False, dropna=False).catch
    by_part = groups.sum(min_count=1).unstack(part)[table.rows[part].dropna().unique()]
    catches, names = by_part.to_numpy(), list(by_part.columns)
    for own, name in enumerate(names):
        if part in words_of(str(name)):
            continue
        for others in _summed_by(own, len(names)):
            sums = np.nansum(catches[:, others], axis=1)
            telling = ((catches[:, others] > 0).sum(axis=1) > 1) & ~np.isnan(catches[:, own])
            is_sum = np.isclose(sums, catches[:, own], rtol=_ROUNDING)[telling]
            if len(is_sum) > 2 and is_sum.all():
                raise InputError(
                    f"{table.name}: '{name}' equals the sum of {listing(names[i] for i in others)} "
                    f"in every year. If it is their total, remove it. If it is not, put the word "
                    f"{part} in its name."
                )


def _summed_by(own: int, count: int) -> Iterator[list[int]]:
    """The positions that a total could sum: all the others, or some just before or after it."""
    yield [other for other in range(count) if other != own]
    yield from (list(range(first, own)) for first in range(own - 1))
    yield from (list(range(own + 1, last + 1)) for last in range(own + 2, count))

"""Any small table by a schema: its columns found, its cells read, and the rest named."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from fleetenv.errors import InputError, check_choice, suggest
from fleetenv.filters import Filter, unmatched_warnings
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.dates import month_numbers
from fleetenv.ingest.cells.units import Unit
from fleetenv.ingest.records.schema import Column, Schema
from fleetenv.ingest.series import labels
from fleetenv.ingest.series.given import FRAME_INDEX, GivenTable, TableLike, given_table
from fleetenv.ingest.series.headers import (
    find_columns,
    is_unnamed,
    says_something,
    spelling,
    unit_in,
    unit_words,
    words_of,
)
from fleetenv.ingest.series.layouts import KEYS, lengthened
from fleetenv.text import count, listing, plain_name


@dataclass(frozen=True)
class InputTable:
    """A table's known columns in stored units, then its others, indexed by line or row.

    `assumed` has the unit taken for each column whose unit nothing stated. `unused` has the header
    of each other column. `plus` is true in the rows whose age is written as in `8+`.
    `source` is that of the `GivenTable`.
    """

    name: str
    rows: pd.DataFrame
    assumed: dict[str, str] = field(default_factory=dict)
    position: str = "row"
    notes: tuple[str, ...] = ()
    unused: dict[str, str] = field(default_factory=dict)
    plus: pd.Series | None = None
    source: object = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """How the table was read, and the columns that were not used."""
        if not self.unused:
            return self.notes
        headers = listing(map(repr, self.unused.values()), most=100)
        which = f"columns {headers} were" if len(self.unused) > 1 else f"column {headers} was"
        return (*self.notes, f"{self.name}: the {which} not used.")

    @property
    def plus_group(self) -> int | None:
        """The oldest age, if it alone has a plus sign. On every age, the sign means "and a bit"."""
        if self.plus is None:
            return None
        marked = self.rows.age[self.plus[self.rows.index]]
        return int(marked.min()) if marked.min() == self.rows.age.max() else None

    def noting(self, *notes: str) -> "InputTable":
        """The table with further sentences on how it was read."""
        return replace(self, notes=(*self.notes, *notes))

    def using(self, *columns: str) -> "InputTable":
        """The table, with some of its other columns no longer named as unused."""
        return replace(self, unused={c: h for c, h in self.unused.items() if c not in columns})

    def without_serial_numbers(self, counts: str) -> "InputTable":
        """The table without its column of counts, if that only numbers the fish."""
        column = self.rows.get(counts)
        if column is None or len(column) < 10 or not labels.are_serial_numbers(column):
            return self
        return replace(self, rows=self.rows.drop(columns=counts)).noting(
            f"{self.name}: its {counts} count from {column.min():.0f} to {column.max():.0f}, "
            "so they were taken for serial numbers, and each row for one fish."
        )

    def filtered(self, rules: Iterable[Filter]) -> "InputTable":
        """The rows that `keep` and `drop` leave, with a warning of what each rule removed."""
        table = self
        for rule in rules:
            rows = table.rows
            check_choice(f"column of {self.name}", rule.column, rows.columns)
            out = rule.removes(rows)
            if out.all():
                raise InputError(f"The filter '{rule}' leaves no row of {self.name}. Check it.")
            notes = unmatched_warnings(rule, rule.found(rows))
            if out.any():
                removed = count(out.sum(), "row")
                notes = [*notes, f"The filter '{rule}' removed {removed} of {self.name}."]
            table = replace(table, rows=rows[~out]).noting(*notes).using(rule.column)
        return table

    def refuse(self, faulty: pd.Series, fault: str, remedy: str = "Correct it.") -> None:
        """Stop at the first of some rows."""
        if faulty.any():
            more = f" (and {faulty.sum() - 1:,} more)" if faulty.sum() > 1 else ""
            place = f"{self.name}, {self.position} {faulty.idxmax()}{more}"
            raise InputError(f"{place}: {fault}. {remedy}")

    def check(
        self,
        filled: Iterable[str] = (),
        whole: Iterable[str] = (),
        not_negative: Iterable[str] = (),
        positive: Iterable[str] = (),
        unique: Iterable[str] = (),
    ) -> pd.DataFrame:
        """The rows, once each rule holds for those of its columns that the table has."""
        rows = self.rows
        for names, fault, test in (
            (filled, "is empty", pd.isna),
            (whole, "is not a whole number", lambda cells: cells % 1 > 0),
            (not_negative, "is negative", lambda cells: cells < 0),
            (positive, "is not above zero", lambda cells: cells <= 0),
        ):
            for name in names:
                if name in rows:
                    self.refuse(test(rows[name]), f"{name} {fault}")
        if keys := [name for name in unique if name in rows]:
            self.refuse(rows.duplicated(keys), f"it repeats the {' and '.join(keys)} of another")
        return rows

    def check_spelling(self, column: str) -> None:
        """Refuse names that differ only in case, accents or punctuation."""
        names = pd.Series(self.rows[column].dropna().unique(), dtype="str")
        for _, alike in names.groupby(names.map(plain_name)):
            if len(alike) > 1:
                found = listing(map(repr, alike))
                raise InputError(f"{self.name} has {found} as its {column}. Spell each in one way.")

    def check_one(self, column: str, remedy: str) -> None:
        """Refuse a table that has several values in a column, if it has that column."""
        if column in self.rows and self.rows[column].nunique() > 1:
            found = listing(self.rows[column].dropna().unique())
            raise InputError(f"{self.name} has the {column} {found}. {remedy}")

    def by_year(self, *within: str) -> pd.DataFrame:
        """The rows, once each has a whole year of its own among those alike in `within`."""
        rows = self.check(filled=["year"], whole=["year"], unique=["year", *within])
        self.refuse(~rows.year.between(0, 9999), "that is not a year")
        return rows.astype({"year": int})


def warnings_of(*tables: InputTable) -> tuple[str, ...]:
    """The warnings of several readings. A column is used if any reading of its table used it."""
    warnings: list[str] = []
    for place, table in enumerate(tables):
        alike = [t for t in tables if t is table or t.source == table.source is not None]
        used = {c for other in alike for c in table.unused.keys() - other.unused.keys()}
        is_named_already = any(alike[0] is earlier for earlier in tables[:place])
        warnings += table.notes if is_named_already else table.using(*used).warnings
    return tuple(dict.fromkeys(warnings))


def read_input_table(
    data: TableLike,
    name: str,
    schema: Schema,
    needed: Iterable[str] = (),
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    value: str | None = None,
) -> InputTable:
    """A schema's columns from a table in any layout. A cell that is not a number is refused.

    `name` is what messages call a DataFrame. `units` and `columns` are the user's settings.
    `value` is the column that a matrix or a Series holds: by default the first that is `needed`
    and is no year, age, length or month.
    """
    needed = list(needed)
    for column in columns or {}:
        check_choice("column", column, schema)
    table = arranged(data, name, schema, needed, columns, value)
    headers = find_columns(table.cells.columns, schema, table.columns, table.name)
    for column in needed:
        if column not in headers:
            hint = suggest(column, table.cells.columns.drop(FRAME_INDEX, errors="ignore"))
            hint = hint.replace("Choose from", "Its headers are")
            raise InputError(f"{table.name} needs a column headed '{column}'. {hint}")
    table, plus = _with_plain_labels(table, headers)

    known, assumed = {}, {}
    for column, header in headers.items():
        if schema[column].kind == "text":
            text = values.text(table.cells[header])
            known[column] = text.mask(text.isin(values.NO_NAME))
            continue
        known[column] = numbers_in(table, header, column)
        if quantity := schema[column].quantity:
            unit = _unit(table, header, column, schema[column], (units or {}).get(column))
            if unit is None:
                default, unit = next(iter(quantity.items()))
                assumed[column] = default
            known[column] = known[column] * unit.factor
    assumed = {column: unit for column, unit in assumed.items() if unit != "share"}
    if "year" in known:
        known["year"] = _years_in_full(table, known["year"])

    rest = [h for h in table.cells if h not in headers.values() and h != FRAME_INDEX]
    rest = [h for h in rest if not (is_unnamed(h) and table.cells[h].isna().all())]
    others = {plain_name(h): table.inferred(h) for h in rest if plain_name(h) not in schema}
    rows = pd.DataFrame(known | others, table.cells.index)
    unused = {plain_name(header): header for header in rest}
    notes = tuple(table.notes)
    return InputTable(table.name, rows, assumed, table.position, notes, unused, plus, table.source)


def arranged(
    data: TableLike,
    name: str,
    schema: Schema,
    needed: Iterable[str] = (),
    columns: Mapping[str, str] | None = None,
    value: str | None = None,
) -> GivenTable:
    """The cells in long form, without totals and means. A second call changes nothing."""
    needed = list(needed)
    value = value or next((column for column in needed if column not in KEYS), None)

    def suits(headers: list[str]) -> bool:
        return all(spelling(headers, column, schema[column]) for column in needed)

    table = given_table(data, name, suits, by_age="age" in schema)
    table = replace(table, columns={**table.columns, **(columns or {})})
    if isinstance(data, pd.Series) and value:
        table = _from_series(table, schema, value)
    table = _without_summaries(lengthened(table, schema, value), schema)
    if table.cells.empty:
        raise InputError(f"{table.name} has no rows of values. Check the table.")
    return table


def numbers_in(table: GivenTable, header: str, name: str) -> pd.Series:
    """A column as floats, empty where its cells are. `name` is what a message calls it."""
    cells, numbers = table.cells[header], table.numbers(header)
    if name == "month" and cells.dtype == "str":
        numbers = numbers.fillna(month_numbers(cells))
    lost = values.unreadable(cells, numbers)
    if lost.any():
        fault = f"{name} is '{cells[lost].iloc[0]}', which is not a number"
        remedy = "Correct it." if name in KEYS else "Correct it, or leave the cell empty."
        InputTable(table.name, table.cells, position=table.position).refuse(lost, fault, remedy)
    return numbers


def stated_words(table: GivenTable, header: str, name: str, column: Column) -> list[str]:
    """What a header and any row of units say of a column's unit."""
    words = [*unit_words(header, name, column), *words_of(table.units.get(header, ""))]
    return list(dict.fromkeys(filter(None, words)))


def _from_series(table: GivenTable, schema: Schema, value: str) -> GivenTable:
    """A Series holds the value whatever its name, and by year unless its index says otherwise."""
    *index, last = table.cells.columns
    names = {} if spelling([last], value, schema[value]) else {last: value}
    if len(index) == 1 and not any(spelling(index, key, schema[key]) for key in schema):
        names[index[0]] = next((key for key in KEYS if key in schema), index[0])
    return replace(table, cells=table.cells.rename(columns=names))


def _without_summaries(table: GivenTable, schema: Schema) -> GivenTable:
    """Without the rows that have `Total` or `Mean` for a key, or have it elsewhere and no year."""
    cells = table.cells
    keys = {key: spelling(cells.columns, key, schema[key])[:1] for key in KEYS if key in schema}
    headers = [table.columns.get(key, next(iter(found), None)) for key, found in keys.items()]
    headers = [header for header in headers if header in cells]
    no_key = cells[headers].isna().all(axis=1) & bool(headers)
    summary = pd.Series(False, cells.index)
    for header, column in cells.select_dtypes("str").items():
        some = column if header in headers else column[no_key]
        summary |= some.isin(list(filter(labels.is_summary, some.dropna().unique())))
    return table.without_rows(summary, "a total or a mean")


def _with_plain_labels(
    table: GivenTable, headers: Mapping[str, str]
) -> tuple[GivenTable, pd.Series | None]:
    """Years and ages as plain numbers, and the rows whose age had a plus sign."""
    cells, plus = table.cells.copy(), None
    if "year" in headers and cells[headers["year"]].dtype == "str":
        cells[headers["year"]] = _plain_years(table, cells[headers["year"]])
    if "age" in headers and cells[headers["age"]].dtype == "str":
        written = cells[headers["age"]]
        ages = {label: age for label in written.dropna().unique() if (age := labels.age_of(label))}
        for label in filter(labels.is_plus_group, written.dropna().unique() if ages else ()):
            ages[label] = (max(age for age, _ in ages.values()) + 1, True)
        if marked := [label for label, (_, is_plus) in ages.items() if is_plus]:
            plus = written.isin(marked)
            if not marked[-1].endswith("+"):
                table.note(f"the age '{marked[-1]}' was read as {ages[marked[-1]][0]}+.")
        cells[headers["age"]] = written.replace({k: str(age) for k, (age, _) in ages.items()})
    return replace(table, cells=cells), plus


def _plain_years(table: GivenTable, written: pd.Series) -> pd.Series:
    years = {}
    for label in written.dropna().unique():
        if (year := labels.year_of(label)) is None:
            continue
        if labels.season_start(label) is not None and table.year_named_by == "end":
            year = year + 1 if year != 99 else 0
        years[label] = str(year)
    if seasons := [label for label in years if labels.season_start(label) is not None]:
        table.note(f"the season '{seasons[0]}' was read as {years[seasons[0]]}, and so on.")
    for label in years:
        if label.endswith((")", "]")) and not label.startswith("["):
            table.note(f"'{label}' was read as the whole of {years[label]}.")
    return written.replace(years)


def _years_in_full(table: GivenTable, years: pd.Series) -> pd.Series:
    full = labels.with_century(years)
    if full is not years:
        table.note(f"years of two digits were read as {full.min():.0f} to {full.max():.0f}.")
    elif years.min() < 100 and years.max() > 1000:
        short = years.idxmin()
        raise InputError(
            f"{table.name}, {table.position} {short}: the year {years[short]:g} does not have "
            "four digits, as others do. Write it in full."
        )
    return full


def _unit(
    table: GivenTable, header: str, name: str, column: Column, setting: str | None
) -> Unit | None:
    """The unit that the setting or the table gives; None if neither does."""
    words = stated_words(table, header, name, column)
    stated = unit_in(words, column.quantity)
    if setting is None:
        is_own_header = bool(spelling([header], name, column))
        if stated is None and is_own_header and says_something(words):
            raise InputError(
                f"{table.name}: '{' '.join(words)}', in the header '{header}', is not a unit of "
                f"{name}. {suggest(' '.join(words), column.quantity)}"
            )
        return stated
    chosen = unit_in(words_of(setting), column.quantity)
    if chosen is None:
        hint = suggest(setting, column.quantity)
        raise InputError(f"'{setting}' is not a unit of {name}. {hint}")
    if stated not in (None, chosen):
        raise InputError(
            f"{table.name}: the header '{header}' says that {name} is in {' '.join(words)}, but "
            f"units.{name} says {setting}. Correct one of them."
        )
    return chosen

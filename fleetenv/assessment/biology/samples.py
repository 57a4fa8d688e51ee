"""The fish that were aged, and those that were only measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from fleetenv.assessment.biology.options import BiologyOptions
from fleetenv.errors import InputError
from fleetenv.filters import Filter, parse_filters
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.units import quantity
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.headers import AGE, COUNT_NAMES, MASS_NAMES, YEAR
from fleetenv.ingest.series.input_table import InputTable, read_input_table
from fleetenv.text import count, listing, number

_COLUMNS = {
    "year": YEAR,
    "age": AGE,
    "length": Column(
        spellings=(
            "len",
            "total_length",
            "fork_length",
            "tl",
            "fl",
            "longueur",
            "talla",
            "comprimento",
        ),
        quantity=quantity("cm", {"cm": 1, "mm": 0.1, "m": 100, "in": 2.54}),
    ),
    "mass": Column(
        spellings=MASS_NAMES, quantity=quantity("g", {"g": 1, "kg": 1000, "lb": 453.59237})
    ),
    "mature": Column("text", spellings=("maturity",)),
    "numbers": Column(spellings=COUNT_NAMES),
}
_MATURE = {
    **dict.fromkeys(["true", "yes", "y", "mature"], "1"),
    **dict.fromkeys(["false", "no", "n", "immature"], "0"),
}
_MOST_AGED = 500_000
_OLDEST = 500
_CODES_FOR_NO_AGE = (88, 98, 99, 888, 999, 9999)
_CONDITION = (0.02, 200)
"""The range of 100 W/L³ in g and cm: from below a ribbon fish's to above a crab's by carapace."""


@dataclass(frozen=True)
class SampledFish:
    """`aged` has a row for each fish. `measured` stands for the catch, where `aged` does not.

    Both have a year, which is 0 throughout where the data give none. `name` and `has_years` are
    those of the table of samples. The fish of age `plus_group` are that old or older.
    """

    name: str
    aged: pd.DataFrame
    measured: pd.DataFrame | None
    has_years: bool
    length_unit_assumed: bool
    warnings: list[str]
    plus_group: int | None = None

    @property
    def of_known_age(self) -> pd.DataFrame:
        """The aged fish, without any plus group."""
        return self.aged[~self.aged.in_plus_group]


def read_fish(
    samples: TableLike, lengths: TableLike | None, options: BiologyOptions
) -> SampledFish:
    """Check the tables, apply the filters, and account for every row that is left out."""
    rules = parse_filters(options.keep, options.drop)
    fish = _read_samples(samples, rules, options)
    if lengths is not None:
        fish = _with_catch_lengths(fish, lengths, rules, options)
    if fish.measured is not None and _picked_by_length(fish.aged.length, fish.measured):
        fish.warnings.append(
            "The aged fish are not a random part of those measured. Z allows for that, but growth "
            "and maturity do not: picking fish by length tends to overstate L∞ and understate k."
        )
    return fish


def _read_samples(
    samples: TableLike, rules: Sequence[Filter], options: BiologyOptions
) -> SampledFish:
    """If some of the fish have no age, all of them together stand for the catch."""
    units = options.units.arguments()
    sample = read_input_table(
        samples, "samples", _COLUMNS, ["age", "length"], units, options.columns, value="numbers"
    )
    if "numbers" not in options.columns:
        sample = sample.without_serial_numbers("numbers")
    sample = _without_age_codes(sample.filtered(rules).using("species"))
    rows, warnings = _checked_rows(sample), [*sample.warnings, *_lone_age_warning(sample)]
    _check_units(sample)
    _check_one_species(sample)
    sample.refuse(rows.age > _OLDEST, f"age is above {_OLDEST}", "Give ages in years.")
    sample.refuse(rows.age.notna() & (rows.numbers % 1 > 0), "numbers is not a count of fish")
    rows = rows.assign(
        age=rows.age + options.age_offset,
        mature=_maturity(sample),
        in_plus_group=rows.age == sample.plus_group,
    )

    unmeasured = rows.length.isna()
    if unmeasured.any():
        warnings.append(
            f"{count(unmeasured.sum(), 'row')} of {sample.name} had no length, and no part in the "
            f"analysis (first: {sample.position} {unmeasured.idxmax()})."
        )
    rows = rows[~unmeasured]
    aged = rows.dropna(subset="age")
    if not 0 < aged.numbers.sum() <= _MOST_AGED:
        raise InputError(
            f"{sample.name} has {aged.numbers.sum():,.0f} fish with an age and a length, and needs "
            f"from 6 to {_MOST_AGED:,}. Give the fish that were aged, not a raised catch."
        )
    row_of_each_fish = pd.RangeIndex(len(aged)).repeat(aged.numbers.astype(int))
    return SampledFish(
        name=sample.name,
        aged=aged.iloc[row_of_each_fish].assign(numbers=1.0),
        measured=rows if len(aged) < len(rows) else None,
        has_years="year" in sample.rows,
        length_unit_assumed="length" in sample.assumed,
        warnings=warnings,
        plus_group=sample.plus_group,
    )


def _without_age_codes(sample: InputTable) -> InputTable:
    """Ages such as 99 stand for "not read", where they are over twice that of every other fish."""
    ages = sample.rows.age
    is_code = ages.isin(_CODES_FOR_NO_AGE)
    is_code &= ages > 2 * ages[~is_code].max()
    if not is_code.any():
        return sample
    return replace(sample, rows=sample.rows[~is_code]).noting(
        f"{sample.name}: the age {ages[is_code].iloc[0]:g} was read as a code for no age, as no "
        f"other fish is over {ages[~is_code].max():g}. That left out {count(is_code.sum(), 'row')} "
        f"(first: {sample.position} {is_code.idxmax()})."
    )


def _lone_age_warning(sample: InputTable) -> list[str]:
    ages = sample.rows.age
    next_oldest = ages[ages < ages.max()].max()
    if not ages.max() > 2 * next_oldest + 2:
        return []
    return [
        f"{sample.name}, {sample.position} {ages.idxmax()}: the age is {ages.max():g}, and the "
        f"next oldest is {next_oldest:g}. It lowers Z and F. If it is a slip, remove it."
    ]


def _with_catch_lengths(
    fish: SampledFish, lengths: TableLike, rules: Sequence[Filter], options: BiologyOptions
) -> SampledFish:
    """The fish, with a separate table of lengths standing for the catch."""
    warnings = list(fish.warnings)
    if fish.measured is not None:
        warnings.append(f"Fish with no age in {fish.name} were not used, as lengths is given.")
    units = options.units.arguments()
    catch = read_input_table(lengths, "lengths", _COLUMNS, ["length"], units, value="numbers")
    catch = catch.without_serial_numbers("numbers")
    catch = catch.filtered(rule for rule in rules if rule.column in catch.rows)
    unapplied = [f"'{rule}'" for rule in rules if rule.column not in catch.rows]
    if unapplied:
        warnings.append(f"{catch.name} has no column for the filter {listing(unapplied)}.")
    catch.check(filled=["length"])
    aged, measured = fish.aged, _checked_rows(catch)
    warnings += catch.warnings
    if fish.has_years != ("year" in catch.rows):
        aged, measured = aged.assign(year=0), measured.assign(year=0)
        warnings.append("Only one of samples and lengths has years, so all years were pooled.")
    return replace(
        fish,
        aged=aged,
        measured=measured,
        length_unit_assumed=fish.length_unit_assumed or "length" in catch.assumed,
        warnings=warnings,
    )


def _checked_rows(table: InputTable) -> pd.DataFrame:
    """Every column, with its default where the table lacks it. Rows with no fish are left out."""
    rows = table.check(
        filled=["year", "numbers"],
        whole=["year"],
        not_negative=["age", "numbers"],
        positive=["length", "mass"],
    )
    rows = rows.reindex(columns=list(_COLUMNS)).fillna({"year": 0, "numbers": 1})
    return rows.astype({"year": int})[rows.numbers > 0]


def _check_units(sample: InputTable) -> None:
    """Fulton's 100 W/L³ reveals a length in mm taken for cm, or a mass in kg taken for g."""
    rows = sample.rows
    if "mass" not in rows or not sample.assumed:
        return
    factor = (100 * rows.mass / rows.length**3).median()
    if factor < _CONDITION[0] or factor > _CONDITION[1]:
        raise InputError(
            f"{sample.name}: with lengths in cm and masses in g, a 10 cm fish would weigh "
            f"{number(10 * factor, 2)} g. Give the units, as in "
            'units = { length = "mm", mass = "g" }.'
        )


def _check_one_species(sample: InputTable) -> None:
    if "species" not in sample.rows:
        return
    species = sample.rows.species.dropna().unique()
    if len(species) > 1:
        first = values.text(pd.Series(species))[0]
        raise InputError(
            f"{sample.name} has {len(species)} species. Choose one, as in "
            f'keep = {{ species = "{first}" }}.'
        )


def _maturity(sample: InputTable) -> pd.Series | float:
    if "mature" not in sample.rows:
        return float("nan")
    cells = sample.rows.mature
    mature = values.numbers(cells.str.lower().replace(_MATURE))
    sample.refuse(
        ~mature.isin([0, 1]) & ~values.is_empty(cells),
        "mature is neither 0 nor 1",
        "Turn maturity stages into 0 (immature) and 1 (mature).",
    )
    return mature


def _picked_by_length(aged: pd.Series, measured: pd.DataFrame) -> bool:
    """Whether the two distributions of length differ by more than chance, and enough to matter.

    The measure is Kolmogorov and Smirnov's: the largest gap between their cumulative shares.
    """
    caught = measured.groupby("length").numbers.sum()
    aged_below = aged.sort_values().searchsorted(caught.index, side="right") / len(aged)
    gap = (caught.cumsum() / caught.sum() - aged_below).abs().max()
    return bool(gap > max(0.1, 2 / len(aged) ** 0.5))

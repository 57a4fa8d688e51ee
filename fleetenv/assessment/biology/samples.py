"""The fish that were aged, and those that were only measured."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.assessment.biology.options import BiologyOptions
from fleetenv.errors import InputError
from fleetenv.filters import parse_filters
from fleetenv.ingest.cells import values
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.input_table import (
    AGE,
    COUNT_NAMES,
    MASS_NAMES,
    YEAR,
    InputTable,
    TableLike,
    quantity,
    read_input_table,
)
from fleetenv.text import count, listing, number

FISH = {
    "year": YEAR,
    "age": AGE,
    "length": Column(
        spellings=("len", "total_length", "fork_length", "tl", "fl", "longueur", "talla"),
        quantity=quantity("cm", {"cm": 1, "mm": 0.1, "m": 100, "in": 2.54}),
    ),
    "mass": Column(
        spellings=MASS_NAMES, quantity=quantity("g", {"g": 1, "kg": 1000, "lb": 453.59237})
    ),
    "mature": Column("text", spellings=("maturity",)),
    "numbers": Column(spellings=COUNT_NAMES),
}
_MATURE = {"true": "1", "yes": "1", "y": "1", "mature": "1"}
_MATURE |= {"false": "0", "no": "0", "n": "0", "immature": "0"}
MOST_AGED, OLDEST = 500_000, 500
CONDITION = (0.02, 200)
"""100 g/cm³ from below a ribbon fish's to above a crab's, measured by its carapace."""


@dataclass(frozen=True)
class Fish:
    """`aged` has a row for each fish. `measured` stands for the catch, where `aged` does not.

    Both have a year, which is 0 throughout where the data give none.
    """

    aged: pd.DataFrame
    measured: pd.DataFrame | None
    length_unit_assumed: bool
    warnings: list[str]


def read_fish(samples: TableLike, lengths: TableLike, options: BiologyOptions) -> Fish:
    """Check the tables, apply the filters, and account for every row that is left out."""
    units, rules = options.units.arguments(), parse_filters(options.keep, options.drop)
    sample = read_input_table(samples, "samples", FISH, ["age", "length"], units, options.columns)
    sample = sample.filtered(rules)
    rows, warnings = _checked(sample), list(sample.warnings)
    _check_units(sample)
    if "species" in sample.rows and len(species := sample.rows.species.dropna().unique()) > 1:
        raise InputError(
            f"{sample.name} has {len(species)} species. Choose one, as in "
            f'keep = {{ species = "{values.text(pd.Series(species))[0]}" }}.'
        )
    sample.refuse(rows.age > OLDEST, f"age is above {OLDEST}", "Give ages in years.")
    sample.refuse(rows.age.notna() & (rows.numbers % 1 > 0), "numbers is not a count of fish")
    rows = rows.assign(age=rows.age + options.age_offset, mature=_maturity(sample))
    if (unmeasured := rows.length.isna()).any():
        warnings.append(
            f"{count(unmeasured.sum(), 'row')} of {sample.name} had no length, and no part in the "
            f"analysis (first: {sample.position} {unmeasured.idxmax()})."
        )
    rows = rows[~unmeasured]
    aged = rows.dropna(subset="age")
    if not 0 < aged.numbers.sum() <= MOST_AGED:
        raise InputError(
            f"{sample.name} has {aged.numbers.sum():,.0f} fish with an age and a length, and needs "
            f"from 6 to {MOST_AGED:,}. Give the fish that were aged, not a raised catch."
        )
    measured, assumed = rows if len(aged) < len(rows) else None, "length" in sample.assumed
    if lengths is not None:
        if measured is not None:
            warnings.append(
                f"Fish with no age in {sample.name} were not used, as lengths is given."
            )
        catch = read_input_table(lengths, "lengths", FISH, ["length"], units)
        catch = catch.filtered(rule for rule in rules if rule.column in catch.rows)
        if unapplied := [f"'{rule}'" for rule in rules if rule.column not in catch.rows]:
            warnings.append(f"{catch.name} has no column for the filter {listing(unapplied)}.")
        catch.check(["length"])
        measured, assumed = _checked(catch), assumed or "length" in catch.assumed
        warnings += catch.warnings
        if ("year" in sample.rows) != ("year" in catch.rows):
            aged, measured = aged.assign(year=0), measured.assign(year=0)
            warnings.append("Only one of samples and lengths has years, so all years were pooled.")
    each = aged.iloc[pd.RangeIndex(len(aged)).repeat(aged.numbers.astype(int))]
    if measured is not None and _picked_by_length(each.length, measured):
        warnings.append(
            "The aged fish are not a random part of those measured. Z allows for that, but growth "
            "and maturity do not: picking fish by length tends to overstate L∞ and understate k."
        )
    return Fish(each.assign(numbers=1.0), measured, assumed, warnings)


def _picked_by_length(aged: pd.Series, measured: pd.DataFrame) -> bool:
    """Whether the two distributions of length differ by more than chance, and enough to matter."""
    caught = measured.groupby("length").numbers.sum()
    aged_below = aged.sort_values().searchsorted(caught.index, side="right") / len(aged)
    gap = (caught.cumsum() / caught.sum() - aged_below).abs().max()
    return bool(gap > max(0.1, 2 / len(aged) ** 0.5))


def _checked(sample: InputTable) -> pd.DataFrame:
    rows = sample.check(["year", "numbers"], ["year"], ["age", "numbers"], ["length", "mass"])
    rows = rows.reindex(columns=list(FISH)).fillna({"year": 0, "numbers": 1})
    return rows.astype({"year": int})[rows.numbers > 0]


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


def _check_units(sample: InputTable) -> None:
    """Fulton's 100 W/L³ shows up a length in mm taken for cm, or a mass in kg taken for g."""
    rows = sample.rows
    if "mass" in rows and sample.assumed:
        factor = (100 * rows.mass / rows.length**3).median()
        if factor < CONDITION[0] or factor > CONDITION[1]:
            raise InputError(
                f"{sample.name}: with lengths in cm and masses in g, a 10 cm fish would weigh "
                f"{number(10 * factor, 2)} g. Give the units, as in "
                'units = { length = "mm", mass = "g" }.'
            )

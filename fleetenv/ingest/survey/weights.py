"""The number and weight of a species in each DATRAS haul, with weights held against lengths.

A category of fish weighs about a × Σ number × length^b. That sum is called its `bulk` here, and
weight / bulk its condition.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.ingest.survey.hauls import key_text
from fleetenv.text import count, listing

CREDIBLE_FACTOR = 5
"""A weight and its lengths conflict if they differ by more than this factor."""
CONDITION_LIMITS = (1e-4, 1.5)
"""Grams per cm³ of length: from thinner than a pipefish to a lobster measured by its carapace."""
ORDINARY_CONDITION = 0.01
"""That of a fish of ordinary shape: Fulton's K of 1."""
OLD_UNITS = {100: "100 g", 1000: "kg"}
UNIT_TOLERANCE = 1.5
MANY_SPECIES = 5
LONGEST_TYPICAL_CM = 75
"""If a trawl's typical species is longer, its lengths are in mm, whatever their code says."""
MANY_HAULS = 10
INCOMPLETE_LENGTHS, ONLY_SEEN = "3", "5"
SUBMISSION = ["survey", "year", "quarter", "country"]
# For each LngtCode: centimetres to its unit, and the width of its classes in centimetres.
_CM_PER_UNIT = {".": 0.1, "0": 0.1, "1": 1, "2": 1, "5": 1}
_CLASS_WIDTH = {".": 0.1, "0": 0.5, "1": 1, "2": 2, "5": 5}
_CATEGORY = ["tow", "code", "sex", "stage", "category"]


@dataclass(frozen=True)
class WeighedCatch:
    """`by_tow` has `number` and `kg`, and marks `filled`, `conflict` and `odd_length`."""

    by_tow: pd.DataFrame
    warnings: tuple[str, ...]


def weigh_catch(
    records: pd.DataFrame,
    all_species: pd.DataFrame,
    fish: pd.DataFrame | None,
    length_weight: tuple[float, float] | None,
) -> WeighedCatch:
    """From one species' HL records, each with its `tow` and `data_type`, and its CA records.

    A reported weight stands unless the evidence says that it, and not the lengths, is wrong.
    """
    a, b = length_weight or (None, 3)
    categories = _categories(records, b)
    typical = _typical_conditions(all_species)
    draft = _by_haul(categories, None)
    a = a or _condition_of_fish(fish) or _condition_of_hauls(draft, typical)
    units = _weight_units(draft, a, typical)
    unit = categories.submission.map(units).where(categories.submission.isin(units.index), 1)
    categories[["grams", "raised_sample"]] = categories[["grams", "raised_sample"]].mul(
        unit, axis=0
    )
    a = a or _median(_by_haul(categories, None).eval("grams / bulk"))
    by_tow = _judged(_by_haul(_with_lost_factors(categories, a), a), a)
    return WeighedCatch(by_tow, tuple(_unit_warnings(records, units)))


def _centimetres(records: pd.DataFrame) -> pd.Series:
    """The middle of each length class."""
    per_unit, width = (records.length_code.map(by_code) for by_code in (_CM_PER_UNIT, _CLASS_WIDTH))
    return records.length * per_unit.astype(float) + width.astype(float) / 2


def _categories(records: pd.DataFrame, b: float) -> pd.DataFrame:
    """A row for each category, whose weight and total are repeated on each of its records.

    number = Σ HLNoAtLngt × SubFactor. It is TotalNo where fish were only counted, the lengths are
    incomplete, or there is no SubFactor to raise them by.
    """
    number = records.number * records.raising.where(records.raising > 0, 1)
    cm = _centimetres(records)
    stated = records.groupby(_CATEGORY, dropna=False).grams.transform("max")
    rows = records.assign(
        submission=key_text(records, SUBMISSION),
        grams=records.grams.where(records.grams > 0, stated),
        number=number,
        measured=number.where(cm.notna()),
        bulk=number * cm**b,
        longest=cm.where(number > 0),
        raised_sample=records.sample_grams * records.raising,
        incomplete=records.validity == INCOMPLETE_LENGTHS,
        only_seen=records.validity == ONLY_SEEN,
        is_pseudo=records.data_type == "P",
    )
    groups = rows.groupby(["submission", *_CATEGORY, "grams"], dropna=False)
    greatest = ["total", "raising", "longest", "raised_sample", "incomplete"]
    greatest += ["only_seen", "is_pseudo"]
    found = groups[["number", "measured", "bulk"]].sum(min_count=1).join(groups[greatest].max())
    found = found.reset_index()
    lacks_lengths = found.incomplete | ~(found.raising > 0) | (found.number == 0)
    number = found.number.mask(lacks_lengths & (found.total > found.number)).fillna(found.total)
    # Some files write 0, and not −9, for fish that were there but were not counted.
    number = number.mask((number == 0) & (found.only_seen | (found.grams > 0)))
    absent = number == 0
    bulk = (found.bulk * number / found.measured).mask(found.incomplete)
    return found.assign(
        number=number,
        bulk=bulk.mask(absent, 0),
        grams=found.grams.where(found.grams > 0).mask(absent, 0),
    )


def _with_lost_factors(categories: pd.DataFrame, a: float | None) -> pd.DataFrame:
    """Lengths are a sample that was never raised, if TotalNo and the weight both say so.

    Beside other categories, those two may be of the whole catch, and so prove nothing.
    """
    factor = categories.total / categories.number
    by_weight = categories.grams / ((a or np.nan) * categories.bulk)
    is_alone = ~categories.tow.duplicated(keep=False)
    is_lost = is_alone & (factor > CREDIBLE_FACTOR) & (by_weight / factor).between(1 / 2, 2)
    factor = factor.where(is_lost, 1)
    raised = ["number", "bulk", "raised_sample"]
    return categories.assign(**{name: categories[name] * factor for name in raised})


def _by_haul(categories: pd.DataFrame, a: float | None) -> pd.DataFrame:
    """`grams` is the weight reported, and `unweighed` the bulk of the categories that have none."""
    rows = categories.assign(
        grams=categories.grams.mask(_repeats_a_shared_weight(categories, a), 0),
        unweighed=categories.bulk.where(categories.grams.isna(), 0),
    )
    groups = rows.groupby("tow")
    return (
        groups[["number", "bulk", "unweighed", "raised_sample"]]
        .sum(skipna=False)
        .assign(
            grams=groups.grams.sum(min_count=1),
            longest=groups.longest.max(),
            submission=groups.submission.first(),
        )
    )


def _repeats_a_shared_weight(categories: pd.DataFrame, a: float | None) -> pd.Series:
    """Some countries weigh several categories together, and write that weight against each.

    Where weights are equal, the lengths show whether they are one weight or several. With no
    lengths, it is one if only the sex differs, or if they are pseudocategories.
    """
    equal = categories.groupby(["tow", "grams"], dropna=False)
    by_codes = categories.duplicated(["tow", "grams", "stage", "category"]) | categories.is_pseudo
    expected = (a or np.nan) * equal.bulk.transform("sum", skipna=False)
    nearer_to_once = expected < categories.grams * np.sqrt(equal.tow.transform("size"))
    is_shared = nearer_to_once.where(expected.notna(), by_codes)
    return is_shared & categories.grams.notna() & categories.duplicated(["tow", "grams"])


def _median(conditions: pd.Series) -> float | None:
    """Of those that an animal can have, on a log scale."""
    possible = conditions[conditions.between(*CONDITION_LIMITS)]
    return float(np.exp(np.log(possible).median())) if len(possible) else None


def _condition_of_fish(fish: pd.DataFrame | None) -> float | None:
    return None if fish is None else _median(fish.grams / _centimetres(fish) ** 3)


def _typical_conditions(records: pd.DataFrame) -> pd.DataFrame:
    """By submission: its number of `species`, and their median `condition` and length in `cm`."""
    cm = _centimetres(records)
    rows = records.assign(cm=cm, bulk=records.number * records.raising.fillna(1) * cm**3)
    names = [*SUBMISSION, "code", "vessel", "station", "haul", "sex", "stage", "category"]
    categories = rows.groupby(names, dropna=False).agg(
        {"grams": "max", "bulk": "sum", "cm": "mean"}
    )
    categories = categories.query("grams > 0 and bulk > 0").reset_index()
    conditions = categories.grams / categories.bulk
    by_species = (
        categories.assign(condition=conditions)
        .groupby([key_text(categories, SUBMISSION).rename("submission"), "code"])[
            ["condition", "cm"]
        ]
        .median()
        .groupby("submission")
    )
    return by_species.median().assign(species=by_species.size())


def _condition_of_hauls(hauls: pd.DataFrame, typical: pd.DataFrame) -> float | None:
    """From the submissions whose fish have an ordinary weight, lest a wrong unit be the norm."""
    in_grams = hauls.submission.map(typical.condition) > ORDINARY_CONDITION / 10
    return _median((hauls.grams / hauls.bulk)[in_grams & (hauls.unweighed == 0)])


def _weight_units(hauls: pd.DataFrame, a: float | None, typical: pd.DataFrame) -> pd.Series:
    """The grams in a unit of weight, for each submission whose weights are not in grams.

    Its fish are far too light: over all species if it has many, or beside this species elsewhere,
    with lengths that are no greater. The unit is NaN unless an older one explains that closely.
    """
    telling = typical[(typical.species >= MANY_SPECIES) & (typical.cm < LONGEST_TYPICAL_CM)]
    lightness = (a or np.nan) * hauls.bulk / hauls.grams.where(hauls.grams > 0)
    own = lightness.groupby(hauls.submission).median()
    shortest = hauls.longest.groupby(hauls.submission).min()
    longest_elsewhere = hauls.longest[hauls.submission.map(own) < CREDIBLE_FACTOR].max()
    shortfalls = pd.DataFrame(
        {
            "all species": ORDINARY_CONDITION / telling.condition,
            "this species": own[(shortest <= 2 * longest_elsewhere) | (own < CREDIBLE_FACTOR)],
        }
    )
    least, most = shortfalls.min(axis=1), shortfalls.max(axis=1)
    units = pd.Series(np.nan, shortfalls.index)
    for unit in OLD_UNITS:
        units[(least > unit / UNIT_TOLERANCE) & (most < unit * UNIT_TOLERANCE)] = unit
    return units[least > min(OLD_UNITS) / 3]


def _judged(hauls: pd.DataFrame, a: float | None) -> pd.DataFrame:
    """Fill the weights that are missing or shown to be wrong, and mark those that may be.

    Lengths are believed unless they are far beyond those of the hauls that have no conflict. Then
    a weight is wrong if it makes the mean fish unlike that of any such haul, or if the weight of
    the sample agrees with the lengths.
    """
    expected, to_add = (hauls[name] * (a or np.nan) for name in ("bulk", "unweighed"))
    reported = hauls.grams.fillna(0)
    # The weight of all categories may be written against only one.
    is_whole = (hauls.unweighed == 0) | (reported > np.sqrt(expected * (expected - to_add)))
    is_whole &= hauls.grams.notna()
    grams = reported.where(is_whole, reported + to_add)
    conflict = _differ(grams, expected, CREDIBLE_FACTOR)
    sound = hauls[is_whole & ~conflict & (expected > 0)]
    too_long = hauls.longest > sound.longest.max() * (2 if len(sound) >= MANY_HAULS else 5)
    odd_length = too_long | (hauls.longest < sound.longest.min() / 5)
    mean_fish, usual = grams / hauls.number, sound.grams / sound.number
    odd_fish = (mean_fish < usual.min() / 2) | (mean_fish > usual.max() * 2)
    sample_agrees = (hauls.raised_sample > 0) & ~_differ(hauls.raised_sample, expected, 2)
    overruled = conflict & ~odd_length & (sample_agrees | odd_fish)
    grams = grams.mask(overruled, expected).mask(too_long & ~is_whole)
    return pd.DataFrame(
        {
            "number": hauls.number,
            "kg": grams / 1000,
            "filled": overruled | ~is_whole,
            "conflict": conflict & ~overruled & ~odd_length,
            "odd_length": conflict & odd_length,
        }
    )


def _differ(a: pd.Series, b: pd.Series, factor: float) -> pd.Series:
    return (a > factor * b) | (b > factor * a)


def _unit_warnings(records: pd.DataFrame, units: pd.Series) -> list[str]:
    submission = key_text(records, SUBMISSION)
    rows = records.assign(unit=submission.map(units).fillna(0))[submission.isin(units.index)]
    warnings = []
    for unit, some in rows.groupby("unit"):
        who = some.drop_duplicates(SUBMISSION)
        names = [f"{row.country} in {row.year:.0f} Q{row.quarter:.0f}" for row in who.itertuples()]
        if unit:
            outcome = f"They were read in units of {OLD_UNITS[int(unit)]}"
        else:
            outcome = "No unit explains that closely, so they were taken as missing"
        warnings.append(
            f"The weights of {listing(names)} are far too small to be grams, to judge by the "
            f"fish's lengths. {outcome} ({count(some.tow.nunique(), 'haul')})."
        )
    return warnings

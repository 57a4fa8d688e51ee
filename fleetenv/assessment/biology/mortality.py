"""The ages in the catch, and the mortality and selectivity that they show."""

from contextlib import suppress

import numpy as np
import pandas as pd

from fleetenv.assessment.biology.estimators.ageing import age_length_key, slice_ages
from fleetenv.assessment.biology.estimators.estimate import Estimate, jackknife
from fleetenv.assessment.biology.estimators.natural_mortality import m_from_effort
from fleetenv.assessment.biology.estimators.ogives import Logistic
from fleetenv.assessment.biology.estimators.total_mortality import (
    catch_curve,
    chapman_robson,
    mean_age_mortality,
    numbers_by_age,
    whole_catch_curve,
)
from fleetenv.assessment.biology.findings import BiologyFindings
from fleetenv.assessment.biology.options import BiologyOptions
from fleetenv.assessment.biology.result import Growth
from fleetenv.assessment.biology.samples import SampledFish
from fleetenv.errors import InputError
from fleetenv.text import number, percent, year_spans

_FEWEST_YEARS = 4
# Shares of a year's measured fish that may take the ages of another length class.
_BORROWED_WITHOUT_WARNING = 0.02
_MOST_BORROWED = 0.25


def catch_by_age(
    fish: SampledFish, growth: Growth, options: BiologyOptions, found: BiologyFindings
) -> pd.DataFrame:
    """`year`, `age` and `numbers`.

    Errors depend on the count, so a catch that gets its ages from lengths is scaled to no more
    fish than were aged.
    """
    if fish.measured is None:
        found.set(ageing="direct")
        caught = fish.aged[["year", "age", "numbers"]]
        return _plus_group_spread(caught, fish.plus_group, options, found)
    found.set(ageing=options.ageing)
    if options.ageing == "slicing":
        caught, too_long = _by_slicing(fish.aged, fish.measured, growth)
        found.warnings.append(
            "Slicing ignores the spread of length at age, so Z is only a rough guide. "
            f"{percent(too_long)} of the fish were longer than L∞, and were left out."
        )
        return caught

    caught = _by_key(fish.aged, fish.measured, options.length_class, found)
    caught = _plus_group_spread(caught, fish.plus_group, options, found)
    with suppress(InputError):  # only a comparison
        sliced, _ = _by_slicing(fish.aged, fish.measured, growth)
        z = chapman_robson(sliced.age, sliced.numbers, _full_age(caught, options))
        found.record("z", "chapman-robson, sliced lengths", z.value)
    return caught


def _plus_group_spread(
    caught: pd.DataFrame, plus_group: int | None, options: BiologyOptions, found: BiologyFindings
) -> pd.DataFrame:
    """The catch with its plus group shared among the older ages, as a steady survival would.

    That survival is S = T/(n − m + T), where m of the n fully selected fish are in the plus group
    and T is the sum of their years past the full age (Robson and Chapman 1961).
    """
    if plus_group is None:
        return caught
    is_plus = caught.age >= caught.age.max() // 1
    age, full_age = caught.age.max(), _full_age(caught[~is_plus], options)
    selected = caught[caught.age >= full_age]
    exact = caught.numbers[(caught.age >= full_age) & ~is_plus].sum()
    if not exact:
        raise InputError(
            f"The plus group, {plus_group}+, holds all the fish that are fully selected, so their "
            "ages cannot show mortality. Give those ages, or set a lower full_age."
        )
    years_past = (selected.numbers * (selected.age // 1 - full_age)).sum()
    survival = years_past / (exact + years_past)
    parts = [caught[~is_plus]]
    for year, total in caught[is_plus].groupby("year").numbers.sum().items():
        fish = max(round(total), 1)
        older = np.log((np.arange(fish) + 0.5) / fish) // np.log(survival)
        parts.append(pd.DataFrame({"year": year, "age": age + older, "numbers": total / fish}))
    share = caught.numbers[is_plus].sum() / selected.numbers.sum()
    found.warnings.append(
        f"The fish of age {plus_group}+ are {percent(share)} of those fully selected. They have no "
        "part in growth. For Z they were shared among the older ages as a steady mortality would "
        f"leave them, so its limits are somewhat too narrow. If they are all {plus_group}, remove "
        "the plus sign."
    )
    return pd.concat(parts, ignore_index=True)


def _by_key(
    aged: pd.DataFrame, measured: pd.DataFrame, width: float, found: BiologyFindings
) -> pd.DataFrame:
    years_not_aged = set(measured.year) - set(aged.year)
    if years_not_aged:
        raise InputError(
            f"No fish were aged in {year_spans(years_not_aged)}, and a key holds for its own year "
            'only. Drop those years, or set ageing = "slicing".'
        )
    caught, keys, most_borrowed = {}, {}, 0.0
    for year, lengths in measured.groupby("year"):
        aged_that_year = aged[aged.year == year]
        key = age_length_key(aged_that_year.length, aged_that_year.age, width=width)
        numbers, borrowed = key.apply(lengths.length, lengths.numbers)
        caught[year] = numbers * min(len(aged_that_year) / numbers.sum(), 1)
        shares = key.shares.stack().rename("share")
        keys[year] = shares[shares > 0]
        most_borrowed = max(most_borrowed, borrowed)

    if most_borrowed > _MOST_BORROWED:
        raise InputError(
            f"Up to {percent(most_borrowed)} of the measured fish are in length classes with no "
            "aged fish. Check that both have the same unit of length, or widen length_class."
        )
    if most_borrowed > _BORROWED_WITHOUT_WARNING:
        found.warnings.append(
            f"Up to {percent(most_borrowed)} of a year's measured fish were in length classes with "
            "no aged fish, and took the ages of the nearest class. A wider length_class would "
            "lessen that."
        )
    table = pd.concat(keys, names=["year"]).reset_index()
    found.set(age_length_key=table if table.year.any() else table.drop(columns="year"))
    return pd.concat(caught, names=["year"]).reset_index()


def _by_slicing(
    aged: pd.DataFrame, measured: pd.DataFrame, growth: Growth
) -> tuple[pd.DataFrame, float]:
    """The catch by age, and the share of it that was too long to have an age."""
    if growth.curve != "von-bertalanffy" or not growth.levels_off:
        raise InputError(
            'Slicing needs a von Bertalanffy curve that levels off. Set ageing = "key".'
        )
    age = slice_ages(measured.length, growth.linf, growth.k, growth.t0)
    too_long = measured.numbers[np.isnan(age)].sum() / measured.numbers.sum()
    age_class = np.round(age - _time_since_birthday(aged)).clip(0)
    caught = measured.assign(age=age_class).dropna(subset="age")
    scale = min(len(aged) / measured.numbers.sum(), 1)
    return caught[["year", "age"]].assign(numbers=caught.numbers * scale), too_long


def total_mortality(
    caught: pd.DataFrame, effort: pd.Series | None, options: BiologyOptions, found: BiologyFindings
) -> Estimate | None:
    """Z by each method. Chapman and Robson's is taken, with the wider of its two intervals."""
    full_age = _full_age(caught, options)
    found.set(catch_at_age=_all_years(caught), full_age=full_age)

    z = None
    with found.attempt("total mortality"):
        z = chapman_robson(caught.age, caught.numbers, full_age)
        found.record("z", "chapman-robson", z)
    if z is None:
        return None
    if caught.year.nunique() >= _FEWEST_YEARS:
        with found.attempt("jack-knife of years"):
            by_years = _jackknife_of_years(caught, full_age)
            found.record("z", "chapman-robson, jack-knife of years", by_years)
            if by_years.upper > z.upper:
                z = by_years
    found.set(z=z.value)

    found.record("z", "mean age", mean_age_mortality(caught.age, caught.numbers, full_age))
    with found.attempt("catch-curve line"):
        found.record("z", "regression", catch_curve(caught.age, caught.numbers, full_age))
    with suppress(InputError):  # only a comparison
        older = chapman_robson(caught.age, caught.numbers, full_age + 1)
        found.record("z", "chapman-robson, from a year older", older)
    if effort is not None:
        _record_m_from_effort(caught, effort, full_age, found)
    return z


def _jackknife_of_years(caught: pd.DataFrame, full_age: int) -> Estimate:
    def z(age: np.ndarray, numbers: np.ndarray) -> float:
        return chapman_robson(age, numbers, full_age).value

    return jackknife(z, caught.age, caught.numbers, units=caught.year)


def _record_m_from_effort(
    caught: pd.DataFrame, effort: pd.Series, full_age: int, found: BiologyFindings
) -> None:
    years = effort.index.intersection(caught.year)
    if len(years) < _FEWEST_YEARS:
        return
    with found.attempt("M from effort"):
        by_year = [caught[caught.year == year] for year in years]
        z = [chapman_robson(rows.age, rows.numbers, full_age).value for rows in by_year]
        found.record("m", "effort", m_from_effort(effort[years], z))


def record_f(z: Estimate, m: float, found: BiologyFindings) -> None:
    """F = Z − M, where that is above zero."""
    if z.value <= m:
        found.warnings.append(
            f"No F. Total mortality ({number(z.value, 2)}) is no more than M ({number(m, 2)}), so "
            "M is too high, fishing is very light, or recruitment has been falling."
        )
        return
    f = z.less(m)._replace(lower=max(z.lower - m, 0))
    found.record("f", "Z − M", f)
    found.set(f=f.value, f_lower=f.lower, f_upper=f.upper)


def selectivity_of(
    caught: pd.DataFrame,
    aged: pd.DataFrame,
    m: float,
    options: BiologyOptions,
    found: BiologyFindings,
) -> Logistic:
    """Selection by age: as given, or from the whole catch curve, or a knife edge at its peak."""
    # The catch is in whole years of age, and the per-recruit model is in exact ages.
    shift = _time_since_birthday(aged)
    age, delta = float(_peak_age(caught) + shift), 0.0
    found.record("capture_age", "peak of the catch", age)
    try:
        whole = whole_catch_curve(caught.age, caught.numbers, m=m)
    except InputError as error:
        warning = f"No fitted age at first capture. {error}"
        if options.capture_age is None:
            warning += " The peak of the catch was taken for it."
        found.warnings.append(warning)
    else:
        age, delta = max(whole.a50.value + shift, 0), whole.delta.value
        found.record("capture_age", "whole catch curve", whole.a50.less(-shift))
        found.record("capture_delta", "whole catch curve", whole.delta)
        found.record("f", "whole catch curve", whole.f)
        found.set(catch_at_age=_all_years(caught).assign(fitted=whole.fitted.to_numpy()))
    if options.capture_age is not None:
        age = options.capture_age
    found.set(capture_age=age)
    return Logistic(Estimate(age), Estimate(delta))


def _all_years(caught: pd.DataFrame) -> pd.DataFrame:
    return numbers_by_age(caught.age, caught.numbers).rename("numbers").reset_index()


def _peak_age(caught: pd.DataFrame) -> int:
    return int(numbers_by_age(caught.age, caught.numbers).idxmax())


def _full_age(caught: pd.DataFrame, options: BiologyOptions) -> int:
    return _peak_age(caught) + 1 if options.full_age is None else options.full_age


def _time_since_birthday(aged: pd.DataFrame) -> float:
    """The share of a year by which the average fish was past its birthday when caught."""
    return float((aged.age % 1).mean())

"""The ages in the catch, and the mortality and selectivity that they show."""

from contextlib import suppress

import numpy as np
import pandas as pd

from fleetenv.assessment.biology.estimators.ageing import age_length_key, slice_ages
from fleetenv.assessment.biology.estimators.estimate import Estimate, jackknife
from fleetenv.assessment.biology.estimators.growth import Growth
from fleetenv.assessment.biology.estimators.natural_mortality import m_from_effort
from fleetenv.assessment.biology.estimators.ogives import Logistic
from fleetenv.assessment.biology.estimators.total_mortality import (
    catch_curve,
    chapman_robson,
    mean_age_mortality,
    numbers_by_age,
    whole_catch_curve,
)
from fleetenv.assessment.biology.options import BiologyOptions
from fleetenv.assessment.biology.result import Findings
from fleetenv.assessment.biology.samples import Fish
from fleetenv.errors import InputError
from fleetenv.text import number, percent, year_spans

LEAST_YEARS = 4
NOTABLE_SHARE, MOST_BORROWED = 0.02, 0.25


def catch_by_age(
    fish: Fish, growth: Growth, options: BiologyOptions, found: Findings
) -> pd.DataFrame:
    """`year`, `age` and `numbers`, each year's adding up to the fish aged in it."""
    if fish.measured is None:
        found.fields["ageing"] = "direct"
        return fish.aged[["year", "age", "numbers"]]
    found.fields["ageing"] = options.ageing
    if options.ageing == "slicing":
        return _sliced(fish, fish.measured, growth, found)
    caught = _keyed(fish.aged, fish.measured, options.length_class, found)
    with suppress(InputError):  # only a comparison
        sliced = _sliced(fish, fish.measured, growth, Findings())
        z = chapman_robson(sliced.age, sliced.numbers, _full_age(caught, options))
        found.record("z", "chapman-robson, sliced lengths", z.value)
    return caught


def total_mortality(
    caught: pd.DataFrame, effort: pd.Series | None, options: BiologyOptions, found: Findings
) -> Estimate | None:
    """Z by each method. Chapman and Robson's is taken, with the wider of its two intervals."""
    full_age, table = _full_age(caught, options), numbers_by_age(caught.age, caught.numbers)
    found.fields |= {"catch_at_age": table.rename("numbers").reset_index(), "full_age": full_age}

    def estimate(age: np.ndarray, numbers: np.ndarray) -> float:
        return chapman_robson(age, numbers, full_age).value

    z = None
    with found.attempt("total mortality"):
        z = chapman_robson(caught.age, caught.numbers, full_age)
        found.record("z", "chapman-robson", z)
    if z is None:
        return None
    if caught.year.nunique() >= LEAST_YEARS:
        with found.attempt("jack-knife of years"):
            by_years = jackknife(estimate, caught.age, caught.numbers, units=caught.year)
            found.record("z", "chapman-robson, jack-knife of years", by_years)
            z = max(z, by_years, key=lambda each: each.upper)
    found.record("z", "mean age", mean_age_mortality(caught.age, caught.numbers, full_age))
    with found.attempt("catch-curve line"):
        found.record("z", "regression", catch_curve(caught.age, caught.numbers, full_age))
    with suppress(InputError):  # only a comparison
        older = chapman_robson(caught.age, caught.numbers, full_age + 1)
        found.record("z", "chapman-robson, from a year older", older)
    years = pd.Index([]) if effort is None else effort.index.intersection(caught.year)
    if effort is not None and len(years) >= LEAST_YEARS:
        with found.attempt("M from effort"):
            yearly = [caught[caught.year == year] for year in years]
            m = m_from_effort(effort[years], [estimate(c.age, c.numbers) for c in yearly])
            found.record("m", "effort", m)
    found.fields["z"] = z.value
    return z


def enter_f(z: Estimate, m: float, found: Findings) -> None:
    """F = Z − M, where that is above zero."""
    if z.value <= m:
        found.warnings.append(
            f"No F. Total mortality ({number(z.value, 2)}) is no more than M ({number(m, 2)}), so "
            "M is too high, fishing is very light, or recruitment has been falling."
        )
        return
    f = z.less(m)._replace(lower=max(z.lower - m, 0))
    found.record("f", "Z − M", f)
    found.fields |= {"f": f.value, "f_lower": f.lower, "f_upper": f.upper}


def selectivity_of(
    caught: pd.DataFrame, fish: Fish, m: float, options: BiologyOptions, found: Findings
) -> Logistic:
    """Selection by age: as given, or from the whole catch curve, or a knife edge at its peak."""
    shift, table = _into_class(fish), found.fields["catch_at_age"]
    age, delta = float(table.age[table.numbers.idxmax()] + shift), 0.0
    found.record("capture_age", "peak of the catch", age)
    try:
        whole = whole_catch_curve(caught.age, caught.numbers, m=m)
    except InputError as error:
        instead = " The peak of the catch was taken for it." * (options.capture_age is None)
        found.warnings.append(f"No fitted age at first capture. {error}{instead}")
    else:
        age, delta = max(whole.a50.value + shift, 0), whole.delta.value
        found.record("capture_age", "whole catch curve", whole.a50.less(-shift))
        found.record("capture_delta", "whole catch curve", whole.delta)
        found.record("f", "whole catch curve", whole.f)
        found.fields["catch_at_age"] = table.assign(fitted=whole.fitted.to_numpy())
    found.fields["capture_age"] = age = age if options.capture_age is None else options.capture_age
    return Logistic(Estimate(age), Estimate(delta))


def _full_age(caught: pd.DataFrame, options: BiologyOptions) -> int:
    peak = int(numbers_by_age(caught.age, caught.numbers).idxmax())
    return peak + 1 if options.full_age is None else options.full_age


def _into_class(fish: Fish) -> float:
    """How far past its birthday the average fish was caught."""
    return float((fish.aged.age % 1).mean())


def _keyed(
    aged: pd.DataFrame, measured: pd.DataFrame, width: float, found: Findings
) -> pd.DataFrame:
    if unaged := set(measured.year) - set(aged.year):
        raise InputError(
            f"No fish were aged in {year_spans(unaged)}, and a key holds for its own year only. "
            'Drop those years, or set ageing = "slicing".'
        )
    caught, keys, borrowed = {}, {}, {}
    for year, lengths in measured.groupby("year"):
        own = aged[aged.year == year]
        key = age_length_key(own.length, own.age, width=width)
        numbers, borrowed[year] = key.apply(lengths.length, lengths.numbers)
        caught[year] = numbers * min(len(own) / numbers.sum(), 1)
        keys[year] = key.shares.stack().loc[lambda share: share > 0].rename("share")
    if (worst := max(borrowed.values())) > MOST_BORROWED:
        raise InputError(
            f"Up to {percent(worst)} of the measured fish are in length classes with no aged fish. "
            "Check that both have the same unit of length, or widen length_class."
        )
    if worst > NOTABLE_SHARE:
        found.warnings.append(
            f"Up to {percent(worst)} of a year's measured fish were in length classes with no aged "
            "fish, and took the ages of the nearest class. A wider length_class would lessen that."
        )
    table = pd.concat(keys, names=["year"]).reset_index()
    found.fields["age_length_key"] = table if table.year.any() else table.drop(columns="year")
    return pd.concat(caught, names=["year"]).reset_index()


def _sliced(fish: Fish, measured: pd.DataFrame, growth: Growth, found: Findings) -> pd.DataFrame:
    if growth.curve != "von-bertalanffy" or not growth.levels_off:
        raise InputError(
            'Slicing needs a von Bertalanffy curve that levels off. Set ageing = "key".'
        )
    age = slice_ages(measured.length, growth.linf, growth.k, growth.t0)
    too_long = measured.numbers[np.isnan(age)].sum() / measured.numbers.sum()
    found.warnings.append(
        "Slicing ignores the spread of length at age, so Z is only a rough guide. "
        f"{percent(too_long)} of the fish were longer than L∞, and were left out."
    )
    caught = measured.assign(age=np.round(age - _into_class(fish)).clip(0)).dropna(subset="age")
    weight = min(len(fish.aged) / measured.numbers.sum(), 1)
    return caught[["year", "age"]].assign(numbers=caught.numbers * weight)

"""Selectivity and natural mortality: their parameters, and the years in which each holds."""

from typing import Any

import numpy as np

from fleetenv.assessment.aspm.biology import BiologyAtAge
from fleetenv.assessment.aspm.catches import GearView
from fleetenv.assessment.aspm.options import AspmModelOptions, Periods, Selectivity
from fleetenv.assessment.aspm.parameters import ABSENT, ParameterRegister
from fleetenv.errors import InputError, check_choice
from fleetenv.text import year_spans

SELECTIVITY_PARAMETERS = ("age50", "width", "selectivity", "slope")


def period_weights(periods: Periods, years: np.ndarray, title: str) -> dict[str, np.ndarray]:
    """Each period's share of each year, by its first year. Shares pass linearly across a gap."""
    for first, last in periods:
        if first > years[-1] or last < years[0]:
            raise InputError(
                f"The period {first}–{last} of {title} lies outside the years of the catch, "
                f"{year_spans(years)}. Correct it."
            )
    return {
        str(first): np.interp(years, np.ravel(periods), own.repeat(2))
        for (first, _), own in zip(periods, np.eye(len(periods)), strict=True)
    } or {"": np.ones(len(years))}


def selectivity_arrays(
    views: list[GearView], years: np.ndarray, biology: BiologyAtAge, register: ParameterRegister
) -> dict[str, np.ndarray]:
    """The distinct curves, and `blend`: the share of each in each year and view."""
    settings, several = register.options.selectivity, len(biology.species) > 1
    curves, shares = {}, {}
    for place, view in enumerate(views):
        own = settings.get(view.gear, Selectivity())
        species = view.species if several and "species" in own.by else ""
        region = view.region if "region" in own.by else ""
        for period, share in period_weights(own.periods, years, f"'{view.gear}'").items():
            name = view.gear, species, region, period
            curves[name] = _curve(name, own, biology, register)
            shares[place, list(curves).index(name)] = share
    blend = np.zeros((len(years), len(views), len(curves)))
    for (place, curve), share in shares.items():
        blend[:, place, curve] = share
    rows = list(curves.values())
    return {"blend": blend} | {field: np.array([row[field] for row in rows]) for field in rows[0]}


def _curve(
    name: tuple[str, ...], own: Selectivity, biology: BiologyAtAge, register: ParameterRegister
) -> dict[str, Any]:
    ages, oldest = biology.ages, int(biology.ages[-1])
    for setting in ("free_to", "from_age", "slope_after"):
        if (getattr(own, setting) or 0) >= oldest:
            raise InputError(f"{setting} of '{name[0]}' must be under the plus group, {oldest}.")
    age50 = width = slope = ABSENT
    free = np.full(len(ages), ABSENT)
    if own.free_to is None:
        age50 = register.add("age50", *name, start=oldest / 4, lower=0.05, upper=oldest)
        width = register.add("width", *name, start=oldest / 6, lower=0.05, upper=2 * oldest)
    else:
        for age in range(own.from_age, own.free_to + 1):
            start = (age + 1) / (own.free_to + 2)
            free[age] = register.add(
                "selectivity", *name, f"age{age}", start=start, lower=1e-5, upper=100
            )
    if own.slope_after is not None:
        slope = register.add("slope", *name, start=0.1, lower=0.001, upper=5, may_rest=True)
    return {
        "age50": age50,
        "width": width,
        "free": free,
        "slope": slope,
        "ages_sloping": np.maximum(ages - (own.slope_after or 0), 0.0),
        "ages_selected": 1.0 * (ages >= own.from_age),
    }


def mortality_form(options: AspmModelOptions, biology: BiologyAtAge) -> str:
    return options.mortality or ("constant" if biology.m is None else "given")


def mortality_arrays(
    years: np.ndarray, biology: BiologyAtAge, register: ParameterRegister
) -> dict[str, np.ndarray]:
    """M = level × schedule + β / (max(a, 2) + 1), by species and period."""
    form, several = mortality_form(register.options, biology), len(biology.species) > 1
    if form == "given" and biology.m is None:
        raise InputError('mortality = "given" needs a column m in the biology table. Add it.')
    shares = period_weights(register.options.mortality_periods, years, "M")
    names = [[(name * several, period) for name in biology.species] for period in shares]

    def level(name: tuple[str, str]) -> int:
        if form == "given":
            first = name[1] == next(iter(shares))
            return register.add("M_scale", *name, lower=0.1, upper=10, fixed=first)
        start = 3 / len(biology.ages)
        return register.add(
            "M" if form == "constant" else "M_alpha", *name, start=start, lower=0.01, upper=3
        )

    def beta(name: tuple[str, str]) -> int:
        return (
            register.add("M_beta", *name, start=0.3, lower=0.01, upper=10)
            if form == "by_age"
            else ABSENT
        )

    ages = np.minimum(biology.ages, np.array(biology.max_age)[:, None])
    return {
        "m_blend": np.column_stack(list(shares.values())),
        "m_level": np.array([list(map(level, row)) for row in names]),
        "m_beta": np.array([list(map(beta, row)) for row in names]),
        "m_schedule": np.asarray(biology.m) if form == "given" else np.ones(ages.shape),
        "m_decline": 1 / (np.maximum(ages, 2) + 1),
    }


def check_gears(options: AspmModelOptions, gears: list[str]) -> None:
    for name in options.selectivity:
        check_choice("fleet or survey for selectivity", name, dict.fromkeys(gears))

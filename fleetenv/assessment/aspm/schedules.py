"""Selectivity and natural mortality: their parameters, and the years in which each holds."""

from typing import NamedTuple

import numpy as np

from fleetenv.assessment.aspm.arrays import ABSENT, MortalityArrays, SelectivityArrays
from fleetenv.assessment.aspm.biology import BiologyAtAge
from fleetenv.assessment.aspm.catches import GearView
from fleetenv.assessment.aspm.options import Periods, Selectivity
from fleetenv.assessment.aspm.parameters import ParameterRegister
from fleetenv.errors import InputError
from fleetenv.text import year_spans

SELECTIVITY_PARAMETERS = ("age50", "width", "selectivity", "slope")


class _Curve(NamedTuple):
    """One curve's row of the fields of `SelectivityArrays`."""

    is_selected: np.ndarray
    years_past_slope: np.ndarray
    age50_place: int
    width_place: int
    free_place: np.ndarray
    slope_place: int


def selectivity_arrays(
    views: list[GearView], years: np.ndarray, biology: BiologyAtAge, register: ParameterRegister
) -> SelectivityArrays:
    """A curve for each gear and period, and for each species and region where those differ."""
    curves, shares = {}, {}
    for place, view in enumerate(views):
        settings = register.options.selectivity.get(view.gear, Selectivity())
        species = biology.label(view.species) if "species" in settings.by else ""
        region = view.region if "region" in settings.by else ""
        for period, share in _period_shares(settings.periods, years, f"'{view.gear}'").items():
            name = view.gear, species, region, period
            curves[name] = _curve(name, settings, biology.ages, register)
            shares[place, list(curves).index(name)] = share
    curve_shares = np.zeros((len(years), len(views), len(curves)))
    for (place, curve), share in shares.items():
        curve_shares[:, place, curve] = share
    rows = curves.values()
    return SelectivityArrays(
        curve_shares=curve_shares,
        is_selected=np.array([row.is_selected for row in rows], float),
        years_past_slope=np.array([row.years_past_slope for row in rows], float),
        age50_place=np.array([row.age50_place for row in rows]),
        width_place=np.array([row.width_place for row in rows]),
        free_place=np.array([row.free_place for row in rows]),
        slope_place=np.array([row.slope_place for row in rows]),
    )


def _curve(
    name: tuple[str, ...], settings: Selectivity, ages: np.ndarray, register: ParameterRegister
) -> _Curve:
    oldest = int(ages[-1])
    for setting in ("free_to", "from_age", "slope_after"):
        if (getattr(settings, setting) or 0) >= oldest:
            raise InputError(f"{setting} of '{name[0]}' must be under the plus group, {oldest}.")
    age50 = width = slope = ABSENT
    free = np.full(len(ages), ABSENT)
    if settings.free_to is None:
        age50 = register.add("age50", *name, start=oldest / 4, lower=0.05, upper=oldest)
        width = register.add("width", *name, start=oldest / 6, lower=0.05, upper=2 * oldest)
    else:
        for age in range(settings.from_age, settings.free_to + 1):
            start = (age + 1) / (settings.free_to + 2)
            free[age] = register.add(
                "selectivity", *name, f"age{age}", start=start, lower=1e-5, upper=100
            )
    if settings.slope_after is not None:
        slope = register.add("slope", *name, start=0.1, lower=0.001, upper=5, may_rest=True)
    years_past_slope = np.maximum(ages - (settings.slope_after or 0), 0)
    return _Curve(ages >= settings.from_age, years_past_slope, age50, width, free, slope)


def mortality_arrays(
    years: np.ndarray, biology: BiologyAtAge, register: ParameterRegister
) -> MortalityArrays:
    """The parameters of M for each species and period."""
    options = register.options
    form = options.mortality or ("constant" if biology.m is None else "given")
    if form == "given" and biology.m is None:
        raise InputError('mortality = "given" needs a column m in the biology table. Add it.')
    shares = _period_shares(options.mortality_periods, years, "M")
    periods = list(shares)
    labels = [biology.label(species) for species in biology.species]

    def add_level(species: str, period: str) -> int:
        if form == "given":
            is_first = period == periods[0]
            return register.add("M_scale", species, period, lower=0.1, upper=10, fixed=is_first)
        name = "M" if form == "constant" else "M_alpha"
        return register.add(name, species, period, start=3 / len(biology.ages), lower=0.01, upper=3)

    def add_beta(species: str, period: str) -> int:
        if form != "by_age":
            return ABSENT
        return register.add("M_beta", species, period, start=0.3, lower=0.01, upper=10)

    # Beyond its own plus group, a species keeps that group's M.
    ages = np.minimum(biology.ages, np.array(biology.plus_groups)[:, None])
    return MortalityArrays(
        period_shares=np.column_stack(list(shares.values())),
        schedule=np.asarray(biology.m) if form == "given" else np.ones(ages.shape),
        decline=1 / (np.maximum(ages, 2) + 1),
        level_place=np.array([[add_level(s, period) for s in labels] for period in periods]),
        beta_place=np.array([[add_beta(s, period) for s in labels] for period in periods]),
    )


def _period_shares(periods: Periods, years: np.ndarray, title: str) -> dict[str, np.ndarray]:
    """Each period's share of each year, by its first year. Shares pass linearly across a gap."""
    if not periods:
        return {"": np.ones(len(years))}
    shares = {}
    ends = np.ravel(periods)
    for first, last in periods:
        if first > years[-1] or last < years[0]:
            raise InputError(
                f"The period {first}–{last} of {title} lies outside the years of the catch, "
                f"{year_spans(years)}. Correct it."
            )
        is_own_end = (ends == first) | (ends == last)
        shares[str(first)] = np.interp(years, ends, is_own_end.astype(float))
    return shares

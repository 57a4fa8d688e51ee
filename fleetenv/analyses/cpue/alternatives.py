"""Indices to set beside the standardised one: other models, effort creep, classical methods."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.options import CpueOptions, PowerFactorOptions
from fleetenv.analyses.records import UNUSABLE, RecordSource, Selection
from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.text import listing

DIRECTED_SHARE = 0.5


def alternatives(
    source: RecordSource,
    selection: Selection,
    options: CpueOptions,
    index: pd.Series,
    rivals: Mapping[str, pd.Series],
) -> pd.DataFrame | None:
    """Each method's `index` by year, at the standardised one's level, and its own `value`."""
    series = {**rivals}
    series |= {f"creep {rate * 100:+g}% a year": _with_creep(index, rate) for rate in options.creep}
    if options.power_factors:
        totals = _by_class(selection, options.power_factors.by)
        series |= _class_indices(totals, options.power_factors)
    if options.allocation:
        series |= _allocated_indices(_fishing_units(source, options), options.allocation)
    tables = []
    for method, value in series.items():
        ratio = value / index
        level = np.exp(np.log(ratio[ratio > 0]).mean())
        columns = {"year": value.index.astype(int), "index": value / level, "value": value}
        tables.append(pd.DataFrame({"method": method, **columns}))
    return pd.concat(tables, ignore_index=True) if tables else None


def _with_creep(index: pd.Series, rate: float) -> pd.Series:
    """The index if every vessel gains power at a steady rate: I_y / (1 + rate)^(y − y₁)."""
    return index / (1 + rate) ** (index.index - index.index[0])


def _class_indices(totals: pd.DataFrame, settings: PowerFactorOptions) -> dict[str, pd.Series]:
    """The indices of Andrew (1986, section 3), from catch C and effort E by `year` and `group` v.

    Power factor: Σ C_v / Σ P_v E_v. Pooled: Σ C_v (U_v / P_v) / Σ C_v, with U = C / E. P_v is the
    class's mean CPUE in the base years over that of the class with the most effort in them; the
    power-factor index uses the factors given, if any.
    """
    totals = totals.assign(cpue=totals.catch / totals.effort)
    base = totals[totals.year.isin(settings.base_years or totals.year)]
    if base.empty:
        raise InputError("No record is in the base_years of power_factors.")
    means = base.groupby("group").cpue.mean()
    standard_class = base.groupby("group").effort.sum().idxmax()
    relative = means[means > 0] / means[standard_class]
    factors = settings.factors or relative
    for powers, remedy in ((factors, "factors"), (relative, "base_years")):
        absent = sorted(set(totals.group) - set(powers.keys()))
        if absent:
            raise InputError(
                f"power_factors gives no power for {settings.by} {listing(absent)}. Add to "
                f"{remedy}, or drop those records."
            )
    totals["standard"] = totals.effort * totals.group.map(factors)
    totals["weighted"] = totals.catch * totals.cpue / totals.group.map(relative)
    years = totals.groupby("year")[["catch", "standard", "weighted"]].sum()
    return {"power factor": years.catch / years.standard, "pooled": years.weighted / years.catch}


def _allocated_indices(units: pd.DataFrame, rules: Sequence[str]) -> dict[str, pd.Series]:
    """A species' catch over the effort allotted to it (Butterworth and others 1989, chapter VI).

    `all`: all effort. `share`: effort times the species' share of the unit's `total` catch.
    `present`: the effort of units that caught it. `directed`: the catch rate of units in which it
    is over half the catch.
    """
    share = (units.catch / units.total).fillna(0)
    allotted = {"all": 1, "share": share, "present": share > 0, "directed": share > DIRECTED_SHARE}
    series = {}
    for rule in rules:
        catch, effort = units.catch, units.effort * allotted[rule]
        if rule == "directed":
            catch = catch * allotted[rule]
        yearly = catch.groupby(units.year).sum() / effort.groupby(units.year).sum()
        series[f"effort: {rule}"] = yearly
    return series


def _by_class(selection: Selection, column: str) -> pd.DataFrame:
    def sums(part: pd.DataFrame) -> pd.DataFrame:
        group = values.text(part[column]).fillna("(empty)").rename("group")
        return part.groupby(["year", group])[["catch", "effort"]].sum()

    return pd.concat(selection.parts.each(sums)).groupby(level=[0, 1]).sum().reset_index()


def _fishing_units(source: RecordSource, options: CpueOptions) -> pd.DataFrame:
    """Hauls, or vessel-days, with the species' `catch` and the `total` of all species."""
    day = ["vessel", "date"] if options.aggregate == "day" else []

    def hauls_of(species: Sequence[str]) -> pd.DataFrame:
        columns = ["year", "effort", "catch", *day]
        return source.select(columns, options.keep, options.drop, species).exclude(UNUSABLE).frame()

    own, every = hauls_of(options.species), hauls_of(source.species)
    if len(own) != len(every):
        raise InputError("allocation needs the catch of every species, and some are missing.")
    units = own.assign(total=every.catch)
    if not day:
        return units
    return units.groupby(["year", *day], as_index=False)[["catch", "total", "effort"]].sum()

"""The fit as tables, with intervals by the delta method."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.dynamics import beverton_holt
from fleetenv.assessment.aspm.options import MOST_FISHED
from fleetenv.assessment.aspm.setup import AspmSetup
from fleetenv.assessment.aspm.stock import REFERENCE_POINTS, YEARLY, AspmStatus, AspmStock
from fleetenv.assessment.fitting.parameters import Parameter
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.uncertainty import delta_interval
from fleetenv.ingest.series.catch import TONNES
from fleetenv.text import listing

_ESTIMATE_COLUMNS = ["species", "quantity", "estimate", "cv", "lower", "upper"]


class StatusTables(NamedTuple):
    """`biomass` is by species and year; `estimates` has the reference points and last status."""

    biomass: pd.DataFrame
    estimates: pd.DataFrame


def tidy(axes: Mapping[str, object], **columns: np.ndarray) -> pd.DataFrame:
    """Arrays of one shape as a table, with a column for each axis. `axes` has the axes' labels."""
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({name: np.ravel(v) for name, v in columns.items()}, index).reset_index()


def status_tables(stock: AspmStock) -> StatusTables:
    """Status and reference points. An interval is symmetric in the logarithm."""
    setup, best = stock.setup, stock.best
    se, lower, upper = _intervals(stock)
    columns = {"catch": stock.population.taken.T}
    for name in YEARLY:
        columns[name] = getattr(best, name).T
        columns[f"{name}_lower"] = getattr(lower, name).T
        columns[f"{name}_upper"] = getattr(upper, name).T
    columns["residual"] = stock.population.residual.T
    columns["replacement_yield"] = stock.replacement_yield().T
    biomass = tidy({"species": setup.species, "year": setup.years}, **columns)

    rows = []
    for i, species in enumerate(setup.species):
        for name in [*REFERENCE_POINTS, *YEARLY]:
            value = best.latest(name, i)
            cv = se.latest(name, i) / value if value else 0
            rows.append((species, name, value, cv, lower.latest(name, i), upper.latest(name, i)))
    return StatusTables(biomass, pd.DataFrame(rows, columns=_ESTIMATE_COLUMNS))


def _intervals(stock: AspmStock) -> tuple[AspmStatus, AspmStatus, AspmStatus]:
    """The standard errors, lower limits and upper limits of the best fit's status.

    The quantities are stacked in one array, so that one pass of the delta method serves all.
    """
    species = len(stock.setup.species)

    def stacked(sample: Quantities) -> np.ndarray:
        parts = [cases.reshape(len(cases), -1, species) for cases in stock.status(sample)]
        return np.concatenate(parts, axis=1)

    def unstacked(rows: np.ndarray) -> AspmStatus:
        ends = np.cumsum([quantity.size // species for quantity in stock.best])
        parts = zip(np.split(rows, ends[:-1]), stock.best, strict=True)
        return AspmStatus._make(part.reshape(quantity.shape) for part, quantity in parts)

    with np.errstate(invalid="ignore"):  # a year with no catch has no logarithm
        se, lower, upper = np.nan_to_num(delta_interval(stock.fit, stacked), posinf=np.inf)
    return unstacked(se), unstacked(lower), unstacked(upper)


def empty_status_tables(setup: AspmSetup) -> StatusTables:
    """The same tables, with no values."""
    years = tidy({"species": setup.species, "year": setup.years})
    with_limits = [f"{name}{end}" for name in YEARLY for end in ("", "_lower", "_upper")]
    return StatusTables(
        years.reindex(columns=[*years, "catch", *with_limits, "residual", "replacement_yield"]),
        pd.DataFrame(columns=_ESTIMATE_COLUMNS),
    )


def parameters_table(stock: AspmStock, usable: bool) -> pd.DataFrame:
    """Each named parameter, how it was treated, and its interval if the fit is usable."""
    named, fit = stock.setup.named, stock.fit
    value, size = fit.values["named"], len(named.parts)  # they come first in the search's vector
    on_bound = fit.minima.held[fit.best, :size]
    has_normal_prior = stock.setup.data.priors.precision > 0
    cv = np.full(size, np.nan)
    if usable:
        cv = np.where(on_bound, np.nan, np.sqrt(np.diag(fit.covariance)[:size]))
    with np.errstate(over="ignore"):
        lower, upper = value * np.exp(-1.96 * cv), value * np.exp(1.96 * cv)
    return pd.DataFrame(
        {
            "parameter": named.labels,
            "treated": list(map(_treatment, named.parts, on_bound, has_normal_prior)),
            "estimate": value,
            "cv": cv,
            "lower": lower,
            "upper": upper,
        }
    )


def _treatment(parameter: Parameter, on_bound: bool, has_normal_prior: bool) -> str:
    if parameter.fixed:
        return "fixed"
    if on_bound:
        return "on a bound"
    return "with a prior" if parameter.prior or has_normal_prior else "estimated"


def series_table(setup: AspmSetup) -> pd.DataFrame:
    """What each fitted series was taken to be."""
    fitted = [(series, "index", series.options.weight) for series in setup.indices.series]
    for each in setup.compositions:
        fitted.append((each.series, f"{each.kind}s", each.series.options.composition_weight))
    return pd.DataFrame(
        {
            "series": series.name,
            "data": data,
            "source": "fleet" if series.commercial else "survey",
            "gear": series.gear,
            "species": listing(dict.fromkeys(view.species for view in series.views)),
            "regions": listing(dict.fromkeys(view.region or "all" for view in series.views)),
            "timing": series.views[0].timing,
            "weight": weight,
        }
        for series, data, weight in fitted
    )


def numbers_table(stock: AspmStock) -> pd.DataFrame:
    """Millions of fish, and M, at age."""
    setup, population = stock.setup, stock.population
    axes = {"year": setup.years, "species": setup.species, "age": setup.biology.ages}
    return tidy(axes, numbers=population.numbers * TONNES[setup.unit], m=population.m)


def selectivity_table(stock: AspmStock) -> pd.DataFrame:
    """Each fleet's and survey's selectivity at age."""
    setup = stock.setup
    axes = {"year": setup.years, "view": range(len(setup.views)), "age": setup.biology.ages}
    return _with_view_names(tidy(axes, selectivity=stock.population.selectivity), setup)


def fishing_table(stock: AspmStock) -> pd.DataFrame:
    """Each component's F and catch."""
    setup, population = stock.setup, stock.population
    axes = {"year": setup.years, "view": range(len(setup.catches.components))}
    table = tidy(axes, f=population.f, catch=population.component_catch)
    return _with_view_names(table, setup).rename(columns={"gear": "fleet"})


def _with_view_names(table: pd.DataFrame, setup: AspmSetup) -> pd.DataFrame:
    """Gear, species and region in place of `view`. Views that differ only in timing count once."""
    names = pd.DataFrame(setup.views).drop(columns="timing").drop_duplicates()
    return names.join(table.set_index("view"), how="inner").reset_index(drop=True)


def curves_table(stock: AspmStock) -> pd.DataFrame:
    """Recruits against spawning biomass, and the yield that holds the stock at each."""
    setup, best, fishery = stock.setup, stock.best, stock.steady_fishery(stock.fit.sample)
    ssb = np.linspace(0, 1, 101)[:, None] * np.maximum(best.K, best.ssb.max(axis=0))
    recruits = beverton_holt(ssb, fishery.alpha, fishery.beta) * TONNES[setup.unit]
    # F falls, so that biomass rises, as interpolation needs.
    steady_ssb, steady_yield = fishery.equilibrium(np.linspace(MOST_FISHED, 0, 400)[:, None])
    yields = [
        np.interp(ssb[:, i], steady_ssb[:, i], steady_yield[:, i], left=np.nan, right=np.nan)
        for i in range(len(setup.species))
    ]
    axes = {"species": setup.species, "point": range(len(ssb))}
    return tidy(axes, ssb=ssb.T, recruits=recruits.T, catch=np.array(yields)).drop(columns="point")

"""The fit as tables, with intervals by the delta method."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.inputs import TONNES
from fleetenv.assessment.aspm.setup import AspmSetup
from fleetenv.assessment.aspm.stock import REFERENCE_POINTS, YEARLY, AspmStock
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.uncertainty import Interval, delta_interval
from fleetenv.text import listing


@dataclass(frozen=True, eq=False)
class StatusTables:
    """`biomass` is by species and year; `estimates` has the reference points and last status."""

    biomass: pd.DataFrame
    estimates: pd.DataFrame


def tidy(axes: Mapping[str, object], **columns: np.ndarray) -> pd.DataFrame:
    """Arrays of one shape as a table, with a column for each of their axes."""
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({name: np.ravel(v) for name, v in columns.items()}, index).reset_index()


def estimate(stock: AspmStock) -> StatusTables:
    """Status and reference points. An interval is symmetric in the logarithm."""
    setup, best, intervals = stock.setup, stock.best, _intervals(stock)
    columns = {"catch": stock.fit.values["taken"].T}
    for name in YEARLY:
        _, lower, upper = intervals[name]
        columns |= {name: best[name].T, f"{name}_lower": lower.T, f"{name}_upper": upper.T}
    columns["residual"] = stock.fit.values["residual"].T
    rows = [
        {"species": species, "quantity": name, "estimate": value, "cv": se / value if value else 0}
        | {"lower": lower, "upper": upper}
        for i, species in enumerate(setup.species)
        for name in [*REFERENCE_POINTS, *YEARLY]
        for value, se, lower, upper in [
            [np.atleast_2d(a)[-1, i] for a in (best[name], *intervals[name])]
        ]
    ]
    return StatusTables(
        tidy({"species": setup.species, "year": setup.years}, **columns), pd.DataFrame(rows)
    )


def _intervals(stock: AspmStock) -> dict[str, Interval]:
    def stacked(sample: Quantities) -> np.ndarray:
        """The reference points are stacked on the years, so that one pass serves all."""
        found = stock.quantities(sample)
        return np.hstack(
            [found[n].reshape(len(found[n]), -1, len(stock.setup.species)) for n in stock.best]
        )

    with np.errstate(invalid="ignore"):  # a year with no catch has no logarithm
        whole = np.nan_to_num(delta_interval(stock.fit, stacked), posinf=np.inf)
    ends = np.cumsum([len(np.atleast_2d(value)) for value in stock.best.values()])[:-1]
    return {
        n: Interval(*part) for n, part in zip(stock.best, np.split(whole, ends, 1), strict=True)
    }


def withheld_estimates(stock: AspmStock) -> StatusTables:
    """The same tables, with no values."""
    years = tidy({"species": stock.setup.species, "year": stock.setup.years})
    limits = [f"{name}{end}" for name in YEARLY for end in ("", "_lower", "_upper")]
    return StatusTables(
        years.reindex(columns=[*years, "catch", *limits, "residual"]),
        pd.DataFrame(columns=["species", "quantity", "estimate", "cv", "lower", "upper"]),
    )


def parameters_table(stock: AspmStock, usable: bool) -> pd.DataFrame:
    """Each named parameter, how it was treated, and its interval if the fit is usable."""
    named, fit = stock.setup.named, stock.fit
    value, size = fit.values["named"], len(named.parts)
    held, normal = fit.minima.held[fit.best, :size], stock.setup.data["normal_precision"] > 0
    treated = np.select(
        [[p.fixed for p in named.parts], held, normal | [bool(p.prior) for p in named.parts]],
        ["fixed", "on a bound", "with a prior"],
        "estimated",
    )
    cv = np.where(held | (not usable), np.nan, np.sqrt(np.diag(fit.covariance)[:size]))
    with np.errstate(over="ignore"):
        limits = {"lower": value * np.exp(-1.96 * cv), "upper": value * np.exp(1.96 * cv)}
    columns = {"parameter": named.labels, "treated": treated, "estimate": value, "cv": cv}
    return pd.DataFrame(columns | limits)


def series_table(setup: AspmSetup) -> pd.DataFrame:
    """What each fitted series was taken to be."""
    fitted = [(series, "index", series.options.weight) for series in setup.indices.series]
    fitted += [
        (c.series, f"{c.kind}s", c.series.options.composition_weight) for c in setup.compositions
    ]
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


def detail_tables(stock: AspmStock) -> dict[str, pd.DataFrame]:
    """Numbers at age, selectivity, each component's fishing, and the two equilibrium curves."""
    setup, values = stock.setup, stock.fit.values
    years, species, ages = setup.years, setup.species, setup.biology.ages
    views = pd.DataFrame(setup.views).drop(columns="timing").drop_duplicates()
    selectivity = tidy(
        {"year": years, "view": range(len(setup.views)), "age": ages},
        selectivity=values["selectivity"],
    )
    components = {"year": years, "view": range(len(setup.catches.components))}
    fishing = tidy(components, f=values["f"], catch=values["component_catch"])
    numbers = values["numbers"] * TONNES[setup.unit]
    return {
        "numbers": tidy(
            {"year": years, "species": species, "age": ages}, numbers=numbers, m=values["m"]
        ),
        "selectivity": _named(views, selectivity),
        "fishing": _named(views, fishing).rename(columns={"gear": "fleet"}),
        "curves": _curves(stock),
    }


def _named(views: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    return views.join(table.set_index("view"), how="inner").reset_index(drop=True)


def _curves(stock: AspmStock) -> pd.DataFrame:
    """Recruits against spawning biomass, and the yield that holds the stock at each."""
    dynamics, best = stock.dynamics(stock.fit.sample), stock.best
    ssb = np.linspace(0, 1, 101)[:, None] * np.maximum(best["K"], best["ssb"].max(0))
    recruits = dynamics.alpha * ssb / (dynamics.beta + ssb) * TONNES[stock.setup.unit]
    held, yields = dynamics.equilibrium(np.linspace(0.95, 0, 400)[:, None])
    surplus = [
        np.interp(*row, left=np.nan, right=np.nan)
        for row in zip(ssb.T, held.T, yields.T, strict=True)
    ]
    axes = {"species": stock.setup.species, "point": range(len(ssb))}
    return tidy(axes, ssb=ssb.T, recruits=recruits.T, catch=np.array(surplus)).drop(columns="point")

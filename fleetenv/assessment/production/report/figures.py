"""The figures that only a production model has."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fleetenv.assessment.fitting.report import draw_band, from_zero
from fleetenv.assessment.production.equilibrium import METHODS, EquilibriumRelation
from fleetenv.assessment.production.options import MODELS
from fleetenv.assessment.production.result import PooledStocks
from fleetenv.report import style

ESTIMATORS = {
    "gfr": "Gulland, functional regression",
    "gsrm": "Gulland, square root",
    "steady_state": "Steady state",
}


def status(table: pd.DataFrame, msy: float, truth: pd.DataFrame | None, unit: str) -> Figure:
    figure, (biomass, catch, relative, harvest) = style.panels(4, 2, 2.5, sharex=True)
    draw_band(biomass, table, "biomass", "estimate")
    if truth is not None:
        shown = truth[truth.year.isin(table.year)]
        biomass.plot(shown.year, shown.biomass, "--", color=style.TRUTH, label="simulated truth")
        biomass.legend(loc="lower left")
    biomass.set_title(f"Biomass at the start of the year{unit}")
    catch.bar(table.year, table.catch, color=style.MUTED)
    catch.axhline(msy, color=style.CONTRAST, linestyle="--", linewidth=1)
    catch.set_title(f"Catch{unit}, with MSY dashed")
    from_zero(catch)
    for axes, column, title in (
        (relative, "b_over_bmsy", "B/Bmsy"),
        (harvest, "h_over_hmsy", "H/Hmsy"),
    ):
        draw_band(axes, table, column)
        axes.axhline(1, color=style.CONTRAST, linestyle="--", linewidth=1)
        axes.set_title(title)
    return figure


def curve(line: pd.DataFrame, points: pd.DataFrame, unit: str) -> Figure:
    figure = style.new_figure(3.2)
    axes = figure.subplots()
    axes.plot(line.biomass, line.surplus, color=style.TRUTH, label="fitted")
    for name, rows in points.groupby("index", sort=False):
        axes.plot(rows.biomass, rows.surplus, "o", label=f"implied by {name}")
    axes.set(xlabel=f"Biomass{unit}", ylabel=f"Surplus production{unit}", xlim=0)
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.locator_params(nbins=6)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def ogive(table: pd.DataFrame, limit: float, unit: str) -> Figure:
    figure = style.new_figure(3.0)
    axes = figure.subplots()
    axes.plot(table.quota, table.probability)
    axes.axvline(limit, color=style.CONTRAST, linestyle="--", label="catch limit")
    axes.set(xlabel=f"Catch{unit}", ylabel="Chance that it exceeds the true quota", ylim=(0, 1))
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.legend(loc="lower right")
    return figure


def sensitivities(paths: pd.DataFrame) -> Figure:
    figure = style.new_figure(3.4)
    axes = figure.subplots()
    for name, rows in paths.groupby("run", sort=False):
        look: dict = {"color": style.TRUTH, "linewidth": 2.2} if name == "base" else {}
        axes.plot(rows.year, rows.b_over_bmsy, label=f" {name}", **look)
    figure.legend(loc="outside right center")
    axes.axhline(1, color=style.MUTED, linestyle="--", linewidth=1)
    axes.set_ylabel("B/Bmsy")
    from_zero(axes)
    return figure


def harvest_rates(pool: PooledStocks) -> Figure:
    stocks = pool.pooled.dropna(subset="h_msy")
    rows = np.arange(len(stocks))
    figure = style.new_figure(1.6 + 0.35 * len(stocks))
    axes = figure.subplots()
    axes.errorbar(stocks.h_msy, rows, xerr=1.96 * stocks.se, fmt="o", label="own Hmsy")
    reach = 1.96 * pool.h_msy_se
    axes.axvspan(pool.h_msy - reach, pool.h_msy + reach, color=style.MUTED, alpha=0.2, linewidth=0)
    axes.axvline(pool.h_msy, color=style.TRUTH, label="pooled Hmsy")
    axes.axvline(pool.h_target, color=style.CONTRAST, linestyle="--", label="precautionary target")
    axes.set_yticks(rows, stocks.stock)
    axes.set(xlabel="Harvest rate, with 95% intervals", xlim=0, ylim=(len(stocks) - 0.5, -0.5))
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def equilibria(fits: pd.DataFrame, data: pd.DataFrame) -> Figure:
    figure, (averaged, yearly) = style.panels(2, 2, 2.9, sharex=True, sharey=True)
    panels = {"mean_effort": averaged, "effort": yearly}
    effort = np.linspace(0, data.effort.max(), 50)
    for column, axes in panels.items():
        axes.plot(data[column], data.cpue, "o-", color=style.MUTED, linewidth=0.6)
        axes.xaxis.set_major_formatter("{x:,.10g}")
        axes.locator_params("x", nbins=5)
    for fit in fits.itertuples():
        panels[METHODS[fit.method]].plot(
            effort,
            EquilibriumRelation(fit.model, fit.alpha, fit.beta).cpue(effort),
            "--" if fit.model == "fox" else "-",
            color=style.PALETTE[list(METHODS).index(fit.method)],
            label=f"{ESTIMATORS[fit.method]} ({MODELS[fit.model]})",
        )
    averaged.set(xlabel="Effort, averaged over recent years", ylabel="CPUE", xlim=0, ylim=0)
    yearly.set_xlabel("Effort")
    figure.legend(loc="outside lower center", ncols=3, fontsize=8)
    return figure

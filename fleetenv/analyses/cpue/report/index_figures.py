"""Figures of the index through the years."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fleetenv.glm.formula import parse_formula
from fleetenv.report import style

MOST_PANELS = 12
SEASONS = {"quarter": 4, "month": 12}


def index(table: pd.DataFrame, truth: pd.DataFrame | None) -> Figure:
    """The index, its interval, nominal CPUE and any truth."""
    figure = style.new_figure()
    axes = figure.subplots()
    table = by_year(table)
    _with_interval(axes, table.index, table, label="Standardised")
    nominal = _at_level(table.nominal.where(table["index"].notna()), table["index"])
    axes.plot(nominal, "s--", color=style.CONTRAST, lw=1.1, ms=3, label="Nominal")
    if truth is not None:
        known = _at_level(by_year(truth)["index"].reindex(table.index), table["index"])
        axes.plot(known, color=style.TRUTH, lw=1.1, label="Simulated truth")
    _index_axes(axes, table["index"])
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def index_by(table: pd.DataFrame) -> Figure:
    """One series through the seasons, or a panel for each level."""
    factor = table.by.iloc[0]
    if factor in SEASONS:
        return _index_by_season(table, SEASONS[factor])
    levels = [
        (level, rows) for level, rows in table.groupby("level", sort=False) if rows["index"].any()
    ]
    stride = math.ceil(len(levels) / (2 * MOST_PANELS))
    shown = levels[::stride]
    figure, panels = style.panels(len(shown), 4, 1.5, sharex=True, sharey=True)
    for axes, (level, rows) in zip(panels, shown, strict=True):
        yearly = by_year(rows)
        _with_interval(axes, yearly.index, yearly, ms=2.5, lw=1)
        _index_axes(axes, table["index"], ticks=3)
        axes.set(title=_level_name(factor, level), ylabel="")
    figure.supylabel("Index", fontsize="medium")
    return figure


def _index_by_season(table: pd.DataFrame, seasons: int) -> Figure:
    table = table.assign(time=table.year + (table.level.astype(int) - 0.5) / seasons)
    # A row for every season, so that no line is drawn across a gap.
    times = np.arange(table.year.min() * seasons, (table.year.max() + 1) * seasons)
    table = table.set_index((table.time * seasons).astype(int)).reindex(times)
    figure = style.new_figure(3.2)
    axes = figure.subplots()
    _with_interval(axes, (times + 0.5) / seasons, table, ms=2.5, lw=1)
    _index_axes(axes, table["index"])
    return figure


def alternatives(table: pd.DataFrame, others: pd.DataFrame) -> Figure:
    """The index among others."""
    figure = style.new_figure(3.4)
    axes = figure.subplots()
    axes.plot(by_year(table)["index"], "o-", color=style.TRUTH, lw=2, label="standardised")
    for method, rows in others.groupby("method", sort=False):
        axes.plot(by_year(rows)["index"], ".-", lw=1.1, label=method)
    _index_axes(axes, others["index"])
    figure.legend(loc="outside right upper")
    return figure


def prediction(table: pd.DataFrame, parts: pd.DataFrame) -> Figure:
    """The two parts of a delta index, and what imputation adds."""
    whole, parts = by_year(table)["index"], by_year(parts)
    is_delta, imputed = "presence" in parts, parts.imputed_share.any()
    figure, panels = style.panels(4 if is_delta and imputed else 2, 2, 2.3)
    if is_delta:
        panels[0].plot(parts.presence, "o-")
        panels[0].set(title="Probability of a catch", ylim=(0, 1.03))
        panels[1].plot(_at_level(whole / parts.presence, whole), "o-")
        panels[1].set(title="Relative size of a positive catch", ylim=(0, None))
    if imputed:
        panels[-2].bar(parts.index, parts.imputed_share, color=style.MUTED)
        panels[-2].set(title="Share of the grid not fished")
        panels[-2].yaxis.set_major_formatter(PercentFormatter(1))
        panels[-1].plot(whole, "o-", label="all cells")
        panels[-1].plot(parts.index_fished, "s--", ms=3, lw=1.1, label="fished cells only")
        panels[-1].set(title="Index", ylim=(0, None))
        panels[-1].legend()
    for axes in panels:
        style.year_axis(axes, 6)
    return figure


def steps(table: pd.DataFrame) -> Figure:
    """The step plot of Bentley et al. (2012)."""
    stages = [by_year(rows) for _, rows in table.groupby("step")]
    figure, panels = style.panels(len(stages), 3, 1.7, sharex=True, sharey=True)
    for step, (axes, rows) in enumerate(zip(panels, stages, strict=True)):
        for earlier in stages[: max(step - 1, 0)]:
            axes.plot(earlier["index"], color="#C9CFD4", lw=0.9)
        if step:
            axes.plot(stages[step - 1]["index"], "--", color=style.CONTRAST, lw=1)
        axes.plot(rows["index"], "o-", color=style.ESTIMATE, ms=2.5)
        _index_axes(axes, table["index"], ticks=4)
        term = rows.term.iloc[0]
        axes.set(title=f"+ {term}" if step else term, ylabel="")
    figure.supylabel("Index", fontsize="medium")
    return figure


def retrospective(table: pd.DataFrame, peels: pd.DataFrame) -> Figure:
    """The index with its last years left out."""
    figure = style.new_figure(3)
    axes = figure.subplots()
    axes.plot(by_year(table)["index"], ".-", color=style.TRUTH, lw=2, label="all years")
    for _, rows in peels.groupby("peel"):
        axes.plot(by_year(rows)["index"], "o-", lw=1, markevery=[-1], label=f"to {rows.year.max()}")
    _index_axes(axes, peels["index"])
    figure.legend(loc="outside right upper")
    return figure


def by_year(table: pd.DataFrame) -> pd.DataFrame:
    """A row for every year in the table's span, so that no line is drawn across a gap."""
    return table.set_index("year").reindex(range(table.year.min(), table.year.max() + 1))


def _with_interval(axes: Axes, time: pd.Index, table: pd.DataFrame, **line: object) -> None:
    # A band needs two neighbours; the bars also show a year that stands alone.
    axes.fill_between(time, table.lower, table.upper, color=style.ESTIMATE, alpha=0.13, lw=0)
    axes.vlines(time, table.lower, table.upper, color=style.ESTIMATE, alpha=0.45, lw=1)
    axes.plot(time, table["index"], "o-", color=style.ESTIMATE, **line)  # type: ignore[arg-type]


def _level_name(factor: str, level: str) -> str:
    variable = parse_formula(factor)[0].variables[0]
    if variable.function == "bins" and variable.size:
        level = f"{float(level):g} to {float(level) + variable.size:g}"
    return f"{variable.column} {level}"


def _at_level(series: pd.Series, other: pd.Series) -> pd.Series:
    ratio = (series / other).dropna()
    return series / np.exp(np.log(ratio[ratio > 0]).mean())


def _index_axes(axes: Axes, values: pd.Series, ticks: int = 12) -> None:
    """From zero, unless the index spans so much that only a log scale shows its low years."""
    style.year_axis(axes, ticks)
    axes.set_ylabel("Index")
    positive = values[values > 0]
    if positive.max() < 12 * positive.min():
        axes.set_ylim(0, min(max(axes.dataLim.y1, positive.max()), 2.5 * positive.max()) * 1.07)
        return
    axes.set_yscale("log")
    low = max(min(axes.dataLim.y0, positive.min()), positive.min() / 4)
    high = min(max(axes.dataLim.y1, positive.max()), positive.max() * 4)
    axes.set(ylim=(low / 1.2, high * 1.2), ylabel="Index (log scale)")
    style.log_axis(axes.yaxis, dense=ticks > 4)

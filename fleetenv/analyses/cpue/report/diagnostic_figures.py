"""Figures of the model's terms, of its fit and of the records. Vessels are never named."""

import math

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from fleetenv.analyses.cpue.report.index_figures import MOST_PANELS, by_year
from fleetenv.glm.formula import parse_formula
from fleetenv.report import style

MOST_LABELS = 14
COVERAGE = {
    "records": "Records",
    "vessels": "Vessels",
    "areas": "Areas",
    "zero_share": "Zero catches",
}


def cdi(term: str, effects: pd.DataFrame, shares: pd.DataFrame, influence: pd.DataFrame) -> Figure:
    """The coefficient-distribution-influence plot of Bentley et al. (2012)."""
    figure = style.new_figure(2.6 + min(0.17 * shares.year.nunique(), 3.5))
    layout = figure.add_gridspec(2, 2, width_ratios=[4.5, 1], height_ratios=[1, 1.5])
    top = figure.add_subplot(layout[0, 0])
    below = figure.add_subplot(layout[1, 0], sharex=top)
    right = figure.add_subplot(layout[1, 1], sharey=below)
    if not _is_ordered(term, effects.level):
        effects = effects.sort_values("effect")
    x = _place_levels(below, term, effects.level, order="in order of effect")
    one_se = np.exp(effects.se_log.clip(upper=3))
    top.vlines(x, effects.effect / one_se, effects.effect * one_se, lw=0.9)
    top.plot(x, effects.effect, "o", ms=3.5 if len(effects) < 40 else 2)
    top.axhline(1, color=style.MUTED, lw=0.8)
    top.set(yscale="log", ylabel="Effect")
    top.tick_params(labelbottom=False)
    style.log_axis(top.yaxis, dense=False)
    area = shares.share / shares.share.max() * (150 if len(effects) < 40 else 70)
    at = shares.level.map(dict(zip(effects.level, x, strict=True)))
    below.scatter(at, shares.year, area, color=style.ESTIMATE, alpha=0.55, lw=0)
    below.yaxis.set_major_locator(MaxNLocator(10, integer=True))
    below.yaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
    below.margins(y=0.07)
    right.axvline(1, color=style.MUTED, lw=0.8)
    right.plot(influence.influence, influence.year, "o-", color=style.CONTRAST, ms=3, lw=1)
    right.set_xlabel("Influence")
    right.xaxis.set_major_locator(MaxNLocator(3))
    right.tick_params(labelleft=False)
    return figure


def interaction(term: str, table: pd.DataFrame) -> Figure:
    """A line for each level of the second variable, with and without the interaction."""
    first, second = map(str, parse_formula(term)[0].variables)
    figure, panels = style.panels(2, 2, 2.6, sharey=True)
    others = table.other.unique()
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.92, len(others)))
    stride = math.ceil(len(others) / MOST_LABELS)
    labelled = [] if "vessel" in second else others[::stride]
    for axes, column in zip(panels, ["effect", "main_effects"], strict=True):
        x = _place_levels(axes, first, pd.Series(table.level.unique()), most=6)
        for other, colour in zip(others, colours, strict=True):
            label = other if other in labelled and column == "effect" else None
            values = table[column][table.other == other]
            line = pd.Series(values.where(values > 1e-6).to_numpy(), x)
            if first == "year":
                line = line.reindex(np.arange(x.min(), x.max() + 1))
            axes.plot(line, ".-", color=colour, lw=1, ms=3, label=label)
        axes.set(yscale="log", title="With it" if column == "effect" else "Main effects alone")
    style.log_axis(panels[0].yaxis)
    panels[0].set_ylabel("Relative catch rate")
    if len(labelled):
        figure.legend(loc="outside right upper", title=second, fontsize="small", labelspacing=0.25)
    return figure


def residuals(table: pd.DataFrame, quantiles: pd.DataFrame) -> Figure:
    """A Q-Q plot, then the residuals by each variable."""
    figure, (normal, *panels) = style.panels(1 + table.term.nunique(), 3, 1.9)
    normal.axline((0, 0), slope=1, color=style.MUTED, lw=0.8)
    normal.plot(quantiles.expected, quantiles.observed, ".", ms=3)
    normal.set(xlabel="Normal quantile", ylabel="Residual")
    for axes, (term, rows) in zip(panels, table.groupby("term", sort=False), strict=True):
        if not _is_ordered(term, rows.level):
            rows = rows.sort_values("mean")
        x = _place_levels(axes, term, rows.level, most=4)
        axes.axhspan(-1, 1, color=style.MUTED, alpha=0.13, lw=0)
        axes.vlines(x, rows["mean"] - rows.sd, rows["mean"] + rows.sd, lw=1 if len(x) < 40 else 0.5)
        axes.plot(x, rows["mean"], "o", ms=2.5 if len(x) < 40 else 1.2)
        axes.set_ylim(-2.5, 2.5)
    return figure


def implied(table: pd.DataFrame) -> Figure:
    """Each area's own trend against the common one."""
    busiest = table.groupby("area").records.sum().nlargest(MOST_PANELS).index
    common = by_year(table.drop_duplicates("year"))["index"]
    table = table[table.area.isin(busiest)]
    figure, panels = style.panels(len(busiest), 4, 1.5, sharex=True, sharey=True)
    for axes, (area, rows) in zip(panels, table.groupby("area", sort=False), strict=True):
        axes.plot(common, ".-", color=style.MUTED, lw=1.2, ms=2)
        axes.scatter(rows.year, rows.implied, 3 + 35 * rows.records / table.records.max(), zorder=3)
        axes.set_title(f"area {area}")
        style.year_axis(axes, 3)
    panels[0].set_ylim(0, min(table.implied.max(), 3 * common.max()) * 1.12)
    figure.supylabel("Index", fontsize="medium")
    return figure


def coverage(table: pd.DataFrame) -> Figure:
    """What each year rests on."""
    shown = [name for name in COVERAGE if name in table and table[name].any()]
    figure, panels = style.panels(len(shown), 2 if len(shown) == 4 else 3, 1.6, sharex=True)
    for axes, name in zip(panels, shown, strict=True):
        axes.bar(table.year, table[name], color=style.MUTED, label="all")
        axes.set_title(COVERAGE[name])
        style.year_axis(axes, 4)
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=name != "zero_share"))
        axes.yaxis.set_major_formatter(
            PercentFormatter(1) if name == "zero_share" else StrMethodFormatter("{x:,.0f}")
        )
        if name == "vessels" and (table.vessels_catching < table.vessels).any():
            axes.bar(table.year, table.vessels_catching, label="with a catch")
            axes.legend(fontsize="small")
    return figure


def overlap(table: pd.DataFrame) -> Figure:
    """The years in which each vessel fished."""
    spans = table.groupby("vessel").year.agg(["min", "max"]).sort_values(["min", "max"])
    row = table.vessel.map(pd.Series(np.arange(len(spans)), spans.index))
    figure = style.new_figure(min(2 + len(spans) / 45, 6))
    axes = figure.subplots()
    area = 2 + 30 * table.records / table.records.max()
    for core, colour, label in ((True, style.ESTIMATE, "core"), (False, "#C9CFD4", "left out")):
        some = table.core == core
        axes.scatter(table.year[some], row[some], area[some], colour, lw=0, label=label)
    axes.set(yticks=[], ylabel=f"{len(spans)} vessels, in order of entry")
    style.year_axis(axes)
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def _is_ordered(term: str, levels: pd.Series) -> bool:
    """True where the levels are numbers whose order means something."""
    return "vessel" not in term and pd.to_numeric(levels, errors="coerce").notna().all()


def _place_levels(
    axes: Axes, term: str, levels: pd.Series, order: str = "", most: int = MOST_LABELS
) -> np.ndarray:
    """Label the bottom axis for a term's levels, and return where each one goes."""
    if _is_ordered(term, levels):
        x = levels.astype(float).to_numpy()
        axes.xaxis.set_major_locator(MaxNLocator(most, integer=bool((x % 1 == 0).all())))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.set_xlabel(parse_formula(term)[0].variables[0].column)
        return x
    x = np.arange(len(levels))
    if "vessel" in term or len(levels) > 2 * most:
        axes.set(xticks=[], xlabel=f"{term}: {len(levels)} levels {order}".strip())
    else:
        axes.set_xticks(x, [level[:16] for level in levels], rotation=35, ha="right")
        axes.set_xlabel(term)
    return x

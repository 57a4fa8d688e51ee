"""Figures of the model's terms. Vessels are never named."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from fleetenv.glm.formula import parse_formula
from fleetenv.report import style

MOST_LABELS = 14


def cdi(term: str, effects: pd.DataFrame, shares: pd.DataFrame, influence: pd.DataFrame) -> Figure:
    """The coefficient-distribution-influence plot of Bentley et al. (2012)."""
    figure = style.new_figure(2.6 + min(0.17 * shares.year.nunique(), 3.5))
    layout = figure.add_gridspec(2, 2, width_ratios=[4.5, 1], height_ratios=[1, 1.5])
    top = figure.add_subplot(layout[0, 0])
    below = figure.add_subplot(layout[1, 0], sharex=top)
    right = figure.add_subplot(layout[1, 1], sharey=below)
    if not is_ordered(term, effects.level):
        effects = effects.sort_values("effect")
    x = place_levels(below, term, effects.level, order="in order of effect")
    reach = np.exp(effects.se_log.clip(upper=3))
    top.vlines(x, effects.effect / reach, effects.effect * reach, lw=0.9)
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
    labelled = others[:: -(-len(others) // MOST_LABELS)] if "vessel" not in second else []
    for axes, column in zip(panels, ["effect", "main_effects"], strict=True):
        x = place_levels(axes, first, pd.Series(table.level.unique()), most=6)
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


def is_ordered(term: str, levels: pd.Series) -> bool:
    """True where the levels are numbers whose order means something."""
    return "vessel" not in term and pd.to_numeric(levels, errors="coerce").notna().all()


def place_levels(
    axes: Axes, term: str, levels: pd.Series, order: str = "", most: int = MOST_LABELS
) -> np.ndarray:
    """Label the bottom axis for a term's levels, and return where each one goes."""
    if is_ordered(term, levels):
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

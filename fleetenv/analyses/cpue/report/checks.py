"""Figures of the fit and of the records."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from fleetenv.analyses.cpue.report.diagnostic_figures import is_ordered, place_levels
from fleetenv.analyses.cpue.report.index_figures import MOST_PANELS, by_year
from fleetenv.report import style

COVERAGE = {
    "records": "Records",
    "vessels": "Vessels",
    "areas": "Areas",
    "zero_share": "Zero catches",
}


def residuals(table: pd.DataFrame, quantiles: pd.DataFrame) -> Figure:
    """A Q-Q plot, then the residuals by each variable."""
    figure, (normal, *panels) = style.panels(1 + table.term.nunique(), 3, 1.9)
    normal.axline((0, 0), slope=1, color=style.MUTED, lw=0.8)
    normal.plot(quantiles.expected, quantiles.observed, ".", ms=3)
    normal.set(xlabel="Normal quantile", ylabel="Residual")
    for axes, (term, rows) in zip(panels, table.groupby("term", sort=False), strict=True):
        rows = rows if is_ordered(term, rows.level) else rows.sort_values("mean")
        x = place_levels(axes, term, rows.level, most=4)
        axes.axhspan(-1, 1, color=style.MUTED, alpha=0.13, lw=0)
        axes.vlines(x, rows["mean"] - rows.sd, rows["mean"] + rows.sd, lw=1 if len(x) < 40 else 0.5)
        axes.plot(x, rows["mean"], "o", ms=2.5 if len(x) < 40 else 1.2)
        axes.set_ylim(-2.5, 2.5)
    return figure


def implied(table: pd.DataFrame) -> Figure:
    """Each area's own trend against the common one."""
    busiest = table.groupby("area").records.sum().nlargest(MOST_PANELS).index
    common, table = by_year(table.drop_duplicates("year"))["index"], table[table.area.isin(busiest)]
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
    axes = (figure := style.new_figure(min(2 + len(spans) / 45, 6))).subplots()
    area = 2 + 30 * table.records / table.records.max()
    for core, colour, label in ((True, style.ESTIMATE, "core"), (False, "#C9CFD4", "left out")):
        some = table.core == core
        axes.scatter(table.year[some], row[some], area[some], colour, lw=0, label=label)
    axes.set(yticks=[], ylabel=f"{len(spans)} vessels, in order of entry")
    style.year_axis(axes)
    figure.legend(loc="outside upper center", ncols=2)
    return figure

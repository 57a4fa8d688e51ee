"""The figures and tables that any fitted model can show. Each takes tidy tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from fleetenv.assessment.fitting.series import UNSEEN_OPENING
from fleetenv.report import style
from fleetenv.report.blocks import Picture, Table, status_mark
from fleetenv.report.notation import minus_signs
from fleetenv.text import percent

_KOBE_COLOURS = {  # by (biomass above its reference, fishing above its reference)
    (True, False): "#CDEBDD",
    (True, True): "#FBE3BD",
    (False, False): "#FAF6C8",
    (False, True): "#F5CDC2",
}


def checklist_table(checklist: pd.DataFrame) -> Table:
    """From `checks.checklist`."""
    return Table(
        "The acceptance checklist. No advice is given unless every essential check passes.",
        checklist,
        {"check": "Check", "status": "Status", "essential": "Essential", "detail": "Detail"},
        {"status": status_mark},
    )


def estimates_table(caption: str, estimates: pd.DataFrame, titles: Mapping[str, str]) -> Table:
    """From a `quantity` and its `uncertainty.describe` in each row."""
    headers = {"quantity": "Quantity", "estimate": "Estimate", "cv": "CV"}
    headers |= {"lower": "Lower 95%", "upper": "Upper 95%"}
    known = {name: title for name, title in headers.items() if estimates[name].notna().any()}
    return Table(caption, estimates, known, {"quantity": lambda name: titles.get(name, name)})


def draw_band(axes: Axes, table: pd.DataFrame, column: str, label: str | None = None) -> None:
    """A quantity by `year`, between `<column>_lower` and `_upper`, or else `lower` and `upper`."""
    prefix = f"{column}_" if f"{column}_lower" in table else ""
    limits = table[f"{prefix}lower"], table[f"{prefix}upper"]
    axes.fill_between(table.year, *limits, color=style.ESTIMATE, alpha=0.2, linewidth=0)
    axes.plot(table.year, table[column], color=style.ESTIMATE, label=label)
    from_zero(axes)


def from_zero(axes: Axes) -> None:
    """Whole years along the bottom, and plain numbers up from zero."""
    axes.update_datalim([(0, 0)], updatex=False)
    axes.lines[0].sticky_edges.y.append(0)
    axes.autoscale_view()
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    style.year_axis(axes, most=7)


def index_fits(residuals: pd.DataFrame) -> Picture:
    """From `index`, `year`, `observed`, `se_log`, `fitted` and a standardised `residual`."""

    def draw() -> Figure:
        groups = residuals.groupby("index", sort=False)
        figure, axes = style.panels(2 * len(groups), 2, 2.3)
        for (name, rows), left, right in zip(groups, axes[::2], axes[1::2], strict=True):
            factor = np.exp(1.96 * rows.se_log)
            left.plot(rows.year, rows.fitted, color=style.ESTIMATE)
            left.vlines(rows.year, rows.observed / factor, rows.observed * factor, style.MUTED)
            left.plot(rows.year, rows.observed, "o", color=style.TRUTH, markersize=3)
            left.set_title(f"{name}: observed and fitted")
            from_zero(left)
            colours = np.where(rows.residual.abs() > 2, style.CONTRAST, style.MUTED)
            right.bar(rows.year, rows.residual, color=colours, width=0.6)
            right.set_title(f"{name}: residuals, in standard deviations")
            style.year_axis(right, most=7)
        return figure

    caption = "Each index (points, with its own 95% interval where known) and the model's fit."
    return Picture("index_fits", caption, draw)


def retrospective(
    paths: pd.DataFrame, titles: Mapping[str, str], rho: Mapping[str, float]
) -> Picture:
    """From `last_year`, `year` and the quantities in `titles`, with the full fit among them."""

    def draw() -> Figure:
        figure, axes = style.panels(len(titles), 3, 2.6)
        fits = list(paths.groupby("last_year"))[::-1]
        colours = [style.TRUTH, *colormaps["viridis"](np.linspace(0.25, 0.9, len(fits) - 1))]
        for panel, (column, title) in zip(axes, titles.items(), strict=True):
            for (last_year, rows), colour in zip(fits, colours, strict=True):
                rows = rows.dropna(subset=column)
                label = str(last_year)
                panel.plot(rows.year, rows[column], "o-", color=colour, label=label, markevery=[-1])
            if np.isfinite(rho.get(column, np.nan)):
                title = minus_signs(f"{title}, ρ = {rho[column]:+z.2f}")
            panel.set_title(title)
            from_zero(panel)
            style.year_axis(panel, most=4)
        figure.legend(handles=axes[0].lines, loc="outside lower center", ncols=min(len(fits), 8))
        return figure

    caption = "Retrospective: the fit to the data up to each year, with Mohn's ρ."
    return Picture("retrospective", caption, draw)


def hindcast(forecasts: pd.DataFrame, residuals: pd.DataFrame, tests: pd.DataFrame) -> Picture:
    """From `validation.hindcast_table`, the table of `index_fits`, and each index's `mase`."""

    def draw() -> Figure:
        groups = forecasts.groupby("index", sort=False)
        figure, axes = style.panels(len(groups), 2, 2.5)
        for panel, (name, rows) in zip(axes, groups, strict=True):
            seen = residuals[(residuals["index"] == name) & (residuals.year >= rows.year.min() - 5)]
            panel.plot(seen.year, seen.observed, "o-", color=style.TRUTH, linewidth=0.8)
            for _, peel in rows.groupby("last_year"):
                panel.plot(peel.year, peel.predicted, "o--", color=style.ESTIMATE, markevery=[0])
            mase = tests.set_index("index").mase[name]
            panel.set_title(f"{name}, MASE = {mase:.2f}" if np.isfinite(mase) else name)
            from_zero(panel)
        return figure

    caption = (
        "Hindcast: each index (black), and each peel's forecast of it from the catches really "
        "taken (blue; the dot is one step ahead). A MASE under 1 beats assuming no change."
    )
    return Picture("hindcast", caption, draw)


def profiles(points: pd.DataFrame, titles: Mapping[str, str]) -> Picture:
    """From `profiles.profile` of each parameter, stacked."""
    cutoff = 1.92  # half of the 95% point of χ² with one degree of freedom

    def draw() -> Figure:
        groups = points.groupby("parameter", sort=False)
        parts = list(points.filter(like="rise_").columns)
        if len(parts) == 1:  # it is the total
            parts = []
        figure, axes = style.panels(len(groups), 2, 2.4, sharey=True)
        for panel, (name, rows) in zip(axes, groups, strict=True):
            panel.plot(rows.value, rows.rise, color=style.TRUTH, label="total")
            for part in parts:
                label = part.removeprefix("rise_").removeprefix("index_")
                panel.plot(rows.value, rows[part], linewidth=1, label=f" {label}")
            panel.axhline(cutoff, color=style.MUTED, linestyle="--", linewidth=1)
            panel.set(xlabel=titles.get(name, name), ylim=(-1.5 if parts else -0.2, 4))
            if 0 < 4 * rows.value.min() < rows.value.max():
                panel.set_xscale("log")
                style.log_axis(panel.xaxis, dense=False)
            else:
                panel.locator_params("x", nbins=5)
                panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        axes[0].set_ylabel("Rise in −ln likelihood")
        if parts:
            figure.legend(handles=axes[0].lines[:-1], loc="outside lower center", ncols=5)
        return figure

    caption = "Likelihood profiles. Values under the dashed line make the 95% interval."
    return Picture("profiles", caption, draw)


def kobe(path: pd.DataFrame, replicates: pd.DataFrame, titles: Mapping[str, str]) -> Picture:
    """`titles` names the biomass ratio, then the fishing ratio, in both tables."""
    (x, x_title), (y, y_title) = titles.items()
    path = path.dropna(subset=[x, y])

    def draw() -> Figure:
        figure = style.new_figure(5.0)
        axes = figure.subplots()
        right, top = (
            max(2, 1.1 * path[c].max(), 1.1 * replicates[c].quantile(0.99)) for c in titles
        )
        for (large, heavy), colour in _KOBE_COLOURS.items():
            across = (1, right) if large else (0, 1)
            bottom_edge, top_edge = (1, top) if heavy else (0, 1)
            axes.fill_between(across, bottom_edge, top_edge, color=colour, linewidth=0)
            in_quadrant = ((replicates[x] >= 1) == large) & ((replicates[y] > 1) == heavy)
            axes.annotate(
                percent(in_quadrant.mean()),
                (0.985 if large else 0.015, 0.985 if heavy else 0.015),
                xycoords="axes fraction",
                weight="bold",
                ha="right" if large else "left",
                va="top" if heavy else "bottom",
            )
        axes.scatter(replicates[x], replicates[y], 5, style.ESTIMATE, alpha=0.25, linewidths=0)
        axes.plot(path[x], path[y], "o-", color=style.TRUTH, linewidth=0.8, markersize=2.5)
        for end in (path.iloc[0], path.iloc[-1]):
            axes.plot(end[x], end[y], "o", color="white", markeredgecolor=style.TRUTH, markersize=7)
            axes.annotate(f"{end.year:.0f}", (end[x], end[y]), (6, 6), textcoords="offset points")
        axes.set(xlim=(0, right), ylim=(0, top), xlabel=x_title, ylabel=y_title)
        return figure

    caption = (
        "Kobe plot: the stock's path. Blue points are replicates of its last position, and the "
        "corners give their share in each quadrant."
    )
    return Picture("kobe", caption, draw, also=["pdf"])


def projections(past: pd.DataFrame, future: pd.DataFrame, column: str, title: str) -> Picture:
    """A panel for each `scenario` of `future`. Both tables suit `draw_band`; 1 is the reference."""

    def draw() -> Figure:
        groups = future.groupby("scenario", sort=False)
        figure, axes = style.panels(len(groups), 3, 1.9, sharex=True, sharey=True)
        recent = past.tail(future.year.nunique())
        for panel, (scenario, rows) in zip(axes, groups, strict=True):
            panel.plot(recent.year, recent[column], color=style.TRUTH)
            draw_band(panel, rows, column)
            panel.axhline(1, color=style.MUTED, linestyle="--", linewidth=1)
            panel.set_title(scenario)
            style.year_axis(panel, most=4)
        figure.supylabel(title, fontsize=9)
        return figure

    caption = (
        "Projections: the replicates' median and 95% interval. That median can start above or "
        "below the best fit, which is drawn for the past."
    )
    return Picture("projections", caption, draw)


def recovery_caution(warnings: Sequence[str]) -> list[str]:
    """The sentence that opens a status, where `series.unseen_decline` has warned."""
    if not any(warning.startswith(UNSEEN_OPENING) for warning in warnings):
        return []
    return [
        "No index links today to the years of heaviest fishing, so this may be far too hopeful."
    ]

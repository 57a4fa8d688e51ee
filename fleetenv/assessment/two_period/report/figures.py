"""The figures that only the two-period and monthly models have."""

import calendar
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fleetenv.assessment.fitting.report import draw_band, from_zero
from fleetenv.assessment.two_period.result import EffortAdvice, MonthlyModel, TwoPeriod
from fleetenv.report import style

_GUIDE: dict[str, Any] = {"color": style.MUTED, "linestyle": "--", "linewidth": 1}
_TRUE: dict[str, Any] = {"color": style.TRUTH, "linestyle": ":", "label": "simulated truth"}
_PLAIN, _PERCENT = "{x:,.10g}", "{x:.0%}"
_INITIALS = [name[0] for name in calendar.month_abbr[1:]]


def risk(advice: EffortAdvice, table: pd.DataFrame) -> Figure:
    figure = style.new_figure(5.4)
    axes = figure.subplot_mosaic([["risk", "risk"], ["catch", "depletion"]])
    for name, panel in axes.items():
        label = "now or in any year" if name == "risk" else None
        panel.plot(table.effort, table[name], color=style.ESTIMATE, label=label)
        if name != "risk":
            limits = table[f"{name}_lower"], table[f"{name}_upper"]
            panel.fill_between(table.effort, *limits, color=style.ESTIMATE, alpha=0.2, linewidth=0)
        panel.axvline(advice.current_effort, **_GUIDE)
        _against_effort(panel, advice, name, _effort_label(advice))
    for name, column, label in (
        ("risk", "final_risk", "in the final year"),
        ("depletion", "lowest_5th_percentile", "5th percentile of the lowest year"),
    ):
        axes[name].plot(table.effort, table[column], color=style.CONTRAST, linewidth=1, label=label)
        axes[name].legend(fontsize=8)
    return figure


def compared(advice: EffortAdvice, table: pd.DataFrame, by: str) -> Figure:
    figure, axes = style.panels(2, 2, 3.0)
    _curves(axes, advice, table, by, "effort", _effort_label(advice))
    figure.legend(handles=axes[0].lines, loc="outside lower center", ncols=4)
    return figure


def seasons(result: MonthlyModel, table: pd.DataFrame) -> Figure:
    figure, (months, *axes) = style.panels(3, 3, 2.6)
    assert result.pattern is not None
    for place, (_, rows) in enumerate(result.pattern.groupby("season", sort=False)):
        months.plot(rows.month, rows.relative, marker="o", markersize=2.5, **_look(place))
    months.set(title="Effort over the busiest month's", ylim=0)
    months.set_xticks(range(1, 13), _INITIALS)
    _curves(axes, result, table, "season", "multiple", "Effort over current")
    figure.legend(handles=axes[0].lines, loc="outside lower center", ncols=4)
    return figure


def depletion(advice: EffortAdvice, truth: pd.DataFrame | None) -> Figure:
    past, future = advice.biomass, advice.projections
    assert past is not None
    assert future is not None
    figure = style.new_figure(3.2)
    axes = figure.subplots()
    draw_band(axes, past, "depletion", "estimate")
    if truth is not None and "depletion" in truth:
        axes.plot(truth.year, truth.depletion, **_TRUE)
    for multiple, label, colour in (
        (1, "current effort", style.CONTRAST),
        (0.5, "half of it", style.GOOD),
    ):
        rows = future[future.multiple == multiple]
        axes.plot(rows.year, rows.depletion, color=colour, label=label)
        limits = rows.depletion_lower, rows.depletion_upper
        axes.fill_between(rows.year, *limits, color=colour, alpha=0.15, linewidth=0)
    axes.axhline(advice.options.limit, **_GUIDE)
    axes.yaxis.set_major_formatter(_PERCENT)
    axes.set_ylabel("Spawning biomass / pristine")
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def history(result: TwoPeriod, truth: pd.DataFrame | None, unit: str) -> Figure:
    assert result.biomass is not None
    assert result.equilibrium is not None
    figure, (spawning, recruits, catch, steady) = style.panels(4, 2, 2.4)
    for axes, column, title in (
        (spawning, "spawning_biomass", "Spawning biomass at the start of the year"),
        (recruits, "recruits", "Recruitment"),
    ):
        draw_band(axes, result.biomass, column)
        axes.set_title(f"{title}{unit}")
        if truth is not None and column in truth:
            axes.plot(truth.year, truth[column], **_TRUE)
            axes.legend(loc="lower left")
    by_fleet = result.catches.groupby(["year", "fleet"], sort=False).catch.sum().unstack()
    for fleet, below in (by_fleet.cumsum(axis=1) - by_fleet).items():
        catch.bar(by_fleet.index, by_fleet[fleet], bottom=below, label=f" {fleet}")
    catch.set_title(f"Catch{unit}")
    catch.legend(loc="upper left")
    style.year_axis(catch, most=7)
    steady.plot(result.equilibrium.fishing, result.equilibrium.catch, marker="o", markevery=[-1])
    steady.set(title=f"Annual model: equilibrium catch{unit}", xlim=0, ylim=0)
    steady.set_xlabel("qE, the catch over the mean biomass")
    for axes in (catch, steady):
        axes.yaxis.set_major_formatter(_PLAIN)
    return figure


def scan(table: pd.DataFrame) -> Figure:
    figure = style.new_figure(2.8)
    axes, modes = figure.subplots(), table[table.is_mode]
    axes.plot(table.R, table.rise, color=style.TRUTH)
    axes.plot(modes.R, modes.rise, "o", color=style.CONTRAST)
    axes.set(xscale="log", xlabel="Recruitment R", ylabel="Rise in −ln likelihood")
    axes.set_ylim(-0.5, 2 * modes.rise.max() + 4)
    style.log_axis(axes.xaxis)
    return figure


def monthly_fit(months: pd.DataFrame) -> Figure:
    figure = style.new_figure(4.8)
    series, residuals = figure.subplots(2, height_ratios=[3, 2])
    time = months.year + (months.month - 0.5) / 12
    series.plot(time, months.fitted, label="predicted", linewidth=1)
    series.plot(time, months.cpue.where(months.usable), ".", color=style.TRUTH, label="observed")
    series.set_title("CPUE")
    series.legend(ncols=2)
    from_zero(series)
    residuals.plot(months.month, months.residual, ".", color=style.MUTED)
    residuals.plot(months.groupby("month").residual.mean(), "o-", color=style.CONTRAST)
    residuals.set_title("Residuals by month, in standard deviations, and their mean")
    residuals.set_xticks(range(1, 13), calendar.month_abbr[1:])
    return figure


def _curves(
    axes: Any, advice: EffortAdvice, table: pd.DataFrame, by: str, x: str, label: str
) -> None:
    for panel, column in zip(axes, ("risk", "catch"), strict=True):
        for place, (name, rows) in enumerate(table.groupby(by, sort=False)):
            panel.plot(rows[x], rows[column], label=f" {name}", **_look(place))
        _against_effort(panel, advice, column, label)


def _look(place: int) -> dict[str, Any]:
    """The first is the base, in black; after the colours run out, lines are dashed."""
    if place == 0:
        return {"color": style.TRUTH, "linewidth": 2, "zorder": 3}
    lap, colour = divmod(place - 1, len(style.PALETTE))
    return {"color": style.PALETTE[colour], "linestyle": "--" if lap else "-"}


def _against_effort(axes: Axes, advice: EffortAdvice, column: str, label: str) -> None:
    options = advice.options
    titles = {
        "risk": f"Risk of being under {options.limit:.0%} of pristine",
        "catch": f"Annual catch ({options.unit})" if options.unit else "Annual catch",
        "depletion": "Final spawning biomass / pristine",
    }
    axes.set(
        title=titles[column], xlabel=label, xlim=0, ylim=(0, 1.02 if column == "risk" else None)
    )
    axes.locator_params("x", nbins=4 if axes.get_position().width < 0.5 else 8)
    axes.xaxis.set_major_formatter(_PLAIN)
    axes.yaxis.set_major_formatter(_PLAIN if column == "catch" else _PERCENT)


def _effort_label(advice: EffortAdvice) -> str:
    unit = advice.options.effort_unit
    return f"A year's effort ({unit})" if unit else "Effort over current"

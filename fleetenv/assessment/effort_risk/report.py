"""What the sections of both models say and show of effort: the words first, then the figures."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fleetenv.assessment.effort_risk.performance import ROUND_MULTIPLES, acceptable_risk
from fleetenv.assessment.effort_risk.result import EffortAdvice
from fleetenv.assessment.fitting import report as fitting
from fleetenv.report import style
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Table
from fleetenv.text import count, number, percent

TRUTH_LINE: dict[str, Any] = {"color": style.TRUTH, "linestyle": ":", "label": "simulated truth"}
NUMBER_TICKS = "{x:,.10g}"
_PERCENT_TICKS = "{x:.0%}"
_GUIDE_LINE: dict[str, Any] = {"color": style.MUTED, "linestyle": "--", "linewidth": 1}


def finding(advice: EffortAdvice, when: str, effort_name: str = "effort", caution: str = "") -> str:
    """Status, the risk at current effort and the best yield; or why there are none."""
    if advice.withheld:
        return advice.withheld
    options = advice.options
    status = advice.estimates.set_index("quantity").loc["depletion"]
    if options.effort_unit:
        effort_name += f" ({_effort(advice, advice.current_effort)})"

    sentences = [opening for opening in (advice.proviso, caution) if opening]
    sentences += [
        f"{when} the spawning biomass is {percent(advice.depletion)} of pristine (95% interval "
        f"{percent(status.lower)} to {percent(status.upper)}).",
        f"At current {effort_name}, the risk of being under {percent(options.limit)} "
        f"within {options.projection_years} years is {percent(advice.risk_at_current)}.",
    ]
    if np.isfinite(advice.max_yield):
        sentences.append(
            f"The median catch peaks at {amount(advice, advice.max_yield)} with "
            f"{_effort(advice, advice.effort_at_max_yield)}, where the risk is "
            f"{percent(advice.risk_at_max_yield)}."
        )
    flags = int((advice.checklist.status == "flagged").sum())
    if flags:
        sentences.append(f"The checklist has {count(flags, 'flag')}.")
    return " ".join(sentences)


def advice_blocks(
    advice: EffortAdvice, truth: pd.DataFrame | None, effort_name: str = "effort"
) -> Iterator[Block]:
    """Risk, yield and depletion against effort; depletion by year; and the checklist."""
    if advice.risk is not None:
        caption = (
            f"Constant {effort_name} for {advice.options.projection_years} years: the replicates' "
            "medians and 95% intervals. The dashed line is current effort."
        )
        yield Picture("risk", caption, partial(_draw_risk, advice, advice.risk))
        yield Paragraph(_reference_efforts(advice))
        yield _risk_table(advice, advice.risk)
    if advice.biomass is not None and advice.projections is not None:
        caption = (
            "Spawning biomass, with 95% intervals; projections are the replicates' medians. The "
            "limit is dashed."
        )
        draw = partial(
            _draw_depletion, advice.biomass, advice.projections, advice.options.limit, truth
        )
        yield Picture("depletion", caption, draw)
    yield fitting.checklist_table(advice.checklist)


def estimates_table(advice: EffortAdvice, titles: Mapping[str, str]) -> Table:
    """The parameters and status. `titles` has those of the model's own parameters."""
    if advice.withheld:
        caption = "Where the fit ended. These are not estimates to use."
    else:
        caption = f"Estimates, with intervals from {advice.options.replicates:,} replicates."
    common = {
        "K": with_unit(advice, "Pristine spawning biomass"),
        "spawning_biomass": with_unit(advice, f"Spawning biomass in {advice.year}"),
        "depletion": f"Spawning biomass in {advice.year} / pristine",
    }
    return fitting.estimates_table(caption, advice.estimates, {**common, **titles})


def sensitivity_blocks(advice: EffortAdvice, parameters: Mapping[str, str]) -> Iterator[Block]:
    """The runs side by side. `parameters` has the headers of the model's own columns."""
    runs = advice.sensitivities
    if runs is None:
        return
    yield Heading("Other assumptions")
    headers = {
        "run": "Run",
        **parameters,
        "depletion": "Now / pristine",
        "risk_at_current": "Risk at current effort",
        "depletion_at_current": "Final / pristine",
        "max_yield": with_unit(advice, "Peak catch"),
        "effort_at_max_yield": "at effort",
        "risk_at_max_yield": "with risk",
    }
    shares = ["depletion", "risk_at_current", "depletion_at_current", "risk_at_max_yield"]
    yield Table(
        "Each run is fitted, checked and projected like the base. A warning explains each ▲. "
        "Peak catch is empty where it lies beyond the efforts projected.",
        runs.assign(run=runs.run.where(runs.caution.isna(), runs.run + " ▲")),
        headers,
        {"effort_at_max_yield": _rounded, **dict.fromkeys(shares, percent)},
    )
    if advice.sensitivity_risk is not None:
        draw = partial(_draw_sensitivities, advice, advice.sensitivity_risk)
        yield Picture("sensitivities", "Risk and median catch in each run.", draw)


def with_unit(advice: EffortAdvice, title: str) -> str:
    """The title of a catch or a biomass, with its unit if that is known."""
    return f"{title} ({advice.options.unit})" if advice.options.unit else title


def amount(advice: EffortAdvice, catch: float) -> str:
    """A catch, with its unit if that is known."""
    return f"{number(catch)} {advice.options.unit}".strip()


def _effort(advice: EffortAdvice, effort: float) -> str:
    return f"{_rounded(effort)} {advice.options.effort_unit or 'times current effort'}"


def _rounded(effort: float) -> str:
    """Three digits: the grid of efforts is no finer."""
    return number(float(f"{effort:.3g}"))


def _reference_efforts(advice: EffortAdvice) -> str:
    options = advice.options
    sentences = []
    if np.isfinite(advice.p_below_peak):
        sentences.append(
            f"Current effort is below that of peak yield in {percent(advice.p_below_peak)} of the "
            "replicates."
        )
    if np.isfinite(advice.effort_at_target):
        sentences.append(
            f"The median stock ends at {percent(options.target_depletion)} of pristine with "
            f"{_effort(advice, advice.effort_at_target)}, where the risk is "
            f"{percent(advice.risk_at_target)}."
        )
    acceptable_effort = advice.effort_at_acceptable_risk
    if acceptable_effort is not None and np.isfinite(acceptable_effort):
        sentences.append(
            f"The acceptable risk, {percent(acceptable_risk(options))} over these years, is "
            f"reached with {_effort(advice, acceptable_effort)}."
        )
    return " ".join(sentences) or "The warnings say why there are no reference efforts."


def _risk_table(advice: EffortAdvice, risk: pd.DataFrame) -> Table:
    """The rows of the round multiples of current effort, and of the efforts asked for."""
    options = advice.options
    asked_for = np.isclose(risk.effort.to_numpy()[:, None], options.efforts).any(axis=1)
    headers = {
        "multiple": "× current",
        "effort": "Effort",
        "risk": "Risk",
        "catch": with_unit(advice, "Catch"),
        "catch_lower": "Lower 95%",
        "catch_upper": "Upper 95%",
        "depletion": "Final / pristine",
        "of_no_effort": "Final / at no effort",
        "lowest_5th_percentile": "Lowest, 5th percentile",
    }
    if not options.effort_unit:
        del headers["effort"]
    shares = ["risk", "depletion", "of_no_effort", "lowest_5th_percentile"]
    return Table(
        f"Risk is the share of replicates whose spawning biomass is under {percent(options.limit)} "
        f"of pristine now or in any of {options.projection_years} years. Catch is a year's median. "
        "The last three columns are of spawning biomass.",
        risk[asked_for | risk.multiple.isin(ROUND_MULTIPLES)],
        headers,
        {"multiple": ".2f", "effort": _rounded, **dict.fromkeys(shares, percent)},
    )


def _draw_risk(advice: EffortAdvice, table: pd.DataFrame) -> Figure:
    figure = style.new_figure(5.4)
    axes = figure.subplot_mosaic([["risk", "risk"], ["catch", "depletion"]])
    for name, panel in axes.items():
        if name == "risk":
            panel.plot(table.effort, table.risk, color=style.ESTIMATE, label="now or in any year")
        else:
            panel.plot(table.effort, table[name], color=style.ESTIMATE)
            limits = table[f"{name}_lower"], table[f"{name}_upper"]
            panel.fill_between(table.effort, *limits, color=style.ESTIMATE, alpha=0.2, linewidth=0)
        panel.axvline(advice.current_effort, **_GUIDE_LINE)
        _label_panel(panel, advice, name, _effort_label(advice))
    for name, column, label in (
        ("risk", "final_risk", "in the final year"),
        ("depletion", "lowest_5th_percentile", "5th percentile of the lowest year"),
    ):
        axes[name].plot(table.effort, table[column], color=style.CONTRAST, linewidth=1, label=label)
        axes[name].legend(fontsize=8)
    return figure


def _draw_depletion(
    past: pd.DataFrame, future: pd.DataFrame, limit: float, truth: pd.DataFrame | None
) -> Figure:
    figure = style.new_figure(3.2)
    axes = figure.subplots()
    fitting.draw_band(axes, past, "depletion", "estimate")
    if truth is not None and "depletion" in truth:
        axes.plot(truth.year, truth.depletion, **TRUTH_LINE)
    for multiple, label, colour in (
        (1, "current effort", style.CONTRAST),
        (0.5, "half of it", style.GOOD),
    ):
        rows = future[future.multiple == multiple]
        axes.plot(rows.year, rows.depletion, color=colour, label=label)
        limits = rows.depletion_lower, rows.depletion_upper
        axes.fill_between(rows.year, *limits, color=colour, alpha=0.15, linewidth=0)
    axes.axhline(limit, **_GUIDE_LINE)
    axes.yaxis.set_major_formatter(_PERCENT_TICKS)
    axes.set_ylabel("Spawning biomass / pristine")
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _draw_sensitivities(advice: EffortAdvice, table: pd.DataFrame) -> Figure:
    figure, axes = style.panels(2, 2, 3.0)
    draw_risk_and_catch(axes, advice, table, by="run", x="effort", x_label=_effort_label(advice))
    figure.legend(handles=axes[0].lines, loc="outside lower center", ncols=4)
    return figure


def draw_risk_and_catch(
    axes: Sequence[Axes], advice: EffortAdvice, table: pd.DataFrame, by: str, x: str, x_label: str
) -> None:
    """On two panels, a curve for each of several risk tables, which the column `by` tells apart."""
    for panel, column in zip(axes, ("risk", "catch"), strict=True):
        for place, (name, rows) in enumerate(table.groupby(by, sort=False)):
            # The space keeps a name that starts with "_" in the legend.
            panel.plot(rows[x], rows[column], label=f" {name}", **line_style(place))
        _label_panel(panel, advice, column, x_label)


def line_style(place: int) -> dict[str, Any]:
    """The first line is the base, in black. After the colours run out, lines are dashed."""
    if place == 0:
        return {"color": style.TRUTH, "linewidth": 2, "zorder": 3}
    repeats, colour = divmod(place - 1, len(style.PALETTE))
    return {"color": style.PALETTE[colour], "linestyle": "--" if repeats else "-"}


def _label_panel(axes: Axes, advice: EffortAdvice, column: str, x_label: str) -> None:
    titles = {
        "risk": f"Risk of being under {advice.options.limit:.0%} of pristine",
        "catch": with_unit(advice, "Annual catch"),
        "depletion": "Final spawning biomass / pristine",
    }
    top = 1.02 if column == "risk" else None
    axes.set(title=titles[column], xlabel=x_label, xlim=0, ylim=(0, top))
    axes.locator_params("x", nbins=4 if axes.get_position().width < 0.5 else 8)
    axes.xaxis.set_major_formatter(NUMBER_TICKS)
    axes.yaxis.set_major_formatter(NUMBER_TICKS if column == "catch" else _PERCENT_TICKS)


def _effort_label(advice: EffortAdvice) -> str:
    unit = advice.options.effort_unit
    return f"A year's effort ({unit})" if unit else "Effort over current"

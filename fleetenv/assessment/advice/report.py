"""The advice, each factor of its rule, and the series behind them."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fleetenv.assessment.advice.result import CatchAdvice
from fleetenv.assessment.model_output import MODEL_TITLES
from fleetenv.report.blocks import Block, Paragraph, Picture, Section, Table
from fleetenv.report.style import CONTRAST, GOOD, MUTED, panels, year_axis
from fleetenv.results import shows
from fleetenv.text import listing, number, percent

TITLE = "Catch advice"
RULES = {
    "rfb": "ICES's rfb rule",
    "rb": "ICES's rb rule",
    "chr": "ICES's chr rule",
    "slope": "The slope rule",
    "hockey-stick": "The hockey-stick rule",
    "replacement": "The replacement rule",
}
NOTES = {
    "rfb": "ICES gives this advice every second year, and holds it for two years.",
    "rb": "ICES gives this advice every second year. The rule has no target: it is a last resort, "
    "and lowers the catch each time unless the index rises fast.",
    "slope": "The rule has no target: it keeps a steady stock where it is, however low that is.",
    "replacement": "The replacement yield is the catch that would have left the stock unchanged.",
}
PANELS = {
    "index": ("Index", {"trigger": "Trigger"}),
    "b_over_bmsy": ("B/Bmsy", {"trigger": "Trigger", "limit": "Limit"}),
    "mean_length": ("Mean length of the catch", {"reference_length": "Reference length"}),
    "harvest_rate": ("Catch over index", {"harvest_rate": "H"}),
}
"""For each series: its title, and the levels that it is held against."""
KEPT_LEVELS = ("first_capture_length", "reference_length")


@shows(CatchAdvice)
def advice_section(advice: CatchAdvice) -> Section:
    """The sum first, as an advice sheet sets it out."""
    if advice.withheld:
        return Section(TITLE, advice.withheld)
    headers = {"factor": "Factor", "value": "Value", "meaning": "What it is"}
    formats = {"value": partial(number, digits=4)}
    blocks: list[Block] = [
        Table("Each factor of the rule, and the advice.", _sum(advice), headers, formats),
        Picture("rule", "What the rule saw, and the catch that it advises.", lambda: _plot(advice)),
        Paragraph(_notes(advice)),
    ]
    return Section(TITLE, _finding(advice), blocks)


def _mass(advice: CatchAdvice, value: float) -> str:
    return f"{number(value)} {advice.unit}".rstrip()


def _finding(advice: CatchAdvice) -> str:
    rule = RULES[advice.rule]
    if advice.model:
        rule += f", on {MODEL_TITLES[advice.model]},"
    catch = f"a catch of {_mass(advice, advice.catch_advice)}"
    text = f"{rule} advises {catch if advice.catch_advice else 'no catch'} in {advice.year}"
    if advice.change is not None and advice.catch_advice:
        text += f", {_change(advice.change)} the last advice"
    if advice.limited_by:
        dead = " of dead catch" if advice.discard_survival else ""
        side = "rise" if advice.limited_by == "max_rise" else "cut"
        return (
            f"{text}. That is the largest {side} allowed: with no limit, the rule gives "
            f"{_mass(advice, advice.product)}{dead}."
        )
    if advice.below_trigger:
        lifted = "" if advice.last_advice is None else ", so the change is not limited"
        return f"{text}. The stock is under the rule's trigger{lifted}."
    return f"{text}."


def _change(share: float) -> str:
    if abs(share) < 0.0005:
        return "the same as"
    size = percent(abs(share)) if share < 0.99 else f"{share:.0%}"
    return f"{size} {'more' if share > 0 else 'less'} than"


def _sum(advice: CatchAdvice) -> pd.DataFrame:
    """The factors, and then each stage from their product to the advice."""
    rows = [("Product", advice.product, " × ".join(advice.factors.factor))]
    if advice.limited_by:
        stages = [f"the product, held within {advice.limited_by} of the last advice"]
    else:
        stages = ["the product"]
    if advice.discard_survival:
        stages.append(f"with the {percent(advice.discard_survival)} of discards that live added")
    rows.append(("Advice", advice.catch_advice, ", ".join(stages)))
    if advice.landings is not None and advice.discard_rate is not None:
        landed = f"the advice, less the {percent(advice.discard_rate)} that is discarded"
        rows.append(("Landings", advice.landings, landed))
    return pd.concat([advice.factors, pd.DataFrame(rows, columns=advice.factors.columns)])


def _notes(advice: CatchAdvice) -> str:
    sentences = [NOTES.get(advice.rule, "")]
    if advice.rule in ("rfb", "rb", "chr"):
        lengths = [
            f"{name} = {advice.levels[name]:g}" for name in KEPT_LEVELS if name in advice.levels
        ]
        kept = listing(["the trigger's year", *lengths])
        sentences.append(f"Keep {kept} the same when the rule is next used.")
    sentences.append("The rule was applied as it was set, and was not tested for this stock.")
    return " ".join(sentences).strip()


def _plot(advice: CatchAdvice) -> Figure:
    series = advice.series.set_index("year")
    shown = [name for name in PANELS if name in series]
    has_catch = "catch" in series
    figure, axes = panels(len(shown) + has_catch, 2, 2.5)
    for panel, name in zip(axes, shown, strict=False):
        title, levels = PANELS[name]
        panel.plot(series[name].dropna(), "o-")
        for (level, label), colour in zip(levels.items(), (CONTRAST, MUTED), strict=False):
            if level in advice.levels:
                panel.axhline(advice.levels[level], color=colour, linestyle="--", label=label)
        panel.set_title(title)
        if name != "mean_length":
            panel.set_ylim(bottom=0)
    if has_catch:
        _draw_catches(axes[-1], advice, series)
    for panel in axes:
        year_axis(panel, 6)
        panel.yaxis.set_major_formatter("{x:,.12g}")
        if panel.get_legend_handles_labels()[0]:
            panel.legend()
    return figure


def _draw_catches(panel: Axes, advice: CatchAdvice, series: pd.DataFrame) -> None:
    catch = series.catch.dropna()
    panel.bar(catch.index, catch, color=MUTED, alpha=0.6)
    panel.bar(advice.year, advice.catch_advice, color=GOOD, label=f"Advice for {advice.year}")
    if "replacement_yield" in series:
        panel.plot(series.replacement_yield.dropna(), label="Replacement yield")
    panel.set_title(f"Catch ({advice.unit})" if advice.unit else "Catch")
    panel.margins(y=0.3)  # room for the legend

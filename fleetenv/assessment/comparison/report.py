"""Whether the models agree, with one table and one figure for each stock."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fleetenv.assessment.comparison.compare import LARGEST_RATIO, LARGEST_RATIO_ACROSS_ONE
from fleetenv.assessment.comparison.result import MASSES, QUANTITIES, STATUS, ModelComparison
from fleetenv.assessment.model_output import MODEL_TITLES
from fleetenv.report.blocks import Block, Paragraph, Picture, Section, Table
from fleetenv.report.style import MUTED, PALETTE, panels, year_axis
from fleetenv.results import shows
from fleetenv.text import listing, number, percent

TITLE = "Models side by side"
METHOD = (
    f"Two models disagree if one estimate is over {LARGEST_RATIO:g} times the other; or over "
    f"{LARGEST_RATIO_ACROSS_ONE:g} times, where B/Bmsy or F/Fmsy lies on different sides of 1. "
    "Each interval holds only if its own model is right. A production model's biomass is the part "
    "that is open to fishing; the other models' is the spawners, where their data allow."
)


@shows(ModelComparison)
def comparison_section(comparison: ModelComparison) -> Section:
    """The verdict leads, since it opens the report."""
    alone = listing(map(_title, comparison.alone))
    if comparison.agree is None:
        if len(comparison.alone) < 2:
            return Section(TITLE, "Nothing is compared: fewer than two models give a status.")
        reason = (
            f"{alone} cannot be matched by their catches, and are taken to be of different stocks"
        )
        return Section(TITLE, f"Nothing is compared: {reason}.")
    findings: list[str] = []
    blocks: list[Block] = []
    for stock, unit in enumerate(comparison.units, start=1):
        status, pairs, history = (
            table[table.stock == stock]
            for table in (comparison.status, comparison.pairs, comparison.history)
        )
        findings.append(_finding(status, pairs, history))
        year = int(status.year.iloc[0])
        caption = f"Each model's history, with any 95% intervals. The dotted line marks {year}."
        name = "models" if stock == 1 else f"models_{stock}"
        blocks += [
            _table(status, pairs, unit),
            Picture(name, caption, partial(_plot, history, year, unit)),
        ]
    others = f" Not compared, because the catches differ: {alone}." if alone else ""
    return Section(TITLE, " ".join(findings), [*blocks, Paragraph(METHOD + others)])


def _title(model: str) -> str:
    return MODEL_TITLES.get(model, f"'{model}'")


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _label(quantity: str, unit: str) -> str:
    label = _capital(QUANTITIES[quantity])
    return f"{label} ({unit})" if unit and quantity in MASSES else label


def _value(quantity: str, value: float) -> str:
    if quantity == "depletion":
        return percent(value)
    return number(value) if quantity in MASSES else f"{value:.2f}"


def _finding(status: pd.DataFrame, pairs: pd.DataFrame, history: pd.DataFrame) -> str:
    models, year = list(status.model.unique()), int(status.year.iloc[0])
    names = _capital(listing(map(_title, models)))
    estimates = status.pivot(index="model", columns="quantity", values="estimate").loc[models]
    disputed = list(pairs.quantity[pairs.disagree].unique())
    if not disputed:
        compared = listing(QUANTITIES[quantity] for quantity in status.quantity.unique())
        within = f"{LARGEST_RATIO - 1:.0%}"
        return f"{names} agree on {year}, to within {within} in {compared}."
    differences = "; ".join(_difference(name, estimates[name]) for name in disputed)
    sentences = [f"{names} disagree on {year}: {differences}."]
    sentences += _sides(estimates)
    if "b_over_bmsy" in disputed:
        sentences += _where_bmsy_lies(estimates) + _later_status(history, year)
    return " ".join(sentences)


def _difference(quantity: str, estimates: pd.Series) -> str:
    """The values are in the order of the models; those that lack one are passed over by name."""
    values = [_value(quantity, value) for value in estimates.dropna()]
    if estimates.isna().any():
        values = [
            f"{v} in {_title(m)}" for v, m in zip(values, estimates.dropna().index, strict=True)
        ]
    return f"{QUANTITIES[quantity]} is {listing(values)}"


def _sides(estimates: pd.DataFrame) -> list[str]:
    """Whether the models at least give the same status."""
    alike, split = [], []
    for quantity, subject, level in zip(STATUS, ("the stock", "F"), ("Bmsy", "Fmsy"), strict=True):
        if quantity in estimates:
            below = estimates[quantity].dropna() < 1
            if below.nunique() > 1:
                split.append(f"{subject} is under {level}")
            else:
                alike.append(f"{subject} is {'under' if below.all() else 'over'} {level}")
    if split:
        return [f"They differ on whether {listing(split)}."]
    return [f"They do agree that {listing(alike)}."] if alike else []


def _where_bmsy_lies(estimates: pd.DataFrame) -> list[str]:
    """B/Bmsy is depletion over Bmsy/K, and the second is often an assumption."""
    both = estimates[["b_over_bmsy", "depletion"]].dropna()
    share = both.depletion / both.b_over_bmsy
    lowest, highest = both.b_over_bmsy.idxmin(), both.b_over_bmsy.idxmax()
    gap = np.log(both.b_over_bmsy[highest] / both.b_over_bmsy[lowest])
    if np.log(share[lowest] / share[highest]) < gap / 2:
        return []
    return [f"The main cause is that they put Bmsy at {listing(map(percent, share))} of unfished."]


def _later_status(history: pd.DataFrame, year: int) -> list[str]:
    """A model that runs on has another figure in its own finding."""
    last = history[history.quantity == "b_over_bmsy"].groupby("model", sort=False).tail(1)
    return [
        f"{_capital(_title(row.model))}'s own B/Bmsy of {row.estimate:.2f} is for {row.year}."
        for row in last[last.year > year].itertuples()
    ]


def _table(status: pd.DataFrame, pairs: pd.DataFrame, unit: str) -> Table:
    # Columns go by number, since a user's name for a model may be any text.
    columns = {model: f"model_{i}" for i, model in enumerate(status.model.unique())}
    rows: dict[str, dict[str, str]] = {}
    for row in status.itertuples():
        text = _value(row.quantity, row.estimate)
        if pd.notna(row.lower):
            text += f" ({_value(row.quantity, row.lower)} to {_value(row.quantity, row.upper)})"
        rows.setdefault(row.quantity, {})[columns[row.model]] = text
    for quantity, cells in rows.items():
        cells["quantity"] = _label(quantity, unit)
        cells["verdict"] = _verdict(pairs[pairs.quantity == quantity])
    titles = {
        column: _capital(_title(model).removeprefix("the ")) for model, column in columns.items()
    }
    caption = f"The models in {status.year.iloc[0]}, with any 95% intervals."
    headers = {"quantity": "Quantity", **titles, "verdict": "Verdict"}
    return Table(caption, pd.DataFrame(rows.values()), headers)


def _verdict(pairs: pd.DataFrame) -> str:
    disputes = pairs[pairs.disagree]
    if disputes.empty:
        return "agree"
    return "DISAGREE" if disputes.intervals_overlap.all() else "DISAGREE; the intervals are apart"


def _plot(history: pd.DataFrame, year: int, unit: str) -> Figure:
    quantities = [name for name in history.quantity.unique() if name != "msy"]
    colours = {name: PALETTE[i % len(PALETTE)] for i, name in enumerate(history.model.unique())}
    figure, axes = panels(len(quantities), 2, 2.4, sharex=True)
    lines = {}
    for panel, quantity in zip(axes, quantities, strict=True):
        drawn = history[history.quantity == quantity]
        for model, rows in drawn.groupby("model", sort=False):
            colour = colours[model]
            panel.fill_between(rows.year, rows.lower, rows.upper, color=colour, alpha=0.15, lw=0)
            [lines[model]] = panel.plot(rows.year, rows.estimate, color=colour)
        if quantity in STATUS:
            panel.axhline(1, color=MUTED, linewidth=0.8)
        panel.axvline(year, color=MUTED, linestyle=":")
        # A wide interval must not flatten the estimates.
        top = min(panel.get_ylim()[1], 2 * drawn.estimate.max())
        panel.set(title=_label(quantity, unit), ylim=(0, top))
        panel.yaxis.set_major_formatter("{x:,.12g}")
        year_axis(panel, 6)
    labels = [_capital(_title(model).removeprefix("the ")) for model in lines]
    figure.legend(list(lines.values()), labels, loc="outside upper center", ncols=3)
    return figure

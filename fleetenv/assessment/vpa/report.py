"""The stock that a virtual population analysis rebuilds, and what its last years rest on."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fleetenv.assessment.vpa.cautions import MOSTLY
from fleetenv.assessment.vpa.result import MEASURES, Vpa
from fleetenv.report.blocks import Block, Paragraph, Picture, Section, Table
from fleetenv.report.style import CONTRAST, ESTIMATE, MUTED, TRUTH, panels, year_axis
from fleetenv.results import shows
from fleetenv.text import number, percent

METHODS = {
    "exact": "by solving the catch equation",
    "pope": "with Pope's approximation",
    "maccall": "with MacCall's approximation",
}
TUNED_TO = {
    "given": "given",
    "effort": "tuned to effort",
    "indices": "tuned to indices of biomass",
    "indices_at_age": "tuned to indices at age",
}
STOCK_HEADERS = {
    "year": "Year",
    "biomass_t": "Biomass (t)",
    "spawning_biomass_t": "Spawning biomass (t)",
    "recruits": "Recruits",
    "catch_t": "Catch (t)",
    "mean_f": "Mean F",
    "terminal_share": "Share set by terminal F",
}
UNUSABLE_RHO = (-0.5, 1.0)
"""Beyond these, last-year estimates have been out by a factor of two."""


@shows(Vpa)
def vpa_section(vpa: Vpa, truth: pd.DataFrame | None = None) -> Section:
    """The history first, then the tuning and the catches behind it."""
    history = (
        "The stock, its recruits and its fishing mortality. In shaded years, over half of the "
        "stock follows from the terminal F."
    )
    if vpa.m_sensitivity is not None:
        history += " Dashed lines are the same analysis with other values of M."
    if vpa.retrospective is not None:
        history += " Grey lines leave out the last years of data, and end in a dot."
    evidence = "Catch at age (circle areas), selectivity, and the agreement with any tuning series."
    headers = {
        column: text for column, text in STOCK_HEADERS.items() if vpa.stock[column].notna().any()
    }
    formats = {"mean_f": ".2f", "terminal_share": ".0%"}
    blocks: list[Block] = [
        Picture("stock", history, partial(_history, vpa, truth)),
        Paragraph(_method(vpa)),
        Picture("evidence", evidence, partial(_evidence, vpa)),
        *_tuning_at_age(vpa),
        Table(f"The stock by year. {_times(vpa)}", vpa.stock, headers, formats),
    ]
    finding = _finding(vpa)
    return Section("Virtual population analysis", finding, blocks)


def _moment(time: float) -> str:
    named = {0: "at the start", 0.5: "in the middle", 1: "at the end"}
    return named.get(time, f"after {percent(time)}")


def _times(vpa: Vpa) -> str:
    text = f"Biomass is {_moment(vpa.biomass_time)} of the year"
    if vpa.spawning_time != vpa.biomass_time:
        text += f", and spawning biomass {_moment(vpa.spawning_time)} of it"
    return f"{text}."


def _tuning_at_age(vpa: Vpa) -> list[Block]:
    if vpa.tuning is None or vpa.catchability is None or vpa.survivors is None:
        return []
    residuals = (
        "Each index against the analysis. A circle's area is the size of ln(observed / fitted): "
        "blue where the index is higher, and orange where it is lower."
    )
    fit = {"series": "Index", "age": "Age", "q": "q", "se_log": "SE of ln index", "years": "Years"}
    survivors = {
        "age": "Age",
        "survivors": "Survivors",
        "f": "F",
        "shrinkage_share": "Weight of shrinkage",
    }
    return [
        Picture("residuals", residuals, partial(_residuals_at_age, vpa.tuning)),
        Table("The fit of each index at each age.", vpa.catchability, fit, {"age": ".0f"}),
        Table(
            f"The cohorts of {vpa.last_year}, at that year's end.",
            vpa.survivors,
            survivors,
            {"f": ".2f", "shrinkage_share": ".0%"},
        ),
    ]


def _finding(vpa: Vpa) -> str:
    size, what = vpa.stock.set_index("year")[vpa.measure], MEASURES[vpa.measure]
    unit = " t" if vpa.measure.endswith("_t") else ""
    peak = size.idxmax()
    last = float(f"{size.iloc[-1]:.3g}")
    share = f"{percent(size.iloc[-1] / size.max())} of its highest ({peak})"
    times = {"spawning_biomass_t": vpa.spawning_time, "biomass_t": vpa.biomass_time}
    when = f"{_moment(times.get(vpa.measure, 0))} of {vpa.last_year}"
    text = (
        f"The {what} {when} is {number(last)}{unit}, "
        f"{'its highest' if peak == vpa.last_year else share}, and mean F at {_ages(vpa)} is "
        f"{vpa.mean_f:.2f}."
    )
    if vpa.tuned_to == "given":
        return f"{text} Both follow from the terminal F that was given, and not from the data."
    rho = (vpa.mohn_rho or {}).get(vpa.measure, 0)
    if not UNUSABLE_RHO[0] < rho < UNUSABLE_RHO[1]:
        return (
            f"These data do not fix the stock in {vpa.last_year}: in earlier years, the last "
            f"estimate was on average {number(1 + rho, 2)} times what later data showed. {text}"
        )
    return text


def _ages(vpa: Vpa) -> str:
    first, last = vpa.f_ages
    return f"age {first}" if first == last else f"ages {first}–{last}"


def _method(vpa: Vpa) -> str:
    text = (
        f"Each cohort was traced back from its last catch {METHODS[vpa.method]}, with a mean M of "
        f"{number(vpa.m, 2)} and {'a' if vpa.plus_group else 'no'} plus group. Fully selected F "
        f"in {vpa.last_year} was {TUNED_TO[vpa.tuned_to]}: {vpa.terminal_f:.2f}"
    )
    if np.isfinite([vpa.terminal_f_lower, vpa.terminal_f_upper]).all():
        text += (
            f" (95% interval {vpa.terminal_f_lower:.2f} to {vpa.terminal_f_upper:.2f}, if the "
            "catches and M are exact)"
        )
    if vpa.mohn_rho and vpa.measure in vpa.mohn_rho:
        rho = vpa.mohn_rho[vpa.measure]
        text += f". Mohn's ρ for the {MEASURES[vpa.measure]} is {rho:+.2f}"
    return f"{text}."


def _history(vpa: Vpa, truth: pd.DataFrame | None) -> Figure:
    unit = " (t)" if vpa.measure.endswith("_t") else ""
    titles = {
        vpa.measure: MEASURES[vpa.measure].capitalize() + unit,
        "recruits": f"Recruits at age {vpa.selectivity.age.iloc[0]}",
        "mean_f": f"Mean F, {_ages(vpa)}",
    }
    figure, axes = panels(3, 1, 1.9, sharex=True)
    for panel, (column, title) in zip(axes, titles.items(), strict=True):
        _draw_estimates(panel, vpa, column)
        if truth is not None and column in truth:
            panel.plot(truth.year, truth[column], ":", color=TRUTH, label="Simulated truth")
        # A wild peel must not flatten the estimate.
        panel.set(title=title, ylim=(0, min(panel.get_ylim()[1], 2.5 * vpa.stock[column].max())))
        panel.yaxis.set_major_formatter("{x:,.12g}")
    year_axis(axes[-1])
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure


def _draw_estimates(panel: Axes, vpa: Vpa, column: str) -> None:
    stock = vpa.stock
    for year in stock.year[stock.terminal_share > MOSTLY]:
        panel.axvspan(year - 0.5, year + 0.5, color=MUTED, alpha=0.15, linewidth=0)
    panel.plot(stock.year, stock[column], linewidth=2, zorder=3, label=f"M = {number(vpa.m, 2)}")
    if vpa.m_sensitivity is not None:
        for m, rows in vpa.m_sensitivity.groupby("m"):
            panel.plot(rows.year, rows[column], "--", linewidth=1, label=f"M = {number(m, 2)}")
    if vpa.retrospective is not None:
        for _, rows in vpa.retrospective.groupby("peel"):
            panel.plot(rows.year, rows[column], "o-", color=MUTED, linewidth=0.8, markevery=[-1])


def _residuals_at_age(tuning: pd.DataFrame) -> Figure:
    surveys = list(tuning.dropna(subset="age").groupby("series", sort=False))
    figure, axes = panels(len(surveys), 1, 1.9, sharex=True)
    for panel, (name, rows) in zip(axes, surveys, strict=True):
        residual = np.log(rows.observed / rows.fitted)
        colours = np.where(residual > 0, ESTIMATE, CONTRAST)
        panel.scatter(rows.year, rows.age, 150 * residual.abs(), colours, alpha=0.7, linewidths=0)
        panel.set(
            title=f"{name} (largest residual {residual.abs().max():.2f})",
            ylabel="Age",
            ylim=(rows.age.min() - 0.6, rows.age.max() + 0.6),
        )
        panel.locator_params("y", integer=True, min_n_ticks=1)
    year_axis(axes[-1])
    return figure


def _evidence(vpa: Vpa) -> Figure:
    tuning = []
    if vpa.tuning is not None:
        without_ages = vpa.tuning[vpa.tuning.reindex(columns=["age"]).age.isna()]
        tuning = list(without_ages.groupby("series", sort=False))
    profile_panels = 0 if vpa.profile is None else 1
    figure, axes = panels(2 + len(tuning) + profile_panels, 2, 2.4)
    catches, selection, *others = axes
    cells = vpa.at_age
    catches.scatter(cells.year, cells.age, 60 * cells.catch / cells.catch.max(), linewidths=0)
    catches.set(title="Catch at age", ylabel="Age")
    catches.locator_params("y", integer=True)
    year_axis(catches, 6)
    selection.plot(vpa.selectivity.age, vpa.selectivity.selectivity, "o-")
    selection.set(title="Selectivity", xlabel="Age", ylim=(0, None))
    selection.locator_params("x", integer=True)
    for panel, (name, rows) in zip(others, tuning, strict=False):
        panel.plot(rows.year, rows.observed, "o", color=CONTRAST, label="Observed")
        panel.plot(rows.year, rows.fitted, color=ESTIMATE, label="From the analysis")
        panel.set(title=f"Tuning: {name}", ylim=(0, None))
        panel.legend()
        year_axis(panel, 6)
    if vpa.profile is not None:
        near = vpa.profile[vpa.profile.deviance < max(25, *vpa.profile.deviance.nsmallest(5))]
        axes[-1].plot(near.terminal_f, near.deviance)
        axes[-1].set(title="Misfit to the indices", xlabel="Terminal F", ylabel="Rise in deviance")
    return figure

"""The monthly model's section: the risk of each effort and season, then the model behind it."""

import calendar
from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from fleetenv.assessment.effort_risk import report as advice
from fleetenv.assessment.fitting.report import from_zero
from fleetenv.assessment.monthly_model.result import MonthlyModel
from fleetenv.report import style
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section, Table
from fleetenv.results import shows
from fleetenv.text import listing, percent

_ESTIMATORS = {
    "least-squares": "least squares over all months",
    "published": "regression on the months with immigration",
}


@shows(MonthlyModel)
def monthly_section(result: MonthlyModel, truth: pd.DataFrame | None = None) -> Section:
    """Risk and status first; or, where there can be none, the reason and its evidence."""
    titles = {"q": "q", "immigration": advice.with_unit(result, "Monthly immigration")}
    blocks = [
        *advice.advice_blocks(result, truth),
        *_seasons(result),
        *_model(result, titles | {"sigma": "σ, in CPUE's unit"}),
        *advice.sensitivity_blocks(result, titles),
    ]
    finding = advice.finding(result, f"In the spawning season of {result.year}")
    return Section("Monthly model", finding, blocks)


def _seasons(result: MonthlyModel) -> Iterator[Block]:
    if result.seasons is None:
        return
    yield Heading("Closed seasons")
    now = result.seasons[result.seasons.multiple == 1]
    headers = {
        "season": "Season",
        "change": "Year's effort",
        "catch": advice.with_unit(result, "Catch"),
        "risk": "Risk",
        "depletion": "Final / pristine",
    }
    yield Table(
        "Each season at the current effort of the other months: a closure displaces none.",
        now.assign(change=now.effort / result.current_effort - 1),
        headers,
        {"change": "+z.1%", "risk": percent, "depletion": percent},
    )
    caption = "Each season's pattern of effort, and its risk and median catch."
    yield Picture("seasons", caption, partial(_draw_seasons, result))


def _model(result: MonthlyModel, titles: dict[str, str]) -> Iterator[Block]:
    options = result.options
    lowest, highest = min(options.loss_rate), max(options.loss_rate)
    rates = f"{lowest:g}" if lowest == highest else f"{lowest:g} to {highest:g}"
    yield Heading("The model")
    yield Paragraph(
        f"CPUE is taken to measure the biomass exactly, and was fitted to {result.pairs:,} pairs "
        f"of successive months by {_ESTIMATORS[options.estimator]}. Assumed: a loss rate of "
        f"{rates} a year; immigration in {_named(options.immigration_months)}; spawning in "
        f"{_named(options.spawning_months)}; threshold τ = {options.threshold:g}."
    )
    yield advice.estimates_table(result, titles)
    yield Table(
        "The fit by each estimator.",
        result.estimators,
        {"estimator": "Estimator", **titles},
        {"estimator": lambda name: _ESTIMATORS[name]},
    )
    caption = (
        "CPUE, and its prediction from the month before; so a close fit is no sign of skill. "
        "Residuals that keep one sign in a month suggest other months of immigration."
    )
    yield Picture("fit", caption, partial(_draw_fit, result.months))


def _named(months: Sequence[int]) -> str:
    return listing((calendar.month_abbr[month] for month in months), most=12)


def _draw_seasons(result: MonthlyModel) -> Figure:
    assert result.pattern is not None
    assert result.seasons is not None
    figure, (months, risk, catch) = style.panels(3, 3, 2.6)
    for place, (_, rows) in enumerate(result.pattern.groupby("season", sort=False)):
        line = advice.line_style(place)
        months.plot(rows.month, rows.relative, marker="o", markersize=2.5, **line)
    months.set(title="Effort over the busiest month's", ylim=0)
    months.set_xticks(range(1, 13), [name[0] for name in calendar.month_abbr[1:]])
    advice.draw_risk_and_catch(
        [risk, catch], result, result.seasons, "season", "multiple", "Effort over current"
    )
    figure.legend(handles=risk.lines, loc="outside lower center", ncols=4)
    return figure


def _draw_fit(months: pd.DataFrame) -> Figure:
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

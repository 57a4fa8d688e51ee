"""The order and wording of the monthly model's section."""

import calendar
from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from fleetenv.assessment.fitting import report as fitting
from fleetenv.assessment.two_period.report import advice, figures
from fleetenv.assessment.two_period.result import MonthlyModel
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
    titles = {"q": "q", "immigration": f"Monthly immigration{advice.unit(result)}"}
    others = list(advice.sensitivity_blocks(result, titles))
    blocks = [
        *advice.effort_blocks(result),
        *advice.status_picture(result, truth),
        fitting.checklist_table(result.checklist),
        *_seasons(result),
        Heading("The model"),
        *_model(result, titles | {"sigma": "σ, in CPUE's unit"}),
        *([Heading("Other assumptions"), *others] if others else []),
    ]
    finding = advice.finding(result, f"In the spawning season of {result.year}")
    return Section("Monthly model", finding, blocks)


def _seasons(result: MonthlyModel) -> Iterator[Block]:
    if (seasons := result.seasons) is None:
        return
    yield Heading("Closed seasons")
    now = seasons[seasons.multiple == 1]
    shares = {"risk": "Risk", "depletion": "Final / pristine"}
    yield Table(
        "Each season at the current effort of the other months: a closure displaces none.",
        now.assign(change=now.effort / result.current_effort - 1),
        {"season": "Season", "change": "Year's effort", "catch": f"Catch{advice.unit(result)}"}
        | shares,
        {"change": "+z.1%", **dict.fromkeys(shares, percent)},
    )
    caption = "Each season's pattern of effort, and its risk and median catch."
    yield Picture("seasons", caption, partial(figures.seasons, result, seasons))


def _model(result: MonthlyModel, titles: dict[str, str]) -> Iterator[Block]:
    options = result.options
    rates = " to ".join(f"{g:g}" for g in sorted({min(options.loss_rate), max(options.loss_rate)}))
    yield Paragraph(
        f"CPUE is taken to measure the biomass exactly, and was fitted to {result.pairs:,} pairs "
        f"of successive months by {_ESTIMATORS[options.estimator]}. Assumed: a loss rate of "
        f"{rates} a year; immigration in {_named(options.immigration_months)}; spawning in "
        f"{_named(options.spawning_months)}; threshold τ = {options.threshold:g}."
    )
    yield advice.estimates(result, titles)
    headers, formats = {"estimator": "Estimator", **titles}, {"estimator": _ESTIMATORS.__getitem__}
    yield Table("The fit by each estimator.", result.estimators, headers, formats)
    caption = (
        "CPUE, and its prediction from the month before; so a close fit is no sign of skill. "
        "Residuals that keep one sign in a month suggest other months of immigration."
    )
    yield Picture("fit", caption, partial(figures.monthly_fit, result.months))


def _named(months: Sequence[int]) -> str:
    return listing((calendar.month_abbr[month] for month in months), most=12)

"""The two-period model's section: the risk of each effort, then the model behind it."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fleetenv.assessment.effort_risk import report as advice
from fleetenv.assessment.fitting import report as fitting
from fleetenv.assessment.two_period.diagnostics import HARD_FISHED
from fleetenv.assessment.two_period.options import TwoPeriodOptions
from fleetenv.assessment.two_period.result import TwoPeriod
from fleetenv.report import style
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section
from fleetenv.results import shows
from fleetenv.text import listing

_PARAMETERS = {
    "R": "Recruitment R",
    "loss_rate": "Loss rate g",
    "threshold": "Threshold τ",
    "initial_depletion": "First biomass / K",
    "cpue_exponent": "CPUE exponent γ",
    "disturbance_exponent": "Disturbance exponent N",
    "recruitment_sd": "Recruitment's sd, in logs",
    "catch_link": "Link of the catch to the stock, λ",
    "effort_growth": "Effort over the year before's",
    "effort_sd": "Yearly change in effort (scale, in logs)",
}


@shows(TwoPeriod)
def two_period_section(result: TwoPeriod, truth: pd.DataFrame | None = None) -> Section:
    """Risk and status first; or, where there can be none, the reason and its evidence."""
    effort_name = f"{result.fleet} effort" if result.catches.fleet.nunique() > 1 else "effort"
    if truth is not None:
        truth = truth[truth.year.between(result.catches.year.min(), result.year)]
    blocks = [
        *advice.advice_blocks(result, truth, effort_name),
        *_model(result, truth),
        *_fit(result),
        *advice.sensitivity_blocks(result, {"R": advice.with_unit(result, "R")}),
    ]
    caution = HARD_FISHED if HARD_FISHED in result.warnings else ""
    finding = advice.finding(result, f"At the start of {result.year}", effort_name, caution)
    return Section("Two-period model", finding, blocks)


def _model(result: TwoPeriod, truth: pd.DataFrame | None) -> Iterator[Block]:
    yield Heading("The model")
    yield Paragraph(_description(result))
    titles = _PARAMETERS | {"R": advice.with_unit(result, _PARAMETERS["R"])}
    yield advice.estimates_table(result, titles)
    if result.equilibrium is None:
        return
    peak = advice.amount(result, result.equilibrium.catch.iloc[-1])
    caption = (
        "The stock, its catches, and the equilibria of an annual model with the same R, g and τ. "
        f"Its yield peaks at {peak}, and any higher effort drives the stock to zero. It has no "
        "disturbance and no uncertainty, so that peak is no catch limit."
    )
    yield Picture("biomass", caption, partial(_draw_history, result, truth))


def _description(result: TwoPeriod) -> str:
    options = result.options
    fitted = listing((name for name, index in options.indices.items() if index.weight), most=20)
    harm = f"; {result.fleet} fishing then lowers the next year's" if options.disturbance else ""
    if options.state_space:
        errors = "random variation in recruitment as well as in the indices"
    else:
        errors = "all error in the indices"
    return (
        f"Recruitment comes in {options.periods[1]}{harm}. The model was fitted to {fitted}, with "
        f"{errors}. Assumed: {'; '.join(_assumptions(options)) or 'nothing more'}."
    )


def _assumptions(options: TwoPeriodOptions) -> Iterator[str]:
    settings = ["loss_rate", "threshold", "initial_depletion", "cpue_exponent"]
    if options.disturbance:
        settings.append("disturbance_exponent")
    for name in settings:
        value = getattr(options, name)
        if value != "estimate":
            yield f"{name} = {value:g}"
    if options.recruitment_sd:
        yield f"recruitment_sd = {options.recruitment_sd:g}"
    for name, (lower, upper) in options.bounds.items():
        yield f"{name} from {lower:,.10g} to {upper:,.10g}"
    for name, prior in options.priors.items():
        yield f"a prior on {name} with median {prior.median:,.10g} and log sd {prior.sd_log:g}"


def _fit(result: TwoPeriod) -> Iterator[Block]:
    yield Heading("How well it fits")
    yield fitting.index_fits(result.residuals)
    yield fitting.profiles(result.profiles, _PARAMETERS)
    if result.scan.is_mode.sum() > 1:
        caption = "The likelihood has several modes in R. The lowest is the estimate."
        yield Picture("scan", caption, partial(_draw_scan, result.scan))
    if result.retrospective.last_year.nunique() > 1 and not result.withheld:
        titles = {"depletion": "Spawning biomass / pristine"}
        yield fitting.retrospective(result.retrospective, titles, {"depletion": result.mohns_rho})
    if not result.hindcast.empty:
        fitted = result.hindcast[result.hindcast["index"].isin(result.index_tests["index"])]
        yield fitting.hindcast(fitted, result.residuals, result.index_tests)


def _draw_history(result: TwoPeriod, truth: pd.DataFrame | None) -> Figure:
    assert result.biomass is not None
    assert result.equilibrium is not None
    figure, (spawning, recruits, catch, equilibrium) = style.panels(4, 2, 2.4)
    for axes, column, title in (
        (spawning, "spawning_biomass", "Spawning biomass at the start of the year"),
        (recruits, "recruits", "Recruitment"),
    ):
        fitting.draw_band(axes, result.biomass, column)
        axes.set_title(advice.with_unit(result, title))
        if truth is not None and column in truth:
            axes.plot(truth.year, truth[column], **advice.TRUTH_LINE)
            axes.legend(loc="lower left")
    _draw_catches(catch, result)

    curve = result.equilibrium
    equilibrium.plot(curve.fishing, curve.catch, marker="o", markevery=[-1])
    title = advice.with_unit(result, "Annual model: equilibrium catch")
    equilibrium.set(title=title, xlim=0, ylim=0)
    equilibrium.set_xlabel("qE, the catch over the mean biomass")
    equilibrium.yaxis.set_major_formatter(advice.NUMBER_TICKS)
    return figure


def _draw_catches(axes: Axes, result: TwoPeriod) -> None:
    by_fleet = result.catches.groupby(["year", "fleet"], sort=False).catch.sum().unstack()
    bottoms = by_fleet.cumsum(axis=1) - by_fleet
    for fleet in by_fleet:
        axes.bar(by_fleet.index, by_fleet[fleet], bottom=bottoms[fleet], label=f" {fleet}")
    axes.set_title(advice.with_unit(result, "Catch"))
    axes.legend(loc="upper left")
    style.year_axis(axes, most=7)
    axes.yaxis.set_major_formatter(advice.NUMBER_TICKS)


def _draw_scan(scan: pd.DataFrame) -> Figure:
    figure = style.new_figure(2.8)
    axes = figure.subplots()
    modes = scan[scan.is_mode]
    axes.plot(scan.R, scan.rise, color=style.TRUTH)
    axes.plot(modes.R, modes.rise, "o", color=style.CONTRAST)
    axes.set(xscale="log", xlabel="Recruitment R", ylabel="Rise in −ln likelihood")
    axes.set_ylim(-0.5, 2 * modes.rise.max() + 4)
    style.log_axis(axes.xaxis)
    return figure

"""The order and wording of the two-period model's section."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from fleetenv.assessment.fitting import report as fitting
from fleetenv.assessment.two_period.report import advice, figures
from fleetenv.assessment.two_period.result import TwoPeriod
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section
from fleetenv.results import shows
from fleetenv.text import listing, number

PARAMETERS = {
    "R": "Recruitment R",
    "loss_rate": "Loss rate g",
    "threshold": "Threshold τ",
    "initial_depletion": "First biomass / K",
    "cpue_exponent": "CPUE exponent γ",
    "disturbance_exponent": "Disturbance exponent N",
}


@shows(TwoPeriod)
def two_period_section(result: TwoPeriod, truth: pd.DataFrame | None = None) -> Section:
    """Risk and status first; or, where there can be none, the reason and its evidence."""
    whose = f"{result.fleet} " if result.catches.fleet.nunique() > 1 else ""
    if truth is not None:
        truth = truth[truth.year.between(result.catches.year.min(), result.year)]
    others = list(advice.sensitivity_blocks(result, {"R": f"R{advice.unit(result)}"}))
    blocks = [
        *advice.effort_blocks(result, whose),
        *advice.status_picture(result, truth),
        fitting.checklist_table(result.checklist),
        Heading("The model"),
        *_model(result, truth),
        Heading("How well it fits"),
        *_fit(result),
        *([Heading("Other assumptions"), *others] if others else []),
    ]
    finding = advice.finding(result, f"At the start of {result.year}", whose)
    return Section("Two-period model", finding, blocks)


def _model(result: TwoPeriod, truth: pd.DataFrame | None) -> Iterator[Block]:
    yield Paragraph(_description(result))
    yield advice.estimates(result, PARAMETERS | {"R": f"Recruitment R{advice.unit(result)}"})
    if (steady := result.equilibrium) is None:
        return
    peak = f"{number(steady.catch.iloc[-1])} {result.options.unit}".strip()
    caption = (
        "The stock, its catches, and the equilibria of an annual model with the same R, g and τ. "
        f"Its yield peaks at {peak}, and any higher effort drives the stock to zero. It has no "
        "disturbance and no uncertainty, so that peak is no catch limit."
    )
    yield Picture("biomass", caption, partial(figures.history, result, truth, advice.unit(result)))


def _description(result: TwoPeriod) -> str:
    options = result.options
    shown = [*PARAMETERS][1 : None if options.disturbance else -1]
    assumed = [
        f"{name} = {value:g}" for name in shown if (value := getattr(options, name)) != "estimate"
    ]
    assumed += [f"{name} from {a:,.10g} to {b:,.10g}" for name, (a, b) in options.bounds.items()]
    assumed += [
        f"a prior on {name} with median {prior.median:,.10g} and log sd {prior.sd_log:g}"
        for name, prior in options.priors.items()
    ]
    fitted = listing((name for name, index in options.indices.items() if index.weight), most=20)
    harm = f"; {result.fleet} fishing then lowers the next year's" if options.disturbance else ""
    return (
        f"Recruitment comes in {options.periods[1]}{harm}. The model was fitted to {fitted}, with "
        f"all error in the indices. Assumed: {'; '.join(assumed) or 'nothing more'}."
    )


def _fit(result: TwoPeriod) -> Iterator[Block]:
    yield fitting.index_fits(result.residuals)
    yield fitting.profiles(result.profiles, PARAMETERS)
    if result.scan.is_mode.sum() > 1:
        caption = "The likelihood has several modes in R. The lowest is the estimate."
        yield Picture("scan", caption, partial(figures.scan, result.scan))
    if result.retrospective.last_year.nunique() > 1 and not result.withheld:
        titles, rho = {"depletion": "Spawning biomass / pristine"}, {"depletion": result.mohns_rho}
        yield fitting.retrospective(result.retrospective, titles, rho)
    if len(result.hindcast):
        fitted = result.hindcast[result.hindcast["index"].isin(result.index_tests["index"])]
        yield fitting.hindcast(fitted, result.residuals, result.index_tests)

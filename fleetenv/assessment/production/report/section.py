"""The order and wording of the production model's section."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from fleetenv.assessment.fitting import report as fitting
from fleetenv.assessment.production.options import MODELS
from fleetenv.assessment.production.report import figures
from fleetenv.assessment.production.result import Production
from fleetenv.report.blocks import (
    Block,
    Paragraph,
    Picture,
    Section,
    Table,
    under_headings,
)
from fleetenv.results import shows
from fleetenv.text import count, listing, number, percent

STATUS = {"b_over_bmsy": "B/Bmsy", "h_over_hmsy": "H/Hmsy"}
PARAMETERS = {"initial_depletion": "First biomass / K", "shape": "Shape p"}
OF_INDICES = {"q": "Catchability q", "sigma": "Error σ", "extra_sd": "Extra error"}


@shows(Production)
def production_section(production: Production, truth: pd.DataFrame | None = None) -> Section:
    """Status and advice first; or, where there can be none, the reason and its evidence."""
    parts = {
        "": _status(production, truth),
        "Catch limits and risk": _advice(production),
        "The model": _model(production),
        "How well it fits": _fit(production),
        "Other assumptions": _sensitivities(production),
        "Pooled with other stocks": _pool(production),
        "Equilibrium estimators, for comparison only": _equilibria(production),
    }
    blocks = under_headings(parts)
    return Section("Production model", production.withheld or _finding(production), blocks)


def _finding(production: Production) -> str:
    year, last = production.year, production.biomass.iloc[-1]
    unit = f" {production.options.unit}".rstrip()
    flags = int((production.checklist.status == "flagged").sum())
    trip = "The data are a one-way trip, so this rests on what was assumed. "
    return (
        f"{trip * production.one_way_trip}At the start of {year} the stock is "
        f"{percent(production.depletion)} of its unfished size and {production.b_over_bmsy:.2f} "
        f"times Bmsy (95% interval {last.b_over_bmsy_lower:.2f} to {last.b_over_bmsy_upper:.2f}); "
        f"the harvest rate in {year - 1} was {production.h_over_hmsy:.2f} times Hmsy. MSY is "
        f"{number(production.msy)}{unit}, and the catch limit for {year} is "
        f"{number(production.catch_limit)}{unit}."
    ) + (f" The checklist has {count(flags, 'flag')}." if flags else "")


def _unit(production: Production) -> str:
    return f" ({production.options.unit})" if production.options.unit else ""


def _status(production: Production, truth: pd.DataFrame | None) -> Iterator[Block]:
    if production.kobe is not None:
        table = production.biomass
        caption = "The stock and its catches, with 95% intervals. H is catch over mean biomass."
        draw = partial(figures.status, table, production.msy, truth, _unit(production))
        yield Picture("biomass", caption, draw, also=["pdf"])
        at_end = table.assign(b_over_bmsy=table.b_over_bmsy.shift(-1))
        titles = STATUS | {"b_over_bmsy": "B/Bmsy at the year's end"}
        yield fitting.kobe(at_end, production.kobe, titles)
    yield fitting.checklist_table(production.checklist)


def _advice(production: Production) -> Iterator[Block]:
    limits, risk, future = production.limits, production.risk, production.projections
    if limits is None or risk is None or future is None:
        return
    yield Table(
        f"Quotas{_unit(production)} under each rule; the second year's follows from taking the "
        f"first. The limit is quota × (1 − {production.options.precaution:g} CV), and the first "
        "row's is the advice.",
        limits,
        {"rule": "Rule", "year": "Year", "quota": "Quota", "cv": "CV"}
        | {"lower": "Lower 95%", "upper": "Upper 95%", "limit": "Limit"},
    )
    caption = f"How uncertain the {limits.rule[0]} quota for {production.year} is."
    draw = partial(figures.ogive, production.ogive, production.catch_limit, _unit(production))
    yield Picture("ogive", caption, draw)
    end = future.year.max()
    chances = {"p_decline": "Decline", "p_below_bmsy": f"Under Bmsy in {end}"}
    chances |= {"p_exhausted": f"Exhausted by {end}"}
    yield Table(
        f"Risk, as shares of the replicates. The {limits.rule[0]} quotas change each year with the "
        "best estimate of the stock; every other catch, the catch limit too, is held at its "
        f"{production.year} value. A decline leaves the stock lower in two years and under Bmsy; "
        "the yearly change is over those two years.",
        risk,
        {"scenario": "Catches", "catch": f"In {production.year}", "yearly_change": "Yearly change"}
        | chances,
        {**dict.fromkeys(chances, percent), "yearly_change": "+z.1%"},
    )
    yield fitting.projections(production.biomass, future, "b_over_bmsy", "B/Bmsy")


def _model(production: Production) -> Iterator[Block]:
    yield Paragraph(_description(production))
    year, target = production.year, f"f{production.options.marginal_yield:g}"
    titles = PARAMETERS | {
        "process_sd": "Process error (sd of ln B)",
        "msy": "MSY",
        "b_msy": "Bmsy",
        "h_msy": "Hmsy",
        "b_target": f"Biomass at {target}",
        "h_target": f"Harvest rate at {target}",
        "replacement_yield": f"Replacement yield, {year}",
        "biomass": f"Biomass, start of {year}",
        "mean_biomass": f"Mean biomass, {year - 1}",
        "depletion": f"B/K, start of {year}",
        "b_over_bmsy": f"B/Bmsy, start of {year}",
        "harvest": f"Harvest rate, {year - 1}",
        "h_over_hmsy": f"H/Hmsy, {year - 1}",
    }
    for name in production.index_tests["index"]:
        titles |= {f"{prefix}_{name}": f"{title}, {name}" for prefix, title in OF_INDICES.items()}
    if production.withheld:
        caption = "Where the search ended. These are not estimates to use."
    else:
        caption = "Parameters, reference points and status." + _at_floor(production)
    yield fitting.estimates_table(caption, production.estimates, titles)
    if production.curve is not None:
        draw = partial(figures.curve, production.curve, production.surplus, _unit(production))
        yield Picture("curve", "The production curve, and what each year's data imply.", draw)


def _at_floor(production: Production) -> str:
    floor, estimates = production.options.min_extra_sd, production.estimates
    extra = estimates[estimates.quantity.str.startswith("extra_sd_")]
    if not len(names := extra.quantity[extra.estimate < 1.001 * floor]):
        return ""
    return (
        f" The extra error of {listing(names.str.removeprefix('extra_sd_'))} is at its floor of "
        f"{floor:g}, which the checklist does not count as a bound. An estimate there can lie "
        "below its own interval."
    )


def _description(production: Production) -> str:
    options, names = production.options, production.index_tests["index"]
    errors = "square-root" if options.likelihood == "sqrt" else "lognormal"
    assumed = [f"{name} = {value:,.10g}" for name, value in options.fixed.items()]
    if "initial_depletion" not in {*production.estimates.quantity, *options.fixed}:
        assumed.append(f"the stock starts at {options.initial_depletion or 1:.0%} of K")
    assumed += [f"p = {options.shape:g}"] if isinstance(options.shape, float) else []
    assumed += [f"M = {options.natural_mortality:g}"] if options.natural_mortality else []
    assumed += [f"a lag of {options.lag:g} years"] if options.lag else []
    assumed += [f"creep of {options.creep.percent:g}% a year"] if options.creep else []
    assumed += [f"{name} from {a:,.10g} to {b:,.10g}" for name, (a, b) in options.bounds.items()]
    assumed += [
        f"a prior on {name} with median {prior.median:,.10g} and log sd {prior.sd_log:g}"
        for name, prior in options.priors.items()
    ]
    if options.process_error:
        form, intervals = "state-space", "posterior draws, which include process error"
    else:
        form, intervals = (
            "dynamic",
            "bootstrap refits, and are too narrow if there is process error",
        )
    return (
        f"A {form} {MODELS[options.model]} model with {errors} errors was fitted to "
        f"{listing(names)}."
        + (f" Assumed: {'; '.join(assumed)}." if assumed else "")
        + (
            ""
            if production.withheld
            else f" Intervals are from {options.replicates:,} {intervals}."
        )
    )


def _fit(production: Production) -> Iterator[Block]:
    yield fitting.index_fits(production.residuals)
    if len(production.profiles):
        yield fitting.profiles(production.profiles, PARAMETERS)
    if production.peels.usable.any() and not production.withheld:
        titles = {"biomass": "Biomass", **STATUS}
        yield fitting.retrospective(production.retrospective, titles, production.mohns_rho)
    if len(production.peels):
        headers = {"last_year": "Data up to", "r": "r", "K": "K", "msy": "MSY", "usable": "Fitted"}
        yield Table("Each peel's parameters.", production.peels, headers, {"last_year": "d"})
    if len(production.hindcast):
        yield fitting.hindcast(production.hindcast, production.residuals, production.index_tests)


def _sensitivities(production: Production) -> Iterator[Block]:
    if (runs := production.sensitivities) is None or (
        paths := production.sensitivity_paths
    ) is None:
        return
    headers = {"run": "Run", "r": "r", "K": "K", "msy": "MSY", "depletion": "B/K", **STATUS}
    headers["quota_target"] = f"f{production.options.marginal_yield:g} quota"
    yield Table("Best fits under other assumptions. A warning explains any gap.", runs, headers)
    if len(paths):
        yield Picture("sensitivities", "Status in each run.", partial(figures.sensitivities, paths))


def _pool(production: Production) -> Iterator[Block]:
    if production.pooled is None or (pool := production.pool) is None:
        return
    yield Paragraph(
        f"If the stocks are equally productive, Hmsy is {number(pool['h_msy'])} (SE "
        f"{number(pool['h_msy_se'], 2)}), and the precautionary "
        f"f{production.options.marginal_yield:g} rate is {number(pool['h_target'])}. The test "
        f"that they share one rate has p = {number(pool['p_equal'], 2)}."
    )
    headers = {"stock": "Stock", "year": "Year", "r": "r", "K": "K", "msy": "MSY"}
    headers |= {"b_over_bmsy": "B/Bmsy", "h_msy": "Hmsy", "weight": "Weight"}
    headers |= {"catch_limit": "Own limit", "pooled_limit": "Pooled limit"}
    caption = f"Each stock's own fit, and its limit{_unit(production)} at the pooled rate."
    yield Table(caption, production.pooled, headers, {"weight": percent})


def _equilibria(production: Production) -> Iterator[Block]:
    yield Paragraph(production.equilibrium_warning)
    fits, data = production.equilibrium, production.equilibrium_data
    name = data["index"].iloc[0]
    if fits.msy.isna().any():
        yield Paragraph(
            f"An estimator has no result where {name} has under five usable years, or does not "
            "fall as effort rises."
        )
    if (fits := fits.dropna(subset="msy")).empty:
        return
    headers = {"model": "Model", "method": "Estimator", "msy": "MSY", "depletion": "B/K"}
    headers["quota_target"] = f"f{production.options.marginal_yield:g} quota"
    formats = {"model": MODELS.__getitem__, "method": figures.ESTIMATORS.__getitem__}
    yield Table(f"Equilibrium estimates from {name}.", fits, headers, formats)
    caption = "CPUE against effort, which is the catch over CPUE. A grey line joins the years."
    yield Picture("equilibrium", caption, partial(figures.equilibria, fits, data))

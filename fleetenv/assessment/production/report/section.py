"""The order and wording of the sections on a production model and on pooled stocks."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from fleetenv.assessment.fitting import report as fitting
from fleetenv.assessment.production.checks import STATUS_TITLES
from fleetenv.assessment.production.model import weak_prior_on_r
from fleetenv.assessment.production.options import MODELS
from fleetenv.assessment.production.report import figures
from fleetenv.assessment.production.result import PooledStocks, Production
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

PARAMETERS = {"initial_depletion": "First biomass / K", "shape": "Shape p", "n": "Shape n = 1 + p"}
INDEX_PARAMETERS = {"q": "Catchability q", "sigma": "Error σ", "extra_sd": "Extra error"}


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


@shows(PooledStocks)
def pooled_section(pool: PooledStocks) -> Section:
    """The result of `pool_stocks` alone. In a project, pooling is a part of the model's section."""
    finding = _pooled_rates(pool.h_msy, pool.h_msy_se, "target", pool.h_target, pool.p_equal)
    caption = "Each stock's Hmsy and the pooled one, with 1.96 standard errors on each side."
    picture = Picture("harvest_rates", caption, partial(figures.harvest_rates, pool))
    return Section("Pooled stocks", finding, [picture])


def _finding(production: Production) -> str:
    year, last = production.year, production.biomass.iloc[-1]
    unit = f" {production.options.unit}".rstrip()
    flags = int((production.checklist.status == "flagged").sum())
    cautions = []
    if production.one_way_trip:
        cautions.append("the data are a one-way trip, so this rests on what was assumed")
    if production.status_changed_by:
        cautions.append(f"the status changes with {_changes_of_status(production)}")
    opening = "; ".join(cautions)
    sentences = [f"{opening[0].upper()}{opening[1:]}."] if opening else []
    sentences += fitting.recovery_caution(production.warnings)
    sentences.append(
        f"At the start of {year} the stock is "
        f"{percent(production.depletion)} of its unfished size and {production.b_over_bmsy:.2f} "
        f"times Bmsy (95% interval {last.b_over_bmsy_lower:.2f} to {last.b_over_bmsy_upper:.2f}); "
        f"the harvest rate in {year - 1} was {production.h_over_hmsy:.2f} times Hmsy. MSY is "
        f"{number(production.msy)}{unit}, and the catch limit for {year} is "
        f"{number(production.catch_limit)}{unit}."
    )
    if flags:
        sentences.append(f"The checklist has {count(flags, 'flag')}.")
    return " ".join(sentences)


def _changes_of_status(production: Production) -> str:
    """Each standard run that changes the status, with the ratio that it takes across 1."""
    assert production.sensitivities is not None
    runs, changes = production.sensitivities.set_index("run"), []
    for name in production.status_changed_by:
        crossed = [
            f"{title} {runs[column][name]:.2f}"
            for column, title in STATUS_TITLES.items()
            if (runs[column][name] < 1) != (runs[column]["base"] < 1)
        ]
        changes.append(f"{name} ({', '.join(crossed)})")
    return listing(changes)


def _unit(production: Production) -> str:
    return f" ({production.options.unit})" if production.options.unit else ""


def _status(production: Production, truth: pd.DataFrame | None) -> Iterator[Block]:
    if production.kobe is not None:
        table = production.biomass
        caption = "The stock and its catches, with 95% intervals. H is catch over mean biomass."
        draw = partial(figures.status, table, production.msy, truth, _unit(production))
        yield Picture("biomass", caption, draw, also=["pdf"])
        at_end = table.assign(b_over_bmsy=table.b_over_bmsy.shift(-1))
        titles = STATUS_TITLES | {"b_over_bmsy": "B/Bmsy at the year's end"}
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
        titles |= {
            f"{prefix}_{name}": f"{title}, {name}" for prefix, title in INDEX_PARAMETERS.items()
        }
    if production.withheld:
        caption = "Where the search ended. These are not estimates to use."
    else:
        caption = "Parameters, reference points and status." + _extra_error_note(production)
    yield fitting.estimates_table(caption, production.estimates, titles)
    if production.curve is not None:
        draw = partial(figures.curve, production.curve, production.surplus, _unit(production))
        yield Picture("curve", "The production curve, and what each year's data imply.", draw)


def _extra_error_note(production: Production) -> str:
    """A note on the indices whose extra error is at its lower bound, if there are any."""
    lower_bound, estimates = production.options.min_extra_sd, production.estimates
    extra = estimates[estimates.quantity.str.startswith("extra_sd_")]
    names = extra.quantity[extra.estimate < 1.001 * lower_bound]
    if names.empty:
        return ""
    return (
        f" The extra error of {listing(names.str.removeprefix('extra_sd_'))} is at its lower "
        f"bound of {lower_bound:g}, which the checklist allows. An estimate there can lie below "
        "its own interval."
    )


def _description(production: Production) -> str:
    options, names = production.options, production.index_tests["index"]
    errors = "square-root" if options.likelihood == "sqrt" else "lognormal"
    if options.state_space:
        form = "state-space"
        intervals = "posterior draws, which include process error"
    else:
        form = "dynamic"
        intervals = "bootstrap refits, and are too narrow if there is process error"
    text = (
        f"A {form} {MODELS[options.model]} model with {errors} errors was fitted to "
        f"{listing(names)}."
    )
    if assumed := _assumptions(production):
        text += f" Assumed: {'; '.join(assumed)}."
    if not production.withheld:
        text += f" Intervals are from {options.replicates:,} {intervals}."
    return text


def _assumptions(production: Production) -> list[str]:
    options = production.options
    assumed = [f"{name} = {value:,.10g}" for name, value in options.fixed.items()]
    if "initial_depletion" not in {*production.estimates.quantity, *options.fixed}:
        assumed.append(f"the stock starts at {options.initial_depletion or 1:.0%} of K")
    if isinstance(options.shape, float):
        assumed.append(f"p = {options.shape:g}")
    if options.natural_mortality:
        assumed.append(f"M = {options.natural_mortality:g}")
    if options.lag:
        assumed.append(f"a lag of {options.lag:g} years")
    if options.creep:
        assumed.append(f"creep of {options.creep.percent:g}% a year")
    if options.cpue_exponent != 1:
        assumed.append(f"CPUE in proportion to biomass^{options.cpue_exponent:g}")
    if options.catch_sd:
        assumed.append(f"an error in ln catch with sd {options.catch_sd:g}")
    if weak := weak_prior_on_r(options):
        assumed.append(f"a weak prior on r with median {weak[0]:g} and log sd {weak[1]:g}")
    for name, (lower, upper) in options.bounds.items():
        assumed.append(f"{name} from {lower:,.10g} to {upper:,.10g}")
    for name, prior in options.priors.items():
        assumed.append(
            f"a prior on {name} with median {prior.median:,.10g} and log sd {prior.sd_log:g}"
        )
    return assumed


def _fit(production: Production) -> Iterator[Block]:
    yield fitting.index_fits(production.residuals)
    if len(production.profiles):
        yield fitting.profiles(production.profiles, PARAMETERS)
    if production.peels.usable.any() and not production.withheld:
        titles = {"biomass": "Biomass", **STATUS_TITLES}
        yield fitting.retrospective(production.retrospective, titles, production.mohns_rho)
    if len(production.peels):
        headers = {"last_year": "Data up to", "r": "r", "K": "K", "msy": "MSY", "usable": "Fitted"}
        yield Table("Each peel's parameters.", production.peels, headers, {"last_year": "d"})
    if len(production.hindcast):
        yield fitting.hindcast(production.hindcast, production.residuals, production.index_tests)


def _sensitivities(production: Production) -> Iterator[Block]:
    runs, paths = production.sensitivities, production.sensitivity_paths
    if runs is None or paths is None:
        return
    headers = {"run": "Run", "r": "r", "K": "K", "msy": "MSY", "depletion": "B/K", **STATUS_TITLES}
    headers["quota_target"] = f"f{production.options.marginal_yield:g} quota"
    caption = "Best fits under other assumptions. The checklist or a warning explains any gap."
    yield Table(caption, runs, headers)
    if len(paths):
        yield Picture("sensitivities", "Status in each run.", partial(figures.sensitivities, paths))


def _pool(production: Production) -> Iterator[Block]:
    pool = production.pool
    if production.pooled is None or pool is None:
        return
    target = f"f{production.options.marginal_yield:g}"
    yield Paragraph(
        _pooled_rates(pool["h_msy"], pool["h_msy_se"], target, pool["h_target"], pool["p_equal"])
    )
    headers = {"stock": "Stock", "year": "Year", "r": "r", "K": "K", "msy": "MSY"}
    headers |= {"b_over_bmsy": "B/Bmsy", "h_msy": "Hmsy", "weight": "Weight"}
    headers |= {"catch_limit": "Own limit", "pooled_limit": "Pooled limit"}
    caption = f"Each stock's own fit, and its limit{_unit(production)} at the pooled rate."
    yield Table(caption, production.pooled, headers, {"weight": percent})


def _pooled_rates(h_msy: float, se: float, target: str, h_target: float, p_equal: float) -> str:
    return (
        f"If the stocks are equally productive, Hmsy is {number(h_msy)} (SE {number(se, 2)}), and "
        f"the precautionary {target} rate is {number(h_target)}. The test that they share one rate "
        f"has p = {number(p_equal, 2)}."
    )


def _equilibria(production: Production) -> Iterator[Block]:
    yield Paragraph(production.equilibrium_warning)
    fits, data = production.equilibrium, production.equilibrium_data
    name = data["index"].iloc[0]
    if fits.msy.isna().any():
        yield Paragraph(
            f"An estimator has no result where {name} has under five usable years, or does not "
            "fall as effort rises."
        )
    fits = fits.dropna(subset="msy")
    if fits.empty:
        return
    headers = {"model": "Model", "method": "Estimator", "msy": "MSY", "depletion": "B/K"}
    headers["quota_target"] = f"f{production.options.marginal_yield:g} quota"
    formats = {"model": lambda key: MODELS[key], "method": lambda key: figures.ESTIMATORS[key]}
    yield Table(f"Equilibrium estimates from {name}.", fits, headers, formats)
    caption = "CPUE against effort, which is the catch over CPUE. A grey line joins the years."
    yield Picture("equilibrium", caption, partial(figures.equilibria, fits, data))

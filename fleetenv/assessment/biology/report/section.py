"""The wording of the biology section, and of a growth curve or hook selectivity fitted alone."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.assessment.biology.report import figures
from fleetenv.assessment.biology.result import Biology, Growth, HookSelectivity
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section, Table
from fleetenv.report.notation import p_value
from fleetenv.results import shows
from fleetenv.text import count, number, percent

LIMITS = {"lower": "Lower 95%", "upper": "Upper 95%"}
QUANTITIES = {
    "z": "Total mortality, Z",
    "m": "Natural mortality, M",
    "f": "Fishing mortality, F",
    "capture_age": "Age at first capture",
    "capture_delta": "Width of selection, δ",
    "maturity_age": "Age at maturity",
    "maturity_delta": "Width of maturity, δ",
    "length_weight_a": "Mass at 1 cm (g)",
    "length_weight_b": "Power of length in mass",
    "cpue_decline": "Share of CPUE lost",
    "depletion": "Biomass over unfished",
    "stock_size": "Fish in the stock",
    "tag_z": "Tagged fish: total loss",
    "tag_f": "Tagged fish: F while present",
    "tag_loss": "Tagged fish: shedding",
    "tag_emigration": "Tagged fish: emigration",
    "tag_share_caught": "Share caught in a year",
    "tag_annual_f": "Equivalent annual F",
}
AGEING = {
    "direct": "The aged fish were taken as a random sample of the catch. If they were picked by "
    "length, Z and F are wrong: give the catch's lengths too.",
    "key": "The catch's lengths were turned into ages by each year's age-length key.",
    "slicing": "The catch's lengths were turned into ages along the growth curve.",
}
CURVES = {
    "von-bertalanffy": "von Bertalanffy",
    "putter-2": "Pütter 2",
    "schnute": "Schnute",
    "gompertz": "Gompertz",
}


@shows(Biology)
def biology_section(biology: Biology) -> Section:
    """Status first, then the growth and mortality behind it, then the other evidence."""
    blocks = [*_status(biology), *_growth(biology), *_mortality(biology), *_fishery(biology)]
    return Section("Biology and yield per recruit", _finding(biology), blocks)


@shows(Growth)
def growth_section(growth: Growth) -> Section:
    """A curve that was fitted alone. Its sizes may be lengths or masses, in any unit."""
    estimates = growth.parameters.set_index("parameter")

    def with_limits(name: str) -> str:
        row = estimates.loc[name]
        return f"{number(row.estimate)} (95% interval {number(row.lower)} to {number(row.upper)})"

    curve = growth.size
    sentences = [
        _growth_caption(growth),
        f"Size rises from {number(float(curve.y1))} at age {curve.t1:.3g} to "
        f"{number(float(curve.y2))} at age {curve.t2:.3g}.",
    ]
    if growth.levels_off:
        sentences.append(f"It levels off at {with_limits('linf')}.")
        if "k" in estimates.index:
            sentences.append(f"k is {with_limits('k')}.")
    draw = partial(figures.growth, growth, size="size", unit=None)
    return Section("Growth", " ".join(sentences), [Picture("growth", sentences[0], draw)])


@shows(HookSelectivity)
def hook_section(fit: HookSelectivity) -> Section:
    """Hook selectivity that was fitted alone."""
    return Section("Hook selectivity", _hook_finding(fit.hooks), _hooks(fit.hooks, fit.fitted))


def _finding(biology: Biology) -> str:
    """The most useful thing that the data give."""
    if np.isfinite(biology.f):
        return _status_finding(biology)
    if biology.growth:
        if not np.isfinite(biology.z):
            cause = "the ages give no Z"
        elif np.isnan(biology.m):
            cause = "there is no M"
        else:
            cause = "Z is no more than M"
        return f"These data give growth but no fishing mortality, because {cause}."
    one_of_each = biology.estimates.drop_duplicates("quantity")
    shown = one_of_each[one_of_each.quantity != "m"].head(3)
    if not shown.empty:
        return " ".join(
            f"{QUANTITIES[row.quantity]} is {number(row.estimate, 2)} ({row.method})."
            for row in shown.itertuples()
        )
    if biology.hooks is not None:
        return _hook_finding(biology.hooks)
    return "These data give no estimate. The warnings say why."


def _status_finding(biology: Biology) -> str:
    text = (
        f"F is {biology.f:.2f} (95% interval {biology.f_lower:.2f} to {biology.f_upper:.2f}) "
        f"if M is {number(biology.m, 2)} and recruitment and fishing have been steady."
    )
    if np.isfinite(biology.f_01):
        text += f" That is {number(biology.f / biology.f_01, 2)} times F0.1"
        if np.isfinite(biology.spawner_ratio):
            left = percent(biology.spawner_ratio)
            text += f", and leaves {left} of unfished spawner biomass per recruit"
        text += "."
    return text if biology.f_lower > 0 else f"These ages cannot tell F from zero. {text}"


def _hook_finding(hooks: pd.DataFrame) -> str:
    smallest, largest = number(hooks.best_gape.iloc[0]), number(hooks.best_gape.iloc[-1])
    return f"The smallest hook is best at a gape of {smallest}, and the largest at {largest}."


def _status(biology: Biology) -> Iterator[Block]:
    if biology.reference_points is None:
        return
    caption = "What a recruit gives at each F, and at other ages of first capture."
    if np.isfinite(biology.f):
        caption += " The orange line and dot are current fishing; the band is its 95% interval."
    yield Picture("per_recruit", caption, partial(figures.per_recruit, biology))

    targets = {"f_max": "Fmax", "f_01": "F0.1"}
    for share in biology.f_percent or ():
        targets[f"f_{share}_percent"] = f"F{share}%"
    headers = {
        "case": "Case",
        "m": "M",
        "capture_age": "First capture",
        "f": "F",
        "yield_mass": f"Yield ({biology.mass_unit})",
        "spawner_ratio": "Spawners left",
        **targets,
    }
    rates = dict.fromkeys([*targets, "m", "f"], _rate)
    yield Table(
        "Reference points, and how they change with M and the age at first capture. Z is held, so "
        "a higher M means a lower F. 'None' is a point that no F reaches.",
        biology.reference_points,
        headers,
        {**rates, "capture_age": ".1f", "spawner_ratio": percent},
    )


def _rate(rate: float) -> str:
    return "none" if np.isinf(rate) else number(rate, 2)


def _growth(biology: Biology) -> Iterator[Block]:
    growth = biology.growth
    if growth is None:
        return
    yield Heading("Growth")
    draw = partial(figures.growth, growth, size="length", unit="cm")
    yield Picture("growth", _growth_caption(growth), draw)

    names = {
        "linf": "L∞ (cm)",
        "y1": "Length at the youngest age",
        "y2": "Length at the oldest age",
    }
    errors = {"se": "SE", "se_jackknife": "Jack-knife SE", "se_bootstrap": "Bootstrap SE"}
    yield Table(
        "The curve's parameters. Limits are from a bootstrap within ages.",
        growth.parameters.replace({"parameter": names}),
        {"parameter": "Parameter", "estimate": "Estimate", **errors, **LIMITS},
    )
    curves = growth.curves.replace({"curve": CURVES})
    yield Table(
        "Each curve against Schnute's general one. A small p rejects the simpler curve.",
        curves.assign(aic=curves.aic - curves.aic.min()),
        {
            "curve": "Curve",
            "parameters": "Parameters",
            "aic": "ΔAIC",
            "f": "F",
            "p": "p",
            "converged": "Converged",
        },
        {"aic": ",.1f", "f": ",.2f", "p": p_value},
    )
    yield Table(
        "Checks of the residuals.",
        growth.checks,
        {"check": "Check", "statistic": "Statistic", "p": "p", "passed": "Passed"},
        {"statistic": ".4g", "p": p_value},
    )


def _growth_caption(growth: Growth) -> str:
    return (
        f"The {CURVES.get(growth.curve, growth.curve)} curve, fitted to "
        f"{count(len(growth.residuals), 'fish', 'fish')} with {growth.error} error."
    )


def _mortality(biology: Biology) -> Iterator[Block]:
    if biology.catch_at_age is not None and biology.ageing:
        yield Heading("Mortality and selectivity")
        yield Paragraph(
            f"{AGEING[biology.ageing]} Z is from age {biology.full_age} up. Rising recruitment, "
            "emigration or gear that misses large fish would overstate it."
        )
        caption = "The ages in the catch, scaled to the number of fish aged."
        yield Picture("catch_curve", caption, partial(figures.catch_curve, biology))
    if not biology.estimates.empty:
        order = {name: place for place, name in enumerate(QUANTITIES)}
        rows = biology.estimates.sort_values("quantity", key=lambda q: q.map(order), kind="stable")
        headers = {"quantity": "Quantity", "method": "Method", "estimate": "Estimate", "se": "SE"}
        yield Table(
            "Every estimate, by each method that the data allow. Rates are a year.",
            rows.assign(quantity=rows.quantity.map(QUANTITIES)),
            headers | LIMITS,
        )


def _fishery(biology: Biology) -> Iterator[Block]:
    if biology.catch_rates is not None:
        yield Heading("Catch rates")
        caption = "CPUE against time and against effort, under each rule for allotting effort."
        yield Picture("catch_rates", caption, partial(figures.catch_rates, biology.catch_rates))
    if biology.hooks is not None and biology.hook_catches is not None:
        yield Heading("Hook selectivity")
        yield from _hooks(biology.hooks, biology.hook_catches)


def _hooks(hooks: pd.DataFrame, catches: pd.DataFrame) -> list[Block]:
    caption = "The selectivity of each hook, and its catches (dots) with the fit (lines)."
    headers = {
        "hook": "Hook",
        "best_gape": "Best gape",
        "best_gape_se": "SE",
        "sd": "Spread",
        "sd_se": "SE of spread",
    }
    return [
        Picture("hooks", caption, partial(figures.hooks, hooks, catches)),
        Table("The gape that each hook takes best.", hooks, headers, {"hook": "g"}),
    ]

"""The order and wording of the biology section."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.assessment.biology.report import figures
from fleetenv.assessment.biology.result import Biology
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
CURVES = {"von-bertalanffy": "von Bertalanffy", "putter-2": "Pütter 2"}
CURVES |= {"schnute": "Schnute", "gompertz": "Gompertz"}


@shows(Biology)
def biology_section(biology: Biology) -> Section:
    """Status first, then the growth and mortality behind it, then the other evidence."""
    blocks = [*_status(biology), *_growth(biology), *_mortality(biology), *_fishery(biology)]
    finding = _finding(biology)
    return Section("Biology and yield per recruit", finding, blocks)


def _finding(biology: Biology) -> str:
    if np.isfinite(biology.f):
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
    if biology.growth:
        cause = "there is no M" if np.isnan(biology.m) else "Z is no more than M"
        cause = cause if np.isfinite(biology.z) else "the ages give no Z"
        return f"These data give growth but no fishing mortality, because {cause}."
    if len(biology.estimates):
        firsts = biology.estimates.drop_duplicates("quantity").query("quantity != 'm'")[:3]
        figures = (
            f"{QUANTITIES[r.quantity]} is {number(r.estimate, 2)} ({r.method})."
            for r in firsts.itertuples()
        )
        if text := " ".join(figures):
            return text
    if biology.hooks is not None:
        small, large = (number(gape) for gape in biology.hooks.best_gape.iloc[[0, -1]])
        return f"The smallest hook is best at a gape of {small}, and the largest at {large}."
    return "These data give no estimate. The warnings say why."


def _status(biology: Biology) -> Iterator[Block]:
    if biology.reference_points is None:
        return
    caption = "What a recruit gives at each F, and at other ages of first capture."
    if np.isfinite(biology.f):
        caption += " The orange line and dot are current fishing; the band is its 95% interval."
    yield Picture("per_recruit", caption, partial(figures.per_recruit, biology))
    targets = {"f_max": "Fmax", "f_01": "F0.1"}
    targets |= {f"f_{share}_percent": f"F{share}%" for share in biology.f_percent or ()}
    headers = {"case": "Case", "m": "M", "capture_age": "First capture", "f": "F"}
    headers |= {"yield_mass": f"Yield ({biology.mass_unit})", "spawner_ratio": "Spawners left"}
    formats = dict.fromkeys([*targets, "m", "f"], lambda f: "none" if np.isinf(f) else number(f, 2))
    yield Table(
        "Reference points, and how they change with M and the age at first capture. Z is held, so "
        "a higher M means a lower F. 'None' is a point that no F reaches.",
        biology.reference_points,
        headers | targets,
        {**formats, "capture_age": ".1f", "spawner_ratio": percent},
    )


def _growth(biology: Biology) -> Iterator[Block]:
    if (growth := biology.growth) is None:
        return
    yield Heading("Growth")
    caption = (
        f"The {CURVES.get(growth.curve, growth.curve)} curve, fitted to "
        f"{count(len(growth.residuals), 'fish', 'fish')} with {growth.error} error."
    )
    yield Picture("growth", caption, partial(figures.growth, growth))
    names = {
        "linf": "L∞ (cm)",
        "y1": "Length at the youngest age",
        "y2": "Length at the oldest age",
    }
    errors = {"se": "SE", "se_jackknife": "Jack-knife SE", "se_bootstrap": "Bootstrap SE"}
    yield Table(
        "The curve's parameters. Limits are from a bootstrap within ages.",
        growth.parameters.replace({"parameter": names}),
        {"parameter": "Parameter", "estimate": "Estimate"} | errors | LIMITS,
    )
    yield Table(
        "Each curve against Schnute's general one. A small p rejects the simpler curve.",
        growth.curves.replace({"curve": CURVES}).assign(
            aic=growth.curves.aic - growth.curves.aic.min()
        ),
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
    headers = {"check": "Check", "statistic": "Statistic", "p": "p", "passed": "Passed"}
    yield Table(
        "Checks of the residuals.", growth.checks, headers, {"statistic": ".4g", "p": p_value}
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
    if len(biology.estimates):
        order = pd.Series(range(len(QUANTITIES)), list(QUANTITIES))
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
        caption = "The selectivity of each hook, and its catches (dots) with the fit (lines)."
        yield Picture("hooks", caption, partial(figures.hooks, biology.hooks, biology.hook_catches))
        headers = {"hook": "Hook", "best_gape": "Best gape", "best_gape_se": "SE"}
        headers |= {"sd": "Spread", "sd_se": "SE of spread"}
        yield Table("The gape that each hook takes best.", biology.hooks, headers, {"hook": "g"})

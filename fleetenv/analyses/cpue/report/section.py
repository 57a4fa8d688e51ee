"""The order and wording of the CPUE section."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.cautions import NO_ERRORS
from fleetenv.analyses.cpue.evidence import NOTABLE
from fleetenv.analyses.cpue.other_roles import role_doubts
from fleetenv.analyses.cpue.report import diagnostic_figures, index_figures
from fleetenv.analyses.cpue.report.fields import random_blocks
from fleetenv.analyses.cpue.report.terms import prediction_blocks, term_blocks, total_sentences
from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.ingest.cells.units import rates_only
from fleetenv.report.blocks import (
    Block,
    Paragraph,
    Picture,
    Section,
    Table,
    account_table,
    status_mark,
    under_headings,
)
from fleetenv.results import shows
from fleetenv.text import count, number, percent, plain_name, signed_percent

INDEX = {
    "year": "Year",
    "index": "Index",
    "se_log": "SE (log)",
    "lower": "Lower 95%",
    "upper": "Upper 95%",
    "nominal": "Nominal",
    "records": "Records",
}
IMPUTED = {"imputed_share": "Imputed"}
COMPARISON = {
    "family": "Family",
    "log_likelihood": "Log-likelihood",
    "parameters": "Parameters",
    "aic": "AIC",
    "delta_aic": "ΔAIC",
    "fraction": "Share of mean CPUE",
    "constant": "δ",
    "skewness": "Skewness",
    "excess_kurtosis": "Excess kurtosis",
}
FAMILY_NAMES = {
    "tweedie": "Tweedie",
    "poisson": "Poisson",
    "negbin": "negative binomial",
    "poisson-link-gamma": "Poisson-link gamma",
    "poisson-link-lognormal": "Poisson-link lognormal",
}
WEIGHTS = {
    "sea": "by the sea area of their fished squares",
    "equal": "equally",
    "effort": "by their total effort",
    "grid": "by the cells of the prediction grid",
    "given": "as the settings give",
}


@shows(CpueIndex)
def cpue_section(cpue: CpueIndex, truth: pd.DataFrame | None = None) -> Section:
    """The result first, then the checklist, the model, its terms, its fit and its records."""
    parts = {
        "": _result(cpue, truth),
        "What the index rests on": _sensitivities(cpue),
        "The model": _model(cpue),
        "Random terms": random_blocks(cpue),
        "What each term does": _terms(cpue),
        "How well it fits": _fit(cpue),
        "The records": _records(cpue),
    }
    blocks = under_headings(parts)
    return Section("Standardised CPUE", " ".join([_finding(cpue), *total_sentences(cpue)]), blocks)


def brief_section(cpue: CpueIndex, truth: pd.DataFrame | None = None) -> Section:
    """The result and the model alone, for one that is only compared with the index."""
    blocks = [*_result(cpue, truth), *_model(cpue), *random_blocks(cpue)]
    return Section("Standardised CPUE", _finding(cpue), blocks)


def _finding(cpue: CpueIndex) -> str:
    return " ".join([*role_doubts(cpue.roles), _change(cpue)])


def _change(cpue: CpueIndex) -> str:
    """The change, with whatever decides it in the same sentence."""
    estimated = cpue.index.dropna(subset="index")
    first, last = estimated.iloc[0], estimated.iloc[-1]
    span = f"from {first.year:.0f} to {last.year:.0f}"
    interval = (
        f"95% interval {signed_percent(cpue.change_lower)} to {signed_percent(cpue.change_upper)}"
    )
    if np.isnan(cpue.change_lower):
        change = f"changed by {signed_percent(cpue.change)} {span} (no interval: {NO_ERRORS})"
    elif cpue.change_lower <= 0 <= cpue.change_upper or abs(cpue.change) < 0.005:
        change = f"shows no clear change {span} ({signed_percent(cpue.change)}; {interval})"
    else:
        direction = "rose" if cpue.change > 0 else "fell"
        change = f"{direction} {abs(cpue.change):.0%} {span} ({interval})"
    level = f"is {number(last['index'], 2)} times its geometric mean in {last.year:.0f}"
    nominal = f"Nominal CPUE changed by {signed_percent(last.nominal / first.nominal - 1)}."
    if cpue.incomparable:
        return f"The index for {cpue.incomparable}. As it stands, it {change}. {nominal}"
    if cpue.caveats:
        return (
            f"The index {change}, but {'; and '.join(cpue.caveats)}. The index {level}. {nominal}"
        )
    return f"The index {change}, and {level}. {nominal}"


def _result(cpue: CpueIndex, truth: pd.DataFrame | None) -> Iterator[Block]:
    others = "Nominal CPUE is" if truth is None else "Nominal CPUE and the simulated truth are"
    has_errors = cpue.index.se_log.notna().any()
    interval = " with its 95% interval" if has_errors else ""
    caption = f"The index{interval}. {others} drawn at the index's mean level."
    yield Picture("index", caption, partial(index_figures.index, cpue.index, truth), also=["pdf"])
    errors = "take records to be independent"
    if not has_errors:
        errors = f"cannot be estimated, because {NO_ERRORS}"
    elif cpue.cluster not in ("auto", "none"):
        errors = f"are clustered by {cpue.cluster}"
    elif cpue.cluster == "auto" and cpue.cluster_ratio is not None:
        errors = "allow for what the records of a vessel, or of one place and time, have in common"
    elif cpue.variances is not None:
        errors = "include the random terms"
    table, headers = cpue.index, INDEX
    if cpue.prediction is not None and cpue.prediction.imputed_share.any():
        share = {"imputed_index_share": "From unfished"} if cpue.smoothed else IMPUTED
        table, headers = table.merge(cpue.prediction, how="left"), INDEX | share
    formats = dict.fromkeys(["index", "se_log", "lower", "upper", "nominal"], ".3f")
    caption = f"The index, scaled to a geometric mean of 1. Errors {errors}."
    yield Table(
        caption,
        table,
        headers,
        {**formats, "imputed_share": percent, "imputed_index_share": percent},
    )
    if cpue.checklist is not None:
        headers = {"check": "Check", "status": "Status", "detail": "Detail"}
        yield Table("The reviewer's checklist.", cpue.checklist, headers, {"status": status_mark})
    yield from prediction_blocks(cpue)
    if cpue.index_by is not None:
        for name, rows in cpue.index_by.groupby("by", sort=False):
            caption = f"The index by {name}, with 95% intervals, from a model with year:{name}."
            draw = partial(index_figures.index_by, rows)
            yield Picture(f"index_by_{plain_name(name)}", caption, draw)
    if cpue.alternatives is not None:
        caption = "Every candidate: other models, assumptions and methods, at the index's level."
        if cpue.alternatives.method.str.startswith("effort").any():
            caption += (
                " Rules that allot effort by the catch select on the response and hide decline."
            )
        yield Picture(
            "alternatives",
            caption,
            partial(index_figures.alternatives, cpue.index, cpue.alternatives),
        )


def _sensitivities(cpue: CpueIndex) -> Iterator[Block]:
    table, series = cpue.sensitivities, cpue.sensitivity_indices
    if table is None or series is None:
        return
    notable = table[table.flagged & (table.move.abs() > np.expm1(NOTABLE))]
    shown = notable.drop_duplicates(["which", "change"]).trial  # two checks may try one vessel
    if len(shown):
        others = series[series.trial.isin(shown)].rename(columns={"trial": "method"})
        caption = "The index under each trial of a flagged check that moves it."
        draw = partial(index_figures.alternatives, cpue.index, others)
        yield Picture("sensitivities", caption, draw)
    yield Table(
        f"The index under each trial. As fitted, it changes by {signed_percent(cpue.change)}. An "
        "empty change means that the first and last years can no longer be compared.",
        table,
        {"trial": "Trial", "change": "Change", "year": "Year moved most", "move": "By"},
        {"change": "+z.0%", "year": ".0f", "move": "+z.1%"},
    )


def _model(cpue: CpueIndex) -> Iterator[Block]:
    shape = ""
    if cpue.power:
        shape = f" with power {cpue.power:.3g}"
    elif cpue.theta:
        shape = f" with θ = {number(cpue.theta)}"
    elif cpue.constant:
        shape = f" of ln(CPUE + {number(cpue.constant)})"
    family = FAMILY_NAMES.get(cpue.family, cpue.family)
    rate = "catch ({catch}) per unit effort ({effort})".format_map(cpue.units)
    if rates_only(cpue.units):
        rate = f"catch rate ({cpue.units['catch']}), each of the same weight"
    text = (
        f"A {family} model{shape}, with {count(cpue.parameters, 'parameter')}, was fitted to "
        f"{count(cpue.records, 'record')} of {rate}. "
        f"{'Positive catches' if cpue.presence_formula else 'Terms'}: "
        f"{cpue.formula}, explaining {percent(cpue.r2)} of the deviance."
    )
    if cpue.presence_formula:
        text += f" Presence: {cpue.presence_formula}, explaining {percent(cpue.presence_r2 or 0)}."
    yield Paragraph(f"{text} {cpue.choice or ''}")
    yield from term_blocks(cpue)
    if cpue.comparison is not None:
        headers = {name: label for name, label in COMPARISON.items() if name in cpue.comparison}
        yield Table("The alternatives compared.", cpue.comparison, headers, {"parameters": ",.0f"})
    if cpue.prediction is not None:
        yield from _prediction(cpue, cpue.prediction)
    part = {"part": "Part"} if cpue.presence_formula else {}
    if cpue.candidates is not None:
        headers = part | {"step": "Step", "term": "Term", "parameters": "Parameters", "r2": "R²"}
        headers["gain"] = "Gain"
        if cpue.selection.aic.notna().any():
            headers["aic"] = "AIC"
        caption = "Forward selection: the terms taken. candidates.csv has every trial."
        yield Table(
            caption, cpue.selection, headers, {"r2": ".3f", "gain": ".3f", "parameters": ",.0f"}
        )
    if cpue.anova is not None:
        headers = part | {
            "term": "Term",
            "df": "df",
            "deviance": "Deviance",
            "partial_eta2": "Partial η²",
        }
        caption = "Analysis of deviance: each term after all others that do not contain it."
        yield Table(caption, cpue.anova, headers, {"partial_eta2": ".3f"})


def _prediction(cpue: CpueIndex, prediction: pd.DataFrame) -> Iterator[Block]:
    areas = f" Areas are weighted {WEIGHTS[cpue.weighting]}." if cpue.weighting else ""
    rule = "takes the prediction of the model without its interactions"
    if cpue.smoothed:
        rule = "is predicted by the random terms, and its uncertainty is in the interval"
    yield Paragraph(
        "The index is the mean predicted catch rate under the same conditions in every year: "
        f"seasons count equally, and other terms follow their mix over all the records.{areas} A "
        f"cell not fished in a year {rule}."
    )
    if "presence" in prediction or prediction.imputed_share.any():
        caption = "What the index is made of."
        yield Picture(
            "prediction", caption, partial(index_figures.prediction, cpue.index, prediction)
        )


def _terms(cpue: CpueIndex) -> Iterator[Block]:
    if cpue.steps is not None and cpue.steps.step.max() > 1:
        caption = (
            "The index as each term goes in. The step before is dashed, and earlier ones grey."
        )
        yield Picture("steps", caption, partial(index_figures.steps, cpue.steps))
    if len(cpue.influence_summary):
        yield Table(
            "Influence: how far each term's changing mix moved nominal CPUE.",
            cpue.influence_summary,
            {"term": "Term", "overall": "Overall", "trend": "Trend a year"},
            {"overall": ".1%", "trend": "+z.1%"},
        )
    if cpue.effects is not None and cpue.distribution is not None:
        for term in cpue.effects.dropna(subset="effect").term.unique():
            tables = (t[t.term == term] for t in (cpue.effects, cpue.distribution, cpue.influence))
            caption = (
                f"{term}: its effect on catch rate ± 1 SE (top), each year's share of records by "
                "level (below), and the influence of that mix on nominal CPUE (right)."
            )
            yield Picture(
                f"cdi_{plain_name(term)}", caption, partial(diagnostic_figures.cdi, term, *tables)
            )
    if cpue.interactions is not None:
        for term, rows in cpue.interactions.groupby("term", sort=False):
            caption = f"Relative catch rate with {term}, and from the main effects alone."
            draw = partial(diagnostic_figures.interaction, term, rows)
            yield Picture(f"interaction_{plain_name(term)}", caption, draw)


def _fit(cpue: CpueIndex) -> Iterator[Block]:
    if cpue.residuals is not None and cpue.residual_quantiles is not None:
        caption = (
            "Quantile residuals: against the normal distribution, then their mean ± 1 SD by level. "
            "A good fit lies on the line, and has means near 0 with bars that reach ±1."
        )
        yield Picture(
            "residuals",
            caption,
            partial(diagnostic_figures.residuals, cpue.residuals, cpue.residual_quantiles),
        )
    if cpue.implied is not None:
        caption = (
            "The trend that each area's records imply (points, sized by their number) beside the "
            "common trend (line), for the areas with the most records."
        )
        yield Picture("implied", caption, partial(diagnostic_figures.implied, cpue.implied))
    if cpue.retrospective is not None:
        caption = f"The index refitted without its last years. Mohn's ρ is {cpue.mohns_rho:+z.3f}."
        yield Picture(
            "retrospective",
            caption,
            partial(index_figures.retrospective, cpue.index, cpue.retrospective),
        )


def _records(cpue: CpueIndex) -> Iterator[Block]:
    yield account_table(cpue.filters)
    if cpue.coverage is not None:
        caption = "The records after the filters, by year."
        yield Picture("coverage", caption, partial(diagnostic_figures.coverage, cpue.coverage))
    if cpue.core_vessels is not None:
        caption = (
            "The years in which each vessel fished. Overlap is what links one year to the next."
        )
        yield Picture(
            "core_vessels", caption, partial(diagnostic_figures.overlap, cpue.core_vessels)
        )
    if cpue.targeting is not None:
        main = cpue.targeting[cpue.targeting.share >= 0.05]
        headers = {"targeting": "Cluster", "vessel_months": "Vessel-months", "species": "Species"}
        caption = "Targeting clusters, with the species that make up 5% or more of their catch."
        yield Table(caption, main, headers | {"share": "Share"}, {"share": percent})

"""The recruitment forecast, and then the evidence for it."""

from functools import partial

import pandas as pd

from fleetenv.analyses.recruitment.report import figures
from fleetenv.analyses.recruitment.result import Recruitment
from fleetenv.analyses.recruitment.scores import by_class
from fleetenv.analyses.recruitment.series import CLASSES
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section, Table
from fleetenv.report.notation import p_value
from fleetenv.results import shows
from fleetenv.text import count, listing, year_spans

_MODELS = {
    "penalised": "a penalised multinomial logit",
    "ordinal": "a penalised ordinal logit",
    "logit": "a multinomial logit",
}
_CHANCES = dict(zip(by_class("p"), map(str.title, CLASSES), strict=True))
_CONFUSION = {"observed": "Observed"} | {f"forecast_{c}": f"Likeliest: {c}" for c in CLASSES}


@shows(Recruitment)
def recruitment_section(result: Recruitment) -> Section:
    """The forecast first; with no skill, that comes before it."""
    years = _outlook(result)
    trusted = result.skilful and result.rpss_persistence > 0
    finding = [*years, result.verdict] if trusted else [result.verdict, *years]
    parts = (_forecast, _record, _hindcast, _classes, _predictors, _plain_logit)
    blocks = [block for part in parts for block in part(result)]
    return Section("Recruitment forecast", " ".join(finding), blocks)


def _chance(p: float) -> str:
    return "under 1%" if p < 0.005 else "over 99%" if p > 0.995 else f"{p:.0%}"


def _outlook(result: Recruitment) -> list[str]:
    table = result.forecast
    if table.empty:
        return [f"There is no forecast for {result.series.year.max() + 1} yet."]
    if not result.selected:
        chances = _chances(table.iloc[0], "p")
        return [f"The forecast for {year_spans(table.year)} is climatology: {chances}."]
    return [_year_sentence(result, row) for _, row in table.head(3).iterrows()]


def _chances(row: pd.Series, prefix: str) -> str:
    return ", ".join(f"{name} {_chance(row[f'{prefix}_{name}'])}" for name in CLASSES)


def _year_sentence(result: Recruitment, row: pd.Series) -> str:
    subject = f"Recruitment in {row.year}"
    if result.age is not None:
        subject = f"The {row.year_class} year class (age {result.age} in {row.year})"
    beside = "" if result.skilful else f" (climatology: {_chances(row, 'climatology')})"
    return f"{subject}: {_chances(row, 'p')}{beside}."


def _forecast(result: Recruitment) -> list[Block]:
    model = (
        f"The model is {_MODELS[result.model]} on {listing(result.selected)}, selected from "
        if result.selected
        else "The forecast is climatology, since selection took nothing from "
    )
    pairing = (
        "A name's last number is its lag L: the value of year y − L goes with recruitment in y."
    )
    if result.age is not None:
        pairing += (
            f" The recruits are of age {result.age}, so lag {result.age} is their year of birth."
        )
    blocks: list[Block] = []
    if len(result.forecast):
        caption = "The chance of each class, beside climatology: how often it has occurred."
        blocks.append(Picture("forecast", caption, partial(figures.forecast, result)))
    blocks.append(Paragraph(f"{model}{count(len(result.candidates), 'candidate')}. {pairing}"))
    if len(result.drivers):
        headers = {
            "year": "Year",
            "predictor": "Predictor",
            "predictor_year": "From year",
            "z": "SDs from usual",
            "change_weak": "Chance of weak",
            "change_strong": "Chance of strong",
        }
        points = dict.fromkeys(
            ["change_weak", "change_strong"], lambda p: f"{100 * p:+z.0f} points"
        )
        caption = (
            "What drives it: the change from a forecast with that predictor at its usual value."
        )
        formats = points | {"z": "+.1f", "predictor_year": "d"}
        blocks.append(Table(caption, result.drivers, headers, formats))
    if result.selected:
        caption = (
            "The chances against each predictor, with any others at their usual values. Dots are "
            "past years, by class; dashed lines are the years forecast."
        )
        blocks.append(Picture("response", caption, partial(figures.response, result)))
    return blocks


def _record(result: Recruitment) -> list[Block]:
    if result.issued is None:
        return []
    scored = result.issued.drop_duplicates("year", keep="last").dropna(subset="rps")
    text = "No outcome has arrived yet."
    if len(scored):
        text = (
            f"The last forecasts issued for {year_spans(scored.year)} have a mean error of "
            f"{scored.rps.mean():.3f}, against climatology's {scored.rps_climatology.mean():.3f}."
        )
    errors = {"rps": "Error", "rps_climatology": "Climatology's"}
    headers = {"issued": "Issued", "year": "Year", **_CHANCES, "skilful": "Skilful"}
    table = Table(
        "Every forecast issued. An outcome is classed by the limits of its forecast.",
        result.issued,
        headers | {"observed": "Observed"} | errors,
        dict.fromkeys(_CHANCES, _chance) | dict.fromkeys(errors, ".3f"),
    )
    return [Heading("Forecasts issued"), Paragraph(text), table]


def _hindcast(result: Recruitment) -> list[Block]:
    if result.hindcast.empty:
        return []
    text = (
        f"Each of {year_spans(result.hindcast.year)} was forecast from the years before it, with "
        "the classes, scaling, selection and penalty all set afresh. The error is the ranked "
        "probability score, which is 0 for a sure hit. The p value is how often the same procedure "
        "did as well on random series with recruitment's own values and autocorrelation."
    )
    caption = (
        "The hindcast. Above, each year's chances, with a dot in the class that came, by the "
        "limits of the time. Below, its error."
    )
    errors = {"rps": "Error"} | {f"brier_{name}": f"Brier: {name}" for name in CLASSES}
    return [
        Heading("How it would have done"),
        Paragraph(text),
        Picture("hindcast", caption, partial(figures.hindcast, result)),
        Table(
            "Mean scores; lower is better. A hit is a year whose likeliest class came.",
            result.scores,
            {"forecaster": "Forecaster", **errors, "hit_rate": "Hits"},
            dict.fromkeys(errors, ".3f") | {"hit_rate": ".0%"},
        ),
        Table("Years of the hindcast, by class.", result.confusion, _CONFUSION),
    ]


def _classes(result: Recruitment) -> list[Block]:
    weak, _, strong = (row for _, row in result.classes.iterrows())
    mean = "trend" if result.detrended else "mean"
    caption = (
        f"Recruitment against its {mean}. A year is weak below {1 + weak.upper:.2f} times the "
        f"{mean} ({count(weak.years, 'year')}), and strong above {1 + strong.lower:.2f} times "
        f"({count(strong.years, 'year')})."
    )
    picture = Picture("recruitment", caption, partial(figures.recruitment, result))
    return [Heading("Recruitment and its classes"), picture]


def _predictors(result: Recruitment) -> list[Block]:
    caption = "The predictors, by their own year. SST indices are anomalies; negative means cool."
    blocks: list[Block] = [
        Heading("Predictors"),
        Picture("predictors", caption, partial(figures.predictors, result)),
    ]
    if result.definitions is not None:
        used = result.definitions.assign(resolved=result.definitions.left_out.isna())
        used["kind"] = used.kind.str.replace("_", " ")
        headers = {name: name.title() for name in ("name", "kind", "place", "season", "resolved")}
        caption = "The SST indices. A season belongs to the year in which it ends."
        blocks.append(Table(caption, used, headers))
    fits = {"correlation": "r", "r2_linear": "R²", "r2_quadratic": "Quadratic", "r2_cubic": "Cubic"}
    table = Table(
        "Each candidate against recruitment, over all years. Among many, some fit by chance.",
        result.candidates,
        {"candidate": "Candidate", "years": "Years", **fits}
        | {"normality_p": "Normality p", "selected": "Selected"},
        dict.fromkeys(fits, "z.2f") | {"normality_p": p_value},
    )
    return [*blocks, table]


def _plain_logit(result: Recruitment) -> list[Block]:
    heading, fit = Heading("The plain logit of Voges (2003)"), result.logit
    if result.logit_steps.empty:
        return [heading, Paragraph("Forward selection by likelihood ratio takes no candidate.")]
    steps = listing(
        f"{step.candidate} (χ² {step.chi2:.1f})" for step in result.logit_steps.itertuples()
    )
    p = p_value(fit["p"])
    p = p if p.startswith("<") else f"= {p}"
    text = (
        f"Forward selection by likelihood ratio takes {steps}. Model χ² is {fit['chi2']:.1f} on "
        f"{fit['df']} df (p {p}), Pearson's χ² {fit['pearson_chi2']:.1f} on "
        f"{fit['pearson_df']} df, and Nagelkerke's R² {fit['nagelkerke_r2']:.2f}. It classes "
        f"{fit['hit_rate']:.0%} of years rightly. These are the years that chose and fitted it, so "
        "none of this is skill."
    )
    headers = {"outcome": "Class", "term": "Term", "estimate": "Estimate", "se": "SE"}
    coefficients: Block = Table(
        "Log odds of each class against average.",
        result.logit_coefficients,
        headers | {"wald": "Wald χ²", "p": "p"},
        {"wald": ".2f", "p": p_value},
    )
    if result.logit_coefficients.estimate.isna().all():
        coefficients = Paragraph(
            "The classes are separated, so the coefficients have no estimates."
        )
    confusion = Table("Years fitted, by class.", result.logit_confusion, _CONFUSION)
    return [heading, Paragraph(text), coefficients, confusion]

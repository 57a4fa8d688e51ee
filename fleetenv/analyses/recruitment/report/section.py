"""The recruitment forecast, and then the evidence for it."""

from functools import partial

import pandas as pd

from fleetenv.analyses.recruitment.report import figures
from fleetenv.analyses.recruitment.result import Recruitment
from fleetenv.analyses.recruitment.series import CLASSES, STRONG, WEAK
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section, Table
from fleetenv.report.notation import p_value
from fleetenv.results import shows
from fleetenv.text import count, listing, year_spans

_MODEL_NAMES = {
    "penalised": "a penalised multinomial logit",
    "ordinal": "a penalised ordinal logit",
    "logit": "a multinomial logit",
}
_CHANCE_HEADERS = {f"p_{name}": name.title() for name in CLASSES}
_CONFUSION_HEADERS = {"observed": "Observed"} | {
    f"forecast_{c}": f"Likeliest: {c}" for c in CLASSES
}


@shows(Recruitment)
def recruitment_section(result: Recruitment) -> Section:
    """The forecast first; with no skill, that comes before it."""
    years = _forecast_sentences(result)
    trusted = result.skilful and result.rpss_persistence > 0
    finding = [*years, result.verdict] if trusted else [result.verdict, *years]
    blocks = [
        *_forecast_blocks(result),
        *_issued_blocks(result),
        *_hindcast_blocks(result),
        *_classes_blocks(result),
        *_predictor_blocks(result),
        *_plain_logit_blocks(result),
    ]
    return Section("Recruitment forecast", " ".join(finding), blocks)


def _forecast_sentences(result: Recruitment) -> list[str]:
    table = result.forecast
    if table.empty:
        return [f"There is no forecast for {result.series.year.max() + 1} yet."]
    if not result.selected:
        chances = _chances(table.iloc[0], "p")
        return [f"The forecast for {year_spans(table.year)} is climatology: {chances}."]
    return [_year_sentence(result, row) for _, row in table.head(3).iterrows()]


def _year_sentence(result: Recruitment, row: pd.Series) -> str:
    subject = f"Recruitment in {row.year}"
    if result.age is not None:
        subject = f"The {row.year_class} year class (age {result.age} in {row.year})"
    beside = "" if result.skilful else f" (climatology: {_chances(row, 'climatology')})"
    return f"{subject}: {_chances(row, 'p')}{beside}."


def _chances(row: pd.Series, prefix: str) -> str:
    return ", ".join(f"{name} {_chance(row[f'{prefix}_{name}'])}" for name in CLASSES)


def _chance(p: float) -> str:
    if p < 0.005:
        return "under 1%"
    if p > 0.995:
        return "over 99%"
    return f"{p:.0%}"


def _forecast_blocks(result: Recruitment) -> list[Block]:
    blocks: list[Block] = []
    if len(result.forecast):
        caption = "The chance of each class, beside climatology: how often it has occurred."
        blocks.append(Picture("forecast", caption, partial(figures.forecast, result)))
    blocks.append(_model_paragraph(result))
    if len(result.drivers):
        blocks.append(_drivers_table(result.drivers))
    if result.selected:
        caption = (
            "The chances against each predictor, with any others at their usual values. Dots are "
            "past years, by class; dashed lines are the years forecast."
        )
        blocks.append(Picture("response", caption, partial(figures.response, result)))
    return blocks


def _model_paragraph(result: Recruitment) -> Paragraph:
    candidates = count(len(result.candidates), "candidate")
    if result.selected:
        text = (
            f"The model is {_MODEL_NAMES[result.model]} on {listing(result.selected)}, selected "
            f"from {candidates}."
        )
    else:
        text = f"The forecast is climatology, since selection took nothing from {candidates}."
    text += (
        " A name's last number is its lag L: the value of year y − L goes with recruitment in y."
    )
    if result.age is not None:
        text += (
            f" The recruits are of age {result.age}, so lag {result.age} is their year of birth."
        )
    return Paragraph(text)


def _drivers_table(drivers: pd.DataFrame) -> Table:
    def points(change: float) -> str:
        return f"{100 * change:+z.0f} points"

    return Table(
        "What drives it: the change from a forecast with that predictor at its usual value.",
        drivers,
        {
            "year": "Year",
            "predictor": "Predictor",
            "predictor_year": "From year",
            "z": "SDs from usual",
            "change_weak": "Chance of weak",
            "change_strong": "Chance of strong",
        },
        {"predictor_year": "d", "z": "+.1f", "change_weak": points, "change_strong": points},
    )


def _issued_blocks(result: Recruitment) -> list[Block]:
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
    headers = {"issued": "Issued", "year": "Year", **_CHANCE_HEADERS, "skilful": "Skilful"}
    table = Table(
        "Every forecast issued. An outcome is classed by the limits of its forecast.",
        result.issued,
        headers | {"observed": "Observed"} | errors,
        dict.fromkeys(_CHANCE_HEADERS, _chance) | dict.fromkeys(errors, ".3f"),
    )
    return [Heading("Forecasts issued"), Paragraph(text), table]


def _hindcast_blocks(result: Recruitment) -> list[Block]:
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
        Table("Years of the hindcast, by class.", result.confusion, _CONFUSION_HEADERS),
    ]


def _classes_blocks(result: Recruitment) -> list[Block]:
    weak, strong = result.classes.iloc[WEAK], result.classes.iloc[STRONG]
    mean = "trend" if result.detrended else "mean"
    caption = (
        f"Recruitment against its {mean}. A year is weak below {1 + weak.upper:.2f} times the "
        f"{mean} ({count(weak.years, 'year')}), and strong above {1 + strong.lower:.2f} times "
        f"({count(strong.years, 'year')})."
    )
    picture = Picture("recruitment", caption, partial(figures.recruitment, result))
    return [Heading("Recruitment and its classes"), picture]


def _predictor_blocks(result: Recruitment) -> list[Block]:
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


def _plain_logit_blocks(result: Recruitment) -> list[Block]:
    heading, fit = Heading("The plain logit of Voges (2003)"), result.logit
    if result.logit_steps.empty:
        return [heading, Paragraph("Forward selection by likelihood ratio takes no candidate.")]
    steps = listing(
        f"{step.candidate} (χ² {step.chi2:.1f})" for step in result.logit_steps.itertuples()
    )
    p = p_value(fit["p"])
    if not p.startswith("<"):
        p = f"= {p}"
    text = (
        f"Forward selection by likelihood ratio takes {steps}. Model χ² is {fit['chi2']:.1f} on "
        f"{fit['df']} df (p {p}), Pearson's χ² {fit['pearson_chi2']:.1f} on "
        f"{fit['pearson_df']} df, and Nagelkerke's R² {fit['nagelkerke_r2']:.2f}. It classes "
        f"{fit['hit_rate']:.0%} of years rightly. These are the years that chose and fitted it, so "
        "none of this is skill."
    )
    confusion = Table("Years fitted, by class.", result.logit_confusion, _CONFUSION_HEADERS)
    return [heading, Paragraph(text), _coefficients_block(result.logit_coefficients), confusion]


def _coefficients_block(coefficients: pd.DataFrame) -> Block:
    if coefficients.estimate.isna().all():
        return Paragraph("The classes are separated, so the coefficients have no estimates.")
    headers = {"outcome": "Class", "term": "Term", "estimate": "Estimate", "se": "SE"}
    return Table(
        "Log odds of each class against average.",
        coefficients,
        headers | {"wald": "Wald χ²", "p": "p"},
        {"wald": ".2f", "p": p_value},
    )

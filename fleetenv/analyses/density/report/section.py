"""The survey's index, and what the fleet's density says beside it."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.analyses.density.biomass import SurveyBiomass
from fleetenv.analyses.density.comparison import DensityComparison
from fleetenv.analyses.density.options import WHOLE
from fleetenv.analyses.density.overlap import Overlap
from fleetenv.analyses.density.report import figures
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section, Table, account_table
from fleetenv.report.notation import p_value
from fleetenv.text import count, listing, number, percent, year_spans

_LIMITS = {"lower": "Lower 95%", "upper": "Upper 95%"}
_STRONG_HYPERSTABILITY = 0.6
_CLIPPED = "Bars are 95% intervals, cut off at twice the highest estimate."


def density_section(
    biomass: SurveyBiomass, comparison: DensityComparison | None, cpue: Mapping[str, pd.DataFrame]
) -> Section:
    """The index, then the comparison and the season where there is a logbook.

    `cpue` has the indices of `[cpue]`, each under the name that says what it is an index of.
    """
    finding, blocks = [_latest(biomass)], _index_blocks(biomass, cpue)
    if len(mapped := figures.mapped_tows(biomass)):
        over = ", over the fleet's density in all years" * bool(comparison)
        caption = (
            f"Survey tows of {year_spans(mapped.year.unique())}, their area in proportion to "
            f"density{over}. Shoreline: GSHHG."
        )
        blocks.append(Picture("tows", caption, partial(figures.map_figure, biomass, comparison)))
    if comparison:
        overlap = Overlap(**comparison.overlap)
        finding += [str(overlap)] if overlap.is_thin else _verdicts(comparison)
        blocks += [Heading("Survey against fleet"), Paragraph(str(overlap))]
        blocks += [*_paired_blocks(comparison), *_season_blocks(comparison)]
        blocks += [Heading("Logbook records used"), account_table(comparison.filters)]
    return Section("Survey density", " ".join(finding), blocks)


def _latest(biomass: SurveyBiomass) -> str:
    known = biomass.survey_index.dropna(subset="index").sort_values(["year", "timing"])
    if known.empty:
        return "No survey gives an estimate."
    last = known.iloc[-1]
    what = "a mean density of" if biomass.strata is None else "a swept-area estimate of"
    name = f", {last.survey}" if "survey" in last else ""
    cv = f" (CV {percent(last.cv)})" if last.cv >= 0 else ""
    return (
        f"The latest of {count(len(known), 'survey')} ({last.year:.0f}{name}) gives {what} "
        f"{number(last['index'])} {biomass.index_unit}{cv}."
    )


def _verdicts(c: DensityComparison) -> list[str]:
    verdicts = []
    if np.isfinite(c.ratio):
        limits = f" (95% interval {number(c.ratio_lower)} to {number(c.ratio_upper)})"
        limits *= bool(c.ratio_lower > 0)
        verdicts.append(
            f"In the same squares and quarters, the fleet's density is {number(c.ratio)} times the "
            f"survey's{limits}."
        )
    if np.isnan(c.beta):
        return [*verdicts, "The data cannot say whether the fleet's catch rate is hyperstable."]
    if c.hyperstable:
        meaning = "is hyperstable: it changes less than the survey does"
    elif c.beta_lower > 1:
        meaning = "changes more than the survey does"
    elif c.beta_lower < _STRONG_HYPERSTABILITY:
        meaning = "may or may not be hyperstable: the data are too weak to tell"
    else:
        meaning = "cannot be told from proportional to the survey"
    beta = f"β = {c.beta:.2f}, 95% interval {c.beta_lower:.2f} to {c.beta_upper:.2f}"
    return [*verdicts, f"The fleet's catch rate {meaning} ({beta})."]


def _index_blocks(biomass: SurveyBiomass, cpue: Mapping[str, pd.DataFrame]) -> list[Block]:
    index = biomass.survey_index
    caption = "The survey's index. It counts only the fish that the net catches. " + _CLIPPED
    blocks: list[Block] = [Picture("survey_index", caption, partial(figures.index_figure, biomass))]
    if scaled := figures.beside_cpue(index, cpue):
        caption = f"The survey's index beside the {listing(cpue)}. {_CLIPPED}"
        blocks.append(Picture("survey_and_cpue", caption, partial(figures.indices_figure, scaled)))
    elif cpue:
        blocks.append(Paragraph(f"The survey and the {listing(cpue)} share under two years."))
    headers = {"year": "Year", "survey": "Survey", "index": f"Index ({biomass.index_unit})"}
    headers |= {**_LIMITS, "cv": "CV", "tows": "Tows"}
    headers |= {"share_filled": "Filled in"} if index.share_filled.max() > 1e-9 else {}
    headers = {name: header for name, header in headers.items() if name in index}
    formats = {"cv": percent, "share_filled": percent}
    return [*blocks, Table("The index by survey.", index[index.tows > 0], headers, formats)]


def _paired_blocks(c: DensityComparison) -> list[Block]:
    if c.agreement is None or c.trends is None:
        return []
    caption = f"Mean density in the squares that both fished, by year and quarter. {_CLIPPED}"
    caption += _withheld(c.comparison)
    blocks: list[Block] = [
        Paragraph(" ".join(_verdicts(c))),
        Picture("paired_series", caption, partial(figures.paired_figure, c)),
    ]
    if c.tested.commercial.count() > 1:
        caption = (
            "The periods that inform β, with the survey's 95% intervals. β allows for that error, "
            "so it is usually steeper than a line through the points."
        ) + _withheld(c.tested)
        blocks.append(Picture("hyperstability", caption, partial(figures.beta_figure, c)))
    region, periods = {"region": "Region"}, {"periods": "Periods"}
    level = {
        "tows": "Tows",
        "ratio": "Ratio",
        "ratio_lower": "Lower 95%",
        "ratio_upper": "Upper 95%",
    }
    level |= periods | {"t": "t", "t_p": "p", "paired_t": "Paired t", "paired_p": "Paired p"}
    slope = {"beta_periods": "Periods", "beta": "β", "beta_lower": "Lower 95%"}
    slope |= {
        "beta_upper": "Upper 95%",
        "beta_naive": "Uncorrected",
        "reliability": "Survey's signal",
    }
    trend = {"source": "Source", **periods, "slope": "Slope", **_LIMITS, "r2": "R²", "p": "p"}
    formats = dict.fromkeys(["t_p", "paired_p", "p"], p_value) | {"reliability": percent}
    tables = [
        ("Commercial over survey density, and t tests on ln(x + 1).", c.agreement, level, "ratio"),
        ("β in ln commercial = a + β ln survey.", c.agreement, slope, "beta"),
        ("Trends in ln density, per year.", c.trends.dropna(subset="slope"), trend, "slope"),
    ]
    return blocks + [
        Table(caption, table, region | headers, formats)
        for caption, table, headers, needed in tables
        if table[needed].notna().any()
    ]


def _season_blocks(c: DensityComparison) -> list[Block]:
    if c.best_quarter is None:
        return []
    means, anova, pairs, quarters = (
        c.tables()[f"season_{name}"].loc[lambda table: table.region == WHOLE]
        for name in ("means", "anova", "comparisons", "quarters")
    )
    best = quarters.set_index("quarter").loc[c.best_quarter]
    finding = (
        f"To judge by the fleet, quarter {c.best_quarter} follows the yearly mean most closely: "
        f"the year's density is on average {number(best.factor)} times that quarter's (95% "
        f"interval {number(best.lower)} to {number(best.upper)}). Quarter {c.steadiest_quarter} "
        f"varies least among years (SD of ln density {quarters.sd.min():.2f}; the greatest is "
        f"{quarters.sd.max():.2f}). Neither ranking is tested. Both rest on {best.years:.0f} "
        "years, and the fleet's season includes its own moves."
    )
    caption = (
        "Left: the fleet's density where it caught any, with the model's 95% intervals. Right: "
        "each year's cycle, zero catches included, and their geometric mean."
    ) + _withheld(means)
    factor = {"quarter": "Quarter", "factor": "Factor", **_LIMITS}
    factor |= {"factor_sd": "SD of ln factor", "sd": "SD of ln density"}
    terms = {"term": "Term", "sum_squares": "Sum of squares", "df": "df", "share": "Share"}
    differences = {"first": "Period", "second": "Less", "difference": "Difference", **_LIMITS}
    formats = {"p": p_value, "p_records": p_value, "share": percent}
    return [
        Heading("The season"),
        Paragraph(finding),
        Picture(
            "season", caption, partial(figures.season_figure, means, quarters, c.commercial_unit)
        ),
        Table("The factor from a quarter's density to the year's.", quarters, factor),
        Table("ln density by year and quarter.", anova, terms | {"f": "F", "p": "p"}, formats),
        Table(
            "Bonferroni comparisons of ln density. Records are not independent: go by years.",
            pairs,
            differences | {"p": "p, by years", "p_records": "p, by records"},
            formats,
        ),
    ]


def _withheld(rows: pd.DataFrame) -> str:
    if not (hidden := int(rows.suppressed.sum())):
        return ""
    return (
        f" Withheld so that no vessel can be singled out: {hidden} of the fleet's "
        f"{count(len(rows), 'mean')}. The estimates use them all."
    )

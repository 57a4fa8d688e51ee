"""The survey's index, and what the fleet's density says beside it."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.analyses.density.matching import Overlap
from fleetenv.analyses.density.options import WHOLE
from fleetenv.analyses.density.report import figures
from fleetenv.analyses.density.result import DensityComparison, SurveyBiomass
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section, Table, account_table
from fleetenv.report.notation import p_value
from fleetenv.results import shows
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
    finding = _latest_estimate(biomass)
    blocks = [*_index_blocks(biomass, cpue), *_map_blocks(biomass, comparison)]
    if comparison:
        compared = comparison_section(comparison)
        finding += f" {compared.finding}"
        blocks += [Heading(compared.title), *compared.blocks]
    return Section("Survey density", finding, blocks)


@shows(SurveyBiomass)
def biomass_section(biomass: SurveyBiomass) -> Section:
    """The index alone."""
    return density_section(biomass, None, {})


@shows(DensityComparison)
def comparison_section(comparison: DensityComparison) -> Section:
    """The paired series and the season. A thin overlap gives no verdict."""
    overlap = Overlap(**comparison.overlap)
    blocks = [
        Paragraph(str(overlap)),
        *_paired_blocks(comparison),
        *_season_blocks(comparison),
        Heading("Logbook records used"),
        account_table(comparison.filters),
    ]
    finding = str(overlap) if overlap.is_thin else _verdict(comparison)
    return Section("Survey against fleet", finding, blocks)


def _latest_estimate(biomass: SurveyBiomass) -> str:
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


def _index_blocks(biomass: SurveyBiomass, cpue: Mapping[str, pd.DataFrame]) -> Iterator[Block]:
    index = biomass.survey_index
    caption = f"The survey's index. It counts only the fish that the net catches. {_CLIPPED}"
    yield Picture("survey_index", caption, partial(figures.index_figure, biomass))
    if scaled := figures.on_common_scale(index, cpue):
        caption = f"The survey's index beside the {listing(cpue)}. {_CLIPPED}"
        yield Picture("survey_and_cpue", caption, partial(figures.indices_figure, scaled))
    elif cpue:
        yield Paragraph(f"The survey and the {listing(cpue)} share under two years.")
    headers = {"year": "Year"}
    if "survey" in index:
        headers["survey"] = "Survey"
    headers |= {"index": f"Index ({biomass.index_unit})", **_LIMITS, "cv": "CV", "tows": "Tows"}
    if index.share_filled.max() > 1e-9:
        headers["share_filled"] = "Filled in"
    formats = {"cv": percent, "share_filled": percent}
    yield Table("The index by survey.", index[index.tows > 0], headers, formats)


def _map_blocks(biomass: SurveyBiomass, comparison: DensityComparison | None) -> Iterator[Block]:
    tows = figures.mapped_tows(biomass)
    if len(tows):
        over = ", over the fleet's density in all years" if comparison else ""
        caption = (
            f"Survey tows of {year_spans(tows.year.unique())}, their area in proportion to "
            f"density{over}. Shoreline: GSHHG."
        )
        yield Picture("tows", caption, partial(figures.map_figure, biomass, comparison))


def _verdict(comparison: DensityComparison) -> str:
    if not np.isfinite(comparison.ratio):
        return _on_hyperstability(comparison)
    return f"{_on_ratio(comparison)} {_on_hyperstability(comparison)}"


def _on_ratio(comparison: DensityComparison) -> str:
    lower, upper = comparison.ratio_lower, comparison.ratio_upper
    limits = f" (95% interval {number(lower)} to {number(upper)})" if lower > 0 else ""
    return (
        f"In the same squares and quarters, the fleet's density is {number(comparison.ratio)} "
        f"times the survey's{limits}."
    )


def _on_hyperstability(comparison: DensityComparison) -> str:
    beta, lower, upper = comparison.beta, comparison.beta_lower, comparison.beta_upper
    if np.isnan(beta):
        return "The data cannot say whether the fleet's catch rate is hyperstable."
    if comparison.hyperstable:
        meaning = "is hyperstable: it changes less than the survey does"
    elif lower > 1:
        meaning = "changes more than the survey does"
    elif lower < _STRONG_HYPERSTABILITY:
        meaning = "may or may not be hyperstable: the data are too weak to tell"
    else:
        meaning = "cannot be told from proportional to the survey"
    estimate = f"β = {beta:.2f}, 95% interval {lower:.2f} to {upper:.2f}"
    return f"The fleet's catch rate {meaning} ({estimate})."


def _paired_blocks(comparison: DensityComparison) -> Iterator[Block]:
    if comparison.agreement is None or comparison.trends is None:
        return
    yield Paragraph(_verdict(comparison))
    caption = f"Mean density in the squares that both fished, by year and quarter. {_CLIPPED}"
    caption += _withheld(comparison.comparison)
    yield Picture("paired_series", caption, partial(figures.paired_figure, comparison))
    if comparison.tested.commercial.count() > 1:
        caption = (
            "The periods that inform β, with the survey's 95% intervals. β allows for that error, "
            "so it is usually steeper than a line through the points."
        )
        caption += _withheld(comparison.tested)
        yield Picture("hyperstability", caption, partial(figures.beta_figure, comparison))
    if comparison.agreement.ratio.notna().any():
        yield _ratio_table(comparison.agreement)
    if comparison.agreement.beta.notna().any():
        yield _beta_table(comparison.agreement)
    if comparison.trends.slope.notna().any():
        yield _trend_table(comparison.trends.dropna(subset="slope"))


def _ratio_table(agreement: pd.DataFrame) -> Table:
    headers = {
        "region": "Region",
        "tows": "Tows",
        "ratio": "Ratio",
        "ratio_lower": "Lower 95%",
        "ratio_upper": "Upper 95%",
        "periods": "Periods",
        "t": "t",
        "t_p": "p",
        "paired_t": "Paired t",
        "paired_p": "Paired p",
    }
    caption = "Commercial over survey density, and t tests on ln(x + 1)."
    return Table(caption, agreement, headers, {"t_p": p_value, "paired_p": p_value})


def _beta_table(agreement: pd.DataFrame) -> Table:
    headers = {
        "region": "Region",
        "beta_periods": "Periods",
        "beta": "β",
        "beta_lower": "Lower 95%",
        "beta_upper": "Upper 95%",
        "beta_naive": "Uncorrected",
        "reliability": "Survey's signal",
    }
    caption = "β in ln commercial = a + β ln survey."
    return Table(caption, agreement, headers, {"reliability": percent})


def _trend_table(trends: pd.DataFrame) -> Table:
    headers = {
        "region": "Region",
        "source": "Source",
        "periods": "Periods",
        "slope": "Slope",
        **_LIMITS,
        "r2": "R²",
        "p": "p",
    }
    return Table("Trends in ln density, per year.", trends, headers, {"p": p_value})


def _season_blocks(comparison: DensityComparison) -> Iterator[Block]:
    if comparison.best_quarter is None:
        return
    means = _whole_ground(comparison, "season_means")
    quarters = _whole_ground(comparison, "season_quarters")
    best = quarters.set_index("quarter").loc[comparison.best_quarter]
    yield Heading("The season")
    yield Paragraph(
        f"To judge by the fleet, quarter {comparison.best_quarter} follows the yearly mean most "
        f"closely: the year's density is on average {number(best.factor)} times that quarter's "
        f"(95% interval {number(best.lower)} to {number(best.upper)}). Quarter "
        f"{comparison.steadiest_quarter} varies least among years (SD of ln density "
        f"{quarters.sd.min():.2f}; the greatest is {quarters.sd.max():.2f}). Neither ranking is "
        f"tested. Both rest on {best.years:.0f} years, and the fleet's season includes its own "
        "moves."
    )
    caption = (
        "Left: the fleet's density where it caught any, with the model's 95% intervals. Right: "
        f"each year's cycle, zero catches included, and their geometric mean.{_withheld(means)}"
    )
    draw = partial(figures.season_figure, means, quarters, comparison.commercial_unit)
    yield Picture("season", caption, draw)
    yield _factor_table(quarters)
    yield _anova_table(_whole_ground(comparison, "season_anova"))
    yield _bonferroni_table(_whole_ground(comparison, "season_comparisons"))


def _whole_ground(comparison: DensityComparison, name: str) -> pd.DataFrame:
    table = comparison.tables()[name]
    return table[table.region == WHOLE]


def _factor_table(quarters: pd.DataFrame) -> Table:
    headers = {
        "quarter": "Quarter",
        "factor": "Factor",
        **_LIMITS,
        "factor_sd": "SD of ln factor",
        "sd": "SD of ln density",
    }
    return Table("The factor from a quarter's density to the year's.", quarters, headers)


def _anova_table(anova: pd.DataFrame) -> Table:
    headers = {
        "term": "Term",
        "sum_squares": "Sum of squares",
        "df": "df",
        "share": "Share",
        "f": "F",
        "p": "p",
    }
    formats = {"share": percent, "p": p_value}
    return Table("ln density by year and quarter.", anova, headers, formats)


def _bonferroni_table(pairs: pd.DataFrame) -> Table:
    headers = {
        "first": "Period",
        "second": "Less",
        "difference": "Difference",
        **_LIMITS,
        "p": "p, by years",
        "p_records": "p, by records",
    }
    caption = "Bonferroni comparisons of ln density. Records are not independent: go by years."
    return Table(caption, pairs, headers, {"p": p_value, "p_records": p_value})


def _withheld(rows: pd.DataFrame) -> str:
    hidden = int(rows.suppressed.sum())
    if hidden == 0:
        return ""
    return (
        f" Withheld so that no vessel can be singled out: {hidden} of the fleet's "
        f"{count(len(rows), 'mean')}. The estimates use them all."
    )

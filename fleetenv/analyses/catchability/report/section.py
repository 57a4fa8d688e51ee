"""Monthly catch rates against the season and SST."""

import calendar
import math
from functools import partial

import pandas as pd

from fleetenv.analyses.catchability.report import figures
from fleetenv.analyses.catchability.result import Catchability
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section, Table, account_table
from fleetenv.report.notation import p_value
from fleetenv.results import shows
from fleetenv.text import count, number, percent

BEST_MODELS_SHOWN = 8
_TRENDS = {"year": "a level for each year", "linear": "a linear trend", "none": "one mean level"}
_SERIES = {"cpue": "CPUE", "effort": "effort", "strata": "strata fished", "sst": "SST"}


@shows(Catchability)
def catchability_section(fit: Catchability) -> Section:
    """The cycle, the effect of SST, the index without it, and checks on the fleet's part."""
    blocks = [*_fit_blocks(fit), *_index_blocks(fit), *_fleet_blocks(fit)]
    finding = f"{_sst_finding(fit)} {_cycle_finding(fit)}"
    return Section("Catchability and SST", finding, [*blocks, account_table(fit.filters)])


def _sst_finding(fit: Catchability) -> str:
    row = fit.coefficients.set_index("term").loc["sst_anomaly"]
    limits = f"95% interval {number(row.lower)} to {number(row.upper)}"
    unit, later = figures.unit(fit), f" {count(fit.lag, 'month')} later" if fit.lag else ""
    if not fit.sst_effect_p < 0.05:
        return (
            f"No effect of SST on catch rates{later} is shown: {number(fit.sst_effect)} {unit} "
            f"for each °C of anomaly ({limits})."
        )
    sign = "+" if fit.sst_effect > 0 else ""
    return (
        f"A sea 1 °C warmer than usual goes with a change in catch rates{later} of "
        f"{sign}{number(fit.sst_effect)} {unit} ({limits})."
    )


def _cycle_finding(fit: Catchability) -> str:
    period = f"{1 / fit.frequency:.3g}-month cycle"
    if not fit.cycle_p < 0.05:
        return f"No {period} stands out from the noise."
    if math.isnan(fit.amplitude):
        return (
            "Catch rates change with the season, but too little of it is fished to give its size."
        )
    peak = "" if math.isnan(fit.peak_month) else f", highest in {_month(fit.peak_month)}"
    return f"They follow a {period} of ± {number(fit.amplitude)} {figures.unit(fit)}{peak}."


def _month(month: float) -> str:
    nearest = math.floor(month + 0.5)  # 4.0 is the middle of April
    return calendar.month_name[(nearest - 1) % 12 + 1]


def _fit_blocks(fit: Catchability) -> list[Block]:
    fitted = "Monthly CPUE, observed and fitted, over the SST anomaly of the ground."
    periodogram = f"The periodogram. Its peak is at {1 / fit.peak_frequency:.1f} months."
    sst_effect = "CPUE less the trend and the cycle, against the SST anomaly."
    return [
        _method_paragraph(fit),
        Picture("fitted", fitted, partial(figures.fitted, fit)),
        Picture("periodogram", periodogram, partial(figures.periodogram, fit)),
        Picture("cycle", _cycle_caption(fit), partial(figures.cycle, fit)),
        Picture("sst_effect", sst_effect, partial(figures.sst_effect, fit)),
        _coefficients_table(fit),
        _comparison_table(fit),
    ]


def _method_paragraph(fit: Catchability) -> Paragraph:
    effort = "standardised for fishing power" if fit.standardised else "as recorded"
    moves = ", and the fleet's moves among strata are allowed for" if fit.place_effects else ""
    method = (
        f"Effort is {effort}{moves}. CPUE in {count(fit.months, 'month')} is fitted to "
        f"{_TRENDS[fit.trend]}, {count(fit.harmonics, 'harmonic')} and the SST anomaly. The model "
        f"explains {percent(max(fit.r2, 0))} of the variance"
    )
    if fit.trend != "none":
        method += f", and {percent(max(fit.r2_detrended, 0))} of what the trend leaves"
    method += f". The errors' autocorrelation is {fit.autocorrelation:.2f}."
    return Paragraph(method)


def _cycle_caption(fit: Catchability) -> str:
    cycle = "The cycle with its 95% band; points are months, less the trend and the effect of SST."
    if not math.isnan(fit.amplitude):
        cycle += f" Amplitude {number(fit.amplitude_lower)} to {number(fit.amplitude_upper)}"
        if not math.isnan(fit.peak_month):
            cycle += f"; peak at month {fit.peak_month_lower:.1f} to {fit.peak_month_upper:.1f}"
        cycle += "."
    return cycle


def _coefficients_table(fit: Catchability) -> Table:
    return Table(
        f"Coefficients, in {figures.unit(fit)}. Any for years are in coefficients.csv.",
        fit.coefficients[~fit.coefficients.term.str.startswith("year_")],
        {"term": "Term", "estimate": "Estimate", "se": "SE", "p": "p"},
        {"p": p_value},
    )


def _comparison_table(fit: Catchability) -> Table:
    return Table(
        "The best models, on the same months. A dash marks one with no SST term.",
        fit.comparison[(fit.comparison.index < BEST_MODELS_SHOWN) | fit.comparison.used],
        {
            "harmonics": "Harmonics",
            "lag": "SST lag (months)",
            "delta_aicc": "ΔAICc",
            "sst_effect": "SST effect",
            "sst_effect_se": "SE",
            "used": "Used",
        },
        {"delta_aicc": ".1f", "lag": ".0f"},
    )


def _index_blocks(fit: Catchability) -> list[Block]:
    if fit.index["index"].isna().all():
        return []
    shift = (fit.index["index"] / fit.index.with_sst - 1).abs()
    text = (
        f"In proportion, catch rates change by {math.expm1(fit.sst_log_effect):+.1%} for each °C "
        f"(SE {fit.sst_log_effect_se:.1%}). Taking that out moves the index by at most "
        f"{percent(shift.max())}, in {fit.index.year[shift.idxmax()]}. Where SST changes the "
        "number of fish, and not only how easily they are caught, it takes out real change too."
    )
    caption = "The yearly index with its 95% interval, scaled to a geometric mean of 1."
    picture = Picture("index", caption, partial(figures.index, fit))
    return [Heading("The index without the effect of SST"), Paragraph(text), picture]


def _fleet_blocks(fit: Catchability) -> list[Block]:
    blocks: list[Block] = [Heading("Is it the fish or the fleet?")]
    caption = "Effort and the strata fished, by month."
    blocks.append(Picture("effort", caption, partial(figures.effort, fit)))
    if fit.by_depth is not None or fit.by_latitude is not None:
        caption = (
            "CPUE in the bands with the most records. A cycle that all bands share is not a "
            "migration among them. A gap is a month not fished, or withheld for too few vessels."
        )
        blocks.append(Picture("bands", caption, partial(figures.bands, fit)))
    headers = {"series": "Series", "against": "Against", "rho": "Spearman's ρ", "p": "p"}
    blocks.append(
        Table(
            "Correlations of the monthly series. The adjusted p allows for autocorrelation.",
            fit.correlations.dropna(subset="rho").replace(_SERIES),
            headers | {"p_adjusted": "Adjusted p"},
            {"rho": ".2f", "p": p_value, "p_adjusted": p_value},
        )
    )
    if fit.stratum_correlations is not None:
        blocks += _strata_blocks(fit.stratum_correlations.dropna())
    return blocks


def _strata_blocks(tested: pd.DataFrame) -> list[Block]:
    if tested.empty:
        return []
    rho = tested.rho[tested.p < 0.05]
    text = (
        f"Across strata, effort was significantly higher where CPUE was high in "
        f"{(rho > 0).sum()} of {count(len(tested), 'month')}, and lower in "
        f"{(rho < 0).sum()}. Chance would give about {0.025 * len(tested):.0f} of each."
    )
    return [Paragraph(text)]

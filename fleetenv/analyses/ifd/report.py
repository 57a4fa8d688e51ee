"""The IFD tests, starting with what they mean for using CPUE as an index."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from fleetenv.analyses.ifd.competition import COUNTS
from fleetenv.analyses.ifd.days import POOLED
from fleetenv.analyses.ifd.movement import curve_terms
from fleetenv.analyses.ifd.result import Ifd
from fleetenv.ingest.cells.units import rate_label
from fleetenv.report import style
from fleetenv.report.basemap import latitude_label
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section, Table, account_table
from fleetenv.report.notation import p_value
from fleetenv.results import shows
from fleetenv.text import percent

MOST_PORTS = len(style.PALETTE)


@shows(Ifd)
def ifd_section(ifd: Ifd) -> Section:
    """The two verdicts, then the evidence for each, then what the IFD assumes."""
    effort = "standardised by fishing power" if ifd.standardised else "as recorded"
    blocks = [
        Paragraph(
            "Under the Ideal Free Distribution (IFD) vessels move freely and hinder one another, "
            "until the catch rate is the same wherever they fish. Local CPUE then says little "
            f"about local abundance. Effort in these tests is {effort}."
        ),
        *_crowding(ifd),
        *_week_to_week(ifd),
        *_equalisation(ifd),
        *_freedom_of_movement(ifd),
        account_table(ifd.filters),
    ]
    finding = f"{_on_competition(ifd)} {_on_equalisation(ifd)}"
    return Section("Competition among vessels", finding, blocks)


def _on_competition(ifd: Ifd) -> str:
    m = (
        f"m = {ifd.interference:z.3f}, 95% interval {ifd.interference_lower:z.3f} to "
        f"{ifd.interference_upper:z.3f}"
    )
    if ifd.competition_verdict == "interference":
        factor = ifd.crowding.cpue_factor
        return (
            "CPUE reflects crowding as well as fish: doubling the effort in a square lowers it by "
            f"{percent(1 - 2**-ifd.interference)} ({m}). Changes in crowding alone would move an "
            f"index by up to {percent(factor.max() / factor.min() - 1)} between years."
        )
    if ifd.competition_verdict == "attraction":
        return (
            f"CPUE is higher in crowded squares ({m}), so vessels probably gather on fish. That "
            "can hide competition, and keep an index high while the stock falls."
        )
    if ifd.competition_verdict == "none detected":
        return (
            f"There is no sign that crowding distorts CPUE as an index ({m}), though vessels that "
            "gather on fish can hide it."
        )
    return "These records cannot show whether crowding distorts CPUE as an index."


def _on_equalisation(ifd: Ifd) -> str:
    if ifd.equalisation_verdict == "equalised":
        return (
            "Catch rates are nearly equal among squares, as the IFD predicts, so effort may be a "
            "better guide than local CPUE to where the fish are."
        )
    if ifd.equalisation_verdict == "unequal":
        return (
            f"Catch rates differ among squares beyond chance (CV {ifd.cv_excess:.2f}), so the "
            "fleet does not follow the IFD, and an index must allow for where it fished."
        )
    return "Whether the fleet evens out its catch rates among squares cannot be told."


def _crowding(ifd: Ifd) -> Iterator[Block]:
    yield Heading("Interference")
    yield Paragraph(
        "The catch rate is taken to vary as (the square's effort that week) to the power −m, after "
        "allowing for square, week, vessel and the vessel's own effort. The verdict rests on this "
        "test. Vessels that move toward fish bias m downward, so it is more likely too low than "
        "too high."
    )
    if np.isfinite(ifd.interference):
        caption = "The interference coefficient, with 95% intervals. Above zero is competition."
        yield Picture("interference", caption, partial(_crowding_figure, ifd))
    headers = {
        "year": "Year",
        "days": "Vessel-days",
        "interference": "m",
        "lower": "Lower 95%",
        "upper": "Upper 95%",
        "p": "p",
        "crowd": f"Typical crowd ({ifd.units['effort']})",
        "cpue_factor": "Factor",
    }
    formats = dict.fromkeys(["interference", "lower", "upper", "cpue_factor"], ".3f")
    caption = "Interference by year. The last column is what that year's crowding does to CPUE."
    yield Table(caption, ifd.crowding, headers, formats | {"p": p_value})


def _week_to_week(ifd: Ifd) -> Iterator[Block]:
    yield Heading("Week-to-week tests")
    yield Paragraph(
        "These are the tests as Voges (2003) made them, for comparison with published work. Their "
        "p-values can mislead, because effort is CPUE's denominator, consecutive changes "
        "share a week, and the mean of a few tows is skewed."
    )
    counts = ["CPUE ↓ effort ↓", "CPUE ↓ effort ↑", "CPUE ↑ effort ↓", "CPUE ↑ effort ↑"]
    headers = {
        "year": "Year",
        **dict(zip(COUNTS, counts, strict=True)),
        "chi2": "χ²",
        "chi2_p": "p",
        "mann_whitney_u": "Mann-Whitney U",
        "mann_whitney_p": "p",
    }
    yield Table(
        "Changes in CPUE and effort in the squares fished two weeks running.",
        ifd.competition,
        headers,
        {"chi2": ".2f", "chi2_p": p_value, "mann_whitney_u": ",.0f", "mann_whitney_p": p_value},
    )


def _equalisation(ifd: Ifd) -> Iterator[Block]:
    yield Heading("Equal catch rates")
    yield Paragraph(
        "Catch share follows effort share even if vessels pick squares blindly, so a high R² "
        "proves nothing. The verdict rests on how much CPUE varies among squares within a week, "
        "beyond what shuffling the vessels among those squares gives. A CV of up to "
        f"{ifd.options.tolerance:g} counts as equal."
    )
    if np.isfinite(ifd.slope):
        caption = (
            "Left: each square in each week. Right: the variation among squares, by year. Shuffled "
            "visits keep much of any real difference, so the CV beyond chance is scaled up from "
            "the gap between observed and shuffled."
        )
        yield Picture("equalisation", caption, partial(_equalisation_figure, ifd))
    headers = {
        "year": "Year",
        "slope": "Slope",
        "slope_se": "SE",
        "slope_p": "p (slope = 1)",
        "r2": "R²",
        "cv_excess": "CV beyond chance",
        "cv_excess_upper": "Upper limit",
        "permutation_p": "p",
    }
    formats = dict.fromkeys(["slope", "slope_se", "r2", "cv_excess", "cv_excess_upper"], ".3f")
    yield Table(
        "Catch share on effort share, with errors clustered by square; and the permutation test.",
        ifd.equalisation,
        headers,
        formats | {"slope_p": p_value, "permutation_p": p_value},
    )


def _freedom_of_movement(ifd: Ifd) -> Iterator[Block]:
    yield Heading("Freedom of movement")
    depths = ifd.options.fishable_depth
    ground = f"{depths[0]:g} to {depths[1]:g} m deep" if depths else "ever fished"
    caption = (
        "Left: where each home port's vessels fished; a gap is withheld. Right: how many of the "
        f"squares {ground} were used each year."
    )
    yield Picture("movement", caption, partial(_movement_figure, ifd))
    if ifd.evenness.evenness.notna().any():
        yield Heading("Evenness")
        caption = "CPUE against how evenly a vessel spread its time, for each vessel and year."
        yield Picture("evenness", caption, partial(_evenness_figure, ifd))
        yield Table(
            "The curves for all years. A vessel's years are not independent, so p is too small.",
            ifd.evenness_curves[ifd.evenness_curves.year == POOLED],
            {"curve": "Curve", "vessel_years": "Vessel-years", "r2": "R²", "f": "F", "p": "p"},
            {"r2": ".3f", "f": ".2f", "p": p_value},
        )


def _crowding_figure(ifd: Ifd) -> Figure:
    """The interference coefficient by year, against the pooled one."""
    figure, years = style.new_figure(2.8), _yearly(ifd.crowding)
    axes = figure.subplots()
    axes.axhline(0, color=style.TRUTH, linewidth=0.8)
    axes.axhspan(ifd.interference_lower, ifd.interference_upper, alpha=0.15, label="All years")
    axes.vlines(years.year, years.lower, years.upper)
    axes.plot(years.year, years.interference, "o", label="Each year")
    axes.set_ylabel("Interference coefficient m")
    figure.legend(loc="outside lower center", ncols=2)
    style.year_axis(axes)
    return figure


def _equalisation_figure(ifd: Ifd) -> Figure:
    """Catch share on effort share, and the variation of CPUE among squares."""
    figure, (shares, spread) = style.panels(2, 2, 3.2)
    pooled, ends = ifd.equalisation.iloc[-1], np.array([0, ifd.shares.effort.max()])
    shares.plot(ifd.shares.effort, ifd.shares.catch, ".", color=style.MUTED, alpha=0.3, ms=2)
    shares.plot(ends, ends, "--", color=style.TRUTH, label="IFD: slope 1")
    shares.plot(ends, pooled.intercept + pooled.slope * ends, color=style.CONTRAST, label="Fitted")
    shares.set(xlabel="arcsin √(share of the week's effort)", ylabel="arcsin √(share of its catch)")
    shares.legend(loc="upper left")
    years = _yearly(ifd.equalisation)
    spread.plot(years.year, years.cv_observed, "o-", color=style.TRUTH, label="Observed")
    spread.plot(years.year, years.cv_null, "s-", color=style.MUTED, label="Shuffled")
    spread.plot(years.year, years.cv_excess, "D-", color=style.ESTIMATE, label="Beyond chance")
    spread.axhline(ifd.options.tolerance, color=style.CONTRAST, linestyle=":", label="Tolerance")
    spread.set(ylabel="CV of CPUE among squares in a week", ylim=(0, 1.25 * spread.get_ylim()[1]))
    spread.legend(loc="upper left", ncols=2)
    style.year_axis(spread, 6)
    return figure


def _movement_figure(ifd: Ifd) -> Figure:
    """Days by latitude for the busiest ports, and the share of the ground used."""
    figure, (days, used) = style.panels(2, 2, 3.0)
    pooled = ifd.movement[ifd.movement.year == POOLED]
    ports = pooled.groupby("port").days.sum().nlargest(MOST_PORTS).index
    published = pooled.latitude[~pooled.suppressed]
    bands = np.arange(published.min(), published.max() + 1) if len(published) else np.arange(0)
    for port in ports:
        by_band = pooled[pooled.port == port].set_index("latitude").days
        days.plot(by_band.reindex(bands, fill_value=0), bands + 0.5, "o-")
    days.legend(days.lines, ports)
    days.set(xlabel="Days fished in each 1° band", xlim=(0, None))
    days.yaxis.set_major_locator(MaxNLocator(7, integer=True))
    days.yaxis.set_major_formatter(FuncFormatter(latitude_label))
    years = _yearly(ifd.coverage)
    used.plot(years.year, years.share, "o-")
    used.set(ylabel=f"Share fished, of {ifd.coverage.fishable.iloc[0]:,} squares", ylim=(0, 1.02))
    used.yaxis.set_major_formatter(PercentFormatter(1))
    style.year_axis(used, 6)
    return figure


def _evenness_figure(ifd: Ifd) -> Figure:
    """Each vessel-year's CPUE against its evenness, with the pooled curves."""
    figure, vessels = style.new_figure(3.2), ifd.evenness.dropna()
    axes = figure.subplots()
    axes.plot(vessels.evenness, vessels.cpue, "o", color=style.MUTED, alpha=0.5, ms=3, mew=0)
    axes.set_ylim(0, axes.get_ylim()[1])
    _curves(axes, ifd.evenness_curves, np.linspace(vessels.evenness.min(), vessels.evenness.max()))
    unit = rate_label(ifd.units)
    axes.set(xlabel="Evenness, H′ / ln S", ylabel=f"CPUE ({unit})")
    return figure


def _curves(axes: Axes, curves: pd.DataFrame, x: np.ndarray) -> None:
    fitted = curves[(curves.year == POOLED) & curves.r2.notna()]
    for fit in fitted.itertuples():
        terms = curve_terms(fit.curve, x)
        coefficients = [fit.b0, fit.b1, fit.b2][: terms.shape[1]]
        axes.plot(x, terms @ coefficients, label=fit.curve)
    if len(fitted):
        axes.legend(ncols=4, loc="lower left", bbox_to_anchor=(0, 1))


def _yearly(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.year != POOLED].astype({"year": int})

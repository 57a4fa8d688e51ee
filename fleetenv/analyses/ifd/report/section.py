"""The IFD tests, led by what they mean for using CPUE as an index."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fleetenv.analyses.ifd.analyse import Ifd
from fleetenv.analyses.ifd.competition import COUNTS
from fleetenv.analyses.ifd.days import POOLED
from fleetenv.analyses.ifd.report import figures
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section, Table, account_table
from fleetenv.report.notation import p_value
from fleetenv.results import shows
from fleetenv.text import percent


@shows(Ifd)
def ifd_section(ifd: Ifd) -> Section:
    """The two verdicts, then the evidence for each, then the tests' premises."""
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
        *_premises(ifd),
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
        yield Picture("interference", caption, partial(figures.crowding, ifd))
    headers = {"year": "Year", "days": "Vessel-days", "interference": "m", "lower": "Lower 95%"}
    headers |= {"upper": "Upper 95%", "p": "p", "crowd": f"Typical crowd ({ifd.units['effort']})"}
    formats = dict.fromkeys(["interference", "lower", "upper", "cpue_factor"], ".3f")
    caption = "Interference by year. The last column is what that year's crowding does to CPUE."
    yield Table(
        caption, ifd.crowding, headers | {"cpue_factor": "Factor"}, formats | {"p": p_value}
    )


def _week_to_week(ifd: Ifd) -> Iterator[Block]:
    yield Heading("Week-to-week tests")
    yield Paragraph(
        "These are the tests as Voges (2003) made them, for comparison with published work. Their "
        "p-values can mislead, because effort is CPUE's denominator, consecutive changes "
        "share a week, and the mean of a few tows is skewed."
    )
    counts = ["CPUE ↓ effort ↓", "CPUE ↓ effort ↑", "CPUE ↑ effort ↓", "CPUE ↑ effort ↑"]
    headers = {"year": "Year", **dict(zip(COUNTS, counts, strict=True)), "chi2": "χ²"}
    headers |= {"chi2_p": "p", "mann_whitney_u": "Mann-Whitney U", "mann_whitney_p": "p"}
    caption = "Changes in CPUE and effort in the squares fished two weeks running."
    formats = {
        "chi2_p": p_value,
        "mann_whitney_p": p_value,
        "chi2": ".2f",
        "mann_whitney_u": ",.0f",
    }
    yield Table(caption, ifd.competition, headers, formats)  # type: ignore[arg-type]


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
        yield Picture("equalisation", caption, partial(figures.equalisation, ifd))
    headers = {"year": "Year", "slope": "Slope", "slope_se": "SE", "slope_p": "p (slope = 1)"}
    headers |= {"r2": "R²", "cv_excess": "CV beyond chance", "cv_excess_upper": "Upper limit"}
    formats = dict.fromkeys(["slope", "slope_se", "r2", "cv_excess", "cv_excess_upper"], ".3f")
    yield Table(
        "Catch share on effort share, with errors clustered by square; and the permutation test.",
        ifd.equalisation,
        headers | {"permutation_p": "p"},
        formats | {"slope_p": p_value, "permutation_p": p_value},
    )


def _premises(ifd: Ifd) -> Iterator[Block]:
    yield Heading("Freedom of movement")
    depths = ifd.options.fishable_depth
    ground = f"{depths[0]:g} to {depths[1]:g} m deep" if depths else "ever fished"
    caption = (
        "Left: where each home port's vessels fished; a gap is withheld. Right: how many of the "
        f"squares {ground} were used each year."
    )
    yield Picture("movement", caption, partial(figures.movement, ifd))
    if ifd.evenness.evenness.notna().any():
        yield Heading("Evenness")
        caption = "CPUE against how evenly a vessel spread its time, for each vessel and year."
        yield Picture("evenness", caption, partial(figures.evenness, ifd))
        yield Table(
            "The curves for all years. A vessel's years are not independent, so p is too small.",
            ifd.evenness_curves[ifd.evenness_curves.year == POOLED],
            {"curve": "Curve", "vessel_years": "Vessel-years", "r2": "R²", "f": "F", "p": "p"},
            {"r2": ".3f", "f": ".2f", "p": p_value},
        )

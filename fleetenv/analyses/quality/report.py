"""The data-quality page."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fleetenv.analyses.quality.result import Quality
from fleetenv.ingest.logbook.schema import FLAGS
from fleetenv.report import style
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section, Table
from fleetenv.results import shows
from fleetenv.text import count, listing, percent, year_spans

FEWEST_DRAWN = 1000
"""A report on fewer rows than this has tables, but no figures."""
_SHARES = {
    "share_position": "With position",
    "share_day": "With day",
    "share_vessel": "With vessel",
    "share_depth": "With depth",
    "share_zero_catch": "Zero catch",
    "share_flagged": "Flagged",
}


def quality_section(quality: Quality, fewest_drawn: int = FEWEST_DRAWN) -> Section:
    """Coverage, flags, rounding, units and signs."""
    with_figures = quality.coverage.records.sum() >= fewest_drawn
    blocks = [
        *_coverage(quality, with_figures),
        *_examples(quality.examples),
        *_rounding(quality, with_figures),
        *_units(quality),
        *_signs(quality),
    ]
    return Section("Data quality", _finding(quality), blocks)


@shows(Quality)
def section_with_figures(quality: Quality) -> Section:
    """A user who asks for a figure gets it, however small the logbook."""
    return quality_section(quality, fewest_drawn=0)


def _finding(quality: Quality) -> str:
    coverage = quality.coverage[quality.coverage.records > 0]
    flagged = np.average(coverage.share_flagged, weights=coverage.records)
    seen = {"a change of units": len(quality.unit_changes), "lost signs": len(quality.lost_signs)}
    found = listing(name for name, rows in seen.items() if rows)
    verdict = f"There is evidence of {found}." if found else "No change of unit or sign was seen."
    return (
        f"The logbook has {count(coverage.records.sum(), 'row')} in {year_spans(coverage.year)}, "
        f"{percent(flagged)} of them flagged as doubtful. {verdict}"
    )


def _coverage(quality: Quality, with_figure: bool) -> Iterator[Block]:
    yield Heading("Coverage")
    if with_figure and quality.coverage.months.any():
        caption = "Rows in each month. A blank month has none."
        yield Picture("coverage", caption, partial(_months_figure, quality.months))
    yield Table(
        "Rows kept in each year, and the share of them that is complete, zero or flagged.",
        quality.coverage,
        {"year": "Year", "records": "Rows", "months": "Months", "vessels": "Vessels"} | _SHARES,
        dict.fromkeys(_SHARES, percent),
    )


def _examples(examples: pd.DataFrame) -> list[Block]:
    if examples.empty:
        return [Heading("Flags"), Paragraph("No row was flagged.")]
    table = Table(
        "The first rows with each flag, to look up in the files. Their values are confidential, "
        "and are in examples.csv. Data read has the full counts.",
        examples.assign(meaning=examples.flag.map(FLAGS).mask(examples.flag.duplicated(), "")),
        {"flag": "Flag", "meaning": "Meaning", "file": "File", "line": "Line", "year": "Year"},
        {"line": "d"},
    )
    return [Heading("Flags"), table]


def _rounding(quality: Quality, with_figure: bool) -> Iterator[Block]:
    yield Heading("Rounding and heaping")
    if with_figure:
        caption = (
            "Spikes are values to which people rounded. Catches are those above zero, to the "
            "nearest whole number, without the largest."
        )
        yield Picture("heaping", caption, partial(_heaping_figure, quality))
    headers = {
        "column": "Column",
        "heap": "Value",
        "records": "Rows",
        "share": "Share",
        "expected": "By chance",
    }
    yield Table(
        "Rows on round values. By chance is the share expected if no value were favoured.",
        quality.heaping,
        headers,
        {"share": percent, "expected": percent},
    )


def _units(quality: Quality) -> list[Block]:
    medians = quality.medians.pivot(index="file", columns="column", values="median")
    headers = {name: f"{name.capitalize()} ({quality.units.get(name, 'm')})" for name in medians}
    changes = Table(
        "Jumps in the median that suggest a change of unit.",
        quality.unit_changes,
        {"column": "Column", "before": "From", "after": "To", "ratio": "Ratio", "likely": "Likely"},
    )
    none = Paragraph("No median jumps between files or years as a change of unit would make it.")
    by_file = Table(
        "Each file's median of the values above zero, to about 1%.",
        medians.reset_index(),
        {"file": "File"} | headers,
    )
    return [Heading("Units"), changes if len(quality.unit_changes) else none, by_file]


def _signs(quality: Quality) -> list[Block]:
    if not quality.coverage.share_position.any():
        return []
    table = Table(
        "Positions that may have lost a minus sign. They were kept as they stand.",
        quality.lost_signs,
        {"file": "File", "records": "Rows", "evidence": "Evidence", "hemisphere": "Would fit"},
    )
    none = Paragraph("No file lies mostly on land, and no position mirrors the main ground.")
    return [Heading("Signs of positions"), table if len(quality.lost_signs) else none]


def _months_figure(months: pd.DataFrame) -> Figure:
    years = np.arange(months.year.min(), months.year.max() + 1)
    grid = months.pivot(index="month", columns="year", values="records")
    grid = grid.reindex(index=range(1, 13), columns=years)
    figure = style.new_figure(2.8)
    axes = figure.subplots()
    edges = np.append(years, years[-1] + 1) - 0.5
    mesh = axes.pcolormesh(edges, np.arange(13) + 0.5, grid, cmap="viridis", vmin=0)
    axes.set_yticks([1, 4, 7, 10], ["Jan", "Apr", "Jul", "Oct"])
    axes.invert_yaxis()
    axes.grid(False)
    style.year_axis(axes)
    figure.colorbar(mesh, label="Rows", format="{x:,.0f}", pad=0.02)
    return figure


def _heaping_figure(quality: Quality) -> Figure:
    labels = {
        "effort": f"Effort's decimal part ({quality.units['effort']})",
        "catch": f"Catch ({quality.units['catch']})",
        "minute": "Minutes of latitude",
    }
    shares = quality.distributions
    names = [name for name in labels if (shares.quantity == name).any()]
    figure, panels = style.panels(len(names), 3, 2.1)
    for axes, name in zip(panels, names, strict=True):
        rows = shares[shares.quantity == name]
        if name == "catch":  # without the largest tenth
            rows = rows[rows.share.cumsum() - rows.share < 0.9 * rows.share.sum()]
        axes.vlines(rows.value / (100 if name == "effort" else 1), 0, 100 * rows.share, lw=1.2)
        axes.set(xlabel=labels[name], ylim=(0, None))
    panels[0].set_ylabel("Share of rows (%)")
    return figure

"""The files written for assessment programs."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fleetenv.assessment.export.result import Export
from fleetenv.assessment.fitting.report import from_zero
from fleetenv.report import style
from fleetenv.report.blocks import Picture, Section, Table
from fleetenv.results import shows
from fleetenv.text import listing

CONVENTIONS = {
    "ss3": ("Stock Synthesis", "SE of the log", "month, 7 at mid-year", "no row"),
    "jabba": ("JABBA", "SE of the log", "none", "blank"),
    "spict": ("SPiCT", "multiplier with mean 1", "decimal year", "left out"),
    "casal2": ("Casal2", "CV", "share of the time step", "left out"),
    "sam": ("SAM", "none", "start and end of fishing", "−1"),
}
HEADERS = {"program": "Program", "error": "Error", "timing": "Timing", "missing": "Missing year"}


def export_section(export: Export) -> Section:
    """A project's files, and the conventions in each. Other sections already draw the indices."""
    table = pd.DataFrame([CONVENTIONS[kind] for kind in export.formats], columns=list(HEADERS))
    table["files"] = [
        ", ".join(name for name in export.files if kind in name) for kind in export.formats
    ]
    finding = f"{_contents(export)} They are in results/export."
    return Section("Exports", finding, [Table("Conventions.", table, HEADERS | {"files": "Files"})])


@shows(Export)
def unsaved_export_section(export: Export) -> Section:
    """The result of `export_indices` alone, whose files are not on disk."""
    finding = f"{_contents(export)} Their text is in `files`: {', '.join(export.files)}."
    caption = "Each index as it is exported, with the 95% interval that its errors give."
    picture = Picture("indices", caption, partial(_draw_indices, export.indices))
    return Section("Exports", finding, [picture])


def _contents(export: Export) -> str:
    programs = [CONVENTIONS[kind][0] for kind in export.formats]
    return f"Input files for {listing(programs)} hold {listing(export.indices.name.unique())}."


def _draw_indices(indices: pd.DataFrame) -> Figure:
    groups = indices.groupby("name", sort=False)
    figure, axes = style.panels(len(groups), 2, 2.6)
    for panel, (name, rows) in zip(axes, groups, strict=True):
        factor = np.exp(1.96 * rows.se_log)
        time = rows.year + rows.timing if rows.year.duplicated().any() else rows.year
        panel.vlines(time, rows["index"] / factor, rows["index"] * factor, style.MUTED)
        panel.plot(time, rows["index"], "o", color=style.ESTIMATE)
        panel.set_title(name)
        from_zero(panel)
    axes[0].set_ylabel("Index, with its 95% interval")
    return figure

"""The files written for assessment programs."""

import pandas as pd

from fleetenv.assessment.export.export import Export
from fleetenv.report.blocks import Section, Table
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


@shows(Export)
def export_section(export: Export) -> Section:
    """Which files there are, and the conventions in each."""
    table = pd.DataFrame([CONVENTIONS[kind] for kind in export.formats], columns=list(HEADERS))
    table["files"] = [", ".join(f for f in export.files if k in f) for k in export.formats]
    names = listing(export.indices.name.unique())
    finding = f"Input files for {listing(table.program)} hold {names}. They are in results/export."
    return Section("Exports", finding, [Table("Conventions.", table, HEADERS | {"files": "Files"})])

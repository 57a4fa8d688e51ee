"""A logbook at the prompt. In a project's report, its rows are counted under "Data read"."""

from functools import partial

from fleetenv.ingest.cells.units import rates_only
from fleetenv.ingest.logbook.result import Logbook
from fleetenv.ingest.records.report import (
    draw_records_by_year,
    flagged_sentence,
    is_flagged,
    row_totals,
)
from fleetenv.report.blocks import Picture, Section
from fleetenv.results import shows


@shows(Logbook)
def logbook_section(logbook: Logbook) -> Section:
    """The rows read, kept, rejected and flagged, and the records of each year."""
    records = logbook.records
    flagged = is_flagged(records, logbook.flags)
    unit = logbook.units["catch"]
    if rates_only(logbook.units):
        caught = f"the files give catch rates in {unit}, and no catch"
    else:
        caught = f"the catch kept is {records.catch.sum():,.1f} {unit}"
    finding = (
        f"{row_totals(logbook.files)}; {caught}. "
        f"{flagged_sentence(flagged, 'record')} {logbook.events.sentence}"
    )
    by_year = Picture(
        "records_by_year",
        "The records kept in each year.",
        partial(draw_records_by_year, records.year, flagged, "Records"),
    )
    return Section("Logbook read", finding, [by_year])

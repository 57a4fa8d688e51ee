"""A survey at the prompt. In a project's report, its rows are counted under "Data read"."""

from functools import partial

from fleetenv.ingest.records.report import (
    draw_records_by_year,
    flagged_sentence,
    is_flagged,
    row_totals,
)
from fleetenv.ingest.survey.result import Survey
from fleetenv.report.blocks import Picture, Section
from fleetenv.results import shows
from fleetenv.text import count


@shows(Survey)
def survey_section(survey: Survey) -> Section:
    """The rows read, kept and rejected, the tows flagged, and the tows of each year."""
    tows = survey.records
    flagged = is_flagged(tows, survey.flags)
    finding = (
        f"{row_totals(survey.files)}; the catch kept is {tows.catch.sum():,.1f} "
        f"{survey.units['catch']}, in {count(len(tows), 'tow')}. {flagged_sentence(flagged, 'tow')}"
    )
    by_year = Picture(
        "tows_by_year",
        "The tows kept in each year.",
        partial(draw_records_by_year, tows.year, flagged, "Tows"),
    )
    return Section("Survey read", finding, [by_year])

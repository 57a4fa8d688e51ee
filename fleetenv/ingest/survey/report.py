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
from fleetenv.text import count, number


@shows(Survey)
def survey_section(survey: Survey) -> Section:
    """The rows read, kept and rejected, the tows flagged, and the tows of each year."""
    tows = survey.records
    flagged = is_flagged(tows, survey.flags)
    if survey.total_catch is None:
        amount = f"the mean density is {number(tows.density.mean())} {survey.units['catch']}/km²"
    else:
        amount = f"the catch kept is {survey.total_catch:,.1f} {survey.units['catch']}"
    finding = (
        f"{row_totals(survey.files)}; {amount}, in {count(len(tows), 'tow')}. "
        f"{flagged_sentence(flagged, 'tow')} {survey.events.sentence}"
    )
    by_year = Picture(
        "tows_by_year",
        "The tows kept in each year.",
        partial(draw_records_by_year, tows.year, flagged, "Tows"),
    )
    return Section("Survey read", finding, [by_year])

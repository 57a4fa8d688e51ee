"""The year in which each tow counts."""

import pandas as pd

from fleetenv.ingest.records.seasons import check_new_year, far_years
from fleetenv.ingest.survey.options import SurveyOptions


def in_fishing_years(
    tows: pd.DataFrame, dated_tows: pd.DataFrame, options: SurveyOptions
) -> tuple[pd.DataFrame, list[str]]:
    """The tows with their fishing year and `flag_far_date`, and any warning about the years.

    `dated_tows` has those with no swept area too: they show which years the survey ran.
    """
    tows = options.fishing_year.label(tows).astype({"year": int})
    years = options.fishing_year.label(dated_tows).year.astype(int)
    far = [] if options.use_far_dates else far_years(years.value_counts())
    warnings = []
    # A survey that has a name is kept whole by the analysis, even over New Year.
    if "month" in tows and not ("survey" in tows and tows.survey.notna().any()):
        dated = "date" in tows and bool(tows.date.notna().any())
        warnings = check_new_year(tows.groupby(["year", "month"]).size(), dated, options)
    return tows.assign(flag_far_date=tows.year.isin(far)), warnings

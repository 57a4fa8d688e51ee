"""Which survey each tow belongs to, and which surveys make one series."""

import numpy as np
import pandas as pd

from fleetenv.fishing_year import FishingYear
from fleetenv.ingest.cells import values
from fleetenv.ingest.survey.calibration import names_recur
from fleetenv.text import listing, year_spans

SURVEY = ["year", "survey"]
LONGEST_MONTHS = 6
UNNAMED = "unnamed"


def with_surveys(
    tows: pd.DataFrame, by: str | None, fishing_year: FishingYear
) -> tuple[pd.DataFrame, list[str]]:
    """The tows with their survey's `year`, its name as `survey`, `series`, and their `timing`.

    Names that recur from year to year make a series each. Otherwise all surveys make one.
    """
    names = _names(tows, by)
    # Surveys that are pooled by year are still dated by their own cruises.
    cruises = _names(tows, "survey") if not by and "survey" in tows else names
    year = tows.year.astype(int)
    share_gone = fishing_year.share_gone(tows)
    survey_year = year
    if "month" in tows:
        month = fishing_year.month_of_year(tows.month)
        survey_year = _year_of_cruise(cruises, year, month)
    timing = (share_gone + year - survey_year).clip(0, 1)
    tows = tows.assign(year=survey_year, survey=names, timing=timing)
    surveys = tows[SURVEY].drop_duplicates()
    recur = names_recur(tows.year, names)
    warnings = []
    moved = cruises[survey_year != year].unique()
    if len(moved):
        boundary = "New Year" if fishing_year.is_calendar else "the start of the fishing year"
        warnings.append(
            f"The survey {listing(moved)} runs over {boundary}, and counts in the year that has "
            "most of its tows."
        )
    years_of_several = surveys.year[surveys.year.duplicated()].unique()
    if len(years_of_several) and not recur and surveys.year.nunique() > 1:
        warnings.append(
            f"There are several surveys in {year_spans(years_of_several)}, and few names recur, so "
            'they make no series for an assessment. Set by = "quarter", "year" or another column.'
        )
    return tows.assign(series=names if recur else UNNAMED), warnings


def survey_names(surveys: pd.DataFrame) -> str:
    """`2019–2020 (summer) and 2021 (winter)`. Empty if there are no rows."""
    names = []
    for name, rows in surveys.groupby("survey", sort=False):
        years = year_spans(rows.year)
        names.append(years if name == UNNAMED else f"{years} ({name})")
    return listing(names)


def _names(tows: pd.DataFrame, column: str | None) -> pd.Series:
    return values.text(tows[column]).fillna(UNNAMED) if column else pd.Series(UNNAMED, tows.index)


def _year_of_cruise(names: pd.Series, year: pd.Series, month: pd.Series) -> pd.Series:
    """The year that has most of a cruise's tows: those of one name in a few consecutive months."""
    tows = pd.DataFrame({"name": names, "year": year, "month": 12 * year + month})
    tows = tows[names != UNNAMED].dropna().sort_values(["name", "month"])
    continues_a_cruise = tows.groupby("name").month.diff() <= 1
    cruises = tows.groupby((~continues_a_cruise).cumsum())
    is_short = cruises.month.transform("nunique") <= LONGEST_MONTHS
    main_year = np.ceil(cruises.year.transform("median"))
    return main_year[is_short].reindex(year.index).fillna(year).astype(int)

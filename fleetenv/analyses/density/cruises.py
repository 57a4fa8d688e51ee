"""Which survey each tow belongs to, and which surveys make one series."""

import numpy as np
import pandas as pd

from fleetenv.ingest.cells import values
from fleetenv.text import listing, year_spans

SURVEY = ["year", "survey"]
LONGEST_MONTHS = 6
UNNAMED = "unnamed"


def with_surveys(tows: pd.DataFrame, by: str | None) -> tuple[pd.DataFrame, list[str]]:
    """The tows with their survey's `year`, its name as `survey`, `series`, and their `timing`."""
    names = values.text(tows[by]).fillna(UNNAMED) if by else pd.Series(UNNAMED, tows.index)
    year = tows.year.astype(int)
    cruises = values.text(tows.survey).fillna(UNNAMED) if "survey" in tows and not by else names
    own_year = _year_of_cruise(cruises, year, tows.month) if "month" in tows else year
    timing = (_share_of_year(tows) + year - own_year).clip(0, 1)
    tows = tows.assign(year=own_year, survey=names, timing=timing)
    surveys = tows[SURVEY].drop_duplicates()
    recurring = surveys.survey.duplicated(keep=False).mean() > 0.5
    crowded = surveys.year[surveys.year.duplicated()].unique()
    warnings = []
    if len(moved := cruises[own_year != year].unique()):
        warnings.append(
            f"The survey {listing(moved)} runs over New Year, and counts in the year that has most "
            "of its tows."
        )
    if len(crowded) and not recurring and surveys.year.nunique() > 1:
        warnings.append(
            f"There are several surveys in {year_spans(crowded)}, and few names recur, so they "
            'make no series for an assessment. Set by = "quarter", "year" or another column.'
        )
    return tows.assign(series=names if recurring else UNNAMED), warnings


def _year_of_cruise(names: pd.Series, year: pd.Series, month: pd.Series) -> pd.Series:
    """A cruise is a few consecutive months of tows under one name."""
    tows = pd.DataFrame({"name": names, "year": year, "month": 12 * year + month})
    tows = tows[names != UNNAMED].dropna().sort_values(["name", "month"])
    cruises = tows.groupby((~(tows.groupby("name").month.diff() <= 1)).cumsum())
    short = cruises.month.transform("nunique") <= LONGEST_MONTHS
    usual = np.ceil(cruises.year.transform("median"))
    return usual[short].reindex(year.index).fillna(year).astype(int)


def _share_of_year(tows: pd.DataFrame) -> pd.Series:
    share = (tows.month - 0.5) / 12 if "month" in tows else pd.Series(np.nan, tows.index)
    if "date" not in tows:
        return share
    return ((tows.date.dt.day_of_year - 0.5) / (365 + tows.date.dt.is_leap_year)).fillna(share)

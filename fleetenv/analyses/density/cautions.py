"""What the user should know before relying on the survey's index."""

import pandas as pd

from fleetenv.analyses.density.cruises import SURVEY, UNNAMED
from fleetenv.analyses.records import Selection
from fleetenv.spatial.strata import Strata
from fleetenv.text import listing, number, percent, year_spans

MOST_FILLED = 0.5
NO_STRATA = (
    "With no strata and areas, the index is the tows' mean density and biomass_t is empty. A "
    "change in where the survey went will look like a change in the stock."
)
_OMITTED = "Unsampled and left out, so that those surveys cover less ground than others: {}."
_REDRAWN = (
    " No survey has all the strata, so they may have been redrawn and none is filled. If they do "
    "not overlap, list their areas under strata."
)


def of_tows(selection: Selection) -> list[str]:
    """A selection's warnings, told apart from those about logbook records."""
    return [f"Survey tows: {warning}" for warning in selection.warnings]


def on_strata(table: pd.DataFrame, seldom: pd.DataFrame, *, redrawn: bool) -> list[str]:
    """Name every stratum that was seldom sampled, was missed, or had a single tow."""
    missed = table[table.tows == 0]
    filled, omitted = missed[missed.density.notna()], missed[missed.density.isna()]
    rules = [
        ("Sampled in under a quarter of the surveys, so left out of all, tows too: {}.", seldom),
        ("Unsampled, and given the share of the biomass that it has in other surveys: {}.", filled),
        (_OMITTED + _REDRAWN * redrawn, omitted),
        ("A single tow, so the variance comes from the other strata: {}.", table[table.tows == 1]),
    ]
    return [rule.format(_by_stratum(rows)) for rule, rows in rules if len(rows)]


def on_index(index: pd.DataFrame, tows: pd.DataFrame) -> list[str]:
    """Name every survey with no estimate or no CV, and every year with no survey."""
    largest = tows.groupby(SURVEY).density.agg(lambda d: d.max() > d.sum() / 2 and len(d) >= 10)
    faults = {
        f"No estimate for {{}}: over {percent(MOST_FILLED)} of the biomass would be in unsampled "
        "strata.": index.total.isna(),
        "No tow caught the species in {}, so the index is zero and has no CV.": index.total == 0,
        "No CV for {}: no stratum with a catch has two tows.": (index.total > 0) & index.cv.isna(),
        "One tow has over half of the summed density in {}. Check it.": largest.to_numpy(),
    }
    warnings = [text.format(_surveys(index[rows])) for text, rows in faults.items() if rows.any()]
    if gaps := set(range(index.year.min(), index.year.max())) - set(index.year):
        warnings.append(f"There is no survey in {year_spans(gaps)}.")
    return warnings


def never_sampled(table: pd.DataFrame, strata: Strata) -> list[str]:
    """Name the strata that no survey of a series sampled."""
    warnings = []
    for series, rows in table.groupby("series"):
        if len(never := strata.areas.drop(rows.stratum.unique())):
            whose = "the index" if table.series.nunique() == 1 else f"the {series} index"
            warnings.append(
                f"Unsampled in every year, and left out of {whose}: {listing(never.index, 20)} "
                f"({number(never.sum())} km², {percent(never.sum() / strata.areas.sum())} of the "
                "strata's area)."
            )
    return warnings


def _by_stratum(rows: pd.DataFrame) -> str:
    return "; ".join(f"{name} in {_surveys(some)}" for name, some in rows.groupby("stratum"))


def _surveys(rows: pd.DataFrame) -> str:
    return listing(
        year_spans(some.year) + f" ({name})" * (name != UNNAMED)
        for name, some in rows.groupby("survey", sort=False)
    )

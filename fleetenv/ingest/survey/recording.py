"""Whether a haul with no record of a species caught none, or was never searched for it."""

import pandas as pd

from fleetenv.ingest.survey.hauls import key_text
from fleetenv.text import count

FEWEST_FINDS = 3
LEAST_SHARE_OF_USUAL = 0.25
NEARLY_ALL = 0.9
UNRECORDED = "the species may not have been recorded"
UNWEIGHED = "the species was caught, but has no weight"


def was_sought(
    hauls: pd.DataFrame, caught: pd.Series, listed: pd.Series, alike: list[str]
) -> pd.Series:
    """True where the species was caught, or its absence is a zero.

    `listed` is true where a haul's codes say that the species was recorded. Some cruises record
    more than their codes say. That shows when several of the hauls that are `alike` have the
    species, and not much more seldom than the listed hauls do.
    """
    group = caught.groupby(key_text(hauls, alike))
    usual = caught[listed].mean() if listed.any() else 0
    often = group.transform("mean") >= LEAST_SHARE_OF_USUAL * usual
    return listed | caught | (often & (group.transform("sum") >= FEWEST_FINDS))


def lacks_catch_records(
    hauls: pd.DataFrame, records: pd.DataFrame, period: list[str], key: list[str], cruise: list[str]
) -> pd.Series:
    """True for the hauls of a period, or of one cruise, that the table of catches does not cover.

    A table that was cut down to a few species may rightly have no row of a cruise. So a cruise
    counts as left out only if the table has several species, and nearly every haul of the rest.
    """

    def covered(names: list[str]) -> pd.Series:
        return key_text(hauls, names).isin(key_text(records[names].drop_duplicates(), names))

    in_cruise = covered([*period, *cruise])
    is_whole = records.code.nunique() > 1 and covered(key)[in_cruise].mean() >= NEARLY_ALL
    return ~(in_cruise if is_whole else covered(period))


def bias_warnings(faults: pd.Series) -> list[str]:
    """To leave out only the hauls that caught the species lowers its mean density."""
    lost = int(faults.str.startswith(UNWEIGHED).sum())
    if not lost:
        return []
    return [
        f"The index is too low where hauls with no weight were rejected ({count(lost, 'haul')}), "
        "because they caught the species and the empty hauls stay."
    ]

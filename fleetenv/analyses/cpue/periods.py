"""The index for each quarter of each year."""

import pandas as pd

from fleetenv.analyses.cpue.index import ESTIMATE_COLUMNS, index_by_factor
from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.analyses.records import RecordSource
from fleetenv.errors import InputError
from fleetenv.fishing_year import YEAR_START, FishingYear
from fleetenv.glm.formula import Variable


def period_table(
    reference: ReferenceGrid, period: Variable | None, cluster: list[str], source: RecordSource
) -> pd.DataFrame | None:
    """One series in order of time, from the model with year:quarter. Its geometric mean is 1.

    The usual swing of the seasons stays in it. A quarter with no records has no value.
    """
    if period is None:
        return None
    sample, fishing_year = reference.model.sample, _fishing_year(source)
    table = index_by_factor(reference, period, cluster).astype({"level": int})
    table = table.rename(columns={"level": "quarter"})
    keys = sample.groups[["year", "quarter"]].astype(int)
    records = keys.assign(records=sample.counts).groupby(["year", "quarter"]).records.sum()
    table = table.join(records, on=["year", "quarter"]).fillna({"records": 0})
    table["timing"] = fishing_year.share_gone(table[["quarter"]])
    table = table.astype({"records": int}).sort_values(["year", "timing"], ignore_index=True)
    return table[["year", "quarter", *ESTIMATE_COLUMNS, "records", "timing"]]


def _fishing_year(source: RecordSource) -> FishingYear:
    if YEAR_START not in source.columns:
        return FishingYear()
    first_rows = source.select_rows(["year", YEAR_START]).parts.each(lambda p: p.dropna().head(1))
    found = FishingYear.of_records(pd.concat(first_rows))
    if found.day != 1 or found.month % 3 != 1:
        raise InputError(
            'period = "quarter" needs a year that starts with a quarter, or one quarter would lie '
            "at both ends of it. Start the year on 1 January, April, July or October."
        )
    return found

"""The index for each quarter of each year."""

from dataclasses import replace

import pandas as pd

from fleetenv.analyses.cpue.index import ESTIMATE_COLUMNS, index_by_factor
from fleetenv.analyses.cpue.preparation import CYCLES
from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.analyses.records import RecordSource
from fleetenv.errors import InputError
from fleetenv.fishing_year import FishingYear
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
    table = index_by_factor(_without_seasonal_curves(reference), period, cluster).astype(
        {"level": int}
    )
    table = table.rename(columns={"level": "quarter"})
    keys = sample.groups[["year", "quarter"]].astype(int)
    records = keys.assign(records=sample.counts).groupby(["year", "quarter"]).records.sum()
    table = table.join(records, on=["year", "quarter"]).fillna({"records": 0})
    table["timing"] = fishing_year.share_gone(table[["quarter"]])
    table = table.astype({"records": int}).sort_values(["year", "timing"], ignore_index=True)
    return table[["year", "quarter", *ESTIMATE_COLUMNS, "records", "timing"]]


def _without_seasonal_curves(reference: ReferenceGrid) -> ReferenceGrid:
    """A curve such as `s(month)` is held fixed, and would take the seasons out of the quarters."""
    model = reference.model
    curves = {variable for variable in model.sample.bases if variable.column in CYCLES}
    kept = tuple(term for term in model.terms if not curves & set(term.variables))
    return reference if kept == model.terms else replace(reference, model=model.refitted(only=kept))


def _fishing_year(source: RecordSource) -> FishingYear:
    found = source.fishing_year
    if found.day != 1 or found.month % 3 != 1:
        raise InputError(
            'period = "quarter" needs a year that starts with a quarter, or one quarter would lie '
            "at both ends of it. Start the year on 1 January, April, July or October."
        )
    return found

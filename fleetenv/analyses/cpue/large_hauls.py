"""A check on a field: the years in which a few hauls have most of the catch.

A field spreads a large haul over the ground around it. How much ground that is depends on where the
squares happen to lie, and no one other size of square is sure to show it.
"""

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.evidence import CheckOutcome, FittedIndex
from fleetenv.glm.formula import PLACE
from fleetenv.text import year_spans

CHECK = "Large hauls"
# If each haul's ground is wrong by a third, a total that rests on this many is wrong by a tenth.
FEW_HAULS = 10


def large_haul_checks(fitted: FittedIndex) -> dict[str, CheckOutcome]:
    """The check, if the index has a field."""
    if PLACE not in fitted.reference.variables:
        return {}
    hauls = _effective_hauls(fitted)
    fewest = f"The fewest is {hauls.min():.1f}, in {hauls.idxmin()}."
    years = hauls.index[hauls < FEW_HAULS]
    if years.empty:
        detail = f"Every year's catch rests, in effect, on {FEW_HAULS} hauls or more. {fewest}"
        return {CHECK: CheckOutcome(True, detail)}
    detail = (
        f"The catch of {year_spans(years)} rests, in effect, on fewer than {FEW_HAULS} hauls. "
        f"{fewest} The index and any total depend on how much ground the field gives to those "
        "hauls, and the intervals do not allow for that. Try other values of minutes, and report "
        "their range. For a survey, report the stratified estimate too."
    )
    ends = years.intersection(hauls.index[[0, -1]])
    caveat = f"a few hauls have most of the catch of {year_spans(ends)}" if len(ends) else ""
    return {CHECK: CheckOutcome(False, detail, caveat=caveat)}


def _effective_hauls(fitted: FittedIndex) -> pd.Series:
    """(Σ c)² / Σ c² over the catches c of each year that has an estimate (Kish 1965)."""
    sample = fitted.scaled.model.sample
    by_group = {
        "catch": sample.sum_by_group(lambda chunk: chunk.response),
        "squares": sample.sum_by_group(lambda chunk: np.square(chunk.response)),
    }
    sums = pd.DataFrame(by_group).groupby(np.asarray(sample.groups.year)).sum()
    return (sums.catch**2 / sums.squares).loc[fitted.logs.index]

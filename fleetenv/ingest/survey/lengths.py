"""A species' DATRAS length records, added up to a number and a weight for each haul."""

import numpy as np
import pandas as pd

CREDIBLE_FACTOR = 5
"""A reported weight further than this from the one that the lengths give is taken for a slip."""
CONDITION_LIMITS = (1e-4, 0.1)
"""Grams per cm³ of length: from thinner than a pipefish to stouter than a lumpsucker."""
# For each LngtCode: centimetres to its unit, and the width of its classes in centimetres.
_CM_PER_UNIT = {".": 0.1, "0": 0.1, "1": 1, "2": 1, "5": 1}
_CLASS_WIDTH = {".": 0.1, "0": 0.5, "1": 1, "2": 2, "5": 5}


def catch_by_haul(
    records: pd.DataFrame, weighed: pd.DataFrame | None, length_weight: tuple[float, float] | None
) -> pd.DataFrame:
    """By `tow`: `number`, `kg`, whether that was `filled` from lengths, and whether `invalid`.

    number = Σ HLNoAtLngt × SubFactor, or TotalNo for a category that was only counted. A weight
    that is missing or not credible is replaced by Σ number × a × length^b.
    """
    a, b = length_weight or (None, 3)
    number = records.number * records.raising.where(records.raising > 0, 1)
    records = records.assign(number=number, bulk=number * _centimetres(records) ** b)
    by_category = records.groupby(["tow", "code", "sex", "category"], dropna=False)
    categories = by_category[["number", "bulk"]].sum(min_count=1)
    categories = categories.join(by_category[["total", "grams"]].max()).reset_index()
    categories["number"] = categories.number.fillna(categories.total)
    absent = (categories.number == 0) & ~(categories.grams > 0)
    categories["bulk"] = categories.bulk.mask(absent, 0)
    grams = categories.grams.where(categories.grams > 0).mask(absent, 0)
    # Some countries weigh the sexes together, and write that weight against each.
    categories["grams"] = grams.mask(grams.notna() & categories.duplicated(["tow", "grams"]), 0)
    hauls = categories.groupby("tow")[["number", "bulk", "grams"]].sum(skipna=False)
    expected = hauls.bulk * (a or _condition(hauls, weighed))
    doubtful = abs(np.log(hauls.grams.where(hauls.grams > 0) / expected)) > np.log(CREDIBLE_FACTOR)
    filled = hauls.grams.isna() | doubtful
    return hauls.assign(
        kg=hauls.grams.mask(filled, expected) / 1000,
        filled=filled,
        invalid=records.validity.isin(["0", "2"]).groupby(records.tow).any(),
    )


def _centimetres(records: pd.DataFrame) -> pd.Series:
    """The middle of each length class."""
    per_unit, width = (records.length_code.map(by_code) for by_code in (_CM_PER_UNIT, _CLASS_WIDTH))
    return records.length * per_unit.astype(float) + width.astype(float) / 2


def _condition(hauls: pd.DataFrame, weighed: pd.DataFrame | None) -> float:
    """The median of weight / length³: of the fish weighed one by one, or else of the hauls."""
    of_fish = [] if weighed is None else [weighed.grams / _centimetres(weighed) ** 3]
    for conditions in [*of_fish, hauls.grams / hauls.bulk]:
        if (possible := conditions.between(*CONDITION_LIMITS)).any():
            return float(conditions[possible].median())
    return np.nan

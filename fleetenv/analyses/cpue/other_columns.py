"""The user's own columns that the index may depend on, such as a depth that is headed `bottom`.

They are found from their values, and are tried but never taken in: a column may follow from the
catch, and only the user knows.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.default_model import MOST_LEVELS, RECORDS_A_PARAMETER, thinned
from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.records import RecordSource
from fleetenv.fishing_year import YEAR_START
from fleetenv.ingest.events.rule import SERIAL
from fleetenv.ingest.logbook.schema import FLAGS, LOGBOOK

# Of fleetenv's own columns, these can bear on the catch rate and are in no default model.
OF_THE_FISHING = {"tonnage", "power", "length", "footrope", "speed", "port"}
BOOKKEEPING = {"file", "line", "week", "square", "species_in_file", SERIAL, YEAR_START}
BOOKKEEPING |= {f"flag_{name}" for name in FLAGS}
MOST_TRIED = 2
CLASSES = 5
# A column is worth a trial if its changing mix, taken alone, moves the log catch rate by this.
WORTH_A_TRIAL = 0.1
# Numbers are amounts if they rank a year's records as the catch does, or span this factor.
LIKE_THE_CATCH, WIDE_SPAN = 0.6, 100


def columns_worth_a_trial(
    source: RecordSource, options: CpueOptions, used: Collection[str]
) -> list[str]:
    """The few columns, beyond those `used`, whose mix changes most with the years and matters."""
    known = (set(LOGBOOK) - OF_THE_FISHING).union(BOOKKEEPING, used, source.derived)
    names = [name for name in source.columns if name not in known and name != options.weights]
    # The reader gives each species' catch a column, and no formula can name a bare number.
    names = [name for name in names if not name.startswith("catch_") and not name.isdigit()]
    if not names or options.data == "survey":
        return []
    columns = [*names, "year", "effort", "catch", *{"vessel"} & set(used)]
    records = thinned(source.select(columns, options.keep, options.drop, options.species))
    records = records[(records.effort > 0) & (records.catch >= 0)]
    pulls = {name: _pull(records.dropna(subset=name), name) for name in names}
    worth = [name for name in names if pulls[name] > WORTH_A_TRIAL]
    return sorted(worth, key=lambda name: -pulls[name])[:MOST_TRIED]


def _pull(records: pd.DataFrame, name: str) -> float:
    """The range over the years of a column's influence, from its classes' rates within years."""
    cells, year = records[name], records.year
    most = min(len(records) // RECORDS_A_PARAMETER, MOST_LEVELS)
    if most < CLASSES or cells.dtype.kind in "mM":
        return 0.0
    if "vessel" in records and cells.groupby(records.vessel, observed=True).nunique().max() < 2:
        return 0.0
    if cells.dtype.kind in "iuf" and cells.nunique() > CLASSES:
        if _is_an_amount(records, cells.astype(float)):
            return 0.0
        cells = np.ceil(CLASSES * cells.rank(pct=True))
    if not 1 < cells.nunique() <= most:
        return 0.0
    rate = records.catch / records.effort
    relative = rate / rate.groupby(year).transform("mean")
    influence = relative.groupby(cells, observed=True).transform("mean").groupby(year).mean()
    return float(np.log(influence.max() / influence[influence > 0].min()))


def _is_an_amount(records: pd.DataFrame, numbers: pd.Series) -> bool:
    """True for what looks like the catch in another unit, another species' catch, or effort."""
    table = records[["catch", "effort"]].assign(rate=records.catch / records.effort, own=numbers)
    alike = table.groupby(records.year).rank(pct=True).corr().own.drop("own")
    low, high = numbers.quantile([0.05, 0.95])
    return bool((low >= 0 and high > WIDE_SPAN * low) or (alike > LIKE_THE_CATCH).any())

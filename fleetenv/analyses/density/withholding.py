"""The fleet's densities as they may be published. Every estimate is made before this."""

from typing import Any

import numpy as np
import pandas as pd

from fleetenv.analyses.confidential import withheld
from fleetenv.analyses.density.commercial import PERIOD
from fleetenv.analyses.density.options import WHOLE

_PAIRED = "^(commercial|ratio|catch_rate|records|vessels)"
_SEASONAL = "^(density|geometric_mean|lower|upper|records)"


def public_pairs(found: dict[str, Any], matched: pd.DataFrame, min_vessels: int) -> dict[str, Any]:
    """The paired series, given the fleet's sums in the matched squares."""
    hidden = _hidden_periods(matched, min_vessels)
    return found | {n: _emptied(found[n], hidden, _PAIRED) for n in ("comparison", "tested")}


def public_seasons(seasons: dict[str, Any], sums: pd.DataFrame, min_vessels: int) -> dict[str, Any]:
    """The seasonal tables, given all of the fleet's sums."""
    if not seasons:
        return seasons
    hidden = _hidden_periods(sums, min_vessels)
    return seasons | {"season_means": _emptied(seasons["season_means"], hidden, _SEASONAL)}


def public_squares(sums: pd.DataFrame, min_vessels: int) -> pd.DataFrame:
    """The fleet's density over all years, by square."""
    hidden = withheld(_for_rule(sums), ("lat", "lon"), min_vessels)
    squares = sums.assign(catch=sums.catch.mask(hidden)).groupby(["lat", "lon"])
    return (squares.catch.sum(min_count=1) / squares.swept.sum()).rename("density").reset_index()


def _for_rule(sums: pd.DataFrame) -> pd.DataFrame:
    return sums.assign(vessel=sums.vessel.replace("", np.nan), effort=sums.records)


def _hidden_periods(sums: pd.DataFrame, min_vessels: int) -> pd.DataFrame:
    """Region, year and quarter. A period that is withheld as a whole is so in every region."""
    rows, period, region = _for_rule(sums), tuple(PERIOD), ("region",)
    whole = withheld(rows, period, min_vessels)
    parts = whole | withheld(rows, (*region, *period), min_vessels, [period, region])
    hidden = pd.concat([rows[whole].assign(region=WHOLE), rows[parts].astype({"region": "str"})])
    return hidden[["region", *PERIOD]].drop_duplicates()


def _emptied(table: pd.DataFrame, hidden: pd.DataFrame, columns: str) -> pd.DataFrame:
    keys = pd.MultiIndex.from_frame(table[list(hidden)])
    suppressed = pd.Series(keys.isin(pd.MultiIndex.from_frame(hidden)), table.index)
    counts = {name: "Int64" for name in ("records", "vessels") if name in table}
    figures = table.astype(counts).filter(regex=columns).mask(suppressed, axis=0)
    return table.assign(**figures, suppressed=suppressed)

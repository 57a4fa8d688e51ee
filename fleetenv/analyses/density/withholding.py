"""The fleet's densities as they may be published. Every estimate is made before this."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetenv.analyses.confidential import withheld
from fleetenv.analyses.density.agreement import Agreement
from fleetenv.analyses.density.commercial import PERIOD
from fleetenv.analyses.density.options import WHOLE
from fleetenv.analyses.density.season import SeasonalModel

# The columns that describe the fleet are those whose names start with one of these.
_PAIRED_COLUMNS = ("commercial", "ratio", "catch_rate", "records", "vessels")
_SEASONAL_COLUMNS = ("density", "geometric_mean", "lower", "upper", "records")


def public_pairs(agreement: Agreement, matched_sums: pd.DataFrame, min_vessels: int) -> Agreement:
    """The paired series, given the fleet's sums in the matched squares."""
    hidden = _hidden_periods(matched_sums, min_vessels)
    return replace(
        agreement,
        periods=_emptied(agreement.periods, hidden, _PAIRED_COLUMNS),
        tested=_emptied(agreement.tested, hidden, _PAIRED_COLUMNS),
    )


def public_season(season: SeasonalModel, sums: pd.DataFrame, min_vessels: int) -> SeasonalModel:
    """The seasonal tables, given all of the fleet's sums."""
    hidden = _hidden_periods(sums, min_vessels)
    return replace(season, means=_emptied(season.means, hidden, _SEASONAL_COLUMNS))


def public_squares(sums: pd.DataFrame, min_vessels: int) -> pd.DataFrame:
    """The fleet's density over all years, by square."""
    hidden = withheld(_for_rule(sums), ("lat", "lon"), min_vessels)
    squares = sums.assign(catch=sums.catch.mask(hidden)).groupby(["lat", "lon"])
    return (squares.catch.sum(min_count=1) / squares.swept.sum()).rename("density").reset_index()


def _for_rule(sums: pd.DataFrame) -> pd.DataFrame:
    """The rule withholds the least `effort` that it can: here, the fewest records."""
    return sums.assign(vessel=sums.vessel.replace("", np.nan), effort=sums.records)


def _hidden_periods(sums: pd.DataFrame, min_vessels: int) -> pd.DataFrame:
    """Region, year and quarter. A period that is withheld as a whole is so in every region."""
    rows, period, region = _for_rule(sums), tuple(PERIOD), ("region",)
    whole = withheld(rows, period, min_vessels)
    regional = whole | withheld(rows, (*region, *period), min_vessels, known=[period, region])
    hidden = pd.concat([rows[whole].assign(region=WHOLE), rows[regional].astype({"region": "str"})])
    return hidden[["region", *PERIOD]].drop_duplicates()


def _emptied(table: pd.DataFrame, hidden: pd.DataFrame, starts: tuple[str, ...]) -> pd.DataFrame:
    """The table without the fleet's figures in the hidden rows, which are marked `suppressed`."""
    keys = pd.MultiIndex.from_frame(table[hidden.columns])
    suppressed = pd.Series(keys.isin(pd.MultiIndex.from_frame(hidden)), table.index)
    table = table.astype({name: "Int64" for name in ("records", "vessels") if name in table})
    for column in table.columns:
        if column.startswith(starts):
            table[column] = table[column].mask(suppressed)
    return table.assign(suppressed=suppressed)

"""Monthly catch rates by band of depth or latitude, as they may be published."""

import pandas as pd

from fleetenv.analyses.catchability.options import CatchabilityOptions
from fleetenv.analyses.catchability.series import MONTH, catch_rates
from fleetenv.analyses.confidential import withheld


def band_warnings(fleet: pd.DataFrame, min_vessels: int) -> list[str]:
    """Say so if there are bands, and no vessels to count in them."""
    banded = fleet[["depth_from", "lat_from"]].notna().any(axis=None)
    if min_vessels <= 1 or not banded or fleet.vessel.notna().any():
        return []
    return ["The records name no vessels, so min_vessels cannot be applied to CPUE by band."]


def by_band(
    cells: pd.DataFrame, fleet: pd.DataFrame, axis: str, options: CatchabilityOptions
) -> pd.DataFrame | None:
    """`cpue` and `records`, empty where `suppressed`. `fleet` is from `vessels_by_band`."""
    keys = [start := f"{axis}_from", *MONTH]
    # A band's totals, less the squares that the maps publish, would give away those withheld.
    table = catch_rates(cells, [start], options.average).drop(columns=["catch", "effort"])
    if table.empty:
        return None
    width = options.depth_band if axis == "depth" else options.latitude_band
    table.insert(1, f"{axis}_to", table[start] + width)
    hidden = withheld(fleet, tuple(keys), options.min_vessels, [tuple(MONTH)])
    table = table.merge(fleet.assign(suppressed=hidden)[[*keys, "suppressed"]].drop_duplicates())
    figures = table[["records", "cpue"]].astype({"records": "Int64"})
    return table.assign(**figures.mask(table.suppressed, axis=0))

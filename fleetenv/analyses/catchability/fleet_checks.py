"""Whether the monthly pattern of catch rates comes from the fish or from the fleet.

The checks are those of Voges (2003, chapter 5): correlations with effort, and the series by band
of depth or latitude. A cycle that all bands share is not a migration among them.
"""

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.analyses.catchability.options import CatchabilityOptions
from fleetenv.analyses.catchability.series import MONTH, catch_rates
from fleetenv.analyses.confidential import withheld

COMPARED_SERIES = [("cpue", "effort"), ("effort", "strata"), ("cpue", "sst")]
MIN_PAIRS = 5


def series_correlations(monthly: pd.DataFrame) -> pd.DataFrame:
    """Spearman's ρ between monthly series, with `p` for independent months, and `p_adjusted`."""
    rows = []
    for first, second in COMPARED_SERIES:
        both_known = monthly[first].notna() & monthly[second].notna()
        # The other months stay, as NaN, so that neighbouring rows are neighbouring months.
        x, y = monthly[first].where(both_known).rank(), monthly[second].where(both_known).rank()
        rho, p = _spearman(x, y)
        rows.append((first, second, int(x.count()), rho, p, _adjusted_p(rho, x, y)))
    return pd.DataFrame(rows, columns=["series", "against", "months", "rho", "p", "p_adjusted"])


def _adjusted_p(rho: float, x: pd.Series, y: pd.Series) -> float:
    """The t test of ρ on n (1 − r₁r₂) / (1 + r₁r₂) months, but never more than n (Bartlett 1935).

    r₁ and r₂ are the two series' autocorrelations at one month.
    """
    if not np.isfinite(rho):
        return np.nan
    effective_months = float(x.count())
    r1_r2 = x.autocorr() * y.autocorr()
    if abs(r1_r2) < 1:
        effective_months *= min((1 - r1_r2) / (1 + r1_r2), 1)
    df = effective_months - 2
    t = abs(rho) * np.sqrt(max(df, 0) / max(1 - rho**2, 1e-300))
    return 2 * stats.t.sf(t, df)


def stratum_correlations(strata: pd.DataFrame, average: str) -> pd.DataFrame | None:
    """For each month, Spearman's ρ of CPUE with effort across the strata; None with no strata."""
    if strata.empty:
        return None
    rows = []
    for (year, month), rates in catch_rates(strata, ["stratum"], average).groupby(MONTH):
        rho, p = _spearman(rates.cpue, rates.effort)
        rows.append((year, month, len(rates), rho, p))
    return pd.DataFrame(rows, columns=[*MONTH, "strata", "rho", "p"])


def _spearman(x: pd.Series, y: pd.Series) -> tuple[float, float]:
    if x.count() < MIN_PAIRS or x.nunique() < 2 or y.nunique() < 2:
        return np.nan, np.nan
    rho, p = stats.spearmanr(x.dropna(), y.dropna())
    return float(rho), float(p)


def rates_by_band(
    cells: pd.DataFrame, vessels: pd.DataFrame, axis: str, options: CatchabilityOptions
) -> pd.DataFrame | None:
    """`cpue` and `records` by month and band of `axis`, empty where `suppressed`.

    `vessels` is from `vessels_by_band`. None if the records do not have that axis.
    """
    band = f"{axis}_from"
    # A band's totals, less the squares that the maps publish, would give away those withheld.
    table = catch_rates(cells, [band], options.average).drop(columns=["catch", "effort"])
    if table.empty:
        return None
    width = options.depth_band if axis == "depth" else options.latitude_band
    table.insert(1, f"{axis}_to", table[band] + width)

    keys = [band, *MONTH]
    suppressed = withheld(vessels, tuple(keys), options.min_vessels, [tuple(MONTH)])
    table = table.merge(vessels[keys].assign(suppressed=suppressed).drop_duplicates())
    return table.assign(
        records=table.records.astype("Int64").mask(table.suppressed),
        cpue=table.cpue.mask(table.suppressed),
    )


def band_warnings(vessels: pd.DataFrame, min_vessels: int) -> list[str]:
    """Say so if there are bands, and no vessels to count in them."""
    has_bands = vessels[["depth_from", "lat_from"]].notna().any(axis=None)
    if min_vessels > 1 and has_bands and vessels.vessel.isna().all():
        return ["The records name no vessels, so min_vessels cannot be applied to CPUE by band."]
    return []

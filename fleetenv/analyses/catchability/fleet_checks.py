"""Whether the monthly pattern of catch rates is that of the fleet's effort."""

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.analyses.catchability.options import CatchabilityOptions
from fleetenv.analyses.catchability.series import MONTH, catch_rates
from fleetenv.analyses.confidential import withheld

PAIRS = [("cpue", "effort"), ("effort", "strata"), ("cpue", "sst")]
MIN_PAIRS = 5


def series_correlations(monthly: pd.DataFrame) -> pd.DataFrame:
    """Spearman's ρ between monthly series, with `p` for independent months.

    `p_adjusted` counts n (1 − r₁r₂) / (1 + r₁r₂) months, where r₁ and r₂ are the two series'
    autocorrelations at one month (Bartlett 1935).
    """
    rows = []
    for first, second in PAIRS:
        pair = monthly[[first, second]].where(monthly[[first, second]].notna().all(axis=1)).rank()
        rho, p = _spearman(pair[first], pair[second])
        months = int(pair[first].count())
        memory = pair[first].autocorr() * pair[second].autocorr() if np.isfinite(rho) else 0
        df = months * min((1 - memory) / (1 + memory), 1) - 2 if abs(memory) < 1 else months - 2
        adjusted = 2 * stats.t.sf(abs(rho) * np.sqrt(max(df, 0) / max(1 - rho**2, 1e-300)), df)
        rows.append((first, second, months, rho, p, adjusted))
    return pd.DataFrame(rows, columns=["series", "against", "months", "rho", "p", "p_adjusted"])


def stratum_correlations(strata: pd.DataFrame, average: str) -> pd.DataFrame:
    """For each month, Spearman's ρ of CPUE with effort across the strata fished."""
    months = catch_rates(strata, ["stratum"], average).groupby(MONTH)
    rows = [(*when, len(rates), *_spearman(rates.cpue, rates.effort)) for when, rates in months]
    return pd.DataFrame(rows, columns=[*MONTH, "strata", "rho", "p"])


def _spearman(x: pd.Series, y: pd.Series) -> tuple[float, float]:
    if x.count() < MIN_PAIRS or x.nunique() < 2 or y.nunique() < 2:
        return np.nan, np.nan
    rho, p = stats.spearmanr(x.dropna(), y.dropna())
    return float(rho), float(p)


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

"""What the catchability analysis returns."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.results import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Catchability(Result):
    """Monthly catch rates, their fit to the season and SST, and the index that is left.

    `amplitude` is in CPUE's units and `sst_effect` in those units per °C; `sst_log_effect` is the
    change in ln CPUE per °C that `index` has had taken out.
    """

    monthly: pd.DataFrame
    index: pd.DataFrame
    by_depth: pd.DataFrame | None = None
    by_latitude: pd.DataFrame | None = None
    correlations: pd.DataFrame
    stratum_correlations: pd.DataFrame | None = None
    periodogram: pd.DataFrame
    coefficients: pd.DataFrame
    cycle: pd.DataFrame
    comparison: pd.DataFrame
    filters: pd.DataFrame
    frequency: float
    peak_frequency: float
    harmonics: int
    lag: int
    trend: str
    amplitude: float
    amplitude_lower: float
    amplitude_upper: float
    peak_month: float
    peak_month_lower: float
    peak_month_upper: float
    cycle_p: float
    sst_effect: float
    sst_effect_se: float
    sst_effect_p: float
    sst_log_effect: float
    sst_log_effect_se: float
    autocorrelation: float
    r2: float
    r2_detrended: float
    months: int
    standardised: bool
    place_effects: bool
    units: dict[str, str]

"""What the catchability analysis returns."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.results import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Catchability(Result):
    """Monthly catch rates, their fit to the season and SST, and the index that is left.

    CPUE is in the unit of catch for each unit of effort, as given by `units`.

    Attributes
    ----------
    monthly
        Every month of the years fished, numbered by `t`: `catch`, `effort`, `records`, `cpue`,
        `cpue_as_fished` (without place effects), the number of `strata`, and `sst` and
        `sst_anomaly` in °C. The months in the fit also have `fitted`, its parts `level` and
        `cycle`, `cpue_anomaly` (CPUE less those two) and the `lagged_anomaly` of SST.
    index
        By `year`: the `index`, with a geometric mean of 1, its `se_log` and 95% limits `lower` and
        `upper`; `with_sst`, which leaves the effect of SST in; the number of `months`, their mean
        `sst_anomaly`, and their mean `timing` as a share of the year.
    by_depth, by_latitude
        `cpue` and `records` by month and band, empty where `suppressed` for too few vessels. None
        if the records have no depth, or no latitude.
    correlations
        Spearman's `rho` between monthly series. `p_adjusted` allows for autocorrelation.
    stratum_correlations
        For each month, Spearman's `rho` of CPUE with effort across strata. None with no strata.
    periodogram
        `power`, the share of detrended variance, by `frequency` and by `period` in months.
    coefficients
        Each term's `estimate`, `se`, 95% limits and `p`.
    cycle
        The cycle's `effect` on CPUE through one period, with its 95% limits.
    comparison
        AICc by harmonics and lag, on the same months. An empty `lag` means no SST term.
    filters
        The records that each filter and rule removed, and those left.
    frequency, peak_frequency
        In cycles a month: that of the model, and that of the periodogram's peak.
    harmonics, lag, trend
        The form of the model. `lag` is the months by which SST leads CPUE.
    amplitude, amplitude_lower, amplitude_upper
        Half the cycle's range, in CPUE's unit, with 95% limits. NaN if over a third of the cycle
        is never fished.
    peak_month, peak_month_lower, peak_month_upper
        When the cycle is highest (4.0 is mid-April), with 95% limits. NaN if there is no
        amplitude, or the cycle is not annual or not significant.
    cycle_p
        The p value of the F test that there is no cycle.
    sst_effect, sst_effect_se, sst_effect_p
        The change in CPUE for each °C of anomaly, its standard error and its p value.
    sst_log_effect, sst_log_effect_se
        The change in ln CPUE for each °C, which is taken out of `index`, and its standard error.
    autocorrelation
        The correlation between the errors of one month and the next.
    r2, r2_detrended
        The share of CPUE's variance that the model explains, and the share of what the trend
        leaves. The second can be negative.
    months
        The number of months fitted.
    standardised, place_effects
        Whether effort is standardised for fishing power, and whether the fleet's moves among
        strata are allowed for.
    units
        The units of `catch` and `effort`.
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

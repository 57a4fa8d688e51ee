"""The harmonic model of monthly CPUE, and the choice of its frequency and harmonics.

    CPUE = a + Σₖ (bₖ cos kλt + cₖ sin kλt) + d·I + trend,    λ = 2πν    (Voges 2003, eq. 5.2)

t is 1 in the January of the first year's start, ν is in cycles a month, and I is the SST anomaly.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.signal import lombscargle

from fleetenv.analyses.catchability.options import CatchabilityOptions
from fleetenv.analyses.catchability.regression import MonthlyRegression
from fleetenv.errors import InputError
from fleetenv.fishing_year import FishingYear
from fleetenv.text import count

ANNUAL = 1 / 12
SST = "sst_anomaly"
MIN_MONTHS = 18
MAX_HARMONICS = 3
LONGEST_PERIOD_MONTHS = 24
OVERSAMPLING = 20
"""The periodogram has this many frequencies for each that the series can resolve."""
FALSE_ALARM_LEVEL = 0.05
CLEAR_AICC_GAIN = 6.0
"""A gain that the best of a few lags seldom makes by chance."""
HIGH_AUTOCORRELATION = 0.85


@dataclass(frozen=True, eq=False)
class HarmonicModel:
    """One form of the model. `cpue` and `anomaly` are indexed by t; SST may start before 1."""

    cpue: pd.Series
    anomaly: pd.Series
    first_year: int
    frequency: float = ANNUAL
    harmonics: int = 1
    lag: int = 0
    trend: str = "year"
    autoregressive: bool = True
    first_month: int = 1
    """The calendar month in which each fishing year starts."""

    @property
    def t(self) -> np.ndarray:
        """The months fitted."""
        return self.cpue.index.to_numpy()

    @property
    def years(self) -> np.ndarray:
        """The year of each month fitted."""
        return self.first_year + (self.t - self.first_month) // 12

    @property
    def lagged_anomaly(self) -> pd.Series:
        """The anomaly that goes with each month; NaN where there is none."""
        return self.anomaly.reindex(self.t - self.lag).set_axis(self.cpue.index).rename(SST)

    @cached_property
    def level_terms(self) -> pd.DataFrame:
        """The intercept and the trend's terms, centred so that the intercept is the mean level."""
        terms = pd.DataFrame({"intercept": 1.0}, self.cpue.index)
        if self.trend == "linear":
            terms["trend"] = (self.t - self.t.mean()) / 12
        elif self.trend == "year":
            # The years' effects sum to 0, so the last is minus the sum of the others.
            *earlier, last = np.unique(self.years)
            in_last_year = (self.years == last).astype(float)
            by_year = {
                f"year_{year}": (self.years == year).astype(float) - in_last_year
                for year in earlier
            }
            terms = pd.concat([terms, pd.DataFrame(by_year, terms.index)], axis=1)
        return terms

    @property
    def detrended(self) -> np.ndarray:
        """CPUE less its least-squares trend."""
        y, level = self.cpue.to_numpy(), self.level_terms.to_numpy()
        return y - level @ np.linalg.lstsq(level, y)[0]

    @cached_property
    def regression(self) -> MonthlyRegression:
        """The model's fit."""
        x = pd.concat([self.level_terms, self.harmonic_terms(self.t), self.lagged_anomaly], axis=1)
        return MonthlyRegression(self.cpue, x, self.autoregressive)

    @property
    def is_estimable(self) -> bool:
        """True if monthly data can show its fastest harmonic, and can tell its terms apart."""
        return self.frequency * self.harmonics < 0.5 and self.regression.is_estimable

    def harmonic_terms(self, t: np.ndarray) -> pd.DataFrame:
        """cos kλt and sin kλt at some times."""
        terms = {}
        for k in range(1, self.harmonics + 1):
            angle = 2 * np.pi * k * self.frequency * t
            terms[f"cos_{k}"] = np.cos(angle)
            terms[f"sin_{k}"] = np.sin(angle)
        return pd.DataFrame(terms, t)

    def on_months_with_sst(self, lags: list[int]) -> "HarmonicModel":
        """The model on just the months that have an anomaly at each of these lags."""
        known = [replace(self, lag=lag).lagged_anomaly.notna() for lag in lags]
        return replace(self, cpue=self.cpue[np.all(known, axis=0)])

    def with_fitted_parts(self, monthly: pd.DataFrame) -> pd.DataFrame:
        """A table indexed by t, with the fitted CPUE and its parts in the months fitted."""
        level = self._contribution(self.level_terms)
        cycle = self._contribution(self.harmonic_terms(self.t))
        return monthly.assign(
            level=level,
            cycle=cycle,
            fitted=self._contribution(self.regression.x),
            cpue_anomaly=self.cpue - level - cycle,
            lagged_anomaly=self.lagged_anomaly,
        )

    def _contribution(self, terms: pd.DataFrame) -> pd.Series:
        return terms @ self.regression.fit.params[terms.columns]


def base_model(
    cpue: pd.Series,
    sst: pd.DataFrame,
    first_year: int,
    options: CatchabilityOptions,
    fishing_year: FishingYear,
) -> HarmonicModel:
    """One annual harmonic, on the months that have SST. The other forms start from this one."""
    first_month = fishing_year.first_month
    t = (sst.year - first_year) * 12 + first_month - 1 + fishing_year.month_of_year(sst.month)
    model = HarmonicModel(
        cpue,
        sst[SST].set_axis(t),
        first_year,
        lag=options.lag,
        trend=options.trend,
        autoregressive=options.errors == "autoregressive",
        first_month=first_month,
    ).on_months_with_sst([options.lag])
    if len(model.t) < MIN_MONTHS:
        raise InputError(
            f"The fit needs {MIN_MONTHS} months with both CPUE and an SST anomaly, and there are "
            f"{len(model.t)} ({count(len(cpue), 'month')} with CPUE). An anomaly needs SST for its "
            "calendar month in two years. Add records or SST."
        )
    if model.lagged_anomaly.std() < 1e-4:
        raise InputError("SST is the same every year, so it has no anomaly. Use a real series.")
    if model.detrended.std() <= 1e-9 * model.cpue.mean():
        raise InputError("CPUE does not vary from month to month, so there is nothing to fit.")
    return model


def periodogram(model: HarmonicModel) -> pd.DataFrame:
    """The share of the detrended variance that a sine wave of each frequency explains.

    This is the Lomb-Scargle periodogram (Scargle 1982), which needs no month to be filled in.
    """
    years = int(model.years.max() - model.years.min()) + 1
    steps = 12 * years * OVERSAMPLING
    # From one cycle in the whole series to just under half a cycle a month.
    frequency = np.arange(OVERSAMPLING, steps // 2 - OVERSAMPLING // 2) / steps
    t, angular = model.t.astype(float), 2 * np.pi * frequency
    power = lombscargle(t, model.detrended, angular, normalize=True, floating_mean=True)
    return pd.DataFrame({"frequency": frequency, "period": 1 / frequency, "power": power})


def peak_frequency(spectrum: pd.DataFrame) -> float:
    """The highest peak among cycles of up to two years; longer ones are trend."""
    cycles = spectrum[spectrum.period <= LONGEST_PERIOD_MONTHS]
    # Fishing in the same few months of each year gives aliases as high as the peak itself.
    # Rounding makes them tie, and then the lowest frequency is taken.
    return float(cycles.frequency[cycles.power.round(9).idxmax()])


def choose_model(base: HarmonicModel, peak: float, options: CatchabilityOptions) -> HarmonicModel:
    """The frequency and harmonics with the lowest AICc, among those that the settings leave open.

    The lag is never chosen, because the best of several would look more certain than it is.
    """
    frequencies = [options.frequency] if options.frequency else _frequencies_to_try(base, peak)
    harmonics = [options.harmonics] if options.harmonics else range(1, MAX_HARMONICS + 1)
    forms = [replace(base, frequency=f, harmonics=k) for f in frequencies for k in harmonics]
    estimable = [form for form in forms if form.is_estimable]
    if not estimable:
        raise InputError(
            f"The {len(base.t)} months cannot separate the trend, the cycle and SST. That takes "
            "fishing in three or more calendar months, in several years, with SST that differs "
            'among them. Use fewer harmonics, trend = "none", or more records.'
        )
    return min(estimable, key=lambda form: form.regression.aicc)


def _frequencies_to_try(base: HarmonicModel, peak: float) -> list[float]:
    """The year; and the peak, if it is an overtone of the year or stands out from red noise."""
    cycles_a_year = max(round(peak / ANNUAL), 1)
    overtone = cycles_a_year * ANNUAL
    half_resolution = 0.5 / (np.ptp(base.t) + 1)
    if abs(peak - overtone) <= half_resolution:
        return [ANNUAL] if cycles_a_year == 1 else [ANNUAL, overtone]
    at_peak = replace(base, frequency=peak, harmonics=1)
    if not at_peak.is_estimable:
        return [ANNUAL]
    p = float(at_peak.regression.fit.f_test("cos_1, sin_1").pvalue)
    return [ANNUAL, peak] if _false_alarm(p, base.t) < FALSE_ALARM_LEVEL else [ANNUAL]


def _false_alarm(p: float, t: np.ndarray) -> float:
    """The chance of such a peak at any frequency: p (1 + W √−ln p) (Baluev 2008).

    W = ½ √(4π var t), for a search up to half a cycle a month.
    """
    return p * (1 + np.sqrt(np.pi * t.var() * -np.log(p))) if p > 0 else 0.0


def compare_models(model: HarmonicModel, options: CatchabilityOptions) -> pd.DataFrame:
    """AICc by harmonics and lag, on the months that every lag has. No lag means no SST term."""
    lags = sorted({*range(options.max_lag + 1), model.lag})
    shared = model.on_months_with_sst(lags)
    rows = []
    if len(shared.t):
        for harmonics in range(1, max(MAX_HARMONICS, model.harmonics) + 1):
            rows += _comparison_rows(replace(shared, harmonics=harmonics), lags)
    table = pd.DataFrame(rows, columns=["harmonics", "lag", "aicc", "sst_effect", "sst_effect_se"])
    table = table.astype({"lag": "Int64", "aicc": float}).sort_values("aicc", ignore_index=True)
    used = (table.harmonics == model.harmonics) & (table.lag == model.lag).fillna(False)
    return table.assign(
        delta_aicc=table.aicc - table.aicc.min(), months=len(shared.t), used=used.astype(bool)
    )


def _comparison_rows(
    model: HarmonicModel, lags: list[int]
) -> list[tuple[int, int | None, float, float, float]]:
    """A row for each lag that can be estimated, and then one for the model without SST."""
    forms = [replace(model, lag=lag) for lag in lags]
    estimable = [form for form in forms if form.is_estimable]
    if not estimable:
        return []
    rows = []
    for form in estimable:
        aicc, fit = form.regression.aicc, form.regression.fit
        rows.append((model.harmonics, form.lag, aicc, fit.params[SST], fit.bse[SST]))
    regression = estimable[0].regression
    without_sst = replace(regression, x=regression.x.drop(columns=SST))
    return [*rows, (model.harmonics, None, without_sst.aicc, np.nan, np.nan)]


def fit_warnings(model: HarmonicModel, comparison: pd.DataFrame) -> list[str]:
    """Signs that the trend or the lag does not suit the series."""
    warnings = []
    if model.regression.rho > HIGH_AUTOCORRELATION:
        warnings.append(
            f"The errors persist from month to month (autocorrelation {model.regression.rho:.2f}), "
            "so abundance changes in a way that the trend does not follow. The errors are rough."
        )
    aicc_by_lag = comparison.groupby("lag").aicc.min()  # the model without SST has no lag
    if model.lag in aicc_by_lag.index:
        best, gain = aicc_by_lag.idxmin(), aicc_by_lag[model.lag] - aicc_by_lag.min()
        if gain > CLEAR_AICC_GAIN:
            warnings.append(
                f"SST at a lag of {count(best, 'month')} fits better than at {model.lag} "
                f"(by {gain:.1f} in AICc). Set `lag` if there is a reason for it."
            )
    return warnings

"""CPUE = a + Σₖ (bₖ cos kλt + cₖ sin kλt) + d·I + trend, with λ = 2πν (Voges 2003, eq. 5.2).

t is 1 in January of the first year, and I is the SST anomaly.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.signal import lombscargle

from fleetenv.analyses.catchability.options import CatchabilityOptions
from fleetenv.analyses.catchability.regression import MonthlyRegression
from fleetenv.errors import InputError

ANNUAL = 1 / 12
SST = "sst_anomaly"


@dataclass(frozen=True, eq=False)
class HarmonicModel:
    """One form of the model. `cpue` and `anomaly` are indexed by t, the latter from before 1."""

    cpue: pd.Series
    anomaly: pd.Series
    first_year: int
    frequency: float = ANNUAL
    harmonics: int = 1
    lag: int = 0
    trend: str = "year"
    autoregressive: bool = True

    @property
    def t(self) -> np.ndarray:
        """The months fitted."""
        return self.cpue.index.to_numpy()

    @property
    def years(self) -> np.ndarray:
        """The year of each month fitted."""
        return self.first_year + (self.t - 1) // 12

    @property
    def lagged(self) -> pd.Series:
        """The anomaly that goes with each month; NaN where there is none."""
        return self.anomaly.reindex(self.t - self.lag).set_axis(self.cpue.index).rename(SST)

    @cached_property
    def level(self) -> pd.DataFrame:
        """The intercept and the trend's terms, centred so that the intercept is the mean level."""
        terms = {}
        if self.trend == "linear":
            terms = {"trend": (self.t - self.t.mean()) / 12}
        elif self.trend == "year":
            *earlier, last = np.unique(self.years)
            terms = {f"year_{y}": 1.0 * (self.years == y) - (self.years == last) for y in earlier}
        return pd.DataFrame({"intercept": 1.0, **terms}, self.cpue.index)

    @property
    def detrended(self) -> np.ndarray:
        """CPUE less its least-squares trend."""
        y, level = self.cpue.to_numpy(), self.level.to_numpy()
        return y - level @ np.linalg.lstsq(level, y)[0]

    @cached_property
    def regression(self) -> MonthlyRegression:
        """The model's fit."""
        x = pd.concat([self.level, self.waves(self.t), self.lagged], axis=1)
        return MonthlyRegression(self.cpue, x, self.autoregressive)

    def waves(self, t: np.ndarray) -> pd.DataFrame:
        """The harmonic terms at some times."""
        terms = {
            f"{wave.__name__}_{k}": wave(2 * np.pi * k * self.frequency * t)
            for k in range(1, self.harmonics + 1)
            for wave in (np.cos, np.sin)
        }
        return pd.DataFrame(terms, t)

    def part(self, terms: pd.DataFrame) -> pd.Series:
        """What some of the terms add to the fitted CPUE."""
        return terms @ self.regression.fit.params[terms.columns]

    def with_sst_at(self, *lags: int) -> "HarmonicModel":
        """The model on just the months that have an anomaly at each of these lags."""
        known = [replace(self, lag=lag).lagged.notna() for lag in lags]
        return replace(self, cpue=self.cpue[np.all(known, axis=0)])


LONGEST_PERIOD = 24
OVERSAMPLING = 20
MOST_HARMONICS = 3
FALSE_ALARM = 0.05


def periodogram(model: HarmonicModel) -> pd.DataFrame:
    """The share of the detrended variance that a sine wave of each frequency explains.

    This is the Lomb-Scargle periodogram (Scargle 1982), which needs no month to be filled in.
    """
    t, detrended = model.t.astype(float), model.detrended
    steps = 12 * OVERSAMPLING * len(range(model.years.min(), model.years.max() + 1))
    frequency = np.arange(OVERSAMPLING, steps // 2 - OVERSAMPLING // 2) / steps
    power = lombscargle(t, detrended, 2 * np.pi * frequency, normalize=True, floating_mean=True)
    return pd.DataFrame({"frequency": frequency, "period": 1 / frequency, "power": power})


def peak_frequency(spectrum: pd.DataFrame) -> float:
    """The highest peak among cycles of up to two years; longer ones are trend."""
    cycles = spectrum[spectrum.period <= LONGEST_PERIOD]
    # Fishing in the same few months of each year gives aliases as high as the peak itself.
    return float(cycles.frequency[cycles.power.round(9).idxmax()])


def choose_model(model: HarmonicModel, peak: float, options: CatchabilityOptions) -> HarmonicModel:
    """The frequency and harmonics with the lowest AICc, among those that the settings leave open.

    The lag is never chosen, because the best of several would look more certain than it is.
    """
    frequencies = [options.frequency] if options.frequency else _frequencies(model, peak)
    counts = [options.harmonics] if options.harmonics else range(1, MOST_HARMONICS + 1)
    forms = [replace(model, frequency=f, harmonics=k) for f in frequencies for k in counts]
    if not (usable := [form for form in forms if _is_usable(form)]):
        raise InputError(
            f"The {len(model.t)} months cannot separate the trend, the cycle and SST. That takes "
            "fishing in three or more calendar months, in several years, with SST that differs "
            'among them. Use fewer harmonics, trend = "none", or more records.'
        )
    return min(usable, key=lambda form: form.regression.aicc)


def compare_models(model: HarmonicModel, options: CatchabilityOptions) -> pd.DataFrame:
    """AICc by harmonics and lag, on the months that every lag has. No lag means no SST term."""
    lags = sorted({*range(options.max_lag + 1), model.lag})
    shared = model.with_sst_at(*lags)
    rows: list[tuple] = []
    for harmonics in range(1, max(MOST_HARMONICS, model.harmonics) + 1) if len(shared.t) else ():
        forms = [replace(shared, harmonics=harmonics, lag=lag) for lag in lags]
        for form in (forms := [form for form in forms if _is_usable(form)]):
            fit = form.regression.fit
            rows.append((harmonics, form.lag, form.regression.aicc, fit.params[SST], fit.bse[SST]))
        if forms:
            without = replace(forms[0].regression, x=forms[0].regression.x.drop(columns=SST))
            rows.append((harmonics, None, without.aicc, np.nan, np.nan))
    table = pd.DataFrame(rows, columns=["harmonics", "lag", "aicc", "sst_effect", "sst_effect_se"])
    table = table.astype({"lag": "Int64", "aicc": float}).sort_values("aicc", ignore_index=True)
    used = (table.harmonics == model.harmonics) & (table.lag == model.lag).fillna(False)
    return table.assign(
        delta_aicc=table.aicc - table.aicc.min(), months=len(shared.t), used=used.astype(bool)
    )


def _is_usable(form: HarmonicModel) -> bool:
    return form.frequency * form.harmonics < 0.5 and form.regression.is_estimable


def _frequencies(model: HarmonicModel, peak: float) -> list[float]:
    """The year; and the peak, if it is an overtone of the year or stands out from red noise."""
    overtone = max(round(peak / ANNUAL), 1) * ANNUAL
    if abs(peak - overtone) <= 0.5 / (np.ptp(model.t) + 1):
        return list(dict.fromkeys([ANNUAL, overtone]))
    if not _is_usable(form := replace(model, frequency=peak, harmonics=1)):
        return [ANNUAL]
    p = float(form.regression.fit.f_test("cos_1, sin_1").pvalue)
    return [ANNUAL, peak] if _false_alarm(p, model.t) < FALSE_ALARM else [ANNUAL]


def _false_alarm(p: float, t: np.ndarray) -> float:
    """The chance of such a peak at any frequency: p (1 + W √−ln p) (Baluev 2008).

    W = ½ √(4π var t), for a search up to half a cycle a month.
    """
    return p * (1 + np.sqrt(np.pi * t.var() * -np.log(p))) if p > 0 else 0.0

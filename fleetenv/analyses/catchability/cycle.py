"""The fitted cycle: its shape, its amplitude and when it peaks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import RegressionResults

from fleetenv.analyses.catchability.model import ANNUAL, HarmonicModel

DRAWS = 4000
CURVE_POINTS = 240
SIGNIFICANCE = 0.05
LONGEST_GAP = 1 / 3
"""If a longer share of the cycle is never fished, its highest and lowest points are not known."""
ANNUAL_TOLERANCE = 0.005
"""A cycle has a peak month only if its frequency is within this share of the annual one."""


@dataclass(frozen=True)
class CycleEstimate:
    """An estimate with its 95% limits."""

    estimate: float
    lower: float
    upper: float


NOT_KNOWN = CycleEstimate(np.nan, np.nan, np.nan)


@dataclass(frozen=True)
class FittedCycle:
    """`curve` is the cycle's effect on CPUE with its 95% band; `p` tests that there is a cycle."""

    curve: pd.DataFrame
    amplitude: CycleEstimate
    peak_month: CycleEstimate
    p: float

    def warnings(self) -> list[str]:
        """Why there is no amplitude, if there is none."""
        if not np.isnan(self.amplitude.estimate):
            return []
        return [
            "Over a third of the cycle is never fished, so its amplitude and peak are not given."
        ]


def describe_cycle(model: HarmonicModel) -> FittedCycle:
    """Amplitude is half the range, √(b² + c²) for one harmonic. Month 4.0 is mid-April.

    The limits come from draws of the coefficients from their t distribution (Krinsky and Robb
    1986). Those of the peak may cross New Year, and so pass 0.5 or 12.5.
    """
    fit, period = model.regression.fit, 1 / model.frequency
    t = 0.5 + np.arange(CURVE_POINTS) * period / CURVE_POINTS
    terms = model.harmonic_terms(t)
    effect = terms.to_numpy() @ fit.params[terms.columns]
    drawn_effects = _draw_coefficients(fit, terms.columns) @ terms.to_numpy().T
    lower, upper = np.quantile(drawn_effects, [0.025, 0.975], axis=0)
    curve = pd.DataFrame({"month": t, "effect": effect, "lower": lower, "upper": upper})
    p = float(fit.f_test(", ".join(terms.columns)).pvalue)

    amplitude = peak_month = NOT_KNOWN
    if _longest_gap(model) <= LONGEST_GAP + 1e-9:
        significant = p < SIGNIFICANCE
        amplitude = _amplitude(effect, drawn_effects, significant)
        if significant and abs(model.frequency / ANNUAL - 1) <= ANNUAL_TOLERANCE:
            peak_month = _peak_month(t, effect, drawn_effects)
    return FittedCycle(curve, amplitude, peak_month, p)


def _draw_coefficients(fit: RegressionResults, names: pd.Index) -> np.ndarray:
    """By draw and coefficient: the estimate + N(0, covariance) / √(χ² / df)."""
    random = np.random.default_rng(0)
    covariance = fit.cov_params().loc[names, names]
    normal = random.multivariate_normal(
        np.zeros(len(names)), covariance, DRAWS, check_valid="ignore"
    )
    chi2 = random.chisquare(fit.df_resid, (DRAWS, 1))
    return fit.params[names].to_numpy() + normal / np.sqrt(chi2 / fit.df_resid)


def _longest_gap(model: HarmonicModel) -> float:
    """The longest share of the cycle in which no month was fitted."""
    phases = np.sort((model.t * model.frequency) % 1)
    return np.diff(phases, append=phases[0] + 1).max()


def _amplitude(effect: np.ndarray, drawn_effects: np.ndarray, significant: bool) -> CycleEstimate:
    lower, upper = np.quantile(np.ptp(drawn_effects, axis=1) / 2, [0.025, 0.975])
    if not significant:
        lower = 0  # a range is never negative, so every draw overstates a cycle that does not exist
    return CycleEstimate(float(np.ptp(effect) / 2), float(lower), float(upper))


def _peak_month(t: np.ndarray, effect: np.ndarray, drawn_effects: np.ndarray) -> CycleEstimate:
    peak = t[np.argmax(effect)]
    drawn_peaks = t[drawn_effects.argmax(axis=1)]
    months_after_peak = (drawn_peaks - peak + 6) % 12 - 6  # the shorter way round the year
    early, late = np.quantile(months_after_peak, [0.025, 0.975])
    return CycleEstimate(float(peak), float(peak + early), float(peak + late))

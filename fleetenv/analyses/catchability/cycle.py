"""The fitted cycle: its shape, its amplitude and when it peaks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.analyses.catchability.model import ANNUAL, HarmonicModel

DRAWS = 4000
POINTS = 240
LONGEST_GAP = 1 / 3
"""The share of a cycle that may go unfished before its extremes are guesswork."""
NOT_KNOWN = (np.nan, np.nan, np.nan)


@dataclass(frozen=True)
class FittedCycle:
    """`amplitude` and `peak_month` are each an estimate and its 95% limits."""

    curve: pd.DataFrame
    amplitude: tuple[float, float, float]
    peak_month: tuple[float, float, float]
    p: float


def describe_cycle(model: HarmonicModel) -> FittedCycle:
    """Amplitude is half the range, √(b² + c²) for one harmonic. Month 4.0 is mid-April.

    The limits come from draws of the coefficients from their t distribution (Krinsky and Robb
    1986). Those of the peak run round the year, so they may pass 0.5 or 12.5.
    """
    fit, period = model.regression.fit, 1 / model.frequency
    t = 0.5 + np.arange(POINTS) * period / POINTS
    waves = model.waves(t)
    beta, covariance = fit.params[waves.columns], fit.cov_params().loc[waves.columns, waves.columns]
    random = np.random.default_rng(0)
    errors = random.multivariate_normal(0 * beta, covariance, DRAWS, check_valid="ignore")
    errors /= np.sqrt(random.chisquare(fit.df_resid, (DRAWS, 1)) / fit.df_resid)
    best, draws = waves.to_numpy() @ beta, (beta.to_numpy() + errors) @ waves.to_numpy().T
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    curve = pd.DataFrame({"month": t, "effect": best, "lower": lower, "upper": upper})
    p = float(fit.f_test(", ".join(waves.columns)).pvalue)
    phases = np.sort(model.t * model.frequency % 1)
    if np.diff(phases, append=phases[0] + 1).max() > LONGEST_GAP + 1e-9:
        return FittedCycle(curve, NOT_KNOWN, NOT_KNOWN, p)
    low, high = np.quantile(np.ptp(draws, axis=1) / 2, [0.025, 0.975])
    # A range is never negative, so the draws of a cycle that may not exist all overstate it.
    amplitude = np.ptp(best) / 2, low if p < 0.05 else 0.0, high
    if abs(model.frequency / ANNUAL - 1) > 0.005 or not p < 0.05:
        return FittedCycle(curve, amplitude, NOT_KNOWN, p)
    peak = t[np.argmax(best)]
    early, late = np.quantile((t[draws.argmax(axis=1)] - peak + 6) % 12 - 6, [0.025, 0.975])
    return FittedCycle(curve, amplitude, (peak, peak + early, peak + late), p)

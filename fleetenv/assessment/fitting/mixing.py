"""Whether a sampler's chains can be believed: R-hat and effective size (Vehtari et al. 2021)."""

from typing import NamedTuple

import numpy as np
from scipy import fft, special, stats

LARGEST_R_HAT = 1.05
LEAST_EFFECTIVE_SIZE = 400


class Mixing(NamedTuple):
    """The largest R-hat and the least effective size among the parameters."""

    r_hat: float
    effective_size: float

    @property
    def is_good(self) -> bool:
        return self.r_hat <= LARGEST_R_HAT and self.effective_size >= LEAST_EFFECTIVE_SIZE


def mixing_of(trace: np.ndarray) -> Mixing:
    """From a trace with the axes (step, chain, parameter). Each chain is split in two.

    With W the variance within chains and V that of all draws, R-hat is √(V/W) of the normal
    scores of the draws' ranks. The effective size is the number of draws over 1 + 2 Σ ρ, the sum
    of the correlations at each lag, taken while pairs of them are positive and fall (Geyer 1992).
    """
    steps = len(trace) // 2
    halves = np.hstack([trace[:steps], trace[-steps:]])
    draws = steps * halves.shape[1]
    ranks = stats.rankdata(halves.reshape(draws, -1), axis=0).reshape(halves.shape)
    scores = special.ndtri((ranks - 3 / 8) / (draws + 1 / 4))

    power = np.abs(fft.rfft(scores - scores.mean(axis=0), 2 * steps, axis=0)) ** 2
    autocovariance = fft.irfft(power.mean(axis=1), axis=0)[:steps] / steps
    within = autocovariance[0] * steps / (steps - 1)
    total = autocovariance[0] + scores.mean(axis=0).var(axis=0, ddof=1)
    if not (within > 1e-12).all():  # no chain has moved
        return Mixing(np.inf, 0.0)

    correlation = 1 - (within - autocovariance) / total
    pairs = correlation[:-1:2] + correlation[1::2]
    falling = np.minimum.accumulate(np.maximum(pairs, 0))
    steps_for_one_draw = np.maximum(2 * falling.sum(axis=0) - 1, 1)
    return Mixing(float(np.sqrt(total / within).max()), float(draws / steps_for_one_draw.max()))

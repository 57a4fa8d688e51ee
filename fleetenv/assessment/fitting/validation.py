"""Checks of a fit against its own data: retrospectives, hindcasts and residual runs."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from fleetenv.assessment.fitting.fit import Fit
from fleetenv.assessment.fitting.newton import minimise
from fleetenv.assessment.fitting.problem import Arrays
from fleetenv.assessment.fitting.uncertainty import Replicates


def retrospective(fit: Fit, peels: Sequence[Arrays]) -> Replicates:
    """Refit to each peel: the data arrays that differ once the last years are masked.

    Each peel is fitted from every start's end point, as its best optimum may be another.
    """
    problem, starts = fit.problem, fit.minima.vectors
    data = {name: np.array([peel[name] for peel in peels]) for name in peels[0]}
    repeated = {name: np.repeat(rows, len(starts), axis=0) for name, rows in data.items()}
    minima = minimise(problem, problem.cases(np.tile(starts, (len(peels), 1)), repeated))
    ranking = (minima.objective - 1e-6 * minima.converged).reshape(len(peels), -1)
    best = ranking.argmin(1) + len(starts) * np.arange(len(peels))
    return Replicates.of(problem, minima.vectors[best], data, minima.converged[best])


def mohns_rho(peeled: np.ndarray, full: np.ndarray) -> float:
    """The mean of (peel's last estimate − full fit's for that year) / the latter (Mohn 1999)."""
    return float(np.mean(peeled / full - 1)) if len(peeled) else np.nan


def mase(observed: np.ndarray, predicted: np.ndarray, naive: np.ndarray) -> float:
    """Mean absolute error over that of the naive forecast (Hyndman and Koehler 2006)."""
    scale = np.abs(observed - naive).sum()
    return float(np.abs(observed - predicted).sum() / scale) if scale > 0 else np.nan


def runs_test(residuals: np.ndarray) -> tuple[int, float]:
    """The number of runs of one sign, and its two-sided P (Wald and Wolfowitz 1940).

    With a positive and b negative residuals, the mean is 1 + 2ab/n and the variance is
    2ab(2ab − n) / (n²(n − 1)). There is no continuity correction.
    """
    positive, n = residuals > 0, len(residuals)
    runs, pairs = 1 + int((np.diff(positive) != 0).sum()), 2 * positive.sum() * (~positive).sum()
    if pairs <= n:
        return runs, np.nan
    sd = np.sqrt(pairs * (pairs - n) / (n**2 * (n - 1)))
    return runs, float(2 * ndtr(-abs(runs - 1 - pairs / n) / sd))

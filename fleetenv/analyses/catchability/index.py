"""The yearly index, with the season and the effect of SST taken out."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import minimize

from fleetenv.analyses.catchability.model import SST, HarmonicModel
from fleetenv.analyses.catchability.regression import MonthlyRegression

COLUMNS = ["year", "index", "se_log", "lower", "upper", "with_sst", "months", SST, "timing"]


def yearly_index(model: HarmonicModel) -> tuple[pd.DataFrame, float, float]:
    """The index, and δ with its standard error; no rows if the years cannot be compared.

    Catchability multiplies abundance, so here E[CPUE] = exp(year + cycle + δ·I), with a constant
    CV. The index is exp(year), scaled to a geometric mean of 1. Its covariance is
    (X′X)⁻¹X′ΣX(X′X)⁻¹, with Σ that of the autoregressive errors (Liang and Zeger 1986).
    `with_sst` is the same index with the effect of SST left in.
    """
    caught = model.cpue.groupby(model.years).transform("max") > 0
    model = replace(model, cpue=model.cpue[caught])
    levels = pd.get_dummies(pd.Series(model.years, model.t), dtype=float)
    x = pd.concat([levels, model.waves(model.t), model.lagged], axis=1).rename(columns=str)
    years, relative = levels.columns, model.cpue / model.cpue.mean()
    usable = len(years) > 1 and MonthlyRegression(relative, x).is_estimable
    if not usable or (beta := _gamma_fit(relative.to_numpy(), x.to_numpy())) is None:
        return pd.DataFrame(columns=COLUMNS, dtype=float), np.nan, np.nan
    errors = MonthlyRegression(relative / np.exp(x @ beta) - 1, x, model.autoregressive)
    solver = np.linalg.pinv(x)
    covariance = solver @ errors.error_covariance @ solver.T
    centring = np.eye(len(years), len(beta)) - (np.arange(len(beta)) < len(years)) / len(years)
    logs, se = centring @ beta, np.sqrt(np.diag(centring @ covariance @ centring.T))
    reach = stats.t.ppf(0.975, errors.fit.df_resid) * se
    by_year = model.lagged.groupby(model.years)
    raised = logs + beta[-1] * by_year.mean().to_numpy()
    index, lower, upper, with_sst = np.exp(
        [logs, logs - reach, logs + reach, raised - raised.mean()]
    )
    timing = pd.Series((model.t - 1) % 12 + 0.5).groupby(model.years).mean() / 12
    columns = years, index, se, lower, upper, with_sst, by_year.size(), by_year.mean(), timing
    table = pd.DataFrame(dict(zip(COLUMNS, map(np.asarray, columns), strict=True)))
    return table, float(beta[-1]), float(np.sqrt(covariance[-1, -1]))


def _gamma_fit(y: np.ndarray, x: np.ndarray) -> np.ndarray | None:
    """Minimise Σ (y/μ + ln μ), the gamma quasi-likelihood, which allows a month of no catch."""
    best = minimize(
        lambda beta: np.mean(y * np.exp(-x @ beta) + x @ beta),
        np.zeros(x.shape[1]),
        jac=lambda beta: x.T @ (1 - y * np.exp(-x @ beta)) / len(y),
        hess=lambda beta: (x.T * y * np.exp(-x @ beta)) @ x / len(y),
        method="trust-exact",
        options={"gtol": 1e-9, "max_trust_radius": 2.0, "maxiter": 100},
    )
    return best.x if np.abs(best.jac).max() < 1e-6 else None

"""The yearly index, with the season and the effect of SST taken out."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import minimize

from fleetenv.analyses.catchability.model import SST, HarmonicModel
from fleetenv.analyses.catchability.regression import MonthlyRegression
from fleetenv.text import year_spans

COLUMNS = ["year", "index", "se_log", "lower", "upper", "with_sst", "months", SST, "timing"]
FEW_MONTHS = 6


@dataclass(frozen=True)
class SstAdjustedIndex:
    """The index by year, and δ, the change in ln CPUE for each °C, which has been taken out."""

    table: pd.DataFrame
    sst_log_effect: float
    sst_log_effect_se: float

    def warnings(self) -> list[str]:
        """The years with no index, and those that depend on the fitted cycle."""
        table, missing = self.table, self.table["index"].isna()
        if missing.all():
            return [
                "There is no yearly index: too few months have a catch for years to be compared."
            ]
        warnings = []
        if missing.any():
            warnings.append(
                f"No index for {year_spans(table.year[missing])}: no month with a catch is in the "
                "fit."
            )
        # In a fishery with a short season, only the years that are shorter than others count.
        enough = min(FEW_MONTHS, table.months.max())
        short = (table.months > 0) & (table.months < enough)
        if short.any():
            warnings.append(
                f"The index for {year_spans(table.year[short])} rests on fewer than {FEW_MONTHS} "
                "months, and on the fitted cycle for the rest."
            )
        return warnings


def yearly_index(model: HarmonicModel, years: pd.Series) -> SstAdjustedIndex:
    """The index, with a row for each of `years`, which is empty where it cannot be estimated."""
    # A year with no catch at all would have a log index of −∞.
    in_year_with_catch = model.cpue.groupby(model.years).transform("max") > 0
    index = _estimate_index(replace(model, cpue=model.cpue[in_year_with_catch]))
    every_year = years.drop_duplicates().to_frame("year")
    table = every_year.merge(index.table.astype({"year": int}), how="left")
    return replace(index, table=table.assign(months=table.months.fillna(0).astype(int)))


def _estimate_index(model: HarmonicModel) -> SstAdjustedIndex:
    """Catchability multiplies abundance, so here E[CPUE] = exp(year + cycle + δ·I).

    The CV is constant. The index is exp(year), scaled to a geometric mean of 1, and `with_sst` is
    the same with the effect of SST left in. The table has no rows if years cannot be compared.
    """
    year_terms = pd.get_dummies(pd.Series(model.years, model.t), dtype=float)
    years = year_terms.columns.to_numpy()
    x = pd.concat([year_terms, model.harmonic_terms(model.t), model.lagged_anomaly], axis=1)
    x = x.rename(columns=str)
    y = model.cpue / model.cpue.mean()
    beta = None
    if len(years) > 1 and MonthlyRegression(y, x).is_estimable:
        beta = _gamma_fit(y.to_numpy(), x.to_numpy())
    if beta is None:
        return SstAdjustedIndex(pd.DataFrame(columns=COLUMNS, dtype=float), np.nan, np.nan)

    # (X′X)⁻¹X′ Σ X(X′X)⁻¹, with Σ that of the autoregressive errors (Liang and Zeger 1986).
    errors = MonthlyRegression(y / np.exp(x @ beta) - 1, x, model.autoregressive)
    pseudo_inverse = np.linalg.pinv(x)
    covariance = pseudo_inverse @ errors.error_covariance @ pseudo_inverse.T
    delta, delta_se = beta[-1], np.sqrt(covariance[-1, -1])

    # A row of `centring` gives one year's coefficient less the mean of all the years'.
    centring = np.zeros((len(years), len(beta)))
    centring[:, : len(years)] = np.eye(len(years)) - 1 / len(years)
    log_index = centring @ beta
    se_log = np.sqrt(np.diag(centring @ covariance @ centring.T))
    half_width = stats.t.ppf(0.975, errors.fit.df_resid) * se_log

    anomalies = model.lagged_anomaly.groupby(model.years)
    log_with_sst = log_index + delta * anomalies.mean().to_numpy()
    months_into_year = pd.Series((model.t - model.first_month) % 12 + 0.5)
    table = pd.DataFrame(
        {
            "year": years,
            "index": np.exp(log_index),
            "se_log": se_log,
            "lower": np.exp(log_index - half_width),
            "upper": np.exp(log_index + half_width),
            "with_sst": np.exp(log_with_sst - log_with_sst.mean()),
            "months": anomalies.size().to_numpy(),
            SST: anomalies.mean().to_numpy(),
            "timing": months_into_year.groupby(model.years).mean().to_numpy() / 12,
        }
    )
    return SstAdjustedIndex(table, float(delta), float(delta_se))


def _gamma_fit(y: np.ndarray, x: np.ndarray) -> np.ndarray | None:
    """Minimise Σ (y/μ + ln μ), the gamma quasi-likelihood, which allows a month of no catch.

    μ = exp(Xβ). The result is β, or None if the fit does not converge.
    """
    best = minimize(
        lambda beta: np.mean(y * np.exp(-x @ beta) + x @ beta),
        np.zeros(x.shape[1]),
        jac=lambda beta: x.T @ (1 - y * np.exp(-x @ beta)) / len(y),
        hess=lambda beta: (x.T * y * np.exp(-x @ beta)) @ x / len(y),
        method="trust-exact",
        options={"gtol": 1e-9, "max_trust_radius": 2.0, "maxiter": 100},
    )
    return best.x if np.abs(best.jac).max() < 1e-6 else None

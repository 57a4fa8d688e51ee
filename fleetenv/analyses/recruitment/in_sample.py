"""The statistics of Voges (2003, chapter 6): the plain logit, and a first look at each candidate.

All are measured on the years that were fitted, so none of them is skill. They are reported beside
the forecast, which does not depend on them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, stats
from statsmodels.discrete.discrete_model import MNLogit
from statsmodels.stats.diagnostic import lilliefors

from fleetenv.analyses.recruitment.candidates import RecruitmentSample
from fleetenv.analyses.recruitment.logit import Multinomial, fit_logits
from fleetenv.analyses.recruitment.model import (
    NO_PENALTY,
    max_log_likelihood,
    select_by_likelihood_ratio,
)
from fleetenv.analyses.recruitment.scores import confusion_table, hit_rate
from fleetenv.analyses.recruitment.series import AVERAGE, CLASSES, REAL, STRONG, WEAK, indicators

# statsmodels takes the class numbered 0 as the base.
_STATSMODELS_NUMBERS = {AVERAGE: 0, WEAK: 1, STRONG: 2}
_OUTCOMES = [CLASSES[WEAK], CLASSES[STRONG]]


@dataclass(frozen=True)
class PlainLogit:
    """The multinomial logit with no penalty. `steps` has each predictor's test as it entered."""

    statistics: dict[str, float]
    steps: pd.DataFrame
    coefficients: pd.DataFrame
    confusion: pd.DataFrame
    separated: bool


def fit_plain_logit(sample: RecruitmentSample, max_predictors: int, detrend: bool) -> PlainLogit:
    """ln P(c) / P(average) = a_c + x′b_c, with predictors selected by likelihood ratio.

    With deviances D₀ and D: model χ² = D₀ − D, and R² = (1 − exp(−χ²/n)) / (1 − exp(−D₀/n))
    (Nagelkerke 1991). Pearson's χ² = Σ (observed − p)² / p over years and classes.
    """
    z, classes = sample.fitted_z, sample.classes
    chosen = select_by_likelihood_ratio(z, classes[np.newaxis], max_predictors)[REAL]
    separated = is_separated(z[:, chosen], classes)
    p = _fitted_probabilities(z[:, chosen], classes)

    deviances = np.array([_deviance(z, classes, chosen[:size]) for size in range(len(chosen) + 1)])
    null_deviance, step_chi2 = deviances[0], -np.diff(deviances)
    chi2 = null_deviance - deviances[-1]
    years, df = len(classes), 2 * len(chosen)
    pearson_chi2 = ((indicators(classes) - p) ** 2 / p).sum()
    pearson_df = 2 * (years - 1) - df
    return PlainLogit(
        statistics={
            "chi2": chi2,
            "df": df,
            "p": stats.chi2.sf(chi2, df),
            "pearson_chi2": pearson_chi2,
            "pearson_df": pearson_df,
            "pearson_p": np.nan if separated else stats.chi2.sf(pearson_chi2, pearson_df),
            "nagelkerke_r2": np.expm1(-chi2 / years) / np.expm1(-null_deviance / years),
            "hit_rate": hit_rate(p, classes),
        },
        steps=pd.DataFrame(
            {"candidate": sample.names[chosen], "chi2": step_chi2, "p": stats.chi2.sf(step_chi2, 2)}
        ),
        coefficients=_coefficients_table(sample, chosen, separated, detrend),
        confusion=confusion_table(p, classes),
        separated=separated,
    )


def is_separated(z: np.ndarray, classes: np.ndarray) -> bool:
    """True if the likelihood has no maximum (Albert and Anderson 1984).

    A margin is a_c + x′b_c for a year's own class, less that for another class. The classes are
    separated if some coefficients make no margin negative, and some margin positive. A linear
    programme looks for them.
    """
    own_less_other = indicators(classes)[:, None] - np.eye(len(CLASSES))
    design = np.column_stack([np.ones(len(z)), z])
    # A row for each year (y) and other class (o); a column for each class (c) and term (t).
    margins = np.einsum("yoc,yt->yoct", own_less_other, design).reshape(len(z) * len(CLASSES), -1)
    best = optimize.linprog(
        -margins.sum(axis=0), A_ub=-margins, b_ub=np.zeros(len(margins)), bounds=(-1, 1)
    )
    largest_total_margin = -best.fun
    return bool(largest_total_margin > 1e-6)


def _deviance(z: np.ndarray, classes: np.ndarray, chosen: np.ndarray) -> float:
    return -2 * max_log_likelihood(z, classes[np.newaxis], chosen[np.newaxis])[REAL]


def _fitted_probabilities(z: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """From the batched solver, which also gives an answer when the classes are separated."""
    family, design = Multinomial(), z[np.newaxis]
    fit = fit_logits(family, design, classes[np.newaxis], np.array([NO_PENALTY]))
    return family.probabilities(fit.theta, design)[REAL]


def _coefficients_table(
    sample: RecruitmentSample, chosen: np.ndarray, separated: bool, detrend: bool
) -> pd.DataFrame:
    """Each coefficient with its Wald test. Separated classes give no estimates."""
    terms = ["intercept", *sample.names[chosen]]
    if separated:
        estimate = se = np.full(len(_OUTCOMES) * len(terms), np.nan)
    else:
        estimate, se = _estimates_and_errors(sample, chosen, detrend)
    wald = (estimate / se) ** 2
    return pd.DataFrame(
        {
            "outcome": np.repeat(_OUTCOMES, len(terms)),
            "term": terms * len(_OUTCOMES),
            "estimate": estimate,
            "se": se,
            "wald": wald,
            "p": stats.chi2.sf(wald, 1),
        }
    )


def _estimates_and_errors(
    sample: RecruitmentSample, chosen: np.ndarray, detrend: bool
) -> tuple[np.ndarray, np.ndarray]:
    """By outcome and then term. Per unit of each predictor; per SD if it is detrended."""
    z = sample.fitted_z[:, chosen]
    outcomes = np.array([_STATSMODELS_NUMBERS[c] for c in sample.classes])
    fit = MNLogit(outcomes, np.column_stack([np.ones(len(z)), z])).fit(disp=False, maxiter=100)

    # The fit is made on z, where it is well conditioned, and then converted to the units of x.
    x = z if detrend else sample.x[sample.fitted][:, chosen]
    mean, sd = np.nanmean(x, axis=0), np.nanstd(x, axis=0)
    to_units = np.diag(np.concatenate([[1], 1 / sd]))
    to_units[0, 1:] = -mean / sd
    both_to_units = np.kron(np.eye(len(_OUTCOMES)), to_units)
    covariance = both_to_units @ fit.cov_params() @ both_to_units.T
    return (to_units @ fit.params).T.ravel(), np.sqrt(np.diag(covariance))


def screen_candidates(sample: RecruitmentSample, chosen: np.ndarray) -> pd.DataFrame:
    """Each candidate's normality (Kolmogorov-Smirnov, with Lilliefors' p) and its curves' R²."""
    rows = []
    for column in range(len(sample.names)):
        known = np.isfinite(sample.x[sample.fitted, column])
        z, anomalies = sample.fitted_z[known, column], sample.anomalies[known]
        _, normality_p = lilliefors(z)
        rows.append(
            {
                "years": len(z),
                "normality_p": normality_p,
                "selected": column in chosen,
                "correlation": np.corrcoef(z, anomalies)[0, 1],
                "r2_linear": _polynomial_r2(z, anomalies, degree=1),
                "r2_quadratic": _polynomial_r2(z, anomalies, degree=2),
                "r2_cubic": _polynomial_r2(z, anomalies, degree=3),
            }
        )
    return sample.candidates.join(pd.DataFrame(rows))


def _polynomial_r2(z: np.ndarray, anomalies: np.ndarray, degree: int) -> float:
    powers = np.vander(z, degree + 1)
    coefficients = np.linalg.lstsq(powers, anomalies)[0]
    return float(np.var(powers @ coefficients) / np.var(anomalies))


def candidate_correlations(sample: RecruitmentSample) -> pd.DataFrame:
    """Pearson's r for each pair of candidates, over the fitted years in which both are known."""
    z = np.where(np.isfinite(sample.x), sample.z, np.nan)[sample.fitted]
    first, second = np.triu_indices(len(sample.names), 1)
    r = pd.DataFrame(z).corr().to_numpy()[first, second]
    return pd.DataFrame({"candidate": sample.names[first], "other": sample.names[second], "r": r})

"""The unpenalised multinomial logit of Voges (2003, chapter 6), with its statistics."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, stats
from statsmodels.discrete.discrete_model import MNLogit

from fleetenv.analyses.recruitment.logit import Multinomial, fit_logits
from fleetenv.analyses.recruitment.sample import RecruitmentSample
from fleetenv.analyses.recruitment.scores import confusion_table, likeliest
from fleetenv.analyses.recruitment.selection import NO_PENALTY, by_likelihood_ratio, log_likelihood
from fleetenv.analyses.recruitment.series import AVERAGE, CLASSES, STRONG, WEAK, indicators

BASE_FIRST = [AVERAGE, WEAK, STRONG]


@dataclass(frozen=True)
class PlainLogit:
    """All of it is measured on the years that were fitted, so none of it is skill."""

    statistics: dict[str, float]
    steps: pd.DataFrame
    coefficients: pd.DataFrame
    confusion: pd.DataFrame
    separated: bool


def fit_plain_logit(sample: RecruitmentSample, most: int, detrend: bool) -> PlainLogit:
    """ln P(c) / P(average) = a_c + x′b_c, with predictors selected by likelihood ratio.

    With deviances D₀ and D: model χ² = D₀ − D, and R² = (1 − exp(−χ²/n)) / (1 − exp(−D₀/n))
    (Nagelkerke 1991). Pearson's χ² = Σ (observed − p)² / p over years and classes.
    """
    z, classes = sample.z[sample.past], sample.classes
    chosen = by_likelihood_ratio(z, classes[None], most)[0]
    years, df = len(classes), 2 * len(chosen)
    nested = [chosen[None, :size] for size in range(len(chosen) + 1)]
    deviance = np.array([-2 * log_likelihood(z, classes[None], taken)[0] for taken in nested])
    gains, chi2 = -np.diff(deviance), deviance[0] - deviance[-1]
    design, family = z[None, :, chosen], Multinomial()
    theta = fit_logits(family, design, classes[None], np.array([NO_PENALTY])).theta
    p = family.probabilities(theta, design)[0]
    pearson, pearson_df = ((indicators(classes) - p) ** 2 / p).sum(), 2 * (years - 1) - df
    separated = is_separated(z[:, chosen], classes)
    return PlainLogit(
        statistics={
            "chi2": chi2,
            "df": df,
            "p": stats.chi2.sf(chi2, df),
            "pearson_chi2": pearson,
            "pearson_df": pearson_df,
            "pearson_p": np.nan if separated else stats.chi2.sf(pearson, pearson_df),
            "nagelkerke_r2": np.expm1(-chi2 / years) / np.expm1(-deviance[0] / years),
            "hit_rate": (likeliest(p) == classes).mean(),
        },
        steps=pd.DataFrame(
            {"candidate": sample.names[chosen], "chi2": gains, "p": stats.chi2.sf(gains, 2)}
        ),
        coefficients=_coefficients(sample, chosen, separated, detrend),
        confusion=confusion_table(p, classes),
        separated=separated,
    )


def is_separated(z: np.ndarray, classes: np.ndarray) -> bool:
    """True if the likelihood has no maximum (Albert and Anderson 1984).

    That is so when some coefficients put each year's class no lower than any other, and some
    year's strictly higher. A linear programme looks for them.
    """
    lead = indicators(classes)[:, None] - np.eye(len(CLASSES))
    design = np.column_stack([np.ones(len(z)), z])
    margins = np.einsum("yoc,yp->yocp", lead, design).reshape(len(z) * len(CLASSES), -1)
    best = optimize.linprog(-margins.sum(axis=0), -margins, np.zeros(len(margins)), bounds=(-1, 1))
    return bool(-best.fun > 1e-6)


def _coefficients(
    sample: RecruitmentSample, chosen: np.ndarray, separated: bool, detrend: bool
) -> pd.DataFrame:
    """Per unit of each predictor; per standard deviation if it is detrended."""
    terms = ["intercept", *sample.names[chosen]]
    estimate = se = np.full((2, len(terms)), np.nan)
    if not separated:
        z = sample.z[sample.past][:, chosen]
        x = z if detrend else sample.x[sample.past][:, chosen]
        # The fit is made on z, where it is well conditioned, and carried back to x.
        back = np.diag([1, *1 / np.nanstd(x, axis=0)])
        back[0, 1:] = -np.nanmean(x, axis=0) / np.nanstd(x, axis=0)
        design = np.column_stack([np.ones(len(z)), z])
        fit = MNLogit(np.argsort(BASE_FIRST)[sample.classes], design).fit(disp=False, maxiter=100)
        both = np.kron(np.eye(2), back)
        estimate, se = (back @ fit.params).T, np.sqrt(np.diag(both @ fit.cov_params() @ both.T))
    wald = (estimate.ravel() / se.ravel()) ** 2
    return pd.DataFrame(
        {
            "outcome": np.repeat([CLASSES[c] for c in BASE_FIRST[1:]], len(terms)),
            "term": terms * 2,
            "estimate": estimate.ravel(),
            "se": se.ravel(),
            "wald": wald,
            "p": stats.chi2.sf(wald, 1),
        }
    )

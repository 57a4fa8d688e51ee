# Written by `python docs/write_stubs.py`. Change the function or its options, not this file.

from fleetenv.assessment.biology.estimators.ageing import age_length_key as age_length_key
from fleetenv.assessment.biology.estimators.ageing import slice_ages as slice_ages
from fleetenv.assessment.biology.estimators.catch_rates import cpue_decline as cpue_decline
from fleetenv.assessment.biology.estimators.catch_rates import cpue_depletion as cpue_depletion
from fleetenv.assessment.biology.estimators.catch_rates import rate_from_successful_days as rate_from_successful_days
from fleetenv.assessment.biology.estimators.estimate import jackknife as jackknife
from fleetenv.assessment.biology.estimators.growth_curves import von_bertalanffy as von_bertalanffy
from fleetenv.assessment.biology.estimators.hook_selectivity import fit_hook_selectivity as fit_hook_selectivity
from fleetenv.assessment.biology.estimators.natural_mortality import longevity_m as longevity_m
from fleetenv.assessment.biology.estimators.natural_mortality import m_from_effort as m_from_effort
from fleetenv.assessment.biology.estimators.natural_mortality import pauly_m as pauly_m
from fleetenv.assessment.biology.estimators.natural_mortality import rikhter_efanov_m as rikhter_efanov_m
from fleetenv.assessment.biology.estimators.ogives import fit_logistic as fit_logistic
from fleetenv.assessment.biology.estimators.per_recruit import PerRecruit as PerRecruit
from fleetenv.assessment.biology.estimators.regression import fit_length_weight as fit_length_weight
from fleetenv.assessment.biology.estimators.regression import functional_regression as functional_regression
from fleetenv.assessment.biology.estimators.tagging import petersen as petersen
from fleetenv.assessment.biology.estimators.tagging import tag_fishing_mortality as tag_fishing_mortality
from fleetenv.assessment.biology.estimators.tagging import tag_return_rates as tag_return_rates
from fleetenv.assessment.biology.estimators.total_mortality import catch_curve as catch_curve
from fleetenv.assessment.biology.estimators.total_mortality import chapman_robson as chapman_robson
from fleetenv.assessment.biology.estimators.total_mortality import mean_age_mortality as mean_age_mortality
from fleetenv.assessment.biology.estimators.total_mortality import whole_catch_curve as whole_catch_curve
from fleetenv.assessment.biology.result import Growth
from fleetenv.assessment.fitting.runs import runs_test as runs_test
from fleetenv.ingest.series.vectors import Vector
from typing import Literal

__all__ = [
    "PerRecruit",
    "age_length_key",
    "catch_curve",
    "chapman_robson",
    "cpue_decline",
    "cpue_depletion",
    "fit_growth",
    "fit_hook_selectivity",
    "fit_length_weight",
    "fit_logistic",
    "functional_regression",
    "jackknife",
    "longevity_m",
    "m_from_effort",
    "mean_age_mortality",
    "pauly_m",
    "petersen",
    "rate_from_successful_days",
    "rikhter_efanov_m",
    "runs_test",
    "slice_ages",
    "tag_fishing_mortality",
    "tag_return_rates",
    "von_bertalanffy",
    "whole_catch_curve",
]

def fit_growth(
    age: Vector,
    size: Vector,
    *,
    curve: Literal['von-bertalanffy', 'schnute', 'putter-2', 'gompertz', 'logistic', 'linear', 'quadratic', 'power', 'auto'] = 'von-bertalanffy',
    error: Literal['auto', 'lognormal', 'additive'] = 'auto',
    replicates: int = 1000,
    seed: int = 0,
    bootstrap: int = ...,
) -> Growth:
    r"""Fit the Schnute family to length or mass at age (Butterworth and others 1989, ch. III).

    Each curve with q parameters is tested against the one with four, by
    F = ((SS_q − SS_4)/(4 − q)) / (SS_4/(n − 4)). The chosen curve has errors by the delta method,
    the jack-knife and a bootstrap within ages.

    Parameters
    ----------
    age
        Each fish's age in years. At least six fish, of three ages, are needed.
    size
        Each fish's length or mass, in any one unit.

    Other Parameters
    ----------------
    curve : Literal['von-bertalanffy', 'schnute', 'putter-2', 'gompertz', 'logistic', 'linear', 'quadratic', 'power', 'auto'], default 'von-bertalanffy'
        The growth curve; auto takes the simplest not rejected.
    error : Literal['auto', 'lognormal', 'additive'], default 'auto'
        How sizes scatter about the curve; auto chooses by AIC.
    replicates : int, default 1000
        The number of refits in the bootstrap of growth. Older name: `bootstrap`.
    seed : int, default 0
        The seed of the resampling.

    Returns
    -------
    Growth
        `linf`, `k` and `t0`; `parameters`, with their errors and limits; `curves`, which compares
        all the curves; and `checks` of the residuals. `size(age)` gives the curve at any age.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import pandas as pd
    >>> from fleetenv.assessment import biology
    >>> fish = pd.read_csv("fleetenv-demo/data/simulated_kob_samples.csv")
    >>> growth = biology.fit_growth(fish.age + 0.5, fish.length_cm, replicates=200)
    >>> round(growth.linf), round(growth.k, 2), growth.error
    (111, 0.2, 'lognormal')
    """

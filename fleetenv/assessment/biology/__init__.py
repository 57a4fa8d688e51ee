"""Growth, mortality, selectivity, yield per recruit and tagging. `__all__` is public."""

from fleetenv.assessment.biology.ageing import age_length_key, slice_ages
from fleetenv.assessment.biology.catch_curves import (
    catch_curve,
    chapman_robson,
    mean_age_mortality,
    whole_catch_curve,
)
from fleetenv.assessment.biology.catch_rates import (
    cpue_decline,
    cpue_depletion,
    rate_from_successful_days,
)
from fleetenv.assessment.biology.estimate import jackknife
from fleetenv.assessment.biology.growth import fit_growth
from fleetenv.assessment.biology.hooks import fit_hook_selectivity
from fleetenv.assessment.biology.natural_mortality import (
    longevity_m,
    m_from_effort,
    pauly_m,
    rikhter_efanov_m,
)
from fleetenv.assessment.biology.ogives import fit_logistic
from fleetenv.assessment.biology.per_recruit import PerRecruit
from fleetenv.assessment.biology.regression import fit_length_weight, functional_regression
from fleetenv.assessment.biology.schnute import von_bertalanffy
from fleetenv.assessment.biology.tagging import petersen, tag_fishing_mortality, tag_return_rates
from fleetenv.assessment.runs import runs_test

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

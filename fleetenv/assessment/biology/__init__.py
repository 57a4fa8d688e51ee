"""Growth, mortality, selectivity, yield per recruit and tagging.

The names in `__all__` are public. Each is imported on first use.
"""

from fleetenv.lazy import on_first_use

_HOMES = {
    "PerRecruit": "assessment.biology.per_recruit",
    "age_length_key": "assessment.biology.ageing",
    "catch_curve": "assessment.biology.catch_curves",
    "chapman_robson": "assessment.biology.catch_curves",
    "cpue_decline": "assessment.biology.catch_rates",
    "cpue_depletion": "assessment.biology.catch_rates",
    "fit_growth": "assessment.biology.growth",
    "fit_hook_selectivity": "assessment.biology.hooks",
    "fit_length_weight": "assessment.biology.regression",
    "fit_logistic": "assessment.biology.ogives",
    "functional_regression": "assessment.biology.regression",
    "jackknife": "assessment.biology.estimate",
    "longevity_m": "assessment.biology.natural_mortality",
    "m_from_effort": "assessment.biology.natural_mortality",
    "mean_age_mortality": "assessment.biology.catch_curves",
    "pauly_m": "assessment.biology.natural_mortality",
    "petersen": "assessment.biology.tagging",
    "rate_from_successful_days": "assessment.biology.catch_rates",
    "rikhter_efanov_m": "assessment.biology.natural_mortality",
    "runs_test": "assessment.runs",
    "slice_ages": "assessment.biology.ageing",
    "tag_fishing_mortality": "assessment.biology.tagging",
    "tag_return_rates": "assessment.biology.tagging",
    "von_bertalanffy": "assessment.biology.schnute",
    "whole_catch_curve": "assessment.biology.catch_curves",
}
__all__ = list(_HOMES)
__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__

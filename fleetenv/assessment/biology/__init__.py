"""Growth, mortality, selectivity, yield per recruit and tagging.

The names in `__all__` are public: single estimators that take arrays. Their code is in
`estimators`, and each is imported on first use.

`assess` joins them into the checklist of Butterworth and others (1989, ch. VI). To follow it, read
`options`, `samples` (the aged and measured fish), `life_history` (growth, maturity and M),
`mortality` (Z, F and selectivity) and `reference_points`. Each adds to the `findings`.
"""

from fleetenv.lazy import on_first_use

_HOMES = {
    "PerRecruit": "assessment.biology.estimators.per_recruit",
    "age_length_key": "assessment.biology.estimators.ageing",
    "catch_curve": "assessment.biology.estimators.total_mortality",
    "chapman_robson": "assessment.biology.estimators.total_mortality",
    "cpue_decline": "assessment.biology.estimators.catch_rates",
    "cpue_depletion": "assessment.biology.estimators.catch_rates",
    "fit_growth": "assessment.biology.estimators.growth",
    "fit_hook_selectivity": "assessment.biology.estimators.hook_selectivity",
    "fit_length_weight": "assessment.biology.estimators.regression",
    "fit_logistic": "assessment.biology.estimators.ogives",
    "functional_regression": "assessment.biology.estimators.regression",
    "jackknife": "assessment.biology.estimators.estimate",
    "longevity_m": "assessment.biology.estimators.natural_mortality",
    "m_from_effort": "assessment.biology.estimators.natural_mortality",
    "mean_age_mortality": "assessment.biology.estimators.total_mortality",
    "pauly_m": "assessment.biology.estimators.natural_mortality",
    "petersen": "assessment.biology.estimators.tagging",
    "rate_from_successful_days": "assessment.biology.estimators.catch_rates",
    "rikhter_efanov_m": "assessment.biology.estimators.natural_mortality",
    "runs_test": "assessment.fitting.runs",
    "slice_ages": "assessment.biology.estimators.ageing",
    "tag_fishing_mortality": "assessment.biology.estimators.tagging",
    "tag_return_rates": "assessment.biology.estimators.tagging",
    "von_bertalanffy": "assessment.biology.estimators.growth_curves",
    "whole_catch_curve": "assessment.biology.estimators.total_mortality",
}
__all__ = list(_HOMES)
__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__

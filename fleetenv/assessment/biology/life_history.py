"""Growth, mass, maturity and natural mortality (Butterworth and others 1989, ch. VI)."""

import numpy as np
import pandas as pd

from fleetenv.assessment.biology.estimators.estimate import Estimate
from fleetenv.assessment.biology.estimators.growth import fit_growth
from fleetenv.assessment.biology.estimators.natural_mortality import (
    longevity_m,
    pauly_m,
    rikhter_efanov_m,
)
from fleetenv.assessment.biology.estimators.ogives import Logistic, fit_logistic
from fleetenv.assessment.biology.estimators.regression import (
    LengthWeight,
    fit_length_weight,
    functional_regression,
)
from fleetenv.assessment.biology.findings import BiologyFindings
from fleetenv.assessment.biology.options import BiologyOptions, GrowthOptions
from fleetenv.assessment.biology.result import Growth
from fleetenv.assessment.biology.samples import SampledFish
from fleetenv.errors import InputError
from fleetenv.text import number

_PREFERRED_M = ("given", "hamel-cope", "pauly", "rikhter-efanov")
_NEEDED_FOR_M = {
    "hamel-cope": "longevity",
    "then": "longevity",
    "pauly": "temperature, and a von Bertalanffy curve that levels off",
    "pauly-mass": "temperature, mass at length, and a von Bertalanffy curve that levels off",
    "rikhter-efanov": "an age at maturity below 24",
    "effort": "catch_effort, and samples from four of its years in which Z rises with effort",
}


def growth_of(aged: pd.DataFrame, options: BiologyOptions, found: BiologyFindings) -> Growth:
    """The growth curve, with its checks."""
    settings = {name: getattr(options, name) for name in GrowthOptions.model_fields}
    growth = fit_growth(aged.age, aged.length, **settings)
    found.warnings += growth.warnings
    found.set(
        growth=growth,
        curve=growth.curve,
        linf=growth.linf,
        k=growth.k,
        t0=growth.t0,
        growth_parameters=growth.parameters,
        growth_curves=growth.curves,
        growth_checks=growth.checks,
        growth_residuals=growth.residuals,
        length_at_age=growth.at_age,
    )
    return growth


def length_weight_of(
    aged: pd.DataFrame, options: BiologyOptions, found: BiologyFindings
) -> LengthWeight | None:
    """Mass at length: as given, or else fitted."""
    if options.length_weight:
        return LengthWeight(Estimate(options.length_weight.a), Estimate(options.length_weight.b))
    weighed = aged.dropna(subset="mass")
    if weighed.empty:
        return None
    with found.attempt("length-weight relation"):
        fit = fit_length_weight(weighed.length, weighed.mass)
        functional = functional_regression(np.log(weighed.length), np.log(weighed.mass))
        found.record("length_weight_a", "least squares", fit.a)
        found.record("length_weight_b", "least squares", fit.b)
        found.record("length_weight_b", "functional", functional.slope)
        return fit
    return None


def maturity_of(
    aged: pd.DataFrame, options: BiologyOptions, found: BiologyFindings
) -> Logistic | None:
    """Maturity at age: a knife edge as given, or else fitted."""
    if options.maturity_age:
        found.set(maturity_age=options.maturity_age)
        return Logistic(Estimate(options.maturity_age), Estimate(0))
    staged = aged.dropna(subset="mature")
    if staged.empty:
        return None
    with found.attempt("age at maturity"):
        fit = fit_logistic(staged.age, staged.mature)
        if fit.x50.value <= 0:
            raise InputError("Most fish are mature even at the youngest age. Set maturity_age.")
        found.record("maturity_age", "logistic", fit.x50)
        found.record("maturity_delta", "logistic", fit.delta)
        found.set(maturity_age=fit.x50.value)
        return fit
    return None


def record_pauly_m(
    fish: SampledFish,
    growth: Growth,
    weight: LengthWeight | None,
    temperature: float,
    found: BiologyFindings,
) -> None:
    """Record the estimates of M that rest on growth, if the curve allows them."""
    if growth.curve != "von-bertalanffy" or not growth.levels_off:
        return
    found.record("m", "pauly", pauly_m(growth.k, temperature, linf_cm=growth.linf))
    if weight:
        winf = float(weight.mass(growth.linf))
        found.record("m", "pauly-mass", pauly_m(growth.k, temperature, winf_g=winf))
    if fish.length_unit_assumed:
        found.warnings.append(
            f"No unit of length was given, so Pauly's M takes L∞ to be {number(growth.linf)} "
            "cm. If the lengths are in mm, it is about half what it should be. Set units."
        )


def natural_mortality(
    maturity_age: float | None, options: BiologyOptions, found: BiologyFindings
) -> float | None:
    """Record the estimates of M that need no growth, and take one from all that are recorded."""
    if options.longevity:
        found.record("m", "hamel-cope", longevity_m(options.longevity, "hamel-cope"))
        found.record("m", "then", longevity_m(options.longevity, "then"))
    if maturity_age:
        with found.attempt("M from maturity"):
            found.record("m", "rikhter-efanov", rikhter_efanov_m(maturity_age))
    if isinstance(options.natural_mortality, float):
        found.record("m", "given", options.natural_mortality)

    estimates = found.by_method("m")
    method = _chosen_method(options.natural_mortality, estimates)
    if method is None:
        return None
    m = estimates[method]
    found.set(m=m, m_method=method)
    if method != "given":
        low, high = min(estimates.values()), max(estimates.values())
        spread = ""
        if low < high:
            spread = f" (the estimators give {number(low, 2)} to {number(high, 2)})"
        found.warnings.append(
            f"M = {number(m, 2)} is the {method} estimate{spread}. Such estimates can be wrong by "
            "a factor of two or three, which the limits of F do not include."
        )
    return m


def _chosen_method(setting: float | str | None, estimates: dict[str, float]) -> str | None:
    if isinstance(setting, str):
        if setting not in estimates:
            raise InputError(
                f'natural_mortality = "{setting}" needs {_NEEDED_FOR_M[setting]}. Give that, or a '
                "number."
            )
        return setting
    for method in _PREFERRED_M:
        if method in estimates:
            return method
    return None

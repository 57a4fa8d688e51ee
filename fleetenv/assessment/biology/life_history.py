"""Growth, mass, maturity and natural mortality."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fleetenv.assessment.biology.estimators.estimate import Estimate
from fleetenv.assessment.biology.estimators.growth import Growth, fit_growth
from fleetenv.assessment.biology.estimators.growth_options import GrowthOptions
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
from fleetenv.assessment.biology.options import BiologyOptions
from fleetenv.assessment.biology.result import Findings
from fleetenv.assessment.biology.samples import Fish
from fleetenv.errors import InputError
from fleetenv.text import number

PREFERRED_M = ("given", "hamel-cope", "pauly", "rikhter-efanov")
NEEDED_FOR_M = {
    "hamel-cope": "longevity",
    "then": "longevity",
    "pauly": "temperature, and a von Bertalanffy curve that levels off",
    "pauly-mass": "temperature, mass at length, and a von Bertalanffy curve that levels off",
    "rikhter-efanov": "an age at maturity below 24",
    "effort": "catch_effort, and samples from four of its years in which Z rises with effort",
}


def growth_of(aged: pd.DataFrame, options: BiologyOptions, found: Findings) -> Growth:
    """The growth curve, entered with its checks."""
    settings = {name: getattr(options, name) for name in GrowthOptions.model_fields}
    growth = fit_growth(aged.age, aged.length, **settings)
    found.warnings += growth.warnings
    found.fields |= {name: getattr(growth, name) for name in ("curve", "linf", "k", "t0")}
    found.fields |= {
        "growth": growth,
        "growth_parameters": growth.parameters,
        "growth_curves": growth.curves,
        "growth_checks": growth.checks,
        "growth_residuals": growth.residuals,
        "length_at_age": growth.at_age,
    }
    return growth


def length_weight_of(
    aged: pd.DataFrame, options: BiologyOptions, found: Findings
) -> LengthWeight | None:
    """Mass at length: as given, or else fitted."""
    if given := options.length_weight:
        return LengthWeight(Estimate(given.a), Estimate(given.b))
    if len(weighed := aged.dropna(subset="mass")):
        with found.attempt("length-weight relation"):
            fit = fit_length_weight(weighed.length, weighed.mass)
            functional = functional_regression(np.log(weighed.length), np.log(weighed.mass))
            found.record("length_weight_a", "least squares", fit.a)
            found.record("length_weight_b", "least squares", fit.b)
            found.record("length_weight_b", "functional", functional.slope)
            return fit
    return None


def maturity_of(aged: pd.DataFrame, options: BiologyOptions, found: Findings) -> Logistic | None:
    """Maturity at age: a knife edge as given, or else fitted."""
    maturity = (
        Logistic(Estimate(options.maturity_age), Estimate(0)) if options.maturity_age else None
    )
    if maturity is None and len(staged := aged.dropna(subset="mature")):
        with found.attempt("age at maturity"):
            fit = fit_logistic(staged.age, staged.mature)
            if fit.x50.value <= 0:
                raise InputError("Most fish are mature even at the youngest age. Set maturity_age.")
            maturity = fit
            found.record("maturity_age", "logistic", fit.x50)
            found.record("maturity_delta", "logistic", fit.delta)
    if maturity:
        found.fields["maturity_age"] = maturity.x50.value
    return maturity


def enter_pauly_m(
    fish: Fish,
    growth: Growth,
    weight: LengthWeight | None,
    options: BiologyOptions,
    found: Findings,
) -> None:
    """Enter the estimates of M that rest on growth."""
    if (
        (temperature := options.temperature)
        and growth.curve == "von-bertalanffy"
        and growth.levels_off
    ):
        found.record("m", "pauly", pauly_m(growth.k, temperature, linf_cm=growth.linf))
        if weight:
            winf = float(weight.mass(growth.linf))
            found.record("m", "pauly-mass", pauly_m(growth.k, temperature, winf_g=winf))
        if fish.length_unit_assumed:
            found.warnings.append(
                f"No unit of length was given, so Pauly's M takes L∞ to be {number(growth.linf)} "
                "cm. If the lengths are in mm, it is about half what it should be. Set units."
            )


def chosen_m(options: BiologyOptions, found: Findings) -> float | None:
    """Enter the estimates of M that need no growth, and take one from them all."""
    if options.longevity:
        for method in ("hamel-cope", "then"):
            found.record("m", method, longevity_m(options.longevity, method))
    if maturity_age := found.fields.get("maturity_age", options.maturity_age):
        with found.attempt("M from maturity"):
            found.record("m", "rikhter-efanov", rikhter_efanov_m(maturity_age))
    if isinstance(options.natural_mortality, float):
        found.record("m", "given", options.natural_mortality)
    known = {method: e.value for (name, method), e in found.estimates.items() if name == "m"}
    if isinstance(options.natural_mortality, str) and options.natural_mortality not in known:
        raise InputError(
            f'natural_mortality = "{options.natural_mortality}" needs '
            f"{NEEDED_FOR_M[options.natural_mortality]}. Give that, or a number."
        )
    wanted = (
        [options.natural_mortality] if isinstance(options.natural_mortality, str) else PREFERRED_M
    )
    if (chosen := next(filter(known.__contains__, wanted), None)) is None:
        return None
    found.fields |= {"m": known[chosen], "m_method": chosen}
    if chosen != "given":
        low, high = min(known.values()), max(known.values())
        others = f" (the estimators give {number(low, 2)} to {number(high, 2)})" * (low < high)
        found.warnings.append(
            f"M = {number(known[chosen], 2)} is the {chosen} estimate{others}. Such estimates can "
            "be wrong by a factor of two or three, which the limits of F do not include."
        )
    return known[chosen]


def mass_at_age(
    fish: Fish, growth: Growth, weight: LengthWeight | None, found: Findings
) -> Callable[[np.ndarray], np.ndarray]:
    """Mean mass as a function of age."""
    found.fields["mass_unit"] = "g" if weight else "relative"
    if weight is None:
        found.warnings.append(
            "There are no masses, so mass was taken as length cubed, and is relative to that at "
            "the oldest age sampled. Add a mass column, or set length_weight."
        )
        weight = LengthWeight(Estimate(float(growth.size(fish.aged.age.max())) ** -3), Estimate(3))
    return lambda age: growth.mean_of(weight.mass, age)

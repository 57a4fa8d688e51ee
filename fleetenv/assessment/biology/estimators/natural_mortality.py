"""Natural mortality from life history or from effort. Each is a rough guide, a year⁻¹."""

import numpy as np

from fleetenv.assessment.biology.estimators.estimate import Estimate
from fleetenv.assessment.biology.estimators.regression import fit_line
from fleetenv.errors import InputError, check_choice
from fleetenv.ingest.series.input_table import Vector, check_positive

WARMEST_SEA = 40


def pauly_m(
    k: float, temperature: float, *, linf_cm: float | None = None, winf_g: float | None = None
) -> float:
    """Pauly (1980), in base-10 logarithms, from von Bertalanffy growth and mean temperature (°C).

    log M = −0.0066 − 0.279 log L∞ + 0.6543 log k + 0.4634 log T, or
    log M = −0.2107 − 0.0824 log W∞ + 0.6757 log k + 0.4627 log T.
    The true M lies between about a third of this and three times it.
    """
    if (linf_cm is None) == (winf_g is None):
        raise InputError("Give one of linf_cm and winf_g.")
    size = winf_g if linf_cm is None else linf_cm
    check_positive(k=k, temperature=temperature, size=size)
    if temperature > WARMEST_SEA:
        raise InputError(f"temperature is {temperature:g}. Give it in °C.")
    powers = (
        (-0.0066, -0.279, 0.6543, 0.4634) if winf_g is None else (-0.2107, -0.0824, 0.6757, 0.4627)
    )
    return float(np.prod(np.array([10, size, k, temperature], float) ** powers))


def rikhter_efanov_m(maturity_age: float) -> float:
    """M = 1.521 / t^0.72 − 0.155, with t the age at 50% maturity (Rikhter and Efanov 1976)."""
    check_positive(maturity_age=maturity_age)
    if (m := 1.521 / maturity_age**0.72 - 0.155) <= 0:
        raise InputError(
            f"Rikhter and Efanov's M is negative for maturity at age {maturity_age:g}."
        )
    return float(m)


def longevity_m(max_age: float, method: str = "hamel-cope") -> float:
    """M = 5.4 / t (`hamel-cope`, 2022) or 4.899 t^−0.916 (`then`, Then and others 2015).

    t is the species' longevity. The oldest fish of a fished stock is younger, and overstates M.
    """
    check_choice("longevity method", method, ["hamel-cope", "then"])
    check_positive(max_age=max_age)
    return float(5.4 / max_age if method == "hamel-cope" else 4.899 * max_age**-0.916)


def m_from_effort(effort: Vector, z: Vector) -> Estimate:
    """The intercept of Z = M + q E, over periods of steady but different effort."""
    line = fit_line(effort, z)
    if line.slope.lower <= 0 or line.intercept.value <= 0:
        fault = (
            "does not rise clearly with effort"
            if line.slope.lower <= 0
            else "would be below zero with no effort"
        )
        raise InputError(f"Z {fault}.")
    return line.intercept

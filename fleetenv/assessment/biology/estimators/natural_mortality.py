"""Natural mortality from life history or from effort. Each estimate is only a rough guide."""

import numpy as np

from fleetenv.assessment.biology.estimators.estimate import Estimate
from fleetenv.assessment.biology.estimators.regression import fit_line
from fleetenv.errors import InputError, check_choice
from fleetenv.ingest.series.vectors import Vector, check_positive

_WARMEST_SEA = 40


def pauly_m(
    k: float, temperature: float, *, linf_cm: float | None = None, winf_g: float | None = None
) -> float:
    """Natural mortality from von Bertalanffy growth and temperature (Pauly 1980).

    In base-10 logarithms, from length or from mass::

        log M = −0.0066 − 0.279 log L∞ + 0.6543 log k + 0.4634 log T
        log M = −0.2107 − 0.0824 log W∞ + 0.6757 log k + 0.4627 log T

    The true M lies between about a third of this and three times it.

    Parameters
    ----------
    k
        The growth rate, per year.
    temperature
        T, the mean temperature where the fish live, in °C.
    linf_cm
        L∞ in cm. Give this or `winf_g`.
    winf_g
        W∞ in g.

    Returns
    -------
    float
        M, per year.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> m = biology.pauly_m(k=0.2, temperature=16, linf_cm=110)
    >>> round(m, 2)
    0.33
    """
    if (linf_cm is None) == (winf_g is None):
        raise InputError("Give one of linf_cm and winf_g.")
    size = winf_g if linf_cm is None else linf_cm
    check_positive(k=k, temperature=temperature, size=size)
    if temperature > _WARMEST_SEA:
        raise InputError(f"temperature is {temperature:g}. Give it in °C.")
    if winf_g is None:
        coefficients = -0.0066, -0.279, 0.6543, 0.4634
    else:
        coefficients = -0.2107, -0.0824, 0.6757, 0.4627
    # The equation without its logarithms: M = 10^c₀ × size^c₁ × k^c₂ × T^c₃.
    return float(np.prod(np.array([10, size, k, temperature], float) ** coefficients))


def rikhter_efanov_m(maturity_age: float) -> float:
    """Natural mortality from maturity: M = 1.521 / t^0.72 − 0.155 (Rikhter and Efanov 1976).

    Parameters
    ----------
    maturity_age
        t, the age in years at which half the fish are mature. From about 24, M would be negative.

    Returns
    -------
    float
        M, per year.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> m = biology.rikhter_efanov_m(4)
    >>> round(m, 2)
    0.41
    """
    check_positive(maturity_age=maturity_age)
    m = 1.521 / maturity_age**0.72 - 0.155
    if m <= 0:
        raise InputError(
            f"Rikhter and Efanov's M is negative for maturity at age {maturity_age:g}."
        )
    return float(m)


def longevity_m(max_age: float, method: str = "hamel-cope") -> float:
    """Natural mortality from the species' longevity.

    Parameters
    ----------
    max_age
        t, the longevity in years. The oldest fish of a fished stock is younger, and overstates M.
    method
        "hamel-cope" for M = 5.4 / t (Hamel and Cope 2022), or "then" for M = 4.899 t^−0.916 (Then
        and others 2015).

    Returns
    -------
    float
        M, per year.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> m = biology.longevity_m(20)
    >>> round(m, 2)
    0.27
    """
    check_choice("longevity method", method, ["hamel-cope", "then"])
    check_positive(max_age=max_age)
    return float(5.4 / max_age if method == "hamel-cope" else 4.899 * max_age**-0.916)


def m_from_effort(effort: Vector, z: Vector) -> Estimate:
    """Natural mortality as the intercept of Z = M + q E (Butterworth and others 1989, ch. VI).

    There is no estimate unless Z rises clearly with effort.

    Parameters
    ----------
    effort
        E in each of at least three periods of steady but different effort, in any one unit.
    z
        The total mortality in each period, per year.

    Returns
    -------
    Estimate
        M per year as `value`, its standard error `se`, and 95% limits `lower` and `upper`.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> m = biology.m_from_effort([100, 200, 300, 400], [0.41, 0.54, 0.71, 0.84])
    >>> round(m.value, 2), round(m.se, 2)
    (0.26, 0.02)
    """
    line = fit_line(effort, z)
    if line.slope.lower <= 0:
        raise InputError("Z does not rise clearly with effort.")
    if line.intercept.value <= 0:
        raise InputError("Z would be below zero with no effort.")
    return line.intercept

"""Total mortality from the ages in a catch, if recruitment and mortality have been steady."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import exprel, log_expit, log_softmax

from fleetenv.assessment.biology.estimators.estimate import Estimate
from fleetenv.assessment.biology.estimators.regression import fit_line
from fleetenv.assessment.biology.estimators.small_problem import SmallProblem
from fleetenv.assessment.fitting.fit import fit_model
from fleetenv.assessment.fitting.parameters import Parameter
from fleetenv.assessment.fitting.problem import Arrays, Outcome, Quantities
from fleetenv.assessment.fitting.uncertainty import delta_interval
from fleetenv.errors import InputError
from fleetenv.ingest.series.vectors import Vector, check_positive, counted

_KNIFE_EDGE = 0.1
"""A δ below which whole years of age cannot tell one logistic curve from another."""


def chapman_robson(
    age: Vector, numbers: Vector | None = None, full_age: int | None = None
) -> Estimate:
    """Total mortality from the ages in a catch, by Chapman and Robson's (1960) estimator.

    Z = −ln S, with survival S = T/(n + T − 1) and T = Σ (age − a_f) over the n fish aged a_f or
    more. The standard error is (1 − S)/√(nS). Where χ²/df about the geometric curve exceeds 1, it
    is widened by the square root of that, with t limits on those df. Recruitment and mortality must
    have been steady.

    Parameters
    ----------
    age
        The age in years of each fish, or of each class. A fraction of a year is dropped.
    numbers
        The fish that were aged in each row, not a raised catch; by default one.
    full_age
        a_f, the first age that is fully selected; by default one past the peak catch.

    Returns
    -------
    Estimate
        Z per year as `value`, its standard error `se`, and 95% limits `lower` and `upper`.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> ages, numbers = [1, 2, 3, 4, 5, 6, 7], [40, 180, 118, 73, 36, 14, 9]
    >>> z = biology.chapman_robson(ages, numbers)
    >>> round(z.value, 2), round(z.se, 2)
    (0.75, 0.08)
    """
    limb = _descending_limb(age, numbers, full_age)
    n, total = limb.sum(), limb @ np.arange(len(limb))
    if n < 2:
        raise InputError("Chapman and Robson's estimate needs counts of fish, not proportions.")
    survival = total / (n + total - 1)
    expected = n * (1 - survival) * survival ** np.arange(len(limb))
    dispersion, df = _dispersion(limb.to_numpy(), expected, parameters=1)
    se = (1 - survival) / np.sqrt(n * survival) * np.sqrt(dispersion)
    return Estimate.symmetric(-np.log(survival), se, df)


def mean_age_mortality(
    age: Vector, numbers: Vector | None = None, full_age: int | None = None
) -> Estimate:
    """Total mortality from the mean age in a catch (Butterworth and others 1989, eq. 5.8).

    Z = ln(1 + 1/(ā − a_f)) and se = 2 sinh(Z/2)/√n, where ā is the mean age of the n fish aged a_f
    or more. The limits hold for a random sample of fish from a steady stock, and are too narrow for
    most real ones.

    Parameters
    ----------
    age
        The age in years of each fish, or of each class. A fraction of a year is dropped.
    numbers
        The fish that each row stands for; by default one.
    full_age
        a_f, the first age that is fully selected; by default one past the peak catch.

    Returns
    -------
    Estimate
        Z per year as `value`, its standard error `se`, and 95% limits `lower` and `upper`.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> ages, numbers = [1, 2, 3, 4, 5, 6, 7], [40, 180, 118, 73, 36, 14, 9]
    >>> z = biology.mean_age_mortality(ages, numbers)
    >>> round(z.value, 2), round(z.se, 2)
    (0.75, 0.05)
    """
    limb = _descending_limb(age, numbers, full_age)
    n, total = limb.sum(), limb @ np.arange(len(limb))
    z = np.log1p(n / total)
    return Estimate.symmetric(z, 2 * np.sinh(z / 2) / np.sqrt(n))


def catch_curve(
    age: Vector, numbers: Vector | None = None, full_age: int | None = None
) -> Estimate:
    """Total mortality as −slope of ln catch on age (Butterworth and others 1989, ch. V).

    The line stops before the first age with no catch. Small counts bias it low, so prefer
    `chapman_robson`.

    Parameters
    ----------
    age
        The age in years of each fish, or of each class. A fraction of a year is dropped.
    numbers
        The fish that each row stands for; by default one.
    full_age
        a_f, the first age that is fully selected; by default one past the peak catch.

    Returns
    -------
    Estimate
        Z per year as `value`, its standard error `se`, and 95% limits `lower` and `upper`.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> ages, numbers = [1, 2, 3, 4, 5, 6, 7], [40, 180, 118, 73, 36, 14, 9]
    >>> z = biology.catch_curve(ages, numbers)
    >>> round(z.value, 2), round(z.se, 2)
    (0.68, 0.05)
    """
    limb = _descending_limb(age, numbers, full_age)
    limb = limb[limb.cummin() > 0]  # up to the first age with no catch
    if len(limb) < 3:
        raise InputError(
            "A catch-curve line needs three fully selected ages in a row with a catch."
        )
    slope = fit_line(limb.index, np.log(limb)).slope
    return Estimate(-slope.value, slope.se, -slope.upper, -slope.lower)


@dataclass(frozen=True, eq=False)
class WholeCurve:
    """Fully selected F, the logistic selectivity of age classes, and the fitted catch."""

    f: Estimate
    a50: Estimate
    delta: Estimate
    fitted: pd.Series


def whole_catch_curve(age: Vector, numbers: Vector | None = None, *, m: float) -> WholeCurve:
    """F and logistic selectivity from all ages (Butterworth and others 1989, eqs 5.9 and 5.10).

    The catch at age a is fitted by multinomial likelihood, and errors allow for overdispersion::

        C_a ∝ S_a F exp(−Σ_{j<a} Z_j) (1 − exp(−Z_a))/Z_a
        Z_a = M + S_a F,    S_a = 1/(1 + exp(−(a − a50)/δ))

    It needs five ages, with at least one before the peak catch.

    Parameters
    ----------
    age
        The age in years of each fish, or of each class. A fraction of a year is dropped.
    numbers
        The fish that each row stands for; by default one.
    m
        Natural mortality, per year.

    Returns
    -------
    WholeCurve
        Fully selected `f` per year, and `a50` and `delta` in years, each with `value`, `se`,
        `lower` and `upper`; and the `fitted` catch by age.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> numbers = [12, 95, 260, 205, 110, 58, 27, 15, 6, 4]
    >>> fit = biology.whole_catch_curve(range(1, 11), numbers, m=0.3)
    >>> round(fit.f.value, 2), round(fit.a50.value, 1)
    (0.41, 2.8)
    """
    check_positive(m=m)
    caught = numbers_by_age(age, numbers)
    youngest, peak = caught.index[0], caught.idxmax()
    if peak == youngest or len(caught) < 5:
        raise InputError("Selectivity needs five ages, with at least one before the peak catch.")
    ages = youngest + np.arange(3 * len(caught))  # the empty older ages are data too
    data = {
        "age": ages.astype(float),
        "caught": caught.reindex(ages, fill_value=0).to_numpy(float),
        "m": m,
    }
    parameters = [
        Parameter("f", m, 1e-3, 10),
        Parameter("a50", peak - 0.5, youngest - 2, caught.index[-1], log=False),
        Parameter("delta", 0.5, _KNIFE_EDGE, 10, may_rest="lower"),
    ]
    fit = fit_model(SmallProblem(_whole_curve, parameters, data))
    if fit.fault:
        raise InputError(f"The whole catch curve has no estimate with M = {m:.3g}: {fit.fault}.")
    fitted = pd.Series(fit.values["shares"][: len(caught)] * caught.sum(), caught.index)
    dispersion, df = _dispersion(caught.to_numpy(), fitted.to_numpy(), parameters=3)

    def reported(sample: Quantities) -> np.ndarray:
        return np.column_stack([sample["f"], sample["a50"], sample["delta"]])

    f, a50, delta = reported(fit.sample)[0]
    f_se, a50_se, delta_se = delta_interval(fit, reported, log=False).se * dispersion**0.5
    return WholeCurve(
        f=Estimate.symmetric(f, f_se, df),
        a50=Estimate.symmetric(a50, a50_se, df),
        delta=Estimate.symmetric(delta, delta_se, df),
        fitted=fitted,
    )


def _whole_curve(values: Arrays, data: Arrays) -> Outcome:
    log_selected = log_expit((data["age"] - values["a50"]) / values["delta"])
    z = data["m"] + values["f"] * np.exp(log_selected)
    z_when_younger = z.cumsum(axis=-1) - z
    # exprel(−Z) is (1 − exp(−Z))/Z. F is common to all ages, so it drops out of the shares.
    log_shares = log_softmax(log_selected - z_when_younger + np.log(exprel(-z)), axis=-1)
    return Outcome({"ages": -log_shares @ data["caught"]}, {"shares": np.exp(log_shares)})


def numbers_by_age(age: Vector, numbers: Vector | None = None) -> pd.Series:
    """The catch in each whole year of age, from the youngest caught to the oldest."""
    age, numbers = counted(numbers, age=age)
    check_positive(zero=True, age=age)
    caught = pd.Series(numbers).groupby(np.floor(age).astype(int)).sum()
    caught = caught[caught > 0]
    every_age = pd.RangeIndex(caught.index[0], caught.index[-1] + 1, name="age")
    return caught.reindex(every_age, fill_value=0)


def _descending_limb(age: Vector, numbers: Vector | None, full_age: int | None) -> pd.Series:
    """The catch at each fully selected age."""
    caught = numbers_by_age(age, numbers)
    first = caught.idxmax() + 1 if full_age is None else full_age
    if first not in caught.index or (caught.loc[first:] > 0).sum() < 2:
        raise InputError(
            f"Z needs fish of at least two ages from age {first} up, and the catch runs from age "
            f"{caught.index[0]} to {caught.index[-1]}. Set full_age to a whole age within it."
        )
    return caught.loc[first:]


def _dispersion(observed: np.ndarray, expected: np.ndarray, parameters: int) -> tuple[float, float]:
    """χ²/df and its df; or 1 and infinity, where the counts vary no more than by chance.

    The ages that expect under one fish are pooled.
    """
    common = expected >= 1
    df = int(common.sum()) - parameters
    total = observed.sum()
    observed = np.append(observed[common], total - observed[common].sum())
    expected = np.append(expected[common], total - expected[common].sum())
    chi2 = ((observed - expected) ** 2 / np.maximum(expected, 1)).sum()
    if df > 0 and chi2 > df:
        return chi2 / df, df
    return 1.0, np.inf

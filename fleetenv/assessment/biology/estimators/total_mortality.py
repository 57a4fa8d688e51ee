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
from fleetenv.assessment.fitting.problem import Arrays, Outcome
from fleetenv.assessment.fitting.uncertainty import delta_interval
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import Vector, check_positive, counted

KNIFE_EDGE = 0.1
"""A δ below which whole years of age cannot tell one logistic curve from another."""


def numbers_by_age(age: Vector, numbers: Vector = None) -> pd.Series:
    """The catch in each whole year of age, from the youngest caught to the oldest."""
    age, numbers = counted(numbers, age=age)
    check_positive(zero=True, age=age)
    caught = pd.Series(numbers).groupby(np.floor(age).astype(int)).sum().loc[lambda n: n > 0]
    return caught.reindex(
        pd.RangeIndex(caught.index[0], caught.index[-1] + 1, name="age"), fill_value=0
    )


def catch_curve(age: Vector, numbers: Vector = None, full_age: int | None = None) -> Estimate:
    """Z = −slope of ln catch on age, from `full_age` (by default one past the peak).

    The line stops before the first age with no catch. Small counts bias it low, so prefer
    `chapman_robson`.
    """
    limb = _descending_limb(age, numbers, full_age)
    limb = limb[limb.cummin() > 0]
    if len(limb) < 3:
        raise InputError(
            "A catch-curve line needs three fully selected ages in a row with a catch."
        )
    slope = fit_line(limb.index, np.log(limb)).slope
    return Estimate(-slope.value, slope.se, -slope.upper, -slope.lower)


def mean_age_mortality(
    age: Vector, numbers: Vector = None, full_age: int | None = None
) -> Estimate:
    """Z = ln(1 + 1/(ā − a_f)), se = 2 sinh(Z/2)/√n (Butterworth and others 1989, eq. 5.8).

    ā is the mean age of the n fish aged a_f or more. The limits hold for a random sample of fish
    from a steady stock, and are too narrow for most real ones.
    """
    limb = _descending_limb(age, numbers, full_age)
    z = np.log1p(limb.sum() / (limb @ np.arange(len(limb))))
    return Estimate.symmetric(z, 2 * np.sinh(z / 2) / np.sqrt(limb.sum()))


def chapman_robson(age: Vector, numbers: Vector = None, full_age: int | None = None) -> Estimate:
    """Z = −ln S, with survival S = T/(n + T − 1) and T = Σ (age − a_f) (Chapman and Robson 1960).

    `numbers` are fish aged. The standard error is (1 − S)/√(nS), widened by the square root of
    χ²/df about the geometric curve where that exceeds 1, with t limits on those df.
    """
    limb = _descending_limb(age, numbers, full_age)
    n, total = limb.sum(), limb @ np.arange(len(limb))
    if n < 2:
        raise InputError("Chapman and Robson's estimate needs counts of fish, not proportions.")
    survival = total / (n + total - 1)
    expected = n * (1 - survival) * survival ** np.arange(len(limb))
    dispersion, df = _dispersion(limb.to_numpy(), expected, 1)
    se = (1 - survival) / np.sqrt(n * survival) * np.sqrt(dispersion)
    return Estimate.symmetric(-np.log(survival), se, df if dispersion > 1 else np.inf)


@dataclass(frozen=True, eq=False)
class WholeCurve:
    """Fully selected F, the logistic selectivity of age classes, and the fitted catch."""

    f: Estimate
    a50: Estimate
    delta: Estimate
    fitted: pd.Series


def whole_catch_curve(age: Vector, numbers: Vector = None, *, m: float) -> WholeCurve:
    """F and logistic selectivity from all ages (Butterworth and others 1989, eqs 5.9 and 5.10).

    C_a ∝ S_a F exp(−Σ_{j<a} Z_j) (1 − exp(−Z_a))/Z_a, with Z_a = M + S_a F and
    S_a = 1/(1 + exp(−(a − a50)/δ)), by multinomial likelihood. Errors allow for overdispersion.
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
        Parameter("delta", 0.5, KNIFE_EDGE, 10, may_rest="lower"),
    ]
    fit = fit_model(SmallProblem(_whole_curve, parameters, data))
    if fit.fault:
        raise InputError(f"The whole catch curve has no estimate with M = {m:.3g}: {fit.fault}.")
    fitted = pd.Series(fit.values["shares"][: len(caught)] * caught.sum(), caught.index)
    dispersion, df = _dispersion(caught.to_numpy(), fitted.to_numpy(), 3)
    names = ("f", "a50", "delta")
    errors = delta_interval(fit, lambda s: np.column_stack([s[n] for n in names]), log=False).se
    f, a50, delta = (
        Estimate.symmetric(
            float(fit.values[n]), se * dispersion**0.5, df if dispersion > 1 else np.inf
        )
        for n, se in zip(names, errors, strict=True)
    )
    return WholeCurve(f, a50, delta, fitted)


def _whole_curve(values: Arrays, data: Arrays) -> Outcome:
    log_selected = log_expit((data["age"] - values["a50"]) / values["delta"])
    z = data["m"] + values["f"] * np.exp(log_selected)
    log_shares = log_softmax(log_selected - (z.cumsum(axis=-1) - z) + np.log(exprel(-z)), axis=-1)
    return Outcome({"ages": -log_shares @ data["caught"]}, {"shares": np.exp(log_shares)})


def _descending_limb(age: Vector, numbers: Vector, full_age: int | None) -> pd.Series:
    caught = numbers_by_age(age, numbers)
    first = caught.idxmax() + 1 if full_age is None else full_age
    if first not in caught.index or (caught.loc[first:] > 0).sum() < 2:
        raise InputError(
            f"Z needs fish of at least two ages from age {first} up, and the catch runs from age "
            f"{caught.index[0]} to {caught.index[-1]}. Set full_age to a whole age within it."
        )
    return caught.loc[first:]


def _dispersion(observed: np.ndarray, expected: np.ndarray, parameters: int) -> tuple[float, int]:
    """χ²/df, never below 1, with the ages that expect under one fish pooled."""
    common = expected >= 1
    pooled = [
        np.r_[counts[common], observed.sum() - counts[common].sum()]
        for counts in (observed, expected)
    ]
    df = int(common.sum()) - parameters
    chi2 = ((pooled[0] - pooled[1]) ** 2 / np.maximum(pooled[1], 1)).sum()
    return (max(chi2 / df, 1.0) if df > 0 else 1.0), df

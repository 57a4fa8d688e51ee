"""Whether a growth curve's residuals are as least squares assumes, and the warnings that follow."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.assessment.biology.estimators.growth_curves import (
    PARAMETERS,
    SHAPES,
    Schnute,
    SizesAtAge,
)
from fleetenv.assessment.biology.result import Growth
from fleetenv.assessment.fitting.runs import runs_test
from fleetenv.ingest.series.vectors import Vector, vectors
from fleetenv.text import count, listing, number, percent

SIGNIFICANT = 0.05
_CLEAR_FAILURE = 0.01
"""The P below which a failed test also gives a warning."""
_OUTLIER_SD = 3
_FEW_AT_AGE = 3


def residuals_table(sizes: SizesAtAge, curve: Schnute, shape: str) -> pd.DataFrame:
    """Each fish with its fitted size, its residual on the scale of the fit, and its influence."""

    def predicted(of: Schnute) -> np.ndarray:
        size = of(sizes.age)
        return np.log(size) if sizes.lognormal else size

    # Leverage does not depend on the slopes' scale, so a small change stands for each slope.
    changes = []
    for name in PARAMETERS:
        if name not in SHAPES[shape]:
            value = getattr(curve, name)
            moved = replace(curve, **{name: value + 1e-6 * max(abs(value), 1e-3)})
            changes.append(predicted(moved) - predicted(curve))
    residual = sizes.observed - predicted(curve)
    return pd.DataFrame(
        {
            "age": sizes.age,
            "observed": sizes.size,
            "fitted": curve(sizes.age),
            "residual": residual,
            "cooks_distance": cooks_distance(residual, np.column_stack(changes)),
        }
    )


def cooks_distance(residuals: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """e² h / (p s² (1 − h)²), with leverages h from the curve's slopes in its p parameters."""
    n, p = slopes.shape
    basis, _ = np.linalg.qr(slopes)
    leverage = (basis**2).sum(axis=1)
    squares = residuals @ residuals
    with np.errstate(divide="ignore", invalid="ignore"):
        return residuals**2 * leverage / (p * squares / (n - p) * (1 - leverage) ** 2)


def check_residuals(
    age: Vector, fitted: Vector, residuals: Vector, parameters: int
) -> pd.DataFrame:
    """The checks of Butterworth and others (1989, ch. II): `check`, `statistic`, `p`, `passed`.

    The most important come first.
    runs: on the mean residual at each age, since fish of one age have no order.
    lack of fit: F of those means against the scatter about them, where ages repeat.
    outliers: the count beyond 3 sd, against the binomial.
    equal variance: F for the slope of |residual| on the fitted value.
    normality: D'Agostino and Pearson's K², or Shapiro and Wilk's W in a small sample.
    """
    age, fitted, residuals = vectors(parameters + 2, x=age, fitted=fitted, residuals=residuals)
    n, by_age = len(age), pd.Series(residuals).groupby(age)
    runs = runs_test(by_age.mean())
    rows: list[tuple[str, float, float]] = [("runs", runs.runs, runs.p_too_few)]

    total, between = residuals @ residuals, (by_age.size() * by_age.mean() ** 2).sum()
    df_between, df_within = by_age.ngroups - parameters, n - by_age.ngroups
    if df_between > 0 and df_within > 0 and total > between:
        f = between / df_between / ((total - between) / df_within)
        rows.append(("lack of fit", f, stats.f.sf(f, df_between, df_within)))

    sd = np.sqrt(total / (n - parameters))
    outliers = int((np.abs(residuals) > _OUTLIER_SD * sd).sum())
    chance_of_each = 2 * stats.norm.sf(_OUTLIER_SD)
    rows.append(("outliers", outliers, stats.binom.sf(outliers - 1, n, chance_of_each)))

    if np.ptp(fitted) > 0 and np.ptp(np.abs(residuals)) > 0:
        spread = stats.linregress(fitted, np.abs(residuals))
        rows.append(("equal variance", (spread.slope / spread.stderr) ** 2, spread.pvalue))
        normality = stats.normaltest(residuals) if n > 500 else stats.shapiro(residuals)
        rows.append(("normality", normality.statistic, normality.pvalue))

    table = pd.DataFrame(rows, columns=["check", "statistic", "p"])
    return table.assign(passed=table.p >= SIGNIFICANT)


def growth_warnings(growth: Growth) -> Iterator[str]:
    """Whatever weakens a fitted curve or its errors."""
    fish = growth.residuals
    should_level_off = "a" not in SHAPES[growth.curve]
    if should_level_off and not growth.levels_off:
        yield (
            "Growth does not level off enough in these ages to fix L∞ or k. The curve holds only "
            "within the ages sampled."
        )
    p = growth.curves.set_index("curve").p[growth.curve]
    if p < _CLEAR_FAILURE:
        yield (
            f"The {growth.curve} curve fits worse than Schnute's general one (P = {p:.1g}). Try "
            'curve = "auto"; gear that misses small young fish has this effect too.'
        )
    failed = list(growth.checks.check[growth.checks.p < _CLEAR_FAILURE])
    if failed:
        yield f"The growth residuals fail the check of {listing(failed)}. Look at their plots."

    # The distance is NaN for a fish that fixes a parameter alone. An exact fit has no influence.
    influential = fish[(fish.cooks_distance >= 1) | fish.cooks_distance.isna()]
    if not influential.empty and growth.sd > 1e-9:
        first = influential.iloc[0]
        yield (
            f"The growth curve leans heavily on {count(len(influential), 'fish', 'fish')} (Cook's "
            f"distance above 1; first: age {first.age:g}, size {number(first.observed)}). "
            "Check for an error in the data."
        )
    of_same_age = fish.groupby(np.floor(fish.age)).age.transform("size")
    share_in_thin_ages = (of_same_age < _FEW_AT_AGE).mean()
    if share_in_thin_ages > 0.2:
        yield (
            f"{percent(share_in_thin_ages)} of the fish are in ages with fewer than {_FEW_AT_AGE}, "
            "so the bootstrap's limits are too narrow. Use the jack-knife's standard errors."
        )
    if growth.failed_replicates:
        failures = count(growth.failed_replicates, "growth refit")
        yield f"{failures} did not converge, and had no part in the errors."

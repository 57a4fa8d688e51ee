"""Is CPUE the same in all of the squares fished in a week?"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import OLS

from fleetenv.analyses.ifd.days import MIN_SQUARES, SIGNIFICANCE_LEVEL


class _Regression(NamedTuple):
    intercept: float = np.nan
    slope: float = np.nan
    slope_se: float = np.nan
    slope_p: float = np.nan
    r2: float = np.nan
    ols_se: float = np.nan
    ols_p_zero: float = np.nan


class _Variation(NamedTuple):
    cv_observed: float = np.nan
    cv_null: float = np.nan
    cv_excess: float = np.nan
    cv_excess_upper: float = np.nan
    permutation_p: float = np.nan


def equalisation_verdict(test: pd.Series, tolerance: float) -> str:
    """Large logbooks always show some difference, and small ones none, so its size decides."""
    if test.cv_excess_upper <= tolerance:
        return "equalised"
    if test.permutation_p < SIGNIFICANCE_LEVEL and test.cv_excess > tolerance:
        return "unequal"
    return "undetermined"


def weekly_scatter(days: pd.DataFrame, permutations: int) -> pd.DataFrame:
    """By week, B = Σ w (r − 1)² over squares: as `observed`, and in columns 0, 1, … shuffled.

    w is a square's share of the week's effort and r its CPUE over the week's. A shuffle moves the
    week's visits (a vessel in a square) among its squares; a vessel's tows stay together, since
    they are alike. A true variance σ² of r adds σ² × `sensitivity` to B less its shuffled mean,
    where sensitivity = (1 − Σ w²)(n − k) / (n − 1) for n visits to k squares.
    """
    keys = ["year", "week", "square", "vessel"]
    all_visits = days.groupby(keys, as_index=False)[["effort", "catch"]].sum()
    all_visits = all_visits[all_visits.groupby("week").catch.transform("sum") > 0]
    random, weeks = np.random.default_rng(0), []
    for (year, _), visits in all_visits.groupby(["year", "week"]):
        _, square_starts = np.unique(visits.square, return_index=True)
        n, k = len(visits), len(square_starts)
        if not 1 < k < n:  # shuffling would change nothing
            continue
        orders = np.tile(np.arange(n), (permutations + 1, 1))
        orders[1:] = random.permuted(orders[1:], axis=1)  # the first stays as observed
        w = _shares_by_square(visits.effort, orders, square_starts)
        catch_share = _shares_by_square(visits.catch, orders, square_starts)
        scatter = ((catch_share - w) ** 2 / w).sum(axis=1)  # B, since r = catch_share / w
        sensitivity = (1 - w[0] @ w[0]) * (n - k) / (n - 1)
        weeks.append([year, sensitivity, *scatter])
    columns = ["year", "sensitivity", "observed", *range(permutations)]
    return pd.DataFrame(np.reshape(weeks, (-1, len(columns))), columns=columns)


def _shares_by_square(values: pd.Series, orders: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Each square's share of the week's total, with a row for each order of the visits."""
    shares = values.to_numpy() / values.sum()
    return np.add.reduceat(shares[orders], starts, axis=1)


def permutation_test(weeks: pd.DataFrame) -> dict[str, float]:
    """The CV of CPUE among squares: as observed, by chance alone, and beyond chance.

        cv_excess² = (mean B − mean shuffled B) / mean sensitivity

    Its upper limit has the 5% quantile of shuffled B in place of the mean.
    """
    if weeks.empty:
        return {"weeks": 0, **_Variation()._asdict()}
    observed, sensitivity = weeks.observed.mean(), weeks.sensitivity.mean()
    shuffled = weeks.drop(columns=["year", "sensitivity", "observed"]).mean().to_numpy()

    def cv_beyond(chance: float) -> float:
        return np.sqrt(np.maximum(observed - chance, 0) / sensitivity)

    variation = _Variation(
        cv_observed=np.sqrt(observed),
        cv_null=np.sqrt(shuffled.mean()),
        cv_excess=cv_beyond(shuffled.mean()),
        cv_excess_upper=cv_beyond(np.quantile(shuffled, 0.05)),
        permutation_p=(1 + (shuffled >= observed - 1e-12).sum()) / (1 + len(shuffled)),
    )
    return {"weeks": len(weeks), **variation._asdict()}


def weekly_shares(cells: pd.DataFrame) -> pd.DataFrame:
    """Each square's `effort` and `catch` as arcsin √ of its share of the week's.

    A week with one square, or with no catch, has nothing to compare.
    """
    weeks = cells.groupby("week")
    totals = weeks[["effort", "catch"]].transform("sum")
    angles = np.arcsin(np.sqrt(cells[["effort", "catch"]] / totals))
    comparable = (weeks.square.transform("size") > 1) & (totals.catch > 0)
    return cells.assign(effort=angles.effort, catch=angles.catch)[comparable]


def share_regression(shares: pd.DataFrame) -> dict[str, float]:
    """Catch share on effort share (Gillis et al. 1993), for which the IFD predicts a slope of 1.

    `slope_p` tests against 1 with errors clustered by square. `ols_se` and `ols_p_zero`, against
    0, are as Voges (2003, table 3.4) gives them.
    """
    squares = shares.square.nunique()
    if squares < MIN_SQUARES or min(shares.effort.std(), shares.catch.std()) < 1e-9:
        return {"square_weeks": len(shares), **_Regression()._asdict()}
    model = OLS(shares.catch.to_numpy(), np.column_stack([np.ones(len(shares)), shares.effort]))
    plain = model.fit()
    clustered = model.fit(cov_type="cluster", cov_kwds={"groups": shares.square.to_numpy()})
    intercept, slope = plain.params
    slope_se = clustered.bse[1]
    regression = _Regression(
        intercept=intercept,
        slope=slope,
        slope_se=slope_se,
        slope_p=2 * stats.t.sf(abs(slope - 1) / max(slope_se, 1e-9), squares - 1),
        r2=plain.rsquared,
        ols_se=plain.bse[1],
        ols_p_zero=plain.pvalues[1],
    )
    return {"square_weeks": len(shares), **regression._asdict()}

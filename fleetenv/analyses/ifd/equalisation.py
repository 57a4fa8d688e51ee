"""Is CPUE the same in all of the squares fished in a week?"""

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import OLS

from fleetenv.analyses.ifd.interference import MIN_SQUARES

_SLOPE = ("intercept", "slope", "slope_se", "slope_p", "r2", "ols_se", "ols_p_zero")
_SPREAD = ("cv_observed", "cv_null", "cv_excess", "cv_excess_upper", "permutation_p")


def weekly_shares(cells: pd.DataFrame) -> pd.DataFrame:
    """Each square's `effort` and `catch` as arcsin √ of its share of the week's.

    A week with one square, or with no catch, has nothing to compare.
    """
    weeks = cells.groupby("week")
    totals = weeks[["effort", "catch"]].transform("sum")
    angles = np.arcsin(np.sqrt(cells[["effort", "catch"]] / totals))
    return cells.assign(**angles)[(weeks.square.transform("size") > 1) & (totals.catch > 0)]


def share_regression(shares: pd.DataFrame) -> dict[str, float]:
    """Catch share on effort share (Gillis et al. 1993), for which the IFD predicts a slope of 1.

    `slope_p` tests against 1 with errors clustered by square. `ols_se` and `ols_p_zero`, against
    0, are as Voges (2003, table 3.4) gives them.
    """
    about = {"square_weeks": len(shares)} | dict.fromkeys(_SLOPE, np.nan)
    squares = shares.square.nunique()
    if squares < MIN_SQUARES or min(shares.effort.std(), shares.catch.std()) < 1e-9:
        return about
    model = OLS(shares.catch.to_numpy(), np.column_stack([np.ones(len(shares)), shares.effort]))
    plain = model.fit()
    se = model.fit(cov_type="cluster", cov_kwds={"groups": shares.square.to_numpy()}).bse[1]
    p = 2 * stats.t.sf(abs(plain.params[1] - 1) / max(se, 1e-9), squares - 1)
    values = (*plain.params, se, p, plain.rsquared, plain.bse[1], plain.pvalues[1])
    return about | dict(zip(_SLOPE, values, strict=True))


def weekly_scatter(days: pd.DataFrame, permutations: int) -> pd.DataFrame:
    """By week, B = Σ w (r − 1)² over squares: as `observed`, and in columns 0, 1, … shuffled.

    w is a square's share of the week's effort and r its CPUE over the week's. A shuffle deals the
    week's visits (a vessel in a square) out among its squares; a vessel's tows stay together,
    since they are alike. A true variance σ² of r adds σ² × `sensitivity` to B less its shuffled
    mean, where sensitivity = (1 − Σ w²)(n − k) / (n − 1) for n visits to k squares.
    """
    keys = ["year", "week", "square", "vessel"]
    visits = days.groupby(keys, as_index=False)[["effort", "catch"]].sum()
    visits = visits[visits.groupby("week").catch.transform("sum") > 0]
    random, weeks = np.random.default_rng(0), []
    for (year, _), its in visits.groupby(["year", "week"]):
        starts = np.unique(its.square, return_index=True)[1]
        n, k = len(its), len(starts)
        if not 1 < k < n:
            continue
        orders = np.tile(np.arange(n), (permutations + 1, 1))
        orders[1:] = random.permuted(orders[1:], axis=1)
        w, c = (
            np.add.reduceat((its[name].to_numpy() / its[name].sum())[orders], starts, axis=1)
            for name in ("effort", "catch")
        )
        sensitivity = (1 - w[0] @ w[0]) * (n - k) / (n - 1)
        weeks.append([year, sensitivity, *((c - w) ** 2 / w).sum(axis=1)])
    columns = ["year", "sensitivity", "observed", *range(permutations)]
    return pd.DataFrame(np.reshape(weeks, (-1, len(columns))), columns=columns)


def permutation_test(weeks: pd.DataFrame) -> dict[str, float]:
    """The CV of CPUE among squares: as observed, by chance alone, and beyond chance."""
    if weeks.empty:
        return {"weeks": 0} | dict.fromkeys(_SPREAD, np.nan)
    observed, null = weeks.observed.mean(), weeks.iloc[:, 3:].mean().to_numpy()
    chance = np.array([null.mean(), np.quantile(null, 0.05)])
    excess = np.maximum(observed - chance, 0) / weeks.sensitivity.mean()
    p = (1 + (null >= observed - 1e-12).sum()) / (1 + len(null))
    values = (*np.sqrt([observed, null.mean(), *excess]), p)
    return {"weeks": len(weeks)} | dict(zip(_SPREAD, values, strict=True))

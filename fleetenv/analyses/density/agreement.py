"""Whether two series of period means agree: in level, in trend and in proportion."""

import numpy as np
import pandas as pd
from scipy import stats

FEWEST_PERIODS = 3
FEWEST_FOR_BETA = 4
CATCHES_FOR_BETA = 5
LEAST_RELIABILITY = 0.5
LEVEL = ["t", "t_p", "paired_t", "paired_p"]
BETA = ["beta", "beta_lower", "beta_upper", "beta_naive", "reliability"]
TREND = ["slope", "lower", "upper", "intercept", "r2", "p"]


def level_tests(periods: pd.DataFrame) -> dict[str, float]:
    """Student's t on ln(x + 1), survey less commercial: as independent samples, and as pairs."""
    survey, commercial = np.log1p(periods.survey), np.log1p(periods.commercial)
    if len(periods) < FEWEST_PERIODS or not (survey - commercial).std() > 1e-12:
        return dict.fromkeys(LEVEL, np.nan)
    tests = [*stats.ttest_ind(survey, commercial), *stats.ttest_rel(survey, commercial)]
    return dict(zip(LEVEL, tests, strict=True))


def trend(periods: pd.DataFrame, source: str) -> dict[str, float]:
    """ln density = intercept + slope × years since the first period, where density is above 0."""
    years = periods.year + periods.quarter / 4
    years, values = (
        column[periods[source] > 0] for column in (years - years.min(), periods[source])
    )
    if len(values) < FEWEST_PERIODS:
        return {"periods": len(values), **dict.fromkeys(TREND, np.nan)}
    line = stats.linregress(years, np.log(values))
    reach = stats.t.ppf(0.975, len(values) - 2) * line.stderr
    figures = [line.slope, line.slope - reach, line.slope + reach, line.intercept, line.rvalue**2]
    return {"periods": len(values), **dict(zip(TREND, [*figures, line.pvalue], strict=True))}


def informative(periods: pd.DataFrame) -> pd.DataFrame:
    """The periods whose logs and errors are known well enough to estimate β."""
    return periods[(periods.tows_with_catch >= CATCHES_FOR_BETA) & (periods.commercial > 0)]


def hyperstability(periods: pd.DataFrame) -> dict[str, float]:
    """β in y = a + βx, where y = ln commercial and x = ln survey has a known sampling error.

        β = (s_xy − c) / (s_xx − v)
        Var β = (s_xx s_ee + (c − βv)²) / (m (s_xx − v)²),  e = y − βx

    Each quarter has its own a, as the fleet's catchability has a season: the moments s are within
    quarters, on m degrees of freedom. v and c are the mean `variance` and `covariance` of the
    errors. `reliability` is 1 − v / s_xx; where it is low there is no β. The method of moments of
    Fuller (1987), Measurement Error Models.
    """
    found, m = dict.fromkeys(BETA, np.nan), len(periods) - periods.quarter.nunique()
    logs = np.log(periods[["survey", "commercial"]])
    x, y = (logs - logs.groupby(periods.quarter).transform("mean")).to_numpy().T
    if m < FEWEST_FOR_BETA - 1 or not x @ x > 1e-12:
        return found
    s_xx, s_xy = x @ x / m, x @ y / m
    v, c = periods.variance.mean(), periods.covariance.mean()
    found |= {"beta_naive": s_xy / s_xx, "reliability": max(1 - v / s_xx, 0)}
    if found["reliability"] < LEAST_RELIABILITY:
        return found
    beta = (s_xy - c) / (s_xx - v)
    s_ee = ((y - beta * x) ** 2).sum() / (m - 1)
    error = np.sqrt((s_xx * s_ee + (c - beta * v) ** 2) / m) / (s_xx - v)
    reach = stats.t.ppf(0.975, m - 1) * error
    return found | {"beta": beta, "beta_lower": beta - reach, "beta_upper": beta + reach}

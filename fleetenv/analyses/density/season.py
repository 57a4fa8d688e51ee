"""The season in commercial density, and what it means for a survey made in one quarter."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.analyses.density.commercial import PERIOD
from fleetenv.analyses.density.options import WHOLE

FEWEST_YEARS = 3
NO_SEASON = (
    f"No seasonal model: it needs {FEWEST_YEARS} years with catches in the same two or more "
    "quarters."
)
YEAR = "year"
"""The name of the quarters' mean, where it is compared with a quarter."""


@dataclass(frozen=True)
class SeasonalModel:
    """The tables of the seasonal model: of one region, or of all with a `region` column."""

    means: pd.DataFrame
    anova: pd.DataFrame
    comparisons: pd.DataFrame
    quarters: pd.DataFrame

    def quarter_with_least(self, column: str) -> int:
        """The quarter whose value in a column of `quarters` is lowest, on the whole ground."""
        whole = self.quarters[self.quarters.region == WHOLE]
        return int(whole.set_index("quarter")[column].idxmin())


def seasons_by_region(sums: pd.DataFrame) -> SeasonalModel | None:
    """The model of the whole ground and of each region. None if the whole ground has none."""
    whole = _fit_season(sums)
    if whole is None:
        return None
    fits = {WHOLE: whole}
    for region, rows in sums.groupby("region"):
        if fit := _fit_season(rows):
            fits[region] = fit
    return SeasonalModel(
        means=_stacked({region: fit.means for region, fit in fits.items()}),
        anova=_stacked({region: fit.anova for region, fit in fits.items()}),
        comparisons=_stacked({region: fit.comparisons for region, fit in fits.items()}),
        quarters=_stacked({region: fit.quarters for region, fit in fits.items()}),
    )


def _stacked(by_region: dict[str, pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(by_region, names=["region", None])
    return table.reset_index(level="region").reset_index(drop=True)


def _fit_season(sums: pd.DataFrame) -> SeasonalModel | None:
    """ln density ~ quarter + year + quarter:year, from the fleet's sums (Voges 2003, eq. 4.3).

    Quarters are compared in the years that have them all. A quarter that is fished in under half
    of the years is taken for a closed season. None if too few years are left.
    """
    periods = sums.groupby(PERIOD)[["catch", "swept", "positive", "log", "log2"]].sum()
    periods = periods[periods.positive > 0]
    periods = periods.assign(mean_log=periods.log / periods.positive)
    logs = periods.mean_log.unstack()  # a row for each year, and a column for each quarter
    is_open = logs.count() >= len(logs) / 2
    logs = logs.loc[:, is_open].dropna()
    residual_df = periods.positive.sum() - len(periods)
    if len(logs) < FEWEST_YEARS or len(logs.columns) < 2 or residual_df == 0:
        return None
    residual_variance = max((periods.log2 - periods.log * periods.mean_log).sum(), 0) / residual_df
    variances = residual_variance / periods.positive
    factor = np.exp(stats.t.ppf(0.975, residual_df) * np.sqrt(variances))
    density, geometric_mean = periods.catch / periods.swept, np.exp(periods.mean_log)
    means = {
        "density": density,
        "geometric_mean": geometric_mean,
        "lower": geometric_mean / factor,
        "upper": geometric_mean * factor,
        "records": periods.positive,
    }
    return SeasonalModel(
        means=pd.DataFrame(means).reset_index(),
        anova=_anova(periods, residual_variance, residual_df),
        comparisons=_comparisons(logs, variances.unstack().reindex_like(logs), residual_df),
        quarters=_quarters(density.unstack().reindex_like(logs)),
    )


def _anova(periods: pd.DataFrame, residual_variance: float, residual_df: int) -> pd.DataFrame:
    """Type II sums of squares."""
    additive, additive_df = _lack_of_fit(periods, ["year", "quarter"])
    without_year, without_year_df = _lack_of_fit(periods, ["quarter"])
    without_quarter, without_quarter_df = _lack_of_fit(periods, ["year"])
    among_periods, _ = _lack_of_fit(periods, [])
    residual = residual_variance * residual_df
    terms = [
        ("year", without_year - additive, without_year_df - additive_df),
        ("quarter", without_quarter - additive, without_quarter_df - additive_df),
        ("year:quarter", additive, additive_df),
        ("residual", residual, residual_df),
    ]
    table = pd.DataFrame(terms, columns=["term", "sum_squares", "df"])
    table["share"] = table.sum_squares / (among_periods + residual)
    table["f"] = (table.sum_squares / table.df / residual_variance).mask(table.term == "residual")
    table["p"] = stats.f.sf(table.f, table.df, residual_df)
    return table


def _lack_of_fit(periods: pd.DataFrame, factors: list[str]) -> tuple[float, int]:
    """The sum of squares among periods that some factors leave, and its degrees of freedom.

    Every model here is constant within a period, so it is fitted to the periods' weighted means.
    """
    levels = periods.index.to_frame().astype("str").assign(intercept="")
    root_weight = np.sqrt(periods.positive.to_numpy())
    design = pd.get_dummies(levels[["intercept", *factors]]).to_numpy(float) * root_weight[:, None]
    response = periods.mean_log.to_numpy() * root_weight
    effects, _, rank, _ = np.linalg.lstsq(design, response)
    return ((response - design @ effects) ** 2).sum(), len(periods) - int(rank)


def _comparisons(logs: pd.DataFrame, variances: pd.DataFrame, residual_df: int) -> pd.DataFrame:
    """Bonferroni's tests of differences in mean ln density, among quarters and with the year.

    `p` takes the years as replicates. `p_records` takes the records, as if they were independent.
    """
    years, quarters = logs.shape
    weights = dict(zip((f"Q{quarter}" for quarter in logs.columns), np.eye(quarters), strict=True))
    weights[YEAR] = np.full(quarters, 1 / quarters)
    pairs = pd.DataFrame(combinations(weights, 2), columns=["first", "second"])
    contrasts = np.array([weights[a] - weights[b] for a, b in pairs.to_numpy()]).T
    by_year = logs.to_numpy() @ contrasts
    difference, se = pd.Series(by_year.mean(axis=0)), stats.sem(by_year)
    se_records = np.sqrt(variances.sum().to_numpy() @ contrasts**2) / years
    margin = stats.t.isf(0.025 / len(pairs), years - 1) * se

    def bonferroni_p(se: np.ndarray, df: int) -> np.ndarray:
        return np.minimum(2 * len(pairs) * stats.t.sf(abs(difference) / se, df), 1)

    return pairs.assign(
        difference=difference,
        se=se,
        lower=difference - margin,
        upper=difference + margin,
        p=bonferroni_p(se, years - 1),
        se_records=se_records,
        p_records=bonferroni_p(se_records, residual_df),
    )


def _quarters(density: pd.DataFrame) -> pd.DataFrame:
    """factor = exp(mean ln(year's density / quarter's)), zero catches included.

    `factor_sd` is the SD of that log among years, and `sd` that of the quarter's own ln density.
    """
    logs = np.log(density.rdiv(density.mean(axis=1), axis=0))
    margin = stats.t.ppf(0.975, len(logs) - 1) * logs.sem()
    table = {
        "factor": np.exp(logs.mean()),
        "lower": np.exp(logs.mean() - margin),
        "upper": np.exp(logs.mean() + margin),
        "factor_sd": logs.std(),
        "sd": np.log(density).std(),
        "years": len(logs),
    }
    return pd.DataFrame(table).reset_index()

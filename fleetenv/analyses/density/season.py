"""The season in commercial density, and what it means for a survey made in one quarter."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.analyses.density.commercial import PERIOD

FEWEST_YEARS = 3
YEAR = "year"
"""Stands beside the quarters for their mean."""


class Season(NamedTuple):
    """The tables of one region."""

    means: pd.DataFrame
    anova: pd.DataFrame
    comparisons: pd.DataFrame
    quarters: pd.DataFrame


def fit_season(sums: pd.DataFrame) -> Season | None:
    """ln density ~ quarter + year + quarter:year, from the fleet's sums (Voges 2003, eq. 4.3).

    Quarters are compared in the years that have them all. A quarter that is fished in under half
    of the years is taken for a closed season. None if too few years are left.
    """
    cells = sums.groupby(PERIOD)[["catch", "swept", "positive", "log", "log2"]].sum()
    cells = cells[cells.positive > 0].assign(mean=lambda c: c.log / c.positive)
    logs = cells["mean"].unstack()
    logs = logs.loc[:, logs.count() >= len(logs) / 2].dropna()
    residual_df = cells.positive.sum() - len(cells)
    if len(logs) < FEWEST_YEARS or logs.shape[1] < 2 or not residual_df:
        return None
    residual = max((cells.log2 - cells.log * cells["mean"]).sum(), 0) / residual_df
    errors = residual / cells.positive
    reach = np.exp(stats.t.ppf(0.975, residual_df) * np.sqrt(errors))
    typical, density = np.exp(cells["mean"]), cells.catch / cells.swept
    means = {"density": density, "geometric_mean": typical}
    means |= {"lower": typical / reach, "upper": typical * reach, "records": cells.positive}
    return Season(
        pd.DataFrame(means).reset_index(),
        _anova(cells, residual, residual_df),
        _comparisons(logs, errors.unstack().reindex_like(logs), residual_df),
        _quarters(density.unstack().reindex_like(logs)),
    )


def _anova(cells: pd.DataFrame, residual: float, residual_df: int) -> pd.DataFrame:
    """Type II sums of squares. Every model here is constant within a year's quarter."""
    root, keys = np.sqrt(cells.positive.to_numpy()), cells.index.to_frame().astype("str")

    def misfit(*factors: str) -> np.ndarray:
        design = pd.get_dummies(keys.assign(mean="")[["mean", *factors]]).to_numpy(float)
        design, target = design * root[:, None], cells["mean"].to_numpy() * root
        effects, _, rank, _ = np.linalg.lstsq(design, target)
        return np.array([((target - design @ effects) ** 2).sum(), len(cells) - rank])

    additive = misfit(*PERIOD)
    terms = {
        "year": misfit("quarter") - additive,
        "quarter": misfit("year") - additive,
        "year:quarter": additive,
        "residual": np.array([residual * residual_df, residual_df]),
    }
    table = pd.DataFrame(terms, ["sum_squares", "df"]).T.astype({"df": int}).rename_axis("term")
    f = (table.sum_squares / table.df / residual).drop("residual")
    share = table.sum_squares / (misfit()[0] + residual * residual_df)
    table = table.assign(share=share, f=f)
    return table.assign(p=stats.f.sf(table.f, table.df, residual_df)).reset_index()


def _comparisons(logs: pd.DataFrame, errors: pd.DataFrame, residual_df: int) -> pd.DataFrame:
    """Bonferroni's tests of differences in mean ln density, among quarters and with the year.

    `p` takes the years as replicates. `p_records` takes the records, as if they were independent.
    """
    years, quarters = logs.shape
    weights = dict(zip((f"Q{q}" for q in logs), np.eye(quarters), strict=True))
    weights[YEAR] = np.full(quarters, 1 / quarters)
    pairs = pd.DataFrame(combinations(weights, 2), columns=["first", "second"])
    contrasts = np.array([weights[a] - weights[b] for a, b in pairs.to_numpy()]).T
    by_year = logs.to_numpy() @ contrasts
    difference, se = pd.Series(by_year.mean(axis=0)), stats.sem(by_year)
    se_records = np.sqrt(errors.sum().to_numpy() @ contrasts**2) / years
    reach = stats.t.isf(0.025 / len(pairs), years - 1) * se

    def adjusted(error: np.ndarray, df: int) -> np.ndarray:
        return np.minimum(2 * len(pairs) * stats.t.sf(abs(difference) / error, df), 1)

    return pairs.assign(
        difference=difference,
        se=se,
        lower=difference - reach,
        upper=difference + reach,
        p=adjusted(se, years - 1),
        se_records=se_records,
        p_records=adjusted(se_records, residual_df),
    )


def _quarters(density: pd.DataFrame) -> pd.DataFrame:
    """factor = exp(mean ln(year's density / quarter's)), zero catches included.

    `factor_sd` is the SD of that log among years, and `sd` that of the quarter's own ln density.
    """
    logs = np.log(density.rdiv(density.mean(axis=1), axis=0))
    reach = stats.t.ppf(0.975, len(logs) - 1) * logs.sem()
    table = {
        "factor": np.exp(logs.mean()),
        "lower": np.exp(logs.mean() - reach),
        "upper": np.exp(logs.mean() + reach),
        "factor_sd": logs.std(),
        "sd": np.log(density).std(),
        "years": len(logs),
    }
    return pd.DataFrame(table).reset_index()

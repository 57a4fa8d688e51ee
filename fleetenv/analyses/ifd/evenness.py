"""How evenly each vessel spread its fishing, and whether that paid."""

import numpy as np
import pandas as pd
from scipy.special import entr
from statsmodels.regression.linear_model import OLS

from fleetenv.analyses.ifd.days import per_year

CURVES = {
    "linear": lambda x: np.column_stack([x**0, x]),
    "logarithmic": lambda x: np.column_stack([x**0, np.log(x)]),
    "inverse": lambda x: np.column_stack([x**0, 1 / x]),
    "quadratic": lambda x: np.column_stack([x**0, x, x**2]),
}
"""The terms of each curve of CPUE on evenness, for the coefficients b0, b1 and b2."""


def evenness(days: pd.DataFrame) -> pd.DataFrame:
    """By vessel and year, H′ = −Σ p ln p and Pielou's (1966) evenness H′ / ln S.

    p is the share of the vessel's time in each of the S squares that it fished. Evenness is
    undefined for one square.
    """
    keys = ["vessel", "calendar_year"]
    cells = days.groupby([*keys, "square"])[["time", "effort", "catch"]].sum()
    share = cells.time / cells.time.groupby(keys).transform("sum")
    sums = cells.assign(squares=1, shannon=entr(share)).groupby(keys).sum()
    table = sums[["squares", "shannon"]].assign(
        evenness=sums.shannon / np.log(sums.squares.where(sums.squares > 1)),
        cpue=sums.catch / sums.effort,
    )
    return table.rename_axis(["vessel", "year"]).reset_index()


def evenness_curves(vessels: pd.DataFrame) -> pd.DataFrame:
    """Least-squares curves of CPUE on evenness, each with its F test (Voges 2003, table 3.1)."""
    defined, years = vessels.dropna(), np.unique(vessels.year)
    tables = [per_year(defined, lambda rows, c=c: _fit(rows, c), years) for c in CURVES]  # type: ignore[misc]
    columns = ["year", "curve", "vessel_years", "b0", "b1", "b2", "r2", "f", "p"]
    return (
        pd.concat(tables).sort_index(kind="stable").reindex(columns=columns).reset_index(drop=True)
    )


def _fit(rows: pd.DataFrame, curve: str) -> dict[str, object]:
    terms = CURVES[curve](rows.evenness.to_numpy())
    about = {"curve": curve, "vessel_years": len(rows)}
    size = terms.shape[1]
    if len(rows) <= size or np.linalg.matrix_rank(terms) < size or rows.cpue.round(9).nunique() < 2:
        return about
    fit = OLS(rows.cpue.to_numpy(), terms).fit()
    coefficients = {f"b{power}": value for power, value in enumerate(fit.params)}
    return about | coefficients | {"r2": fit.rsquared, "f": fit.fvalue, "p": fit.f_pvalue}

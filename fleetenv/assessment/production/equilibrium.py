"""The equilibrium estimators (Andrew 1986, chapter 4). They are for comparison, never advice."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from fleetenv.assessment.fitting.uncertainty import describe
from fleetenv.assessment.production.model import FOX_SHAPE, PellaTomlinson, harvest_target
from fleetenv.assessment.production.options import Equilibrium, ProductionOptions
from fleetenv.assessment.production.series import ProductionSeries
from fleetenv.errors import check_choice

WARNING = (
    "The equilibrium estimators take each year's catch to be sustainable, and have effort on both "
    "axes. They overstate MSY while a stock is being fished down: never set a catch by them."
)
METHODS = {"gfr": "mean_effort", "gsrm": "mean_effort", "steady_state": "effort"}
"""Each estimator, and the effort that it relates CPUE to.

`gfr` is Gulland's functional regression, and `gsrm` his square-root method.
"""
_FEWEST_YEARS = 5

_Numbers: TypeAlias = float | np.ndarray
"""One estimate, or one for each replicate."""


@dataclass(frozen=True)
class EquilibriumRelation:
    """Steady CPUE against effort: α − βE (Schaefer) or α exp(−βE) (Fox)."""

    model: str
    alpha: _Numbers
    beta: _Numbers

    def cpue(self, effort: _Numbers) -> _Numbers:
        if self.model == "fox":
            return self.alpha * np.exp(-self.beta * effort)
        return self.alpha - self.beta * effort

    def quantities(self, cpue: float, marginal_yield: float) -> dict[str, _Numbers]:
        """Reference points, and the quotas at the latest CPUE (eqs 6.2 to 6.5)."""
        alpha, beta = self.alpha, self.beta
        replacement_yield: _Numbers
        if self.model == "fox":
            shape, effort_msy = FOX_SHAPE, 1 / beta
            replacement_yield = cpue * np.log(alpha / cpue) / beta
        else:
            shape, effort_msy = 1.0, alpha / (2 * beta)
            replacement_yield = cpue * (alpha - cpue) / beta
        # With r = 1 + p, Hmsy is 1, so the target comes out as a share of it.
        share = harvest_target(PellaTomlinson(), 1 + shape, shape, marginal_yield)
        return {
            "alpha": alpha,
            "beta": beta,
            "effort_msy": effort_msy,
            "effort_target": share * effort_msy,
            "msy": effort_msy * self.cpue(effort_msy),
            "depletion": cpue / alpha,
            "b_over_bmsy": cpue / self.cpue(effort_msy),
            "replacement_yield": replacement_yield,
            "quota_msy": cpue * effort_msy,
            "quota_target": cpue * share * effort_msy,
        }


def equilibrium_data(series: ProductionSeries, settings: Equilibrium) -> pd.DataFrame:
    """CPUE, effort = catch / CPUE, and Gulland's mean of the latest years' effort (eq. 4.15)."""
    if settings.index:
        check_choice("index for the equilibrium estimators", settings.index, series.names)
        name = settings.index
    else:
        candidates = series.commercial or series.names
        name = series.index[candidates].count().idxmax()
    effort = series.catch / series.index[name]
    mean = effort.rolling(settings.window).mean()
    for year, window in sorted(settings.window_until.items(), reverse=True):
        mean.loc[:year] = effort.rolling(window).mean().loc[:year]
    columns = {"index": name, "cpue": series.index[name], "effort": effort, "mean_effort": mean}
    return pd.DataFrame(columns).dropna(subset=["cpue", "effort"]).reset_index()


def compare_equilibria(
    data: pd.DataFrame, options: ProductionOptions, random: np.random.Generator
) -> pd.DataFrame:
    """Each estimator under each relation; empty where CPUE does not fall as effort rises."""
    rows = []
    for model in ("schaefer", "fox"):
        for method, column in METHODS.items():
            points = data.dropna(subset=column)
            relation = _fit_relation(model, method, points)
            estimates = relation.quantities(data.cpue.iloc[-1], options.marginal_yield)
            row = {"model": model, "method": method, "years": len(points), **estimates}
            if method != "gfr":
                sum_of_squares = np.sum(residuals(relation, points, column) ** 2)
                row["sigma"] = np.sqrt(sum_of_squares / (len(points) - 2))
            elif np.isfinite(relation.beta):
                row |= _bootstrap_cvs(model, points, options, random)
            rows.append(row)
    return pd.DataFrame(rows).astype(dict.fromkeys(estimates, float))


def _fit_relation(model: str, method: str, points: pd.DataFrame) -> EquilibriumRelation:
    """Gulland's functional regression, his square-root fit, or that fit to each year's effort."""
    effort, cpue = points[METHODS[method]].to_numpy(), points.cpue.to_numpy()
    if len(points) < _FEWEST_YEARS or np.ptp(effort) == 0 or np.cov(effort, cpue)[0, 1] >= 0:
        return EquilibriumRelation(model, np.nan, np.nan)
    if method == "gfr":
        relation = _functional_regression(model, effort, _response(model, cpue))
    else:
        relation = _square_root_fit(model, effort, cpue, points.effort.to_numpy())
    return relation if relation.beta > 0 else EquilibriumRelation(model, np.nan, np.nan)


def residuals(relation: EquilibriumRelation, points: pd.DataFrame, column: str) -> np.ndarray:
    """√E (√U − √Û)."""
    fitted = relation.cpue(points[column])
    return (np.sqrt(points.effort) * (np.sqrt(points.cpue) - np.sqrt(fitted))).to_numpy()


def _response(model: str, cpue: np.ndarray) -> np.ndarray:
    return np.log(cpue) if model == "fox" else cpue


def _functional_regression(model: str, x: np.ndarray, y: np.ndarray) -> EquilibriumRelation:
    """Slope = sign(cov) sd(y)/sd(x), through the means, along the last axis (eq. A7.2.2)."""
    covariance = (x * y).mean(-1) - x.mean(-1) * y.mean(-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        beta = -np.sign(covariance) * y.std(-1) / x.std(-1)
    level = y.mean(-1) + beta * x.mean(-1)
    return EquilibriumRelation(model, np.exp(level) if model == "fox" else level, beta)


def _square_root_fit(
    model: str, effort: np.ndarray, cpue: np.ndarray, weight: np.ndarray
) -> EquilibriumRelation:
    """Minimise Σ E (√U − √Û)². α has a closed form, and the line may not cross zero."""

    def with_fall(fall: float) -> EquilibriumRelation:
        """The best relation in which CPUE at the highest effort is 1 − `fall` of α."""
        slope = -np.log1p(-fall) / effort.max() if model == "fox" else fall / effort.max()
        relative_cpue = EquilibriumRelation(model, 1, slope).cpue(effort)
        alpha = (weight @ np.sqrt(cpue * relative_cpue) / (weight @ relative_cpue)) ** 2
        return EquilibriumRelation(model, alpha, slope if model == "fox" else alpha * slope)

    def squares(fall: float) -> float:
        fitted = with_fall(fall).cpue(effort)
        return weight @ (np.sqrt(cpue) - np.sqrt(fitted)) ** 2

    fall = minimize_scalar(squares, bounds=(-1, 1), options={"xatol": 1e-10}).x
    return with_fall(fall)


def _bootstrap_cvs(
    model: str, points: pd.DataFrame, options: ProductionOptions, random: np.random.Generator
) -> dict[str, float]:
    """CVs from resampled residuals (eqs A7.2.3 to A7.2.5) and from resampled pairs (sec. 7.1)."""
    x, y = points.mean_effort.to_numpy(), _response(model, points.cpue.to_numpy())
    n, slope = len(x), -_functional_regression(model, x, y).beta
    # Both variables have errors, so each point is moved onto the line along both axes.
    along_line = (x - x.mean() + (y - y.mean()) / slope) / 2
    line_x, line_y = x.mean() + along_line, y.mean() + slope * along_line
    inflation = np.sqrt(2 * n / (n - 2))
    residual_x, residual_y = inflation * (x - line_x), inflation * (y - line_y)
    rows, other_rows = random.integers(n, size=(2, options.replicates, n))
    resampled = {  # by the ending of their columns
        "": (line_x + residual_x[rows], line_y + residual_y[other_rows]),
        "_pairs": (x[rows], y[rows]),
    }
    cvs: dict[str, float] = {}
    for ending, (new_x, new_y) in resampled.items():
        refits = _functional_regression(model, new_x, new_y)
        alpha, beta = np.asarray(refits.alpha), np.asarray(refits.beta)
        falls = np.isfinite(beta) & (beta > 0)
        usable = EquilibriumRelation(model, alpha[falls], beta[falls])
        estimates = usable.quantities(points.cpue.iloc[-1], options.marginal_yield)
        for name in ("msy", "quota_target"):
            cvs[f"{name}_cv{ending}"] = describe(0, np.asarray(estimates[name]))["cv"]
        cvs[f"failed{ending}"] = int((~falls).sum())
    return cvs

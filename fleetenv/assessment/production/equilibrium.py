"""The equilibrium estimators (Andrew 1986, chapter 4). They are for comparison, never advice."""

from dataclasses import dataclass
from typing import Any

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
"""Each estimator, and the effort that it relates CPUE to."""
_FEWEST_YEARS = 5


@dataclass(frozen=True)
class EquilibriumRelation:
    """Steady CPUE against effort: α − βE (Schaefer) or α exp(−βE) (Fox)."""

    model: str
    alpha: Any
    beta: Any

    def cpue(self, effort: Any) -> Any:
        if self.model == "fox":
            return self.alpha * np.exp(-self.beta * effort)
        return self.alpha - self.beta * effort

    def quantities(self, cpue: float, marginal_yield: float) -> dict[str, Any]:
        """Reference points, and the quotas at the latest CPUE (eqs 6.2 to 6.5)."""
        fox, alpha, beta = self.model == "fox", self.alpha, self.beta
        effort_msy, shape = (1 / beta, FOX_SHAPE) if fox else (alpha / (2 * beta), 1.0)
        share = harvest_target(PellaTomlinson(), 1 + shape, shape, marginal_yield)
        return {
            "alpha": alpha,
            "beta": beta,
            "effort_msy": effort_msy,
            "effort_target": share * effort_msy,
            "msy": effort_msy * self.cpue(effort_msy),
            "depletion": cpue / alpha,
            "b_over_bmsy": cpue / self.cpue(effort_msy),
            "replacement_yield": cpue * (np.log(alpha / cpue) if fox else alpha - cpue) / beta,
            "quota_msy": cpue * effort_msy,
            "quota_target": cpue * share * effort_msy,
        }


def equilibrium_data(series: ProductionSeries, settings: Equilibrium) -> pd.DataFrame:
    """CPUE, effort = catch / CPUE, and Gulland's mean of the latest years' effort (eq. 4.15)."""
    if settings.index:
        check_choice("index for the equilibrium estimators", settings.index, series.names)
    name = settings.index or series.index[series.commercial or series.names].count().idxmax()
    effort = series.catch / series.index[name]
    mean = effort.rolling(settings.window).mean()
    for year, window in sorted(settings.window_until.items(), reverse=True):
        mean.loc[:year] = effort.rolling(window).mean().loc[:year]
    columns = {"index": name, "cpue": series.index[name], "effort": effort, "mean_effort": mean}
    return pd.DataFrame(columns).dropna(subset="cpue").reset_index()


def compare_equilibria(
    data: pd.DataFrame, options: ProductionOptions, random: np.random.Generator
) -> pd.DataFrame:
    """Each estimator under each relation; empty where CPUE does not fall as effort rises."""
    rows = []
    for model in ("schaefer", "fox"):
        for method, column in METHODS.items():
            points = data.dropna(subset=column)
            relation = fit_relation(model, method, points)
            found = relation.quantities(data.cpue.iloc[-1], options.marginal_yield)
            row = {"model": model, "method": method, "years": len(points), **found}
            if method != "gfr":
                row["sigma"] = np.sqrt(
                    np.sum(residuals(relation, points, column) ** 2) / (len(points) - 2)
                )
            elif np.isfinite(relation.beta):
                row |= _precision(model, points, options, random)
            rows.append(row)
    return pd.DataFrame(rows).astype(dict.fromkeys(found, float))


def fit_relation(model: str, method: str, points: pd.DataFrame) -> EquilibriumRelation:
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
        slope = (-np.log1p(-fall) if model == "fox" else fall) / effort.max()
        form = EquilibriumRelation(model, 1, slope).cpue(effort)
        alpha = (weight @ np.sqrt(cpue * form) / (weight @ form)) ** 2
        return EquilibriumRelation(model, alpha, slope if model == "fox" else alpha * slope)

    def squares(fall: float) -> float:
        return weight @ (np.sqrt(cpue) - np.sqrt(with_fall(fall).cpue(effort))) ** 2

    fall = minimize_scalar(squares, bounds=(-1, 1), options={"xatol": 1e-10}).x
    return with_fall(fall)


def _precision(
    model: str, points: pd.DataFrame, options: ProductionOptions, random: np.random.Generator
) -> dict[str, float]:
    """CVs from resampled residuals (eqs A7.2.3 to A7.2.5) and from resampled pairs (sec. 7.1)."""
    x, y = points.mean_effort.to_numpy(), _response(model, points.cpue.to_numpy())
    n, slope = len(x), -_functional_regression(model, x, y).beta
    on_line = (x - x.mean() + (y - y.mean()) / slope) / 2
    true_x, true_y = x.mean() + on_line, y.mean() + slope * on_line
    first, second = random.integers(n, size=(2, options.replicates, n))
    widen = np.sqrt(2 * n / (n - 2))
    resampled = {
        "cv": (true_x + widen * (x - true_x)[first], true_y + widen * (y - true_y)[second]),
        "cv_pairs": (x[first], y[first]),
    }
    cvs: dict[str, float] = {}
    for kind, sets in resampled.items():
        relation = _functional_regression(model, *sets)
        falls = np.isfinite(relation.beta) & (relation.beta > 0)
        relation = EquilibriumRelation(model, relation.alpha[falls], relation.beta[falls])
        found = relation.quantities(points.cpue.iloc[-1], options.marginal_yield)
        cvs |= {
            f"{name}_{kind}": describe(0, found[name])["cv"] for name in ("msy", "quota_target")
        }
        cvs[kind.replace("cv", "failed")] = int((~falls).sum())
    return cvs

"""Checks of a fit against its own data: retrospectives, hindcasts and residual runs."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from fleetenv.assessment.fitting.fit import Fit
from fleetenv.assessment.fitting.newton import minimise
from fleetenv.assessment.fitting.problem import Arrays
from fleetenv.assessment.fitting.runs import runs_test
from fleetenv.assessment.fitting.uncertainty import Replicates

_FEWEST_TO_TEST = 8
_FARTHEST_AHEAD = 3
_FEWEST_YEARS_IN_A_PEEL = 3


def last_years_of_peels(years_with_data: ArrayLike, peels: int) -> list[int]:
    """The last year of each retrospective fit, latest first. A short series gives fewer.

    Only years with data that have weight count, so that every peel takes some away.
    """
    latest_first = np.unique(years_with_data)[_FEWEST_YEARS_IN_A_PEEL - 1 :][::-1]
    return [int(year) for year in latest_first[1 : peels + 1]]


def retrospective(fit: Fit, peels: Sequence[Arrays]) -> Replicates:
    """Refit to each peel: the data arrays that differ once the last years are masked.

    Each peel is fitted from every start's end point, as its best optimum may be another.
    """
    _, distinct = np.unique(fit.minima.vectors.round(2), axis=0, return_index=True)
    problem, starts = fit.problem, fit.minima.vectors[distinct]
    data = {name: np.array([peel[name] for peel in peels]) for name in peels[0]}
    repeated = {name: np.repeat(rows, len(starts), axis=0) for name, rows in data.items()}
    minima = minimise(problem, problem.cases(np.tile(starts, (len(peels), 1)), repeated))
    best_start = minima.ranking.reshape(len(peels), len(starts)).argmin(axis=1)
    best = len(starts) * np.arange(len(peels)) + best_start
    return Replicates.of(problem, minima.vectors[best], data, minima.converged[best])


def mohns_rho(peeled: np.ndarray, full: np.ndarray) -> float:
    """The mean of (peel's last estimate − full fit's for that year) / the latter (Mohn 1999)."""
    return float(np.mean(peeled / full - 1)) if len(peeled) else np.nan


def rho_of_paths(paths: pd.DataFrame, quantity: str) -> float:
    """Mohn's ρ from a table of `last_year`, `year` and the quantity, with the full fit in it."""
    is_full = paths.last_year == paths.last_year.max()
    full = paths[is_full].set_index("year")[quantity]
    ends = paths[~is_full].dropna(subset=quantity).groupby("last_year").tail(1)
    ends = ends[full[ends.year].to_numpy() > 0]  # ρ divides by the full fit's value
    return mohns_rho(ends[quantity].to_numpy(), full[ends.year].to_numpy())


def hindcast_table(observed: pd.DataFrame, peels: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """Each peel's forecasts of the next three observations, beside the last value that it saw.

    `observed` has a column for each index, by year; `peels` has such predictions by last year.
    """
    rows = []
    for last_year, predicted in peels.items():
        for name, index in observed.items():
            seen, unseen = index.dropna().loc[:last_year], index.dropna().loc[last_year + 1 :]
            if seen.empty:
                continue
            for ahead, (year, value) in enumerate(unseen.head(_FARTHEST_AHEAD).items(), start=1):
                forecast = predicted.loc[year, name]
                rows.append((name, last_year, year, ahead, value, forecast, seen.iloc[-1]))
    columns = ["index", "last_year", "year", "ahead", "observed", "predicted", "naive"]
    return pd.DataFrame(rows, columns=columns)


def hindcast_skill(hindcast: pd.DataFrame) -> dict[str, float]:
    """One index's MASE in logs, each value forecast by the latest peel that did not see it."""
    latest = hindcast[hindcast.ahead == 1].sort_values("last_year").groupby("year").tail(1)
    observed, predicted, naive = np.log(
        latest[["observed", "predicted", "naive"]].to_numpy(float)
    ).T
    return {"forecasts": len(latest), "mase": mase(observed, predicted, naive)}


def mase(observed: np.ndarray, predicted: np.ndarray, naive: np.ndarray) -> float:
    """Mean absolute error over that of the naive forecast (Hyndman and Koehler 2006)."""
    scale = np.abs(observed - naive).sum()
    return float(np.abs(observed - predicted).sum() / scale) if scale > 0 else np.nan


def index_tests(
    residuals: pd.DataFrame, hindcast: pd.DataFrame, size: pd.Series | None = None
) -> pd.DataFrame:
    """A row for each `index`: the tests of its `residual`, and the skill of its hindcast.

    The residuals' spread is tested against `size`, which by default is ln `fitted`.
    """
    sized = residuals.assign(size=np.log(residuals.fitted) if size is None else size)
    rows = []
    for name, own in sized.groupby("index", sort=False):
        tests = residual_tests(own.residual.to_numpy(), own["size"].to_numpy())
        skill = hindcast_skill(hindcast[hindcast["index"] == name])
        rows.append({"index": name, **tests, **skill})
    return pd.DataFrame(rows)


def residual_tests(residuals: np.ndarray, size: np.ndarray) -> dict[str, float]:
    """P of too few runs, of Shapiro-Wilk, and of the slope of |residual| on `size`."""
    test = runs_test(residuals)
    testable = len(size) >= _FEWEST_TO_TEST and np.ptp(size) > 0 and np.ptp(residuals) > 1e-3
    return {
        "years": len(residuals),
        "runs": test.runs,
        "p_runs": test.p_too_few if testable else np.nan,
        "p_normal": stats.shapiro(residuals).pvalue if testable else np.nan,
        "p_variance": stats.linregress(size, np.abs(residuals)).pvalue if testable else np.nan,
    }

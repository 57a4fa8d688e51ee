"""Residuals, profiles, retrospective and hindcast of the two-period model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.profiles import profile
from fleetenv.assessment.fitting.validation import (
    hindcast_skill,
    hindcast_table,
    residual_tests,
    retrospective,
    rho_of_paths,
)
from fleetenv.assessment.two_period.fit import Stock
from fleetenv.assessment.two_period.scan import scan_recruitment


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """`index_tests` has a row for each index that is fitted; `scan` has R's whole range."""

    residuals: pd.DataFrame
    index_tests: pd.DataFrame
    profiles: pd.DataFrame
    scan: pd.DataFrame
    retrospective: pd.DataFrame
    hindcast: pd.DataFrame
    mohns_rho: float
    failed_peels: int


def diagnose(stock: Stock) -> Diagnostics:
    """Check a fit. A peel that fails is counted, and left out of Mohn's ρ and MASE."""
    fit, observed, residuals = stock.fit, stock.series.index, _residuals(stock)
    peels, failed = _peels(stock)
    paths = pd.DataFrame(
        [
            (last_year, year, depletion)
            for last_year, values in (peels | {observed.last_valid_index(): fit.values}).items()
            for year, depletion in zip(observed.index, values["depletion"], strict=True)
            if year <= last_year + 1
        ],
        columns=["last_year", "year", "depletion"],
    )
    predicted = {year: pd.DataFrame(v["fitted"], *observed.axes) for year, v in peels.items()}
    hindcast = hindcast_table(observed, predicted)
    tests = pd.DataFrame(
        {"index": name}
        | residual_tests(rows.residual.to_numpy(), np.log(rows.fitted.to_numpy()))
        | hindcast_skill(hindcast[hindcast["index"] == name])
        for name, rows in residuals.groupby("index", sort=False)
        if stock.options.indices[name].weight
    )
    rho = rho_of_paths(paths, "depletion")
    return Diagnostics(
        residuals, tests, _profiles(stock), _scan(stock), paths, hindcast, rho, failed
    )


def _residuals(stock: Stock) -> pd.DataFrame:
    """Each observation and its fit. `residual` is in standard deviations."""
    series, values = stock.series, stock.fit.values
    fitted = pd.DataFrame(values["fitted"], *series.index.axes)
    columns = {"observed": series.index, "se_log": series.se_log, "fitted": fitted}
    columns["residual"] = np.log(series.index / fitted) / values["sigma"]
    table = pd.DataFrame({name: frame.unstack() for name, frame in columns.items()})
    return table.dropna(subset="observed").rename_axis(["index", "year"]).reset_index()


def _profiles(stock: Stock) -> pd.DataFrame:
    table = pd.concat([profile(stock.fit, name) for name in stock.fit.problem.space.labels])
    titles = {
        f"rise_index{i}": f"rise_index_{name}"
        for i, (name, index) in enumerate(stock.options.indices.items())
        if index.weight
    }
    kept = table.filter(["parameter", "value", "rise", *titles, "rise_priors"])
    return kept.rename(columns=titles).reset_index(drop=True)


def _scan(stock: Stock) -> pd.DataFrame:
    scan = scan_recruitment(stock.fit.problem, stock.fit.vector)
    rise = scan.objective - stock.fit.objective
    return pd.DataFrame({"R": np.exp(scan.vectors[:, 0]), "rise": rise, "is_mode": scan.is_mode})


def _peels(stock: Stock) -> tuple[dict[int, dict[str, np.ndarray]], int]:
    """Sound fits without the last years' indices, by last year; and how many others failed."""
    years, used = stock.series.years, stock.fit.problem.data["used"]
    last_years = years[used.any(axis=1)][::-1][1 : stock.options.peels + 1]
    if not len(last_years):
        return {}, 0
    kept = years <= last_years[:, None]
    fits = retrospective(stock.fit, [{"assessed": k, "used": used & k[:, None]} for k in kept])
    sound = fits.converged & ~fits.on_bound & ~(fits.every["shortfall"] * kept).any(axis=1)
    peels = {
        int(last_years[row]): {name: rows[row] for name, rows in fits.every.items()}
        for row in np.flatnonzero(sound)
    }
    return peels, int((~sound).sum())

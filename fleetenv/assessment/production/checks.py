"""Residuals, retrospective, hindcast and profiles of a production model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.profiles import profile
from fleetenv.assessment.fitting.validation import (
    hindcast_skill,
    hindcast_table,
    residual_tests,
    retrospective,
    rho_of_paths,
)
from fleetenv.assessment.production.fit import ProductionStock

_RETROSPECTIVE = ["biomass", "b_over_bmsy", "h_over_hmsy"]


@dataclass(frozen=True, eq=False)
class ProductionDiagnostics:
    """`index_tests` has a row for each index; `peels` one for each shortened fit."""

    residuals: pd.DataFrame
    index_tests: pd.DataFrame
    retrospective: pd.DataFrame
    peels: pd.DataFrame
    hindcast: pd.DataFrame
    profiles: pd.DataFrame
    mohns_rho: dict[str, float]


def diagnose(stock: ProductionStock, peels: int) -> ProductionDiagnostics:
    """Check a fit. A peel that fails is listed, and left out of Mohn's ρ and MASE."""
    residuals, (peeled, ends) = residuals_table(stock), _peel(stock, peels)
    sound = ends[ends.usable].last_year
    paths = pd.concat(
        [_path(stock, stock.best, 0, stock.series.years[-1])]
        + [_path(stock, peeled, row, year) for row, year in sound.items()],
        ignore_index=True,
    )
    observed = stock.series.index
    predicted = {
        year: pd.DataFrame(peeled["fitted"][row], observed.index, observed.columns)
        for row, year in sound.items()
    }
    hindcast = hindcast_table(observed, predicted)
    tests = pd.DataFrame(
        {"index": name}
        | residual_tests(rows.residual.to_numpy(), _size(stock, rows))
        | hindcast_skill(hindcast[hindcast["index"] == name])
        for name, rows in residuals.groupby("index", sort=False)
    )
    profiles = profiles_table(stock, ["r", "K", "initial_depletion", "shape"])
    rho = {name: rho_of_paths(paths, name) for name in _RETROSPECTIVE}
    return ProductionDiagnostics(residuals, tests, paths, ends, hindcast, profiles, rho)


def residuals_table(stock: ProductionStock) -> pd.DataFrame:
    """Each observation and its fit. `residual` is in standard deviations."""
    series, best = stock.series, stock.best
    tables = [
        pd.DataFrame(
            {
                "index": name,
                "observed": series.index[name],
                "se_log": series.se_log[name].replace(0, np.nan),
                "fitted": best["fitted"][0, :, i],
                "residual": best["residual"][0, :, i],
            }
        ).dropna(subset="observed")
        for i, name in enumerate(series.names)
    ]
    return pd.concat(tables).reset_index()


def _size(stock: ProductionStock, rows: pd.DataFrame) -> np.ndarray:
    """What the residuals' spread is tested against: the fitted effort, or ln index."""
    if stock.options.likelihood == "lognormal":
        return np.log(rows.fitted.to_numpy())
    catch = stock.series.fleet_catch.loc[rows.year, rows["index"].iloc[0]]
    return catch.to_numpy() / rows.fitted.to_numpy()


def _peel(stock: ProductionStock, peels: int) -> tuple[Quantities, pd.DataFrame]:
    """Fits without the last 1, 2, … years of indices. They keep the catches, to forecast with."""
    data, years = stock.fit.problem.data, stock.series.years
    observed = years[stock.series.index.notna().any(axis=1)]
    last_years = observed[::-1][1 : peels + 1]
    columns = ["r", "K", "msy"]
    if not len(last_years):
        return {}, pd.DataFrame(columns=["last_year", *columns, "usable"]).astype({"usable": bool})
    kept = years[0] + np.arange(len(data["assessed"])) <= last_years[:, None]
    masks = [{"assessed": mask, "used": data["used"] & mask[:, None]} for mask in kept]
    fits = retrospective(stock.fit, masks)
    peeled = stock.quantities(fits.every)
    table = pd.DataFrame({"last_year": last_years, **{name: peeled[name] for name in columns}})
    usable = fits.converged & ~fits.on_bound & ((fits.every["shortfall"] * kept).sum(1) == 0)
    table.loc[~usable, columns] = np.nan
    return peeled, table.assign(usable=usable)


def _path(stock: ProductionStock, sample: Quantities, row: int, last_year: int) -> pd.DataFrame:
    years = np.arange(stock.series.years[0], last_year + 2)
    columns = {name: pd.Series(sample[name][row, : len(years) - 1]) for name in _RETROSPECTIVE}
    columns |= {name: pd.Series(sample[name][row, : len(years)]) for name in _RETROSPECTIVE[:2]}
    return pd.DataFrame({"last_year": last_year, "year": pd.Series(years), **columns})


def profiles_table(stock: ProductionStock, wanted: list[str]) -> pd.DataFrame:
    """The profiles of those of the wanted parameters that are estimated."""
    names = [name for name in wanted if name in stock.fit.problem.space.labels]
    if not names:
        return pd.DataFrame(columns=["parameter", "value", "rise"])
    titles = {f"rise_index{i}": f"rise_index_{name}" for i, name in enumerate(stock.series.names)}
    table = pd.concat([profile(stock.fit, name) for name in names], ignore_index=True)
    return table.drop(columns="rise_collapse").rename(columns=titles)

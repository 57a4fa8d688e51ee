"""Residuals, likelihood by component, retrospective, hindcast and profiles."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.arrays import as_output
from fleetenv.assessment.aspm.estimates import tidy
from fleetenv.assessment.aspm.stock import AspmStock
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.profiles import profile
from fleetenv.assessment.fitting.uncertainty import refit
from fleetenv.assessment.fitting.validation import (
    hindcast_table,
    index_tests,
    last_years_of_peels,
    rho_of_paths,
)
from fleetenv.progress import track

_RETROSPECTIVE = ("ssb", "depletion", "recruits")


@dataclass(frozen=True, eq=False)
class AspmDiagnostics:
    """The fields of `Aspm` that have these names."""

    residuals: pd.DataFrame
    compositions: pd.DataFrame
    catch_fit: pd.DataFrame
    likelihood: pd.DataFrame
    index_tests: pd.DataFrame
    retrospective: pd.DataFrame
    hindcast: pd.DataFrame
    profiles: pd.DataFrame
    mohns_rho: dict[str, dict[str, float]]
    failed_peels: int


def diagnose(stock: AspmStock, peels: int, profiled: list[str]) -> AspmDiagnostics:
    """Check a fit. A peel that fails is counted, and left out of Mohn's ρ and MASE."""
    years, observed = stock.setup.years, stock.setup.indices.index
    last_years = last_years_of_peels(stock.setup.years_with_data, peels)
    paths, predicted = [_path(stock, stock.fit.sample, years[-1])], {}
    for last_year in track(last_years, "Retrospective"):
        peel = _fit_peel(stock, last_year)
        if peel is not None:
            paths.append(_path(stock, peel, last_year))
            fitted = as_output(peel).indices.fitted[0]
            predicted[last_year] = pd.DataFrame(fitted, observed.index, observed.columns)
    retrospective = pd.concat(paths, ignore_index=True)
    mohns_rho = {
        str(species): {name: rho_of_paths(rows, name) for name in _RETROSPECTIVE}
        for species, rows in retrospective.groupby("species", sort=False)
    }
    residuals, hindcast = _index_residuals(stock), hindcast_table(observed, predicted)
    return AspmDiagnostics(
        residuals=residuals,
        compositions=_composition_residuals(stock),
        catch_fit=_catch_fit(stock),
        likelihood=_likelihood(stock),
        index_tests=index_tests(residuals, hindcast),
        retrospective=retrospective,
        hindcast=hindcast,
        profiles=_profiles(stock, profiled),
        mohns_rho=mohns_rho,
        failed_peels=len(last_years) - len(predicted),
    )


def _fit_peel(stock: AspmStock, last_year: int) -> Quantities | None:
    """The fit to the data up to a year, as a sample of one; None if it cannot be used."""
    fit, problem = stock.fit, stock.fit.problem
    assessed = stock.setup.years <= last_year
    data = {"assessed": assessed[None]}
    # A parameter that only the later data touch is held, since nothing could estimate it.
    _, _, hessian = problem.curvature(
        problem.cases(fit.vector, data), np.zeros(1, int), fit.vector[None]
    )
    untouched = np.diag(hessian[0]) == 0
    lower = np.where(untouched, fit.vector, problem.space.lower)
    upper = np.where(untouched, fit.vector, problem.space.upper)
    peel = refit(fit, data, lower=lower, upper=upper)
    too_few_fish = as_output(peel.every).population.shortfall[:, assessed].any()
    if not peel.converged[0] or peel.on_bound[0] or too_few_fish:
        return None
    return peel.every


def _path(stock: AspmStock, sample: Quantities, last_year: int) -> pd.DataFrame:
    setup, status = stock.setup, stock.status(sample)
    axes = {"last_year": [last_year], "species": setup.species, "year": setup.years}
    table = tidy(axes, **{name: getattr(status, name)[0].T for name in _RETROSPECTIVE})
    return table[table.year <= last_year]


def _index_residuals(stock: AspmStock) -> pd.DataFrame:
    """`residual` is ε of equation 15, in standard deviations."""
    indices, model = stock.setup.indices, stock.output.indices
    observed = indices.index.to_numpy()
    table = tidy(
        {"index": indices.index.columns, "year": stock.setup.years},
        observed=observed.T,
        se_log=indices.se_log.replace(0, np.nan).to_numpy().T,
        fitted=model.fitted.T,
        residual=(np.log(observed / model.fitted) / np.sqrt(model.variance)).T,
    )
    return table.dropna(subset="observed").reset_index(drop=True)


def _composition_residuals(stock: AspmStock) -> pd.DataFrame:
    """`residual` is √p (ln p − ln p̂) / σ, from equation 29."""
    setup, model, tables = stock.setup, stock.output.compositions, []
    if model is None or setup.data.compositions is None:
        columns = ["series", "kind", "year", "bin", "observed", "fitted", "residual"]
        return pd.DataFrame(columns=columns)
    sd = stock.fit.values["named"][setup.data.compositions.sd_place]
    for j, composition in enumerate(setup.compositions):
        years, classes = composition.observed.index, composition.observed.columns
        p = composition.observed.to_numpy()
        fitted = model.fitted[years - setup.years[0], j, : len(classes)]
        residual = np.sqrt(p) * np.log(np.where(p > 0, p, np.nan) / fitted) / sd[j]
        axes = {
            "series": [composition.series.name],
            "kind": [composition.kind],
            "year": years,
            "bin": classes,
        }
        tables.append(tidy(axes, observed=p, fitted=fitted, residual=residual))
    return pd.concat(tables, ignore_index=True)


def _catch_fit(stock: AspmStock) -> pd.DataFrame:
    catches = stock.setup.catches
    axes = {"record": [record.title for record in catches.records], "year": catches.years}
    fitted = catches.cover @ stock.population.component_catch.T
    table = tidy(axes, observed=catches.observed.T, fitted=fitted)
    return table.dropna(subset="observed").reset_index(drop=True)


def _likelihood(stock: AspmStock) -> pd.DataFrame:
    """A row for each index and composition, and one for each other part of the objective."""
    setup, output, parts = stock.setup, stock.output, dict(stock.fit.components)
    parts["priors"] = parts.get("priors", 0) + parts.pop("normal_priors")
    by_series = {"indices": list(zip(setup.indices.index, output.indices.nll, strict=True))}
    if output.compositions is not None:
        titles = [composition.title for composition in setup.compositions]
        by_series["compositions"] = list(zip(titles, output.compositions.nll, strict=True))
    rows = []
    for part, total in parts.items():
        for series, nll in by_series.get(part, [("", total)]):
            rows.append((part, series, nll))
    return pd.DataFrame(rows, columns=["component", "series", "nll"])


def _profiles(stock: AspmStock, names: list[str]) -> pd.DataFrame:
    if not names:
        return profile(stock.fit)
    profiles = [profile(stock.fit, name) for name in track(names, "Profiles")]
    table = pd.concat(profiles, ignore_index=True)
    table["rise_priors"] = table.get("rise_priors", 0) + table.pop("rise_normal_priors")
    unchanging = [name for name in table.filter(like="rise_") if not table[name].any()]
    return table.drop(columns=unchanging)

"""Residuals, likelihood by component, retrospective, hindcast and profiles."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.estimates import tidy
from fleetenv.assessment.aspm.stock import AspmStock
from fleetenv.assessment.fitting.profiles import profile
from fleetenv.assessment.fitting.uncertainty import Replicates, refit
from fleetenv.assessment.fitting.validation import (
    hindcast_skill,
    hindcast_table,
    residual_tests,
    rho_of_paths,
)
from fleetenv.progress import track

RETROSPECTIVE = {"ssb": "spawning biomass", "depletion": "depletion", "recruits": "recruits"}


@dataclass(frozen=True, eq=False)
class AspmDiagnostics:
    """`mohns_rho` is by species, then quantity."""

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
    residuals, last_years = _residuals(stock), years[:1:-1][1 : peels + 1]
    paths, predicted = [_path(stock, stock.fit.sample, years[-1])], {}
    for last_year in track(last_years.tolist(), "Retrospective"):
        peel = _peel(stock, last_year)
        short = peel.every["shortfall"][:, years <= last_year].any()
        if peel.converged[0] and not (peel.on_bound[0] or short):
            paths.append(_path(stock, peel.every, last_year))
            predicted[last_year] = pd.DataFrame(
                peel.every["fitted"][0], observed.index, observed.columns
            )
    retrospective, hindcast = (
        pd.concat(paths, ignore_index=True),
        hindcast_table(observed, predicted),
    )
    tests = pd.DataFrame(
        {"index": name}
        | residual_tests(rows.residual.to_numpy(), np.log(rows.fitted.to_numpy()))
        | hindcast_skill(hindcast[hindcast["index"] == name])
        for name, rows in residuals.groupby("index", sort=False)
    )
    rho = {
        str(species): {name: rho_of_paths(rows, name) for name in RETROSPECTIVE}
        for species, rows in retrospective.groupby("species", sort=False)
    }
    fits = residuals, _compositions(stock), _catch_fit(stock), _likelihood(stock)
    failed = len(last_years) - len(predicted)
    return AspmDiagnostics(
        *fits, tests, retrospective, hindcast, _profiles(stock, profiled), rho, failed
    )


def _residuals(stock: AspmStock) -> pd.DataFrame:
    """`residual` is in standard deviations."""
    indices, values = stock.setup.indices, stock.fit.values
    observed, fitted = indices.index.to_numpy(), values["fitted"]
    table = tidy(
        {"index": indices.index.columns, "year": stock.setup.years},
        observed=observed.T,
        se_log=indices.se_log.replace(0, np.nan).to_numpy().T,
        fitted=fitted.T,
        residual=(np.log(observed / fitted) / np.sqrt(values["index_variance"])).T,
    )
    return table.dropna(subset="observed").reset_index(drop=True)


def _compositions(stock: AspmStock) -> pd.DataFrame:
    """`bin` is the age, or the lower edge of the length class."""
    setup, values, tables = stock.setup, stock.fit.values, []
    for j, composition in enumerate(setup.compositions):
        seen = composition.observed
        p, fitted = (
            seen.to_numpy(),
            values["expected"][seen.index - setup.years[0], j, : seen.shape[1]],
        )
        sd = values["named"][setup.data["composition_sd"][j]]
        residual = np.sqrt(p) * np.log(np.where(p > 0, p, np.nan) / fitted) / sd
        axes = {"series": [composition.series.name], "kind": [composition.kind]}
        places = {"year": seen.index, "bin": seen.columns}
        tables.append(tidy(axes | places, observed=p, fitted=fitted, residual=residual))
    columns = ["series", "kind", "year", "bin", "observed", "fitted", "residual"]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


def _catch_fit(stock: AspmStock) -> pd.DataFrame:
    catches = stock.setup.catches
    axes = {"record": [record.title for record in catches.records], "year": catches.years}
    fitted = catches.cover @ stock.fit.values["component_catch"].T
    table = tidy(axes, observed=catches.observed.T, fitted=fitted)
    return table.dropna(subset="observed").reset_index(drop=True)


def _likelihood(stock: AspmStock) -> pd.DataFrame:
    setup, values, parts = stock.setup, stock.fit.values, dict(stock.fit.components)
    parts["priors"] = parts.get("priors", 0) + parts.pop("normal_priors")
    by_series = {
        "indices": zip(setup.indices.index, values["index_nll"], strict=True),
        "compositions": zip(
            [c.title for c in setup.compositions], values.get("composition_nll", ()), strict=True
        ),
    }
    rows = [(part, *row) for part, nll in parts.items() for row in by_series.get(part, [("", nll)])]
    return pd.DataFrame(rows, columns=["component", "series", "nll"])


def _peel(stock: AspmStock, last_year: int) -> Replicates:
    """A parameter that only the later data touch is pinned, since nothing could estimate it."""
    fit, problem = stock.fit, stock.fit.problem
    data = {"assessed": (stock.setup.years <= last_year)[None]}
    _, _, hessian = problem.curvature(
        problem.cases(fit.vector, data), np.zeros(1, int), fit.vector[None]
    )
    untouched = np.diag(hessian[0]) == 0
    lower, upper = (
        np.where(untouched, fit.vector, end) for end in (problem.space.lower, problem.space.upper)
    )
    return refit(fit, data, lower=lower, upper=upper)


def _path(stock: AspmStock, sample: dict[str, np.ndarray], last_year: int) -> pd.DataFrame:
    setup, found = stock.setup, stock.quantities(sample)
    axes = {"last_year": [last_year], "species": setup.species, "year": setup.years}
    table = tidy(axes, **{name: found[name][0].T for name in RETROSPECTIVE})
    return table[table.year <= last_year]


def _profiles(stock: AspmStock, names: list[str]) -> pd.DataFrame:
    if not names:
        return pd.DataFrame(columns=["parameter", "value", "rise"])
    table = pd.concat(
        [profile(stock.fit, name) for name in track(names, "Profiles")], ignore_index=True
    )
    table["rise_priors"] = table.get("rise_priors", 0) + table.pop("rise_normal_priors")
    return table.drop(
        columns=[name for name in table.filter(like="rise_") if not table[name].any()]
    )

"""Residuals, profiles, retrospective and hindcast of the two-period model, and their checks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting import checks
from fleetenv.assessment.fitting.checks import Check
from fleetenv.assessment.fitting.fit import SAME_OBJECTIVE
from fleetenv.assessment.fitting.profiles import CUTOFF, profile
from fleetenv.assessment.fitting.validation import (
    hindcast_table,
    index_tests,
    last_years_of_peels,
    retrospective,
    rho_of_paths,
)
from fleetenv.assessment.two_period.fit import TwoPeriodStock, scan_recruitment
from fleetenv.text import number, percent

HARD_FISHED = "The last catch took over half the stock, so its status may be too hopeful."
_LEAST_MARGIN = 0.02
"""The share by which R must exceed the least R that supports the catches."""

_Peels = dict[int, dict[str, np.ndarray]]
"""The values of each retrospective fit, by the last year of its indices."""


@dataclass(frozen=True, eq=False)
class TwoPeriodDiagnostics:
    """The fields of `TwoPeriod` that have these names."""

    residuals: pd.DataFrame
    index_tests: pd.DataFrame
    profiles: pd.DataFrame
    scan: pd.DataFrame
    retrospective: pd.DataFrame
    hindcast: pd.DataFrame
    mohns_rho: float
    failed_peels: int


def diagnose(stock: TwoPeriodStock) -> TwoPeriodDiagnostics:
    """Examine a fit. A peel that fails is counted, and left out of Mohn's ρ and MASE."""
    observed = stock.series.index
    residuals, profiles = _residuals(stock), _profiles(stock)
    peels, failed_peels = _peels(stock)
    paths = _retrospective_paths(stock, peels)
    predicted = {
        last_year: pd.DataFrame(values["fitted"], observed.index, observed.columns)
        for last_year, values in peels.items()
    }
    hindcast = hindcast_table(observed, predicted)
    return TwoPeriodDiagnostics(
        residuals=residuals,
        index_tests=index_tests(residuals[residuals["index"].isin(stock.weighted)], hindcast),
        profiles=profiles,
        scan=_scan(stock, profiles),
        retrospective=paths,
        hindcast=hindcast,
        mohns_rho=rho_of_paths(paths, "depletion"),
        failed_peels=failed_peels,
    )


def _residuals(stock: TwoPeriodStock) -> pd.DataFrame:
    """Each observation and its fit. `residual` is in standard deviations."""
    observed, values = stock.series.index, stock.fit.values
    fitted = pd.DataFrame(values["fitted"], observed.index, observed.columns)
    residual = np.log(observed / fitted) / values["sigma"]
    table = pd.DataFrame(
        {
            "observed": observed.unstack(),
            "se_log": stock.series.se_log.unstack(),
            "fitted": fitted.unstack(),
            "residual": residual.unstack(),
        }
    )
    return table.dropna(subset="observed").rename_axis(["index", "year"]).reset_index()


def _peels(stock: TwoPeriodStock) -> tuple[_Peels, int]:
    """The sound fits without the last years' indices, and how many others failed."""
    years, used = stock.series.years, stock.fit.problem.data["used"]
    last_years = np.array(last_years_of_peels(stock.years_with_data, stock.options.peels))
    if len(last_years) == 0:
        return {}, 0

    kept_years = years <= last_years[:, None]  # a row for each peel
    masks = [{"assessed": kept, "used": used & kept[:, None]} for kept in kept_years]
    fits = retrospective(stock.fit, masks)
    exhausted = (fits.every["shortfall"] * kept_years).any(axis=1)
    sound = fits.converged & ~fits.on_bound & ~exhausted
    peels = {
        int(last_years[row]): {name: rows[row] for name, rows in fits.every.items()}
        for row in np.flatnonzero(sound)
    }
    return peels, int((~sound).sum())


def _retrospective_paths(stock: TwoPeriodStock, peels: _Peels) -> pd.DataFrame:
    """The depletion of each peel and of the full fit, up to the year after its last index."""
    observed = stock.series.index
    fits = peels | {stock.years_with_data[-1]: stock.fit.values}
    rows = []
    for last_year, values in fits.items():
        for year, depletion in zip(observed.index, values["depletion"], strict=True):
            if year <= last_year + 1:
                rows.append((last_year, year, depletion))
    return pd.DataFrame(rows, columns=["last_year", "year", "depletion"])


def _profiles(stock: TwoPeriodStock) -> pd.DataFrame:
    table = profile(stock.fit, *stock.estimated)
    # The model knows each index only by its place.
    titles = {
        f"rise_index{i}": f"rise_index_{name}"
        for i, (name, index) in enumerate(stock.options.indices.items())
        if index.weight > 0
    }
    others = ["rise_catch", "rise_recruitment", "rise_priors"]
    return table.filter(["parameter", "value", "rise", *titles, *others]).rename(columns=titles)


def _scan(stock: TwoPeriodStock, profiles: pd.DataFrame) -> pd.DataFrame:
    if stock.options.state_space:
        points = profiles[profiles.parameter == "R"]
        is_best = points.rise == points.rise.min()
        return pd.DataFrame({"R": points.value, "rise": points.rise, "is_mode": is_best})
    scan = scan_recruitment(stock.fit.problem, stock.fit.vector)
    rise = scan.objective - stock.fit.objective
    return pd.DataFrame({"R": np.exp(scan.vectors[:, 0]), "rise": rise, "is_mode": scan.is_mode})


def fit_checks(stock: TwoPeriodStock, diagnostics: TwoPeriodDiagnostics) -> list[Check]:
    """What must hold before intervals are worth computing."""
    profiles, estimated = diagnostics.profiles, stock.estimated
    return [
        *checks.convergence(stock.fit, profiles),
        _catches_supported(stock),
        checks.determined(profiles, estimated, stock.options.bounds),
    ]


def _catches_supported(stock: TwoPeriodStock) -> Check:
    """The fitted stock must be able to supply every catch."""
    exhausted = stock.series.years[stock.fit.values["shortfall"] > 0]
    supported = len(exhausted) == 0
    outcome = "outlasts every catch" if supported else f"is exhausted in {exhausted[0]}"
    return Check("Catches supported", supported, f"the fitted stock {outcome}", essential=True)


def further_checks(stock: TwoPeriodStock, diagnostics: TwoPeriodDiagnostics) -> list[Check]:
    """What lowers confidence in advice without forbidding it."""
    if stock.options.state_space:
        of_this_form = [checks.one_optimum(stock.fit), _moderate_last_catch(stock)]
    else:
        of_this_form = [_one_optimum(stock), _clear_of_collapse(stock, diagnostics)]
    return [
        *of_this_form,
        *checks.clean_residuals(diagnostics.index_tests),
        checks.stable_retrospective({"depletion": diagnostics.mohns_rho}, diagnostics.failed_peels),
        checks.skilful_hindcast(diagnostics.index_tests),
    ]


def _moderate_last_catch(stock: TwoPeriodStock) -> Check:
    """Where a catch takes over half the stock, an error in the stock is doubled in what is left."""
    catch = stock.series.whole_years_catch[-1, 1].sum()
    share = float(catch / (catch + stock.fit.values["spawning"][-1]))
    detail = f"it took {percent(share)} of the stock in {stock.options.periods[1]}"
    passed = share <= 0.5
    return Check("Moderate last catch", passed, detail, caution="" if passed else HARD_FISHED)


def _one_optimum(stock: TwoPeriodStock) -> Check:
    """Each start is another mode of the scan, so how many of them agree says nothing."""
    minima = stock.fit.minima
    recruitment = np.exp(minima.vectors[:, 0])
    rises = pd.Series(minima.objective - stock.fit.objective, index=recruitment)
    others = rises[minima.converged & (rises > SAME_OBJECTIVE)]
    if others.empty:
        return Check("One optimum", True, "a scan of R found no other")
    detail = (
        f"the next best, at R = {number(others.idxmin())}, is {others.min():.2f} worse in −ln L"
    )
    return Check("One optimum", bool(others.min() > CUTOFF), detail)


def _clear_of_collapse(stock: TwoPeriodStock, diagnostics: TwoPeriodDiagnostics) -> Check:
    """Just above the least R, tiny changes in R bend the stock's path to fit almost any decline."""
    margin = float(stock.fit.values["R"] / diagnostics.scan.R.iloc[0] - 1)
    detail = f"R is {percent(max(margin, 0))} above the least that the catches and bounds allow"
    return Check("Clear of collapse", margin > _LEAST_MARGIN, detail)

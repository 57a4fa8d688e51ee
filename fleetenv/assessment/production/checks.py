"""Whether a fit may be used for advice: its diagnostics, the acceptance checks, and warnings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting import checks
from fleetenv.assessment.fitting.checks import Check
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.profiles import profile
from fleetenv.assessment.fitting.uncertainty import Replicates
from fleetenv.assessment.fitting.validation import (
    hindcast_skill,
    hindcast_table,
    residual_tests,
    retrospective,
    rho_of_paths,
)
from fleetenv.assessment.production.fit import ProductionStock
from fleetenv.text import listing, number

STATUS_TITLES = {"b_over_bmsy": "B/Bmsy", "h_over_hmsy": "H/Hmsy"}
_NUMERICAL_CHECKS = {"Converged", "Finite variances", "Replicates converge"}
_SMALLEST_FALL = 0.1
"""The fall in ln B above which a trip can be one-way."""
_SMALLEST_RECOVERY = 0.2
"""The share of its fall, in logs, that a stock must have regained for the trip to be two-way."""


@dataclass(frozen=True, eq=False)
class ProductionDiagnostics:
    """The evidence for the checks, as `Production` describes it."""

    residuals: pd.DataFrame
    index_tests: pd.DataFrame
    retrospective: pd.DataFrame
    peels: pd.DataFrame
    hindcast: pd.DataFrame
    profiles: pd.DataFrame
    mohns_rho: dict[str, float]


def diagnose(stock: ProductionStock, peels: int) -> ProductionDiagnostics:
    """Residuals, retrospective, hindcast and profiles.

    A peel that fails is listed, and left out of Mohn's ρ and MASE.
    """
    observed = stock.series.index
    peeled, peels_table = _fit_peels(stock, peels)
    paths = [_status_path(stock, stock.best, 0, stock.series.years[-1])]
    predicted = {}
    for row, last_year in peels_table[peels_table.usable].last_year.items():
        paths.append(_status_path(stock, peeled, row, last_year))
        predicted[last_year] = pd.DataFrame(peeled["fitted"][row], observed.index, observed.columns)
    all_paths = pd.concat(paths, ignore_index=True)
    residuals, hindcast = _residuals_table(stock), hindcast_table(observed, predicted)
    return ProductionDiagnostics(
        residuals=residuals,
        index_tests=_index_tests(stock, residuals, hindcast),
        retrospective=all_paths,
        peels=peels_table,
        hindcast=hindcast,
        profiles=profiles_table(stock, ["r", "K", "initial_depletion", "shape"]),
        mohns_rho={name: rho_of_paths(all_paths, name) for name in ("biomass", *STATUS_TITLES)},
    )


def _residuals_table(stock: ProductionStock) -> pd.DataFrame:
    """Each observation and its fit. `residual` is in standard deviations."""
    series, tables = stock.series, []
    for i, name in enumerate(series.names):
        columns = {
            "index": name,
            "observed": series.index[name],
            "se_log": series.se_log[name].replace(0, np.nan),
            "fitted": stock.best["fitted"][0, :, i],
            "residual": stock.best["residual"][0, :, i],
        }
        tables.append(pd.DataFrame(columns).dropna(subset="observed"))
    return pd.concat(tables).reset_index()


def _index_tests(
    stock: ProductionStock, residuals: pd.DataFrame, hindcast: pd.DataFrame
) -> pd.DataFrame:
    """A row for each index. The residuals' spread is tested against ln Û, or the fitted effort."""
    tests = []
    for name, rows in residuals.groupby("index", sort=False):
        fitted = rows.fitted.to_numpy()
        if stock.options.likelihood == "lognormal":
            size = np.log(fitted)
        else:
            size = stock.series.fleet_catch.loc[rows.year, name].to_numpy() / fitted
        skill = hindcast_skill(hindcast[hindcast["index"] == name])
        tests.append({"index": name, **residual_tests(rows.residual.to_numpy(), size), **skill})
    return pd.DataFrame(tests)


def _fit_peels(stock: ProductionStock, peels: int) -> tuple[Quantities, pd.DataFrame]:
    """Fits without the last 1, 2, … years of indices. They keep the catches, to forecast with."""
    data, years = stock.fit.problem.data, stock.series.years
    observed_years = years[stock.series.index.notna().any(axis=1)]
    # The full fit ends in the last year observed, so the first peel ends in the one before.
    latest_first = np.flip(observed_years[:-1])
    last_years = latest_first[:peels]
    columns = ["r", "K", "msy"]
    if len(last_years) == 0:
        return {}, pd.DataFrame(columns=["last_year", *columns, "usable"]).astype({"usable": bool})
    padded_years = years[0] + np.arange(len(data["assessed"]))
    kept = padded_years <= last_years[:, None]
    masks = [{"assessed": mask, "used": data["used"] & mask[:, None]} for mask in kept]
    fits = retrospective(stock.fit, masks)
    peeled = stock.quantities(fits.every)
    supported = (fits.every["shortfall"] * kept).sum(axis=1) == 0
    usable = fits.converged & ~fits.on_bound & supported
    table = pd.DataFrame({"last_year": last_years, **{name: peeled[name] for name in columns}})
    table.loc[~usable, columns] = np.nan
    return peeled, table.assign(usable=usable)


def _status_path(
    stock: ProductionStock, sample: Quantities, row: int, last_year: int
) -> pd.DataFrame:
    """One fit's biomass up to the start of the year after its data, and its harvest until then."""
    years = np.arange(stock.series.years[0], last_year + 2)
    return pd.DataFrame(
        {
            "last_year": last_year,
            "year": pd.Series(years),
            "biomass": pd.Series(sample["biomass"][row, : len(years)]),
            "b_over_bmsy": pd.Series(sample["b_over_bmsy"][row, : len(years)]),
            "h_over_hmsy": pd.Series(sample["h_over_hmsy"][row, : len(years) - 1]),
        }
    )


def profiles_table(stock: ProductionStock, wanted: list[str]) -> pd.DataFrame:
    """The likelihood profile of each wanted parameter that is estimated."""
    names = [name for name in wanted if name in stock.fit.problem.space.labels]
    if not names:
        return pd.DataFrame(columns=["parameter", "value", "rise"])
    titles = {f"rise_index{i}": f"rise_index_{name}" for i, name in enumerate(stock.series.names)}
    table = pd.concat([profile(stock.fit, name) for name in names], ignore_index=True)
    return table.drop(columns="rise_collapse").rename(columns=titles)


def fit_checks(stock: ProductionStock, profiles: pd.DataFrame) -> list[Check]:
    """What must hold before intervals are worth computing.

    Shepherd's r need not be determined: above some value it no longer changes the curve.
    """
    names = ["K"] if stock.options.model == "shepherd" else ["r", "K"]
    determined = checks.determined(profiles, names, stock.options.bounds)
    return [*checks.convergence(stock.fit, profiles), determined]


def replicate_checks(stock: ProductionStock, replicates: Replicates) -> list[Check]:
    """What must hold of the intervals."""
    sample = stock.quantities(replicates.sample)
    status = {title: sample[name][:, -1] for name, title in STATUS_TITLES.items()}
    return [checks.replicates_converge(replicates), checks.status_within_tenfold(status)]


def further_checks(stock: ProductionStock, diagnostics: ProductionDiagnostics) -> list[Check]:
    """What lowers confidence in advice without forbidding it."""
    share = float(stock.best["b_msy"][0] / stock.best["K"][0])
    rho = {title: diagnostics.mohns_rho[name] for name, title in STATUS_TITLES.items()}
    failed_peels = int((~diagnostics.peels.usable).sum())
    return [
        checks.one_optimum(stock.fit),
        Check("Plausible curve", 0.1 <= share <= 0.9, f"Bmsy is {share:.2f} of K"),
        *checks.clean_residuals(diagnostics.index_tests),
        checks.stable_retrospective(rho, failed_peels),
        checks.skilful_hindcast(diagnostics.index_tests),
    ]


def is_one_way_trip(stock: ProductionStock) -> bool:
    """True where the fitted stock fell over the years of the indices, and hardly recovered."""
    observed = np.flatnonzero(stock.series.index.notna().any(axis=1))
    log_biomass = np.log(stock.best["mean_biomass"][0, observed[0] : observed[-1] + 1])
    fall = (np.maximum.accumulate(log_biomass) - log_biomass).max()
    rise = (log_biomass - np.minimum.accumulate(log_biomass)).max()
    return bool(fall > _SMALLEST_FALL and rise < _SMALLEST_RECOVERY * fall)


def reason_to_withhold(stock: ProductionStock, checks_made: list[Check]) -> str | None:
    """The sentences that open a result with no advice; or None if advice may be given."""
    failed = {c.check: c.detail for c in checks_made if c.essential and not c.passed}
    if not failed:
        return None
    causes = "; ".join(failed.values())
    if failed.keys() <= _NUMERICAL_CHECKS:
        return (
            f"The fit cannot be used, so no status or advice is given ({causes}). Fix a "
            "parameter or give it a prior, or try a simpler model."
        )
    if is_one_way_trip(stock):
        return (
            "The data are a one-way trip: the stock only falls, so they cannot fix r and K, and "
            f"no status or advice is given ({causes}). A prior on r, an absolute estimate of "
            "biomass or years of recovery would help."
        )
    return (
        f"The data cannot fix the model's parameters, so no status or advice is given ({causes}). "
        "Check that the indices respond to the catches; a longer index, a prior or a simpler "
        "model may help."
    )


def advice_warnings(stock: ProductionStock, checks_made: list[Check]) -> list[str]:
    """What a reader of the advice should know."""
    options, series, warnings = stock.options, stock.series, []
    if is_one_way_trip(stock):
        assumed = listing(options.constrained)
        support = f"what was assumed for {assumed}" if assumed else "the form of the curve"
        warnings.append(
            "The data are a one-way trip: the stock has hardly recovered from its fall, so r and "
            f"K rest on {support} as well as on the data."
        )
    warnings += checks.flagged(checks_made)
    initial_depletion = float(stock.best["initial_depletion"][0])
    if initial_depletion > 1.2:
        warnings.append(
            f"The stock starts at {number(initial_depletion)} times K, which is hard to believe. "
            "Bound initial_depletion, or start the catch series earlier."
        )
    if options.natural_mortality and stock.best["r"][0] > 20 * options.natural_mortality:
        warnings.append("Shepherd's r is so large that the curve no longer depends on it.")
    last_observed = series.index.last_valid_index()
    if last_observed < series.years[-1]:
        warnings.append(
            f"The indices end in {last_observed}: later status rests on the catches alone."
        )
    return warnings

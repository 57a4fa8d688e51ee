"""Whether a fit may be used for advice: its diagnostics, the acceptance checks, and warnings."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting import checks
from fleetenv.assessment.fitting.checks import Check
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.profiles import profile
from fleetenv.assessment.fitting.series import unseen_decline
from fleetenv.assessment.fitting.uncertainty import Replicates
from fleetenv.assessment.fitting.validation import (
    hindcast_table,
    index_tests,
    last_years_of_peels,
    retrospective,
    rho_of_paths,
)
from fleetenv.assessment.fitting.workflow import Explanation, Verdict, judge
from fleetenv.assessment.production.fit import ProductionStock, replicate
from fleetenv.text import listing, number

STATUS_TITLES = {"b_over_bmsy": "B/Bmsy", "h_over_hmsy": "H/Hmsy"}
_NUMERICAL_CHECKS = {"Converged", "Finite variances", "Replicates converge", "Chains agree"}
_SMALLEST_CHANGE = 0.1
"""The change in logs that counts as a fall or a rise."""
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
    paths = [_status_path(stock, stock.best, 0, observed.index[-1])]
    predicted = {}
    for row, last_year in peels_table[peels_table.usable].last_year.items():
        paths.append(_status_path(stock, peeled, row, last_year))
        predicted[last_year] = pd.DataFrame(peeled["fitted"][row], observed.index, observed.columns)
    all_paths = pd.concat(paths, ignore_index=True)
    residuals, hindcast = _residuals_table(stock), hindcast_table(observed, predicted)
    size = _fitted_effort(stock, residuals) if stock.options.likelihood == "sqrt" else None
    return ProductionDiagnostics(
        residuals=residuals,
        index_tests=index_tests(residuals, hindcast, size),
        retrospective=all_paths,
        peels=peels_table,
        hindcast=hindcast,
        profiles=_profiles(stock, ["r", "K", "initial_depletion", "shape", "n"]),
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


def _fitted_effort(stock: ProductionStock, residuals: pd.DataFrame) -> pd.Series:
    """What the spread of the square-root likelihood's residuals is tested against."""
    by_index_and_year = stock.series.fleet_catch.unstack()
    rows = pd.MultiIndex.from_frame(residuals[["index", "year"]])
    return by_index_and_year[rows].to_numpy() / residuals.fitted


def _fit_peels(stock: ProductionStock, peels: int) -> tuple[Quantities, pd.DataFrame]:
    """Fits without the last 1, 2, … years of indices. They keep the catches, to forecast with."""
    data, years = stock.fit.problem.data, stock.series.years
    last_years = np.array(last_years_of_peels(stock.series.years_with_data, peels))
    columns = ["r", "K", "msy"]
    if len(last_years) == 0:
        return {}, pd.DataFrame(columns=["last_year", *columns, "usable"]).astype({"usable": bool})
    padded_years = years[0] + np.arange(len(data["assessed"]))
    kept = padded_years <= last_years[:, None]
    masks = [{"assessed": data["assessed"] & k, "used": data["used"] & k[:, None]} for k in kept]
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
    years = np.arange(stock.series.years[0], min(last_year, stock.series.years[-1]) + 2)
    return pd.DataFrame(
        {
            "last_year": last_year,
            "year": pd.Series(years),
            "biomass": pd.Series(sample["biomass"][row, : len(years)]),
            "b_over_bmsy": pd.Series(sample["b_over_bmsy"][row, : len(years)]),
            "h_over_hmsy": pd.Series(sample["h_over_hmsy"][row, : len(years) - 1]),
        }
    )


def _profiles(stock: ProductionStock, wanted: list[str], coarse: bool = False) -> pd.DataFrame:
    """The likelihood profile of each wanted parameter that is estimated."""
    names = [name for name in wanted if name in stock.fit.problem.space.labels]
    titles = {f"rise_index{i}": f"rise_index_{name}" for i, name in enumerate(stock.series.names)}
    table = profile(stock.fit, *names, coarse=coarse)
    return table.drop(columns="rise_collapse", errors="ignore").rename(columns=titles)


def verdict_on(
    stock: ProductionStock,
    diagnostics: ProductionDiagnostics,
    replicates: int,
    random: np.random.Generator,
) -> Verdict[Replicates]:
    """Every check of the main run, with its replicates."""

    def resample() -> tuple[Replicates, list[Check]]:
        drawn = replicate(stock, replicates, random)
        sample = stock.quantities(drawn.sample)
        status = {title: sample[name][:, -1] for name, title in STATUS_TITLES.items()}
        return drawn, [*checks.sound_replicates(drawn), checks.status_within_tenfold(status)]

    fit_checks = _fit_checks(stock, diagnostics.profiles)
    further = _further_checks(stock, diagnostics)
    return judge(fit_checks, resample, further, partial(_explain, stock))


def verdict_on_run(stock: ProductionStock) -> Verdict[None]:
    """The checks of a sensitivity run, which has no replicates."""
    fit_checks = _fit_checks(stock, _profiles(stock, ["r", "K"], coarse=True))
    return judge(fit_checks, None, [], partial(_explain, stock))


def _fit_checks(stock: ProductionStock, profiles: pd.DataFrame) -> list[Check]:
    """What must hold before intervals are worth computing.

    Shepherd's r need not be determined: above some value it no longer changes the curve.
    """
    names = ["K"] if stock.options.model == "shepherd" else ["r", "K"]
    determined = checks.determined(profiles, names, stock.options.bounds)
    return [*checks.convergence(stock.fit, profiles), determined]


def _further_checks(stock: ProductionStock, diagnostics: ProductionDiagnostics) -> list[Check]:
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
    """True where the indices fall, and the fitted stock fell with them and hardly recovered."""
    observed = np.flatnonzero(stock.series.index.notna().any(axis=1))
    log_biomass = np.log(stock.best["mean_biomass"][0, observed[0] : observed[-1] + 1])
    fall = (np.maximum.accumulate(log_biomass) - log_biomass).max()
    rise = (log_biomass - np.minimum.accumulate(log_biomass)).max()
    only_falls = fall > _SMALLEST_CHANGE and rise < _SMALLEST_RECOVERY * fall
    return bool(only_falls and _change_in_indices(stock) < 0)


def _change_in_indices(stock: ProductionStock) -> float:
    """The change in ln index over the years observed, on one slope that all indices share."""
    log_index = np.log(stock.series.index)
    years = log_index.notna().mul(log_index.index, axis=0).where(log_index.notna())
    x, y = years - years.mean(), log_index - log_index.mean()
    spread = np.nansum(x**2)
    return float(np.nansum(x * y) / spread * np.ptp(stock.series.years_with_data)) if spread else 0


def _explain(stock: ProductionStock, failed: list[Check]) -> Explanation:
    if {check.check for check in failed} <= _NUMERICAL_CHECKS:
        return Explanation()
    if is_one_way_trip(stock):
        return Explanation(
            "A prior on r, an absolute estimate of biomass or years of recovery would help.",
            "The data are a one-way trip, in which the stock only falls",
        )
    remedy = (
        "Check that the indices respond to the catches; a longer index, a prior or a simpler "
        "model may help."
    )
    if _change_in_indices(stock) > _SMALLEST_CHANGE and stock.best["initial_depletion"][0] == 1:
        remedy = (
            "The indices rise, which a stock that starts unfished cannot do. Set "
            "initial_depletion if it was already fished down, or creep if fishing power has grown."
        )
    return Explanation(remedy, "The data cannot fix the stock's size")


def advice_warnings(stock: ProductionStock) -> list[str]:
    """What a reader of the advice should know."""
    options, series = stock.options, stock.series
    warnings = unseen_decline(series.index, series.catch, options.constrained)
    if is_one_way_trip(stock):
        assumed = listing((["r"] if options.has_weak_prior("r") else []) + options.constrained)
        support = f"what was assumed for {assumed}" if assumed else "the form of the curve"
        warnings.append(
            "The data are a one-way trip: the stock has hardly recovered from its fall, so r and "
            f"K rest on {support} as well as on the data."
        )
    if options.process_error is None and not options.state_space:
        warnings.append(
            "A model with square-root errors or a lag has no process error, so its intervals are "
            "too narrow for most stocks. To accept that, set process_error = false."
        )
    creeps_in_all = options.creep is not None and not options.creep.indices
    is_unsaid = options.surveys is None and len(series.names) > 1
    if is_unsaid and (creeps_in_all or options.cpue_exponent != 1):
        warnings.append(
            f"{'creep' if creeps_in_all else 'cpue_exponent'} was applied to every index: "
            f"{listing(series.names, most=20)}. Name any that is a survey in surveys, or set "
            "surveys = []."
        )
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

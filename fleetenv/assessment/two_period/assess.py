"""A whole two-period assessment: fit, checks, intervals and the risk of each effort."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.effort_risk import performance
from fleetenv.assessment.effort_risk.sensitivities import with_sensitivities
from fleetenv.assessment.fitting import checks
from fleetenv.assessment.fitting.checks import Check
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.uncertainty import Replicates, describe, percentile_interval
from fleetenv.assessment.fitting.workflow import Explanation, judge
from fleetenv.assessment.two_period import projection
from fleetenv.assessment.two_period.diagnostics import diagnose, fit_checks, further_checks
from fleetenv.assessment.two_period.fit import TwoPeriodStock, fit_stock, replicate
from fleetenv.assessment.two_period.model import equilibria
from fleetenv.assessment.two_period.options import TwoPeriodOptions
from fleetenv.assessment.two_period.result import TwoPeriod
from fleetenv.assessment.two_period.series import line_up, read_period_catch
from fleetenv.errors import InputError
from fleetenv.ingest.series.given import TableLike
from fleetenv.signatures import with_options
from fleetenv.text import listing

_EXPLANATION = Explanation(
    "Check that the indices respond to the catches; a longer index, a prior, or a number in place "
    'of "estimate" may help.'
)


@with_options(TwoPeriodOptions)
def fit_two_period(
    catch: TableLike, indices: Mapping[str, Mapping[str, Any]], **settings: Any
) -> TwoPeriod:
    """Fit the two-period model of a short-lived stock, and give the risk of each level of effort.

    A year starts at spawning, and recruits arrive in its second period (Roel 1998, chapters 6 and
    7). With J the spawning biomass, t the first period's share of the year, and C₁ and C₂ the
    two periods' catches::

        next J = (J e^−gt − C₁) e^−g(1−t) + R min(1, J/τK) − C₂,    K = R / (1 − e^−g)

    Recruitment also varies at random, unless `process_error` is false. R is fitted to the indices,
    and each replicate is then projected under a range of constant efforts. A fit that fails an
    essential check gives no advice.

    Parameters
    ----------
    catch
        The whole catch since the fishery began, in any one unit: `year`, `period`, `catch` and,
        if there are several, `fleet`. The last year may have only its first period.
    indices
        A dictionary for each index, by name. Its `source` is a table of `year` and `index`, with
        at least four values. A CPUE has the `period` that it covers, and its `fleet`. A survey has
        `recruited`, the share of the year's recruits that it sees. Either may have a `weight`
        (1 by default) and a `first_year`.

    Returns
    -------
    TwoPeriod
        `depletion` and `spawning_biomass` at the start of `year`; `risk_at_current`, `max_yield`
        and `effort_at_max_yield`; and the tables `risk`, `biomass`, `estimates` and `checklist`.
        Where there is no advice, `withheld` says why.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> catch = pd.read_csv("fleetenv-demo/data/simulated_squid_catch.csv")
    >>> cpue = pd.read_csv("fleetenv-demo/data/simulated_squid_summer.csv")
    >>> squid = fleetenv.fit_two_period(
    ...     catch,
    ...     {"jig CPUE": {"source": cpue, "fleet": "jig", "period": "summer"}},
    ...     periods=["winter", "summer"],
    ...     first_period_months=4,
    ...     fleet="jig",
    ...     loss_rate=1.2,
    ...     disturbance=True,
    ...     replicates=100,
    ... )
    >>> print(f"{squid.depletion:.0%} of pristine in {squid.year}")
    34% of pristine in 2002
    """
    sources, index_settings = _split_sources(indices)
    options = TwoPeriodOptions.checked(settings | {"indices": index_settings})
    unit = read_period_catch(catch).label(options.unit)
    options = options.model_copy(update={"unit": unit})
    return with_sensitivities(partial(_assess, catch, sources), options, ["R"])


def _split_sources(
    indices: Mapping[str, Mapping[str, Any]],
) -> tuple[dict[str, TableLike], dict[str, dict[str, Any]]]:
    """Each index's table, and its other settings."""
    well_formed = isinstance(indices, Mapping) and all(
        isinstance(entry, Mapping) and "source" in entry for entry in indices.values()
    )
    if not well_formed:
        raise InputError('Give indices as {"name": {"source": table, "period": …}, …}.')
    sources, settings = {}, {}
    for name, entry in indices.items():
        sources[name] = entry["source"]
        settings[name] = {key: value for key, value in entry.items() if key != "source"}
    return sources, settings


def _assess(
    catch: TableLike, indices: Mapping[str, TableLike], options: TwoPeriodOptions
) -> TwoPeriod:
    """One run: the base, or a sensitivity."""
    series = line_up(catch, indices, options)
    stock = fit_stock(series, options)
    projection.check_projectable(stock)
    diagnostics = diagnose(stock)

    random = np.random.default_rng(options.seed)

    def resample() -> tuple[Replicates, list[Check]]:
        drawn = replicate(stock, random)
        status = checks.status_within_tenfold({"depletion": drawn.sample["depletion"][:, -1]})
        return drawn, [*checks.sound_replicates(drawn), status]

    verdict = judge(
        fit_checks(stock, diagnostics),
        resample,
        further_checks(stock, diagnostics),
        lambda _: _EXPLANATION,
        options.require_determined,
    )
    result = TwoPeriod(
        year=int(series.years[-1]),
        fleet=series.managed_fleet,
        withheld=verdict.withheld,
        proviso=verdict.proviso,
        objective=stock.fit.objective,
        failed_replicates=verdict.draws.failed if verdict.draws else None,
        estimates=_estimates_table(stock, sample=None),
        catches=_catches_table(stock),
        checklist=checks.checklist(verdict.checks),
        residuals=diagnostics.residuals,
        index_tests=diagnostics.index_tests,
        profiles=diagnostics.profiles,
        scan=diagnostics.scan,
        retrospective=diagnostics.retrospective,
        hindcast=diagnostics.hindcast,
        mohns_rho=diagnostics.mohns_rho,
        failed_peels=diagnostics.failed_peels,
        options=options,
        warnings=tuple(verdict.warnings),
    )
    if replicates := verdict.usable_draws:
        result = _with_advice(result, stock, replicates.sample, random)
    return replace(result, warnings=(*result.warnings, *series.warnings))


def _with_advice(
    result: TwoPeriod, stock: TwoPeriodStock, sample: Quantities, random: np.random.Generator
) -> TwoPeriod:
    """The result with status, intervals, and the risk of each effort."""
    options, values = stock.options, stock.fit.values
    current = 1.0
    if options.effort_unit:
        best_effort = projection.current_fishing(stock, stock.fit.sample).effort[0]
        current = float(best_effort[:, stock.series.managed].sum())
    multiples = performance.effort_grid(options, current)
    projections = projection.project_efforts(stock, sample, multiples, random)
    risk = performance.risk_table(projections, current, options)
    measures, grid_warnings = performance.measures(projections, risk, options)
    recruitment = float(values["R"])
    return replace(
        result,
        **measures,
        R=recruitment,
        K=float(values["K"]),
        spawning_biomass=float(values["spawning"][-1]),
        depletion=float(values["depletion"][-1]),
        estimates=_estimates_table(stock, sample),
        biomass=_biomass_table(stock, sample),
        risk=risk,
        projections=performance.paths_table(projections, stock.series.years[-1]),
        equilibrium=equilibria(recruitment, float(values["loss_rate"]), float(values["threshold"])),
        warnings=(*result.warnings, *grid_warnings, *_advice_warnings(stock)),
    )


def _advice_warnings(stock: TwoPeriodStock) -> list[str]:
    series = stock.series
    warnings = []
    if not stock.options.state_space:
        also = "" if stock.options.recruitment_sd else " The projections understate risk too."
        warnings.append(
            "The fit gives recruitment no random part. Where it varies from year to year, as it "
            f"does in most short-lived stocks, the intervals of status are much too narrow.{also}"
        )

    last_index_year = stock.years_with_data[-1]
    if last_index_year < series.last_whole_year:
        warnings.append(
            f"The indices end in {last_index_year}: later status rests on the catches alone."
        )
    with_index = series.fleet_of.values()
    without_index = [fleet for i, fleet in enumerate(series.fleets) if i not in with_index]
    if without_index:
        warnings.append(
            f"No index names {listing(without_index)} as its fleet, so that fleet's recent harvest "
            "rate is projected, with no random part."
        )
    return warnings


def _estimates_table(stock: TwoPeriodStock, sample: Quantities | None) -> pd.DataFrame:
    """The parameters and the latest status. Without replicates, only the parameters."""

    def reported(fits: Quantities) -> Quantities:
        free = [p.name for p in stock.fit.problem.space.free if p.shape == ()]
        quantities = {name: fits[name] for name in free}
        if sample is not None:
            quantities["K"] = fits["K"]
            quantities["spawning_biomass"] = fits["spawning"][:, -1]
            quantities["depletion"] = fits["depletion"][:, -1]
        for i, name in enumerate(stock.series.names):
            quantities[f"q: {name}"] = fits["q"][:, i]
            quantities[f"sigma: {name}"] = fits["sigma"][:, i]
        return quantities

    replicates = {} if sample is None else reported(sample)
    return pd.DataFrame(
        {"quantity": name, **describe(best[0], replicates.get(name, np.empty(0)))}
        for name, best in reported(stock.fit.sample).items()
    )


def _biomass_table(stock: TwoPeriodStock, sample: Quantities) -> pd.DataFrame:
    """Each year's spawning biomass at its start, and its recruits, with 95% limits."""
    table = pd.DataFrame({"year": stock.series.years})
    names = {"spawning_biomass": "spawning", "depletion": "depletion", "recruits": "recruits"}
    for column, name in names.items():
        interval = percentile_interval(sample[name])
        table[column] = stock.fit.values[name]
        table[f"{column}_lower"] = interval.lower
        table[f"{column}_upper"] = interval.upper
    return table


def _catches_table(stock: TwoPeriodStock) -> pd.DataFrame:
    """The catches of the whole years, as they were used."""
    series = stock.series
    axes = series.years[:-1], stock.options.periods, series.fleets
    rows = pd.MultiIndex.from_product(axes, names=["year", "period", "fleet"])
    return pd.DataFrame({"catch": series.whole_years_catch.ravel()}, rows).reset_index()

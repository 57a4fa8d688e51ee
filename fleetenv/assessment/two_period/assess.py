"""A whole two-period assessment: fit, checks, intervals and the risk of each effort."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.effort_risk import performance
from fleetenv.assessment.effort_risk.sensitivities import with_sensitivities
from fleetenv.assessment.effort_risk.withholding import proviso, reason_to_withhold
from fleetenv.assessment.fitting import checks
from fleetenv.assessment.fitting.checks import Check
from fleetenv.assessment.fitting.fit import SAME_OBJECTIVE
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.profiles import CUTOFF
from fleetenv.assessment.fitting.series import Yearly
from fleetenv.assessment.two_period import projection, tables
from fleetenv.assessment.two_period.diagnostics import Diagnostics, diagnose
from fleetenv.assessment.two_period.equilibrium import equilibria
from fleetenv.assessment.two_period.fit import Stock, fit_stock, replicate
from fleetenv.assessment.two_period.options import TwoPeriodOptions
from fleetenv.assessment.two_period.result import TwoPeriod
from fleetenv.assessment.two_period.series import line_up
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import TableLike
from fleetenv.signatures import with_options
from fleetenv.text import listing, number, percent

_KNIFE_EDGE = 0.02
_REMEDY = (
    "Check that the indices respond to the catches; a longer index, a prior, or a number in place "
    'of "estimate" may help.'
)
_STEADY_RECRUITMENT = (
    "The fit gives recruitment no random part. Where it varies from year to year, as it does in "
    "most short-lived stocks, the intervals of status are much too narrow."
)
_STEADY_FUTURE = " The projections understate risk too, until recruitment_sd is set."


@with_options(TwoPeriodOptions)
def fit_two_period(
    catch: TableLike, indices: Mapping[str, Mapping[str, Any]], **settings: Any
) -> TwoPeriod:
    """Fit the two-period model of a short-lived stock, and give the risk of each level of effort.

    `catch` has `year`, `period`, `catch` and, if there are several, `fleet`. Each of `indices` is
    a dictionary of its settings, with its table of `year` and `index` as `source`. The settings
    are those of `[two_period]`.
    """
    entries = indices.values() if isinstance(indices, Mapping) else [None]
    if not all(isinstance(entry, Mapping) and "source" in entry for entry in entries):
        raise InputError('Give indices as {"name": {"source": table, "period": …}, …}.')
    described = {name: dict(entry) for name, entry in indices.items()}
    sources = {name: entry.pop("source") for name, entry in described.items()}
    options = TwoPeriodOptions.checked(settings | {"indices": described})
    return with_sensitivities(partial(_assess, catch, sources), options, ["R"])


def _assess(
    catch: TableLike, indices: Mapping[str, Yearly], options: TwoPeriodOptions
) -> TwoPeriod:
    series, random = line_up(catch, indices, options), np.random.default_rng(options.seed)
    stock = fit_stock(series, options)
    projection.check_projectable(stock)
    diagnostics = diagnose(stock)
    determined = checks.determined(
        diagnostics.profiles, stock.fit.problem.space.labels, options.bounds
    )._replace(essential=options.require_determined)
    made = [*checks.convergence(stock.fit, diagnostics.profiles), _supported(stock), determined]
    replicates = None if reason_to_withhold(made, _REMEDY) else replicate(stock, random)
    if replicates:
        status = checks.status_within_tenfold({"depletion": replicates.sample["depletion"][:, -1]})
        made += [
            checks.replicates_converge(replicates),
            status._replace(essential=options.require_determined),
        ]
    made += _further_checks(stock, diagnostics)
    withheld = reason_to_withhold(made, _REMEDY)
    sample = replicates.sample if replicates and not withheld else None
    advice, said = _advice(stock, sample, random) if sample else ({}, [])
    doubt = None if withheld else proviso(determined)
    opening = [withheld] if withheld else [*filter(None, [doubt]), *checks.flagged(made)]
    return TwoPeriod(
        year=int(series.years[-1]),
        fleet=series.fleets[series.managed],
        withheld=withheld,
        proviso=doubt,
        objective=stock.fit.objective,
        failed_replicates=replicates.failed if replicates else None,
        estimates=tables.estimates_table(stock, sample),
        catches=tables.catches_table(stock),
        checklist=checks.checklist(made),
        options=options,
        warnings=(*opening, *said, *series.warnings),
        **vars(diagnostics),
        **advice,
    )


def _advice(
    stock: Stock, sample: Quantities, random: np.random.Generator
) -> tuple[dict[str, Any], list[str]]:
    options, series, values = stock.options, stock.series, stock.fit.values
    effort = projection.current_fishing(stock, stock.fit.sample).effort[0, :, series.managed]
    current = float(effort.sum()) if options.effort_unit else 1.0
    multiples = performance.effort_grid(options, current)
    futures = projection.project_efforts(stock, sample, multiples, random)
    risk = performance.risk_table(futures, current, options)
    measures, said = performance.measures(futures, risk, options)
    said.append(_STEADY_RECRUITMENT + _STEADY_FUTURE * (not options.recruitment_sd))
    if (last := series.index.last_valid_index()) < series.years[-2]:
        said.append(f"The indices end in {last}: later status rests on the catches alone.")
    if own := [f for i, f in enumerate(series.fleets) if i not in series.fleet_of.values()]:
        said.append(
            f"No index names {listing(own)} as its fleet, so that fleet's recent harvest rate is "
            "projected, with no random part."
        )
    return measures | {
        "R": float(values["R"]),
        "K": float(values["K"]),
        "spawning_biomass": float(values["spawning"][-1]),
        "depletion": float(values["depletion"][-1]),
        "biomass": tables.biomass_table(stock, sample),
        "risk": risk,
        "projections": performance.paths_table(futures, series.years[-1]),
        "equilibrium": equilibria(*(float(values[n]) for n in ("R", "loss_rate", "threshold"))),
    }, said


def _supported(stock: Stock) -> Check:
    exhausted = stock.series.years[stock.fit.values["shortfall"] > 0]
    when = f"is exhausted in {exhausted[0]}" if len(exhausted) else "outlasts every catch"
    return Check("Catches supported", not len(exhausted), f"the fitted stock {when}", True)


def _further_checks(stock: Stock, diagnostics: Diagnostics) -> list[Check]:
    """What lowers confidence in advice without forbidding it."""
    return [
        _one_optimum(stock),
        _clear_of_collapse(stock, diagnostics),
        *checks.clean_residuals(diagnostics.index_tests),
        checks.stable_retrospective({"depletion": diagnostics.mohns_rho}, diagnostics.failed_peels),
        checks.skilful_hindcast(diagnostics.index_tests),
    ]


def _clear_of_collapse(stock: Stock, diagnostics: Diagnostics) -> Check:
    """Just above the least R, tiny changes in R bend the stock's path to fit almost any decline."""
    margin = float(stock.fit.values["R"] / diagnostics.scan.R.iloc[0] - 1)
    detail = f"R is {percent(max(margin, 0))} above the least that the catches and bounds allow"
    return Check("Clear of collapse", margin > _KNIFE_EDGE, detail)


def _one_optimum(stock: Stock) -> Check:
    """Each start is another mode of the scan, so how many of them agree says nothing."""
    minima = stock.fit.minima
    rises = pd.Series(minima.objective - stock.fit.objective, np.exp(minima.vectors[:, 0]))
    others = rises[minima.converged & (rises > SAME_OBJECTIVE)]
    if others.empty:
        return Check("One optimum", True, "a scan of R found no other")
    detail = (
        f"the next best, at R = {number(others.idxmin())}, is {others.min():.2f} worse in −ln L"
    )
    return Check("One optimum", bool(others.min() > CUTOFF), detail)

"""Runs under other assumptions: the user's own, and three that every assessment is given."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fleetenv.assessment.fitting.checks import Check, rival_optima
from fleetenv.assessment.production import checks
from fleetenv.assessment.production.fit import HEADLINES, ProductionStock, fit_stock
from fleetenv.assessment.production.options import ProductionModelOptions, ProductionOptions
from fleetenv.assessment.production.series import line_up
from fleetenv.errors import InputError
from fleetenv.ingest.series.catch import TotalCatch
from fleetenv.ingest.series.indices import Indices
from fleetenv.progress import track
from fleetenv.text import listing, percent

CREEP_PERCENT, CPUE_EXPONENT, FIRST_DEPLETION = 2, 0.5, 0.5
SECOND_OPTIMUM = "a second optimum that fits about as well"
_LARGEST_FALL_IN_QUOTA = 0.1
_STRONG_EVIDENCE = math.log(20)
"""A likelihood ratio of 20 (Kass and Raftery 1995). The runs are not nested, so no χ² applies."""


@dataclass(frozen=True)
class _Doubt:
    """A common way in which the base run's assumptions fail, and the run that tries it."""

    cause: str
    run: str
    changes: dict[str, Any]
    scope: str = ""


@dataclass(frozen=True, eq=False)
class ProductionSensitivities:
    """The tables that `Production` describes, and a check for each standard run."""

    table: pd.DataFrame | None
    paths: pd.DataFrame | None
    checks: list[Check]
    status_changed_by: tuple[str, ...]
    warnings: list[str]


def run_sensitivities(
    catch: TotalCatch, indices: Indices, options: ProductionOptions, base: ProductionStock | None
) -> ProductionSensitivities:
    """Each run's best fit, or why it has none. `base` is the main run, if it gave advice."""
    runs, faults, warnings = ({"base": base} if base else {}), {}, []
    fitted: dict[str, ProductionStock] = {}
    unconverged = set()

    def attempt(name: str, variant: ProductionModelOptions, near: ProductionStock | None) -> None:
        try:
            stock = fit_stock(line_up(catch, indices, variant), variant, near)
        except InputError as error:
            faults[name] = str(error)
            return
        verdict = checks.verdict_on_run(stock)
        if near and not verdict.converged:
            attempt(name, variant, None)
            return
        fitted[name] = stock
        if verdict.withheld:
            faults[name] = verdict.withheld
        else:
            runs[name] = stock
        if not verdict.converged:
            unconverged.add(name)

    said = checks.advice_warnings(base) if base else []
    for name in track(options.sensitivities, "Sensitivity runs"):
        attempt(name, options.variant(name), None)
        own = [faults[name]] if name in faults else checks.advice_warnings(runs[name])
        warnings += [f"Sensitivity '{name}': {warning}" for warning in own if warning not in said]

    robustness, changed = [], []
    if base and (rival := _rival_with_other_status(base)):
        runs[SECOND_OPTIMUM] = rival
        changed.append(SECOND_OPTIMUM)
    if base and options.standard_sensitivities:
        for doubt in _doubts(base):
            variant = options.changed(doubt.run, doubt.changes)
            twins = [name for name in options.sensitivities if options.variant(name) == variant]
            name = twins[0] if twins else doubt.run
            if not twins and name in options.sensitivities:
                name += " (standard)"
            if not twins:
                attempt(name, variant, base)
            stock = fitted.get(name)
            robustness.append(_robust_to(doubt, base, stock, name in runs, name not in unconverged))
            if name in runs and _changes_status(runs[name], base):
                changed.append(name)
    if flagged := [f"'{c.check}' ({c.detail})" for c in robustness if c.passed is False]:
        warnings.append(
            "The advice rests on assumptions that the data do not confirm, and that its intervals "
            f"leave out. The checklist flags {listing(flagged)}."
        )

    if not faults and len(runs) <= bool(base):
        return ProductionSensitivities(None, None, [], (), [])
    return ProductionSensitivities(*_tables(runs, faults), robustness, tuple(changed), warnings)


def _doubts(base: ProductionStock) -> list[_Doubt]:
    """Those about which the user has assumed nothing. Surveys do not creep, nor stay high."""
    options, doubts = base.options, []
    if commercial := base.series.commercial:
        scope = f" in {listing(commercial)}"
        if options.creep is None:
            run = f"creep of {CREEP_PERCENT}% a year"
            doubts.append(_Doubt("creep", run, {"creep": {"percent": CREEP_PERCENT}}, scope))
        if options.cpue_exponent == 1:
            changes = {"cpue_exponent": CPUE_EXPONENT}
            doubts.append(_Doubt("hyperstability", "hyperstable CPUE", changes, scope))
    if options.initial_depletion is None and "initial_depletion" not in options.constrained:
        run = f"a first biomass of {FIRST_DEPLETION:.0%} of K"
        doubts.append(_Doubt("initial depletion", run, {"initial_depletion": FIRST_DEPLETION}))
    return doubts


def _status(stock: ProductionStock) -> tuple[bool, bool]:
    """Whether the stock is under Bmsy, and whether it is fished above Hmsy."""
    return stock.headlines["b_over_bmsy"] < 1, stock.headlines["h_over_hmsy"] > 1


def _rival_with_other_status(base: ProductionStock) -> ProductionStock | None:
    rivals = (replace(base, fit=fit) for fit in rival_optima(base.fit))
    return next((rival for rival in rivals if _status(rival) != _status(base)), None)


def _ruled_out(run: ProductionStock, base: ProductionStock) -> bool:
    """Without process error the likelihood is too sure of itself to rule anything out."""
    return base.options.state_space and run.fit.objective - base.fit.objective > _STRONG_EVIDENCE


def _changes_status(run: ProductionStock, base: ProductionStock) -> bool:
    return _status(run) != _status(base) and not _ruled_out(run, base)


def _robust_to(
    doubt: _Doubt, base: ProductionStock, run: ProductionStock | None, usable: bool, converged: bool
) -> Check:
    """The run must leave the status and most of the quota, unless the data rule it out."""
    title, opening = f"Robust to {doubt.cause}", f"with {doubt.run}{doubt.scope}"
    if run is None:
        return Check(title, None, f"{opening}, the model could not be fitted")
    if not converged:
        # Its objective is not its best, so it cannot rule the run out.
        return Check(title, False, f"{opening}, the fit did not converge")
    rise = run.fit.objective - base.fit.objective
    fit = (
        "worse"
        if rise > _STRONG_EVIDENCE
        else "better"
        if rise < -_STRONG_EVIDENCE
        else "about as well"
    )
    opening += f", which fits {fit}"
    if not usable:
        return Check(title, _ruled_out(run, base), f"{opening}, the data give no status")
    share = float(run.best["quota_target"][0] / base.best["quota_target"][0])
    detail = (
        f"{opening}, B/Bmsy is {run.headlines['b_over_bmsy']:.2f}, H/Hmsy is "
        f"{run.headlines['h_over_hmsy']:.2f} and the quota is {percent(share)} of the base run's"
    )
    keeps_advice = _status(run) == _status(base) and share > 1 - _LARGEST_FALL_IN_QUOTA
    return Check(title, keeps_advice or _ruled_out(run, base), detail)


def _tables(
    runs: dict[str, ProductionStock], faults: dict[str, str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each run's estimates or its fault; and each run's B/Bmsy by year."""
    rows, paths = [], []
    for name, stock in runs.items():
        rows.append({"run": name, **stock.headlines, "quota_target": stock.best["quota_target"][0]})
        for year, status in enumerate(stock.best["b_over_bmsy"][0], start=stock.series.years[0]):
            paths.append((name, year, status))
    rows += [{"run": name, "fault": fault} for name, fault in faults.items()]
    table = pd.DataFrame(rows, columns=["run", *HEADLINES, "quota_target", "fault"])
    paths_table = pd.DataFrame(paths, columns=["run", "year", "b_over_bmsy"])
    return table.astype({"fault": "str"}), paths_table

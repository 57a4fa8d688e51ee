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
class _Attempt:
    """A run's fit, if it has one; and its `fault`, if it gives no status."""

    stock: ProductionStock | None
    fault: str = ""
    converged: bool = True

    @property
    def usable(self) -> ProductionStock | None:
        return None if self.fault else self.stock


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
    runs, warnings = ({"base": _Attempt(base)} if base else {}), []
    said = checks.advice_warnings(base) if base else []
    for name in track(options.sensitivities, "Sensitivity runs"):
        run = runs[name] = _attempt(catch, indices, options.variant(name))
        own = checks.advice_warnings(run.usable) if run.usable else [run.fault]
        warnings += [f"Sensitivity '{name}': {warning}" for warning in own if warning not in said]

    robustness, changed = [], []
    if base and (rival := _rival_with_other_status(base)):
        runs[SECOND_OPTIMUM] = _Attempt(rival)
        changed.append(SECOND_OPTIMUM)
    if base and options.standard_sensitivities:
        for doubt in _doubts(base):
            variant = options.changed(doubt.run, doubt.changes)
            twins = [name for name in options.sensitivities if options.variant(name) == variant]
            name = twins[0] if twins else doubt.run
            if not twins:
                name += " (standard)" if name in options.sensitivities else ""
                runs[name] = _attempt(catch, indices, variant, base)
            robustness.append(_robust_to(doubt, base, runs[name]))
            if (stock := runs[name].usable) and _changes_status(stock, base):
                changed.append(name)
    if flagged := [f"'{c.check}' ({c.detail})" for c in robustness if c.passed is False]:
        warnings.append(
            "The advice rests on assumptions that the data do not confirm, and that its intervals "
            f"leave out. The checklist flags {listing(flagged)}."
        )

    if len(runs) <= bool(base):
        return ProductionSensitivities(None, None, [], (), [])
    return ProductionSensitivities(*_tables(runs), robustness, tuple(changed), warnings)


def _attempt(
    catch: TotalCatch,
    indices: Indices,
    options: ProductionModelOptions,
    near: ProductionStock | None = None,
) -> _Attempt:
    """A run that does not converge from `near` is made again from the grid of starts."""
    try:
        stock = fit_stock(line_up(catch, indices, options), options, near)
    except InputError as error:
        return _Attempt(None, str(error))
    verdict = checks.verdict_on_run(stock)
    if near and not verdict.converged:
        return _attempt(catch, indices, options)
    return _Attempt(stock, verdict.withheld or "", verdict.converged)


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


def _robust_to(doubt: _Doubt, base: ProductionStock, attempt: _Attempt) -> Check:
    """The run must leave the status and most of the quota, unless the data rule it out."""
    title, opening = f"Robust to {doubt.cause}", f"with {doubt.run}{doubt.scope}"
    if (run := attempt.stock) is None:
        return Check(title, None, f"{opening}, the model could not be fitted")
    if not attempt.converged:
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
    if attempt.fault:
        return Check(title, _ruled_out(run, base), f"{opening}, the data give no status")
    share = float(run.best["quota_target"][0] / base.best["quota_target"][0])
    detail = (
        f"{opening}, B/Bmsy is {run.headlines['b_over_bmsy']:.2f}, H/Hmsy is "
        f"{run.headlines['h_over_hmsy']:.2f} and the quota is {percent(share)} of the base run's"
    )
    keeps_advice = _status(run) == _status(base) and share > 1 - _LARGEST_FALL_IN_QUOTA
    return Check(title, keeps_advice or _ruled_out(run, base), detail)


def _tables(runs: dict[str, _Attempt]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each run's estimates or its fault; and each run's B/Bmsy by year."""
    rows, paths = [], []
    for name, run in runs.items():
        if not (stock := run.usable):
            continue
        rows.append({"run": name, **stock.headlines, "quota_target": stock.best["quota_target"][0]})
        for year, status in enumerate(stock.best["b_over_bmsy"][0], start=stock.series.years[0]):
            paths.append((name, year, status))
    rows += [{"run": name, "fault": run.fault} for name, run in runs.items() if run.fault]
    table = pd.DataFrame(rows, columns=["run", *HEADLINES, "quota_target", "fault"])
    paths_table = pd.DataFrame(paths, columns=["run", "year", "b_over_bmsy"])
    return table.astype({"fault": "str"}), paths_table

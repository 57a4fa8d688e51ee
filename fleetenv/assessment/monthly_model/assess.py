"""A whole monthly assessment: fit, checks, intervals, and the risk of each effort and season."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.effort_risk import performance
from fleetenv.assessment.effort_risk.sensitivities import with_sensitivities
from fleetenv.assessment.effort_risk.withholding import proviso, reason_to_withhold
from fleetenv.assessment.fitting import checks
from fleetenv.assessment.fitting.checks import Check
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.uncertainty import Replicates, describe, percentile_interval
from fleetenv.assessment.fitting.validation import residual_tests
from fleetenv.assessment.monthly_model import projection
from fleetenv.assessment.monthly_model.model import Year, estimate, simulate
from fleetenv.assessment.monthly_model.options import AS_FISHED, MonthlyOptions
from fleetenv.assessment.monthly_model.series import Months, line_up
from fleetenv.assessment.two_period.result import MonthlyModel
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import TableLike
from fleetenv.signatures import with_options
from fleetenv.text import count, number

_REMEDY = (
    "CPUE must fall after large catches for the model to tell the stock's size. Check loss_rate "
    "and immigration_months, and exclude months with very little effort."
)


@with_options(MonthlyOptions)
def fit_monthly_model(
    catch: TableLike, cpue: TableLike | None = None, **settings: Any
) -> MonthlyModel:
    """Fit the monthly model of a short-lived stock, and give the risk of each effort and season.

    `catch` has `year`, `month` and `catch`; and `cpue` or `effort`, unless the table `cpue` has
    them. The settings are those of `[monthly_model]`.
    """
    options = MonthlyOptions.checked(settings)
    return with_sensitivities(partial(_assess, catch, cpue), options, ["q", "immigration"])


def _assess(catch: TableLike, cpue: TableLike | None, options: MonthlyOptions) -> MonthlyModel:
    months, year = line_up(catch, cpue, options), Year.of(options)
    observed = months.table.cpue.to_numpy()[None], months.table.catch.to_numpy()[None]
    fits = {
        name: estimate(months, year, name, *observed) for name in ("least-squares", "published")
    }
    best, pattern = fits[options.estimator], projection.patterns(months, options)
    table = _months_table(months, year, best)
    made, replicates, doubt = _fit_checks(table, best), None, None
    if not reason_to_withhold(made, _REMEDY):
        replicates = _replicate(months, options, best)
        made += [_enough(replicates), determined := _determined(replicates.sample, options)]
        made += _residual_checks(table)
        doubt = proviso(determined)
    withheld = reason_to_withhold(made, _REMEDY)
    sample = replicates.sample if replicates and not withheld else None
    advice, said = _advice(months, options, pattern, best, sample) if sample else ({}, [])
    opening = [withheld] if withheld else [*filter(None, [doubt]), *checks.flagged(made)]
    return MonthlyModel(
        year=int(months.table.year[months.table.month == options.spawning_months[-1]].max()),
        withheld=withheld,
        proviso=None if withheld else doubt,
        pairs=int(months.pairs.sum()),
        failed_replicates=replicates.failed if replicates else None,
        months=table.drop(columns="biomass") if withheld else table,
        estimates=_estimates_table(months, options, best, sample),
        estimators=pd.concat(pd.DataFrame({"estimator": k, **v}) for k, v in fits.items()),
        checklist=checks.checklist(made),
        options=options,
        warnings=(*opening, *said, *months.warnings),
        **advice,
    )


def _replicate(months: Months, options: MonthlyOptions, best: Quantities) -> Replicates:
    """A replicate with a negative estimate counts as failed."""
    year, random = Year.of(options), np.random.default_rng(options.seed)
    simulated = simulate(months, year, best, options.replicates, random)
    every = estimate(months, year, options.estimator, *simulated)
    positive = (every["q"] > 0) & (every["immigration"] > 0)
    return Replicates(every, positive, np.zeros_like(positive))


def _advice(
    months: Months,
    options: MonthlyOptions,
    pattern: pd.DataFrame,
    best: Quantities,
    sample: Quantities,
) -> tuple[dict[str, Any], list[str]]:
    """Every season has the same effort in the busiest month, so a closure displaces none."""
    if not (effort := options.current_effort or months.table.effort.iloc[-12:].sum()):
        raise InputError("The last twelve months have no effort. Set current_effort.")
    current = effort if options.effort_unit else 1.0
    multiples, shares = (
        performance.effort_grid(options, current),
        pattern / pattern[AS_FISHED].sum(),
    )
    futures = {
        name: projection.project_efforts(months, options, sample, effort * s.to_numpy(), multiples)
        for name, s in shares.items()
    }
    risks = {
        name: performance.risk_table(futures[name], current * share.sum(), options)
        for name, share in shares.items()
    }
    measures, said = performance.measures(futures[AS_FISHED], risks[AS_FISHED], options)
    depletion = projection.past_depletion(months, options, best).iloc[0]
    _, lower, upper = percentile_interval(projection.past_depletion(months, options, sample).values)
    spawning = depletion * projection.pristine(options, best)[0]
    biomass = {"spawning_biomass": spawning, "depletion": depletion}
    biomass |= {"depletion_lower": lower, "depletion_upper": upper}
    spawning_rows = months.table[months.table.month.isin(options.spawning_months)]
    if not spawning_rows.usable.tail(2 * len(options.spawning_months)).all():
        said.append("Recent spawning months lack a usable CPUE, so status rests on interpolation.")
    seasons = pd.concat(risks, names=["season"]).reset_index("season")
    return measures | {
        **{name: float(value[0]) for name, value in best.items()},
        "spawning_biomass": float(spawning.iloc[-1]),
        "depletion": float(depletion.iloc[-1]),
        "biomass": pd.DataFrame(biomass).reset_index(),
        "risk": risks[AS_FISHED],
        "projections": performance.paths_table(futures[AS_FISHED], depletion.index[-1]),
        "pattern": pattern.unstack().rename_axis(["season", "month"]).reset_index(name="relative"),
        "seasons": seasons.reset_index(drop=True) if options.seasons else None,
    }, said


def _months_table(months: Months, year: Year, best: Quantities) -> pd.DataFrame:
    """Each month, with its CPUE as predicted from the month before. `residual` is in σ."""
    table = months.table
    before = {name: table[name].to_numpy()[:-1] for name in ("cpue", "catch")}
    expected = year.expected(months.calendar[:-1], best | before)
    fitted = np.r_[np.nan, np.where(months.pairs, expected, np.nan)]
    return table[["year", "month", "catch", "effort", "cpue", "usable"]].assign(
        fitted=fitted,
        residual=(table.cpue - fitted) / best["sigma"][0],
        biomass=table.cpue.where(table.usable) / best["q"][0],
    )


def _estimates_table(
    months: Months, options: MonthlyOptions, best: Quantities, sample: Quantities | None
) -> pd.DataFrame:
    def quantities(of: Quantities) -> Quantities:
        if not sample:
            return of
        pristine = projection.pristine(options, of)
        depletion = projection.past_depletion(months, options, of).to_numpy()[:, -1]
        return of | {
            "K": pristine,
            "spawning_biomass": pristine * depletion,
            "depletion": depletion,
        }

    replicates = quantities(sample) if sample else {}
    return pd.DataFrame(
        {"quantity": name, **describe(value[0], replicates.get(name, np.empty(0)))}
        for name, value in quantities(best).items()
    ).assign(cv=np.nan)  # what is divided by an estimate of q has no finite variance


def _fit_checks(table: pd.DataFrame, best: Quantities) -> list[Check]:
    q, immigration = float(best["q"][0]), float(best["immigration"][0])
    detail = f"q is {number(q)} and immigration {number(immigration)}"
    if not (q > 0 and immigration > 0):
        why = f"{detail}, but both must be above 0" if np.isfinite(q) else "the catch never varies"
        return [Check("Positive estimates", False, why, True)]
    over = int((table.catch > table.biomass).sum())
    supported = f"the catch exceeds the biomass in {count(over, 'month')}"
    return [
        Check("Positive estimates", True, detail, True),
        Check("Catches supported", not over, supported, True),
    ]


def _enough(replicates: Replicates) -> Check:
    total = count(len(replicates.converged), "replicate")
    detail = f"{replicates.failed:,} of {total} had a negative estimate, and were left out"
    return checks.replicates_converge(replicates)._replace(check="Replicates usable", detail=detail)


def _determined(sample: Quantities, options: MonthlyOptions) -> Check:
    _, lower, upper = map(float, percentile_interval(sample["immigration"]))
    detail = f"by 95% bootstrap, immigration lies between {number(lower)} and {number(upper)}"
    passed = upper <= checks.WIDEST_INTERVAL * lower
    return Check("Immigration determined", passed, detail, options.require_determined)


def _residual_checks(table: pd.DataFrame) -> list[Check]:
    rows = table.dropna(subset="residual")
    tests = residual_tests(rows.residual.to_numpy(), rows.fitted.to_numpy())
    return checks.clean_residuals(pd.DataFrame([{"index": "CPUE", **tests}]))

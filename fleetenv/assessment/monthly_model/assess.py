"""A whole monthly assessment: fit, checks, intervals, and the risk of each effort and season."""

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
from fleetenv.assessment.fitting.validation import residual_tests
from fleetenv.assessment.fitting.workflow import Explanation, judge
from fleetenv.assessment.monthly_model import model
from fleetenv.assessment.monthly_model.model import AnnualCycle
from fleetenv.assessment.monthly_model.options import AS_FISHED, MonthlyOptions
from fleetenv.assessment.monthly_model.projection import effort_patterns, project_efforts
from fleetenv.assessment.monthly_model.result import MonthlyModel
from fleetenv.assessment.monthly_model.series import MonthlySeries, line_up
from fleetenv.errors import InputError
from fleetenv.ingest.series.given import TableLike
from fleetenv.signatures import with_options
from fleetenv.text import count, number

_EXPLANATION = Explanation(
    "CPUE must fall after large catches for the model to tell the stock's size. Check loss_rate "
    "and immigration_months, and exclude months with very little effort."
)


@with_options(MonthlyOptions)
def fit_monthly_model(
    catch: TableLike, cpue: TableLike | None = None, **settings: Any
) -> MonthlyModel:
    """Fit the monthly model of a short-lived stock, and give the risk of each effort and season.

    CPUE U is taken to measure the biomass exactly, so all error is in the stock (Roel 1998,
    chapter 5). With C the month's catch and I the immigration in its months::

        next U = U e^−g/12 + qI − qC + η,    η ~ N(0, σ²)

    The loss rate g is assumed, and q and I are fitted by regression. Each bootstrap replicate is
    then projected under a range of constant efforts. A fit that fails an essential check gives no
    advice.

    Parameters
    ----------
    catch
        One fleet's whole catch in every month: `year`, `month` and `catch`; and `cpue` or
        `effort`, unless the table `cpue` is given. CPUE is in the catch's unit for each unit of
        effort, or is turned into that by `cpue_factor`.
    cpue
        `year`, `month`, and either `cpue` or `catch` and `effort`. The model needs 24 pairs of
        successive months with a CPUE.

    Returns
    -------
    MonthlyModel
        `depletion` and `spawning_biomass` in the spawning season of `year`; `q` and `immigration`;
        `risk_at_current` and `max_yield`; and the tables `risk`, `seasons`, `estimates` and
        `checklist`. Where there is no advice, `withheld` says why.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> months = pd.read_csv("fleetenv-demo/data/simulated_cuttlefish.csv")
    >>> cuttlefish = fleetenv.fit_monthly_model(
    ...     months,
    ...     loss_rate=1.5,
    ...     immigration_months=[11, 12, 1, 2, 3, 4],
    ...     spawning_months=[3, 4, 5],
    ...     largest_multiple=8,
    ... )
    >>> print(f"{cuttlefish.depletion:.0%} of pristine in {cuttlefish.year}")
    55% of pristine in 2001
    """
    options = MonthlyOptions.checked(settings)
    return with_sensitivities(partial(_assess, catch, cpue), options, ["q", "immigration"])


def _assess(catch: TableLike, cpue: TableLike | None, options: MonthlyOptions) -> MonthlyModel:
    """One run: the base, or a sensitivity."""
    series = line_up(catch, cpue, options)
    cycle = AnnualCycle.of(options)
    fits = _fit_by_each_estimator(series, cycle)
    best = fits[options.estimator]
    patterns = effort_patterns(series, options)
    months = _months_table(series, cycle, best)

    def resample() -> tuple[Replicates, list[Check]]:
        drawn = model.bootstrap_estimates(series, options, best)
        determined = _immigration_determined(drawn.sample)
        return drawn, [_replicates_usable(drawn), determined, *_residual_checks(months)]

    verdict = judge(
        _fit_checks(months, best), resample, [], lambda _: _EXPLANATION, options.require_determined
    )
    withheld = verdict.withheld
    result = MonthlyModel(
        year=int(months.year[months.month == options.spawning_months[-1]].max()),
        withheld=withheld,
        proviso=verdict.proviso,
        pairs=int(series.pairs.sum()),
        failed_replicates=verdict.draws.failed if verdict.draws else None,
        months=months.drop(columns="biomass") if withheld else months,
        estimates=_estimates_table(best, sample={}),
        estimators=pd.concat(pd.DataFrame({"estimator": name, **fits[name]}) for name in fits),
        checklist=checks.checklist(verdict.checks),
        options=options,
        warnings=tuple(verdict.warnings),
    )
    if replicates := verdict.usable_draws:
        result = _with_risk(result, series, replicates.sample, patterns)
        result = _with_status(result, series, replicates.sample, best)
    return replace(result, warnings=(*result.warnings, *series.warnings))


def _fit_by_each_estimator(series: MonthlySeries, cycle: AnnualCycle) -> dict[str, Quantities]:
    # One row, where the bootstrap has one for each replicate.
    cpue, catch = series.table.cpue.to_numpy()[None], series.table.catch.to_numpy()[None]
    return {
        estimator: model.estimate(series, cycle, estimator, cpue, catch)
        for estimator in ("least-squares", "published")
    }


def _with_risk(
    result: MonthlyModel, series: MonthlySeries, sample: Quantities, patterns: pd.DataFrame
) -> MonthlyModel:
    """The result with the risk of each effort, in each season.

    Every season has the same effort in the busiest month, so a closure displaces none.
    """
    options = result.options
    effort = options.current_effort or series.table.effort.iloc[-12:].sum()
    if effort == 0:
        raise InputError("The last twelve months have no effort. Set current_effort.")
    current = effort if options.effort_unit else 1.0
    multiples = performance.effort_grid(options, current)

    projections, risks = {}, {}
    for season, pattern in patterns.items():
        shares = pattern / patterns[AS_FISHED].sum()  # of a year's effort as fished
        monthly_effort = effort * shares.to_numpy()
        projections[season] = project_efforts(series, options, sample, monthly_effort, multiples)
        risks[season] = performance.risk_table(projections[season], current * shares.sum(), options)
    measures, warnings = performance.measures(projections[AS_FISHED], risks[AS_FISHED], options)

    seasons = pd.concat(risks, names=["season"]).reset_index("season").reset_index(drop=True)
    return replace(
        result,
        **measures,
        risk=risks[AS_FISHED],
        projections=performance.paths_table(projections[AS_FISHED], result.year),
        pattern=patterns.unstack().rename_axis(["season", "month"]).reset_index(name="relative"),
        seasons=seasons if options.seasons else None,
        warnings=(*result.warnings, *warnings),
    )


def _with_status(
    result: MonthlyModel, series: MonthlySeries, sample: Quantities, best: Quantities
) -> MonthlyModel:
    """The result with the estimates and each season's spawning biomass, and their intervals."""
    options = result.options
    depletion = model.past_depletion(series, options, best).iloc[0]
    interval = percentile_interval(model.past_depletion(series, options, sample).to_numpy())
    biomass = pd.DataFrame(
        {
            "spawning_biomass": depletion * model.pristine(options, best)[0],
            "depletion": depletion,
            "depletion_lower": interval.lower,
            "depletion_upper": interval.upper,
        }
    )

    warnings = list(result.warnings)
    spawning_rows = series.table[series.table.month.isin(options.spawning_months)]
    last_two_seasons = spawning_rows.tail(2 * len(options.spawning_months))
    if not last_two_seasons.usable.all():
        warnings.append(
            "Recent spawning months lack a usable CPUE, so status rests on interpolation."
        )
    return replace(
        result,
        q=float(best["q"][0]),
        immigration=float(best["immigration"][0]),
        sigma=float(best["sigma"][0]),
        spawning_biomass=float(biomass.spawning_biomass.iloc[-1]),
        depletion=float(biomass.depletion.iloc[-1]),
        biomass=biomass.reset_index(),
        estimates=_estimates_table(
            best | _latest_status(series, options, best),
            sample | _latest_status(series, options, sample),
        ),
        warnings=tuple(warnings),
    )


def _latest_status(
    series: MonthlySeries, options: MonthlyOptions, estimates: Quantities
) -> Quantities:
    pristine = model.pristine(options, estimates)
    depletion = model.past_depletion(series, options, estimates).to_numpy()[:, -1]
    return {"K": pristine, "spawning_biomass": pristine * depletion, "depletion": depletion}


def _estimates_table(best: Quantities, sample: Quantities) -> pd.DataFrame:
    table = pd.DataFrame(
        {"quantity": name, **describe(value[0], sample.get(name, np.empty(0)))}
        for name, value in best.items()
    )
    return table.assign(cv=np.nan)  # what is divided by an estimate of q has no finite variance


def _months_table(series: MonthlySeries, cycle: AnnualCycle, best: Quantities) -> pd.DataFrame:
    """Each month, with its CPUE as predicted from the month before. `residual` is in σ."""
    table = series.table
    cpue, catch = table.cpue.to_numpy(), table.catch.to_numpy()
    following = cycle.next_cpue(series.calendar, cpue, catch, best["q"], best["immigration"])
    fitted = np.full(len(table), np.nan)
    fitted[1:] = np.where(series.pairs, following[:-1], np.nan)
    return table[["year", "month", "catch", "effort", "cpue", "usable"]].assign(
        fitted=fitted,
        residual=(table.cpue - fitted) / best["sigma"][0],
        biomass=table.cpue.where(table.usable) / best["q"][0],
    )


def _fit_checks(months: pd.DataFrame, best: Quantities) -> list[Check]:
    q, immigration = float(best["q"][0]), float(best["immigration"][0])
    detail = f"q is {number(q)} and immigration {number(immigration)}"
    if not (q > 0 and immigration > 0):
        why = f"{detail}, but both must be above 0" if np.isfinite(q) else "the catch never varies"
        return [Check("Positive estimates", False, why, essential=True)]
    unsupported = int((months.catch > months.biomass).sum())
    shortfall = f"the catch exceeds the biomass in {count(unsupported, 'month')}"
    return [
        Check("Positive estimates", True, detail, essential=True),
        Check("Catches supported", unsupported == 0, shortfall, essential=True),
    ]


def _replicates_usable(replicates: Replicates) -> Check:
    total = count(len(replicates.converged), "replicate")
    detail = f"{replicates.failed:,} of {total} had a negative estimate, and were left out"
    return checks.replicates_converge(replicates)._replace(check="Replicates usable", detail=detail)


def _immigration_determined(sample: Quantities) -> Check:
    interval = percentile_interval(sample["immigration"])
    lower, upper = float(interval.lower), float(interval.upper)
    detail = f"by 95% bootstrap, immigration lies between {number(lower)} and {number(upper)}"
    passed = upper <= checks.WIDEST_INTERVAL * lower
    return Check(
        "Immigration determined", passed, detail, essential=True, width=checks.UNDETERMINED
    )


def _residual_checks(months: pd.DataFrame) -> list[Check]:
    rows = months.dropna(subset="residual")
    tests = residual_tests(rows.residual.to_numpy(), rows.fitted.to_numpy())
    return checks.clean_residuals(pd.DataFrame([{"index": "CPUE", **tests}]))

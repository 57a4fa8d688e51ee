"""From a recruitment series and its predictors to a forecast with its skill."""

from typing import Any

import pandas as pd
from scipy import stats

from fleetenv.analyses.recruitment.candidates import (
    RecruitmentSample,
    build_sample,
    gather_candidates,
)
from fleetenv.analyses.recruitment.final_model import extrapolation_warnings, fit_final_model
from fleetenv.analyses.recruitment.hindcast import run_hindcast
from fleetenv.analyses.recruitment.in_sample import (
    candidate_correlations,
    fit_plain_logit,
    is_separated,
    screen_candidates,
)
from fleetenv.analyses.recruitment.inputs import recruitment_history
from fleetenv.analyses.recruitment.issued import checked_record, score_record
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.analyses.recruitment.result import Recruitment
from fleetenv.analyses.recruitment.scores import confusion_table, score_table
from fleetenv.analyses.sst.indices.seasons import SstSource, seasonal_indices
from fleetenv.errors import InputError
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.input_table import InputTable
from fleetenv.signatures import with_options
from fleetenv.text import listing

TREND_SIGNIFICANCE = 0.05


@with_options(RecruitmentOptions)
def forecast_recruitment(
    series: TableLike | InputTable,
    predictors: TableLike | InputTable | None = None,
    sst: SstSource | None = None,
    issued: pd.DataFrame | None = None,
    **settings: Any,
) -> Recruitment:
    """The chances that coming year classes are weak, average or strong, and how far to trust them.

    The method extends Voges (2003, chapter 6). By default the lowest quarter of years is weak and
    the highest quarter strong. Each predictor at each lag is a candidate. A few are selected, and
    a logit with a ridge penalty gives the chances: P(class c) ∝ exp(a_c + x′b_c).

    Skill is measured by a hindcast, which forecasts each past year from the years before it. It
    must beat climatology (the classes' past shares) by more than it does on random series.

    Parameters
    ----------
    series
        `year` (in which the recruits are counted), `recruits` (in any unit, not logarithms) and,
        if there are several, `survey`. It needs 10 years, and by default 15 to show any skill.
    predictors
        `year`, and a column for each predictor, in any unit. To forecast year y at lag L, it must
        reach year y − L.
    sst
        What the settings `preset` and `indices` are computed from: a store, the result of
        `read_sst`, or monthly `sst(time, lat, lon)` in °C with NaN on land.
    issued
        The `forecast` rows of earlier results, oldest first, to be scored against the series. An
        `issued` column may label them.

    Returns
    -------
    Recruitment
        `forecast` has the chances for each coming year, and `verdict` says how far to trust them.
        Where `skilful` is false, plan on its `climatology_` columns, not on its `p_` columns.
        `hindcast` and `rpss` are the evidence, and `selected` names the predictors used.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> series = pd.read_csv("fleetenv-demo/data/simulated_recruits.csv")
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> result = fleetenv.forecast_recruitment(series, sst=store, preset="benguela", age=2)
    >>> result.skilful, result.selected
    (True, ('WI2_2',))
    >>> result.forecast[["year", "year_class", "p_weak", "p_average", "p_strong"]].round(2)
       year  year_class  p_weak  p_average  p_strong
    0  2002        2000    0.96       0.04      0.00
    1  2003        2001    0.31       0.65      0.04
    """
    options = RecruitmentOptions.checked(settings)
    history, series_warnings = recruitment_history(series, options)
    if sst is None and options.all_indices:
        raise InputError("SST indices are asked for, but there is no SST. Pass sst.")
    sst_indices = None if sst is None else seasonal_indices(sst, options)
    candidates = gather_candidates(predictors, sst_indices, options)
    sample = build_sample(history, candidates, options)

    # The hindcast gets every candidate: to know which prove usable would be to know the future.
    hindcast = run_hindcast(sample.history, candidates.paired_with(sample.history.years), options)
    final = fit_final_model(sample, options)
    drivers = final.drivers_table()

    plain = fit_plain_logit(sample, options.max_predictors, options.detrend)
    separating = list(plain.steps.candidate) if plain.separated else []
    if is_separated(sample.fitted_z[:, final.chosen], sample.classes):
        separating = final.selected

    record: pd.DataFrame | None = None
    record_warnings: list[str] = []
    if issued is not None:
        record, record_warnings = score_record(checked_record(issued), history)

    age = options.age
    return Recruitment(
        forecast=_with_year_class(final.forecast_table(hindcast.skilful, options.detrend), age),
        verdict=hindcast.verdict(),
        skilful=hindcast.skilful,
        rpss=hindcast.rpss,
        rpss_persistence=hindcast.rpss_persistence,
        skill_p=hindcast.p_value,
        separation=bool(separating),
        age=age,
        model=options.model,
        detrended=options.detrend,
        selected=tuple(final.selected),
        penalty=final.penalty,
        drivers=drivers,
        response=final.response_table(),
        hindcast=_with_year_class(hindcast.table(candidates.names), age),
        scores=score_table(hindcast.forecasts, hindcast.observed),
        confusion=confusion_table(hindcast.forecasts["model"], hindcast.observed),
        series=_with_year_class(sample.classified.series_table(), age),
        classes=sample.classified.classes_table(),
        paired=sample.paired_table(),
        candidates=screen_candidates(sample, final.chosen),
        correlations=candidate_correlations(sample),
        logit=plain.statistics,
        logit_steps=plain.steps,
        logit_coefficients=plain.coefficients,
        logit_confusion=plain.confusion,
        indices=None if sst_indices is None else sst_indices.indices,
        definitions=None if sst_indices is None else sst_indices.definitions,
        issued=record,
        warnings=(
            *final.awaited_warnings(),
            *extrapolation_warnings(drivers),
            *_trend_warnings(sample, options.detrend),
            *_age_warnings(sample, age),
            *_separation_warnings(separating, options.model),
            *candidates.warnings,
            *sample.warnings,
            *series_warnings,
            *record_warnings,
        ),
    )


def _with_year_class(table: pd.DataFrame, age: int | None) -> pd.DataFrame:
    """The table with a last column, year − age, which is empty if the age is not known."""
    years_back = pd.NA if age is None else age
    return table.assign(year_class=table.year.astype("Int64") - years_back)


def _trend_warnings(sample: RecruitmentSample, detrend: bool) -> list[str]:
    """A trend in recruitment can look like skill."""
    trend = stats.kendalltau(sample.years[sample.fitted], sample.anomalies)
    if trend.pvalue < TREND_SIGNIFICANCE and not detrend:
        return [
            f"Recruitment {'rises' if trend.statistic > 0 else 'falls'} over the years (Kendall's "
            f"τ = {trend.statistic:.2f}), so any predictor with a trend will seem to explain it. "
            "Compare with detrend = true."
        ]
    return []


def _age_warnings(sample: RecruitmentSample, age: int | None) -> list[str]:
    """Lags that point at the wrong year are the usual mistake with this method."""
    if age is None:
        return [
            "age is not set, so years are those of the series and no year class is named. Set it "
            "to the recruits' age, to check that the lags reach the year of spawning."
        ]
    lags = set(sample.candidates.lag)
    if age not in lags:
        return [
            f"No predictor is from the year of spawning: the recruits' age is {age}, but "
            f"the lags are {listing(sorted(lags))}. Check that this is meant."
        ]
    return []


def _separation_warnings(names: list[str], model: str) -> list[str]:
    """What separation by these candidates means for the plain logit, and for the forecast."""
    if not names:
        return []
    instead = "falls back on a penalised fit" if model == "logit" else "is penalised"
    return [
        f"Separation: in the years fitted, {listing(names)} can split off a class without error, "
        f"so the plain logit has no finite coefficients. The forecast {instead}, and stays finite."
    ]

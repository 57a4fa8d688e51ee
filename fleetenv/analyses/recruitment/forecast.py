"""From a recruitment series and its predictors to a forecast with its skill."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment import cautions, tables
from fleetenv.analyses.recruitment.candidates import Candidates, gather_candidates
from fleetenv.analyses.recruitment.final_model import fit_final_model
from fleetenv.analyses.recruitment.hindcast import run_hindcast
from fleetenv.analyses.recruitment.in_sample import fit_plain_logit, is_separated
from fleetenv.analyses.recruitment.inputs import recruitment_history
from fleetenv.analyses.recruitment.issued import checked_record, score_record
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.analyses.recruitment.result import Recruitment
from fleetenv.analyses.recruitment.sample import build_sample, from_first_predictor
from fleetenv.analyses.recruitment.scores import confusion_table, score_table
from fleetenv.analyses.recruitment.screening import correlations, screen
from fleetenv.analyses.recruitment.series import RecruitmentHistory
from fleetenv.analyses.sst.indices.seasons import SstSource, seasonal_indices
from fleetenv.analyses.sst.result import SstIndices
from fleetenv.errors import InputError
from fleetenv.signatures import with_options
from fleetenv.text import year_spans


@with_options(RecruitmentOptions)
def forecast_recruitment(
    series: pd.DataFrame,
    predictors: pd.DataFrame | None = None,
    sst: SstSource | None = None,
    issued: pd.DataFrame | None = None,
    **settings: Any,
) -> Recruitment:
    """The chances that coming year classes are weak, average or strong, and how far to trust them.

    `series` has `year`, `recruits` and, if there are several, `survey`. `predictors` has `year`
    and a column for each. `sst` is a store or monthly SST, for the settings `preset` and `indices`.
    `issued` has earlier results' `forecast` rows, oldest first, to be scored. The other settings
    are those of `[recruitment]`.
    """
    options = RecruitmentOptions.checked(settings)
    history, warnings = recruitment_history(series, options)
    indices = _sst_indices(sst, options)
    candidates, doubts = gather_candidates(
        predictors, indices.indices if indices else None, options
    )
    doubts = [*(indices.warnings if indices else ()), *doubts]
    if candidates.table.empty:
        raise _no_predictor(doubts)
    result = _forecast(history, candidates, options, doubts)
    record, unscored = (
        (None, []) if issued is None else score_record(checked_record(issued), history)
    )
    return replace(
        result,
        indices=indices.indices if indices else None,
        definitions=indices.definitions if indices else None,
        issued=record,
        warnings=(*result.warnings, *warnings, *unscored),
    )


def _sst_indices(sst: SstSource | None, options: RecruitmentOptions) -> SstIndices | None:
    if sst is None and options.all_indices:
        raise InputError("SST indices are asked for, but there is no SST. Pass sst.")
    return None if sst is None else seasonal_indices(sst, options)


def _no_predictor(reasons: list[str]) -> InputError:
    remedy = "Set predictors, indices or preset to something that varies and the data can give."
    return InputError(" ".join(["There is no predictor to forecast from.", *reasons, remedy]))


def _forecast(
    whole: RecruitmentHistory,
    candidates: Candidates,
    options: RecruitmentOptions,
    doubts: list[str],
) -> Recruitment:
    history = from_first_predictor(whole, candidates)
    sample, faults = build_sample(history, candidates, options)
    if sample.candidates.empty:
        raise _no_predictor(doubts + faults)
    if len(early := np.setdiff1d(whole.years, history.years)):
        faults.append(f"Recruitment in {year_spans(early)} is left out: no predictor reaches it.")
    # Every candidate goes to the hindcast: which of them prove usable is itself hindsight.
    hindcast = run_hindcast(history, candidates.paired_with(history.years), options)
    outlook = fit_final_model(sample, options)
    plain = fit_plain_logit(sample, options.max_predictors, options.detrend)
    selected, drivers = sample.names[outlook.chosen].tolist(), outlook.drivers()
    separators = list(plain.steps.candidate) if plain.separated else []
    if is_separated(sample.z[sample.past][:, outlook.chosen], sample.classes):
        separators = selected
    forecast = tables.forecast_table(outlook, hindcast.skilful, options.detrend)
    return Recruitment(
        forecast=tables.with_year_class(forecast, options.age),
        verdict=cautions.verdict(hindcast),
        skilful=hindcast.skilful,
        rpss=hindcast.rpss,
        rpss_persistence=hindcast.rpss_persistence,
        skill_p=hindcast.p_value,
        separation=bool(separators),
        age=options.age,
        model=options.model,
        detrended=options.detrend,
        selected=tuple(selected),
        penalty=float(outlook.model.penalty[0]),
        drivers=drivers,
        response=outlook.response(),
        hindcast=tables.with_year_class(
            tables.hindcast_table(hindcast, candidates.names), options.age
        ),
        scores=score_table(hindcast.forecasts, hindcast.observed),
        confusion=confusion_table(hindcast.forecasts["model"], hindcast.observed),
        series=tables.with_year_class(tables.series_table(sample), options.age),
        classes=tables.classes_table(sample),
        paired=tables.paired_table(sample),
        candidates=screen(sample, outlook.chosen),
        correlations=correlations(sample),
        logit=plain.statistics,
        logit_steps=plain.steps,
        logit_coefficients=plain.coefficients,
        logit_confusion=plain.confusion,
        warnings=(
            *cautions.forecast_warnings(outlook, drivers),
            *cautions.series_warnings(sample, options),
            *cautions.separation_warnings(separators, options),
            *doubts,
            *faults,
        ),
    )

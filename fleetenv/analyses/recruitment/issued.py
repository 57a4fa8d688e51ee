"""The record of forecasts that were issued, and their scores once the outcome is known."""

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment.inputs import checked_table, refuse
from fleetenv.analyses.recruitment.scores import by_class, class_names, ranked_probability_score
from fleetenv.analyses.recruitment.series import RecruitmentHistory, class_of
from fleetenv.text import year_spans

FORECASTERS = {"rps": by_class("p"), "rps_climatology": by_class("climatology")}
PROBABILITIES = [*by_class("p"), *by_class("climatology")]
# What a forecast meant by its classes, so that later years and settings do not move them.
TERMS = ["weak_below", "strong_above", "first_year", "last_year"]
NUMBERS = ["year", *PROBABILITIES, *TERMS]
FLAGS = ["detrended", "skilful"]
_TRUTH = {"true": True, "false": False}


def checked_record(issued: pd.DataFrame) -> pd.DataFrame:
    """Earlier `forecast` tables, oldest first, each with any label in an `issued` column."""
    rows = checked_table(issued, "record of issued forecasts", NUMBERS)
    rows = rows.reindex(columns=["issued", *NUMBERS, *FLAGS])
    for flag in FLAGS:
        rows[flag] = rows[flag].astype("str").str.lower().map(_TRUTH)
    remedy = "Restore the forecast as it was issued."
    for name in [*NUMBERS, *FLAGS]:
        refuse(rows[name].isna(), f"{name} is missing or unreadable. {remedy}")
    for columns in FORECASTERS.values():
        wrong = ((rows[columns].sum(axis=1) - 1).abs() > 0.02) | (rows[columns] < 0).any(axis=1)
        refuse(wrong, f"its probabilities are not shares that sum to 1. {remedy}")
    types = dict.fromkeys(FLAGS, bool) | {"issued": "str", "first_year": int, "last_year": int}
    return rows.astype(types).reset_index(drop=True)


def changed_forecasts(forecast: pd.DataFrame, record: pd.DataFrame | None) -> pd.DataFrame:
    """The rows of a forecast that differ from the latest issued for their year."""
    if record is None:
        return forecast
    latest = record.drop_duplicates("year", keep="last").set_index("year", drop=False)
    old, new = (t[[*NUMBERS, *FLAGS]].astype(float) for t in (latest, forecast))
    return forecast[~np.isclose(old.reindex(forecast.year), new, atol=1e-4).all(axis=1)]


def score_record(
    record: pd.DataFrame, history: RecruitmentHistory
) -> tuple[pd.DataFrame, list[str]]:
    """Class each outcome by the mean and limits of its forecast, and score the forecast."""
    classes = np.array([_outcome(row, history) for _, row in record.iterrows()], int)
    scores = {
        name: np.where(classes < 0, np.nan, ranked_probability_score(record[p].to_numpy(), classes))
        for name, p in FORECASTERS.items()
    }
    lost = set(record.year[(classes < 0) & record.year.isin(history.years)])
    warning = (
        f"The forecasts issued for {year_spans(lost)} are not scored: the series no longer has the "
        "years, or the survey, from which their classes were set."
    )
    return record.assign(observed=class_names(classes), **scores), [warning] if lost else []


def _outcome(row: pd.Series, history: RecruitmentHistory) -> int:
    if not np.isin([row.year, row.first_year, row.last_year], history.years).all():
        return -1
    base = (history.years >= row.first_year) & (history.years <= row.last_year)
    anomaly = history.anomalies(base, row.detrended)[0, history.years == row.year]
    return int(class_of(anomaly, row.weak_below, row.strong_above)[0])

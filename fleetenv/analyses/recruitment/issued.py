"""The record of forecasts that were issued, and their scores once the outcome is known."""

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment.inputs import checked_table, refuse_rows
from fleetenv.analyses.recruitment.scores import ranked_probability_score
from fleetenv.analyses.recruitment.series import (
    NO_CLASS,
    REAL,
    RecruitmentHistory,
    class_names,
    class_of,
    column_names,
)
from fleetenv.text import year_spans

# Users keep files with these columns from year to year, so none may be renamed or newly required.
MODEL_COLUMNS = column_names("p")
CLIMATOLOGY_COLUMNS = column_names("climatology")
# What a forecast meant by its classes, so that later years and settings do not move them.
CLASS_DEFINITION = ["weak_below", "strong_above", "first_year", "last_year"]
NUMBER_COLUMNS = ["year", *MODEL_COLUMNS, *CLIMATOLOGY_COLUMNS, *CLASS_DEFINITION]
FLAG_COLUMNS = ["detrended", "skilful"]
COLUMNS = [*NUMBER_COLUMNS, *FLAG_COLUMNS]

SUM_TOLERANCE = 0.02
"""How far from 1 a forecast's rounded probabilities may sum."""
SMALLEST_CHANGE = 1e-4


def score_record(
    record: pd.DataFrame, history: RecruitmentHistory
) -> tuple[pd.DataFrame, list[str]]:
    """Classify each outcome by the mean and limits of its forecast, and score the forecast."""
    classes = np.array([_outcome(forecast, history) for _, forecast in record.iterrows()], int)
    unknown = classes == NO_CLASS

    def scores(columns: list[str]) -> np.ndarray:
        rps = ranked_probability_score(record[columns].to_numpy(), classes)
        return np.where(unknown, np.nan, rps)

    scored = record.assign(
        observed=class_names(classes),
        rps=scores(MODEL_COLUMNS),
        rps_climatology=scores(CLIMATOLOGY_COLUMNS),
    )
    warnings = []
    if unscored_years := set(record.year[unknown & record.year.isin(history.years)]):
        warnings.append(
            f"The forecasts issued for {year_spans(unscored_years)} are not scored: the series no "
            "longer has the years, or the survey, from which their classes were set."
        )
    return scored, warnings


def _outcome(forecast: pd.Series, history: RecruitmentHistory) -> int:
    if not np.isin([forecast.year, forecast.first_year, forecast.last_year], history.years).all():
        return NO_CLASS
    base = (history.years >= forecast.first_year) & (history.years <= forecast.last_year)
    anomaly = history.anomalies(base, forecast.detrended)[REAL, history.years == forecast.year]
    return class_of(anomaly, forecast.weak_below, forecast.strong_above).item()


def checked_record(issued: pd.DataFrame) -> pd.DataFrame:
    """Earlier `forecast` tables, oldest first, each with any label in an `issued` column."""
    rows = checked_table(issued, "record of issued forecasts", NUMBER_COLUMNS)
    rows = rows.reindex(columns=["issued", *COLUMNS])
    for flag in FLAG_COLUMNS:
        rows[flag] = rows[flag].astype("str").str.lower().map({"true": True, "false": False})
    remedy = "Restore the forecast as it was issued."
    for name in COLUMNS:
        refuse_rows(rows[name].isna(), f"{name} is missing or unreadable. {remedy}")
    for columns in (MODEL_COLUMNS, CLIMATOLOGY_COLUMNS):
        p = rows[columns]
        wrong = ((p.sum(axis=1) - 1).abs() > SUM_TOLERANCE) | (p < 0).any(axis=1)
        refuse_rows(wrong, f"its probabilities are not shares that sum to 1. {remedy}")
    types = dict.fromkeys(FLAG_COLUMNS, bool) | {
        "issued": "str",
        "first_year": int,
        "last_year": int,
    }
    return rows.astype(types).reset_index(drop=True)


def changed_forecasts(forecast: pd.DataFrame, record: pd.DataFrame | None) -> pd.DataFrame:
    """The rows of a forecast that differ from the latest issued for their year, or have none."""
    if record is None:
        return forecast
    latest = record.drop_duplicates("year", keep="last").set_index("year", drop=False)
    old = latest[COLUMNS].astype(float).reindex(forecast.year)
    new = forecast[COLUMNS].astype(float)
    return forecast[~np.isclose(old, new, atol=SMALLEST_CHANGE).all(axis=1)]


def extend_record(record: pd.DataFrame | None, forecast: pd.DataFrame, label: str) -> pd.DataFrame:
    """The scored record with a forecast that has just been issued, and so has no outcome yet."""
    added = checked_record(forecast.assign(issued=label))
    added = added.assign(observed=pd.Series(dtype="str"), rps=np.nan, rps_climatology=np.nan)
    return pd.concat([record, added], ignore_index=True)

"""Scores of probability forecasts (Wilks, Statistical Methods in the Atmospheric Sciences).

`p` has the probabilities of the three classes on its last axis, and `classes` has the outcomes.
"""

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment.series import CLASSES, class_columns, column_names, indicators

_TIES_GO_TO_AVERAGE = np.array([0, 1e-9, 0])


def ranked_probability_score(p: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Σ_c (P(class ≤ c) − [observed ≤ c])² / 2.

    It is 0 for a certain forecast that is right, and 1 for one that is wrong by two classes.
    """
    cumulative_error = (p - indicators(classes)).cumsum(axis=-1)
    return (cumulative_error**2).sum(axis=-1) / 2


def skill_score(scores: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """1 − Σ score / Σ reference score over the last axis; NaN if the reference has no error."""
    total = reference.sum(axis=-1)
    return 1 - scores.sum(axis=-1) / np.where(total > 0, total, np.nan)


def likeliest(p: np.ndarray) -> np.ndarray:
    """The class with the highest probability."""
    return (p + _TIES_GO_TO_AVERAGE).argmax(axis=-1)


def hit_rate(p: np.ndarray, classes: np.ndarray) -> float:
    """The share of years in which the likeliest class was observed."""
    return (likeliest(p) == classes).mean()


def score_table(forecasts: dict[str, np.ndarray], classes: np.ndarray) -> pd.DataFrame:
    """Each forecaster's mean ranked probability score, Brier score for each class, and hit rate."""
    columns = ["forecaster", "rps", *column_names("brier"), "hit_rate"]
    if not len(classes):
        return pd.DataFrame([], columns=columns)
    rows = []
    for forecaster, p in forecasts.items():
        rps = ranked_probability_score(p, classes).mean()
        brier = ((p - indicators(classes)) ** 2).mean(axis=0)
        rows.append((forecaster, rps, *brier, hit_rate(p, classes)))
    return pd.DataFrame(rows, columns=columns)


def confusion_table(p: np.ndarray, classes: np.ndarray) -> pd.DataFrame:
    """The number of years by observed class (rows) and likeliest class (columns)."""
    counts = (indicators(classes).T @ indicators(likeliest(p))).astype(int)
    return pd.DataFrame({"observed": CLASSES, **class_columns("forecast", counts)})

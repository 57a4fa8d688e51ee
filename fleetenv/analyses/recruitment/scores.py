"""Scores of probability forecasts (Wilks, Statistical Methods in the Atmospheric Sciences)."""

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment.series import CLASSES, indicators


def ranked_probability_score(p: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Σ_c (P(class ≤ c) − [observed ≤ c])² / 2: 0 for a sure hit, 1 for a sure miss by two."""
    return ((p - indicators(classes)).cumsum(axis=-1) ** 2).sum(axis=-1) / 2


def skill(scores: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """1 − Σ score / Σ reference score over the last axis; NaN if the reference is faultless."""
    total = reference.sum(axis=-1)
    return 1 - scores.sum(axis=-1) / np.where(total > 0, total, np.nan)


def score_table(forecasts: dict[str, np.ndarray], classes: np.ndarray) -> pd.DataFrame:
    """Each forecaster's mean ranked probability score, Brier score for each class, and hit rate."""
    rows = [
        (
            name,
            ranked_probability_score(p, classes).mean(),
            *((p - indicators(classes)) ** 2).mean(axis=0),
            (likeliest(p) == classes).mean(),
        )
        for name, p in forecasts.items()
        if len(classes)
    ]
    return pd.DataFrame(rows, columns=["forecaster", "rps", *by_class("brier"), "hit_rate"])


def confusion_table(p: np.ndarray, classes: np.ndarray) -> pd.DataFrame:
    """The years by observed class (rows) and likeliest class (columns)."""
    counts = (indicators(classes).T @ indicators(likeliest(p))).astype(int)
    return pd.DataFrame({"observed": CLASSES} | class_columns("forecast", counts))


def likeliest(p: np.ndarray) -> np.ndarray:
    """The class with the most probability; in a tie, average."""
    return (p + np.array([0, 1e-9, 0])).argmax(axis=-1)


def by_class(prefix: str) -> list[str]:
    """`p_weak`, `p_average`, `p_strong`."""
    return [f"{prefix}_{name}" for name in CLASSES]


def class_columns(prefix: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """An array by row and class as three columns of a table."""
    return dict(zip(by_class(prefix), values.T, strict=True))


def class_names(classes: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """Classes as text; −1 is missing."""
    return pd.array(np.array([*CLASSES, None])[classes], dtype="str")

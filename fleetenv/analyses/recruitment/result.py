"""What a recruitment forecast returns."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.results import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Recruitment(Result):
    """The forecast, the hindcast that measures its skill, and what went into them.

    Every `year` is one of the recruitment series, but in `indices`, where it is the season's.
    `rpss` is the hindcast's skill against climatology, and `skilful` says that it is beyond chance.
    """

    forecast: pd.DataFrame
    verdict: str
    skilful: bool
    rpss: float
    rpss_persistence: float
    skill_p: float
    separation: bool
    age: int | None
    model: str
    detrended: bool
    selected: tuple[str, ...]
    penalty: float
    drivers: pd.DataFrame
    response: pd.DataFrame
    hindcast: pd.DataFrame
    scores: pd.DataFrame
    confusion: pd.DataFrame
    series: pd.DataFrame
    classes: pd.DataFrame
    paired: pd.DataFrame
    candidates: pd.DataFrame
    correlations: pd.DataFrame
    logit: dict[str, float]
    logit_steps: pd.DataFrame
    logit_coefficients: pd.DataFrame
    logit_confusion: pd.DataFrame
    indices: pd.DataFrame | None = None
    definitions: pd.DataFrame | None = None
    issued: pd.DataFrame | None = None

"""What a recruitment forecast returns."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.results import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Recruitment(Result):
    """The forecast, the hindcast that measures its skill, and what went into them.

    Every `year` is one of the recruitment series, except in `indices`, where it is the season's.
    An anomaly of recruitment is (R − mean) / mean. Chances run from 0 to 1. A candidate is a
    predictor at a lag, such as `UW1_2`; its `z` is in standard deviations from its mean.

    Attributes
    ----------
    forecast
        For each coming `year` and `year_class`: the model's chances `p_weak`, `p_average` and
        `p_strong`, and the same for `climatology_`, which is the classes' past shares. Where
        `skilful` is false, use climatology. The other columns define the classes.
    verdict
        One sentence on how far to trust the forecast.
    skilful
        True if the hindcast beat climatology by more than chance, in five years or more.
    rpss, rpss_persistence
        The hindcast's ranked probability skill score against climatology, and against persistence
        of the latest year's class: 1 is perfect, and 0 or less is no better.
    skill_p
        How often the same procedure did as well on random series; NaN if it cannot be tested.
    separation
        True if the predictors of the forecast, or of the plain logit, split off a class without
        error in the years fitted.
    age, model, detrended
        The settings `age` (years), `model` and `detrend`, as used.
    selected
        The candidates in the model, in order of entry. With none, the forecast is climatology.
    penalty
        The ridge penalty λ; 0 if there is none.
    drivers
        For each year forecast and selected candidate: its `value` and `z`, and how much it changes
        the chances (`change_weak`, `change_strong`). `unprecedented` marks an extrapolation.
    response
        The chances over the range of each selected candidate, with the others at their means.
    hindcast
        Each past year's chances as forecast from earlier years, the class `observed`, the
        candidates `selected`, and the ranked probability score `rps` (0 is perfect).
    scores
        The hindcast's mean `rps`, Brier scores and hit rate, for the model, climatology and
        persistence.
    confusion
        The hindcast's years, counted by observed and likeliest class.
    series
        Each year's `anomaly` and `observed` class, by the limits of the whole series.
    classes
        Each class's `lower` and `upper` anomaly, its number of `years`, and `relative_recruits`:
        its mean recruitment as a multiple of the mean (or the trend) of all years.
    paired
        The value of each candidate that goes with each year of recruitment.
    candidates
        Each usable candidate's lag, test of normality, and correlation and R² with recruitment.
    correlations
        Pearson's `r` for each pair of candidates.
    logit
        The plain logit of Voges (2003): model χ², Pearson's χ², Nagelkerke's R² and hit rate. These
        are from the years fitted, so they are not skill.
    logit_steps, logit_coefficients, logit_confusion
        Its selection, its log odds against "average" (per unit of each predictor, or per standard
        deviation if detrended; empty if it is separated), and its years by class.
    indices, definitions
        The SST indices, as from `compute_sst_indices`; None without SST.
    issued
        Earlier forecasts, each with its `observed` class and `rps` once these are known; None if
        there are none.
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

"""How far to trust a forecast, in words."""

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.analyses.recruitment.final_model import FinalModel
from fleetenv.analyses.recruitment.hindcast import FEWEST_TO_TEST, LEVEL, Hindcast
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.analyses.recruitment.sample import RecruitmentSample
from fleetenv.text import count, listing, year_spans


def verdict(hindcast: Hindcast) -> str:
    """One sentence on the skill."""
    years, rpss = count(len(hindcast.years), "past year"), hindcast.rpss
    if np.isnan(hindcast.p_value):
        cause = "climatology was never wrong"
        if len(hindcast.years) < FEWEST_TO_TEST:
            cause = f"{years} could be hindcast, and the test needs {FEWEST_TO_TEST}"
        return f"No skill can be shown, so plan on climatology: {cause}."
    score = f"skill score {rpss:.2f}, p = {hindcast.p_value:.3f}"
    if not hindcast.skilful:
        how = "no better than climatology" if rpss <= 1e-9 else "better only as chance might"
        return f"No skill, so plan on climatology: in {years} the forecast did {how} ({score})."
    if not hindcast.rpss_persistence > 0:
        return (
            f"Trust it no more than the last year's class: in {years} the forecast beat "
            f"climatology ({score}), but not persistence."
        )
    return (
        f"The forecast has skill: in {years} its error was {rpss:.0%} less than climatology's "
        f"(p = {hindcast.p_value:.3f}) and {hindcast.rpss_persistence:.0%} less than persistence's."
    )


def separation_warnings(names: list[str], options: RecruitmentOptions) -> list[str]:
    """What separation means for the plain logit, and for the forecast."""
    instead = "falls back on a penalised fit" if options.model == "logit" else "is penalised"
    warning = (
        f"Separation: in the years fitted, {listing(names)} can split off a class without error, "
        f"so the plain logit has no finite coefficients. The forecast {instead}, and stays finite."
    )
    return [warning] if names else []


def forecast_warnings(outlook: FinalModel, drivers: pd.DataFrame) -> list[str]:
    """Why the next year has no forecast, and which forecasts are extrapolations."""
    sample, warnings = outlook.sample, []
    year = sample.history.years[-1] + 1
    if year not in sample.years[outlook.ready]:
        known = np.isfinite(sample.z[sample.years == year]).any(axis=0)
        needed = outlook.chosen if len(outlook.chosen) else np.arange(len(known))
        awaited = sample.candidates.loc[needed[~known[needed]]]
        names = " and ".join(
            f"{listing(predictors)} of {year - lag}"
            for lag, predictors in awaited.groupby("lag").predictor
        )
        warnings.append(
            f"There is no forecast for {year} yet: it awaits {names}. A season counts only when "
            "it is complete."
        )
    return warnings + [
        f"{name} is outside the range that was fitted, so the forecast for {year_spans(years)} is "
        "an extrapolation."
        for name, years in drivers[drivers.unprecedented.astype(bool)].groupby("candidate").year
    ]


def series_warnings(sample: RecruitmentSample, options: RecruitmentOptions) -> list[str]:
    """A trend that could pass for skill, and lags that may point at the wrong year."""
    warnings = []
    trend = stats.kendalltau(sample.years[sample.past], sample.anomalies)
    if trend.pvalue < LEVEL and not options.detrend:
        warnings.append(
            f"Recruitment {'rises' if trend.statistic > 0 else 'falls'} over the years (Kendall's "
            f"τ = {trend.statistic:.2f}), so any predictor with a trend will seem to explain it. "
            "Compare with detrend = true."
        )
    if options.age is None:
        warnings.append(
            "age is not set, so years are those of the series and no year class is named. Set it "
            "to the recruits' age, to check that the lags reach the year of spawning."
        )
    elif options.age not in (lags := set(sample.candidates.lag)):
        warnings.append(
            f"No predictor is from the year of spawning: the recruits' age is {options.age}, but "
            f"the lags are {listing(sorted(lags))}. Check that this is meant."
        )
    return warnings

"""The monthly model's replicates, carried forward under constant efforts and seasons."""

from collections import deque

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fleetenv.assessment.effort_risk.performance import MOST_TAKEN, EffortProjections
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.monthly_model.model import (
    LEAST_CARRIED,
    AnnualCycle,
    past_depletion,
    pristine,
    redrawn,
)
from fleetenv.assessment.monthly_model.options import AS_FISHED, MonthlyOptions
from fleetenv.assessment.monthly_model.series import MonthlySeries
from fleetenv.errors import InputError


def project_efforts(
    series: MonthlySeries,
    options: MonthlyOptions,
    sample: Quantities,
    effort: np.ndarray,
    multiples: np.ndarray,
) -> EffortProjections:
    """Every replicate under every multiple of a year's twelve efforts (Roel 1998, eqs 5.11–5.13).

    They start from the last CPUE, and a month's catch is U min(E, 0.95/q). After each spawning
    season, immigration and σ are multiplied by min(1, S/τS₀). Every effort and season meets the
    same random errors. Arrays have the axes (replicate, multiple).
    """
    cycle = AnnualCycle.of(options)
    random = np.random.default_rng([options.seed, 1])  # not the bootstrap's stream
    q = sample["q"][:, None]
    immigration = sample["immigration"][:, None]
    sigma = sample["sigma"][:, None]
    unfished_cpue = q * pristine(options, sample)[:, None]

    shape = len(q), len(multiples)
    last_year = series.table.filled.iloc[-12:]
    recent_cpue = deque((np.full(shape, cpue) for cpue in last_year), maxlen=12)
    last_depletion = past_depletion(series, options, sample).to_numpy()[:, -1:]
    depletion = [np.tile(last_depletion, len(multiples))]
    catch = np.zeros((len(q), options.projection_years, len(multiples)))

    for step in range(12 * options.projection_years):
        month = (series.calendar[-1] + step) % 12
        cpue = recent_cpue[-1]
        taken = cpue * np.minimum(effort[month] * multiples, MOST_TAKEN / q)
        catch[:, step // 12] += taken

        strength = np.minimum(depletion[-1] / options.threshold, 1)
        mean = cycle.next_cpue(month, cpue, taken, q, strength * immigration)
        sd, least = strength * sigma, LEAST_CARRIED * cpue
        chance = random.uniform(size=q.shape)
        if options.low_cpue == "redraw":
            recent_cpue.append(redrawn(mean, sd, least, chance))
        else:
            recent_cpue.append(np.maximum(mean - sd * ndtri(chance), least))

        next_month = (month + 1) % 12 + 1  # from 1, as the settings count
        if next_month == options.spawning_months[-1]:
            season = [recent_cpue[-1 - lag] for lag in options.spawning_lags]
            depletion.append(np.mean(season, axis=0) / unfished_cpue)
    return EffortProjections(multiples, np.stack(depletion, axis=1), catch)


def effort_patterns(series: MonthlySeries, options: MonthlyOptions) -> pd.DataFrame:
    """Each calendar month's effort over that of the busiest as fished; a column for each season."""
    table = series.table
    rows = table[table.year.between(*options.pattern_years)] if options.pattern_years else table
    mean = rows.groupby("month").effort.mean()
    if len(mean) < 12 or not mean.any():
        raise InputError(
            f"pattern_years must cover twelve months, with some fishing, within "
            f"{table.year.min()}–{table.year.max()}. Check it."
        )
    as_fished = (mean / mean.max()).to_dict()
    patterns = {AS_FISHED: as_fished}
    for name, changes in options.seasons.items():
        patterns[name] = as_fished | changes
    return pd.DataFrame(patterns).rename_axis("month")

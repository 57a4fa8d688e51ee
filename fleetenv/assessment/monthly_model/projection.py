"""The monthly model's replicates, carried forward under constant efforts (eqs 5.11 to 5.13)."""

from collections import deque

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fleetenv.assessment.effort_risk.performance import MOST_TAKEN, Futures
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.monthly_model.model import LEAST_CARRIED, Year, redrawn
from fleetenv.assessment.monthly_model.options import AS_FISHED, MonthlyOptions
from fleetenv.assessment.monthly_model.series import Months
from fleetenv.errors import InputError


def patterns(months: Months, options: MonthlyOptions) -> pd.DataFrame:
    """Each calendar month's effort over that of the busiest as fished; a column for each season."""
    table = months.table
    rows = table[table.year.between(*options.pattern_years)] if options.pattern_years else table
    mean = rows.groupby("month").effort.mean()
    if len(mean) < 12 or not mean.any():
        raise InputError(
            f"pattern_years must cover twelve months, with some fishing, within "
            f"{table.year.min()}–{table.year.max()}. Check it."
        )
    fished = (mean / mean.max()).to_dict()
    seasons = {name: fished | changes for name, changes in options.seasons.items()}
    return pd.DataFrame({AS_FISHED: fished, **seasons}).rename_axis("month")


def past_depletion(months: Months, options: MonthlyOptions, sample: Quantities) -> pd.DataFrame:
    """Spawning biomass over pristine: a row for each replicate, a column for each season's year."""
    table, lags = months.table, np.array(options.spawning_lags)
    ends = np.flatnonzero(table.month == options.spawning_months[-1])
    ends = ends[ends >= lags.max()]
    cpue = table.filled.to_numpy()[ends[:, None] - lags].mean(axis=1)
    unfished = sample["q"] * pristine(options, sample)
    return pd.DataFrame(cpue / unfished[:, None], columns=table.year.iloc[ends])


def pristine(options: MonthlyOptions, sample: Quantities) -> np.ndarray:
    """The unfished biomass, averaged over the starts of the spawning months."""
    spawning = np.array(options.spawning_months) - 1
    return sample["immigration"] * Year.of(options).unfished[spawning].mean()


def project_efforts(
    months: Months,
    options: MonthlyOptions,
    sample: Quantities,
    effort: np.ndarray,
    multiples: np.ndarray,
) -> Futures:
    """Every replicate under every multiple of a year's twelve efforts, from the last CPUE.

    After each spawning season, immigration and σ are multiplied by min(1, S/τS₀). Every effort
    and season meets the same random errors.
    """
    year, random = Year.of(options), np.random.default_rng([options.seed, 1])
    q, immigration, sigma = (sample[name][:, None] for name in ("q", "immigration", "sigma"))
    unfished, ones = q * pristine(options, sample)[:, None], np.ones((len(q), len(multiples)))
    recent = deque((ones * value for value in months.table.filled.iloc[-12:]), maxlen=12)
    depletion = [ones * past_depletion(months, options, sample).to_numpy()[:, -1:]]
    catch = np.zeros((len(q), options.projection_years, len(multiples)))
    for step in range(12 * options.projection_years):
        month, cpue = (months.calendar[-1] + step) % 12, recent[-1]
        taken = cpue * np.minimum(effort[month] * multiples, MOST_TAKEN / q)
        catch[:, step // 12] += taken
        level = np.minimum(depletion[-1] / options.threshold, 1)
        state = {"cpue": cpue, "catch": taken, "q": q, "immigration": level * immigration}
        mean, sd, least = year.expected(month, state), level * sigma, LEAST_CARRIED * cpue
        chance = random.uniform(size=q.shape)
        if options.low_cpue == "redraw":
            recent.append(redrawn(mean, sd, least, chance))
        else:
            recent.append(np.maximum(mean - sd * ndtri(chance), least))
        if (month + 1) % 12 + 1 == options.spawning_months[-1]:
            spawners = np.mean([recent[-1 - lag] for lag in options.spawning_lags], axis=0)
            depletion.append(spawners / unfished)
    return Futures(multiples, np.stack(depletion, axis=1), catch)

"""Simulated recruitment, its predictors, and projects that hold them."""

import json

import numpy as np
import pandas as pd

P = ["p_weak", "p_average", "p_strong"]
QUICK = {"lags": [1], "age": 1, "surrogates": 19}


def red_noise(random, shape, memory):
    values = random.normal(size=shape)
    for i in range(1, len(values)):
        values[i] = memory * values[i - 1] + np.sqrt(1 - memory**2) * values[i]
    return values


def simulated(years=24, candidates=3, explained=0.8, memory=0.0, seed=0):
    """Recruits from 1981, whose log follows x0 of the year before; predictors from 1980."""
    random = np.random.default_rng(seed)
    x, noise = red_noise(random, (years + 1, candidates), memory), red_noise(random, years, memory)
    strength = np.sqrt(explained) * x[:-1, 0] + np.sqrt(1 - explained) * noise
    series = pd.DataFrame({"year": 1981 + np.arange(years), "recruits": 100 * np.exp(strength / 2)})
    predictors = pd.DataFrame(x).add_prefix("x").assign(year=1980 + np.arange(years + 1))
    return series, predictors[["year", *predictors.columns[:-1]]]


def quartile_classes(recruits):
    low, high = np.quantile(recruits, [0.25, 0.75])
    return np.where(recruits < low, 0, np.where(recruits > high, 2, 1))


def write_project(folder, series, predictors, settings=""):
    series.to_csv(folder / "recruits.csv", index=False)
    predictors.to_csv(folder / "predictors.csv", index=False)
    (folder / "fleetenv.toml").write_text(
        '[recruitment]\nseries = "recruits.csv"\npredictors = "predictors*.csv"\n'
        f"lags = [1]\nage = 1\nsurrogates = 19\n{settings}"
    )
    return folder


def table(folder, name):
    return pd.read_csv(folder / "results/recruitment" / f"{name}.csv")


def summary(folder):
    return json.loads((folder / "results/recruitment/summary.json").read_text(encoding="utf-8"))

"""Monthly catch rates and SST, simulated with no code of the estimators'."""

import numpy as np
import pandas as pd

VOGES_2003 = {"intercept": 808, "cos_1": 0.694, "sin_1": 296, "sst_anomaly": 182}
"""Voges (2003), figure 5.6."""


def red_noise(random, months, rho, sd):
    values = [random.normal(0, sd)]
    for shock in random.normal(0, sd * np.sqrt(1 - rho**2), months - 1):
        values.append(rho * values[-1] + shock)
    return np.array(values)


def monthly_fishery(seed, effect=182, noise=60, rho=0.6, missing=0.0, years=8, lag=0, period=12):
    """One record a month from the equation of Voges (2003), and the SST with its anomaly."""
    random, t = np.random.default_rng(seed), np.arange(1, 12 * years + 1)
    sst = pd.DataFrame({"t": t, "year": 1994 + (t - 1) // 12, "month": (t - 1) % 12 + 1})
    sst["sst"] = 17 + 2 * np.cos(np.pi * (t - 3) / 6) + red_noise(random, len(t), 0.6, 0.5)
    sst["anomaly"] = sst.sst - sst.groupby("month").sst.transform("mean")
    cpue = 808 + 0.694 * np.cos(2 * np.pi * t / period) + 296 * np.sin(2 * np.pi * t / period)
    cpue += effect * sst.anomaly.shift(lag, fill_value=0) + red_noise(random, len(t), rho, noise)
    records = sst[["year", "month"]].assign(effort=10.0, catch=10 * cpue)
    return records.drop(random.choice(len(t), round(missing * len(t)), replace=False)), sst

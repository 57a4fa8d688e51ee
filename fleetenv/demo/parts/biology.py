"""Samples, catch rates, tags and hook trials of the kob, and the truth behind them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from fleetenv.demo import kob
from fleetenv.demo.fishery import Fishery

RANK = 360
SAMPLED_YEARS, MEASURED, AGED = 5, 3000, 300
TAGGED = 2000
HOOKS, GAPES = np.array([2, 4, 6, 8]), np.arange(10, 72, 3)
BEST_GAPE, GAPE_SD, LOSS_WITH_GAPE = 16 + 4.0 * HOOKS, 4 + 0.5 * HOOKS, 0.04
SETTINGS = """
[biology]
stock = "Simulated kob"
samples = "data/simulated_kob_samples.csv"
lengths = "data/simulated_kob_lengths.csv"
catch_effort = "data/simulated_kob_trips.csv"
hooks = "data/simulated_kob_hooks.csv"
age_offset = 0.5                  # on average, a fish is caught half a year after its birthday
length_class = 4
natural_mortality = {m}
temperature = 16                  # these two give other estimates of M, for comparison
longevity = 22
selectivity = "logistic"
replicates = 300
tags = {{ tagged = {tagged}, recovered = {recovered}, examined = {examined} }}
"""


def write(fishery: Fishery, folder: Path) -> str:
    stock, random = kob.simulate_kob(fishery.scenario), fishery.scenario.random("kob samples")
    fish = pd.concat(_landed(stock, year, random) for year in stock.f.index[-SAMPLED_YEARS:])
    tables = {
        "samples": fish.groupby("year").head(AGED),
        "lengths": fish.groupby(["year", "length_cm"]).size().rename("numbers").reset_index(),
        "trips": _trips(stock, random),
        "hooks": _hook_trials(random),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"data/simulated_kob_{name}.csv", index=False)
    truth = {"linf": kob.LINF_CM, "k": kob.K, "t0": kob.T0, "m": kob.M, "f": kob.LAST_F}
    truth |= {"capture_age": kob.CAPTURE_AGE, "maturity_age": kob.MATURITY_AGE}
    (folder / "truth/kob.json").write_text(json.dumps(truth, indent=1), encoding="utf-8")
    # Fully selected fish are tagged, and the year's whole catch of them is examined.
    fished, died = random.exponential(1 / np.array([[kob.LAST_F], [kob.M]]), (2, TAGGED))
    recovered = int((fished < died.clip(max=1)).sum())
    examined = round(stock.caught.iloc[-1][kob.SELECTED > 0.9].sum())
    return SETTINGS.format(m=kob.M, tagged=TAGGED, recovered=recovered, examined=examined)


def _landed(stock: kob.Kob, year: int, random: np.random.Generator) -> pd.DataFrame:
    caught = stock.caught.loc[year]
    which = random.choice(len(caught), MEASURED, p=caught / caught.sum())
    length = kob.LENGTH_CM[which] * random.lognormal(0, kob.LENGTH_SD, MEASURED)
    mass = kob.MASS_G_AT_1_CM * length**kob.MASS_POWER * random.lognormal(0, kob.MASS_SD, MEASURED)
    columns = {
        "year": year,
        "age": kob.AGES[which],
        "length_cm": length.round(),
        "mass_g": mass.round(),
        "mature": random.binomial(1, kob.MATURE[which]),
    }
    return pd.DataFrame(columns)


def _trips(stock: kob.Kob, random: np.random.Generator) -> pd.DataFrame:
    """Boat-days of a line fishery that takes other species too."""
    biomass = stock.alive @ (kob.SELECTED * kob.MASS_G)
    years = stock.f.index.repeat((600 * stock.f).round().astype(int))
    hours = random.uniform(4, 10, len(years)).round(1)
    rate = 6 * (biomass / biomass.iloc[0])[years].to_numpy() * random.gamma(2, 0.5, len(years))
    catch = (rate * hours * random.binomial(1, 0.8, len(years))).round()
    others = (hours * random.gamma(2, 1, len(years))).round()
    return pd.DataFrame(
        {"year": years, "effort": hours, "catch": catch, "total_catch": catch + others}
    )


def _hook_trials(random: np.random.Generator) -> pd.DataFrame:
    selected = np.exp(-(((GAPES - BEST_GAPE[:, None]) / GAPE_SD[:, None]) ** 2) / 2)
    numbers = random.poisson(400 * np.exp(-LOSS_WITH_GAPE * GAPES) * selected)
    cells = pd.MultiIndex.from_product([HOOKS, GAPES], names=["hook", "gape"])
    return pd.DataFrame({"numbers": numbers.ravel(), "effort": 100}, cells).reset_index()

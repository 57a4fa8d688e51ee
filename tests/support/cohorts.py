"""A small age-structured stock, run forwards one fish-year at a time."""

import math

import numpy as np
import pandas as pd

SELECTED = [0.15, 0.5, 0.85, 1, 1, 1, 1, 1]


def planted_stock(m=0.2, years=18, plus_group=False, seed=0, selected=SELECTED):
    """Every cell's year, age, `alive` at its start, `f`, `numbers` caught and mid-year tonnes."""
    random, ages = np.random.default_rng(seed), range(1, len(selected) + 1)
    alive, rows = [1e6 * math.exp(-0.4 * age) for age in ages], []
    for year in range(2000, 2000 + years):
        effort, survivors = 0.25 + 0.02 * (year - 2000) + 0.1 * math.sin(year), []
        for age, n, share in zip(ages, alive, selected, strict=True):
            f, mass = share * effort, 0.2 * age**1.5
            caught, tonnes = n * f / (f + m) * (1 - math.exp(-f - m)), n * mass / 1000
            rows.append((year, age, n, f, caught, effort, mass, tonnes * math.exp(-(f + m) / 2)))
            survivors.append(n * math.exp(-f - m))
        alive = [7e5 * random.lognormal(0, 0.4), *survivors[:-1]]
        alive[-1] += survivors[-1] * plus_group
    columns = ["year", "age", "alive", "f", "numbers", "effort", "mass_kg", "tonnes"]
    return pd.DataFrame(rows, columns=columns)


def inputs(stock):
    """The arguments that every analysis of a planted stock shares."""
    return {
        "catch_at_age": stock[["year", "age", "numbers"]],
        "at_age": stock[["age", "mass_kg"]].drop_duplicates(),
        "m": 0.2,
        "units": {"numbers": "fish"},
        "reference_age": 4,
        "other_m": [],
        "retrospective": 0,
    }


def survey(stock, ages=(1, 2, 3, 4, 5), timing=0.25):
    """An exact index at age, with a catchability that rises with age."""
    seen = stock[stock.age.isin(ages)]
    index = seen.alive * np.exp(-(seen.f + 0.2) * timing) * 1e-4 * seen.age**0.5
    return seen[["year", "age"]].assign(index=index, timing=timing)

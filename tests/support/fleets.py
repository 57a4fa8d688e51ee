"""Simulated fleets whose competition and choice of squares are known."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def fleet(
    seed=0, *, weeks=417, squares=116, at_sea=24, vessels=120, interference=0.0, ideal=False,
    patchiness=0.0, misreporting=0.0, catch_cv=0.45, zeros=0.0, habits=1.0,
):  # fmt: skip
    """Vessel-days; by default 70,056 of them, as in the demo.

    A vessel picks a square for the week by habit and chance, with no regard to fish, unless the
    fleet is `ideal`: then each takes the best place left. `patchiness` is the log SD of a square's
    fish from week to week, and `misreporting` that of the recorded hours about the true ones.
    `habits` is the log SD of the squares' popularity.
    """
    random = np.random.default_rng(seed)
    patches = lfilter([0.8], [1, -0.6], random.normal(0, patchiness, (weeks, squares)), axis=0)
    fish = np.exp(random.normal(0, 0.4, squares) + random.normal(0, 0.2, (weeks, 1)) + patches)
    if ideal:
        places = fish[:, :, None] * np.arange(1, at_sea + 1) ** -interference
        best = np.argsort(-places.reshape(weeks, -1))[:, :at_sea]
        chosen = random.permuted(best // at_sea, axis=1)
    else:
        habit = np.exp(random.normal(0, habits, squares))
        chosen = random.choice(squares, (weeks, at_sea), p=habit / habit.sum())
    crews = np.argsort(random.uniform(size=(weeks, vessels)))[:, :at_sea]
    square, vessel = (np.repeat(values.ravel(), 7) for values in (chosen, crews))
    week, size = np.arange(len(square)) // (7 * at_sea), len(square)
    hours = random.gamma(9, 11 / 9, size)
    crowd = np.bincount(week * squares + square, hours)[week * squares + square]
    skill = np.exp(random.normal(0, 0.15, vessels))[vessel]
    luck = random.gamma(catch_cv**-2, catch_cv**2, size) * (random.uniform(size=size) >= zeros)
    return pd.DataFrame(
        {
            "date": pd.Timestamp("1994-01-01")
            + pd.to_timedelta(7 * week + np.arange(size) % 7, "D"),
            "vessel": vessel,
            "lat": -28.9 + square // 4 / 3,
            "lon": 10.1 + square % 4 / 3,
            "effort": hours * np.exp(random.normal(0, misreporting, size)),
            "catch": 500 * hours * fish[week, square] * skill * crowd**-interference * luck,
        }
    )


def scattered(rows, seed=0, *, years=3, vessels=6, side=3):
    """Hauls strewn over side × side squares of 20′, so thinly that many have few vessels."""
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "year": 2000 + random.integers(0, years, rows),
            "month": random.choice([1, 4, 7], rows),
            "vessel": random.integers(0, vessels, rows).astype(str),
            "gear": random.choice(["trawl", "line"], rows, p=[0.8, 0.2]),
            "lat": -23.55 + np.floor(side * random.uniform(size=rows) ** 2) / 3,
            "lon": 11.1 + np.floor(side * random.uniform(size=rows) ** 2) / 3,
            "depth": random.choice([150, 250, 350], rows),
            "effort": random.uniform(1, 9, rows),
            "catch": random.uniform(10, 900, rows),
        }
    )

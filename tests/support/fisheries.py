"""Small simulated logbooks with a known index. Nothing here comes from fleetenv."""

import numpy as np
import pandas as pd

FIRST_YEAR = 2001


def canonical(values):
    values = np.asarray(values, float)
    return values / np.exp(np.log(values).mean())


def hauls(random, rows, years=6, vessels=10, areas=4):
    """Where and when each haul was made, at random."""
    return pd.DataFrame(
        {
            "year": FIRST_YEAR + random.integers(0, years, rows),
            "month": random.integers(1, 13, rows),
            "vessel": random.integers(0, vessels, rows),
            "area": random.integers(0, areas, rows),
            "depth": random.uniform(100, 400, rows),
            "effort": random.uniform(0.5, 5, rows),
        }
    )


def tweedie(random, mean, dispersion, power):
    """A Poisson number of gamma amounts."""
    number = random.poisson(mean ** (2 - power) / (dispersion * (2 - power)))
    scale = dispersion * (power - 1) * mean ** (power - 1)
    return random.gamma(number * (2 - power) / (power - 1), scale)


def catches(random, family, mean, presence=1.0):
    """Catches with a given mean; in a delta family, the mean of those above zero."""
    mean = np.asarray(mean)
    draws = {
        "lognormal": lambda: mean * random.lognormal(-0.18, 0.6, len(mean)),
        "gamma": lambda: mean * random.gamma(2.5, 0.4, len(mean)),
        "tweedie": lambda: tweedie(random, mean, 2.0, 1.4),
        "poisson": lambda: random.poisson(mean),
        "negbin": lambda: random.negative_binomial(2.0, 2.0 / (2.0 + mean)),
    }
    return draws[family.removeprefix("delta-")]() * (random.random(len(mean)) < presence)


def fishery(family, seed, rows=900, years=6, vessels=10):
    """Hauls under main effects of year, month, vessel, area and depth; and the true index."""
    random = np.random.default_rng(seed)
    frame = hauls(random, rows, years, vessels)
    year = (frame.year - FIRST_YEAR).to_numpy()
    abundance = random.lognormal(0, 0.3, years)
    others = (
        random.normal(0, 0.2, 13)[frame.month]
        + random.normal(0, 0.3, vessels)[frame.vessel]
        + random.normal(0, 0.3, 4)[frame.area]
        - ((frame.depth - 250) / 200) ** 2
    )
    presence = random.uniform(0.4, 0.8, years) if family.startswith("delta") else np.ones(years)
    mean = 2 * frame.effort * abundance[year] * np.exp(others)
    frame["catch"] = catches(random, family, mean, presence[year])
    return frame, canonical(abundance * presence)


def moving_fleet(seed, rows=20_000, years=8, family="gamma"):
    """Three areas, of sizes 1, 2 and 3. The fleet gathers in the one that keeps its fish."""
    random = np.random.default_rng(seed)
    frame = hauls(random, rows, years)
    time = np.linspace(0, 1, years)
    density = np.exp(np.outer(time, [0.1, -1.2, -1.6])) * [1.2, 1, 1]
    year = (frame.year - FIRST_YEAR).to_numpy()
    in_best = random.random(rows) < 0.15 + 0.65 * time[year]
    frame["area"] = np.where(in_best, 0, random.integers(1, 3, rows))
    mean = 5 * frame.effort * density[year, frame.area] * 1.05**frame.vessel
    return frame.assign(catch=catches(random, family, mean)), canonical(density @ [1, 2, 3])


def improving_fleet(seed, rows=40_000, years=8):
    """Each vessel fishes for four years, and is replaced by a better one."""
    random = np.random.default_rng(seed)
    frame = hauls(random, rows, years)
    year = (frame.year - FIRST_YEAR).to_numpy()
    launched = year + random.integers(0, 4, rows)
    frame["vessel"] = 10 * launched + frame.vessel
    abundance = 0.88 ** np.arange(years)
    mean = 5 * frame.effort * abundance[year] * 1.12**launched
    return frame.assign(catch=catches(random, "lognormal", mean)), canonical(abundance)


def thinning_stock(seed, rows=60_000, years=8):
    """As the stock falls it is met less often, and the shoals that are met shrink a little."""
    random = np.random.default_rng(seed)
    frame = hauls(random, rows, years)
    year = (frame.year - FIRST_YEAR).to_numpy()
    presence, size = np.linspace(0.9, 0.3, years), np.linspace(1, 0.8, years)
    mean = 5 * frame.effort * size[year] * 1.05**frame.vessel
    frame["catch"] = catches(random, "delta-lognormal", mean, presence[year])
    return frame, canonical(presence * size)


SIDE = 12


def drifting_stock(seed, drift=1.0, contraction=0.0, years=8, hauls_a_square=6):
    """A patch of fish crosses 12° × 12° of open sea, and each year a patchy third of it is fished.

    With `contraction`, the fleet's choice of squares turns over the years to where the fish are.
    """
    random = np.random.default_rng(seed)
    row, column = (values.ravel() for values in np.indices((SIDE, SIDE)))
    nearness = np.exp(-((row - row[:, None]) ** 2 + (column - column[:, None]) ** 2) / 8)
    smooth = nearness / np.linalg.norm(nearness, axis=1, keepdims=True)
    habitat, bearing = 0.4 * smooth @ random.normal(size=SIDE**2), random.uniform(0, 2 * np.pi)
    abundance, frames, totals = random.lognormal(0, 0.25, years), [], []
    for year, time in enumerate(np.linspace(0, 1, years)):
        y, x = (SIDE - 1) / 2 + drift * 8 * (time - 0.5) * np.array(
            [np.sin(bearing), np.cos(bearing)]
        )
        log_density = habitat + 2 * np.exp(-((row - y) ** 2 + (column - x) ** 2) / 18)
        appeal = smooth @ random.normal(size=SIDE**2) + contraction * time * log_density
        square = np.repeat(np.argsort(-appeal)[: SIDE**2 // 3], hauls_a_square)
        density, effort = abundance[year] * np.exp(log_density), random.uniform(1, 4, len(square))
        place = {"lat": row[square] - 5.5, "lon": column[square] - 139.5}
        catch = catches(random, "lognormal", effort * density[square])
        frames.append(
            pd.DataFrame({"year": FIRST_YEAR + year, **place, "effort": effort, "catch": catch})
        )
        totals.append(density * np.cos(np.radians(row - 5.5)))
    frame = pd.concat(frames, ignore_index=True)
    fished = np.unique((frame.lat + 5.5) * SIDE + frame.lon + 139.5).astype(int)
    return frame, canonical(np.sum(np.array(totals)[:, fished], axis=1))

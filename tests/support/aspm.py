"""A simulator of age-structured stocks, in plain loops. It shares nothing with the estimator."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.stats import norm

AGES = range(9)
FIRST_YEAR = 1981
# K, steepness, M, L∞, k
SPECIES = {"shallow": (1000.0, 0.75, 0.35, 110.0, 0.13), "deep": (600.0, 0.65, 0.42, 95.0, 0.17)}
GRAMS_AT_1_CM, T0, MATURITY_AGE, LENGTH_CV = 0.008, -0.5, 3, 0.1
LENGTH_EDGES = np.arange(10, 80, 5)
SURVEY_Q, SURVEY_CV = 0.8, 0.15


@dataclass
class Simulated:
    """`truth` has species, year, ssb and depletion; `tables` are arguments of `fit_aspm`."""

    truth: pd.DataFrame
    tables: dict


def length(species, age):
    *_, linf, k = SPECIES[species]
    return linf * (1 - math.exp(-k * (age - T0)))


def grams(species, age):
    return GRAMS_AT_1_CM * length(species, age) ** 3


def selected(age, age50, delta):
    return 1 / (1 + math.exp(-(age - age50) / delta)) if age else 0.0


def spawning(species, numbers):
    return sum(numbers[a] * grams(species, a) for a in AGES if a >= MATURITY_AGE)


def unfished(species):
    """Found by running the stock for centuries, not from a formula."""
    k, _, m, *_ = SPECIES[species]
    numbers = [0.0] * len(AGES)
    for _ in range(300):
        numbers = aged([n * math.exp(-m) for n in numbers], 1.0)
    return [n * k / spawning(species, numbers) for n in numbers]


def aged(survivors, recruits):
    return [recruits, *survivors[:-2], survivors[-2] + survivors[-1]]


def recruits_of(species, ssb, unfished_recruits):
    """Beverton and Holt's curve, in the form of Mace and Doonan (1988)."""
    k, h, *_ = SPECIES[species]
    return 0.8 * unfished_recruits * h * ssb / (0.2 * k * (1 - h) + (h - 0.2) * ssb)


def as_lengths(species, at_age, timing):
    """By counting, in each class, fish at evenly spaced quantiles of each age's lengths."""
    spread = 1 + LENGTH_CV * norm.ppf((np.arange(4000) + 0.5) / 4000)
    edges = [-np.inf, *LENGTH_EDGES[1:], np.inf]
    counts = [np.histogram(length(species, a + timing) * spread, edges)[0] for a in AGES]
    return np.array(at_age) @ counts


def simulate(
    species=("shallow",),
    regions=1,
    fleets=1,
    years=30,
    seed=None,
    combined_years=0,
    misreading=None,
    length_years=0,
):
    """With no seed there is no observation or process error.

    For the first `combined_years`, catches and CPUE are known only summed over species, and the
    effort's split is steady. For the first `length_years`, the survey has lengths and no ages.
    """
    random, rows = np.random.default_rng(seed), defaultdict(list)
    places = list(product(range(fleets), range(regions)))

    def error(sd):
        return 1.0 if seed is None else math.exp(random.normal(-(sd**2) / 2, sd))

    def sampled(numbers, fish=500):
        shares = np.array(numbers) / np.sum(numbers)
        return shares if seed is None else random.multinomial(fish, shares) / fish

    def add_ages(series, year, numbers):
        read = numbers if misreading is None else np.array(numbers) @ misreading
        rows["ages"] += [(series, year, a, p) for a, p in enumerate(sampled(read))]

    stocks = {s: unfished(s) for s in species}
    first_recruits = {s: stocks[s][0] for s in species}
    for t in range(years):
        year = FIRST_YEAR + t
        pressure = np.interp(t / years, [0, 0.45, 0.7, 1], [0.03, 0.42, 0.1, 0.2]) / len(places)
        catch, effort, exploitable = defaultdict(float), defaultdict(float), {}
        caught = defaultdict(lambda: np.zeros(len(AGES)))
        for i, s in enumerate(species):
            numbers, (k, _, m, *_) = stocks[s], SPECIES[s]
            rows["truth"].append((s, year, spawning(s, numbers), spawning(s, numbers) / k))
            seen = [n * selected(a, 1.3, 0.4) for a, n in enumerate(numbers)]
            biomass = SURVEY_Q * sum(n * grams(s, a) for a, n in enumerate(seen))
            rows["indices"].append((f"survey_{s}", year, biomass * error(SURVEY_CV), SURVEY_CV))
            if t < length_years:
                shares = zip(LENGTH_EDGES, sampled(as_lengths(s, seen, 0)), strict=True)
                rows["lengths"] += [(f"survey_{s}", year, *pair) for pair in shares]
            else:
                add_ages(f"survey_{s}", year, seen)
            alive, removed = [n * math.exp(-m / 2) for n in numbers], [0.0] * len(AGES)
            gear = {f: [selected(a, 2.5 + 0.4 * f + 0.3 * i, 0.5) for a in AGES] for f, _ in places}
            for f, r in places:
                drift = 0.01 * max(t - combined_years, 0) * math.cos(f + 2 * r + i)
                fished = pressure * (1 + 0.4 * math.sin(f + 3 * r + 2 * i)) * math.exp(drift)
                for a in AGES:
                    taken = alive[a] * gear[f][a] * fished
                    removed[a] += taken
                    caught[f][a] += taken
                    catch[s, f, r] += taken * grams(s, a + 0.5)
            for f in gear:
                left = [(alive[a] - removed[a] / 2) * gear[f][a] * grams(s, a + 0.5) for a in AGES]
                exploitable[s, f] = sum(left)
                effort[f] += catch[s, f, 0] / (0.01 * (1 + i) * exploitable[s, f])
            following = aged(
                [(n - c) * math.exp(-m / 2) for n, c in zip(alive, removed, strict=True)], 0
            )
            following[0] = recruits_of(s, spawning(s, following), first_recruits[s]) * error(0.4)
            stocks[s] = following
        for f, r in places:
            parts = {s: catch[s, f, r] for s in species}
            records = {"all": sum(parts.values())} if len(species) > 1 else {}
            records |= parts if t >= combined_years else {}
            rows["catch"] += [(year, c, s, f"region{r}", f"fleet{f}") for s, c in records.items()]
        for f in range(fleets):
            add_ages(f"fleet{f}", year, caught[f])
            cpue = sum(catch[s, f, 0] for s in species) / effort[f]
            rows["indices"].append((f"cpue{f}", year, cpue * error(0.15), np.nan))
    columns = {
        "truth": ["species", "year", "ssb", "depletion"],
        "catch": ["year", "catch", "species", "region", "fleet"],
        "indices": ["series", "year", "index", "cv"],
        "ages": ["series", "year", "age", "proportion"],
        "lengths": ["series", "year", "length", "proportion"],
    }
    tables = {name: pd.DataFrame(found, columns=columns[name]) for name, found in rows.items()}
    return Simulated(tables.pop("truth"), tables)


def settings(species=("shallow",), fleets=1):
    """What an analyst would know of a simulated fishery: its biology, M, and who saw what."""
    growth = {"t0": T0, "a": GRAMS_AT_1_CM, "cv": LENGTH_CV}
    lives = {s: {"growth": growth | {"linf": SPECIES[s][3], "k": SPECIES[s][4]}} for s in species}
    series = {f"survey_{s}": {"survey": "survey", "species": s, "timing": "start"} for s in species}
    series |= {f"cpue{f}": {"fleet": f"fleet{f}", "regions": "region0"} for f in range(fleets)}
    fixed = {f"M_{s}" if len(species) > 1 else "M": SPECIES[s][2] for s in species}
    known = {"max_age": AGES[-1], "maturity_age": MATURITY_AGE}
    return known | {"species": lives, "series": series, "fixed": fixed}


MISREADING = 0.8 * np.eye(len(AGES)) + 0.1 * (np.eye(len(AGES), k=1) + np.eye(len(AGES), k=-1))
MISREADING /= MISREADING.sum(1, keepdims=True)


def small(seed=None):
    """One fishery with lengths and misread ages. Its shape is fixed, so it compiles only once."""
    simulated = simulate(years=24, seed=seed, misreading=MISREADING, length_years=6)
    readings = [(a, b, p) for (a, b), p in np.ndenumerate(MISREADING) if p]
    ageing = pd.DataFrame(readings, columns=["age", "read_as", "proportion"])
    simulated.tables["ageing_error"] = ageing
    return simulated


SMALL = settings() | {"sigma_r": 0.4, "jitters": 0, "peels": 0, "profiles": [], "replicates": 50}

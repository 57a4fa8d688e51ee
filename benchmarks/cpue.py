"""CPUE fits against statsmodels and glum, on the model of Voges (2003) and simulated records.

    pip install glum && python benchmarks/cpue.py

Each side runs in a process of its own. Ours is timed from a DataFrame to the index with its
covariance. statsmodels starts from the same DataFrame and a formula. glum gets full-rank
categorical columns made beforehand, and only its fit is timed.
"""

import argparse
import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import reduce
from multiprocessing import get_context
from typing import Any

import numpy as np
import pandas as pd

LEVELS = {"year": 8, "tonnage_class": 17, "area": 13, "month": 12}
MAINS = list(LEVELS)
THESIS = [*MAINS, "year:month", "year:tonnage_class", "area:month", "year:area"]
DEPTH = "poly(depth, 2)"
CANDIDATES = [*THESIS[1:], "tonnage_class:area", "tonnage_class:month", "factor(type)", DEPTH]
POWER = 1.5


@dataclass(frozen=True)
class Work:
    name: str
    peer: str
    target: float
    records: int
    family: str
    terms: list[str]
    select: bool = False


def simulate(work: Work) -> pd.DataFrame:
    random, size = np.random.default_rng(0), work.records
    frame = pd.DataFrame(
        {name: random.integers(0, n, size, np.int16) for name, n in LEVELS.items()}
    )
    log_rate = np.full(size, 3.0)
    for term in THESIS:
        names = term.split(":")
        effects = random.normal(0, 0.3 / len(names), [LEVELS[name] for name in names])
        log_rate += effects[tuple(frame[name] for name in names)]
    frame["type"] = frame.tonnage_class.astype(np.int8) // 9 ^ (random.random(size) < 0.2)
    frame["depth"], frame["effort"] = random.uniform(200, 600, size), random.uniform(1, 12, size)
    mean = frame.effort * np.exp(log_rate - ((frame.depth - 380) / 800) ** 2)
    if work.family == "lognormal":
        return frame.assign(catch=mean * random.lognormal(0, 0.6, size))
    return frame.assign(catch=random.gamma(random.poisson(np.sqrt(mean) / 5), 5 * np.sqrt(mean)))


def columns(frame: pd.DataFrame, term: str) -> dict[str, Any]:
    """A term in treatment coding: any row with a first level falls in the category dropped."""
    if term == DEPTH:
        return {f"depth{k}": ((frame.depth - 400) / 100) ** k for k in (1, 2)}
    if term == "factor(type)":
        return {term: pd.Categorical(frame.type)}
    names = term.split(":")
    code = reduce(lambda code, name: code * LEVELS[name] + frame[name], names, 0)
    return {term: pd.Categorical(code * (frame[names] > 0).all(axis=1))}


def design(frame: pd.DataFrame, terms: list[str]) -> pd.DataFrame:
    return pd.DataFrame({name: c for term in terms for name, c in columns(frame, term).items()})


def log_index(frame: pd.DataFrame, predictor: Callable) -> np.ndarray:
    """Areas and months count equally, and classes by their records."""
    grid = pd.MultiIndex.from_product(map(range, LEVELS.values()), names=MAINS).to_frame(
        index=False
    )
    rate = np.exp(predictor(grid.assign(depth=400.0)))
    weight = grid.tonnage_class.map(frame.tonnage_class.value_counts())
    logs = np.log((weight * rate).groupby(grid.year).sum().to_numpy())
    return logs - logs.mean()


def with_fleetenv(work: Work, frame: pd.DataFrame, _: list) -> tuple[float, Any]:
    from fleetenv import standardise_cpue

    settings = {"family": work.family, "area_weights": "equal"}
    settings |= {"cluster": "none", "checks": False}  # as the peers; see cpue_checks.py for those
    settings |= {"power": POWER} if work.family == "tweedie" else {}
    settings |= {"candidates": CANDIDATES} if work.select else {"formula": " + ".join(work.terms)}
    standardise_cpue(frame.head(20_000), **{"formula": "year", **settings})  # loads the libraries
    start = time.perf_counter()
    cpue = standardise_cpue(frame, **{"formula": "year", **settings})
    seconds = time.perf_counter() - start
    if not work.select:
        return seconds, (np.log(cpue.index["index"].to_numpy()), [])
    trials = [[*cpue.selection.term[: row.step], row.term] for row in cpue.candidates.itertuples()]
    return seconds, (cpue.candidates.r2.to_numpy(), trials)


def with_statsmodels(work: Work, frame: pd.DataFrame, _: list) -> tuple[float, Any]:
    import statsmodels.formula.api as smf

    terms = " + ".join(":".join(f"C({name})" for name in term.split(":")) for term in work.terms)
    start = time.perf_counter()
    fit = smf.ols(f"np.log(catch / effort) ~ {terms}", frame).fit()
    return time.perf_counter() - start, log_index(frame, fit.predict)


def with_glum(work: Work, frame: pd.DataFrame, trials: list) -> tuple[float, Any]:
    import glum

    if work.family == "lognormal":
        family, y, weight = "normal", np.log(frame.catch / frame.effort).to_numpy(), None
    else:
        family, y = glum.TweedieDistribution(POWER), (frame.catch / frame.effort).to_numpy()
        weight = frame.effort.to_numpy() ** (2 - POWER)
    seconds, explained = 0.0, []
    for terms in trials or [work.terms]:
        x = design(frame, terms)
        model = glum.GeneralizedLinearRegressor(family=family, alpha=0, drop_first=True)
        start = time.perf_counter()
        model.fit(x, y, sample_weight=weight)
        seconds += time.perf_counter() - start
        if trials:
            explained.append(1 - np.var(y - model.predict(x)) / np.var(y))
    return seconds, explained or log_index(
        frame, lambda g: model.linear_predictor(design(g, terms))
    )


def measured(side: Callable, work: Work, trials: list) -> tuple[float, float, Any]:
    warnings.simplefilter("ignore")
    frame = simulate(work)
    runs = [side(work, frame, trials) for _ in range(1 if work.select else 3)]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
    peak *= 1 if sys.platform == "darwin" else 1024
    return min(seconds for seconds, _ in runs), peak, runs[0][1]


def apart(*arguments: Any) -> tuple[float, float, Any]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measured, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", type=int, default=5_000_000)
    size = parser.parse_args().records
    print("| work | records | peer | its s | our s | times faster | target | its GB | our GB |")
    print("| --- | --: | --- | --: | --: | --: | --: | --: | --: |")
    for work in [
        Work("lognormal", "statsmodels", 50, 72_000, "lognormal", THESIS),
        Work("lognormal", "glum", 1.5, size, "lognormal", THESIS),
        Work("Tweedie", "glum", 4, size, "tweedie", THESIS),
        Work("Tweedie with depth", "glum", 1, size, "tweedie", [*THESIS, DEPTH]),
        Work("forward selection", "glum", 10, size, "lognormal", [], select=True),
    ]:
        ours, our_peak, (found, trials) = apart(with_fleetenv, work, [])
        peer = with_glum if work.peer == "glum" else with_statsmodels
        theirs, their_peak, expected = apart(peer, work, trials)
        np.testing.assert_allclose(found, expected, atol=1e-4)
        print(
            f"| {work.name} | {work.records:,} | {work.peer} | {theirs:.2f} | {ours:.3f} | "
            f"{theirs / ours:.1f} | {work.target:g} | {their_peak:.2f} | {our_peak:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

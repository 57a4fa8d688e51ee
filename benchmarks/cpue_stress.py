"""The default CPUE index on simulated fisheries that break its model. No setting is given.

    python benchmarks/cpue_stress.py --runs 100

Each run draws its own size and strength: 6 to 40 vessels, 8 to 14 years, 4 to 7 areas and 3,000 to
6,000 hauls, on a stock that halves. The simulator takes nothing from fleetenv.
"""

import argparse
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

FIRST_YEAR = 2001


class SimulatedHauls:
    """Trips of several hauls. A fault changes these arrays, then `logbook` draws the catches."""

    def __init__(self, seed: int, vessels: int = 0, years: int = 0, size: int = 0) -> None:
        self.random = random = np.random.default_rng(seed)
        self.vessels = vessels or int(random.choice([6, 12, 20, 20, 40]))
        self.years, self.areas = years or int(random.integers(8, 15)), int(random.integers(4, 8))
        self.strength = random.uniform(0.8, 1.3)
        size, hauls_a_trip = size or int(random.integers(3000, 6001)), int(random.integers(3, 9))
        self.trip = np.arange(size) // hauls_a_trip
        activity = random.lognormal(0, 0.4, self.vessels)
        self.vessel = self.by_trip(self.vessels, activity / activity.sum())
        self.year, self.month = self.by_trip(self.years), self.by_trip(12)
        self.area = self.by_trip(self.areas)
        self.time = self.year / (self.years - 1)
        self.depth = random.uniform(150, 330, size)
        self.hours = random.gamma(9, 1 / 3, size)
        wobble = random.normal(0, 0.08, self.years) * (np.arange(self.years) % (self.years - 1) > 0)
        self.stock = 0.5 ** np.linspace(0, 1, self.years) * np.exp(wobble)
        self.truth = self.stock.copy()
        self.richness = random.normal(0, 0.25, self.areas)
        self.peak = np.full(self.years, random.uniform(0, 12))
        self.log_luck = random.normal(0, 0.3, self.vessels)[self.vessel]
        self.mistyped, self.kept = False, np.ones(size, bool)

    def by_trip(self, levels: int, shares: np.ndarray | None = None) -> np.ndarray:
        return self.random.choice(levels, self.trip[-1] + 1, p=shares)[self.trip]

    def trip_chance(self) -> np.ndarray:
        return self.random.uniform(size=self.trip[-1] + 1)[self.trip]

    def shared(self, sd: float, *keys: np.ndarray) -> np.ndarray:
        """A normal effect for each combination of the keys."""
        return self.random.normal(0, sd * self.strength, [key.max() + 1 for key in keys])[keys]

    def logbook(self, positions: bool | None = None) -> pd.DataFrame:
        """The records, with positions or with named areas; by chance, unless it is given."""
        random, size = self.random, len(self.trip)
        season = 0.3 * np.cos((self.month - self.peak[self.year]) * np.pi / 6)
        rate = self.stock[self.year] * np.exp(self.log_luck + season + self.richness[self.area])
        mean = 60 * self.hours * rate
        # A Poisson number of shoals, each of a gamma size: a Tweedie of power 1.5.
        dispersion = random.uniform(4, 8)
        shoals = random.poisson(2 * np.sqrt(mean) / dispersion)
        catch = random.gamma(shoals, dispersion * np.sqrt(mean) / 2)
        if self.mistyped:
            catch[random.choice(np.flatnonzero((self.time == 1) & (catch > 0)))] *= 100
        columns = {
            "year": FIRST_YEAR + self.year,
            "month": 1 + self.month,
            "vessel": [f"V{number}" for number in self.vessel],
            "area": [chr(ord("A") + number) for number in self.area],
            "depth": self.depth,
            "effort": self.hours,
            "catch": catch,
        }
        if positions or (positions is None and random.uniform() < 0.5):
            del columns["area"]
            columns["lat"] = -25 + random.uniform(0, 1, size)
            columns["lon"] = 5 + self.area + random.uniform(0, 1, size)
        return pd.DataFrame(columns)[self.kept]


def hang_together(hauls: SimulatedHauls) -> None:
    hauls.log_luck += hauls.shared(0.3, hauls.trip) + hauls.shared(0.15, hauls.vessel, hauls.year)
    hauls.log_luck += hauls.shared(0.25, hauls.area, hauls.month, hauls.year)


def move_deeper(hauls: SimulatedHauls) -> None:
    hauls.depth += 120 * hauls.strength * hauls.time
    hauls.log_luck += 0.9 * np.tanh((hauls.depth - 300) / 220)


def move_to_richer_areas(hauls: SimulatedHauls) -> None:
    hauls.richness = np.linspace(-0.6, 0.6, hauls.areas) * hauls.strength
    wanted = (0.2 + 0.6 * hauls.time) * (hauls.areas - 1) + hauls.shared(1.2, hauls.trip)
    hauls.area = np.clip(np.round(wanted), 0, hauls.areas - 1).astype(int)


def saturate(hauls: SimulatedHauls) -> None:
    hauls.hours *= 2 ** (hauls.strength * hauls.time)
    hauls.log_luck -= 0.5 * np.log(hauls.hours / 3)


def leave_collapsed_areas(hauls: SimulatedHauls) -> None:
    hauls.richness[:] = 0
    remaining = np.exp(-3 * hauls.strength * np.linspace(0, 1, hauls.years))
    leaves = (hauls.area < 2) & (hauls.trip_chance() < 1.5 * hauls.time)
    hauls.area = np.where(leaves, 2 + hauls.by_trip(hauls.areas - 2), hauls.area)
    hauls.log_luck += np.log(remaining)[hauls.year] * (hauls.area < 2)
    hauls.truth *= (2 * remaining + hauls.areas - 2) / hauls.areas


def gain_power(hauls: SimulatedHauls) -> None:
    """Half of the fleet is refitted, each vessel at some time in the middle years."""
    refitted = hauls.time > hauls.random.uniform(0.25, 0.75, hauls.vessels)[hauls.vessel]
    hauls.log_luck += np.log(1.5) * hauls.strength * refitted * (hauls.vessel % 2)


def mistype(hauls: SimulatedHauls) -> None:
    hauls.mistyped = True


def stop_in_june(hauls: SimulatedHauls) -> None:
    hauls.peak += hauls.random.normal(0, 1.5 * hauls.strength, hauls.years)
    hauls.kept = (hauls.time < 1) | (hauls.month < 6)


def haul_early(hauls: SimulatedHauls) -> None:
    patch = hauls.random.normal(0, 0.4, len(hauls.trip))
    hauls.log_luck += patch
    hauls.hours *= (hauls.stock[hauls.year] * np.exp(patch)) ** (-0.6 * hauls.strength)


def few_links(hauls: SimulatedHauls) -> None:
    """Halfway, all vessels but two are replaced. Each has good years and bad ones."""
    replaced = (hauls.time > 0.5) & (hauls.vessel > 1)
    hauls.vessel = hauls.vessel + hauls.vessels * replaced
    hauls.log_luck += 0.3 * replaced + hauls.shared(0.2, hauls.vessel, hauls.year)


@dataclass(frozen=True)
class Fault:
    """What a fishery does, and the words by which a warning names that as the cause."""

    apply: Callable[[SimulatedHauls], None]
    cause: str = ""


FAULTS = {
    "follows the model": Fault(lambda hauls: None),
    "hauls hang together": Fault(hang_together),
    "moves deeper": Fault(move_deeper),
    "moves to richer areas": Fault(move_to_richer_areas),
    "catch saturates": Fault(saturate, "length of a haul"),
    "leaves areas that collapse": Fault(leave_collapsed_areas, "has left ground"),
    "half gains power": Fault(gain_power, "fishing power"),
    "one haul mistyped": Fault(mistype, "One record"),
    "stops in June": Fault(stop_in_june, "not complete"),
    "hauls early": Fault(haul_early, "length of a haul"),
    "two vessels link the years": Fault(few_links, "link"),
}


def one_run(name: str, seed: int, **design: int) -> dict[str, float]:
    from fleetenv import standardise_cpue

    fault, hauls = FAULTS[name], SimulatedHauls(seed, **design)
    fault.apply(hauls)
    cpue = standardise_cpue(hauls.logbook())
    table, truth = cpue.index, hauls.truth / np.exp(np.log(hauls.truth).mean())
    change = truth[-1] / truth[0] - 1
    plain_width = 2 * 1.96 * table.se_log.median() / cpue.cluster_ratio
    return {
        "last over first": (1 + cpue.change) / (1 + change),
        "years covered": ((table.lower <= truth) & (truth <= table.upper)).mean(),
        "change covered": cpue.change_lower <= change <= cpue.change_upper,
        "width over plain": np.log(table.upper / table.lower).median() / plain_width,
        "cause named": any(fault.cause in text for text in cpue.warnings if fault.cause),
        "any warning": bool(cpue.warnings),
    }


def study(name: str, runs: int, **design: int) -> pd.Series:
    """The means over some runs. The estimate's last year over its first is against the truth's."""
    return pd.DataFrame([one_run(name, seed, **design) for seed in range(runs)]).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=100)
    for name in ("vessels", "years", "hauls"):
        parser.add_argument(f"--{name}", type=int, default=0, help="the same number in every run")
    parser.add_argument("--only", default="", help="the fisheries whose names match this")
    given = parser.parse_args()
    for row, name in enumerate(name for name in FAULTS if re.search(given.only, name)):
        found = study(name, given.runs, vessels=given.vessels, years=given.years, size=given.hauls)
        if not row:
            print("| the fishery |", " | ".join(found.index), "|")
        print(f"| {name} |", " | ".join(f"{value:.2f}" for value in found), "|", flush=True)


if __name__ == "__main__":
    main()

"""The default production model on simulated stocks, half of which break its assumptions.

    python benchmarks/production_stress.py --stocks 100

Each is a Schaefer stock with r from 0.2 to 0.5, seen for 30 years through one index with an error
of sd 0.15. The simulator shares no code with the model. A limit is too high if it is over 1.5
times the catch at the true Hmsy, and is unflagged if the check on its true cause has not failed.
"""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv import fit_production

YEARS, K, INDEX_SD = np.arange(1991, 2021), 1000, 0.15
EASED = {0: 0.2, 14: 1.8, 19: 1.8, 23: 0.8, 29: 0.8}
RECOVERED = {0: 0.3, 7: 2.0, 13: 2.0, 17: 0.3, 29: 0.4}


@dataclass(frozen=True)
class Fishery:
    """`fishing` is H/Hmsy in some years, and runs straight between them."""

    fishing: dict
    process_sd: float = 0.1
    first_depletion: float = 1
    exponent: float = 1
    creep: float = 0
    cause: str = ""


FISHERIES = {
    "no process error": Fishery(EASED, process_sd=0),
    "fished down, then eased": Fishery(EASED),
    "recovered": Fishery(RECOVERED),
    "the series starts at 0.4 K": Fishery(EASED, first_depletion=0.4, cause="initial depletion"),
    "index ∝ √biomass": Fishery(EASED, exponent=0.5, cause="hyperstability"),
    "creep of 2% a year": Fishery(EASED, creep=0.02, cause="creep"),
}


def simulate(fishery, seed):
    """The catch, a mid-year index, and the truth."""
    random = np.random.default_rng(seed)
    r, ages = random.uniform(0.2, 0.5), YEARS - YEARS[0]
    harvest = r / 2 * np.interp(ages, list(fishery.fishing), list(fishery.fishing.values()))
    harvest *= random.lognormal(0, 0.1, len(YEARS))
    biomass = [fishery.first_depletion * K]
    for share in harvest:
        growth = 1 + r * (1 - biomass[-1] / K) - share
        biomass.append(biomass[-1] * growth * random.lognormal(0, fishery.process_sd))
    biomass = np.array(biomass)
    mean, catch = (biomass[:-1] + biomass[1:]) / 2, harvest * biomass[:-1]
    index = mean**fishery.exponent * (1 + fishery.creep) ** ages
    index *= random.lognormal(0, INDEX_SD, len(YEARS))
    truth = {"b_over_bmsy": biomass[-1] / (K / 2), "h_over_hmsy": catch[-1] / mean[-1] / (r / 2)}
    truth |= {"msy": r * K / 4, "catch_at_h_msy": r / 2 * biomass[-1]}
    return pd.Series(catch, YEARS), pd.Series(index, YEARS), truth


def outcome(fishery, seed, **settings):
    """What came of one stock; None if it was given no advice."""
    catch, index, truth = simulate(fishery, seed)
    result = fit_production(catch, index, **settings)
    if result.withheld:
        return None
    limits, checks = result.estimates.set_index("quantity"), result.checklist.set_index("check")
    titles = {"b_over_bmsy": "B/Bmsy", "h_over_hmsy": "H/Hmsy", "msy": "MSY"}
    row = {
        f"{title} covered": limits.lower[name] <= truth[name] <= limits.upper[name]
        for name, title in titles.items()
    }
    flagged = checks.index[checks.status == "flagged"]
    row["limit too high"] = result.catch_limit > 1.5 * truth["catch_at_h_msy"]
    row["and unflagged"] = row["limit too high"] and f"Robust to {fishery.cause}" not in flagged
    row["a cause flagged"] = flagged.str.startswith("Robust to").any()
    return row | {"status said to change": bool(result.status_changed_by)}


def study(name, stocks, first_seed=0, **settings):
    """A row for each stock that was given advice."""
    place = list(FISHERIES).index(name)
    seeds = range(first_seed, first_seed + stocks)
    rows = [outcome(FISHERIES[name], [place, seed], **settings) for seed in seeds]
    return pd.DataFrame([row for row in rows if row])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stocks", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--no-process-error", action="store_true", help="fit without it")
    arguments = parser.parse_args()
    settings = {"process_error": False} if arguments.no_process_error else {}
    for place, name in enumerate(FISHERIES):
        table = study(name, arguments.stocks, arguments.first_seed, **settings)
        if place == 0:
            print("| the stock | given advice |", " | ".join(table), "|")
            print("| --- |" + " ---: |" * (1 + table.shape[1]))
        counts = " | ".join(str(count) for count in table.sum())
        print(f"| {name} | {len(table)} of {arguments.stocks} | {counts} |", flush=True)


if __name__ == "__main__":
    main()

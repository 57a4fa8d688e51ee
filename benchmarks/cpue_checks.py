"""What the default errors and checks add to a CPUE fit with diagnostics, on simulated records.

    python benchmarks/cpue_checks.py

The records are a Dask DataFrame of several partitions. Each time is the least CPU time of a few
fits. The target for the ratio is 1.5 or less.
"""

import argparse
import time

import dask.dataframe as dd
import pandas as pd
from cpue_stress import SimulatedHauls, hang_together

from fleetenv import standardise_cpue

MODELS = {
    "the default": {},
    "a formula that leaves out place and depth": {"formula": "year + month + vessel"},
    "delta-lognormal": {"family": "delta-lognormal"},
    "lognormal, by year and area": {
        "formula": "year*area + month + vessel + poly(depth, 2)",
        "family": "lognormal",
    },
}


def logbook(records: int) -> pd.DataFrame:
    hauls = SimulatedHauls(0, vessels=60, size=records)
    hang_together(hauls)
    return hauls.logbook(positions=False)


def cpu_seconds(records: dd.DataFrame, repeats: int, **settings: object) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        standardise_cpue(records, diagnostics=True, **settings)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", type=int, default=500_000)
    parser.add_argument("--repeats", type=int, default=2)
    given = parser.parse_args()
    standardise_cpue(logbook(3000), diagnostics=True)  # loads the libraries
    records = dd.from_pandas(logbook(given.records), npartitions=4)
    print("| model | without, s | with, s | ratio |")
    for name, settings in MODELS.items():
        plain = cpu_seconds(records, given.repeats, cluster="none", checks=False, **settings)
        full = cpu_seconds(records, given.repeats, **settings)
        print(f"| {name} | {plain:.1f} | {full:.1f} | {full / plain:.2f} |", flush=True)


if __name__ == "__main__":
    main()

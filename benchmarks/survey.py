"""Time the survey-to-fleet comparison beside the bare ratio in pandas.

python benchmarks/survey.py --records 5000000
"""

import argparse
import time

import numpy as np
import pandas as pd

from fleetenv.analyses.density.comparison import compare_density

NM2_AN_HOUR = 0.03


def simulated(size: int, seed: int) -> pd.DataFrame:
    """Hauls in 200 squares over 20 years."""
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "year": random.integers(2000, 2020, size),
            "month": random.integers(1, 13, size),
            "lat": (random.integers(-80, -60, size) + 0.5) / 3,
            "lon": (random.integers(30, 40, size) + 0.5) / 3,
            "vessel": random.integers(0, 100, size),
            "effort": random.uniform(1, 6, size),
            "catch": random.exponential(300, size),
        }
    )


def bare_ratio(tows: pd.DataFrame, records: pd.DataFrame) -> float:
    """The ratio alone: no interval, tests or season."""
    cell = ["year", "quarter", "lat", "lon"]
    tows, records = (rows.assign(quarter=(rows.month + 2) // 3) for rows in (tows, records))
    sums = records.groupby(cell)[["catch", "effort"]].sum()
    pairs = tows.join((sums.catch / sums.effort / NM2_AN_HOUR).rename("fleet"), cell, "inner")
    return pairs.fleet.mean() / (pairs.catch / pairs.swept_area * 1.852**2).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=200_000)
    size = parser.parse_args().records
    tows, records = simulated(4000, 1).assign(month=2, swept_area=0.06), simulated(size, 2)
    start = time.process_time()
    expected = bare_ratio(tows, records)
    peer = time.process_time() - start
    found = compare_density(tows, records, speed=3, width=18.52).ratio
    ours = time.process_time() - start - peer
    np.testing.assert_allclose(found, expected)
    print("| records | whole comparison, CPU s | bare ratio in pandas, CPU s | ratio |")
    print("| --- | --- | --- | --- |")
    print(f"| {size:,} | {ours:.2f} | {peer:.2f} | {ours / peer:.1f} |")


if __name__ == "__main__":
    main()

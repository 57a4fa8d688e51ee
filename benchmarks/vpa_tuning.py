"""How near a VPA that is tuned at age comes to the last biomass of simulated stocks.

    python benchmarks/vpa_tuning.py --stocks 40

The VPA takes the catches as exact. Here they have error, as the index has.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from fleetenv import InputError, run_vpa

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.cohorts import SELECTED, inputs, planted_stock, survey

CATCH_SD, INDEX_SD = 0.15, 0.3
FISHERIES = {
    "18 years": {},
    "9 years": {"years": 9},
    "light fishing": {"selected": [0.3 * share for share in SELECTED]},
}


def over_the_truth(seed, **fishery):
    """The last year's biomass over the true one; NaN if the analysis is refused."""
    stock, random = planted_stock(seed=seed, **fishery), np.random.default_rng(seed + 100)
    stock["numbers"] *= random.lognormal(0, CATCH_SD, len(stock))
    index = survey(stock)
    index["index"] *= random.lognormal(0, INDEX_SD, len(index))
    try:
        vpa = run_vpa(**inputs(stock), indices=index)
    except InputError:
        return np.nan
    return vpa.biomass_t / stock.groupby("year").tonnes.sum().iloc[-1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=40)
    stocks = parser.parse_args().stocks
    for name, fishery in FISHERIES.items():
        ratios = np.array([over_the_truth(seed, **fishery) for seed in range(stocks)])
        low, median, high = np.nanquantile(ratios, [0.05, 0.5, 0.95])
        print(
            f"{name}: median {median:.2f}, nine in ten from {low:.2f} to {high:.2f}; "
            f"{np.isnan(ratios).sum()} refused"
        )


if __name__ == "__main__":
    main()

"""Bootstrap refits of a Schaefer model, against a loop of plain `scipy.optimize` fits.

    python benchmarks/production.py --replicates 1000

Every method refits the same simulated indices of ICSEAF Divisions 1.3+1.4, from the same optimum.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize

from fleetenv.assessment.fitting.uncertainty import refit
from fleetenv.assessment.production.fit import fit_stock, simulate_indices
from fleetenv.assessment.production.options import ProductionModelOptions
from fleetenv.assessment.production.series import line_up

DATA = Path(__file__).parents[1] / "data/icseaf-hake/division_13_14"
NAMES = ["r", "K", "q0"]
SAME = 1e-3


def residuals(logs, catch, index):
    r, k, q = np.exp(logs)
    biomass = np.full(len(catch) + 1, k)
    for t, taken in enumerate(catch):
        biomass[t + 1] = max(biomass[t] + r * biomass[t] * (1 - biomass[t] / k) - taken, 1e-3 * k)
    fitted = q * (biomass[:-1] + biomass[1:]) / 2
    return np.sqrt(catch / index) * (np.sqrt(index) - np.sqrt(fitted))


def by_minimize(start, *data):
    return minimize(lambda logs: np.sum(residuals(logs, *data) ** 2), start)


def by_least_squares(start, *data):
    return least_squares(residuals, start, args=data)


PEERS = {
    "minimize": by_minimize,
    "least_squares": by_least_squares,
}


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def compare(replicates):
    """A row for each method: CPU seconds, failures, and the largest difference in r, K or q.

    A peer's fit fails if it differs: BFGS often reports a loss of precision at the right answer.
    """
    options = ProductionModelOptions(likelihood="sqrt")
    tables = [pd.read_csv(DATA / name) for name in ("catch.csv", "cpue.csv")]
    stock = fit_stock(line_up(*tables, options), options)
    indices = simulate_indices(stock, replicates, np.random.default_rng(0))
    refit(stock.fit, {"index": indices})  # compiles
    ours, seconds = timed(lambda: refit(stock.fit, {"index": indices}))
    found = np.column_stack([ours.every[name] for name in NAMES])
    rows = [("fleetenv", seconds, ours.failed, 0.0)]
    start, catch = np.log([stock.fit.values[name] for name in NAMES]), tables[0].catch.to_numpy()
    for name, peer in PEERS.items():
        fits, seconds = timed(lambda f=peer: [f(start, catch, u[: len(catch), 0]) for u in indices])
        difference = np.abs(np.exp([fit.x for fit in fits]) / found - 1).max(axis=1)
        rows.append((name, seconds, int((difference > SAME).sum()), difference.max()))
    return pd.DataFrame(rows, columns=["method", "seconds", "failed", "difference"])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=1000)
    table = compare(parser.parse_args().replicates)
    print("| method | CPU seconds | times fleetenv's | failed | largest difference |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for row in table.itertuples():
        cost = f"{row.seconds:.3f} | {row.seconds / table.seconds[0]:.0f}"
        print(f"| {row.method} | {cost} | {row.failed} | {row.difference:.0e} |")
    if not table.difference.max() < SAME:
        raise SystemExit("The methods disagree.")


if __name__ == "__main__":
    main()

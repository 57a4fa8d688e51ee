"""Age-structured fits from a cold start, against L-BFGS-B on the same exact gradient.

    python benchmarks/aspm.py two-species --regions 4 --fleets 4
    python benchmarks/aspm.py namibia --data data/namibian-hake/downloads
    python benchmarks/aspm.py coverage --sets 50

Times include compiling. The peer makes one start, and gives no Hessian.
"""

import argparse
import sys
import time
import tomllib
from pathlib import Path

import jax
import numpy as np
import pandas as pd
from scipy.optimize import Bounds, minimize

from fleetenv.assessment.aspm.estimates import status_tables
from fleetenv.assessment.aspm.inputs import read_inputs
from fleetenv.assessment.aspm.likelihood import age_structured
from fleetenv.assessment.aspm.options import AspmOptions
from fleetenv.assessment.aspm.setup import set_up
from fleetenv.assessment.aspm.stock import first_guess, fit_stock
from fleetenv.assessment.fitting.parameters import unpack

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))
from support import aspm as simulator  # noqa: E402

SAME = 0.01


def namibia(folder):
    settings = tomllib.loads((ROOT / "data/namibian-hake/fleetenv.toml").read_text())["aspm"]
    names = ("catch", "indices", "ages", "biology")
    return {name: pd.read_csv(folder / Path(settings.pop(name)).name) for name in names}, settings


def two_species(regions, fleets):
    species = tuple(simulator.SPECIES)
    simulated = simulator.simulate(species, regions, fleets, 40, seed=0, combined_years=12)
    known = simulator.settings(species, fleets)
    priors = {"lambda": {"median": 1, "sd_log": 0.5}, "steepness": {"mean": 0.7, "sd": 0.1}}
    return simulated.tables, known | {"recruitment_sd": 0.4, "priors": priors}


def ready(tables, settings):
    return set_up(read_inputs(**tables), AspmOptions.checked(settings))


def by_lbfgs(setup):
    problem = setup.problem(first_guess(setup))
    space = problem.space

    @jax.jit
    @jax.value_and_grad
    def objective(vector):
        nll = age_structured(space.fixed | unpack(space.layout, vector), problem.data).nll
        return sum(nll.values()) + (vector - space.prior_centre) ** 2 @ space.prior_precision / 2

    def finite(vector):
        value, slope = map(np.asarray, objective(vector))
        return (value, slope) if np.isfinite(value + slope.sum()) else (1e9, 0 * vector)

    limits = {"maxcor": 100, "ftol": 1e-14, "maxfun": 10**5, "maxiter": 10**5}
    with jax.enable_x64():
        bounds = Bounds(space.lower, space.upper)
        return minimize(
            finite, space.vector({}), method="L-BFGS-B", jac=True, bounds=bounds, options=limits
        ).fun


def timed(work):
    cpu, wall = time.process_time(), time.perf_counter()
    return work(), time.process_time() - cpu, time.perf_counter() - wall


def compare(setup, peer):
    fit, ours, wall = timed(lambda: fit_stock(setup).fit)
    rows, starts = {"fleetenv, with the Hessian": (fit.objective, ours, wall)}, len(fit.minima.held)
    if peer:
        rows["L-BFGS-B"] = timed(lambda: by_lbfgs(setup))
    print(f"{len(fit.vector):,} parameters; {fit.starts_agreeing} of {starts} starts agree.\n")
    print("| method | CPU seconds | wall seconds | times fleetenv's CPU | objective |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name, (objective, cpu, wall) in rows.items():
        print(f"| {name} | {cpu:.1f} | {wall:.1f} | {cpu / ours:.2f} | {objective:.3f} |")
    if fit.fault or any(abs(row[0] - fit.objective) > SAME for row in rows.values()):
        raise SystemExit(fit.fault or "The methods disagree.")


def coverage(sets):
    """The last year's error and interval in noisy one-species sets, with steepness estimated."""
    rows = []
    for seed in range(sets):
        simulated = simulator.simulate(years=40, seed=seed)
        stock = fit_stock(
            ready(simulated.tables, simulator.settings() | {"recruitment_sd": 0.4, "jitters": 0})
        )
        found, true = status_tables(stock).biomass.iloc[-1], simulated.truth.iloc[-1]
        rows += [
            (
                name,
                stock.fit.fault is None,
                found[name] / true[name] - 1,
                found[f"{name}_lower"] <= true[name] <= found[f"{name}_upper"],
            )
            for name in ("depletion", "ssb")
        ]
    table = pd.DataFrame(rows, columns=["quantity", "usable", "error", "covered"])
    return (
        table[table.usable]
        .groupby("quantity")
        .agg(usable=("usable", "sum"), median_error=("error", "median"), covered=("covered", "sum"))
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", choices=["namibia", "two-species", "coverage"])
    parser.add_argument("--data", type=Path, default=ROOT / "data/namibian-hake/downloads")
    for name, default in {"regions": 4, "fleets": 4, "jitters": 0, "sets": 50}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--no-peer", action="store_true")
    given = parser.parse_args()
    if given.case == "coverage":
        print("| quantity | usable fits | median error | covered |\n| --- | ---: | ---: | ---: |")
        for row in coverage(given.sets).itertuples():
            print(f"| {row.Index} | {row.usable} | {row.median_error:+.1%} | {row.covered} |")
        return
    tables, settings = (
        namibia(given.data) if given.case == "namibia" else two_species(given.regions, given.fleets)
    )
    compare(ready(tables, settings | {"jitters": given.jitters}), not given.no_peer)


if __name__ == "__main__":
    main()

"""A simulated logbook from CSV to index and maps: time, memory, and ingest against pyarrow.

    python benchmarks/scale.py --records 50_000_000

Allow 500 bytes of disk a record under TMPDIR, and 170 of memory for the peer that reads it whole.
Every figure is from a process of its own.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

YEARS, DECLINE, BLOCK = 20, 0.03, 1_000_000
LOGBOOK = '[logbook]\nfiles = "log.csv"\nunits = { effort = "h", catch = "kg" }\n'
ANALYSES = '[cpue]\nformula = "{formula}"\nfamily = "{family}"\n[maps]\n'
PEER = """
import sys, pyarrow.csv, pyarrow.parquet
with pyarrow.csv.open_csv(sys.argv[1]) as batches:
    with pyarrow.parquet.ParquetWriter(sys.argv[2], batches.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)
"""
PEER_IN_MEMORY = """
import sys, pyarrow.csv, pyarrow.parquet
pyarrow.parquet.write_table(pyarrow.csv.read_csv(sys.argv[1]), sys.argv[2])
"""
# The command line would add the report and the data-quality page to the ingest.
INGEST = """
import sys
from fleetenv.project.plan import plan
from fleetenv.steps.project import load_project
from fleetenv.steps.step import Context
from fleetenv.project.catalogue import section_models
project = load_project(sys.argv[1], section_models())
task = plan(project)["logbook"]
task.step.run(Context(project, "logbook", task.settings, "", task.sources, frozenset()))
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    gigabytes: float


def measure(*arguments: object) -> Cost:
    start = time.perf_counter()
    # Arrow would take OMP_NUM_THREADS as its own limit.
    env = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    command = [sys.executable, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=env)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{arguments} failed"
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak / 1e9)


def simulate(path: Path, records: int, shuffled: bool) -> float:
    """Write hauls whose catch rate falls by a known amount each year, and give their catch."""
    random, total, vessels = np.random.default_rng(1), 0.0, 2000
    names = pa.array([f"V{number:04}" for number in range(vessels)])
    power = random.normal(0, 0.3, vessels)
    with path.open("wb") as file:
        for start in range(0, records, BLOCK):
            size = min(BLOCK, records - start)
            when = random.random(size) if shuffled else (start + np.arange(size)) / records
            date = np.datetime64("2000-01-01") + (when * 365.25 * YEARS).astype(int)
            year = date.astype("datetime64[Y]").astype(int) - 30
            vessel, depth = random.integers(0, vessels, size), random.integers(100, 600, size)
            effort = random.uniform(0.5, 4, size).round(1)
            log_rate = 6 - DECLINE * year + power[vessel] - ((depth - 350) / 300) ** 2
            catch = (effort * np.exp(log_rate) * random.gamma(4, 0.25, size)).round(1)
            block = {
                "date": date,
                "vessel": names.take(vessel),
                "lat": random.uniform(-28, -18, size).round(3),
                "lon": random.uniform(8, 11.5, size).round(3),
                "depth": depth,
                "effort": effort,
                "catch": catch,
            }
            style = csv.WriteOptions(include_header=not start, quoting_style="none")
            csv.write_csv(pa.table(block), file, style)
            total += catch.sum()
    return total


def costs_at(records: int, options: argparse.Namespace) -> dict[str, Cost]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        catch = simulate(log := folder / "log.csv", records, options.shuffled)
        (folder / "fleetenv.toml").write_text(LOGBOOK + ANALYSES.format(**vars(options)))
        costs = {
            "pyarrow, streaming": measure("-c", PEER, log, folder / "peer.parquet"),
            "pyarrow, in memory": measure("-c", PEER_IN_MEMORY, log, folder / "peer.parquet"),
            "ingest": measure("-c", INGEST, folder),
        }
        shutil.rmtree(folder / "store")
        costs["CSV to index and maps"] = measure("-m", "fleetenv", "run", folder)
        check(folder / "results", records, catch)
        return costs


def check(results: Path, records: int, catch: float) -> None:
    read = json.loads((results / "ingest/summary.json").read_text())["logbook"]
    assert read["kept"] == records
    np.testing.assert_allclose(read["catch"], catch, rtol=1e-9)
    index = pd.read_csv(results / "cpue/index.csv")
    slope = np.polyfit(index.year, np.log(index["index"]), 1)[0]
    np.testing.assert_allclose(slope, -DECLINE, atol=1e-3)
    squares = pd.read_csv(results / "maps/effort.csv")
    if not squares.suppressed.any():
        np.testing.assert_allclose(squares.catch.sum(), catch, rtol=1e-9)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", type=int, default=50_000_000)
    parser.add_argument("--formula", default="year + month + vessel + poly(depth, 2)")
    parser.add_argument("--family", default="lognormal")
    parser.add_argument("--shuffled", action="store_true", help="rows in no order of date")
    options = parser.parse_args()
    sizes = options.records // 10, options.records
    small, large = (costs_at(records, options) for records in sizes)
    print("| records | work | seconds | CPU seconds | peak GB |\n| --: | --- | --: | --: | --: |")
    for records, costs in zip(sizes, (small, large), strict=True):
        for work, c in costs.items():
            figures = f"{c.seconds:.1f} | {c.cpu_seconds:.1f} | {c.gigabytes:.2f}"
            print(f"| {records:,} | {work} | {figures} |")
    peer = min((c for work, c in large.items() if "pyarrow" in work), key=lambda c: c.seconds)
    whole = "CSV to index and maps"
    print("\n| ratio | time | CPU time | target |\n| --- | --: | --: | --: |")
    for label, a, b, target in [
        ("ingest to the faster pyarrow", large["ingest"], peer, 3),
        ("10 times the records", large[whole], small[whole], 12),
    ]:
        ratios = f"{a.seconds / b.seconds:.2f} | {a.cpu_seconds / b.cpu_seconds:.2f}"
        print(f"| {label} | {ratios} | {target} |")


if __name__ == "__main__":
    main()

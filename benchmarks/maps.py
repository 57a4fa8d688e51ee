"""The atlas against a plain pandas groupby, and the interactive map's speed in Chromium.

python benchmarks/maps.py --records 5000000
"""

import argparse
import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from fleetenv import map_effort
from fleetenv.analyses.maps.report.explorer import explorer
from fleetenv.analyses.maps.report.sheets import series_of
from fleetenv.report.blocks import Section
from fleetenv.report.page import Chapter, render_page, render_section

YEARS, ROWS, COLUMNS, VESSELS = 20, 40, 50, 500

# Each move is timed until the frame after it has been painted.
MOVE_THE_SLIDER = """async slider => {
    const times = [];
    for (let sheet = 1; sheet <= slider.max; sheet++) {
        const start = performance.now();
        slider.value = sheet;
        await slider.oninput();
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
        times.push(performance.now() - start);
    }
    return times;
}"""


def simulated(records):
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "year": 2000 + random.integers(0, YEARS, records),
            "vessel": random.integers(0, VESSELS, records),
            "lat": -30 + (random.integers(0, ROWS, records) + 0.5) / 3,
            "lon": -3 + (random.integers(0, COLUMNS, records) + 0.5) / 3,
            "effort": random.uniform(1, 9, records),
            "catch": random.gamma(2, 200, records),
        }
    )


def with_pandas(records):
    sums = {"effort": "sum", "catch": "sum", "vessel": "nunique"}
    return records.groupby(["year", "lat", "lon"]).agg(sums)


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def slider_times(maps):
    from playwright.sync_api import sync_playwright

    section = Section("Maps", "", [explorer(maps, series_of(maps).values(), [])])
    chapter = Chapter("maps", "Maps", body=render_section(section, True)[0])
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder, "report.html")
        path.write_text(render_page("Benchmark", True, [chapter], {}, ""), encoding="utf-8")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True).new_page()
        page.goto(path.as_uri())
        return page.locator(".explorer input").evaluate(MOVE_THE_SLIDER), path.stat().st_size


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=5_000_000)
    records = simulated(parser.parse_args().records)
    peer, peer_time = timed(with_pandas, records)
    maps, our_time = timed(map_effort, records)
    shown = ~maps.effort.suppressed.to_numpy()
    np.testing.assert_allclose(
        maps.effort[["effort", "catch", "vessels"]][shown].astype(float), peer[shown]
    )
    moves, size = slider_times(maps)
    print(f"{len(records):,} simulated records, {YEARS} years, {ROWS * COLUMNS:,} squares\n")
    print("| task | CPU s | ratio |\n| --- | --- | --- |")
    print(f"| pandas: the yearly table, nothing withheld | {peer_time:.2f} | 1 |")
    print(f"| fleetenv: every table, guarded | {our_time:.2f} | {our_time / peer_time:.1f} |")
    print(
        f"\nThe page is {size / 1e6:.1f} MB; a move of the slider takes {np.median(moves):.0f} ms."
    )


if __name__ == "__main__":
    main()

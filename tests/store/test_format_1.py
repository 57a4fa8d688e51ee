"""`format-1/` is a store of simulated hauls in the first format. It is never written again."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from support.store import debris, run

from fleetenv import open_store

KEPT = Path(__file__).with_name("format-1")
HAULS = pd.read_csv(KEPT / "simulated.csv").query("effort > 0")
HAULS["lon"] = HAULS.lon.where(HAULS.lat.notna())


def assert_holds_the_hauls(store):
    records = store.records.compute().sort_values("line")
    columns = ["vessel", "lat", "lon", "depth", "effort", "catch"]
    pd.testing.assert_frame_equal(
        records.set_index(records.line.to_numpy() - 2)[columns], HAULS[columns], check_dtype=False
    )
    assert records.date.dt.strftime("%Y-%m-%d").tolist() == HAULS.date.tolist()
    assert store.table("logbook", "rejected").line.compute().tolist() == [2]
    assert store.units["catch"] == "kg"
    placed = HAULS.dropna()
    by_month = placed.catch.groupby(placed.date.str[:7]).sum()
    assert store.cube.catch.sum(["lat", "lon"]).values == pytest.approx(by_month.to_numpy())


def test_a_store_of_format_1_opens():
    store = open_store(KEPT)
    assert store.manifest.format_version == 1
    assert_holds_the_hauls(store)


def test_a_project_with_a_store_of_format_1_runs(tmp_path):
    run(project := shutil.copytree(KEPT, tmp_path / "project"))
    assert_holds_the_hauls(open_store(project))
    assert debris(project) == set()

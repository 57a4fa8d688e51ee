import hashlib
import json

import dask
import pandas as pd
import pytest
from support import small_logbook

from fleetenv import InputError, open_store, run_project


@pytest.fixture
def stored(tmp_path):
    def stored(frame):
        frame.to_csv(tmp_path / "log.csv", index=False)
        (tmp_path / "fleetenv.toml").write_text('[logbook]\nfiles = "log.csv"\n')
        assert run_project(tmp_path).errors == {}
        return open_store(tmp_path / "store")

    return stored


def test_cube_totals_are_record_totals_less_what_has_no_position(stored, tmp_path):
    frame = small_logbook()
    frame.loc[:9, "lat"] = None
    store = stored(frame)
    reported = json.loads((tmp_path / "results/ingest/summary.json").read_text())["logbook"]
    for name in ("catch", "effort"):
        assert store.records[name].sum().compute() == pytest.approx(frame[name].sum())
        assert float(store.cube[name].sum()) == pytest.approx(frame[name][10:].sum())
        assert reported["no_position"][name] == pytest.approx(frame[name][:10].sum())
    assert int(store.cube.records.sum()) == len(frame) - 10


def test_a_cell_holds_its_own_month_and_square(stored):
    rows = [("2019-04-25", v, -23.1, 13.1, 2, 10) for v in "AAB"] + [
        ("2019-06-01", "A", -23, 13, 1, 5)
    ]
    cube = stored(
        pd.DataFrame(rows, columns=["date", "vessel", "lat", "lon", "effort", "catch"])
    ).cube
    cell = cube.sel(time="2019-04-01", lat=-23.17, lon=13.17, method="nearest").compute()
    assert (cell.catch, cell.effort, cell.records, cell.vessels) == (30, 6, 3, 2)
    assert cube.catch.sum(["lat", "lon"]).values.tolist() == [30, 0, 5]
    assert cube.catch.attrs["units"] == "kg"
    assert cube.to_dataframe().index.names == ["time", "lat", "lon"]


def test_opening_computes_nothing(stored):
    store = stored(small_logbook())
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        assert store.cube.catch.dims == ("time", "lat", "lon")
        assert dask.is_dask_collection(store.cube.catch)
        assert dask.is_dask_collection(store.records)


def test_a_stray_position_adds_one_row_and_one_column(stored):
    frame = small_logbook()
    frame.loc[0, ["lat", "lon"]] = 50, -160
    cube = stored(frame).cube
    assert cube.sizes["lat"] <= 5
    assert cube.sizes["lon"] <= 5
    assert float(cube.catch.sum()) == pytest.approx(frame.catch.sum())


def test_a_fishery_across_180_has_a_small_cube(stored):
    frame = small_logbook()
    cube = stored(frame.assign(lon=frame.lon + 166.5)).cube
    assert cube.lon.round(2).values.tolist() == [-179.83, -179.5, 179.5, 179.83]


def test_the_manifest_has_the_format_grid_and_hashes(stored, tmp_path):
    stored(small_logbook())
    text = (tmp_path / "store/manifest.json").read_text()
    assert json.loads(text)["format_version"] == 1
    assert json.loads(text)["grid"] == [20, 20]
    assert hashlib.sha256((tmp_path / "log.csv").read_bytes()).hexdigest() in text


def test_a_newer_format_is_refused(stored, tmp_path):
    stored(small_logbook())
    (tmp_path / "store/manifest.json").write_text('{"format_version": 99}')
    for attempt in (open_store, run_project):
        with pytest.raises(InputError, match="Upgrade"):
            attempt(tmp_path)

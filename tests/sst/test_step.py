import json

import numpy as np
import pandas as pd
import pytest
from support import small_logbook
from support.sst import days, field, months, save, save_days

from fleetenv import open_store, standardise_cpue
from fleetenv.report.blocks import Paragraph

LOGBOOK = '[logbook]\nfiles = "log.csv"\nunits = { effort = "h", catch = "kg" }\n'
SST = '[sst]\nfiles = "*.nc"\n'
DAMAGE = {
    "empty": lambda whole: b"",
    "web page": lambda whole: b"<!DOCTYPE html><html><body>502 Bad Gateway</body></html>",
    "cut short": lambda whole: whole[:-20],
}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def summary(folder, step):
    return json.loads((folder / "results" / step / "summary.json").read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    """Drawing takes most of a small run, and the demo's tests cover it."""
    monkeypatch.setattr("fleetenv.analyses.sst.report.Picture", lambda name, *_: Paragraph(name))


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_damaged_file_is_named_and_the_store_stays_as_it_was(tmp_path, cli, kind):
    paths = save_days(field([20] * 30, days("2021-04", 30)), tmp_path, format=kind)
    (tmp_path / "fleetenv.toml").write_text(SST)
    assert cli("run", tmp_path).status == 0
    before, whole = contents(tmp_path / "store"), paths[9].read_bytes()
    for cause, damage in DAMAGE.items():
        paths[9].write_bytes(damage(whole))
        cli("run", tmp_path).refused("sst.20210410.nc", cause)
        assert contents(tmp_path / "store") == before

    (tmp_path / "fleetenv.toml").write_text(SST + "skip_unreadable = true\n")
    assert cli("run", tmp_path).status == 0
    assert (open_store(tmp_path).gridded("sst", "source").days == 29).all()
    assert "sst.20210410.nc" in summary(tmp_path, "sst")["warnings"][0]


@pytest.mark.parametrize(
    ("values", "setting", "message"),
    [
        ([0.5, -0.3, 0.1], "", "must hold anomalies"),
        ([np.nan] * 3, "", "no value in the box"),
        ([20] * 3, "min_days = 10", "the most is 3"),
        ([20] * 3, "years = [1990, 1995]", "cover 2021"),
        ([20] * 3, "box = { south = -20, north = -25, west = 12, east = 15 }", "south must be"),
    ],
)
def test_sst_that_cannot_serve_is_refused(tmp_path, cli, values, setting, message):
    save(field(values, days("2021-04", 3)), tmp_path / "sst.nc")
    (tmp_path / "fleetenv.toml").write_text(SST + setting)
    cli("run", tmp_path).refused(message)


def test_records_get_the_sst_of_their_month_and_the_source_stays_whole(tmp_path, cli):
    times, log = months("2005-01", 14 * 12 - 1), small_logbook()
    warmth = pd.Series(np.random.default_rng(0).normal(18, 1, len(times)), times)
    felt = warmth.reindex(pd.to_datetime(log.date.str[:7])).to_numpy()
    rate = np.exp(0.2 * np.nan_to_num(felt) + log.vessel.str[1].astype(int) / 4)
    log.assign(catch=log.effort * rate).to_csv(tmp_path / "log.csv", index=False)
    save(field(warmth, times, np.arange(-40, -10, 2), np.arange(0, 15, 2)), tmp_path / "sst.nc")
    (tmp_path / "fleetenv.toml").write_text(LOGBOOK + SST)
    assert cli("run", tmp_path, "--step", "sst").status == 0

    store = open_store(tmp_path)
    source, cube = store.gridded("sst", "source"), store.cube
    assert (source.sizes["time"], source.lat.min(), source.lon.min()) == (len(times), -28, 8)
    assert (cube.sizes["time"], cube.sst.source_lat_resolution) == (48, 2)
    np.testing.assert_allclose(cube.sst[:-1, 0, 0], warmth["2015":], 1e-6)
    lacking = f"{np.isnan(felt).sum()} .* fall in months with no SST"
    assert pd.Series(summary(tmp_path, "sst")["warnings"]).str.contains(lacking).any()
    # SST and the vessel are all that move these catch rates, so either term leaves a flat index.
    for formula in ("year + vessel + sst", "year + vessel + month + sst_anomaly"):
        index = standardise_cpue(store, formula=formula, family="lognormal").index
        np.testing.assert_allclose(index["index"], 1, atol=1e-5)


def test_the_demos_sst_spans_the_simulated_ocean_and_follows_it(demo):
    truth, found = (
        pd.read_csv(demo / name) for name in ("truth/sst.csv", "results/sst/monthly.csv")
    )
    source = open_store(demo).gridded("sst", "source")
    assert list(source.indexes["time"]) == list(pd.to_datetime(truth.month))
    assert source.lat.min() < -30 < -16 < source.lat.max()
    assert truth.sst_anomaly.corr(found.sst_anomaly) > 0.98
    assert {p.stem for p in (demo / "results/sst").glob("*.png")} == {"climatology", "anomaly"}

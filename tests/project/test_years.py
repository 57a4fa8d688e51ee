"""Projects with a fishing year, and projects whose records lack days or months."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.sst import field, months, save

import fleetenv
from fleetenv import InputError

LOGBOOK = '[logbook]\nfiles = "log.csv"\nunits = { effort = "h", catch = "kg" }\n'
OCTOBER = '[project]\nyear_starts = "10-01"\n'
SST = '[sst]\nfiles = "sst.nc"\n'
SEASONS = [2010, 2011, 2012, 2013]
SST_EFFECT = 0.2


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    """Drawing takes most of a small run, and the demo's tests cover it."""
    monkeypatch.setattr("fleetenv.steps.output.render_section", lambda *_: ("", {}))


@pytest.fixture
def sea(tmp_path):
    """SST that differs in every month, from 2009 to 2014."""
    time = months("2009-01", 72)
    sst = pd.Series(18 + np.random.default_rng(1).normal(0, 1, 72), time)
    save(field(sst, time), tmp_path / "sst.nc")
    return sst


@pytest.fixture
def hauls(sea):
    """Catch rates that double each October, peak in February, and follow the month's SST."""
    random = np.random.default_rng(2)
    month = np.repeat(months("2010-10", 48), 12)
    season = month.year - (month.month < 10)
    anomaly = (sea - sea.groupby(sea.index.month).transform("mean"))[month].to_numpy()
    log_rate = SST_EFFECT * anomaly + 0.5 * np.cos(2 * np.pi * (month.month - 2) / 12)
    rate = 2.0 ** (season - 2010) * np.exp(log_rate + random.normal(0, 0.02, len(month)))
    return pd.DataFrame(
        {
            "date": month + pd.to_timedelta(random.integers(0, 28, len(month)), "D"),
            "vessel": np.tile(list("ABCD"), len(month) // 4),
            "lat": random.uniform(-24.3, -23.7, len(month)),
            "lon": random.uniform(13.0, 13.3, len(month)),
            "effort": 2,
            "catch": 200 * rate,
        }
    )


def run(folder, hauls, settings):
    hauls.to_csv(folder / "log.csv", index=False)
    (folder / "fleetenv.toml").write_text(settings)
    return fleetenv.run_project(folder)


@pytest.fixture
def store(tmp_path, hauls):
    assert run(tmp_path, hauls, OCTOBER + LOGBOOK + SST).errors == {}
    return fleetenv.open_store(tmp_path)


def test_every_analysis_counts_in_fishing_years_and_the_cube_in_calendar_months(store, hauls, sea):
    assert "Years are fishing years" in (store.path.parent / "results" / "report.html").read_text()
    by_month = hauls.groupby(hauls.date.dt.to_period("M").dt.start_time).catch.sum()
    cube = store.cube.catch.sum(["lat", "lon"]).to_series()
    assert cube.index.tolist() == by_month.index.tolist()
    np.testing.assert_allclose(cube, by_month)

    cpue = fleetenv.standardise_cpue(
        store, formula="year + month + sst", family="lognormal", diagnostics=False
    )
    assert cpue.index.year.tolist() == SEASONS
    sst = fleetenv.add_sst(store.records.compute(), fleetenv.read_sst(store.path.parent / "sst.nc"))
    np.testing.assert_allclose(sst.sst, sea[sst.date.dt.to_period("M").dt.start_time], rtol=1e-5)
    np.testing.assert_allclose(cpue.index["index"], 2 ** (np.arange(4) - 1.5), rtol=0.01)

    fit = fleetenv.fit_catchability(store)
    assert fit.index.year.tolist() == SEASONS
    np.testing.assert_allclose(fit.index["index"], 2 ** (np.arange(4) - 1.5), rtol=0.02)
    np.testing.assert_allclose(fit.index.timing, 0.5)
    assert fit.sst_log_effect == pytest.approx(SST_EFFECT, abs=0.02)
    assert fit.peak_month == pytest.approx(2, abs=0.5)

    grid = fleetenv.map_effort(store).to_xarray()
    assert grid.year.to_numpy().tolist() == SEASONS
    assert grid.time_bounds[0].dt.strftime("%F").to_numpy().tolist() == ["2010-10-01", "2011-10-01"]

    indices = {"whole": {}, "may": {"season": [5, 5]}}
    values = fleetenv.compute_sst_indices(store, indices=indices).indices
    values = values.set_index(["name", "year"]).value
    assert values["whole", 2011] == pytest.approx(sea["2011-10":"2012-09"].mean(), rel=1e-5)
    assert values["may", 2011] == pytest.approx(sea["2012-05-01"], rel=1e-5)


def test_a_change_of_fishing_year_reads_the_records_again(tmp_path, hauls):
    run(tmp_path, hauls, LOGBOOK)
    assert run(tmp_path, hauls, OCTOBER + LOGBOOK).status["logbook"] == "ran"
    assert sorted(fleetenv.open_store(tmp_path).records.year.unique().compute()) == SEASONS
    with pytest.raises(InputError, match=r"Move it to \[project\]"):
        run(tmp_path, hauls, f'{LOGBOOK}year_starts = "10-01"\n')


def test_steps_that_need_months_or_days_say_so_and_the_others_run(tmp_path, hauls):
    yearly = hauls.assign(year=hauls.date.dt.year).drop(columns="date")
    steps = "[cpue]\ndiagnostics = false\n[maps]\n[catchability]\n[ifd]\n"
    done = run(tmp_path, yearly, LOGBOOK + SST + steps)
    assert set(done.errors) == {"catchability", "ifd"}
    assert all(isinstance(error, InputError) for error in done.errors.values())
    report = done.report.read_text()
    assert "needs months" in report
    assert "need the day of each record" in report
    effort = xr.load_dataset(tmp_path / "results" / "maps" / "effort.nc").effort
    assert effort.time.dt.year.to_numpy().tolist() == [*SEASONS, 2014]
    assert "catch" not in fleetenv.open_store(tmp_path).cube


def test_the_cube_leaves_out_rows_with_no_month_or_a_far_date_and_counts_them(tmp_path, hauls):
    rows = hauls.assign(year=hauls.date.dt.year, month=hauls.date.dt.month).drop(columns="date")
    rows.loc[0, ["year", "month"]] = 2009, np.nan
    rows.loc[1, "year"] = 2097
    run(tmp_path, rows, LOGBOOK)
    store = fleetenv.open_store(tmp_path)
    assert store.cube.sizes["time"] == 48
    assert float(store.cube.catch.sum()) == pytest.approx(rows.catch[2:].sum())
    assert store.layer("logbook").details["no_month"]["catch"] == pytest.approx(
        rows.catch[:2].sum()
    )

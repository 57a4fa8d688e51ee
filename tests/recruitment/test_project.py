"""From the command line: the yearly update, faulty files, the demo and the real projects."""

import shutil

import pandas as pd
import pytest
from support import ROOT, real_data
from support.recruitment import P, simulated, summary, table, write_project

from fleetenv.ingest.series.given import TableFile
from fleetenv.ingest.series.recruitment import read_predictors, read_series

SERIES, PREDICTORS = simulated(16)


def archive(folder):
    return {path.name: path.read_bytes() for path in (folder / "forecasts").iterdir()}


def test_next_years_run_keeps_and_scores_the_forecast_that_was_issued(tmp_path, cli):
    write_project(tmp_path, SERIES[:-1], PREDICTORS[:-1])
    assert cli("run", tmp_path).status == 0
    first, issued = table(tmp_path, "forecast"), archive(tmp_path)
    assert list(first.columns[:4]) == list(table(tmp_path, "hindcast").columns[:4]) == ["year", *P]
    shutil.rmtree(tmp_path / "results")

    SERIES.to_csv(tmp_path / "recruits.csv", index=False)
    PREDICTORS[-1:].to_csv(tmp_path / "predictors-1996.csv", index=False)
    assert cli("run", tmp_path).status == 0
    assert issued.items() < archive(tmp_path).items()
    record = table(tmp_path, "issued")
    assert list(record.year) == [1996, 1997]
    assert record[P][:1].equals(first[P])
    assert record.rps[0] == pytest.approx(table(tmp_path, "hindcast").rps.iloc[-1], abs=1e-6)
    assert pd.isna(record.observed[1])

    damaged = min((tmp_path / "forecasts").iterdir())
    first.assign(p_weak=2).to_csv(damaged, index=False)
    shutil.rmtree(tmp_path / "results")
    cli("run", tmp_path).refused(f"forecasts/{damaged.name}, line 2", "sum to 1")


def test_a_forecast_file_written_by_0_1_0_is_scored_and_left_unchanged(tmp_path, cli):
    name = "recruitment-2026-12-24-001.csv"
    written = (
        b"year,p_weak,p_average,p_strong,climatology_weak,climatology_average,climatology_strong,"
        b"skilful,weak_below,strong_above,first_year,last_year,detrended,year_class\n"
        b"1996,0.147299298666,0.795267747787,0.0574329535467,0.266666666667,0.466666666667,"
        b"0.266666666667,True,-0.44369867595,0.375423213,1981,1995,False,1995\n"
    )
    (tmp_path / "forecasts").mkdir()
    (tmp_path / "forecasts" / name).write_bytes(written)
    assert cli("run", write_project(tmp_path, SERIES, PREDICTORS, "issue = false")).status == 0
    [scored] = table(tmp_path, "issued").itertuples()
    assert (scored.issued, scored.observed) == ("2026-12-24-001", "average")
    assert scored.rps == pytest.approx((0.147299298666**2 + 0.0574329535467**2) / 2)
    assert scored.rps_climatology == pytest.approx((4 / 15) ** 2)
    assert archive(tmp_path) == {name: written}


@pytest.mark.parametrize(
    ("series", "predictors", "settings", "phrases"),
    [
        (SERIES[:9], PREDICTORS, "", ["9 years", "at least 10"]),
        (SERIES, PREDICTORS, "limits = [-0.99, 0.2]", ["No year is weak"]),
        (pd.concat([SERIES, SERIES[:1]]), PREDICTORS, "", ["recruits.csv, line 18", "repeated"]),
        (SERIES, PREDICTORS[["year"]].assign(wind=3), "", ["wind_1", "constant"]),
        (SERIES, PREDICTORS.assign(x1=[*range(16), "1.2x"]), "", ["predictors.csv, line 18"]),
        (SERIES, PREDICTORS, 'predictor_columns = { ssb = "x00" }', ["Did you mean 'x0'"]),
        (SERIES, PREDICTORS, 'preset = "benguela"', ["needs a [sst] section"]),
    ],
)
def test_faulty_input_gets_one_message(tmp_path, cli, series, predictors, settings, phrases):
    cli("run", write_project(tmp_path, series, predictors, settings)).refused(*phrases)
    assert not (tmp_path / "forecasts").exists()


def test_surveys_are_named_by_a_column_or_by_their_file(tmp_path):
    (tmp_path / "a.csv").write_text("Année;Médiane\n2001;1,5\n", encoding="utf-8")
    (tmp_path / "b.csv").write_text("année,survey,médiane\n2001,007,3\n", encoding="utf-8")
    files = [TableFile(p, columns={"recruits": "Médiane"}) for p in sorted(tmp_path.iterdir())]
    series = read_series(files).rows
    rows = series[["year", "recruits", "survey"]].to_numpy().tolist()
    assert rows == [[2001, 1.5, "a.csv"], [2001, 3, "007"]]


def test_predictors_can_be_picked_and_named(tmp_path):
    (tmp_path / "a.csv").write_text("year,low,median\n2001,1,2\n")
    predictors = read_predictors([tmp_path / "a.csv"], {"ssb": "median"}).rows
    assert predictors.to_dict("list") == {"year": [2001], "ssb": [2]}


def test_the_demo_finds_the_planted_season_and_lag(demo):
    found = summary(demo)
    assert found["skilful"]
    assert found["selected"][0] in {"summer_2", "WI1_2", "WI2_2"}
    assert not any(name.startswith("wind") for name in found["selected"])
    assert table(demo, "definitions").left_out.isna().all()
    assert list(table(demo, "forecast").year_class) == [2000, 2001]
    truth = pd.read_csv(demo / "truth/recruits.csv").recruits
    assert table(demo, "series").anomaly.corr(truth) > 0.95


def test_the_demos_page_opens_with_the_forecast(demo, open_report):
    section = open_report(demo / "results/report.html").locator("#recruitment")
    assert section.locator(".finding").inner_text().startswith("The 2000 year class")
    assert section.locator("img").count() == 5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "sea", "years", "resolved"),
    [
        ("namibian-hake", "benguela", (1990, 2023), {"upwelling", "warm_intrusion", "front"}),
        ("pacific-hake", "ne-pacific", (1975, 2022), {"spawning", "larvae", "feeding"}),
    ],
)
def test_the_real_projects_have_no_skill(tmp_path, cli, name, sea, years, resolved):
    (sst := tmp_path / "downloads/sst").mkdir(parents=True)
    shutil.copy(real_data(f"sst/ersst-v5-monthly/ersst.v5.{sea}.190001-202212.nc"), sst)
    for path in real_data(name).glob("*.csv"):
        shutil.copy(path, sst.parent)
    shutil.copy(ROOT / "data" / name / "fleetenv.toml", tmp_path)
    assert cli("run", tmp_path, "--step", "recruitment").status == 0
    assert tuple(table(tmp_path, "series").year.agg(["min", "max"])) == years
    assert set(table(tmp_path, "indices").name) == resolved
    assert summary(tmp_path)["verdict"].startswith("No skill, so")

import json

import pandas as pd
import pytest
from support import small_logbook

from fleetenv import run_project

SETTINGS = """
[logbook]
files = ["log.csv"]
[cpue]
formula = "year + vessel"
family = "gamma"
diagnostics = false
[maps]
min_vessels = 3
"""


@pytest.fixture
def project(tmp_path):
    small_logbook().to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "fleetenv.toml").write_text(SETTINGS)
    return tmp_path


def edit(project, old, new):
    settings = project / "fleetenv.toml"
    assert old in settings.read_text()
    settings.write_text(settings.read_text().replace(old, new), encoding="utf-8")


def ran(project, *steps):
    return {name for name, status in run_project(project, steps).status.items() if status == "ran"}


def snapshot(project):
    files = (path for path in project.rglob("*") if path.is_file() and path.name != "lock")
    return {path: path.stat().st_mtime_ns for path in files}


def test_only_what_has_changed_runs_again(project):
    assert ran(project) == {"logbook", "ingest", "quality", "cpue", "maps"}
    before = snapshot(project)
    assert ran(project) == set()
    assert snapshot(project) == before
    edit(project, '"gamma"', '"lognormal"')
    assert ran(project) == {"cpue", "maps"}  # the maps use its fishing power
    assert json.loads((project / "results/cpue/summary.json").read_text())["family"] == "lognormal"
    (project / "results/cpue/index.csv").unlink()
    assert ran(project) == {"cpue"}
    small_logbook(seed=1).to_csv(project / "log.csv", index=False)
    assert ran(project, "cpue") == {"logbook", "ingest", "quality", "cpue"}
    assert not (project / "results/maps").exists()
    assert len(list((project / "store").glob("logbook-*"))) == 1


def test_one_step_may_be_named_without_a_list(project):
    assert run_project(project, "logbook").status["logbook"] == "ran"


def test_a_removed_section_takes_its_results_but_not_the_users_files(project):
    edit(project, "[maps]\nmin_vessels = 3", "")
    run_project(project)
    (project / "results/cpue/notes.txt").write_text("mine")
    (project / "fleetenv.toml").write_text(SETTINGS.partition("[cpue]")[0])
    run_project(project)
    assert [path.name for path in (project / "results/cpue").iterdir()] == ["notes.txt"]
    assert "Standardised CPUE" not in (project / "results/report.html").read_text(encoding="utf-8")


def test_a_failed_step_leaves_no_stale_result_and_stops_no_other(project, cli):
    run_project(project, ["cpue"])
    edit(project, "year + vessel", "year + vesel")
    cli("run", project).refused("vesel", "Did you mean 'vessel'?")
    assert not (project / "results/cpue").exists()
    assert (project / "results/maps/effort.csv").exists()
    assert "No result" in (project / "results/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "phrases"),
    [
        ('"log.csv"', '"logs.csv"', ["[logbook] files", "logs.csv", "Did you mean 'log.csv'?"]),
        ("formula =", "formla =", ["[cpue]", "formla", "Did you mean 'formula'?"]),
        ("[maps]", "[map]", ["'map'", "Did you mean 'maps'?"]),
        ('"gamma"', '"gama"', ["[cpue] family", "Did you mean 'gamma'?"]),
        ("= 3", '= "few"', ["[maps] min_vessels", "'few'", "integer"]),
        ("= 3", "=", ["not valid TOML", "line 9"]),
        ("+ vessel", "+ eval(vessel)", ["[cpue] formula", "unknown function 'eval'"]),
        ("[cpue]", 'units = { effort = "hrz" }\n[cpue]', ["'hrz' is not a unit of effort"]),
        ("[maps]", "keep = { depth = { mn = 1 } }\n[maps]", ["[cpue] keep", "Did you mean 'min'?"]),
        ("[maps]", "[grid]\nminutes = 7\n[maps]", ["[grid]", "divide"]),
    ],
)
def test_bad_settings_are_refused_before_any_work(project, cli, old, new, phrases):
    edit(project, old, new)
    cli("run", project).refused(*phrases)
    assert not (project / "store").exists()
    assert not (project / "results").exists()


@pytest.mark.parametrize(
    ("setting", "phrases"),
    [
        ("keep = { depth = { min = 9000 } }", ["No record is left", "keep depth ≥ 9000"]),
        ("keep = { year = [2016] }", ["single year (2016)"]),
        ("keep = { dept = [1] }", ["no column 'dept'", "Did you mean 'depth'?"]),
    ],
)
def test_filters_that_leave_no_index_are_refused(project, cli, setting, phrases):
    edit(project, "[maps]\nmin_vessels = 3", setting)
    cli("run", project).refused(*phrases)


@pytest.mark.parametrize(
    ("content", "phrases"),
    [
        ("", ["log.csv is empty"]),
        ("date,effort,catch\n", ["log.csv", "no rows"]),
        ("date,effort\n2019-01-01,2\n", ["log.csv has no catch column"]),
        ("date,effort,catch\n2019-01-01,0,2\n", ["No logbook row is left", "effort is zero"]),
    ],
)
def test_a_bad_file_is_refused_and_the_store_is_not_touched(project, cli, content, phrases):
    run_project(project, ["ingest"])
    before = snapshot(project / "store")
    (project / "log.csv").write_text(content)
    cli("run", project).refused(*phrases)
    assert snapshot(project / "store") == before


def test_a_missing_project_and_an_unknown_step_are_refused(project, cli):
    cli("run", project / "elsewhere").refused("no fleetenv.toml")
    cli("run", project, "--step", "cpeu").refused("Did you mean 'cpue'?")


def test_users_text_stays_text(project, open_report):
    frame = small_logbook()
    frame["vessel"] = frame.vessel.replace(
        {"V0": "=1+1", "V1": "<b>x</b>", "V2": "007", "V3": "$x^$"}
    )
    frame.to_csv(project / "log.csv", index=False)
    edit(project, "[logbook]", '[project]\nname = "<b>x</b>"\n[logbook]')
    edit(project, "diagnostics = false", 'drop = { vessel = ["<b>y</b>"] }')
    assert run_project(project, ["cpue"]).errors == {}
    vessels = pd.read_csv(project / "results/cpue/fishing_power.csv", dtype=str).vessel
    assert {"'=1+1", "007"} <= set(vessels)
    page = open_report(project / "results/report.html")
    assert page.locator("h1").inner_text() == "<b>x</b>"
    assert page.locator("b").count() == 0

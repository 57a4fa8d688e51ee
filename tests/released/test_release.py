"""A project file and a script that were written for 0.1.0 go on giving the same figures."""

import json
import shutil

import pytest
from released.record import (
    HERE,
    hake_figures,
    offered,
    project_figures,
    script_figures,
    squid_figures,
)

RELEASED = json.loads((HERE / "0.1.0.json").read_text(encoding="utf-8"))


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(HERE / "project", tmp_path / "project")


def test_the_project_file_runs(project, monkeypatch):
    monkeypatch.setattr("fleetenv.report.style.render", lambda p, _: {f"{p.name}.png": b""})
    assert project_figures(project) == pytest.approx(RELEASED["project"], rel=1e-4)


def test_the_script_runs(project):
    assert script_figures(project) == pytest.approx(RELEASED["script"], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("stock", "figures"), [("hake", hake_figures), ("squid", squid_figures)])
def test_without_process_error_a_model_gives_its_released_fit_and_advice(stock, figures):
    today, released = figures(process_error=False), RELEASED["models"][stock]
    assert {name: today[name] for name in released} == pytest.approx(released, rel=1e-4)


@pytest.mark.slow
def test_without_weak_priors_the_model_with_process_error_gives_its_released_fit():
    today = hake_figures(process_error=True, weak_priors=False, central_cv=False)
    released = RELEASED["models"]["hake with process error"]
    fit = {name: value for name, value in released.items() if name != "catch_limit"}  # it is drawn
    assert {name: today[name] for name in fit} == pytest.approx(fit, rel=1e-4)


def test_every_argument_attribute_and_setting_is_still_offered():
    today = offered()
    lost = {
        name: sorted(set(words.split()) - set(today.get(name, ())))
        for name, words in RELEASED["offered"].items()
    }
    assert {name: words for name, words in lost.items() if words} == {}
    assert RELEASED["offered"].keys() <= today.keys()

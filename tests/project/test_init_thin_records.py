"""Records that lack something, from `init` to the report."""

import pandas as pd
import pytest
from support import small_logbook
from support.first_run import FirstRun

pytestmark = pytest.mark.slow

HAULS = small_logbook(600)
DATES = pd.to_datetime(HAULS.date).dt
YEARLY = HAULS.drop(columns="date").assign(year=DATES.year)
RATES = HAULS.assign(kg_per_hour=HAULS.catch / HAULS.effort).drop(columns=["catch", "effort"])
THIN = {
    "a year alone": (YEARLY, {"ifd": "need the day"}),
    "quarters": (YEARLY.assign(quarter=DATES.quarter), {"ifd": "need the day"}),
    "no days": (YEARLY.assign(month=DATES.month), {"ifd": "need the day"}),
    "no positions": (
        HAULS.drop(columns=["lat", "lon"]),
        {"maps": "need positions", "ifd": "need positions"},
    ),
    "no vessel": (HAULS.drop(columns="vessel"), {"ifd": "vessel, to tell crowding"}),
    "catch rates alone": (RATES, {"maps": "needs effort", "ifd": "needs effort"}),
}


@pytest.mark.parametrize("name", THIN)
def test_each_step_that_cannot_run_says_why_and_the_others_run(name, tmp_path, cli, monkeypatch):
    monkeypatch.setattr("fleetenv.steps.output.render_section", lambda *_: ("", {}))
    records, reasons = THIN[name]
    records.to_csv(tmp_path / "log.csv", index=False)
    text = FirstRun.of(tmp_path, tmp_path / "log.csv").text
    assert ("[maps]" in text) == ("maps" not in reasons)
    added = "".join(f"[{step}]\n" for step in reasons)
    (tmp_path / "fleetenv.toml").write_text(text + added, encoding="utf-8")

    outcome = cli("run", tmp_path)
    assert outcome.status == 2
    messages = outcome.err.splitlines()
    report = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert len(messages) == len(reasons)
    for step, reason in reasons.items():
        assert any(f"[{step}]" in message and reason in message for message in messages)
        assert reason in report
    index = pd.read_csv(tmp_path / "results/cpue/index.csv")
    assert set(index.dropna(subset="index").year) == set(DATES.year)

"""The real Guinean logbook, against indices fitted in R."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from support import ROOT, real_data

from fleetenv import open_store, run_project, standardise_cpue

SETTINGS = {
    "formula": "year + month + vessel + poly(depth, 2)",
    "keep": {"licence": ["P. DEMERSALE"], "depth": {"min": 1, "max": 100}},
    "drop": {"year": [2010, 2012]},
    "cluster": "none",
    "checks": False,
}
POWERS = {"lognormal": None, "gamma": None, "tweedie": 1.5}


def reference(model):
    table = pd.read_csv(real_data("guinea/r_reference.csv"))
    return table[table.model == model]


@pytest.mark.parametrize("family", POWERS)
def test_the_index_agrees_with_r(guinea_store, family):
    cpue = standardise_cpue(guinea_store, family=family, power=POWERS[family], **SETTINGS)
    expected = reference(family)
    assert cpue.index.year.tolist() == expected.year.tolist()
    assert cpue.records == expected.records.iloc[0]
    np.testing.assert_allclose(cpue.index["index"], expected["index"], rtol=1e-4)
    np.testing.assert_allclose(cpue.index.se_log, expected.se_log, rtol=0.01)


@pytest.mark.parametrize("family", ["lognormal", "tweedie"])
def test_2012_cannot_be_compared_with_the_other_years(guinea_store, family):
    settings = SETTINGS | {"drop": {"year": [2010]}}
    cpue = standardise_cpue(guinea_store, family=family, power=POWERS[family], **settings)
    assert cpue.index.year[cpue.index["index"].isna()].tolist() == [2012]
    assert "No estimate for 2012: the year cannot be told apart from vessel" in cpue.warnings[0]


@pytest.mark.slow
def test_the_worked_project_runs_from_its_own_settings(tmp_path):
    settings = (ROOT / "data/guinea/fleetenv.toml").read_text(encoding="utf-8")
    for pattern in re.findall(r'"downloads/(.+?)"', settings):
        [path] = real_data("").rglob(pattern)
        settings = settings.replace(f"downloads/{pattern}", path.as_posix())
    (tmp_path / "fleetenv.toml").write_text(settings, encoding="utf-8")
    assert run_project(tmp_path).errors == {}
    summary = json.loads((tmp_path / "results/ingest/summary.json").read_text(encoding="utf-8"))
    totals = [summary["logbook"][name] for name in ("read", "rejected", "catch")]
    assert totals == pytest.approx([365_587, 9, 5_584_754.5], abs=1e-3)
    assert open_store(tmp_path / "store").cube.catch.sum() > 0.99 * totals[2]
    index = pd.read_csv(tmp_path / "results/cpue/index.csv")
    np.testing.assert_allclose(index["index"], reference("tweedie")["index"], rtol=1e-4)


def test_vessels_that_never_catch_the_species_are_set_aside(guinea_store):
    cpue = standardise_cpue(guinea_store, family="tweedie", power=1.5, **SETTINGS)
    assert cpue.filters.set_index("stage").removed["vessel with no catch"] == 161_730 - 97_017
    assert any("84 vessels with no catch" in warning for warning in cpue.warnings)


RANDOM = SETTINGS | {"formula": "year + month + (1|vessel) + poly(depth, 2)", "family": "lognormal"}


def test_random_vessels_agree_with_glmmtmb(guinea_store):
    cpue, expected = standardise_cpue(guinea_store, **RANDOM), reference("lognormal_random_vessel")
    np.testing.assert_allclose(cpue.index["index"], expected["index"], rtol=1e-3)
    np.testing.assert_allclose(cpue.index.se_log, expected.se_log, rtol=0.02)
    assert cpue.variances.value.item() == pytest.approx(0.67608, abs=1e-4)
    assert cpue.dispersion == pytest.approx(0.76377**2, abs=1e-4)


def test_random_vessels_give_2012_a_wide_interval_and_a_note(guinea_store):
    cpue = standardise_cpue(guinea_store, **RANDOM | {"drop": {"year": [2010]}})
    errors = cpue.index.set_index("year").se_log
    assert errors[2012] > 3 * errors.median()
    assert any("in 2012 share no vessel" in w and "rests on" in w for w in cpue.warnings)


def test_the_first_sentence_says_that_the_late_years_cannot_be_compared(guinea_store):
    settings = SETTINGS | {"cluster": "auto", "checks": True}
    cpue = standardise_cpue(guinea_store, power=1.5, **settings)
    opening = "The index for 2013–2016 cannot be compared with the years before: only 3 vessels"
    assert cpue._section().finding.startswith(opening)
    link = cpue.sensitivities.query("check == 'Links between years'").nsmallest(1, "change").iloc[0]
    dropped = SETTINGS["drop"] | {"vessel": [link.which]}
    without = standardise_cpue(guinea_store, power=1.5, **SETTINGS | {"drop": dropped})
    assert link.change == pytest.approx(without.change) == pytest.approx(-0.98, abs=0.005)
    assert cpue.change_lower < -0.9 < 0 < cpue.change_upper

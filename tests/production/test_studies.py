import json

import pandas as pd
import pytest
from production import SAME, compare
from production_stress import EASED, FISHERIES, Fishery, outcome, study
from scipy import stats
from support import trials


def test_refits_equal_scipys():
    table = compare(replicates=5)
    assert table.failed.tolist() == [0, 0, 0]
    assert table.difference.max() < SAME


@pytest.mark.slow
def test_default_intervals_cover_the_truth():
    stocks = trials(12)
    table = pd.concat(study(name, stocks, peels=0) for name in list(FISHERIES)[:3])
    assert len(table) >= 0.7 * 3 * stocks
    assert table["B/Bmsy covered"].sum() >= stats.binom.ppf(0.001, len(table), 0.95)


@pytest.mark.slow
def test_a_limit_that_is_far_too_high_has_its_cause_flagged():
    fast_creep = Fishery(EASED, creep=0.04, cause="creep")
    rows = [outcome(fast_creep, seed, peels=0) for seed in range(trials(15))]
    table = pd.DataFrame(row for row in rows if row)
    assert table["limit too high"].any()
    assert not table["and unflagged"].any()


def test_the_demo_goes_from_its_indices_to_advice_and_holds_the_truth(demo):
    results = demo / "results/production"
    summary = json.loads((results / "summary.json").read_text(encoding="utf-8"))
    assert 0 < summary["catch_limit"] < summary["msy"]
    assert summary["b_over_bmsy"] < 1 < summary["h_over_hmsy"]
    assert {"cpue", "survey_autumn"} <= set(pd.read_csv(results / "index_tests.csv")["index"])
    creep = pd.read_csv(results / "checklist.csv").set_index("check").detail["Robust to creep"]
    assert "in cpue and simulated_early_cpue," in creep  # and not in the project's surveys
    fitted, truth = pd.read_csv(results / "biomass.csv"), pd.read_csv(demo / "truth/biomass.csv")
    assert truth.biomass.between(fitted.lower, fitted.upper).mean() >= 0.9

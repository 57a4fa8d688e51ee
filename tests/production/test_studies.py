import json

import pandas as pd
import pytest
from production import SAME, compare
from production_coverage import coverage
from scipy import stats


def test_refits_equal_scipys():
    table = compare(replicates=5)
    assert table.failed.tolist() == [0, 0, 0]
    assert table.difference.max() < SAME


@pytest.mark.slow
def test_state_space_intervals_cover_the_truth():
    table = coverage(30, process_error=True)
    assert len(table) >= 24
    assert table.sum().min() >= stats.binom.ppf(0.001, len(table), 0.95)


def test_the_demo_goes_from_its_indices_to_advice_and_holds_the_truth(demo):
    results = demo / "results/production"
    summary = json.loads((results / "summary.json").read_text(encoding="utf-8"))
    assert 0 < summary["catch_limit"] < summary["msy"]
    assert summary["b_over_bmsy"] < 1 < summary["h_over_hmsy"]
    assert {"cpue", "survey_autumn"} <= set(pd.read_csv(results / "index_tests.csv")["index"])
    fitted, truth = pd.read_csv(results / "biomass.csv"), pd.read_csv(demo / "truth/biomass.csv")
    assert truth.biomass.between(fitted.lower, fitted.upper).mean() >= 0.9

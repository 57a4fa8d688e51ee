import json

import numpy as np
import pandas as pd
import pytest
from support.cohorts import inputs, planted_stock

from fleetenv import InputError, compare_models, run_vpa
from fleetenv.assessment.comparison.compare import compare_each_stock
from fleetenv.assessment.comparison.report import comparison_section
from fleetenv.assessment.model_output import ModelOutput
from fleetenv.project.catalogue import section_models
from fleetenv.project.plan import plan, with_dependencies
from fleetenv.steps.project import load_project

CATCH = np.array([50, 80, 120, 100, 90.0])


def production(status, catch=CATCH, first=2000, msy=100, unit="t"):
    """The tables of a fit whose B/Bmsy ends on `status`, and then falls by half in a year."""
    path = pd.Series([1, 1, 1, 1, 1, 0.5]) * status
    columns = {"year": first + np.arange(6), "catch": pd.Series(catch), "biomass": path * 500}
    columns |= {"b_over_bmsy": path, "depletion": 0.4, "h_over_hmsy": 1.5}
    columns |= {"b_over_bmsy_lower": 0.95 * path, "b_over_bmsy_upper": 1.05 * path}
    estimates = {"quantity": ["msy"], "estimate": msy, "lower": 0.9 * msy, "upper": 1.1 * msy}
    tables = {"biomass": pd.DataFrame(columns), "estimates": pd.DataFrame(estimates)}
    return ModelOutput("production", unit, {"withheld": None}, tables.__getitem__)


@pytest.mark.parametrize(
    ("one", "other", "agree"),
    [(0.6, 0.7, True), (0.6, 0.75, False), (0.97, 1.03, True), (0.93, 1.07, False)],
)
def test_models_disagree_when_far_apart_or_on_either_side_of_bmsy(one, other, agree):
    comparison = compare_models({"a": production(one), "b": production(other)})
    assert (comparison.agree, comparison.year) == (agree, 2004)
    assert comparison.disputed == ([] if agree else ["a", "b"])
    assert ("disagree" in comparison_section(comparison).finding) != agree


def test_models_that_end_in_different_years_are_compared_in_the_same_one():
    later = production(0.8, np.append(CATCH[1:], 70), first=2001)
    comparison = compare_models({"a": production(0.8), "b": later})
    assert (comparison.agree, set(comparison.status.year)) == (True, {2004})


def test_catches_tell_which_models_are_of_one_stock_whatever_their_units():
    models = {
        "production": production(0.8),
        "aspm": production(0.8, CATCH * 1.05 / 1000, msy=0.1, unit="kt"),
        "vpa": production(2.0, CATCH[::-1] * 3),
    }
    comparison = compare_each_stock(models)
    assert (comparison.agree, comparison.alone) == (True, ["vpa"])
    assert comparison.status.query("quantity == 'msy'").estimate.tolist() == [100, 100]
    del models["aspm"]
    assert "different stocks" in comparison_section(compare_each_stock(models)).finding
    assert "may not be of one stock" in compare_models(models).warnings[0]


def test_spawning_biomass_is_compared_only_at_the_same_time_of_year():
    stock = planted_stock(years=8)
    given = inputs(stock) | {"terminal_f": stock.effort.iloc[-1]}
    given["at_age"] = given["at_age"].assign(maturity=1)
    january, july = (run_vpa(**given, spawning_time=time) for time in (0, 0.5))
    assert compare_models({"a": january, "b": july}).agree
    larger = run_vpa(**given | {"terminal_f": 0.2}, spawning_time=0)
    comparison = compare_models({"a": january, "b": larger})
    assert "spawning_biomass" in set(comparison.pairs.query("disagree").quantity)
    assert len(comparison.plot().axes) == 2


def test_a_fault_is_named():
    with pytest.raises(InputError, match="two or more"):
        compare_models({"a": production(1)})
    with pytest.raises(InputError, match="no year in common"):
        compare_models({"a": production(1), "b": production(1, first=1980)})


def test_asking_for_one_model_does_not_run_the_others(tmp_path):
    (tmp_path / "a.csv").touch()
    (tmp_path / "fleetenv.toml").write_text(
        '[production]\ncatch = "a.csv"\nindices = "a.csv"\n[vpa]\ncatch_at_age = "a.csv"\n'
    )
    tasks = plan(load_project(tmp_path, section_models()))
    assert with_dependencies(tasks, ["vpa"]) == {"vpa"}
    assert with_dependencies(tasks, ["vpa", "production"]) == {"vpa", "production", "comparison"}


def test_the_demo_says_that_its_two_models_of_hake_disagree(demo):
    summary = json.loads((demo / "results/comparison/summary.json").read_text("utf-8"))
    assert (summary["year"], summary["disputed"]) == (2001, ["production", "aspm"])
    assert summary["alone"] == ["vpa", "two_period", "monthly_model"]
    status = pd.read_csv(demo / "results/comparison/status.csv").query("quantity == 'b_over_bmsy'")
    for model, estimate in zip(status.model, status.estimate, strict=True):
        own = pd.read_csv(demo / f"results/{model}/biomass.csv").set_index("year")
        assert estimate == pytest.approx(own.b_over_bmsy[2001])
    assert "disagree on 2001" in (demo / "results/report.html").read_text("utf-8")


def test_a_vpa_with_no_masses_is_told_why_it_stands_alone():
    vpa = run_vpa(**inputs(planted_stock(years=8)) | {"at_age": None}, terminal_f=0.3)
    models = {"production": production(0.8), "vpa": ModelOutput.of(vpa, "vpa")}
    assert "'vpa' has no catch in mass" in compare_each_stock(models).warnings[0]

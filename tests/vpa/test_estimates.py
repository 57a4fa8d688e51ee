import runpy

import numpy as np
import pandas as pd
import pytest
from support import ROOT, real_data
from support.cohorts import inputs, planted_stock

from fleetenv.assessment.vpa.analysis import run_vpa
from fleetenv.assessment.vpa.cohorts import numbers_before


@pytest.mark.parametrize("published_selectivity", [True, False])
def test_andrews_year_classes_and_fishing_mortality(published_selectivity):
    compare = runpy.run_path(ROOT / "data/icseaf-hake/vpa/compare.py")["comparison"]
    table = dict(list(compare(published_selectivity).groupby("quantity")))
    strength, f = table["age0_millions"], table["f"]
    assert (len(strength), len(f)) == (20, 105)
    assert strength.set_index("case").published[["1964", "1970", "1983"]].tolist() == [
        564,
        1301,
        321,
    ]
    np.testing.assert_allclose(strength.computed, strength.published, rtol=0.01)
    np.testing.assert_allclose(f.computed, f.published, atol=0.02)


@pytest.mark.parametrize(
    ("method", "errors"),
    [("exact", [0, 0, 0]), ("pope", [0.92, 2.52, 6.08]), ("maccall", [0.65, 2.08, 5.47])],
)
def test_the_error_of_one_step_back(method, errors):
    f, m = np.array([0.5, 1, 2]), np.full(3, 0.4)
    survivors = np.exp(-f - m)
    numbers = numbers_before(survivors, f / (f + m) * (1 - survivors), m, method)
    np.testing.assert_allclose(100 * (numbers - 1), errors, atol=0.005)


@pytest.mark.parametrize("plus_group", [False, True])
@pytest.mark.parametrize("basis", ["terminal_f", "effort", "indices"])
def test_a_planted_stock_is_recovered(basis, plus_group):
    stock = planted_stock(plus_group=plus_group)
    biomass = stock.groupby("year").tonnes.sum()
    tuning = {
        "terminal_f": stock.effort.iloc[-1],
        "effort": 37 * stock.groupby("year").effort.first(),
        "indices": (biomass / 500).rename("index"),
    }
    more = {basis: tuning[basis], "plus_group": 8 if plus_group else None, "index_of": "total"}
    vpa = run_vpa(**inputs(stock), **more)
    tolerance = 2e-3 if basis == "indices" else 1e-4  # the spacing of the scan
    np.testing.assert_allclose(vpa.at_age.numbers, stock.alive, rtol=tolerance)
    np.testing.assert_allclose(vpa.at_age.f, stock.f, rtol=tolerance)
    np.testing.assert_allclose(vpa.stock.biomass_t, biomass, rtol=tolerance)


@pytest.mark.parametrize(
    ("method", "raised"), [("pope", np.exp(0.1)), ("maccall", 0.2 / (1 - np.exp(-0.2)))]
)
def test_each_approximation_holds_along_every_cohort(method, raised):
    cells = run_vpa(**inputs(planted_stock()), terminal_f=0.6, method=method).at_age
    numbers, catch = (cells[name].to_numpy().reshape(18, 8) for name in ("numbers", "catch"))
    expected = numbers[1:, 1:] * np.exp(0.2) + catch[:-1, :-1] * raised
    np.testing.assert_allclose(numbers[:-1, :-1], expected)


def test_another_m_is_a_whole_analysis_and_clean_data_have_no_retrospective_pattern():
    stock = planted_stock()
    given = inputs(stock) | {"effort": stock.groupby("year").effort.first()}
    vpa = run_vpa(**given | {"other_m": [0.3], "retrospective": 3})
    direct = run_vpa(**given | {"m": 0.3})
    np.testing.assert_allclose(vpa.m_sensitivity.biomass_t, direct.stock.biomass_t)
    assert vpa.retrospective.groupby("peel").year.max().tolist() == [2016, 2015, 2014]
    assert vpa.mohn_rho["biomass_t"] == pytest.approx(0, abs=1e-4)


def test_unrecorded_gains_in_fishing_power_show_as_a_retrospective_pattern():
    stock = planted_stock()
    effort = stock.groupby("year").effort.first() / 1.1 ** np.arange(18)
    vpa = run_vpa(**inputs(stock) | {"retrospective": 4}, effort=effort)
    assert vpa.mohn_rho["biomass_t"] > 0.2
    for phrase in ("too high", "for years on end"):
        assert any(phrase in warning for warning in vpa.warnings)


def test_namibian_hake_agrees_with_its_assessment_in_the_years_that_catches_settle():
    ages, biology, catch, indices, reference = (
        pd.read_csv(real_data(f"namibian-hake/{name}.csv"))
        for name in ("ages", "biology", "catch", "indices", "reference")
    )
    vpa = run_vpa(
        ages,
        at_age=biology,
        catch=catch,
        indices=indices.query("series == 'cpue_glm'"),
        keep={"series": "fishery", "year": {"min": 1997}},
        plus_group=7,
        other_m=[],
        retrospective=2,
    )
    both = vpa.stock.merge(reference, on="year").query("year <= 2013")
    assert (both.spawning_biomass_t / 1000 / both.ssb_kt).median() == pytest.approx(1, abs=0.25)
    assert any("barely catches" in warning for warning in vpa.warnings)


@pytest.mark.slow
def test_the_interval_of_the_terminal_f_covers_the_truth():
    stock, random = planted_stock(), np.random.default_rng(1)
    biomass, covered = stock.groupby("year").tonnes.sum().rename("index"), []
    for _ in range(100):
        index = biomass * random.lognormal(0, 0.15, len(biomass))
        vpa = run_vpa(**inputs(stock), indices=index, index_of="total")
        covered.append(vpa.terminal_f_lower < stock.effort.iloc[-1] < vpa.terminal_f_upper)
    print("coverage", np.mean(covered))
    assert np.mean(covered) >= 0.9

"""Whole assessments of one small simulated fishery."""

import json
import logging

import jax
import numpy as np
import pandas as pd
import pytest
from support import aspm as simulator
from support.aspm import SMALL, small

from fleetenv import advise, fit_aspm
from fleetenv.assessment.aspm.report import aspm_section
from fleetenv.assessment.fitting import newton

TABLES = small(seed=2).tables


def assess(tables=TABLES, **settings):
    return fit_aspm(**tables, **SMALL | settings)


@pytest.fixture(scope="module")
def base():
    return assess(replicates=400, catches=[5000], harvests=[0.1])


def scenario(result, name):
    return result.projections[result.projections.scenario == name].set_index("year")


def test_starts_peels_profiles_and_sensitivities_compile_nothing(base, caplog):
    runs = {"M free": {"estimate": "M"}, "flat": {"fixed": {"steepness": 0.9}}}
    with jax.log_compiles(), caplog.at_level(logging.WARNING):
        result = assess(jitters=1, peels=1, profiles="K", sensitivities=runs)
    assert "Compiling" not in caplog.text
    assert result.starts_agreeing == 2
    objective = result.sensitivities.set_index("run").objective
    assert objective["M free"] < objective["base"] < objective["flat"]
    shorter = assess(
        {n: t if n == "catch" or "year" not in t else t[t.year < 2004] for n, t in TABLES.items()}
    )
    peel = result.retrospective[result.retrospective.last_year == 2003]
    np.testing.assert_allclose(peel.ssb, shorter.biomass.ssb[:-1], rtol=1e-5)
    assert result.likelihood.nll.sum() == pytest.approx(result.objective)


def test_projections_take_what_they_are_told_and_the_draws_match_the_intervals(base):
    last = base.biomass.iloc[-1]
    assert scenario(base, "last catch").catch[2005] == pytest.approx(last.catch)
    assert scenario(base, "no catch").depletion[2015] == pytest.approx(1, abs=0.15)
    risk = base.risk.set_index("scenario")
    assert risk.p_catch_short["catch of 5,000"] == risk.p_below_limit["catch of 5,000"] == 1
    assert risk.p_below_bmsy["no catch"] == 0
    assert risk.depletion["no catch"] > risk.depletion["F of 0.1"] > risk.depletion["Fmsy"]
    limits = base.kobe.b_over_bmsy.quantile([0.025, 0.975])
    np.testing.assert_allclose(
        limits, last[["b_over_bmsy_lower", "b_over_bmsy_upper"]].astype(float), rtol=0.06
    )


def test_a_projection_carries_on_the_simulators_stock():
    tables = small().tables
    result = assess(tables, sigma_r=1e-3, catches=[50])
    numbers = result.numbers[result.numbers.year == 2004].numbers.to_numpy()
    first, m = simulator.unfished("shallow")[0], simulator.SPECIES["shallow"][2]
    selected = np.array([simulator.selected(a, 2.5, 0.5) for a in simulator.AGES])
    weights = [simulator.grams("shallow", a + 0.5) for a in simulator.AGES]
    for catch in [tables["catch"].catch.iloc[-1], *[50] * 10]:
        alive = np.array(numbers) * np.exp(-m / 2)
        left = alive * (1 - selected * catch / (alive * selected @ weights))
        numbers = simulator.aged(left * np.exp(-m / 2), 0)
        numbers[0] = simulator.recruits_of(
            "shallow", ssb := simulator.spawning("shallow", numbers), first
        )
    assert scenario(result, "catch of 50").ssb[2015] == pytest.approx(ssb, rel=0.01)


def test_a_forecast_weights_the_coming_year_classes(base):
    def under(*chances, **columns):
        table = pd.DataFrame(
            [(2005, *chances), (1950, *chances)],
            columns=["year_class", "p_weak", "p_average", "p_strong"],
        )
        return assess(forecast=table.assign(**columns), replicates=400)

    usual, weak, unskilful = under(0.25, 0.5, 0.25), under(1, 0, 0), under(1, 0, 0, skilful=False)
    plain = scenario(base, "no catch").ssb
    for same in (usual, unskilful):
        np.testing.assert_allclose(scenario(same, "no catch").ssb, plain)
    assert scenario(weak, "no catch").ssb[2008] < 0.95 * plain[2008]
    assert (weak.forecast_years, unskilful.forecast_years) == ([2005], [])
    assert "1950 is not used" in " ".join(weak.warnings)
    assert "no skill" in " ".join(unskilful.warnings)


def test_future_recruitment_scales_the_year_classes(base):
    year = int(base.biomass.year[base.biomass.residual.idxmin()])
    poor = assess(future_recruitment=[year, year], replicates=400)
    assert scenario(poor, "no catch").ssb[2015] < 0.7 * scenario(base, "no catch").ssb[2015]


def test_year_classes_that_no_data_have_seen_are_not_said_to_be_under_the_curve():
    fixed = SMALL["fixed"] | {"steepness": 0.75}
    result = assess(future_recruitment=[2004, 2004], sigma_r=0.8, fixed=fixed, replicates=400)
    assert not result.withheld
    assert "of the curve's recruits" not in " ".join(result.warnings)


def test_units_scale_the_sizes_and_leave_the_status(base):
    catch = TABLES["catch"].rename(columns={"catch": "Catch (kg)"})
    scaled = assess(
        TABLES | {"catch": catch.assign(**{"Catch (kg)": 1000 * catch["Catch (kg)"]})[::-1]}
    )
    assert (scaled.unit, scaled.K, scaled.depletion) == (
        "kg",
        pytest.approx(1000 * base.K),
        pytest.approx(base.depletion),
    )
    np.testing.assert_allclose(scaled.biomass.recruits, base.biomass.recruits, rtol=1e-5)


def check_withheld(result, cause):
    assert cause in result.withheld
    assert aspm_section(result).finding == result.warnings[0] == result.withheld
    assert np.isnan([result.K, result.ssb, result.depletion, result.b_over_bmsy, result.msy]).all()
    assert result.biomass.ssb.isna().all()
    assert result.risk is result.projections is result.numbers is result.retrospective is None


def test_a_fit_on_a_bound_gives_no_advice():
    check_withheld(assess(bounds={"steepness": [0.3, 0.4]}), "steepness ended on a bound")


def test_a_fit_that_has_not_converged_gives_no_advice(monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", 2)
    check_withheld(assess(), "did not converge")


def test_a_stock_too_small_for_its_catches_gives_no_advice(monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", 10)
    check_withheld(assess(fixed=SMALL["fixed"] | {"K": 200}), "takes over 95% of some age in 19")


def test_the_demo_finds_its_truth(demo):
    found = pd.read_csv(demo / "results/aspm/biomass.csv", index_col="year")
    truth = pd.read_csv(demo / "truth/spawning_biomass.csv", index_col="year").ssb
    assert (found.ssb / truth - 1).abs().max() < 0.2
    assert truth.between(found.ssb_lower, found.ssb_upper).mean() > 0.8
    assert json.loads((demo / "results/aspm/summary.json").read_text())["forecast_years"]


def test_the_replacement_yield_would_leave_the_spawning_biomass_unchanged(base):
    year = base.biomass.iloc[-1]
    alive = base.numbers.query("year == @year.year")
    gear = base.selectivity.query("year == @year.year and gear == 'fleet0'").selectivity.to_numpy()
    half = np.exp(-alive.m.to_numpy() / 2)
    mid_year = alive.numbers.to_numpy() * half
    grams = np.array([simulator.grams("shallow", age + 0.5) for age in simulator.AGES])
    left = mid_year * (1 - gear * year.replacement_yield / (mid_year * gear @ grams)) * half
    assert simulator.spawning("shallow", simulator.aged(left, 0)) == pytest.approx(year.ssb)
    advice = advise(rule="replacement", model=base, trigger=0.01, recent_years=1)
    assert advice.catch_advice == pytest.approx(year.replacement_yield)


def test_the_hockey_stick_is_the_projected_catch_at_fmsy_cut_under_its_trigger(base):
    first = scenario(base, "Fmsy").iloc[0]
    advice = advise(rule="hockey-stick", model=base, trigger=2 * first.b_over_bmsy, percentile=50)
    assert (advice.year, advice.catch_advice) == (base.year + 1, pytest.approx(first.catch / 2))

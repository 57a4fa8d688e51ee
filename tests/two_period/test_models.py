"""Planted truths, closed forms and statsmodels."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import two_period_coverage
import two_period_hard_fished as hard_fished
from scipy import stats
from support import trials
from support.two_period import (
    at_effort,
    chokka,
    chokka_monthly,
    estimates,
    fit_cuttlefish,
    fit_simulated,
    table,
)

from fleetenv.assessment.effort_risk.options import RiskOptions
from fleetenv.assessment.effort_risk.performance import EffortProjections, measures, risk_table
from fleetenv.assessment.monthly_model.model import redrawn
from fleetenv.assessment.two_period.model import equilibria
from fleetenv.assessment.two_period.projection import period_catches
from fleetenv.assessment.two_period.report import two_period_section
from fleetenv.demo import squid


@pytest.fixture(scope="module")
def exact():
    simulated = squid.simulate_squid(2001, np.random.default_rng(0), index_sd=0, recruit_sd=0)
    return simulated, fit_simulated(simulated, effort_unit="days")


def test_exact_data_return_the_squids_biomass_and_catchability(exact):
    simulated, result = exact
    np.testing.assert_allclose(
        result.biomass.spawning_biomass, simulated.stock.spawning_biomass, rtol=1e-5
    )
    ours = estimates(result).estimate
    assert ours["q: jig winter"] == pytest.approx(squid.CATCHABILITY["jig"], rel=1e-5)
    assert ours["q: survey"] == pytest.approx(squid.SURVEY_CATCHABILITY, rel=1e-5)
    assert result.current_effort == pytest.approx(sum(squid.LAST_JIG_DAYS), rel=1e-5)


def test_current_effort_projects_as_the_simulator_goes_on(exact, monkeypatch):
    monkeypatch.setattr(squid, "YEARS", squid.YEARS + 10)
    longer = squid.simulate_squid(2011, np.random.default_rng(0), index_sd=0, recruit_sd=0)
    projected = exact[1].projections.query("multiple == 1")
    np.testing.assert_allclose(projected.depletion, longer.stock.depletion.tail(11), rtol=0.01)
    jig = longer.fishing.query("fleet == 'jig' and year > 2001").groupby("year").catch.sum()
    assert exact[1].catch_at_current == pytest.approx(jig.median(), rel=0.01)


def test_without_a_unit_of_effort_the_scale_of_each_index_changes_nothing():
    relative = {"effort_unit": "", "current_effort": None, "efforts": []}
    rescaled = table("indices/jig_jan_mar").eval("index = `index` * 50")
    plain = chokka(**relative)
    other = chokka({"jig Jan-Mar": {"source": rescaled}}, **relative)
    assert plain.current_effort == 1
    pd.testing.assert_frame_equal(plain.risk, other.risk, rtol=1e-6)


def test_recruitment_noise_raises_the_risk():
    calm, noisy = (chokka(recruitment_sd=sd) for sd in (0, 0.5))
    assert at_effort(noisy, 1800).risk > at_effort(calm, 1800).risk + 0.2


def test_each_fleet_takes_its_share_of_the_mean_biomass_up_to_the_cap():
    pressure, exponent = np.array([[30, 0.1], [1e4, 0.1]]), np.array([0.5, 1])
    taken = period_catches(np.full(2, 9000.0), np.full(2, 7000.0), pressure, exponent)
    mean = (9000 + 7000 - taken[0].sum()) / 2
    assert taken[0] == pytest.approx([30 * mean**0.5, 0.1 * mean])
    assert taken[1].sum() == pytest.approx(0.95 * 7000)


def test_the_annual_models_equilibria_are_where_its_recursion_settles():
    recruitment, g, threshold = 1000, 1.3, 0.3
    curve, k = equilibria(recruitment, g, threshold), recruitment / (1 - np.exp(-g))
    fishing = np.r_[curve.fishing[:-1], 1.02 * curve.fishing.max()]
    biomass = np.full_like(fishing, k)
    for _ in range(2000):
        recruits = recruitment * np.minimum(1, biomass / (threshold * k))
        catch = fishing / (1 + fishing / 2) * (recruits + biomass * (1 + np.exp(-g)) / 2)
        biomass = biomass * np.exp(-g) + recruits - catch
    np.testing.assert_allclose(curve.biomass[:-1], biomass[:-1])
    np.testing.assert_allclose(curve.catch[:-1], catch[:-1])
    assert curve.catch.max() == pytest.approx((1 - threshold) * recruitment)
    assert biomass[-1] < 1e-6


def test_the_measures_are_those_worked_out_by_hand():
    final = np.array([[0.9, 0.5, 0.1], [0.9, 0.5, 0.3], [0.9, 0.1, 0.1], [0.9, 0.7, 0.1]])
    catch = np.array([[0, 5, 1], [0, 5, 6], [0, 3, 1], [0, 7, 1]])
    depletion = np.stack([np.full_like(final, 0.6), final], axis=1)
    futures = EffortProjections(np.array([0.0, 1, 2]), depletion, catch[:, None])
    options = RiskOptions(acceptable_risk=0.75, acceptable_over=20)  # a half over ten years
    figures, warnings = measures(futures, risks := risk_table(futures, 100, options), options)
    assert (list(risks.risk), warnings) == ([0, 0.25, 0.75], [])
    expected = {"max_yield": 5, "effort_at_max_yield": 100, "p_below_peak": 0.25}
    expected |= {"effort_at_target": 125, "risk_at_target": 0.375, "effort_at_acceptable_risk": 150}
    assert {name: figures[name] for name in expected} == pytest.approx(expected)


def test_a_peak_or_a_risk_outside_the_grid_is_left_empty_and_explained():
    result = chokka_monthly(largest_multiple=1, current_effort=1e6, acceptable_risk=0.001)
    assert np.isnan([result.max_yield, result.effort_at_acceptable_risk]).all()
    assert "shows no peak" in " ".join(result.warnings)
    assert "even if the fleet does not fish" in " ".join(result.warnings)


def test_least_squares_is_that_of_statsmodels():
    result = chokka_monthly(estimator="least-squares")
    now, before = result.months, result.months.shift()
    rows = now.fitted.notna()
    design = np.column_stack([now.month >= 5, -before.catch])[rows]
    ols = sm.OLS((now.cpue - before.cpue * np.exp(-1 / 12))[rows].to_numpy(), design).fit()
    assert [result.q * result.immigration, result.q] == pytest.approx(list(ols.params), rel=1e-9)
    assert result.sigma**2 == pytest.approx(ols.ssr / ols.nobs, rel=1e-9)
    assert [result.q, result.immigration] == pytest.approx([0.6488e-6, 1184], rel=0.001)


def test_redrawing_is_scipys_truncated_normal():
    chance = np.array([0.01, 0.5, 0.99])
    for least in (-50, 3, 40):
        expected = stats.truncnorm.isf(chance, (least - 1) / 2, np.inf, loc=1, scale=2)
        assert redrawn(1.0, 2.0, least, chance) == pytest.approx(expected)


@pytest.mark.parametrize("estimator", ["least-squares", "published"])
def test_nearly_exact_months_return_the_cuttlefishs_truth(estimator):
    months = squid.simulate_cuttlefish(2001, np.random.default_rng(0), noise_t=1e-3)
    usual = {"current_effort": 12 * months.effort.mean(), "effort_unit": "days"}
    result = fit_cuttlefish(months, estimator=estimator, **usual)
    truth = months[months.month.isin(squid.SPAWNING_MONTHS)].groupby("year").mean()
    assert [result.q, result.immigration] == pytest.approx(
        [squid.TRAP_CATCHABILITY, squid.ARRIVALS_T], 1e-4
    )
    np.testing.assert_allclose(result.biomass.depletion, truth.biomass / truth.unfished, 1e-4)
    assert result.risk.depletion[0] == pytest.approx(1, abs=1e-4)
    assert result.depletion_at_current == pytest.approx(result.biomass.depletion.mean(), rel=0.02)


def test_a_spawning_season_may_straddle_the_new_year():
    months = squid.simulate_cuttlefish(2001, np.random.default_rng(0), noise_t=1e-3)
    result = fit_cuttlefish(months, spawning_months=[12, 1])
    assert result.year == 2001
    assert result.spawning_biomass == pytest.approx(months.biomass.iloc[-13:-11].mean(), rel=1e-4)


def test_a_closure_saves_spawners_and_displaces_no_effort():
    months = squid.simulate_cuttlefish(2001, np.random.default_rng(0))
    result = fit_cuttlefish(months, seasons={"closed": dict.fromkeys(range(1, 13), 0)})
    closed = result.seasons.query("season == 'closed'")
    assert (closed[["effort", "catch"]] == 0).all(axis=None)
    assert (closed.depletion == result.risk.depletion[0]).all()


def test_the_demo_finds_both_stocks(demo):
    for step, stock in (("two_period", "squid"), ("monthly_model", "cuttlefish")):
        summary = json.loads((demo / f"results/{step}/summary.json").read_text(encoding="utf-8"))
        truth = pd.read_csv(demo / f"truth/{stock}.csv").set_index("year").depletion
        assert summary["depletion"] == pytest.approx(truth[summary["year"]], abs=0.05)
        assert (demo / f"results/{step}/risk.png").exists()


def covers(result, quantity, truth):
    return estimates(result).lower[quantity] <= truth <= estimates(result).upper[quantity]


def steady_squid_study(stocks):
    errors, covered = [], []
    for seed in range(stocks):
        simulated = squid.simulate_squid(2001, np.random.default_rng(seed), recruit_sd=0)
        result = fit_simulated(simulated, replicates=100, projection_years=2, seed=seed)
        if not result.withheld:
            errors.append(result.depletion / (truth := simulated.stock.depletion.iloc[-1]) - 1)
            covered.append(covers(result, "depletion", truth))
    print(f"{len(errors)} fits: bias {np.median(errors):+.1%}, coverage {np.mean(covered):.0%}")
    return np.median(errors), np.mean(covered)


@pytest.mark.slow
def test_the_squids_depletion_is_unbiased_and_its_interval_covers():
    bias, coverage = steady_squid_study(40)
    assert abs(bias) < 0.05
    assert coverage > 0.85


@pytest.mark.slow
def test_the_default_interval_covers_where_recruitment_varies():
    stocks = trials(24)
    results = two_period_coverage.study(stocks, 0.3, replicates=200)
    assert len(results) >= 0.7 * stocks
    assert results.covered.sum() >= stats.binom.ppf(0.001, len(results), 0.95)


@pytest.mark.slow
def test_a_hard_fished_stock_opens_with_a_caution_and_one_that_was_rested_does_not():
    def opens_with_caution(last_effort):
        result = hard_fished.assess(hard_fished.simulate(1, last_effort))
        assert not result.withheld
        return two_period_section(result).finding.startswith("The last catch took over half")

    assert opens_with_caution(1)
    assert not opens_with_caution(0.3)


@pytest.mark.slow
def test_a_proviso_comes_before_the_caution_on_the_last_catch():
    result = replace(hard_fished.assess(hard_fished.simulate(1)), proviso="Not fit for use.")
    assert two_period_section(result).finding.startswith("Not fit for use. The last catch took")


@pytest.mark.slow
def test_the_parts_of_a_profile_add_up_to_its_rise():
    profiles = hard_fished.assess(hard_fished.simulate(1)).profiles
    parts = profiles.filter(like="rise_").sum(axis=1)
    # The least R can exhaust the stock, and that penalty is no part of the likelihood.
    plausible = profiles.rise < 4
    assert plausible.sum() > 1
    np.testing.assert_allclose(parts[plausible], profiles.rise[plausible], atol=1e-6)


@pytest.mark.slow
def test_a_smaller_catch_after_the_last_index_leaves_that_much_more_stock():
    stock = hard_fished.simulate(1, last_effort=0.3)
    stock.loc[2020, ["cpue", "survey"]] = np.nan
    before = hard_fished.assess(stock)
    stock.loc[2020, "late"] -= 1000
    after = hard_fished.assess(stock)
    assert after.spawning_biomass == pytest.approx(before.spawning_biomass + 1000, rel=1e-3)


@pytest.mark.slow
def test_a_last_catch_that_may_be_incomplete_is_named():
    def is_named(stock):
        return any("not yet complete" in said for said in hard_fished.assess(stock).warnings)

    stock = hard_fished.simulate(1, quota=2200)
    assert not is_named(stock)
    stock.loc[2020, "late"] *= 0.4
    assert is_named(stock)


@pytest.mark.slow
def test_a_quota_that_never_changes_is_not_linked_to_the_stock():
    result = hard_fished.assess(hard_fished.simulate(1, quota=2200))
    assert not result.withheld
    assert estimates(result).upper.catch_link < 0.2


@pytest.mark.slow
def test_a_peel_is_the_fit_to_shorter_data_and_learns_no_recruitment_from_later_catches():
    stock = hard_fished.simulate(1)
    full, short = hard_fished.assess(stock, peels=1), hard_fished.assess(stock.iloc[:-1])
    peel = full.retrospective.query("last_year == 2019")
    np.testing.assert_allclose(peel.depletion, short.biomass.depletion, rtol=1e-4)
    # The survey comes before the second period's catch, so only the short fit can forecast it.
    left = short.spawning_biomass * np.exp(-1.1 * 5 / 12) - stock.early[2020]
    expected = estimates(short).estimate["q: survey"] * (left + short.biomass.recruits.iloc[-1] / 2)
    forecast = full.hindcast.set_index("index").predicted["survey"]
    assert forecast == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
def test_the_filter_is_close_to_a_particle_filter():
    random, n = np.random.default_rng(0), 100_000
    simulated = squid.simulate_squid(2001, random, recruit_sd=0.3)
    result = two_period_coverage.assess(simulated, recruitment_sd=0.3, replicates=1000)
    fit, g = estimates(result), squid.LOSS_RATE
    best, fishing = (
        fit.estimate,
        simulated.fishing.set_index(["year", "period", "fleet"]).sort_index(),
    )
    spawning = best.K * random.lognormal(0, 0.3 * np.tanh(g / 2) ** 0.5, n)
    assert (
        best.catch_link > 0.5
    )  # the simulated effort is smooth, so the catch follows the recruits
    lost = catch_before = 0
    for year, survey in simulated.stock.set_index("year").survey.dropna().items():
        winter, summer = fishing.loc[year, "winter"], fishing.loc[year, "summer"]
        recruits = best.R * np.minimum(1, spawning / best.K / 0.2) * (1 - lost)
        recruits *= random.lognormal(-0.045, 0.3, n)
        left = np.maximum(spawning * np.exp(-g / 3) - winter.catch.sum(), 1)
        end = np.maximum(left * np.exp(-2 * g / 3) + recruits - summer.catch.sum(), 1)
        weights = np.ones(n)
        for name, seen, biomass in [
            ("winter", winter.cpue.jig, (spawning + left) / 2),
            ("summer", summer.cpue.jig, (left + recruits + end) / 2),
            ("survey", survey, left + recruits),
        ]:
            error = np.log(seen / best[f"q: {name}"] / biomass)
            weights *= stats.norm.pdf(error, 0, best[f"sigma: {name}"])
        catch = summer.catch.sum()
        if catch_before:
            by_stock = ((end + catch) / (spawning + catch_before)) ** best.catch_link
            error = np.log(catch / catch_before / by_stock / best.effort_growth)
            weights *= stats.t.pdf(error, 4, scale=np.hypot(best.effort_sd, 0.05))
        catch_before = catch
        spawning = random.choice(end, n, p=weights / weights.sum())
        lost = summer.catch.jig / (spawning + summer.catch.sum())
    assert result.spawning_biomass == pytest.approx(np.median(spawning), rel=0.03)
    # The interval also has the parameters' error, so it is the wider.
    lower, upper = np.quantile(spawning / best.K, [0.025, 0.975])
    assert 0.9 < fit.upper.depletion / fit.lower.depletion / (upper / lower) < 1.5


@pytest.mark.slow
def test_the_cuttlefishs_immigration_is_unbiased_and_its_interval_covers():
    fits = [
        fit_cuttlefish(
            squid.simulate_cuttlefish(2001, np.random.default_rng(seed)),
            replicates=200,
            projection_years=2,
            seed=seed,
        )
        for seed in range(60)
    ]
    bias = np.median([fit.immigration for fit in fits]) / squid.ARRIVALS_T - 1
    coverage = np.mean([covers(fit, "immigration", squid.ARRIVALS_T) for fit in fits])
    print(f"bias {bias:+.1%}, coverage {coverage:.0%}")
    assert abs(bias) < 0.05
    assert coverage > 0.85

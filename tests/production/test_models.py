import jax
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from support.production import YEARS, assess, best_fit, hake, mid_year, planted, schaefer

from fleetenv.assessment.production.model import FOX_SHAPE, PellaTomlinson, Shepherd, harvest_target
from fleetenv.assessment.production.pooling import pool_stocks
from fleetenv.assessment.production.state_space import StateSpace
from fleetenv.errors import InputError


def shepherd(b):
    return 0.8 * b / (1 + 0.5 / 0.3 * (b / 1000) ** 2) - 0.3 * b


@pytest.mark.parametrize(
    ("curve", "r", "p", "surplus"),
    [
        (PellaTomlinson(), 0.4, 1, schaefer),
        (PellaTomlinson(), 0.2, FOX_SHAPE, lambda b: 0.2 * b * np.log(1000 / b)),
        (PellaTomlinson(), 0.9, 3, lambda b: 0.3 * b * (1 - (b / 1000) ** 3)),
        (Shepherd(0.3), 0.5, 2, shepherd),
    ],
)
def test_reference_points_against_a_numerical_search(curve, r, p, surplus):
    def steady_yield(h):
        return h * optimize.brentq(lambda b: surplus(b) - h * b, 1e-9, 1000, xtol=1e-12)

    b_msy = optimize.minimize_scalar(lambda b: -surplus(b), bounds=(1, 1000)).x
    h_msy, h_target = curve.harvest_msy(r, p), float(harvest_target(curve, r, p, 0.1))
    assert h_msy == pytest.approx(surplus(b_msy) / b_msy, rel=1e-6)
    assert 1000 * curve.equilibrium(h_msy, r, p) == pytest.approx(b_msy, rel=1e-6)
    slope = (steady_yield(h_target + 1e-5) - steady_yield(h_target - 1e-5)) / 2e-5
    assert slope == pytest.approx(0.1 * 1000, rel=1e-5)


def test_shape_first_biomass_lag_and_creep_are_recovered_together():
    catch, biomass = planted(lambda b: 0.3 * b * (1 - (b / 1000) ** 2), first=700, lag=1)
    index = mid_year(biomass) * 1.03 ** np.maximum(YEARS - 2000, 0)
    settings = {"initial_depletion": "estimate", "lag": 1, "creep": {"percent": 3, "since": 2000}}
    best = best_fit(catch, index, model="Pella Tomlinson", **settings).best
    found = [best[name][0] for name in ("r", "K", "shape", "initial_depletion")]
    assert found == pytest.approx([0.6, 1000, 2, 0.7], rel=1e-5)
    assert best["biomass"][0] == pytest.approx(biomass, rel=1e-5)
    assert best["replacement_yield"][0] == pytest.approx(
        0.3 * biomass[-2] * (1 - (biomass[-2] / 1000) ** 2), rel=1e-5
    )


def test_a_planted_shepherd_stock_is_recovered():
    catch, biomass = planted(shepherd)
    best = best_fit(catch, mid_year(biomass), model="shepherd", natural_mortality=0.3).best
    assert [best[name][0] for name in ("r", "K", "shape")] == pytest.approx([0.5, 1000, 2], 1e-5)


def test_two_indices_with_their_own_errors_and_a_prior_match_scipy():
    catch, biomass = planted()
    random, se = np.random.default_rng(3), np.linspace(0.05, 0.3, 30)
    cpue = pd.DataFrame({"year": YEARS, "index": mid_year(biomass, 0.3).to_numpy(), "se_log": se})
    seen = (0.9 * biomass[:-1] + 0.1 * biomass[1:]) * random.lognormal(0, 0.25, 30)
    survey = pd.DataFrame({"year": YEARS, "biomass_t": seen, "cv": 0.1, "timing": 0.1})[10::2]

    def objective(logs):
        r, k, q_cpue, q_survey, extra_cpue, extra_survey = np.exp(logs)
        b = [k]
        for taken in catch:
            b.append(max(b[-1] + r * b[-1] * (1 - b[-1] / k) - taken, 1))
        start, end = np.array(b[:-1]), np.array(b[1:])
        errors = np.log(cpue["index"].to_numpy() / (q_cpue * (start + end) / 2))
        total = stats.norm.logpdf(errors, 0, np.hypot(se, extra_cpue)).sum()
        errors = np.log(seen / (q_survey * (0.9 * start + 0.1 * end)))[10::2]
        total += stats.norm.logpdf(errors, 0, np.sqrt(np.log(1.01) + extra_survey**2)).sum()
        return np.log(r / 0.3) ** 2 / (2 * 0.2**2) - total

    expected = optimize.minimize(objective, np.log([0.4, 1050, 0.002, 1, 0.2, 0.2]))
    priors = {"r": {"median": 0.3, "sd_log": 0.2}}
    result = assess(catch, {"cpue": cpue, "survey": survey}, priors=priors)
    names = ["r", "K", "q_cpue", "q_survey", "extra_sd_cpue", "extra_sd_survey"]
    found = result.estimates.set_index("quantity").estimate[names]
    assert found.to_numpy() == pytest.approx(np.exp(expected.x), rel=1e-3)
    assert result.objective == pytest.approx(expected.fun)


def run_filter(r, catch, index, timing, process_sd, sigma, catch_sd=0.0, exponent=1.0):
    values = {"r": r, "K": 1000.0, "shape": 1.0, "initial_depletion": 1.0, "q0": 0.002}
    values |= {"process_sd": process_sd, "sigma0": sigma}
    data = {"catch": catch, "index": np.nan_to_num(index, nan=1)[:, None], "assessed": catch >= 0}
    data |= {"used": ~np.isnan(index)[:, None], "timing": np.full((len(catch), 1), timing)}
    data |= {"excess_variance": np.zeros((len(catch), 1)), "noise": np.zeros(len(catch) + 1)}
    data |= {"catch_sd": catch_sd, "catch_noise": 0 * catch, "exponent": np.array([exponent])}
    with jax.enable_x64():
        return jax.tree.map(np.asarray, jax.jit(StateSpace(PellaTomlinson()))(values, data))


def test_with_no_growth_or_catch_the_filter_is_statsmodels_local_level():
    index = 2 * np.exp(np.random.default_rng(0).normal(0, 0.2, 30).cumsum())
    index[[3, 17, 18]] = np.nan
    model = sm.tsa.UnobservedComponents(np.log(index / 2), "llevel", loglikelihood_burn=0)
    model.ssm.initialize_known(np.zeros(1), np.array([[0.1**2]]))
    expected = model.smooth([0.2**2, 0.1**2])
    nll, derived = run_filter(0.0, np.zeros(30), index, 0.0, 0.1, 0.2)
    assert -nll["index0"] == pytest.approx(expected.llf_obs.sum())
    assert derived["biomass"][:-1] == pytest.approx(1000 * np.exp(expected.smoothed_state[0]))


@pytest.mark.parametrize(("catch_sd", "exponent"), [(0.0, 1.0), (0.2, 0.7)])
def test_the_filter_is_close_to_a_particle_filter_on_a_fished_stock(catch_sd, exponent):
    catch, biomass = planted()
    index, random = (
        2 * (mid_year(biomass, 0.15).to_numpy() / 2) ** exponent,
        np.random.default_rng(1),
    )
    stocks, log_likelihood = 1000 * random.lognormal(0, 0.08, 20_000), 0
    for reported, seen in zip(catch, index, strict=True):
        taken = reported * np.exp(catch_sd * random.normal(size=20_000)) if catch_sd else reported
        after = np.maximum(stocks + schaefer(stocks) - taken, 1) * random.lognormal(0, 0.08, 20_000)
        weights = stats.norm.pdf(np.log(seen / 2 / ((stocks + after) / 2000) ** exponent), 0, 0.15)
        log_likelihood += np.log(weights.mean())
        stocks = random.choice(after, len(after), p=weights / weights.sum())
    nll, derived = run_filter(0.4, catch.to_numpy(), index, 0.5, 0.08, 0.15, catch_sd, exponent)
    assert -nll["index0"] == pytest.approx(log_likelihood, abs=0.25)
    assert derived["biomass"][-1] == pytest.approx(np.median(stocks), rel=0.02)


def test_peels_and_hindcasts_are_the_fits_to_shorter_data():
    catch, cpue = hake()
    full, short = (
        assess(catch, cpue, peels=2),
        [assess(catch, cpue, last_year=y) for y in (1983, 1982)],
    )
    assert full.peels.K.tolist() == pytest.approx([fit.K for fit in short], rel=1e-5)
    status = full.biomass.set_index("year").b_over_bmsy
    rho = np.mean([fit.b_over_bmsy / status[fit.year] - 1 for fit in short])
    assert full.mohns_rho["b_over_bmsy"] == pytest.approx(rho, abs=1e-5)
    forecasts = []
    for fit in short:
        b, q = fit.biomass.biomass.iloc[-1], fit.estimates.set_index("quantity").estimate.q_index
        taken = catch.set_index("year").catch[fit.year]
        forecasts.append(q * (b + (fit.r * b * (1 - b / fit.K) - taken) / 2))
    last = np.log(cpue["index"].to_numpy()[:-4:-1])
    mase = np.abs(last[:2] - np.log(forecasts)).sum() / np.abs(np.diff(last)).sum()
    assert full.index_tests.mase[0] == pytest.approx(mase, rel=1e-3)


def test_projections_reach_the_steady_states_of_their_catches():
    catch, biomass = planted()
    result = assess(catch, mid_year(biomass), catches=[75, 150], projection_years=100)
    ends = result.projections.groupby("scenario").last()
    steady = ends.biomass[["no catch", "catch of 75", "100% of f0.1 quotas"]]
    assert steady.tolist() == pytest.approx([1000, 750, 550], rel=0.005)
    assert ends.p_exhausted[["catch of 75", "catch of 150"]].tolist() == [0, 1]


def test_pooling_is_a_fixed_effect_meta_analysis():
    stocks = {name: assess(*hake(name), likelihood="sqrt") for name in ("13_14", "15")}
    stocks["short"] = assess(*hake(), likelihood="sqrt", last_year=1976)
    pool = pool_stocks(stocks, biomass={"15": 500})
    table = pool.pooled.set_index("stock")
    expected = sm.stats.combine_effects(table.h_msy.to_numpy()[:2], table.se.to_numpy()[:2] ** 2)
    assert (pool.h_msy, pool.h_msy_se) == pytest.approx(
        (expected.mean_effect_fe, expected.sd_eff_w_fe)
    )
    assert pool.p_equal == pytest.approx(expected.test_homogeneity().pvalue)
    assert table.pooled_limit["15"] == pytest.approx(500 * 0.9 * (pool.h_msy - pool.h_msy_se / 2))
    assert np.isnan(table.pooled_limit["short"])
    assert pool.warnings[0].startswith("'short' is not pooled. The data are a one-way trip")
    with pytest.raises(InputError, match="two stocks"):
        pool_stocks({"15": stocks["15"]})


def test_a_pool_shows_its_rate_and_draws_only_the_stocks_in_it():
    stocks = {name: assess(*hake(name), likelihood="sqrt") for name in ("13_14", "15")}
    stocks["short"] = assess(*hake(), likelihood="sqrt", last_year=1976)
    pool = pool_stocks(stocks)
    assert f"Hmsy is {pool.h_msy:.3f}" in " ".join(repr(pool).split())
    [axes] = pool.plot().axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["13_14", "15"]
    assert list(axes.lines[0].get_xdata()) == pool.pooled.h_msy.dropna().tolist()
    assert repr(stocks["short"]).splitlines()[1].strip().startswith("The data are a one-way trip")

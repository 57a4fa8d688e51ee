"""The model at given parameters, against closed forms and the simulator."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import aspm as simulator
from support.aspm import SMALL, small

from fleetenv.assessment.aspm.arrays import as_output
from fleetenv.assessment.aspm.stock import fit_stock

K, STEEPNESS, M, *_ = simulator.SPECIES["shallow"]
AGES = np.arange(9)


def at(setup, named, residuals=None):
    """The objective's parts and the derived values, other parameters being at their starts."""
    problem = setup.problem()
    given = dict(zip(setup.named.labels, setup.named.start, strict=True))
    assert set(named) <= set(given)
    values = {"named": list((given | named).values())}
    values |= {} if residuals is None else {"residuals": residuals}
    nll, derived = problem.evaluate(problem.cases(problem.space.vector(values)))
    return {n: v[0] for n, v in nll.items()}, as_output({n: v[0] for n, v in derived.items()})


@pytest.fixture(scope="module")
def setup(model):
    return model(small(seed=1).tables, bias_correction=False)


@pytest.fixture(scope="module")
def exact(model):
    return fit_stock(model(small().tables, bias_correction=False))


def test_no_catch_keeps_the_stock_at_k(setup):
    no_catch = setup.data.removals._replace(guess=0 * setup.catches.split)
    _, values = at(replace(setup, data=setup.data._replace(removals=no_catch)), {"K": 777})
    np.testing.assert_allclose(values.population.ssb, 777, rtol=1e-12)
    assert np.ptp(values.population.numbers, axis=0).max() < 1e-12


@pytest.mark.parametrize("steepness", [0.3, 0.7, 0.95])
def test_steepness_is_the_share_of_recruits_at_a_fifth_of_k(setup, steepness):
    _, values = at(setup, {"K": K, "steepness": steepness})
    first = values.population.numbers[0, 0, 0]
    assert first == pytest.approx(simulator.unfished("shallow")[0])
    assert values.population.alpha * 0.2 * K / (values.population.beta + 0.2 * K) == pytest.approx(
        steepness * first
    )


def test_the_catch_taken_is_the_catch_observed(setup):
    _, values = at(setup, {"K": 2 * K})
    np.testing.assert_allclose(
        values.population.taken[:, 0], small(1).tables["catch"].catch, rtol=1e-12
    )


def test_an_impossible_catch_is_penalised_and_leaves_fish(setup):
    nll, values = at(setup, {"K": K / 3})
    assert nll["penalty"] > 0
    assert values.population.numbers.min() > 0


@pytest.mark.parametrize("k", [2 * K, 0.7 * K])
def test_gradient_and_hessian_match_finite_differences(setup, k):
    problem = setup.problem()
    vector = problem.space.jitter(1, 0.1, np.random.default_rng(0))[0]
    vector[0] = np.log(k)
    steps = 1e-6 * np.vstack([0 * vector, np.eye(len(vector)), -np.eye(len(vector))])
    points, rows = vector + steps, np.arange(len(steps))
    value, gradient, hessian = problem.curvature(problem.cases(points), rows, points)
    for function, slope in ((value, gradient[0]), (gradient, hessian[0])):
        above, below = np.split(function[1:], 2)
        assert np.abs((above - below) / 2e-6 - slope).max() < 1e-6 * np.abs(slope).max()


def test_two_identical_species_with_combined_data_are_one(setup, model):
    tables, life = small(seed=1).tables, SMALL["species"]["shallow"]
    tables["catch"] = tables["catch"].assign(species="all")
    series = SMALL["series"] | {"survey_shallow": {"survey": "survey", "timing": "start"}}
    twins = model(tables, species={"a": life, "b": life}, series=series, bias_correction=False)
    residuals = np.random.default_rng(0).normal(0, 0.3, (23, 1))
    one_nll, one = at(setup, {"K": 2 * K}, residuals)
    # Each unit of effort meets one species, so half of the fish.
    two_nll, two = at(twins, {"K_a": K, "K_b": K, "q_cpue0": 2}, residuals.repeat(2, 1))
    np.testing.assert_allclose(two.population.ssb.sum(1), one.population.ssb[:, 0], rtol=1e-10)
    np.testing.assert_allclose(two.population.f, one.population.f.repeat(2, 1), rtol=1e-10)
    for part in ("indices", "compositions"):
        assert two_nll[part] == pytest.approx(one_nll[part], rel=1e-9)
    assert two_nll["catches"] == pytest.approx(-24 * stats.norm.logpdf(0, scale=0.01))
    assert two_nll["theta"] == pytest.approx(-23 * stats.norm.logpdf(0, scale=0.2))


def test_exact_lengths_and_misread_ages_give_the_true_biomass(exact):
    assert exact.fit.fault is None
    np.testing.assert_allclose(exact.best.ssb[:, 0], small().truth.ssb, rtol=0.002)


def test_q_and_each_sigma_reach_the_papers_closed_forms(setup):
    stock = fit_stock(setup)
    values = stock.output
    named = dict(zip(setup.named.labels, stock.fit.values["named"], strict=True))
    errors = np.log(setup.indices.index / values.indices.fitted)
    assert errors.mean().abs().max() < 1e-6
    assert named["sd_cpue0"] == pytest.approx(np.sqrt((errors.cpue0**2).mean()), rel=1e-5)
    place = [c.title for c in setup.compositions].index("fleet0 ages")
    p = setup.compositions[place].observed.to_numpy()
    p, fitted = p[p > 0], values.compositions.fitted[:, place, :8][p > 0]
    assert named["age_sd_fleet0"] == pytest.approx(
        np.sqrt(np.mean(p * np.log(p / fitted) ** 2)), rel=1e-5
    )


def test_msy_is_the_best_yield_of_stocks_fished_for_centuries(exact):
    pattern = np.array([simulator.selected(a, 2.5, 0.5) for a in AGES])
    unfished, f = simulator.unfished("shallow"), np.linspace(0.1, 0.6, 501)
    numbers, fished = np.outer(unfished, f**0), np.outer(pattern / pattern.max(), f)
    for _ in range(400):
        catch = (
            [simulator.grams("shallow", a + 0.5) for a in AGES]
            @ (numbers * fished)
            * np.exp(-M / 2)
        )
        older = simulator.aged(list(numbers * (1 - fished) * np.exp(-M)), 0)
        ssb = simulator.spawning("shallow", older)
        numbers = np.array([simulator.recruits_of("shallow", ssb, unfished[0]), *older[1:]])
    peak = catch.argmax()
    for name, expected in {"msy": catch[peak], "b_msy": ssb[peak], "f_msy": f[peak]}.items():
        assert getattr(exact.best, name)[0] == pytest.approx(expected, rel=0.003)


def test_each_form_of_selectivity_mortality_catchability_and_prior(model):
    periods = [[1981, 1990], [1994, 2004]]
    selectivity = {
        "fleet0": {"periods": periods, "slope_after": 5},
        "survey": {"form": "free", "free_to": 2},
    }
    series = SMALL["series"] | {"cpue0": {"q_changes": 1990}}
    series["survey_shallow"] = {"survey": "survey", "timing": "mid", "weight": 0.5}
    setup = model(
        small(seed=1).tables,
        selectivity=selectivity,
        series=series,
        fixed={},
        rho=0.6,
        mortality="by_age",
        mortality_periods=periods,
        priors={"steepness": {"mean": 0.6, "sd": 0.1}, "K": {"median": 2000, "sd_log": 0.5}},
    )
    named = {"K": 3000, "steepness": 0.8, "q_change_cpue0_1990": 1.5, "sd_survey_shallow": 0.1}
    named |= {"selectivity_survey_age1": 0.3, "selectivity_survey_age2": 1.2}
    named |= {"M_alpha_1981": 0.2, "M_beta_1981": 0.6, "M_alpha_1994": 0.3, "M_beta_1994": 0.6}
    curves = []
    for year, age50, delta, slope in ((1981, 2, 0.5, 0.1), (1994, 3, 0.4, 0.3)):
        own = {"age50": age50, "width": delta * np.log(19), "slope": slope}
        named |= {f"{name}_fleet0_{year}": value for name, value in own.items()}
        logistic = [simulator.selected(a, age50, delta) for a in AGES]
        curves.append(logistic * np.exp(-slope * (AGES - 5).clip(0)))
    residuals = np.random.default_rng(0).normal(0, 0.3, 23)
    nll, values = at(setup, named, residuals[:, None])

    fleet, survey = values.population.selectivity[:, 0], values.population.selectivity[0, 1]
    np.testing.assert_allclose(
        fleet[[9, 10, 13]], [curves[0], np.average(curves, 0, [3, 1]), curves[1]]
    )
    np.testing.assert_allclose(survey, [0, 0.3, 1.2, 1, 1, 1, 1, 1, 1])
    m = 0.6 / np.array([3, 3, 3, 4, 5, 6, 7, 8, 9])
    np.testing.assert_allclose(values.population.m[[0, -1], 0], [0.2 + m, 0.3 + m])

    mass = (
        values.population.numbers[:, 0]
        * np.exp(-values.population.m[:, 0] / 2)
        * (1 - values.population.f * fleet / 2)
    )
    mass *= [simulator.grams("shallow", a + 0.5) for a in AGES]
    fitted = pd.DataFrame(values.indices.fitted, setup.years, setup.indices.index.columns)
    np.testing.assert_allclose(fitted.survey_shallow, mass @ survey)
    np.testing.assert_allclose(
        fitted.cpue0, (mass * fleet).sum(1) * np.where(setup.years < 1990, 1, 1.5)
    )
    errors = np.log(setup.indices.index / fitted).survey_shallow
    density = stats.norm.logpdf(errors, scale=np.sqrt(np.log(1 + 0.15**2) + 0.1**2))
    assert values.indices.nll[0] == pytest.approx(-0.5 * density.sum())

    ar1 = stats.multivariate_normal(cov=0.4**2 * 0.6 ** np.abs(np.subtract.outer(*[range(23)] * 2)))
    assert nll["recruitment"] == pytest.approx(ar1.logpdf(0 * residuals) - ar1.logpdf(residuals))
    curve = (
        values.population.alpha
        * values.population.ssb
        / (values.population.beta + values.population.ssb)
    )
    np.testing.assert_allclose(
        values.population.numbers[1:, 0, 0], curve[1:, 0] * np.exp(residuals - 0.08)
    )
    assert (nll["normal_priors"], nll["priors"]) == pytest.approx((2, 2 * np.log(1.5) ** 2))

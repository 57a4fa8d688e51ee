"""Smooths, nested functions, weights, and effort in a model of two parts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess
from support.fisheries import canonical, fishery

from fleetenv import InputError, standardise_cpue

HAULS_LENGTHEN = Path(__file__).parent / "cases/hauls_lengthen.csv.gz"


def plain(frame, *model, **settings):
    return standardise_cpue(frame, *model, cluster="none", **settings)


def test_a_smooth_bends_as_much_as_the_records_do():
    """The stock is constant, and the fleet moves deeper."""
    random = np.random.default_rng(0)
    year = random.integers(2001, 2005, 3000)
    depth = random.normal(200 + 30 * (year - 2001), 60)
    frame = pd.DataFrame({"year": year, "depth": depth, "effort": 1.0})
    noise = random.gamma(10, 0.1, len(frame))
    wavy = plain(frame.assign(catch=noise * np.exp(np.sin(depth / 50))), "s(depth)", "gamma")
    straight = plain(frame.assign(catch=noise * np.exp(depth / 100)), "s(depth)", "gamma")
    for cpue in (wavy, straight):
        np.testing.assert_allclose(cpue.index["index"], 1, rtol=0.03)
    assert wavy.smooths.bends[0] > 6
    assert straight.smooths.bends[0] < 1.5


def test_functions_nest():
    frame, _ = fishery("gamma", 0)
    nested = plain(frame, "poly(log(depth), 2)", "gamma")
    by_hand = plain(frame.assign(z=np.log(frame.depth)), "poly(z, 2)", "gamma")
    pd.testing.assert_frame_equal(nested.index, by_hand.index)


@pytest.mark.parametrize("family", ["lognormal", "gamma", "tweedie"])
def test_weights_are_those_of_a_glm(family):
    frame, _ = fishery(family, 0)
    frame["w"] = np.random.default_rng(0).uniform(10, 90, len(frame))
    power = {"lognormal": None, "gamma": 2, "tweedie": 1.4}[family]
    if power:
        errors, offset = sm.families.Tweedie(var_power=power), np.log(frame.effort)
        model = smf.glm(
            "catch ~ 0 + C(year) + depth", frame, family=errors, offset=offset, var_weights=frame.w
        )
    else:
        model = smf.wls("np.log(catch / effort) ~ 0 + C(year) + depth", frame, weights=frame.w)
    fit, centring = model.fit(tol=1e-12) if power else model.fit(), np.eye(6) - 1 / 6
    ours = plain(frame, "depth", family, weights="w", power=power if power == 1.4 else None).index
    np.testing.assert_allclose(ours["index"], canonical(np.exp(fit.params[:6])), rtol=1e-6)
    variances = np.diag(centring @ fit.cov_params().to_numpy()[:6, :6] @ centring)
    np.testing.assert_allclose(ours.se_log, np.sqrt(variances), rtol=1e-5)


@pytest.mark.parametrize(
    ("formula", "family"),
    [
        ("depth", "delta-gamma"),
        ("area", "delta-lognormal"),
        ("depth", "tweedie"),
        ("area", "poisson"),
    ],
)
def test_a_record_of_weight_two_counts_as_two_records(formula, family):
    frame, _ = fishery(family, 0)
    frame["w"] = 1 + (frame.catch > frame.catch.median()) * (frame.year % 2)
    weighted = plain(frame, formula, family, weights="w")
    repeated = plain(frame.loc[frame.index.repeat(frame.w)], formula, family)
    np.testing.assert_allclose(weighted.index["index"], repeated.index["index"], rtol=2e-3)


def test_weights_of_zero_are_counted_and_those_below_refused():
    frame, _ = fishery("gamma", 0)
    cpue = plain(frame.assign(w=frame.index % 3), "year", "gamma", weights="w")
    assert cpue.filters.set_index("stage").removed["w gives a weight of 0"] == 300
    with pytest.raises(InputError, match="zero or more, but w has '-1'"):
        plain(frame.assign(w=frame.index % 3 - 1), "year", "gamma", weights="w")


@pytest.mark.parametrize(
    ("family", "formula", "presence_formula"),
    [
        ("delta-gamma", "year", "year + log(effort)"),
        ("delta-lognormal", "year", "year + log(effort)"),
        ("delta-gamma", "year + log(effort)", "year"),
        ("delta-gamma", "year", None),
        ("poisson-link-gamma", "year", None),
        ("poisson-link-lognormal", "year", None),
    ],
)
def test_a_constant_stock_is_flat_when_hauls_grow_longer(family, formula, presence_formula):
    frame = pd.read_csv(HAULS_LENGTHEN)
    cpue = standardise_cpue(frame, formula, family, presence_formula=presence_formula)
    assert abs(cpue.change) < 0.1
    assert cpue.change_lower < 0 < cpue.change_upper
    assert ("log(effort) is in both parts" in " ".join(cpue.warnings)) == bool(presence_formula)


@pytest.mark.parametrize("sizes", ["gamma", "lognormal"])
def test_the_poisson_link_maximises_its_likelihood(sizes):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"year": random.integers(0, 3, 3000), "x": random.normal(0, 1, 3000)})
    frame["effort"] = random.uniform(0.5, 2, 3000) * (1 + frame.year)
    x, effort = np.column_stack([np.eye(3)[frame.year], frame.x]), frame.effort.to_numpy()

    def parts(beta):
        met = effort * np.exp(x @ beta[:4])
        chance = -np.expm1(-met)
        mean, spread = np.exp(x @ beta[4:8]) * met / chance, np.exp(beta[8])
        if sizes == "gamma":
            return chance, stats.gamma(spread**-2, scale=mean * spread**2)
        return chance, stats.lognorm(spread, scale=mean)

    truth = np.array([-0.5, -1, -0.7, 0.4, 1, 0.8, 1.2, -0.2, -0.5])
    chance, size = parts(truth)
    y = size.rvs(random_state=random) * (random.random(3000) < chance)

    def minus_log_likelihood(beta):
        chance, size = parts(beta)
        return -np.where(y > 0, np.log(chance) + size.logpdf(y + (y == 0)), np.log1p(-chance)).sum()

    best = optimize.minimize(minus_log_likelihood, truth, jac="3-point").x
    slopes = (np.eye(3) - 1 / 3) @ (np.eye(9)[:3] + np.eye(9)[4:7])
    covariance = slopes @ np.linalg.inv(approx_hess(best, minus_log_likelihood)) @ slopes.T
    index = plain(frame.assign(catch=y, year=frame.year + 2001), "x", f"poisson-link-{sizes}").index
    np.testing.assert_allclose(index["index"], np.exp(slopes @ best), rtol=1e-4)
    np.testing.assert_allclose(index.se_log, np.sqrt(np.diag(covariance)), rtol=0.03)


def test_the_catch_cannot_be_its_own_weight():
    with pytest.raises(InputError, match="would bias the index"):
        plain(fishery("gamma", 0)[0], "year", "gamma", weights="catch")

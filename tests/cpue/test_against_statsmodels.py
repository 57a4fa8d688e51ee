"""Every family and kind of term against a fit with a dense design matrix."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize, stats
from scipy.special import expit
from support.fisheries import canonical, fishery

import fleetenv

standardise_cpue = partial(fleetenv.standardise_cpue, cluster="none", checks=False)
OURS = "year + month + vessel + poly(depth, 2)"
THEIRS = "C(year) + C(month) + C(vessel) + I(depth / 100) + I((depth / 100) ** 2)"


def glm(frame, family, terms=THEIRS, **options):
    model = smf.glm(f"catch ~ {terms}", frame, family=family, offset=np.log(frame.effort))
    return model.fit(tol=1e-12, **options)


def ols(frame, terms=THEIRS, **options):
    return smf.ols(f"np.log(catch / effort) ~ {terms}", frame).fit(**options)


def assert_same_index(ours, fit, rtol=1e-6):
    names = [name for name in fit.params.index if name.startswith("C(year)")]
    centring = (np.eye(len(names) + 1) - 1 / (len(names) + 1))[:, 1:]
    covariance = centring @ fit.cov_params().loc[names, names].to_numpy() @ centring.T
    np.testing.assert_allclose(ours.index["index"], np.exp(centring @ fit.params[names]), rtol)
    np.testing.assert_allclose(ours.index.se_log, np.sqrt(np.diag(covariance)), rtol=10 * rtol)
    np.testing.assert_allclose(ours.covariance.covariance, covariance.ravel(), rtol=100 * rtol)


def numerical_errors(log_index, parameters, covariance):
    slopes = optimize.approx_fprime(parameters, log_index, 1e-7)
    return np.sqrt(np.diag(slopes @ covariance @ slopes.T))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("curve", [True, False])
@pytest.mark.parametrize("family", ["lognormal", "gamma", "tweedie", "poisson"])
def test_index_and_covariance(family, curve, seed):
    frame, _ = fishery(family, seed, rows=300 + 200 * seed)
    ours, terms = (OURS, THEIRS) if curve else ("year + area", "C(year) + C(area)")
    families = {
        "gamma": sm.families.Gamma(sm.families.links.Log()),
        "tweedie": sm.families.Tweedie(var_power=1.3),
        "poisson": sm.families.Poisson(),
    }
    fit = ols(frame, terms) if family == "lognormal" else glm(frame, families[family], terms)
    power = 1.3 if family == "tweedie" else None
    assert_same_index(standardise_cpue(frame, ours, family, power=power), fit)


@pytest.mark.parametrize("seed", range(2))
def test_negative_binomial_and_its_theta(seed):
    frame, _ = fishery("negbin", seed)
    ours = standardise_cpue(frame, OURS, "negbin", diagnostics=True)
    model = smf.negativebinomial(f"catch ~ {THEIRS}", frame, offset=np.log(frame.effort))
    joint = model.fit(maxiter=500, gtol=1e-6, disp=False)
    assert ours.theta == pytest.approx(1 / joint.params["alpha"], rel=1e-4)
    assert ours.log_likelihood == pytest.approx(joint.llf, abs=1e-4)
    assert_same_index(ours, glm(frame, sm.families.NegativeBinomial(alpha=1 / ours.theta)))


def test_the_tweedie_power_maximises_the_compound_poisson_likelihood():
    frame, _ = fishery("tweedie", 0, rows=400, years=3)
    y, number = frame.catch.to_numpy(), np.arange(1, 60)[:, None]

    def minus_log_likelihood(x):
        power, dispersion = x[0], np.exp(x[1])
        mean = frame.effort.to_numpy() * np.exp(x[2:][frame.year - frame.year.min()])
        rate = mean ** (2 - power) / (dispersion * (2 - power))
        shape, scale = (2 - power) / (power - 1), dispersion * (power - 1) * mean ** (power - 1)
        terms = stats.poisson.pmf(number, rate) * stats.gamma.pdf(
            y + (y == 0), number * shape, 0, scale
        )
        return -np.where(y > 0, np.log(terms.sum(axis=0)), -rate).sum()

    bounds = [(1.2, 1.8), (0, 2)] + [(-1, 2)] * 3
    best = optimize.minimize(
        minus_log_likelihood, [1.5, 1, 0.5, 0.5, 0.5], bounds=bounds, tol=1e-12
    )
    ours = standardise_cpue(frame, "year", "tweedie", diagnostics=True)
    assert ours.power == pytest.approx(best.x[0], abs=2e-4)
    assert ours.aic == pytest.approx(2 * best.fun + 2 * 5, abs=1e-3)
    np.testing.assert_allclose(ours.index["index"], canonical(np.exp(best.x[2:])), rtol=1e-4)


@pytest.mark.parametrize("family", ["delta-lognormal", "delta-gamma"])
def test_a_delta_index_is_the_mean_product_of_its_parts(family):
    frame, _ = fishery(family, 1, years=4)
    positive = frame[frame.catch > 0]
    terms, gamma = "C(year) + C(vessel)", sm.families.Gamma(sm.families.links.Log())
    size = ols(positive, terms) if family == "delta-lognormal" else glm(positive, gamma, terms)
    caught = frame.assign(caught=(frame.catch > 0) * 1)
    presence = smf.logit(f"caught ~ {terms} + C(month)", caught).fit(disp=False)
    grid = pd.DataFrame({"year": sorted(set(frame.year))}).merge(
        pd.DataFrame({"month": range(1, 13)}), how="cross"
    )
    grid = grid.merge(frame.vessel.value_counts().reset_index(), how="cross")

    def design(*factors):
        dummies = [pd.get_dummies(grid[name], drop_first=True) for name in factors]
        return np.column_stack([np.ones(len(grid)), *dummies])

    x_size, x_presence = design("year", "vessel"), design("year", "vessel", "month")

    def log_index(beta):
        of_size, of_presence = np.split(beta, [x_size.shape[1]])
        rate = np.exp(x_size @ of_size) * expit(x_presence @ of_presence) * grid["count"]
        return np.log(canonical(rate.groupby(grid.year).sum()))

    beta = np.r_[size.params, presence.params]
    covariance = np.zeros((len(beta), len(beta)))
    covariance[: len(size.params), : len(size.params)] = size.cov_params()
    covariance[len(size.params) :, len(size.params) :] = presence.cov_params()
    ours = standardise_cpue(frame, "year + vessel", family, presence_formula="vessel + month")
    np.testing.assert_allclose(ours.index["index"], np.exp(log_index(beta)), rtol=1e-4)
    np.testing.assert_allclose(
        ours.index.se_log, numerical_errors(log_index, beta, covariance), 1e-3
    )


def test_an_index_by_prediction_weights_areas_on_the_natural_scale():
    frame, _ = fishery("lognormal", 2, years=4)
    fit, weights = ols(frame, "C(year) * C(area) + C(vessel)"), {0: 1, 1: 5, 2: 2, 3: 0.5}
    cells = frame.assign(vessel=0).drop_duplicates(["year", "area"])
    rows = ols(pd.concat([cells, frame]), "C(year) * C(area) + C(vessel)").model.exog[: len(cells)]

    def log_index(beta):
        rate = cells.area.map(weights) * np.exp(rows @ beta)
        return np.log(canonical(rate.groupby(cells.year).sum()))

    ours = standardise_cpue(frame, "year * area + vessel", "lognormal", area_weights=weights)
    beta, covariance = fit.params.to_numpy(), fit.cov_params().to_numpy()
    np.testing.assert_allclose(ours.index["index"], np.exp(log_index(beta)), rtol=1e-8)
    np.testing.assert_allclose(
        ours.index.se_log, numerical_errors(log_index, beta, covariance), 1e-5
    )


@pytest.mark.parametrize("cluster", ["vessel", "vessel-year", "trip"])
def test_clustered_errors(cluster):
    frame, _ = fishery("lognormal", 3, vessels=25)
    frame["trip"] = frame.year * 10 + frame.month // 4
    keys = {"vessel": ["vessel"], "vessel-year": ["vessel", "year"], "trip": ["vessel", "trip"]}
    groups = frame.groupby(keys[cluster]).ngroup()
    fit = ols(frame, cov_type="cluster", cov_kwds={"groups": groups})
    assert_same_index(standardise_cpue(frame, OURS, "lognormal", cluster=cluster), fit)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("spline(depth, 4)", "cr(depth, knots=knots, constraints='center')"),
        ("spline(month, 4)", "cc(month, None, knots=even, constraints='center', upper_bound=13)"),
        ("bins(depth, 50)", "C(depth // 50)"),
        ("log(depth) + factor(area):month", "np.log(depth) + C(area) * C(month)"),
        ("area * poly(depth, 2)", "C(area) * (I(depth / 100) + I((depth / 100) ** 2))"),
    ],
)
def test_terms(ours, theirs):
    frame, _ = fishery("lognormal", 4)
    names = {"knots": frame.depth.quantile([0.25, 0.5, 0.75]), "even": np.linspace(1, 13, 6)[1:-1]}
    for name, values in names.items():
        theirs = theirs.replace(f"={name}", f"={[float(value) for value in values]}")
    fit, cpue = ols(frame, f"C(year) + {theirs}"), standardise_cpue(frame, ours, "lognormal")
    assert_same_index(cpue, fit)
    assert cpue.r2 == pytest.approx(fit.rsquared)


def test_the_anova_table_and_partial_eta_squared():
    frame, _ = fishery("lognormal", 5)
    ours = standardise_cpue(frame, "year * area + vessel", "lognormal", diagnostics=True).anova
    theirs = sm.stats.anova_lm(ols(frame, "C(year) + C(area) + C(vessel) + C(year):C(area)"), typ=2)
    ours = ours.set_index("term").loc[["year", "area", "vessel", "year:area", "residual"]]
    np.testing.assert_allclose(ours[["deviance", "df"]], theirs[["sum_sq", "df"]])
    squares = theirs.sum_sq.to_numpy()
    np.testing.assert_allclose(ours.partial_eta2[:-1], squares[:-1] / (squares[:-1] + squares[-1]))


def test_auto_compares_likelihoods_of_the_catch_itself():
    frame, _ = fishery("gamma", 6)
    cpue = standardise_cpue(frame, OURS, "auto")
    mean = glm(frame, sm.families.Gamma(sm.families.links.Log())).fittedvalues
    gamma = optimize.minimize_scalar(
        lambda shape: -stats.gamma.logpdf(frame.catch, shape, 0, mean / shape).sum(), bounds=(1, 9)
    )
    expected = {"gamma": -gamma.fun, "lognormal": ols(frame).llf - np.log(frame.catch).sum()}
    found = cpue.comparison.set_index("family").log_likelihood.to_dict()
    assert found == pytest.approx(expected, abs=1e-4)
    assert "gamma has the lowest" in cpue.choice


def test_the_published_influence_vector():
    """The Poisson example of the influ2 package (Quantifish, MIT licence)."""
    table = "A12 A13 A24 A22 B16 B25  A13 B25 B24 B37 C18 C36  B15 B24 C19 C28 C310 C311"
    frame = pd.DataFrame(
        [(2000 + i // 6, row[0], row[1], int(row[2:]), 1) for i, row in enumerate(table.split())],
        columns=["year", "area", "vessel", "catch", "effort"],
    )
    cpue = standardise_cpue(frame, "year + area + vessel", "poisson")
    deltas = [-0.378265713, 0.069637926, 0.308627787, -0.043915013, 0.021957507, 0.021957507]
    np.testing.assert_allclose(np.log(cpue.influence.influence), deltas, atol=1e-8)
    area = cpue.influence_summary.set_index("term").loc["area"]
    np.testing.assert_allclose(area, [0.286824, 0.409798], atol=1e-6)
    np.testing.assert_allclose(cpue.index["index"], [1.036467, 0.909638, 1.060659], atol=1e-6)
    np.testing.assert_allclose(cpue.index.se_log, [0.217926, 0.153453, 0.170951], atol=1e-6)

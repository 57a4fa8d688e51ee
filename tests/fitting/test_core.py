import jax
import jax.numpy as jnp
import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.signal import lfilter
from support import ROOT

from fleetenv.assessment.fitting.checks import sound_replicates
from fleetenv.assessment.fitting.fit import fit_model
from fleetenv.assessment.fitting.mixing import mixing_of
from fleetenv.assessment.fitting.parameters import Parameter
from fleetenv.assessment.fitting.posterior import sample_posterior
from fleetenv.assessment.fitting.problem import Outcome, Problem
from fleetenv.assessment.fitting.profiles import profile, profile_interval
from fleetenv.assessment.fitting.projection import project
from fleetenv.assessment.fitting.uncertainty import (
    bootstrap,
    delta_interval,
    percentile_interval,
)
from fleetenv.assessment.fitting.validation import mase, mohns_rho, residual_tests, retrospective

X = np.linspace(0, 3, 30)
Y = 1 + 2 * X + np.random.default_rng(0).normal(size=30)
DESIGN = sm.add_constant(X)
OLS = sm.OLS(Y, DESIGN).fit()
COVARIANCE = np.linalg.inv(DESIGN.T @ DESIGN)
TRACED = []


def line(values, data):
    """A regression whose errors are known to have unit variance."""
    TRACED.append(1)
    fitted = values["beta"][0] + values["beta"][1] * data["x"]
    return Outcome({"y": jnp.sum(data["used"] * (data["y"] - fitted) ** 2) / 2}, {"fitted": fitted})


def two_wells(values, data):
    return Outcome({"all": (values["a"] ** 2 - 4) ** 2 + values["a"] + 0 * values["b"]}, {})


def fit_line(x=X, **options):
    beta = Parameter("beta", [0.0, 0.0], log=False, **options)
    return fit_model(Problem(line, [beta], {"x": x, "y": Y, "used": np.ones(30, bool)}))


def test_estimates_and_delta_intervals_match_least_squares():
    fit = fit_line()
    assert fit.fault is None
    assert fit.starts_agreeing == 10
    assert fit.values["beta"] == pytest.approx(OLS.params, rel=1e-10)
    assert fit.covariance == pytest.approx(COVARIANCE)
    interval = delta_interval(fit, lambda sample: sample["fitted"], log=False)
    assert interval.se == pytest.approx(OLS.get_prediction().se_mean / np.sqrt(OLS.scale))


def test_the_callers_jax_keeps_its_precision():
    fit_line()
    assert not jax.config.jax_enable_x64


def test_a_profile_gives_the_exact_interval():
    limits = stats.norm.interval(0.95, OLS.params[1], np.sqrt(COVARIANCE[1, 1]))
    assert profile_interval(profile(fit_line(), "beta[1]")) == pytest.approx(limits)


def test_a_bound_is_a_fault_unless_the_parameter_may_rest_there():
    fit = fit_line(upper=[np.inf, 1.5])
    assert fit.fault == "beta[1] ended on a bound"
    assert fit.values["beta"] == pytest.approx([np.mean(Y - 1.5 * X), 1.5])
    assert np.isnan(profile_interval(profile(fit, "beta[1]"))[1])
    assert fit_line(upper=[np.inf, 1.5], may_rest="upper").fault is None


def test_confounded_parameters_are_a_fault():
    assert "cannot tell some parameters apart" in fit_line(x=np.ones(30)).fault


def test_several_starts_find_the_deeper_well():
    parameters = [Parameter("a", 2.0, log=False), Parameter("b", 1.0, fixed=True)]
    problem = Problem(two_wells, parameters, {}, batch_size=1)
    assert fit_model(problem, jitters=0).values["a"] > 0
    assert fit_model(problem, spread=2).values["a"] == pytest.approx(np.roots([4, 0, -16, 1]).min())


@pytest.mark.parametrize("method", ["bootstrap", "posterior"])
def test_replicates_under_a_prior_have_the_conjugate_spread(method):
    fit, random = fit_line(prior=(0, 0.2)), np.random.default_rng(1)
    covariance = np.linalg.inv(DESIGN.T @ DESIGN + np.eye(2) / 0.2**2)
    assert fit.values["beta"] == pytest.approx(covariance @ DESIGN.T @ Y)
    if method == "bootstrap":
        simulated = fit.values["fitted"] + random.normal(size=(2000, 30))
        draws = bootstrap(fit, {"y": simulated}, random).sample["beta"]
    else:
        draws = sample_posterior(fit, {"y": [Y] * 2000}, random).sample["beta"]
    assert percentile_interval(draws).se == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.05)


def test_effective_size_is_that_of_an_autoregression_and_r_hat_sees_chains_apart():
    noise = np.random.default_rng(0).normal(size=(4000, 8, 1))
    trace = lfilter([1], [1, -0.8], noise, axis=0)
    assert mixing_of(trace) == pytest.approx((1, 32000 * 0.2 / 1.8), rel=0.1)
    apart = noise + np.random.default_rng(1).normal(size=(8, 1))
    expected = np.sqrt(1 + np.tile(apart.mean(axis=0), (2, 1)).var(ddof=1))
    assert mixing_of(apart).r_hat == pytest.approx(expected, rel=0.02)


def test_a_sampler_whose_chains_are_stuck_in_two_wells_fails(monkeypatch):
    def narrow_wells(values, data):
        return Outcome({"all": -1e7 * jnp.cos(10 * values["a"]) + data["zero"]}, {})

    monkeypatch.setattr("fleetenv.assessment.fitting.posterior._MOST_DOUBLINGS", 0)
    problem = Problem(narrow_wells, [Parameter("a", 0.0, -1, 1, log=False)], {"zero": 0.0}, 64)
    fit = fit_model(problem, jitters=0)
    fit.minima.hessian[:] = 1  # so that the chains start far apart
    drawn = sample_posterior(fit, {"zero": np.zeros(50)}, np.random.default_rng(0))
    check = sound_replicates(drawn)[-1]
    assert (check.check, check.passed, check.essential) == ("Chains agree", False, True)


@pytest.mark.parametrize("draws", [100, 400])
def test_few_draws_from_sound_chains_have_a_warning(draws):
    drawn = sample_posterior(fit_line(), {"y": [Y] * draws}, np.random.default_rng(0))
    check = sound_replicates(drawn)[-1]
    assert check.passed
    # Two standard errors of a risk of a half are 2 √(0.25/100).
    assert "out by 10 percentage points" in check.caution if draws == 100 else not check.caution


def test_a_coarse_profile_gives_the_same_interval():
    fit = fit_line()
    coarse, fine = profile(fit, "beta[1]", coarse=True), profile(fit, "beta[1]")
    assert profile_interval(coarse) == pytest.approx(profile_interval(fine))
    assert len(coarse) == 3


def test_failed_replicates_are_counted():
    replicates = bootstrap(fit_line(), {"y": [Y, Y * np.nan, Y]}, np.random.default_rng(0))
    assert (replicates.failed, len(replicates.sample["beta"])) == (1, 2)


def test_peels_match_shorter_fits_and_compile_nothing():
    fit = fit_line()
    assert fit.values
    traced = len(TRACED)
    peels = retrospective(fit, [{"used": np.arange(30) < n} for n in (29, 20)])
    assert peels.sample["beta"][1] == pytest.approx(sm.OLS(Y[:20], DESIGN[:20]).fit().params)
    profile(fit_line(prior=(1, 1), lower=-9), "beta[0]")
    assert len(TRACED) == traced


def test_the_runs_test_is_exact_for_a_short_index():
    residuals = np.array([0.6, 1.8, 1.7, -0.8, -0.2, -0.6, -0.1, -1.0])
    # Of the 56 orders of these signs, 2 have so few runs.
    assert residual_tests(residuals, np.arange(8))["p_runs"] == pytest.approx(2 / 56)


def test_rho_mase_and_projection_by_hand():
    assert mohns_rho(np.array([12, 9]), np.array([10, 10])) == pytest.approx(0.05)
    assert mase(np.array([1, 2]), np.array([2, 2]), np.array([3, 4])) == 0.25
    path = project(lambda state, _: {"n": 2 * state["n"]}, {"n": np.array([1, 3])}, 3)
    assert path["n"].tolist() == [[2, 4, 8], [6, 12, 24]]


def test_each_replicate_may_have_its_own_start():
    parameters = [Parameter("a", 2.0, log=False), Parameter("b", 1.0, fixed=True)]
    fit = fit_model(Problem(two_wells, parameters, {"unused": 0.0}, batch_size=1), jitters=0)
    starts, random = np.array([[2.0], [-2.0]]), np.random.default_rng(0)
    wells = bootstrap(fit, {"unused": [0, 0]}, random, starts).sample["a"]
    assert wells == pytest.approx(np.sort(np.roots([4, 0, -16, 1]))[[2, 0]])


def test_the_manuals_example_runs():
    page = (ROOT / "docs/fitting.md").read_text(encoding="utf-8")
    exec(page.split("```python")[1].split("```")[0], found := {})
    assert found["lower"] < np.log(2) < found["upper"]

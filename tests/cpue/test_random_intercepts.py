import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import optimize, special, stats
from support.fisheries import canonical, catches, fishery, hauls, improving_fleet

from fleetenv import InputError, standardise_cpue


def crossed(family, seed=0, rows=240, presence=0.0):
    random = np.random.default_rng(seed)
    frame = hauls(random, rows, years=3, vessels=12).assign(skipper=random.integers(0, 8, rows))
    luck = random.normal(0, 0.7, 12)[frame.vessel] + random.normal(0, 0.5, 8)[frame.skipper]
    mean = frame.effort * 0.7 ** (frame.year - 2001) * np.exp(luck - frame.depth / 500)
    chance = special.expit(presence * random.normal(size=12))[frame.vessel] if presence else 1
    return frame.assign(catch=catches(random, family, mean, chance))


def sds(cpue, part=None):
    table = cpue.variances if part is None else cpue.variances[cpue.variances.part == part]
    return table.value.to_numpy()


def test_crossed_lognormal_intercepts_agree_with_statsmodels():
    frame = crossed("lognormal")
    components = {"a": "0 + C(vessel)", "b": "0 + C(skipper)"}
    formula = "np.log(catch / effort) ~ C(year) + I(depth / 100)"
    theirs = smf.mixedlm(formula, frame, groups=np.ones(len(frame)), vc_formula=components)
    theirs = theirs.fit(reml=False, gtol=1e-8)
    ours = standardise_cpue(
        frame, "depth + (1|vessel) + (1|skipper)", "lognormal", diagnostics=True
    )
    np.testing.assert_allclose(sds(ours), np.sqrt(theirs.vcomp), rtol=1e-3)
    expected = canonical(np.exp([0, *theirs.fe_params.iloc[1:3]]))
    np.testing.assert_allclose(ours.index["index"], expected, rtol=1e-5)
    assert ours.log_likelihood == pytest.approx(theirs.llf - np.log(frame.catch).sum(), abs=1e-4)


def dense_laplace(frame, log_density, slopes, extra):
    """Maximise the Laplace approximation with dense matrices, over β, two ln σ and `extra`."""
    x = np.column_stack([pd.get_dummies(frame.year), frame.depth / 100 - 2.5])
    z = np.hstack([pd.get_dummies(frame[name]) for name in ("vessel", "skipper")]).astype(float)
    u = np.zeros(20)

    def minus_log_likelihood(values):
        nonlocal u
        beta, sd, more = np.split(values, [4, 6])
        sd = np.repeat(np.exp(sd), [12, 8])
        for _ in range(50):
            score, weight = slopes(x @ beta + z @ u, *more)
            hessian = z.T * weight @ z + np.diag(sd**-2)
            u = u + (step := np.linalg.solve(hessian, z.T @ score - u / sd**2))
            if np.abs(step).max() < 1e-11:
                break
        joint = log_density(x @ beta + z @ u, *more).sum() + stats.norm.logpdf(u, 0, sd).sum()
        return np.linalg.slogdet(hessian / (2 * np.pi))[1] / 2 - joint

    bounds = [(-3, 3)] * 3 + [(-1, 1)] + [(-3, 1)] * 2 + extra
    return optimize.minimize(
        minus_log_likelihood, np.mean(bounds, axis=1), method="L-BFGS-B", bounds=bounds, tol=1e-11
    )


def assert_same_fit(ours, best):
    assert ours.log_likelihood == pytest.approx(-best.fun, abs=1e-4)
    np.testing.assert_allclose(sds(ours), np.exp(best.x[4:6]), rtol=2e-3)
    np.testing.assert_allclose(ours.index["index"], canonical(np.exp(best.x[:3])), rtol=2e-4)


FORMULA = "year + depth + (1|vessel) + (1|skipper)"


def test_poisson_agrees_with_a_dense_laplace_approximation():
    frame = crossed("poisson")
    y, effort = frame.catch.to_numpy(), frame.effort.to_numpy()
    best = dense_laplace(
        frame,
        lambda eta: stats.poisson.logpmf(y, effort * np.exp(eta)),
        lambda eta: (y - effort * np.exp(eta), effort * np.exp(eta)),
        [],
    )
    assert_same_fit(standardise_cpue(frame, FORMULA, "poisson", diagnostics=True), best)


def test_tweedie_and_its_power_agree_with_a_dense_laplace_approximation():
    frame = crossed("tweedie")
    y, effort, n = frame.catch.to_numpy(), frame.effort.to_numpy(), np.arange(1, 30)[:, None]

    def log_density(eta, phi, p):
        mean = effort * np.exp(eta)
        rate, scale = mean ** (2 - p) / (phi * (2 - p)), phi * (p - 1) * mean ** (p - 1)
        amounts = stats.gamma.logpdf(y + (y == 0), n * (2 - p) / (p - 1), 0, scale)
        return np.where(y > 0, special.logsumexp(stats.poisson.logpmf(n, rate) + amounts, 0), -rate)

    def slopes(eta, phi, p):
        a, b = y * (effort * np.exp(eta)) ** (1 - p), (effort * np.exp(eta)) ** (2 - p)
        return (a - b) / phi, ((p - 1) * a + (2 - p) * b) / phi

    best = dense_laplace(frame, log_density, slopes, [(1, 3), (1.2, 1.6)])
    ours = standardise_cpue(frame, FORMULA, "tweedie", diagnostics=True)
    assert_same_fit(ours, best)
    np.testing.assert_allclose([ours.dispersion, ours.power], best.x[6:], rtol=1e-3)


def test_the_presence_part_agrees_with_a_dense_laplace_approximation():
    frame = crossed("delta-gamma", rows=500)
    random = np.random.default_rng(2)
    logit = random.normal(0, 0.8, 12)[frame.vessel] + random.normal(0, 0.8, 8)[frame.skipper]
    y = random.random(500) < special.expit(logit)
    best = dense_laplace(
        frame,
        lambda eta: special.log_expit(np.where(y, eta, -eta)),
        lambda eta: (y - special.expit(eta), special.expit(eta) * special.expit(-eta)),
        [],
    )
    ours = standardise_cpue(frame.assign(catch=frame.catch * y), FORMULA, "delta-gamma")
    np.testing.assert_allclose(sds(ours, "presence"), np.exp(best.x[4:6]), rtol=2e-3)


@pytest.mark.parametrize("family", ["gamma", "negbin", "delta-lognormal"])
def test_planted_variances_and_index_are_recovered(family):
    random = np.random.default_rng(0)
    frame = hauls(random, 12_000, years=4, vessels=150)
    luck = random.normal(0, 0.5, 150)[frame.vessel]
    luck += random.normal(0, 0.25, (150, 4))[frame.vessel, frame.year - 2001]
    mean = 3 * frame.effort * 0.8 ** (frame.year - 2001) * np.exp(luck)
    frame["catch"] = catches(random, family, mean, 0.7 if "delta" in family else 1)
    cpue = standardise_cpue(frame, "(1|vessel) + (1|vessel:year)", family)
    np.testing.assert_allclose(sds(cpue)[:2], [0.5, 0.25], rtol=0.15)
    error = np.log(cpue.index["index"] / canonical(0.8 ** np.arange(4)))
    assert (error.abs() < 3 * cpue.index.se_log).all()
    assert (cpue.index.se_log > 0.25 / np.sqrt(150) * 0.8).all()


def test_an_area_not_fished_in_a_year_widens_that_years_interval():
    frame, _ = fishery("gamma", 0, rows=6000)
    frame["catch"] *= np.random.default_rng(0).lognormal(0, 0.4, (6, 4))[
        frame.year - 2001, frame.area
    ]
    frame = frame[(frame.year != 2003) | (frame.area > 1)]
    cpue = standardise_cpue(frame, "area + (1|year:area)", "gamma")
    errors = cpue.index.set_index("year").se_log
    assert errors[2003] > 2 * errors.drop(2003).max()
    assert cpue.prediction.imputed_share.tolist() == pytest.approx([0, 0, 0.5, 0, 0, 0])


def test_order_names_and_partitions_do_not_matter():
    frame = crossed("tweedie")
    other = frame.sample(frac=1, random_state=0).assign(
        vessel=lambda f: (f.vessel * 5 % 12).map(str)
    )
    both = frame, dd.from_pandas(other, npartitions=3)
    first, second = (standardise_cpue(records, FORMULA, power=1.4).index for records in both)
    pd.testing.assert_frame_equal(first, second, rtol=1e-4)


def test_a_variance_of_zero_gives_the_plain_index_and_is_flagged():
    frame = fishery("gamma", 0)[0]
    twins = pd.concat(frame.assign(twin=name) for name in "abcdef")
    cpue = standardise_cpue(twins, "year + (1|twin)", "gamma", diagnostics=True)
    np.testing.assert_allclose(
        cpue.index["index"], standardise_cpue(frame, "year", "gamma").index["index"], 1e-5
    )
    assert cpue.checklist.set_index("check").status["Variances"] == "flagged"


@pytest.mark.parametrize(
    ("formula", "settings", "message"),
    [
        ("vessel + (1|vessel)", {}, "one effect"),
        ("(1|year)", {}, "Year is always fixed"),
        ("(depth|vessel)", {}, "random slope"),
        ("area:(1|vessel)", {}, "in an interaction"),
        ("(1|vessel)", {"cluster": "vessel"}, "cluster is for models of fixed terms"),
        ("field(lat, depth)", {}, "neither field"),
        ("field(lat, lon)", {}, "needs positions"),
        ("year", {"field": {"years": "ar1"}}, "need a term such as field"),
    ],
)
def test_bad_random_terms_are_refused(formula, settings, message):
    with pytest.raises(InputError, match=message):
        standardise_cpue(crossed("gamma"), formula, "gamma", **settings)


def test_variances_that_do_not_converge_give_no_index(monkeypatch):
    monkeypatch.setattr("fleetenv.glm.mixed.fit.GRADIENT_ACCEPTED", 0)
    with pytest.raises(InputError, match="did not converge"):
        standardise_cpue(crossed("gamma"), FORMULA, "gamma")


def test_a_fleet_that_improves_is_warned_of_and_one_that_does_not_is_not():
    improving = standardise_cpue(improving_fleet(0, rows=4000)[0], "(1|vessel)", "lognormal")
    assert any("vessel effects rise with the years" in w for w in improving.warnings)
    assert standardise_cpue(fishery("lognormal", 0)[0], "(1|vessel)", "lognormal").warnings == ()

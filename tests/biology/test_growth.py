import numpy as np
import pytest
from scipy.optimize import curve_fit

from fleetenv import InputError
from fleetenv.assessment import biology
from fleetenv.assessment.biology.estimators.growth_curves import Schnute

AGE = np.repeat(np.arange(1.0, 11), 6)


def bertalanffy(age, linf=90, k=0.25, t0=-0.5):
    return linf * (1 - np.exp(-k * (age - t0)))


def scattered(size, sd, seed=0):
    return size * np.random.default_rng(seed).lognormal(0, sd, len(size))


def fit(size, age=AGE, **settings):
    return biology.fit_growth(age, size, **{"bootstrap": 50} | settings)


@pytest.mark.parametrize(("error", "scale"), [("additive", np.positive), ("lognormal", np.log)])
def test_estimates_and_errors_match_scipy(error, scale):
    size = scattered(bertalanffy(AGE), 0.06)

    def reference(kept):
        def curve(age, *parameters):
            return scale(bertalanffy(age, *parameters))

        return curve_fit(curve, AGE[kept], scale(size[kept]), [90, 0.25, -0.5], ftol=1e-13)

    best, covariance = reference(AGE > 0)
    left_out = [reference(np.arange(60) != fish)[0] for fish in range(60)]
    table = fit(size, error=error, bootstrap=500).parameters[:3]
    assert table.parameter.tolist() == ["linf", "k", "t0"]
    np.testing.assert_allclose(table.estimate, best, rtol=1e-5)
    # SciPy's errors drop the Hessian's term in the residuals.
    np.testing.assert_allclose(table.se, np.sqrt(np.diag(covariance)), rtol=0.05)
    np.testing.assert_allclose(
        table.se_jackknife, np.sqrt(59 * np.var(left_out, axis=0)), rtol=1e-3
    )
    np.testing.assert_allclose(table.se_bootstrap, table.se_jackknife, rtol=0.25)


@pytest.mark.parametrize(
    ("curve", "size"),
    [
        ("von-bertalanffy", bertalanffy(AGE)),
        ("putter-2", bertalanffy(AGE) ** 3),
        ("gompertz", 80 * np.exp(-3 * np.exp(-0.4 * AGE))),
        ("logistic", 80 / (1 + np.exp(-0.8 * (AGE - 4)))),
        ("linear", 5 + 4 * AGE),
        ("quadratic", (2 + AGE) ** 2),
        ("power", 5 * 1.3**AGE),
    ],
)
def test_each_planted_curve_is_chosen_and_recovered(curve, size):
    growth = fit(size * np.exp(np.resize([0.01, -0.01], 60)), curve="auto", error="lognormal")
    assert growth.curve == curve
    np.testing.assert_allclose(growth.size(AGE), size, rtol=1e-5)


def test_the_general_curve_and_its_conversions_match_schnutes_equations():
    y1, y2, a, b, t1, t2 = 10, 70, 0.3, 0.6, 1, 9
    curve, share = Schnute(y1, y2, a, b, t1, t2), np.expm1(-a * (AGE - t1)) / np.expm1(-a * 8)
    np.testing.assert_allclose(curve(AGE), (y1**b + (y2**b - y1**b) * share) ** (1 / b))
    assert curve.asymptote**b == pytest.approx((np.exp(8 * a) * y2**b - y1**b) / np.expm1(8 * a))
    ratio = (np.exp(a * t2) * y2**b - np.exp(a * t1) * y1**b) / (y2**b - y1**b)
    assert curve.t0 == pytest.approx(t1 + t2 - np.log(ratio) / a)
    np.testing.assert_allclose(biology.von_bertalanffy(90, 0.25, -0.5)(AGE), bertalanffy(AGE))


def test_the_kind_of_error_is_found_and_the_wrong_one_fails_its_check():
    age = np.repeat(AGE, 5)
    widening = scattered(bertalanffy(age), 0.08)
    even = bertalanffy(age) + np.random.default_rng(0).normal(0, 4, len(age))
    assert (fit(widening, age).error, fit(even, age).error) == ("lognormal", "additive")
    assert (
        not fit(widening, age, error="additive").checks.set_index("check").passed["equal variance"]
    )


def test_growth_that_does_not_level_off_is_called_that():
    growth = fit(scattered(bertalanffy(AGE, 900, 0.01), 0.05))
    assert not growth.levels_off
    assert "does not level off" in growth.warnings[0]


def test_a_curve_shows_its_asymptote_only_where_the_data_fix_it():
    def printed(growth):
        return " ".join(repr(growth).split())

    exact = bertalanffy(AGE) * np.exp(np.resize([0.01, -0.01], 60))
    text = printed(fit(exact, error="lognormal"))
    assert "Size rises from 28.1 at age 1 to 83.5 at age 10. It levels off at 90" in text
    assert "k is 0.25" in text
    assert "levels off at" not in printed(fit(scattered(bertalanffy(AGE, 900, 0.01), 0.05)))


def test_a_curve_fitted_alone_is_drawn_with_no_unit_since_none_was_given():
    mass = scattered(bertalanffy(AGE) ** 3, 0.1)
    curve, *others = fit(mass, curve="putter-2", error="additive").plot().axes
    np.testing.assert_allclose(curve.lines[0].get_ydata(), mass)
    assert [axes.get_title("left") for axes in (curve, others[0])] == ["Size", "Residual"]


def test_a_mistyped_length_is_named():
    size = scattered(bertalanffy(AGE), 0.03)
    size[0] = 280
    assert any("age 1, size 280" in warning for warning in fit(size, error="lognormal").warnings)


def test_the_unit_of_size_changes_only_the_asymptote():
    size = scattered(bertalanffy(AGE), 0.06)
    cm, mm = fit(size), fit(10 * size)
    assert (mm.linf, mm.k, mm.t0) == pytest.approx((10 * cm.linf, cm.k, cm.t0), rel=1e-5)


@pytest.mark.parametrize(
    ("age", "size", "message"),
    [
        (AGE % 2, AGE, "three ages"),
        (AGE, 50 - AGE, "does not rise"),
        (AGE, AGE - 1, "above zero"),
        (AGE, AGE[1:], "one length"),
    ],
)
def test_data_that_give_no_curve(age, size, message):
    with pytest.raises(InputError, match=message):
        fit(size, age)


@pytest.mark.slow
def test_the_bootstrap_covers_the_truth():
    age, covered = np.repeat(AGE, 4), []
    for seed in range(150):
        growth = fit(scattered(bertalanffy(age), 0.08, seed), age, error="lognormal", bootstrap=300)
        limits = growth.parameters[:3]
        covered.append((limits.lower < [90, 0.25, -0.5]) & (limits.upper > [90, 0.25, -0.5]))
    print("coverage", np.mean(covered, axis=0))
    assert np.mean(covered, axis=0).min() >= 0.9

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit

from fleetenv import InputError
from fleetenv.assessment import biology
from fleetenv.assessment.biology.estimators.catch_rates import species_effort
from fleetenv.assessment.biology.estimators.growth_checks import cooks_distance

RANDOM = np.random.default_rng(0)
X = RANDOM.uniform(1, 10, 40)
Y = 30 - 2 * X + RANDOM.normal(0, 2, 40)
AGES = np.arange(2, 60)
GEOMETRIC = 500 * -np.expm1(-0.7) * np.exp(-0.7 * (AGES - 2))


def test_functional_regression_at_its_limits_and_between():
    axis = np.linalg.svd(np.column_stack([X - X.mean(), Y - Y.mean()]))[2][0]
    slopes = {
        np.inf: np.polyfit(X, Y, 1)[0],
        0: 1 / np.polyfit(Y, X, 1)[0],
        None: -Y.std() / X.std(),
        1: axis[1] / axis[0],
    }
    for ratio, slope in slopes.items():
        assert biology.functional_regression(X, Y, ratio).slope.value == pytest.approx(slope)
    by_refits = biology.jackknife(lambda x, y: y.std() / x.std(), X, Y)
    assert biology.functional_regression(X, Y).slope.se == pytest.approx(by_refits.se)


def test_functional_regression_recovers_a_slope_that_least_squares_misses():
    random = np.random.default_rng(1)
    true = random.normal(size=5000)
    x, y = true + random.normal(0, 0.5, 5000), 3 * true + random.normal(0, 1, 5000)
    assert biology.functional_regression(x, y, 4).slope.value == pytest.approx(3, rel=0.03)


def test_the_jackknife_of_a_mean_is_its_standard_error():
    assert biology.jackknife(np.mean, X).se == pytest.approx(X.std(ddof=1) / np.sqrt(40))


def test_length_weight_and_cooks_distance_match_statsmodels():
    mass = 0.01 * X**3 * np.random.default_rng(2).lognormal(0, 0.1, 40)
    fit = biology.fit_length_weight(X, mass)
    ols = sm.OLS(np.log(mass), sm.add_constant(np.log(X))).fit()
    assert fit.b == pytest.approx((ols.params[1], ols.bse[1], *ols.conf_int()[1]))
    assert fit.a.lower < 0.01 < fit.a.upper
    assert fit.mass(1) == pytest.approx(np.exp(ols.params[0] + ols.scale / 2))
    assert fit.length(fit.mass(7)) == pytest.approx(7)
    expected = ols.get_influence().cooks_distance[0]
    np.testing.assert_allclose(cooks_distance(ols.resid, ols.model.exog), expected)


def test_z_from_exact_geometric_ages():
    by_mean = biology.mean_age_mortality(AGES, GEOMETRIC, 2)
    assert by_mean[:2] == pytest.approx((0.7, 0.0319), abs=5e-5)
    assert biology.catch_curve(AGES, GEOMETRIC).value == pytest.approx(0.7)


def test_chapman_robson_by_hand():
    z = biology.chapman_robson(range(6, 12), [118, 73, 36, 14, 1, 1], 6)
    assert np.exp(-z.value) == pytest.approx(196 / (243 + 196 - 1))


def test_chapman_robson_covers_a_planted_z():
    samples = np.random.default_rng(3).geometric(-np.expm1(-0.5), (200, 300))
    estimates = pd.DataFrame([biology.chapman_robson(ages, full_age=1) for ages in samples])
    assert estimates.value.mean() == pytest.approx(0.5, rel=0.015)
    assert 0.92 <= ((estimates.lower < 0.5) & (estimates.upper > 0.5)).mean() <= 0.99


def test_the_whole_catch_curve_recovers_f_and_selectivity():
    alive, caught = 1e4, []
    for age in range(24):
        f = 0.45 * expit((age - 3.2) / 0.6)
        caught.append(alive * f / (f + 0.3) * -np.expm1(-f - 0.3))
        alive *= np.exp(-f - 0.3)
    fit = biology.whole_catch_curve(range(24), caught, m=0.3)
    assert (fit.f.value, fit.a50.value, fit.delta.value) == pytest.approx(
        (0.45, 3.2, 0.6), rel=1e-4
    )


def test_a_logistic_curve_is_recovered_and_separation_is_a_knife_edge():
    fit = biology.fit_logistic(X, 100 * expit((X - 4) / 0.8), np.full(40, 100))
    assert (fit.x50.value, fit.delta.value) == pytest.approx((4, 0.8))
    edge = biology.fit_logistic([1, 2, 4, 5], [0, 0, 1, 1])
    assert (edge.x50.value, edge.delta.value) == (3, 0)


def test_a_key_raises_lengths_and_says_what_it_borrowed():
    key = biology.age_length_key([10, 11, 20, 21], [1, 1, 1, 2], width=5)
    aged = key.apply([12, 22, 40], [60, 30, 10])
    assert aged.numbers.to_dict() == {1: 80, 2: 20}
    assert aged.borrowed == 0.1


def test_slicing_inverts_growth_below_the_asymptote():
    lengths = [80 * -np.expm1(-0.3 * 4.5), 80, 95]
    np.testing.assert_allclose(biology.slice_ages(lengths, 80, 0.3, -0.5), [4, np.nan, np.nan])


def test_lines_through_catch_rates_and_mortality():
    years = np.arange(1990, 2001)
    assert biology.cpue_decline(years, np.linspace(10, 4.2, 11)).value == pytest.approx(0.58)
    assert biology.cpue_depletion([1, 3, 6, 9], [9.2, 7.6, 5.2, 2.8]).value == pytest.approx(0.28)
    assert biology.m_from_effort([1, 2, 4], [0.4, 0.55, 0.85]).value == pytest.approx(0.25)


def test_the_four_rules_for_effort():
    days = pd.DataFrame(
        {"year": 2000, "effort": 10, "catch": [8, 2, 0], "total_catch": [10, 10, 5]}
    )
    effort = species_effort(days).set_index("rule").effort.to_dict()
    assert effort == {"all": 30, "share": 10, "present": 20, "directed": 12.5}


def test_petersen_in_both_forms_and_on_a_planted_stock():
    assert biology.petersen(200, 150, 30).value == 1000
    assert biology.petersen(49, 29, 4).value == 299
    recovered = np.random.default_rng(4).hypergeometric(500, 9500, 800, 60)
    sizes = pd.DataFrame([biology.petersen(500, 800, r) for r in recovered])
    assert ((sizes.lower < 10_000) & (sizes.upper > 10_000)).mean() >= 0.9


def test_return_times_recover_planted_rates():
    fates = np.random.default_rng(5).exponential(1 / np.array([0.8, 0.4, 2, 3]), (200_000, 4))
    returned = fates[fates.argmin(axis=1) == 0, 0]
    rates = biology.tag_return_rates(len(fates), len(returned), 0.4, 365 * returned.mean(), 365 / 2)
    assert (rates.f, rates.emigration) == pytest.approx((0.8, 3), rel=0.04)


@pytest.mark.parametrize("noisy", [False, True])
def test_nine_species_in_three_groups_give_16_parameters_and_the_planted_hooks(noisy):
    names = ["species", "hook", "gape"]
    cells = pd.MultiIndex.from_product([range(9), [1, 2, 4, 7], range(10, 70, 2)], names=names)
    rows = cells.to_frame(index=False).assign(effort=lambda r: 10 + r.hook)
    selected = np.exp(-(((rows.gape - 20 - 4 * rows.hook) / (5 + 0.5 * rows.hook)) ** 2) / 2)
    mean = (
        (3 + rows.species)
        * rows.effort
        * np.exp(-0.02 * (1 + rows.species % 3) * rows.gape)
        * selected
    )
    rows["numbers"] = np.random.default_rng(6).poisson(mean) if noisy else mean
    fit = biology.fit_hook_selectivity(rows, {str(s): "abc"[s % 3] for s in range(9)})
    assert fit.parameters == 16
    for table, name, truth in (
        (fit.hooks, "best_gape", [24, 28, 36, 48]),
        (fit.hooks, "sd", [5.5, 6, 7, 8.5]),
        (fit.species, "m_gape", [0.02, 0.04, 0.06] * 3),
    ):
        assert ((table[name] - truth).abs() < (3 if noisy else 1e-3) * table[f"{name}_se"]).all()


def test_hook_selectivity_shows_its_best_gapes():
    cells = pd.MultiIndex.from_product([[1, 2, 4], range(10, 60, 2)], names=["hook", "gape"])
    rows = cells.to_frame(index=False)
    spread = 7 + rows.hook
    rows["numbers"] = 100 * np.exp(
        -0.02 * rows.gape - ((rows.gape - 20 - 4 * rows.hook) / spread) ** 2
    )
    fit = biology.fit_hook_selectivity(rows)
    assert f"best at a gape of {fit.hooks.best_gape[0]:.1f}" in repr(fit)
    curves = fit.plot().axes[0].lines
    peaks = [line.get_xdata()[line.get_ydata().argmax()] for line in curves]
    assert peaks == pytest.approx(list(fit.hooks.best_gape), abs=0.25)


@pytest.mark.parametrize(
    ("estimator", "arguments", "message"),
    [
        (biology.petersen, (100, 50, 0), "No tag was recovered"),
        (biology.petersen, (100, 50, 60), "recovered the smaller"),
        (biology.tag_return_rates, (100, 10, 0.9, 400), "too high for these returns"),
        (biology.rikhter_efanov_m, (30,), "negative"),
        (biology.cpue_depletion, ([1, 2, 3, 4], [1, 2, 2, 3]), "does not fall"),
        (biology.chapman_robson, ([1, 2, 3], [1, 5, 9]), "at least two ages"),
        (biology.fit_logistic, ([1, 2, 3], [1, 1, 1]), "one kind"),
        (biology.m_from_effort, ([1, 2, 3], [0.9, 0.7, 0.6]), "does not rise"),
    ],
)
def test_data_that_give_no_answer(estimator, arguments, message):
    with pytest.raises(InputError, match=message):
        estimator(*arguments)

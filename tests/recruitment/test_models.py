"""The fits, against statsmodels, scikit-learn and planted truths."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special
from sklearn.linear_model import LogisticRegression
from statsmodels.miscmodels.ordinal_model import OrderedModel
from support.recruitment import QUICK, P, quartile_classes, simulated

from fleetenv.analyses.recruitment.forecast import forecast_recruitment
from fleetenv.analyses.recruitment.in_sample import is_separated
from fleetenv.analyses.recruitment.logit import CONTRASTS, Multinomial, Ordinal, fit_logits
from fleetenv.analyses.recruitment.model import NO_PENALTY, normal_scores, select_by_ranks


def sample(years=60, seed=0):
    series, predictors = simulated(years, 2, explained=0.5, seed=seed)
    return predictors[["x0", "x1"]].to_numpy()[:-1], quartile_classes(series.recruits)


def fitted(family, x, classes, penalty):
    theta = fit_logits(family, x[None], classes[None], np.array([penalty])).theta
    return theta[0], family.probabilities(theta, x[None])[0]


def test_the_plain_logit_and_its_statistics_equal_statsmodels():
    series, predictors = simulated(40, explained=0.5, seed=3)
    predictors["x0"] = 290 + 2 * predictors.x0
    result = forecast_recruitment(series, predictors, model="logit", training_years=38, **QUICK)
    x = sm.add_constant(predictors[[name.removesuffix("_1") for name in result.selected]])
    average_first = np.array([1, 0, 2])[quartile_classes(series.recruits)]
    peer = sm.MNLogit(average_first, x[:-1]).fit(disp=False)
    assert result.selected[0] == "x0_1"
    assert not result.separation
    for column, values in {"estimate": peer.params, "se": peer.bse, "p": peer.pvalues}.items():
        assert result.logit_coefficients[column].to_numpy() == pytest.approx(
            values.to_numpy().T.ravel(), rel=1e-6
        )
    expected = peer.predict(x[-1:])[[1, 0, 2]].to_numpy()
    assert result.forecast[P].to_numpy() == pytest.approx(expected, abs=1e-6)
    p, seen = peer.predict(), np.eye(3)[average_first]
    cox_snell = 1 - np.exp(2 * (peer.llnull - peer.llf) / 40)
    statistics = {
        "chi2": peer.llr,
        "df": peer.df_model,
        "p": peer.llr_pvalue,
        "pearson_chi2": ((seen - p) ** 2 / p).sum(),
        "nagelkerke_r2": cox_snell / (1 - np.exp(2 * peer.llnull / 40)),
    }
    assert {name: result.logit[name] for name in statistics} == pytest.approx(statistics, rel=1e-5)
    confusion = peer.pred_table()[np.ix_([1, 0, 2], [1, 0, 2])]
    assert (result.logit_confusion.iloc[:, 1:].to_numpy() == confusion).all()


@pytest.mark.parametrize("penalty", [0.1, 3])
def test_the_batched_ridge_equals_scikit_learn(penalty):
    x, classes = sample()
    peer = LogisticRegression(C=1 / penalty, solver="newton-cg", tol=1e-10).fit(x, classes)
    _, p = fitted(Multinomial(), x, classes, penalty)
    assert p == pytest.approx(peer.predict_proba(x), abs=1e-6)


def test_the_ordinal_fit_equals_statsmodels():
    x, classes = sample()
    peer = OrderedModel(classes, x, distr="logit").fit(method="newton", disp=False)
    assert fitted(Ordinal(), x, classes, NO_PENALTY)[1] == pytest.approx(peer.predict(), abs=1e-5)


def test_planted_coefficients_are_recovered():
    random = np.random.default_rng(0)
    x = random.normal(size=(20_000, 1))
    latent = 1.5 * x[:, 0] + random.logistic(size=len(x))
    theta, _ = fitted(Ordinal(), x, np.digitize(latent, [-1, 1]), 1)
    assert theta == pytest.approx([-1, np.log(2), 1.5], abs=0.06)
    slopes = np.array([-1.0, -0.5, 1.5])
    classes = (x * slopes + random.gumbel(size=(len(x), 3))).argmax(axis=1)
    theta, _ = fitted(Multinomial(), x, classes, 1)
    assert theta[2:] @ CONTRASTS == pytest.approx(slopes, abs=0.06)


@pytest.mark.parametrize("seed", range(5))
def test_selection_by_ranks_is_forward_selection_by_t_tests(seed):
    random = np.random.default_rng(seed)
    x = random.normal(size=(30, 6))
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    y = x @ [0, 0.5, 0, 1, 0.7, 0] + 0.7 * random.normal(size=30)
    taken = []
    while len(taken) < 3:
        p = {
            j: sm.OLS(normal_scores(y), sm.add_constant(x[:, [*taken, j]])).fit().pvalues[-1]
            for j in set(range(6)) - set(taken)
        }
        if min(p.values()) >= 0.05 / 6:
            break
        taken.append(min(p, key=p.get))
    assert list(select_by_ranks(x, y[None], 3)[0]) == taken


@pytest.mark.parametrize("model", ["penalised", "ordinal", "logit"])
def test_separated_classes_are_named_and_give_one_forecast_in_celsius_and_kelvin(model):
    sst = np.random.default_rng(0).permutation(np.linspace(14, 19, 12))
    series = pd.DataFrame({"year": np.arange(2001, 2013), "recruits": 100 * sst})
    predictors = pd.DataFrame({"year": np.arange(2000, 2013), "sst": [*sst, 18.2]})
    celsius, kelvin = (
        forecast_recruitment(series, predictors + np.array([0, zero]), model=model, **QUICK)
        for zero in (0, 273.15)
    )
    for result in (celsius, kelvin):
        assert result.separation
        assert any(w.startswith("Separation") and "sst_1" in w for w in result.warnings)
        assert result.logit_coefficients.estimate.isna().all()
    p = celsius.forecast[P].to_numpy()
    assert p.sum() == pytest.approx(1)
    assert 0 < p.min() < p[0, 2] == p.max() < 0.99
    assert kelvin.forecast[P].to_numpy() == pytest.approx(p, abs=1e-8)


def test_on_one_predictor_separation_is_a_class_that_overlaps_no_other():
    random, found = np.random.default_rng(1), set()
    classes = np.repeat([0, 1, 2], [3, 6, 3])
    for _ in range(60):
        x = classes + random.normal(0, 0.6, 12)
        apart = any(
            x[classes == c].min() > x[classes != c].max()
            or x[classes == c].max() < x[classes != c].min()
            for c in range(3)
        )
        assert is_separated(x[:, None], classes) == apart
        found.add(apart)
    assert found == {True, False}


def test_the_batched_fit_fails_to_converge_just_where_classes_are_separated():
    random = np.random.default_rng(2)
    classes = np.tile(np.repeat([0, 1, 2], [4, 7, 4]), (150, 1))
    x = special.expit(classes[..., None] - 1 + random.normal(size=(150, 15, 2)))
    x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
    fits = fit_logits(Multinomial(), x, classes, np.full(150, NO_PENALTY))
    separated = [is_separated(*pair) for pair in zip(x, classes, strict=True)]
    assert 20 < sum(separated) < 130
    assert list(~fits.converged) == separated

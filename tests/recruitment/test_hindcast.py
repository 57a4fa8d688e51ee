"""The hindcast sees only the past, and its test of skill has the size and power that it claims."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import brier_score_loss
from support import trials
from support.recruitment import QUICK, P, red_noise, simulated

from fleetenv.analyses.recruitment.forecast import forecast_recruitment
from fleetenv.analyses.recruitment.hindcast import run_hindcast, surrogates
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.analyses.recruitment.scores import ranked_probability_score
from fleetenv.analyses.recruitment.series import CLASSES, RecruitmentHistory


@pytest.mark.parametrize(
    ("year", "settings"),
    [
        (1994, {}),
        (1998, {"detrend": True}),
        (1998, {"model": "ordinal", "limits": [-0.2, 0.2]}),
        (1994, {"model": "logit"}),
    ],
)
def test_nothing_from_a_year_on_changes_its_hindcast(year, settings):
    series, predictors = simulated(20, explained=0.9, seed=1)
    second = series[series.year > 1987].assign(survey="b", recruits=lambda s: s.recruits**1.1)
    series = pd.concat([series.assign(survey="a"), second])
    random = np.random.default_rng(year)
    later = np.where(series.year >= year, random.lognormal(1, 1, len(series)), 1)
    changed = series.assign(recruits=series.recruits * later).query("year != 2000")
    unknown = predictors.copy()
    unknown.loc[unknown.year >= year, ["x0", "x1"]] *= -7
    unknown.loc[unknown.year >= year, "x2"] = np.nan
    first, second = (
        forecast_recruitment(*data, **QUICK, **settings).hindcast.set_index("year")
        for data in ((series, predictors), (changed, unknown))
    )
    assert first.selected[year]
    assert second.loc[:year, P].to_numpy() == pytest.approx(first.loc[:year, P], abs=1e-12)
    assert second.loc[year + 1, P].tolist() != pytest.approx(first.loc[year + 1, P].tolist())


@pytest.mark.parametrize("model", ["penalised", "ordinal", "logit"])
def test_a_hindcast_is_the_forecast_that_would_have_been_made(model):
    series, predictors = simulated(18)
    settings = QUICK | {"model": model, "training_years": 17}
    now = forecast_recruitment(series, predictors, **settings)
    then = forecast_recruitment(series[:-1], predictors[:-1], **settings)
    assert then.selected
    assert now.hindcast[P].iloc[-1:].to_numpy() == pytest.approx(then.forecast[P], abs=1e-6)


def test_the_ranked_probability_score_in_closed_form():
    p = np.array([[1, 0, 0], [1, 0, 0], [1, 0, 0], [0.25, 0.5, 0.25], [0.25, 0.5, 0.25]])
    scores = ranked_probability_score(p, np.array([0, 1, 2, 1, 2]))
    assert scores == pytest.approx([0, 1 / 2, 1, 1 / 16, 5 / 16])


def test_the_scores_are_those_of_the_hindcast_table():
    result = forecast_recruitment(*simulated(), **QUICK)
    table, model = result.hindcast, result.scores.set_index("forecaster").loc["model"]
    brier = {c: brier_score_loss(table.observed == c, table[f"p_{c}"]) for c in CLASSES}
    assert {c: model[f"brier_{c}"] for c in CLASSES} == pytest.approx(brier)
    assert model.rps == pytest.approx((brier["weak"] + brier["strong"]) / 2)
    assert model.hit_rate == (table[P].idxmax(axis=1) == "p_" + table.observed).mean()
    assert result.rpss == pytest.approx(1 - table.rps.sum() / table.rps_climatology.sum())
    assert np.trace(result.confusion.iloc[:, 1:]) == round(model.hit_rate * len(table))


def test_a_forecast_that_only_knows_the_regime_is_said_not_to_beat_persistence():
    random = np.random.default_rng(0)
    regime = np.tile(np.repeat([0, -1, 0, 1], [9, 7, 5, 8]), 3)[3:] + random.normal(0, 0.05, 84)
    years = np.arange(1921, 2005)
    series = pd.DataFrame({"year": years, "recruits": np.exp(regime)})
    predictors = pd.DataFrame({"year": years - 1, "x": regime + random.normal(0, 0.6, 84)})
    result = forecast_recruitment(series, predictors, limits=[-0.5, 0.5], **QUICK)
    assert result.skilful
    assert result.rpss_persistence < 0
    assert result.verdict.endswith("but not persistence.")


def test_surrogates_keep_the_values_and_the_autocorrelation():
    random = np.random.default_rng(0)
    values = np.exp(red_noise(random, 200, 0.6))
    others = surrogates(np.arange(200), values, 50, random)
    assert (np.sort(others) == np.sort(values)).all()
    memory = [pd.Series(np.log(row)).autocorr() for row in (values, *others)]
    assert np.mean(memory[1:]) == pytest.approx(memory[0], abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("explained", "memory", "least", "most"), [(0, 0, 0, 0.12), (0, 0.6, 0, 0.12), (0.7, 0, 0.8, 1)]
)
def test_the_size_and_power_of_the_test_of_skill(explained, memory, least, most):
    skilful, options = [], RecruitmentOptions()
    alone = options.model_copy(update={"surrogates": 0})
    for seed in range(trials(200)):
        series, predictors = simulated(40, 12, explained, memory, seed)
        history = RecruitmentHistory(
            series.year.to_numpy(), series.recruits.to_numpy()[None, :, None]
        )
        x = predictors.drop(columns="year").to_numpy()[:-1]
        # The surrogates are the cost, and cannot help a forecast that loses to climatology.
        hopeful = explained or run_hindcast(history, x, alone).rpss > 0
        skilful.append(hopeful and run_hindcast(history, x, options).skilful)
    print(f"skilful in {np.mean(skilful):.1%}")
    assert least <= np.mean(skilful) <= most

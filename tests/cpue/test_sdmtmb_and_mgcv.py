"""Surveys of Fisheries and Oceans Canada, as published with sdmTMB, against its and mgcv's fits."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from support import real_data

from fleetenv import read_survey, standardise_cpue

FIELDS = "year + field(lat, lon) + field(lat, lon, year)"
DEPTH = f"{FIELDS} + poly(log(depth), 2)"
MODELS = {
    "pcod_tweedie": ("pcod", "qcs_grid", FIELDS, "tweedie"),
    "pcod_tweedie_depth": ("pcod", "qcs_grid", DEPTH, "tweedie"),
    "dogfish_tweedie_depth": ("dogfish", "wcvi_grid", DEPTH, "tweedie"),
    "dogfish_deltagamma_depth": ("dogfish", "wcvi_grid", DEPTH, "delta-gamma"),
}


def table(name):
    return pd.read_csv(real_data(f"{name}.csv"))


def cod(formula, family, **settings):
    return standardise_cpue(table("bc-surveys/pcod"), formula, family, data="survey", **settings)


def test_a_smooth_of_depth_gives_mgcvs_index_of_cod():
    cpue = cod("year + s(depth)", "tweedie")
    expected = table("bc-surveys/pcod_expected").mgcv_tweedie_smooth
    np.testing.assert_allclose(cpue.index["index"].dropna(), expected, rtol=0.01)
    assert cpue.power == pytest.approx(1.6146, abs=0.002)
    assert 1 + cpue.smooths.bends[0] == pytest.approx(6.25, abs=0.3)


def test_a_smooth_beside_vessels_gives_mgcvs_index_and_errors():
    frame = table("peer-results/glmm_input").rename(columns={"tw": "catch"})
    expected = table("peer-results/glmm_results").query("model == 'gam'")
    index = standardise_cpue(frame, "year + vessel + s(depth)", cluster="none").index
    np.testing.assert_allclose(index["index"], expected["index"], rtol=0.01)
    np.testing.assert_allclose(index.se_log, expected.se_log, rtol=0.02)


def test_the_poisson_link_reference():
    cpue = cod("year + poly(depth_scaled, 2)", "poisson-link-gamma", diagnostics=True)
    expected = table("bc-surveys/pcod_expected").poisson_link_gamma
    np.testing.assert_allclose(cpue.index["index"].dropna(), expected, rtol=1e-4)
    assert cpue.log_likelihood == pytest.approx(-6379.235, abs=1e-3)


def test_the_totals_that_sdmtmb_publishes_for_a_model_of_years():
    grid = table("bc-surveys/pcod_grid").assign(area_km2=1)
    cpue = cod("year", "delta-gamma", prediction_grid=grid, keep={"year": {"min": 2011}})
    published = [322529.73, 293854.37, 390942.26, 184368.28]
    np.testing.assert_allclose(cpue.index.total.dropna(), published, rtol=1e-5)


@cache
def beside_sdmtmb(model):
    tows, grid, formula, family = MODELS[model]
    cpue = standardise_cpue(
        read_survey(real_data(f"peer-results/{tows}.csv")),
        formula,
        family,
        data="survey",
        prediction_grid=table(f"peer-results/{grid}"),
        field={"years": "independent"},
    )
    both = cpue.index.merge(table(f"peer-results/sdmtmb_{model}"), on="year")
    inside, ratio = both.total.between(both.lwr, both.upr), both.total / both.est
    print(
        f"{model}: {inside.sum()} of {len(both)} inside, mean difference "
        f"{(ratio - 1).abs().mean():.1%}, errors {(both.total_se_log / both.se).mean():.2f} times"
    )
    return cpue, both


@pytest.mark.slow
@pytest.mark.parametrize("model", [model for model in MODELS if "pcod" in model])
def test_totals_of_cod_are_within_sdmtmbs_intervals_and_a_tenth_of_its_own(model):
    _, both = beside_sdmtmb(model)
    assert both.total.between(both.lwr, both.upr).all()
    assert (both.total / both.est - 1).abs().mean() <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("model", [model for model in MODELS if "dogfish" in model])
def test_totals_of_dogfish_are_within_sdmtmbs_intervals_or_named_in_a_warning(model):
    cpue, both = beside_sdmtmb(model)
    [warning] = [warning for warning in cpue.warnings if "fewer than 10 hauls" in warning]
    named = both.year.map(lambda year: str(year) in warning)
    assert not named.all()
    assert (both.total.between(both.lwr, both.upr) | named).all()
    assert "a few hauls have most of the catch of 2004" in cpue.caveats


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_errors_are_within_a_fifth_of_sdmtmbs(model):
    _, both = beside_sdmtmb(model)
    assert (both.total_se_log / both.se).mean() == pytest.approx(1, abs=0.2)

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.production import YEARS, assess, mid_year, planted, schaefer

from fleetenv import InputError, advise, compare_models

pytestmark = pytest.mark.slow

OVERFISHED = np.interp(
    YEARS, [1991, 2000, 2005, 2008, 2012, 2020], [0.03, 0.3, 0.3, 0.05, 0.1, 0.45]
)
CATCH, BIOMASS = planted(harvest=OVERFISHED)
STATUS = BIOMASS[-1] / 500


@pytest.fixture(scope="module")
def fit():
    return assess(CATCH, mid_year(BIOMASS, 0.002), process_error=False)


def catch_at(harvest):
    """Found by trial: the catch that is this share of the mean of the year's two ends."""
    catch, now = 0, BIOMASS[-1]
    for _ in range(50):
        catch = harvest * (now + now + schaefer(now) - catch) / 2
    return catch


@pytest.mark.parametrize(
    ("trigger", "limit", "share_of_fmsy"), [(0.2, 0.1, 1), (0.8, 0.1, STATUS / 0.8), (0.9, 0.8, 0)]
)
def test_the_hockey_stick_on_a_planted_stock(fit, trigger, limit, share_of_fmsy):
    advice = advise(rule="hockey-stick", model=fit, trigger=trigger, limit=limit, percentile=50)
    assert advice.catch_advice == pytest.approx(catch_at(0.2 * share_of_fmsy), rel=0.01)
    assert (advice.year, advice.below_trigger) == (2021, share_of_fmsy < 1)


def test_the_percentile_is_that_of_the_replicates():
    noisy = assess(CATCH, mid_year(BIOMASS, 0.2), process_error=False, rule="msy")
    advice = advise(rule="hockey-stick", model=noisy, percentile=10)
    quota = noisy.ogive.set_index("probability").quota
    assert advice.factors.value.iloc[-1] == pytest.approx(quota[0.1] / quota[0.5], abs=0.05)
    assert quota[0.1] / quota[0.5] < 0.9


@pytest.mark.parametrize(("trigger", "share"), [(None, 0.8), (0.2, 1)])
def test_the_replacement_rule_on_a_planted_stock(fit, trigger, share):
    advice = advise(rule="replacement", model=fit, trigger=trigger)
    assert advice.catch_advice == pytest.approx(share * schaefer(BIOMASS[-6:-1]).mean(), rel=0.01)


def test_a_limit_on_change_does_not_delay_a_cut_under_the_trigger(fit):
    given = {"rule": "replacement", "model": fit, "last_advice": 200}
    assert advise(**given, trigger=0.2).catch_advice == pytest.approx(140)
    assert advise(**given).catch_advice < 100


def test_a_withheld_fit_gives_no_advice_and_is_not_compared(fit):
    withheld = replace(fit, withheld="The data do not fix K.")
    advice = advise(rule="hockey-stick", model=withheld, last_advice=100)
    assert np.isnan(advice.catch_advice)
    assert "need only an index" in " ".join(repr(advice).split())
    comparison = compare_models({"one": fit, "other": withheld})
    assert (comparison.agree, len(comparison.status)) == (None, 0)
    assert "'other' is withheld" in comparison.warnings[0]


def test_a_limit_above_the_trigger_is_refused(fit):
    with pytest.raises(InputError, match="above the trigger"):
        advise(rule="hockey-stick", model=fit, limit=0.6)


def test_a_project_whose_fit_is_withheld_gets_advice_from_its_index(tmp_path, cli):
    pd.DataFrame({"year": YEARS, "catch": 100, "index": 1.0}).to_csv(
        tmp_path / "s.csv", index=False
    )
    model = '[production]\ncatch = "s.csv"\nindices = "s.csv"\npeels = 0\nprocess_error = false\n'
    for settings, expected in [
        ('rule = "hockey-stick"', None),
        ('rule = "slope"\nindex = "s.csv"\nlast_advice = 90', pytest.approx(90)),
    ]:
        (tmp_path / "fleetenv.toml").write_text(f"{model}[advice]\n{settings}\n")
        outcome = cli("run", tmp_path)
        assert outcome.status == 0
        assert "comparison" not in outcome.out
        summary = json.loads((tmp_path / "results/advice/summary.json").read_text("utf-8"))
        assert (summary["catch_advice"], summary["year"]) == (expected, 2021)


def test_the_advice_has_the_unit_of_the_models_results_and_no_other(fit):
    converted = replace(fit, unit="t", options=fit.options.model_copy(update={"unit": "kg"}))
    assert advise(rule="replacement", model=converted).unit == "t"
    assert advise(rule="replacement", model=converted, unit="tonnes").unit == "tonnes"
    with pytest.raises(InputError, match=r"unit is kt, but .* gives its results in t\."):
        advise(rule="replacement", model=converted, unit="kt")


def test_the_advice_repeats_the_models_warnings():
    stale = assess(CATCH, mid_year(BIOMASS, 0.002)[:-4], process_error=False)
    warnings = advise(rule="hockey-stick", model=stale).warnings
    assert any(w.startswith("From the production model: The indices end in 2016") for w in warnings)

"""What the model does unasked, and the settings for catch error, low shapes and a late index."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from production_stress import FISHERIES, simulate
from support import real_data
from support.production import YEARS, assess, best_fit, hake, mid_year, planted

from fleetenv import InputError, fit_production
from fleetenv.assessment.fitting.checks import Check
from fleetenv.assessment.production import checks as production_checks
from fleetenv.assessment.production.options import ProductionOptions
from fleetenv.assessment.production.report import production_section
from fleetenv.assessment.production.sensitivities import SECOND_OPTIMUM

CASES = Path(__file__).parents[1] / "fitting/cases"


@pytest.mark.slow
def test_the_first_sentence_names_the_creep_that_hides_an_overfished_stock():
    catch, biomass = planted(
        harvest=np.interp(YEARS, [1991, 2003, 2008, 2020], [0.03, 0.35, 0.2, 0.22])
    )
    result = fit_production(catch, mid_year(biomass, 0.1) * 1.02 ** (YEARS - 1991), peels=0)
    creep = result.sensitivities.set_index("run").loc["creep of 2% a year"]
    assert creep.b_over_bmsy == pytest.approx(biomass[-1] / 500, rel=0.1)
    assert creep.b_over_bmsy < 1 < result.b_over_bmsy
    first_sentence = production_section(result).finding.split(". ")[0]
    assert first_sentence.startswith("The status changes with creep of 2% a year (B/Bmsy 0.")
    checks = result.checklist.set_index("check")
    assert checks.status[["Chains agree", "Robust to creep"]].tolist() == ["passed", "flagged"]
    assert any("do not confirm" in said and "Robust to creep" in said for said in result.warnings)
    of_the_fit = checks[~checks.index.str.startswith("Robust to")]
    assert result.accepted == (of_the_fit.status != "flagged").all()


@pytest.mark.slow
def test_a_run_that_the_data_rule_out_changes_no_status_and_raises_no_flag():
    catch, index, _ = simulate(FISHERIES["no process error"], [0, 10])
    result = fit_production(catch, index, peels=0)
    runs = result.sensitivities.set_index("run")
    assert runs.b_over_bmsy["a first biomass of 50% of K"] < 1 < result.b_over_bmsy
    check = result.checklist.set_index("check").loc["Robust to initial depletion"]
    assert "which fits worse" in check.detail
    assert (check.status, result.status_changed_by) == ("passed", ())


@pytest.mark.slow
def test_a_few_huge_draws_do_not_wipe_out_the_limit():
    result = fit_production(*hake(), model="fox", peels=0, standard_sensitivities=False)
    advised = result.limits.iloc[0]
    assert advised.lower < result.catch_limit < advised.quota


@pytest.mark.slow
def test_the_cv_of_the_limit_can_be_that_of_all_draws():
    result = assess(
        *hake(), process_error=True, rule="replacement", central_cv=False, precaution=0.1
    )
    of_all = result.estimates.set_index("quantity").loc["replacement_yield"]
    assert result.catch_limit == pytest.approx(of_all.estimate * (1 - 0.1 * of_all.cv))


def test_no_standard_run_tries_what_the_user_has_set_or_a_survey_cannot_do():
    def runs(**settings):
        result = assess(*hake(), standard_sensitivities=True, **settings)
        return result.sensitivities.run.tolist()[1:]

    assert runs(surveys="index") == ["a first biomass of 50% of K"]
    assert runs(creep={"percent": 1}, initial_depletion=0.9) == ["hyperstable CPUE"]


def test_a_users_run_that_failed_is_not_made_again_as_a_standard_run(monkeypatch):
    verdict_on_run, verdicts = production_checks.verdict_on_run, []

    def first_fails(stock):
        verdicts.append(verdict := verdict_on_run(stock))
        failed = replace(verdict, checks=[Check("Converged", False, "")], withheld="No minimum.")
        return failed if len(verdicts) == 1 else verdict

    monkeypatch.setattr(production_checks, "verdict_on_run", first_fails)
    mine = {"mine": {"initial_depletion": 0.5}}
    result = assess(*hake(), standard_sensitivities=True, surveys="index", sensitivities=mine)
    assert result.sensitivities.run.tolist() == ["base", "mine"]
    assert len(verdicts) == 1
    check = result.checklist.set_index("check").loc["Robust to initial depletion"]
    assert check.status == "flagged"
    assert check.detail.endswith("the fit did not converge")


def test_square_root_errors_and_a_lag_keep_their_own_form():
    assert not ProductionOptions(likelihood="sqrt").state_space
    runs = {"lag": {"lag": 1}, "Fox": {"model": "fox"}}
    options = ProductionOptions(catch_sd=0.1, sensitivities=runs)
    assert [options.variant(name).state_space for name in runs] == [False, True]
    with pytest.raises(InputError, match="catch_sd needs process error"):
        assess(*hake(), catch_sd=0.1)


def test_a_hyperstable_index_gives_back_the_stock():
    catch, biomass = planted()
    best = best_fit(catch, mid_year(biomass) ** 0.6, cpue_exponent=0.6).best
    assert best["biomass"][0] == pytest.approx(biomass, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [{"shape": -0.4}, {"bounds": {"n": [0.2, 5]}}])
def test_a_shape_below_foxs_is_recovered(shape):
    catch, biomass = planted(lambda b: 0.4 * b * ((b / 1000) ** -0.4 - 1))
    best = best_fit(catch, mid_year(biomass), model="pella-tomlinson", **shape).best
    grid = np.linspace(1, 1000, 100_000)
    surplus = 0.4 * grid * ((grid / 1000) ** -0.4 - 1)
    found = [best[name][0] for name in ("shape", "msy", "b_msy")]
    assert found == pytest.approx([-0.4, surplus.max(), grid[surplus.argmax()]], rel=1e-3)


@pytest.mark.slow
def test_error_in_the_catches_widens_the_harvest_rate_by_as_much():
    catch, index, _ = simulate(FISHERIES["recovered"], 0)
    known = {"process_error": True, "replicates": 1000, "fixed": {"K": 1000}}
    exact, rough = (assess(catch, index, catch_sd=sd, **known) for sd in (0, 0.3))
    cvs = [result.estimates.set_index("quantity").cv.harvest for result in (exact, rough)]
    assert cvs[1] == pytest.approx(np.hypot(cvs[0], 0.3), rel=0.15)


@pytest.mark.parametrize("timing", [0, 0.4])
def test_an_index_a_year_past_the_catch_is_fitted_as_if_that_catch_were_the_last(timing):
    catch, biomass = planted()
    catch.iloc[-1] = catch.iloc[-2]
    index = pd.DataFrame({"year": YEARS, "index": mid_year(biomass, 0.1).to_numpy()})
    whole, ahead = (assess(c, index.assign(timing=timing), peels=1) for c in (catch, catch[:-1]))
    assert (ahead.year, ahead.peels.last_year[0]) == (2020, 2019)
    assert ahead.biomass.biomass.tolist() == pytest.approx(whole.biomass.biomass[:-1].tolist())
    assert ("The catch of 2020 is not known" in " ".join(ahead.warnings)) == (timing > 0)


@pytest.mark.slow
def test_the_filter_uses_a_survey_a_year_past_the_catch():
    catch = pd.read_csv(CASES / "catch_a_year_behind.csv")
    survey = pd.read_csv(CASES / "survey_a_year_ahead.csv")
    repeated = pd.concat([catch, catch.tail(1).assign(year=catch.year.max() + 1)])
    ahead, whole = (best_fit(c, survey, process_error=True).best for c in (catch, repeated))
    assert ahead["biomass"] == pytest.approx(whole["biomass"][:, :-1], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("trend", [0, 0.04])
def test_the_weak_priors_give_no_advice_from_an_index_that_ignores_the_catches(trend):
    index = mid_year(np.exp(trend * np.arange(31)), sd=0.1)
    assert fit_production(planted()[0], index, peels=0).withheld.startswith("The data cannot fix")


@pytest.mark.slow
def test_creep_in_several_indices_asks_which_are_surveys():
    catch, cpue = hake()

    def asks(**settings):
        result = assess(catch, {"a": cpue, "b": cpue[::2]}, creep={"percent": 1}, **settings)
        return any("creep was applied to every index: a and b" in w for w in result.warnings)

    assert asks()
    assert not asks(surveys=[])


@pytest.mark.slow
def test_neither_a_second_optimum_nor_an_unconverged_run_is_passed_over():
    data = pd.read_csv(real_data("polacheck-hake/hake.csv")).set_index("year")
    result = fit_production(data.catch, data.cpue, peels=0)
    runs = result.sensitivities.set_index("run")
    assert runs.b_over_bmsy[SECOND_OPTIMUM] < 1 < result.b_over_bmsy
    assert production_section(result).finding.startswith("The status changes with a second optimum")
    # From the base fit this run finds only a poor optimum, which the data would rule out.
    alone = best_fit(data.catch, data.cpue, process_error=True, cpue_exponent=0.5).headlines
    assert runs.b_over_bmsy["hyperstable CPUE"] == pytest.approx(alone["b_over_bmsy"], rel=1e-3)
    assert "hyperstable CPUE" in result.status_changed_by

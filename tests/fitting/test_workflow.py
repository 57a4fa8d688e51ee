"""The rules that all models share: for peels, for sensitivity runs and for withholding advice."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.two_period import FROM_1984, chokka, table

from fleetenv import InputError, fit_aspm, fit_production
from fleetenv.assessment.aspm.options import AspmOptions
from fleetenv.assessment.fitting.checks import Check
from fleetenv.assessment.fitting.validation import last_years_of_peels
from fleetenv.assessment.fitting.workflow import Explanation, judge
from fleetenv.assessment.production.options import ProductionOptions

ASPM = {
    "plus_group": 8,
    "maturity_age": 3,
    "growth": {"linf": 100, "k": 0.15, "t0": -0.5, "a": 0.007},
    "fixed": {"M": 0.4, "steepness": 0.7, "age50": 2.5, "width": 1},
    "replicates": 50,
    "jitters": 0,
}
ON_R = {"r": {"median": 0.2, "sd_log": 0.1}}
ON_K = {"K": {"median": 2000, "sd_log": 5}}


def case(name):
    return pd.read_csv(Path(__file__).with_name("cases") / f"{name}.csv")


def test_peels_count_back_over_the_years_that_have_data():
    assert last_years_of_peels([1990, 1992, 1994, 1996, 1998, 2003], 2) == [1998, 1996]
    assert last_years_of_peels([1990, 1991, 1992, 1993], 5) == [1992]


@pytest.mark.slow
def test_an_index_that_ends_early_is_peeled_from_its_own_end():
    result = fit_aspm(case("catch"), case("cpue_ends_2014"), **ASPM)
    [rho] = result.mohns_rho.values()
    assert rho["ssb"] == pytest.approx(-0.052, abs=0.001)
    assert result.index_tests.mase[0] == pytest.approx(3.09, abs=0.01)
    assert result.checklist.set_index("check").status["Hindcast beats no change"] == "flagged"


@pytest.mark.slow
@pytest.mark.parametrize("profiles", [["K"], ["q"], []])
def test_the_choice_of_profiles_leaves_the_check_on_k(profiles):
    result = fit_aspm(case("catch"), case("cpue_flat"), **ASPM, profiles=profiles, peels=0)
    assert "K has no upper limit" in result.withheld


@pytest.mark.slow
def test_an_index_with_no_weight_does_not_move_the_peels():
    weighted = ["jig Apr-Dec", "trawl Jan-Mar", "trawl Apr-Dec", "autumn survey", "spring survey"]
    files = ["jig_apr_dec", "trawl_jan_mar", "trawl_apr_dec", "survey_autumn", "survey_spring"]
    shorter = {
        name: {"source": table(f"indices/{file}").query("year <= 1994")}
        for name, file in zip(weighted, files, strict=True)
    }
    result = chokka(shorter, peels=2, require_determined=False)
    assert sorted(result.retrospective.last_year.unique()) == [1992, 1993, 1994]


@pytest.mark.slow
def test_a_sensitivity_keeps_the_priors_that_it_does_not_name():
    settings = {"process_error": False, "replicates": 50, "peels": 0, "priors": ON_R}
    runs = {"vague K": {"priors": ON_K}, "no prior": {"priors": {}}}
    result = fit_production(case("catch"), case("cpue"), **settings, sensitivities=runs)
    quotas = result.sensitivities.set_index("run").quota_target
    assert quotas[["vague K", "no prior"]].round().tolist() == [116, 143]


@pytest.mark.parametrize("kind", [ProductionOptions, AspmOptions])
def test_what_a_run_says_of_a_parameter_replaces_what_the_base_says(kind):
    runs = {"known": {"fixed": {"K": 900}}}
    run = kind.checked({"priors": ON_R | ON_K, "sensitivities": runs}).variant("known")
    assert (run.fixed, list(run.priors)) == ({"K": 900}, ["r"])


def test_both_names_of_a_setting_are_refused_with_the_name_of_the_run():
    with pytest.raises(InputError, match="sensitivity 'noisy': sigma_r is the older name"):
        AspmOptions.checked({"sensitivities": {"noisy": {"sigma_r": 0.6, "recruitment_sd": 0.7}}})


def test_a_wide_status_is_withheld_or_else_given_under_a_proviso():
    wide = Check("Status", False, "40-fold", essential=True, width="status is unknown")
    steps = [], lambda: ("draws", [wide]), [], lambda _: Explanation()
    assert "no status or advice is given: status is unknown (40-fold)" in judge(*steps).withheld
    asked_for = judge(*steps, require_determined=False)
    assert (asked_for.usable_draws, asked_for.accepted) == ("draws", False)
    assert asked_for.warnings[0].startswith("These figures are not fit for setting effort: status")


def test_an_undetermined_fit_keeps_its_essential_checks():
    result = chokka(FROM_1984, disturbance=False, require_determined=False)
    checks = result.checklist.set_index("check")
    assert checks.essential[["R determined", "Status within tenfold"]].all()


def test_none_is_the_default_of_a_parameter():
    assert chokka(initial_depletion=None, cpue_exponent=None).R == chokka().R


def test_a_rising_index_is_not_called_a_fall():
    years = np.arange(1990, 2020)
    catch, index = pd.Series(100.0, years), pd.Series(np.linspace(1, 3, 30), years)
    result = fit_production(catch, index, process_error=False, peels=0)
    assert not result.one_way_trip
    assert "The indices rise" in result.withheld

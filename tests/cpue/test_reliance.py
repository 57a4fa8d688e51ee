"""What an index rests on, and whether its years measure the same thing."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.formula.api as smf
from support.fisheries import fishery

from fleetenv import standardise_cpue
from fleetenv.analyses.cpue.checklist import with_checklist

FORMULA = "year + month + vessel + area + poly(depth, 2)"


@pytest.fixture
def frame():
    return fishery("gamma", 0, rows=3000)[0]


def fit(frame, family="gamma", **settings):
    return standardise_cpue(frame, FORMULA, family, **settings)


def flagged(cpue):
    return [name for name, outcome in cpue.outcomes.items() if outcome.passed is False]


def first_sentence(cpue):
    return cpue._section().finding.split(". ")[0]


def change_by_statsmodels(frame):
    terms = "C(year) + C(month) + C(vessel) + C(area) + depth + I(depth**2)"
    return np.expm1(
        smf.ols(f"np.log(catch / effort) ~ {terms}", frame).fit().params["C(year)[T.2006]"]
    )


def test_records_that_follow_the_model_pass_every_check(frame):
    cpue = fit(frame, diagnostics=True)
    assert (cpue.warnings, cpue.caveats) == ((), ())
    assert (cpue.checklist.set_index("check").status[list(cpue.outcomes)] == "passed").all()


@pytest.mark.parametrize("gain", [1, 6])
def test_the_change_without_a_vessel_is_that_of_a_refit(frame, gain):
    frame.loc[(frame.vessel == 3) & (frame.year == 2006), "catch"] *= gain
    cpue = fit(frame, "lognormal")
    trial = cpue.sensitivities.set_index("check").loc["One vessel"]
    expected = change_by_statsmodels(frame[frame.vessel != int(trial.which)])
    assert trial.change == pytest.approx(expected, abs=0.003)
    assert ("without one vessel" in first_sentence(cpue)) == (gain > 1) == trial.flagged


@pytest.mark.parametrize("family", ["gamma", "delta-gamma", "poisson-link-gamma"])
def test_a_mistyped_catch_is_found(frame, family):
    frame.loc[(frame.index % 5 == 0) & (family != "gamma"), "catch"] = 0
    row = frame.query("year == 2006 and catch > 0").catch.sort_values().index[200]
    frame.loc[row, "catch"] *= 300
    cpue = fit(frame, family)
    trial = cpue.sensitivities.set_index("check").loc["One record"]
    assert trial.which.endswith(f"vessel {frame.vessel[row]}, catch {frame.catch[row]:g}")
    assert trial.change == pytest.approx(fit(frame.drop(row), family, checks=False).change)
    assert "without one record of 2006" in first_sentence(cpue)


@pytest.mark.parametrize(
    ("links", "gain", "opening"),
    [
        (1, 1, "The index for 2004–2006 cannot"),
        (2, 3, "The index for 2004–2006 cannot"),
        (2, 1, ""),
    ],
)
def test_a_thin_link_is_named(frame, links, gain, opening):
    late = frame.year > 2003
    frame.loc[late & (frame.vessel == 0), "catch"] *= gain
    frame["vessel"] += 100 * (late & (frame.vessel >= links))
    cpue = fit(frame)
    assert cpue.outcomes["Links between years"].detail.startswith(f"Only {links} vessel")
    assert first_sentence(cpue).startswith(opening)
    assert bool(cpue.incomparable) == bool(opening)


def test_a_small_fleet_that_fishes_throughout_has_no_thin_link(frame):
    assert flagged(fit(frame[frame.vessel < 3])) == []


def test_vessels_that_gain_power_disagree_with_the_rest(frame):
    frame.loc[(frame.vessel < 5) & (frame.year > 2003), "catch"] *= 1.5
    cpue = fit(frame)
    assert flagged(cpue) == ["Trends by vessel"]
    assert first_sentence(cpue).endswith("but the vessels disagree on the trend")


def test_a_change_of_units_is_a_jump(frame):
    frame.loc[frame.year > 2003, "catch"] *= 10
    assert "from 2003 to 2004, which few stocks could do" in first_sentence(fit(frame))
    assert flagged(fit(frame, max_jump=30)) == []


@pytest.mark.parametrize("positions", [False, True])
def test_ground_that_the_fleet_has_left(frame, positions):
    early = frame[frame.year < 2003]
    share = early.catch[early.area == 0].sum() / early.catch.sum()
    frame = frame[(frame.area > 0) | (frame.year < 2005)]
    if positions:
        frame = frame.assign(lat=-20.1, lon=frame.area + 0.1).drop(columns="area")
    cpue = standardise_cpue(frame, family="gamma")
    assert f"left ground that gave {share:.0%} of the catch in 2001–2002" in first_sentence(cpue)


@pytest.mark.parametrize(
    ("season", "missing"), [("month", "months 10, 11"), ("quarter", "quarter 4")]
)
def test_a_last_year_that_stops_early(frame, season, missing):
    frame = frame[(frame.year < 2006) | (frame.month < 10)]
    if season == "quarter":
        frame = frame.assign(quarter=(frame.month + 2) // 3, month=np.nan)
    cpue = standardise_cpue(frame, family="gamma")
    assert flagged(cpue) == ["Last year complete"]
    assert missing in cpue.warnings[0]
    assert "2006 is not complete" in first_sentence(cpue)


def test_months_missed_here_and_there_do_not_make_a_year_incomplete(frame):
    assert flagged(fit(frame[(frame.year < 2006) | ~frame.month.isin([2, 6, 9])])) == []


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"catch": 0}, "every catch is zero"),
        ({"vessel": 99}, "the year cannot be told apart from vessel"),
        ({"vessel": np.nan}, "there are no usable records"),
    ],
)
def test_a_last_year_with_no_estimate_is_in_the_first_sentence(frame, change, why):
    frame = frame.assign(**{c: frame[c].mask(frame.year == 2006, v) for c, v in change.items()})
    assert first_sentence(fit(frame, "tweedie", power=1.5)).endswith(f"for 2006 ({why})")


def test_zeros_that_early_years_did_not_record(frame):
    frame.loc[frame.index % 3 == 0, "catch"] = 0
    assert "Zeros in every year" not in flagged(fit(frame, "delta-gamma"))
    cpue = fit(frame[(frame.catch > 0) | (frame.year > 2002)], "delta-gamma")
    assert "zero catches seem to be missing in 2001–2002" in first_sentence(cpue)


def test_an_ordinary_catch_of_a_rare_species_is_no_typing_error(frame):
    frame.loc[frame.index % 15 > 0, "catch"] = 0
    assert "One record" not in flagged(fit(frame, "tweedie"))


def test_with_no_vessels_the_errors_allow_for_trips(frame):
    trips = frame[:600][["year", "effort", "catch"]].assign(trip=range(600))
    once, repeated = (
        standardise_cpue(trips.loc[trips.index.repeat(n)], family="lognormal") for n in (1, 4)
    )
    np.testing.assert_allclose(repeated.index.se_log, once.index.se_log, rtol=0.03)


def test_records_with_a_year_alone_are_checked_as_far_as_they_can_be(frame):
    cpue = standardise_cpue(frame[["year", "effort", "catch"]], family="gamma", diagnostics=True)
    assessed = [name for name, outcome in cpue.outcomes.items() if outcome.passed is not None]
    assert assessed == ["Terms left out", "Haul length", "One record", "Jumps"]
    assert (flagged(cpue), cpue.cluster_ratio) == ([], None)


def test_the_checklist_goes_by_what_was_done_and_not_by_a_name(frame):
    frame = frame[:600].assign(off_target=frame.area)
    cpue = standardise_cpue(frame, "off_target + (1|vessel)", "gamma", diagnostics=True)
    status = cpue.checklist.set_index("check").status
    assert (status["Targeting"], status["Convergence"]) == ("not assessed", "passed")
    stalled = with_checklist(replace(cpue, gradient=0.015)).checklist
    assert stalled.set_index("check").status["Convergence"] == "flagged"

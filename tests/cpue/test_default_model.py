"""The model when none is given, and the terms that a given one leaves out."""

import numpy as np
import pandas as pd
import pytest
from cpue_stress import FAULTS, SimulatedHauls, study
from support.fisheries import fishery

from fleetenv import standardise_cpue
from fleetenv.errors import InputError

BASIC = "year + month + vessel"


def formula_of(frame, **settings):
    return standardise_cpue(frame, family="gamma", checks=False, **settings).formula


def stressed(fault, seed=2):
    hauls = SimulatedHauls(seed, vessels=20)
    FAULTS[fault].apply(hauls)
    return hauls.logbook()


@pytest.fixture(scope="module")
def frame():
    return fishery("gamma", 0)[0]


def spread(frame, degrees):
    random = np.random.default_rng(0)
    lat, lon = random.uniform(0, degrees, (2, len(frame)))
    return frame.drop(columns=["area", "depth"]).assign(lat=lat - 30, lon=lon)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda f: f, f"{BASIC} + area + spline(depth, 4)"),
        (lambda f: spread(f, 2), f"{BASIC} + square"),
        (
            lambda f: spread(f, 6),
            f"{BASIC} + bins(lat, 1):bins(lon, 1) + bins(lat, 1) + bins(lon, 1)",
        ),
        (lambda f: spread(f, 1).assign(area=f.area), f"{BASIC} + square + area"),
        (lambda f: f.assign(area=1, depth=f.depth // 150), f"{BASIC} + factor(depth)"),
        (lambda f: f.assign(area=1, depth=9, gear=f.area), f"{BASIC} + factor(gear)"),
        (lambda f: f.assign(area=1, depth=9, gear=f.vessel % 2), BASIC),
        (lambda f: f.assign(depth=f.depth.where(f.year > 2001)), f"{BASIC} + area"),
        (lambda f: f.assign(depth=9, month=np.nan, vessel=None), "year + area"),
        (
            lambda f: f.assign(depth=9, quarter=(f.month + 2) // 3, month=f.month[f.year > 2002]),
            "year + quarter + vessel + area",
        ),
    ],
)
def test_the_default_model_takes_what_the_records_offer(frame, change, expected):
    assert formula_of(change(frame)) == expected


def test_candidates_and_weights_by_area_keep_their_meaning(frame):
    assert formula_of(frame, candidates=["depth", "area"], min_gain=0.9) == BASIC
    placed = spread(frame, 1).assign(area=frame.area)
    assert formula_of(placed, area_weights=dict.fromkeys(range(4), 1)) == f"{BASIC} + area"
    assert formula_of(placed, candidates=["year:area"], min_gain=0.9) == f"{BASIC} + area"


@pytest.mark.parametrize("name", ["total", "index", "level"])
def test_a_factor_may_have_the_name_of_a_result(frame, name):
    frame = frame.assign(**dict.fromkeys([name, "kind"], np.where(frame.vessel < 5, "a", "b")))
    one, other = (
        standardise_cpue(frame, BASIC, "gamma", by=factor, checks=False).index_by.drop(columns="by")
        for factor in (name, "kind")
    )
    pd.testing.assert_frame_equal(one, other)


def test_an_index_by_year_is_refused(frame):
    with pytest.raises(InputError, match="already by year"):
        standardise_cpue(frame, by="year")


def test_a_default_term_that_cannot_be_fitted_is_left_out_and_named(frame):
    separated = frame.assign(catch=frame.catch * (frame.depth < 300))
    cpue = standardise_cpue(separated, family="delta-gamma")
    assert cpue.formula == f"{BASIC} + area"
    assert "cannot be fitted with spline(depth, 4)" in cpue.outcomes["Terms left out"].detail


def test_a_spline_candidate_with_too_few_values_is_passed_over(frame):
    cpue = standardise_cpue(frame, "year", "gamma", candidates=["spline(area, 6)", "vessel"])
    assert cpue.formula == "year + vessel"
    assert any("spline(area, 6) was passed over" in warning for warning in cpue.warnings)


@pytest.mark.parametrize("lacking", [0, 0.3])
def test_a_term_left_out_is_named_with_its_move(lacking):
    records = stressed("moves deeper")
    whole = standardise_cpue(records, f"{BASIC} + spline(depth, 4)", power=1.5, checks=False)
    records["depth"] = records.depth.mask(records.index % 10 < 10 * lacking)
    cpue = standardise_cpue(records, BASIC, power=1.5)
    trial = cpue.sensitivities.set_index("trial").loc["with spline(depth, 4)"]
    assert (cpue.formula, cpue.records) == (BASIC, len(records))
    assert 1 + trial.change == pytest.approx(1 + whole.change, rel=0.05 if lacking else 1e-6)
    assert "but with depth in the model the change is −" in cpue._section().finding


def test_a_term_that_most_records_lack_is_tried_on_the_rest():
    records = stressed("moves deeper")
    records["depth"] = records.depth.where(records.index % 10 < 3)
    cpue = standardise_cpue(records, power=1.5)
    trial = cpue.sensitivities.set_index("trial").loc["with spline(depth, 4)"]
    assert 1 + trial.change == pytest.approx(0.5, rel=0.15)
    assert cpue.caveats[0].startswith("with depth in the model")


def test_a_term_with_gaps_is_tried_beside_random_terms(frame):
    frame = frame[:600].assign(depth=frame.depth.where(frame.vessel > 0))
    cpue = standardise_cpue(frame, "(1|vessel)", "gamma")
    assert "with spline(depth, 4)" in set(cpue.sensitivities.trial)


def test_a_gear_that_early_years_did_not_record_is_no_alarm(frame):
    cpue = standardise_cpue(frame.assign(gear=frame.area[frame.year > 2003] % 2), family="gamma")
    assert cpue.caveats == ()


def test_depth_under_another_name_is_found_and_amounts_of_catch_are_not():
    records = stressed("moves deeper")
    whole = standardise_cpue(records, power=1.5, checks=False)
    records = records.rename(columns={"depth": "bottom"})
    records = records.assign(value=records.catch * 1.2**records.year, serial=records.index)
    cpue = standardise_cpue(records, power=1.5)
    trials = cpue.sensitivities.query("check == 'Terms left out'")
    assert trials.trial.tolist() == ["with spline(bottom, 4)"]
    assert trials.change.item() == pytest.approx(whole.change)
    assert cpue.caveats[0].startswith("with bottom in the model")


def test_vessels_are_tried_if_most_records_name_none(frame):
    better = frame.vessel < 5
    frame = frame[(better == (frame.year > 2003)) | (frame.index % 4 == 0)]
    frame = frame.assign(catch=frame.catch * (1 + 2 * better[frame.index]))
    cpue = standardise_cpue(frame.assign(vessel=frame.vessel[frame.index % 5 < 2]), family="gamma")
    assert cpue.caveats[0].startswith("with vessel in the model")


def test_rows_of_other_species_do_not_change_the_model(frame):
    hauls = spread(frame[:600], 2).assign(haul=range(600), species="hake")
    long = pd.concat([hauls, hauls.assign(species="monk")])
    assert formula_of(long, species="hake") == formula_of(hauls)


def test_a_record_on_a_border_does_not_bring_in_the_area(frame):
    placed = spread(frame, 2)
    area = (placed.lat > -29) | (placed.index == placed.lat.idxmin())
    assert formula_of(placed.assign(area=area)) == f"{BASIC} + square"


@pytest.mark.parametrize("family", ["tweedie", "poisson"])
def test_one_record_a_year_gives_an_index_with_no_errors(family):
    years = pd.DataFrame({"year": [2001, 2002, 2003], "effort": 100, "catch": [80, 40, 20]})
    cpue = standardise_cpue(years.assign(vessel=[*"AAB"]), family=family, diagnostics=True)
    assert cpue.index["index"].tolist() == pytest.approx([2, 1, 0.5])
    assert cpue.index[["se_log", "lower", "upper"]].isna().all(axis=None)
    assert cpue._section().finding.startswith("The index changed by −75% from 2001 to 2003 (no ")
    assert "has no errors" in cpue.warnings[0]
    assert "too few to allow for the vessel," in cpue.warnings[1]


def test_a_change_of_gear_in_one_year_is_not_taken_for_the_stock(frame):
    changed = frame.assign(gear=np.where(frame.year < 2005, "old", "new"))
    cpue = standardise_cpue(changed, family="gamma")
    assert "No estimate for 2005–2006: the year cannot be told apart from gear" in cpue.warnings[0]
    given = standardise_cpue(changed, BASIC, "gamma")
    assert "with gear in the model the first and last years cannot be compared" in given.caveats


def test_the_length_of_a_haul_is_shown_both_ways_and_never_taken():
    records = stressed("hauls early")
    cpue = standardise_cpue(records, BASIC, power=1.5)
    other = standardise_cpue(records, f"{BASIC} + log(effort)", power=1.5)
    for one, trial, two in ((cpue, "with", other), (other, "without", cpue)):
        series = one.sensitivity_indices.query(f"trial == '{trial} log(effort)'")
        np.testing.assert_allclose(series["index"], two.index["index"], rtol=1e-6)
        assert f"{trial} the length of a haul" in one.caveats[0]
    assert "sensitivities" in cpue._section().pictures


def test_trials_on_thinned_records_find_the_same(monkeypatch):
    records = pd.concat([stressed("moves deeper")] * 3)
    whole = standardise_cpue(records, BASIC, power=1.5)
    monkeypatch.setattr("fleetenv.analyses.cpue.default_model.ENOUGH_RECORDS", len(records) // 2)
    thinned = standardise_cpue(records, BASIC, power=1.5)
    np.testing.assert_allclose(thinned.sensitivities.change, whole.sensitivities.change, atol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_the_default_index_under_stress(fault):
    """In full: `python benchmarks/cpue_stress.py`."""
    found = study(fault, runs=8)
    is_right = abs(found["last over first"] - 1) < 0.1 and found["years covered"] >= 0.88
    if FAULTS[fault].cause and fault != "hauls early":
        assert is_right or found["cause named"] >= 0.8
    else:
        assert is_right
    if fault == "follows the model":
        assert found["any warning"] <= 0.1
        assert found["width over plain"] <= 1.3


def test_a_fleet_that_turns_over_is_warned_of_though_few_records_name_it():
    random = np.random.default_rng(1)
    year = random.integers(0, 8, 600)
    vessel = 3 * year + random.integers(0, 6, 600)  # each fishes for two years
    catch = np.exp(0.03 * vessel - 0.09 * year) * random.gamma(2, 50, 600)
    named = pd.Series(vessel).astype(str).mask(random.random(600) < 0.6)
    hauls = pd.DataFrame({"year": 2001 + year, "vessel": named, "effort": 1, "catch": catch})
    assert "leaves out vessel" in " ".join(standardise_cpue(hauls, family="gamma").warnings)

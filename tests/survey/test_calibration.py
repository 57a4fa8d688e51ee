from pathlib import Path

import pandas as pd
import pytest

from fleetenv import estimate_biomass, read_survey
from fleetenv.errors import InputError

NEW_VESSEL = Path(__file__).parent / "cases" / "new_survey_vessel.csv"


def changes(result):
    return " ".join(warning for warning in result.warnings if " changed from " in warning)


@pytest.fixture
def read(tmp_path):
    def survey(vessels_by_year, more=None, **settings):
        """A tow for each letter."""
        rows = [(2001 + i, v) for i, year in enumerate(vessels_by_year.split()) for v in year]
        tows = pd.DataFrame(rows, columns=["year", "vessel"]).assign(swept_area=0.05, catch=6)
        tows.assign(haul=tows.index, **(more or {})).to_csv(tmp_path / "tows.csv", index=False)
        return read_survey(tmp_path / "tows.csv", **settings)

    return survey


def test_a_new_vessel_is_named_by_the_reader_and_beside_the_index():
    survey = read_survey(NEW_VESSEL)
    biomass = estimate_biomass(survey)
    assert list(biomass.survey_index.biomass_t) == pytest.approx([325, 325, 650, 650])
    for result in (survey, biomass):
        assert "vessel changed from Old to New in 2017" in changes(result)
        assert "gear changed from G1 to G2 in 2017" in changes(result)


@pytest.mark.parametrize(
    ("calibration", "tonnes"),
    [({"vessel": {"New": 2}}, 325), ({"Gear": {"g2": 2}}, 325), ({"vessel": {"Old": 0.5}}, 650)],
)
def test_one_factor_corrects_it(calibration, tonnes):
    survey = read_survey(NEW_VESSEL, calibration=calibration)
    biomass = estimate_biomass(survey)
    assert list(biomass.survey_index.biomass_t) == pytest.approx([tonnes] * 4)
    assert not changes(survey) + changes(biomass)
    assert any(w.startswith("Calibrated by") and "(10 tows)" in w for w in survey.warnings)


def test_a_steady_fleet_and_a_few_tows_by_another_vessel_are_no_change(read):
    assert not changes(read("AAABBB AAAABB AAABBBC"))


def test_a_slow_replacement_is_named(read):
    assert "from A to B in 2003 (40% of tows)" in changes(read("AAAAA AAAAB AAABB"))


def test_a_change_that_has_no_factor_is_still_named(read):
    assert "from A to C in 2003" in changes(read("AA BB CC", calibration={"vessel": {"B": 2}}))
    later_gear = read("A B B", {"gear": ["x", "y", "z"]}, calibration={"vessel": {"B": 2}})
    assert changes(later_gear).startswith("The survey's gear changed from y to z in 2003.")


def test_each_series_may_have_its_own_vessel(read):
    assert not changes(
        read("AB A AB", {"survey": ["spring", "autumn", "spring", "spring", "autumn"]})
    )


def test_factors_of_several_columns_multiply_and_a_name_may_be_a_number(read):
    survey = read("7 8", {"gear": "x"}, calibration={"vessel": {8: 2}, "gear": {"x": 3}})
    assert list(survey.records.catch) == [2, 1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"calibration": {"vessel": {"Neww": 2}}}, "which no tow has. Did you mean 'New'"),
        ({"calibration": {"vesel": {"New": 2}}}, "Did you mean 'vessel'"),
        ({"calibration": {"vessel": {"New": 0}}}, "greater than 0"),
        ({"keep": {2019: 1}}, "2019 is not a column's name"),
        ({"minutes": None}, "minutes is one number"),
    ],
)
def test_a_wrong_setting_gets_one_message(settings, message):
    with pytest.raises(InputError, match=message):
        read_survey(NEW_VESSEL, **settings)

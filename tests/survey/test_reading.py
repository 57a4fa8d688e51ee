import numpy as np
import pandas as pd
import pytest
from support import real_data
from support.survey import GUINEA, NM2, saved

from fleetenv.errors import InputError
from fleetenv.ingest.survey.reading import read_survey

HAULS = "year,haul,swept_area 2020,1,0.05 2020,2,0.05 2020,3,0.1 2020,4,0"
CATCHES = """year,haul,species,catch_kg
2020,01,Hake,5 2020,1,hake,2 2020,2,monk,9 2020,4,hake,1 2020,9,hake,3"""


@pytest.fixture
def read(tmp_path):
    return lambda text, **settings: read_survey(saved(tmp_path / "tows.csv", text), **settings)


def test_hauls_and_catches_are_joined_with_the_zeros_and_every_row_is_accounted_for(read, tmp_path):
    survey = read(HAULS, catches=saved(tmp_path / "catch.csv", CATCHES), species="hake")
    assert list(survey.records.density) == pytest.approx([140, 0, 0])
    assert survey.rejected.to_numpy().tolist() == [
        ["catch.csv", 5, "its haul was rejected"],
        ["catch.csv", 6, "no haul has this catch's year and haul"],
        ["tows.csv", 5, "swept area is zero or negative"],
    ]
    assert survey.files.to_numpy().tolist() == [["catch.csv", 5, 3, 2], ["tows.csv", 4, 3, 1]]


def test_hauls_and_catches_may_be_two_sheets_of_one_workbook(tmp_path):
    with pd.ExcelWriter(book := tmp_path / "survey.xlsx") as writer:
        for name, text in (("hauls", HAULS), ("catch", CATCHES)):
            pd.read_csv(saved(tmp_path / name, text)).to_excel(writer, sheet_name=name, index=False)
    survey = read_survey(book, catches=book, species="hake")
    assert list(survey.records.catch) == [7, 0, 0]
    assert not any("went unread" in warning for warning in survey.warnings)


def test_a_row_for_each_species_counts_the_haul_once(read):
    text = (
        "year,haul,swept_area,species,catch 2020,1,.05,hake,5 2020,1,.05,monk,2 2020,2,.05,monk,9"
    )
    assert list(read(text, species="hake").records.catch) == [5, 0]
    with pytest.raises(InputError, match="Did you mean 'hake'"):
        read(text, species="hakes")


def test_swept_area_from_its_parts_with_a_counted_fallback(read):
    survey = read(
        """year,catch_kg,swept_area,distance_nm,duration_min,speed,width,footrope
        2020,5,0.04,,,,,  2020,5,,1.5,,,20,  2020,5,,,30,3,,50  2020,5,,,30,,20,  2020,5,,2,,,,
        2020,5,,,,3,20,""",
        width_ratio=0.4,
    )
    usual = 1.5 * 1.852 * 0.02
    assert list(survey.records.swept_area) == pytest.approx(
        [0.04, usual, usual, usual, usual / 0.75]
    )
    assert dict(survey.flags[["flag", "records"]].to_numpy()) == {
        "filled_speed": 1,
        "filled_width": 1,
    }
    assert list(survey.rejected.line) == [7]


def test_tows_that_take_the_width_setting_are_counted(read):
    survey = read("year,catch_kg,distance_km,width 2020,5,3,20 2020,5,3,", width=10)
    assert list(survey.records.swept_area) == pytest.approx([0.06, 0.03])
    assert survey.warnings == ("1 tow with no width: the width setting was taken.",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,catch,distance,width 2020,5,1.5,20", "km, m or nautical miles"),
        ("year,catch,duration,speed,width 2020,5,30,3,20", 'duration = "min"'),
        ("year,catch,duration,speed,footrope 2020,5,0.5,3,50", "width_ratio"),
        ("year,catch 2020,5", "no swept_area, distance or duration"),
        ("year,catch,swept_area 2020,-5,0.05", "No survey tow is left"),
    ],
)
def test_what_cannot_be_known_is_asked_for(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("area", "per_km2"), [("km2", 1), ("nm²", 1 / NM2), ("m2", 1e6), ("ha", 100)]
)
@pytest.mark.parametrize(("mass", "per_kg"), [("kg", 1), ("t", 0.001)])
def test_units_change_nothing(read, area, per_km2, mass, per_kg):
    rows = [
        f"2020,{kg * per_kg!r},{km2 * per_km2!r}" for kg, km2 in [(12, 0.06), (0, 0.05), (50, 0.04)]
    ]
    survey = read(
        " ".join(["year,catch,swept_area", *rows]), units={"catch": mass, "swept_area": area}
    )
    assert list(survey.records.density) == pytest.approx([200, 0, 1250], rel=1e-12)
    assert survey.warnings == ()


@pytest.mark.parametrize(
    "row", ["2020,0.012,0.06", "2020,12000,0.06", "2020,12,60000", "2020,12,6"]
)
def test_an_implausible_density_gets_a_warning(read, row):
    assert "implausible" in " ".join(read(f"year,catch_kg,swept_area {row}").warnings)


def test_guineas_swept_areas_equal_its_own():
    records = read_survey(real_data("guinea/tableau_sc.csv"), **GUINEA).records
    both = records[records.swept_area_from == "duration × speed × width"]
    both = both.dropna(subset="surface_chalutee")
    assert len(both) == 3314
    np.testing.assert_allclose(both.swept_area, both.surface_chalutee, rtol=1e-7)

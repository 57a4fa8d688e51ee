import pandas as pd
import pytest
from support import real_data
from support.survey import saved

import fleetenv
from fleetenv.errors import InputError

ALONE = "year,lat,lon,density 2001,52,-130,100 2001,52.1,-130,0 2002,52,-130,40 2002,52.1,-130,10"


@pytest.fixture
def read(tmp_path):
    return lambda text, **given: fleetenv.read_survey(saved(tmp_path / "tows.csv", text), **given)


def test_a_density_alone_gives_the_index_and_no_catch_is_claimed(read):
    survey = read(ALONE)
    assert list(fleetenv.estimate_biomass(survey).survey_index["index"]) == [50, 25]
    assert survey.total_catch is None
    assert pd.isna(survey.events.effort)
    assert "the mean density is 37.5 kg/km²" in str(survey)
    assert "stored as the catch of 1 km²" in survey.warnings[0]
    assert "density as kg/km²" in survey.warnings[1]
    assert not any("implausible" in warning for warning in survey.warnings)


@pytest.mark.parametrize(
    ("header", "units", "density", "caught"),
    [
        ("Density_(t/nm²)", {}, 2000 / 1.852**2, "kg"),
        ("density_kg_per_ha", {}, 200, "kg"),
        ("density", {"density": "n/km2"}, 2, "numbers"),
    ],
)
def test_a_density_has_any_unit_of_catch_over_any_of_area(read, header, units, density, caught):
    survey = read(f"year,{header} 2001,2", units=units)
    assert survey.records.density[0] == pytest.approx(density)
    assert survey.units["catch"] == caught


def test_the_third_follows_from_any_two(read):
    by_area = read("year,density,swept_area 2001,100,0.05 2001,0,0.04")
    assert list(by_area.records.catch) == [5, 0]
    by_catch = read("year,density,catch 2001,100,5 2001,0,0 2001,200,6")
    assert list(by_catch.records.swept_area) == pytest.approx([0.05, 0.04, 0.03])
    assert (by_area.total_catch, by_catch.total_catch) == (5, 11)


def test_a_tow_with_a_density_and_no_area_is_not_lost(read):
    survey = read("year,density,swept_area 2001,100,0.05 2001,30,")
    assert list(survey.records.density) == [100, 30]
    assert survey.total_catch is None


@pytest.mark.parametrize("catches", [("", "", "", ""), (",catch", ",5", ",1", ",2")])
def test_the_densities_of_a_tows_species_add_up_and_an_absence_is_zero(read, catches):
    rows = "year,haul,species,density{} 2001,1,cod,100{} 2001,1,ling,20{} 2001,2,ling,40{}"
    assert list(read(rows.format(*catches), species="cod").records.density) == [100, 0]
    assert list(read(rows.format(*catches)).records.density) == [120, 40]


def test_densities_may_be_in_a_table_apart_from_the_tows(read, tmp_path):
    catches = saved(tmp_path / "catch.csv", "haul,species,density 1,cod,100 2,ling,40")
    survey = read("year,haul 2001,1 2001,2", catches=catches, species="cod")
    assert list(survey.records.density) == [100, 0]


def test_beside_catch_and_area_a_density_is_carried_unless_it_is_named(read):
    rows = "year,catch,swept_area,density 2001,5,0.05,1027"  # that of the water
    assert read(rows).records.loc[0, ["density", "density_in_file"]].tolist() == [100, 1027]
    with pytest.raises(InputError, match=r"typically 10.3 times its catch / swept area"):
        read(rows, columns={"density": "density"})


def test_files_with_a_catch_and_with_a_density_are_not_mixed(tmp_path):
    files = [
        saved(tmp_path / "a.csv", ALONE),
        saved(tmp_path / "b.csv", "year,catch,swept_area 2003,1,0.1"),
    ]
    with pytest.raises(InputError, match=r"a.csv is read by its density and b.csv .* its catch"):
        fleetenv.read_survey(files)


def test_pacific_cod_has_the_mean_densities_of_its_own_table():
    survey = fleetenv.read_survey(real_data("as-published/pcod.rda"))
    expected = pd.read_csv(real_data("peer-results/pcod.csv")).groupby("year").density.mean()
    index = fleetenv.estimate_biomass(survey).survey_index.dropna(subset="index")
    assert list(index["index"]) == pytest.approx(list(expected))


def test_a_dataframe_may_have_a_density_alone_and_a_model_says_what_its_catches_are():
    tows = pd.DataFrame({"year": [2001] * 3 + [2002] * 3, "density": [90, 20, 40, 40, 10, 25]})
    biomass = fleetenv.estimate_biomass(tows)
    assert list(biomass.survey_index["index"]) == [50, 25]
    assert not any("implausible" in warning for warning in biomass.warnings)
    model = fleetenv.standardise_cpue(tows, formula="year", family="gamma", data="survey")
    assert model.change == pytest.approx(-0.5)
    assert any("stored as the catch of 1 km²" in warning for warning in model.warnings)

import zipfile
from pathlib import Path

import pandas as pd
import pytest
from support import real_data

from fleetenv import estimate_biomass, read_strata, read_survey
from fleetenv.errors import InputError

CASES = Path(__file__).parent / "cases"
TA, TB = CASES / "medits_TA.csv", CASES / "medits_TB.csv"
WEIGHT = "TOTAL_WEIGHT_IN_THE_HAUL"


@pytest.fixture
def ta():
    return pd.read_csv(TA)


@pytest.fixture
def tb():
    return pd.read_csv(TB)


@pytest.fixture
def read(tmp_path):
    def survey(*tables, species="MULL BAR", **settings):
        for number, table in enumerate(tables):
            table.to_csv(tmp_path / f"{number}.csv", index=False, sep=";")
        return read_survey(tmp_path / "*.csv", species=species, **settings)

    return survey


@pytest.mark.parametrize(
    "given",
    [
        {"files": [TA, TB], "species": "MULL BAR"},
        {"files": [TB, TA], "species": "mullbar"},
        {"files": TA, "catches": TB, "species": "MULL_BAR"},
    ],
)
def test_the_units_and_the_species_code(given):
    survey = read_survey(**given)
    assert survey.records.density.mean() == pytest.approx(75)
    assert list(survey.records.loc[0, ["lat", "lon", "width"]]) == [40.5, 13.25, 16]
    assert survey.files[["read", "kept"]].to_numpy().tolist() == [[2, 2], [3, 3]]
    assert not survey.warnings


@pytest.mark.slow
def test_a_workbook_a_zip_a_joined_table_and_lower_case_read_alike(ta, tb, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
        ta.to_excel(writer, sheet_name="TA", index=False)
        tb.to_excel(writer, sheet_name="TB", index=False)
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.writestr("ta.csv", ta.rename(columns=str.lower).to_csv())
        archive.writestr("tb.csv", tb.rename(columns={WEIGHT: "ptot"}).to_csv())
    ta.merge(tb).to_csv(tmp_path / "joined.csv", index=False)
    for name, rows in {"book.xlsx": 5, "both.zip": 5, "joined.csv": 3}.items():
        survey = read_survey(tmp_path / name, species="MULL BAR")
        assert list(survey.records.density) == pytest.approx([100, 50])
        assert survey.files.read.sum() == rows


def test_the_quadrant_gives_the_signs(read, ta, tb):
    hauls = ta.loc[[0] * 4].assign(HAUL_NUMBER=range(1, 5), SHOOTING_QUADRANT=[1, 3, 5, 7])
    tows = read(hauls, tb).records
    assert list(tows.lat) == [40.5, -40.5, -40.5, 40.5]
    assert list(tows.lon) == [13.25, 13.25, -13.25, -13.25]


def test_positions_that_were_already_converted_stay(read, ta, tb):
    ta = ta.assign(SHOOTING_LATITUDE=40.5, SHOOTING_LONGITUDE=13.25)
    assert list(read(ta, tb).records.loc[0, ["lat", "lon"]]) == [40.5, 13.25]


def test_an_invalid_haul_is_rejected_and_its_repeat_has_the_catch(read, ta, tb):
    survey = read(
        pd.concat([ta[:1].assign(VALIDITY="I", DISTANCE=900), ta.assign(VALIDITY="V")]), tb
    )
    assert list(survey.records.density) == pytest.approx([100, 50])
    assert list(survey.rejected.reason) == ["invalid haul (VALIDITY is not V)"]


def test_an_absence_is_a_zero_only_where_all_species_were_recorded(read, ta, tb):
    assert list(read(ta.assign(RECORDED_SPECIES=3), tb, species="OPDI BAR").records.catch) == [1, 0]
    survey = read(ta.assign(RECORDED_SPECIES=[3, 1]), tb, species="OPDI BAR")
    assert list(survey.records.catch) == [1]
    assert "may not have been recorded" in survey.rejected.reason[0]


def test_a_year_or_an_area_with_no_catch_table_is_not_zero(read, ta, tb):
    hauls = pd.concat([ta.assign(AREA=10), ta.assign(AREA=10, YEAR=2021), ta.assign(AREA=11)])
    survey = read(hauls, tb.assign(AREA=10))
    assert list(survey.records.catch) == [4, 2]
    assert (
        list(survey.rejected.reason) == ["the files have no TB records for the haul's cruise"] * 4
    )


def test_the_parts_of_a_codend_add_up_unless_their_sum_is_given(read, ta, tb):
    parts = pd.concat([tb.assign(PART_OF_THE_CODEND=part) for part in "AP"])
    assert list(read(ta, parts).records.catch) == [8, 4]
    whole = tb.assign(PART_OF_THE_CODEND="S", **{WEIGHT: 2 * tb[WEIGHT]})
    assert list(read(ta, pd.concat([parts, whole])).records.catch) == [8, 4]


@pytest.mark.slow
@pytest.mark.parametrize("weight", [-1, None, 0])
def test_fish_that_were_not_weighed_are_not_a_zero(read, ta, tb, weight):
    survey = read(ta, tb.assign(TOTAL_NUMBER_IN_THE_HAUL=9, **{WEIGHT: [4000, 1000, weight]}))
    assert list(survey.records.catch) == [4]
    assert any("The index is too low" in warning for warning in survey.warnings)


@pytest.mark.parametrize("is_joined", [False, True])
def test_files_that_overlap_do_not_double_the_catch(read, ta, tb, is_joined):
    tables = [ta.merge(tb)] if is_joined else [ta, tb]
    survey = read(*tables, *(table.assign(NOTE="again") for table in tables))
    assert list(survey.records.catch) == [4, 2]
    assert survey.files.read.sum() == 2 * sum(map(len, tables))


def test_each_cruise_of_a_file_has_its_own_units(read, ta, tb):
    catches = pd.concat([tb, tb.assign(YEAR=2021)])
    later = ta.assign(YEAR=2021, SHOOTING_LATITUDE=40.5, SHOOTING_LONGITUDE=13.25)
    assert list(read(pd.concat([ta, later]), catches).records.lat[2:]) == [40.5, 40.5]
    with pytest.raises(InputError, match="in 2021, which is narrow"):
        read(pd.concat([ta, later.assign(WING_OPENING=16)]), catches)


def test_a_width_that_looks_like_metres_is_a_question(read, ta, tb):
    with pytest.raises(InputError, match=r'width = "m"'):
        read(ta.assign(WING_OPENING=16), tb)
    survey = read(ta.assign(WING_OPENING=16), tb, units={"width": "m"})
    assert list(survey.records.density) == pytest.approx([100, 50])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"files": TA}, "no MEDITS TB table"),
        ({"files": [TA, TB], "species": "BAR"}, "as GENUS and SPECIES together"),
        ({"files": [TA, TB], "columns": {"width": "WING_OPENING"}}, "Remove columns"),
        ({"files": [TA, TB], "constant": {"width": 16}}, "Remove constant"),
        ({"files": [TA, CASES / "control.csv"]}, "A survey takes one kind"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(InputError, match=message):
        read_survey(**given)


@pytest.mark.filterwarnings("ignore::UserWarning:rdata")
@pytest.mark.slow
def test_real_files_give_the_biomass_that_pandas_does():
    import rdata

    paths = [real_data(f"as-published/medits_{kind}.rda") for kind in ("TA", "TB")]
    ta, tb = (next(iter(rdata.read_rda(path).values())) for path in paths)
    hake = tb.loc[(tb.GENUS == "MERL") & (tb.SPECIES == "MER"), ["YEAR", "HAUL_NUMBER", WEIGHT]]
    hauls = ta.merge(hake, how="left")
    density = hauls[WEIGHT].fillna(0) / 1e3 / (hauls.DISTANCE * hauls.WING_OPENING / 1e7)
    means = density.groupby([hauls.YEAR, hauls.NUMBER_OF_THE_STRATUM]).mean().unstack()
    areas = pd.Series([100, 200, 300, 400, 500], means.columns)

    survey = read_survey(paths, species="MERL MER")
    strata = read_strata(areas={str(int(code)): area for code, area in areas.items()})
    biomass = estimate_biomass(survey, strata).survey_index.biomass_t
    assert list(biomass) == pytest.approx(list(means.astype(float) @ areas / 1000))
    assert survey.rejected.empty
    assert not survey.records.flag_on_land.any()
    assert read_survey(paths).total_catch == pytest.approx(tb[WEIGHT].sum() / 1000)

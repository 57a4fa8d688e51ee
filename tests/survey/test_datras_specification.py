"""Each code and field of the exchange format, on invented hauls that sweep 0.05 km²."""

import io
from pathlib import Path

import pandas as pd
import pytest
from support import real_data

from fleetenv import read_survey

CASES = Path(__file__).parent / "cases"
COD, WHITING, OTHER = 126436, 126438, 127150
HH, HL = (
    pd.read_csv(io.StringIO(f"RecordType{text}")).iloc[0].to_dict()
    for text in (CASES / "control.csv").read_text().split("RecordType")[1:]
)


def fish(number=100, cm=46, grams=None, **fields):
    """An HL record. By default its weight is 0.01 g × the middle of its length class, cubed."""
    grams = round(0.01 * number * (cm + 0.5) ** 3) if grams is None else grams
    code = fields.pop("code", COD)
    counts = {"TotalNo": number, "HLNoAtLngt": number, "LngtClass": cm, "CatCatchWgt": grams}
    return counts | {"SpecCode": code, "ValidAphiaID": code, "SubWgt": -9} | fields


def haul(*records, **fields):
    return fields, records


def tables(hauls):
    hh = [HH | {"StNo": n, "HaulNo": n} | fields for n, (fields, _) in enumerate(hauls)]
    key = ["Survey", "Country", "Ship", "Gear", "StNo", "HaulNo"]
    hl = [
        HL | {name: own[name] for name in key} | record
        for own, (_, records) in zip(hh, hauls, strict=True)
        for record in records
    ]
    return pd.DataFrame(hh), pd.DataFrame(hl)


@pytest.fixture
def read(tmp_path):
    def survey(*hauls, species=COD, **settings):
        (tmp_path / "x.csv").write_text("".join(t.to_csv(index=False) for t in tables(hauls)))
        return read_survey(tmp_path / "x.csv", species=species, **settings)

    return survey


USUAL = (haul(fish(cm=30)), haul(fish()), haul(fish(cm=60)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "species", "densities"),
    [
        ("control", COD, [2000, 2000]),
        ("100g", COD, [20000, 20200, 20400]),
        ("length_in_mm", COD, [6.4 / 0.07] * 4),
        ("bycatch", OTHER, [200]),
        ("roundfish", COD, [2000, 2000]),
        ("specval2", COD, [2000, 2000, 0]),
        ("specval9", COD, [2000]),
        ("type_p", COD, [2000, 10000]),
        ("no_oxygen", COD, [2000, 0]),
        ("beam", COD, [1000] * 3),
        ("equal_categories", COD, [1200]),
        ("devstage", 107254, [132]),
        ("writecsv_H*", COD, [2000, 2000]),
    ],
)
def test_the_invented_files(name, species, densities):
    survey = read_survey(CASES / f"{name}.csv", species=species)
    assert list(survey.records.density) == pytest.approx(densities)


@pytest.mark.slow
def test_a_length_in_the_wrong_unit_is_blamed_and_not_the_weight():
    assert list(read_survey(CASES / "length_in_mm.csv", species=COD).flags.flag) == ["odd_length"]
    anchovy = read_survey(real_data("datras/NS-IBTS_2005.csv.gz"), species=[126426, 161831]).records
    assert list(anchovy.catch[anchovy.flag_odd_length]) == pytest.approx([0.035])
    assert anchovy.density[anchovy.survey == "Q3"].mean() == pytest.approx(0.040, abs=0.0005)


@pytest.mark.slow
def test_tables_saved_from_r_a_spreadsheet_or_parquet_read_alike(tmp_path):
    import rdata

    hh, hl = tables([haul(fish(grams=100_000)), haul(fish(code=WHITING))])
    for kind, table in {"HH": hh, "HL": hl}.items():
        texts = table.select_dtypes("str").columns
        rdata.write_rds(tmp_path / f"{kind}.rds", table.astype(dict.fromkeys(texts, object)))
        table.drop(columns="RecordType").to_parquet(tmp_path / f"{kind}.parquet")
        table.assign(ValidAphiaID=None).to_csv(tmp_path / f"{kind}.txt", sep=";", na_rep="NA")
    with pd.ExcelWriter(tmp_path / "stacked.xlsx") as writer:
        hh.to_excel(writer, index=False)
        hl.to_excel(writer, index=False, startrow=len(hh) + 1)
    for suffix in ("rds", "parquet", "txt", "xlsx"):
        survey = read_survey(tmp_path / f"*.{suffix}", species=COD)
        assert list(survey.records.density) == [2000, 0]


def test_the_absence_of_a_standard_species_is_a_zero_if_its_group_was_recorded(read):
    others = [haul(fish(code=WHITING), StdSpecRecCode=code, BySpecRecCode=0) for code in range(5)]
    other_survey = haul(fish(code=WHITING), BySpecRecCode=0, Gear="BT4A")
    tows = read(*others, other_survey, haul(fish())).records
    assert list(tows.haul[tows.catch == 0]) == ["1", "3"]


def test_the_absence_of_another_species_is_a_zero_if_all_were_recorded(read):
    others = [haul(fish(), BySpecRecCode=code) for code in range(7)]
    restricted = [haul(fish(SpecVal=validity)) for validity in (2, 9)]
    tows = read(*others, *restricted, haul(fish(code=OTHER)), species=OTHER).records
    assert list(tows.haul[tows.catch == 0]) == ["1", "2", "6"]


def test_a_cruise_that_records_more_than_its_codes_say_has_its_zeros(read):
    hauls = [haul(fish(code=code), BySpecRecCode=0) for code in (OTHER, OTHER, OTHER, WHITING)]
    assert list(read(*hauls, species=OTHER).records.number) == [100, 100, 100, 0]


@pytest.mark.slow
def test_a_ship_whose_lengths_were_left_out_caught_an_unknown_amount(read):
    assert len(read(haul(fish(), fish(code=WHITING)), haul(Ship="ZZ02")).records) == 1
    cut_to_one_species = read(haul(fish()), haul(Ship="ZZ02"))
    assert list(cut_to_one_species.records.number) == [100, 0]


def test_each_haul_validity(read):
    survey = read(*(haul(fish(), HaulVal=code) for code in "VSNIPACM"))
    assert list(survey.records.number) == [100] * 3
    assert [reason[-2] for reason in survey.rejected.reason] == list("IPACM")


def test_each_kind_of_record(read):
    cases = [
        (fish(grams=9000, SpecVal=6, TotalNo=-9, HLNoAtLngt=-9, LngtClass=-9), float("nan"), 9),
        (fish(grams=9000, SpecVal=7, HLNoAtLngt=-9, LngtClass=-9), 100, 9),
        (fish(grams=100_000, SpecVal=3, HLNoAtLngt=2), 100, 100),
        (fish(grams=9000, SpecVal=6, TotalNo=0, HLNoAtLngt=0, LngtClass=-9), float("nan"), 9),
        (fish(grams=9000, SpecVal=7, HLNoAtLngt=0, LngtClass=0), 100, 9),
        (fish(grams=100_000, HLNoAtLngt=10), 100, 100),
        (fish(grams=-9, SpecVal=10), 100, 100.545),
        (fish(grams=100_000, SubFactor=-9, HLNoAtLngt=10), 100, 100),
        (fish(grams=-9, LngtCode="0", LngtClass=465), 100, 102.175),
    ]
    records, numbers, kg = zip(*cases, strict=True)
    tows = read(*USUAL, *map(haul, records)).records[len(USUAL) :]
    assert list(tows.catch) == pytest.approx(kg, abs=0.001)
    assert list(tows.number) == pytest.approx(numbers, nan_ok=True)


@pytest.mark.parametrize(("validity", "total", "at_length"), [(5, -9, -9), (5, 0, 0), (4, 10, 0)])
def test_presence_alone_is_no_zero_and_the_bias_is_named(read, validity, total, at_length):
    seen = fish(grams=-9, SpecVal=validity, TotalNo=total, HLNoAtLngt=at_length, LngtClass=-9)
    survey = read(*USUAL, haul(seen))
    assert len(survey.records) == 3
    assert any("The index is too low" in warning for warning in survey.warnings)


def test_the_lengths_say_whether_a_weight_is_of_one_category_or_of_all(read):
    cases = [
        ([fish(grams=100_000, Sex=sex) for sex in "MF"], 200),
        ([fish(50, grams=100_000, Sex=sex) for sex in "MF"], 100),
        ([fish(50, grams=100_000, CatIdentifier=n) for n in (11, 12)], 100),
        ([fish(50, grams=100_000, Sex="M"), fish(50, grams=-9, Sex="F")], 100),
        ([fish(grams=90_000, Sex="M"), fish(grams=-9, Sex="F")], 190.545),
    ]
    tows = read(*USUAL, *(haul(*records) for records, _ in cases)).records[len(USUAL) :]
    assert list(tows.catch) == pytest.approx([kg for _, kg in cases], abs=0.001)


def test_a_weight_is_overruled_only_if_it_and_not_the_length_is_wrong(read):
    cases = [
        (fish(grams=100), 100.545, "filled_weight"),
        (fish(grams=10**8), 100.545, "filled_weight"),
        (fish(cm=30, grams=200_000), 200, "weight_conflict"),
        (fish(cm=30, grams=200_000, SubWgt=28_000), 28.373, "filled_weight"),
        (fish(cm=460, grams=100_000), 100, "odd_length"),
        (fish(grams=100_000, LngtCode="."), 100, "odd_length"),
    ]
    records, kg, flags = zip(*cases, strict=True)
    tows = read(*USUAL, *map(haul, records)).records[len(USUAL) :]
    assert list(tows.catch) == pytest.approx(kg, abs=0.001)
    raised = [[n for n, on in row.items() if on] for _, row in tows.filter(like="flag_").iterrows()]
    assert raised == [[f"flag_{flag}"] for flag in flags]


def test_no_weight_is_made_from_a_length_beyond_belief(read):
    assert len(read(*USUAL, haul(fish(cm=460, grams=-9))).records) == 3


@pytest.mark.slow
def test_many_species_show_a_countrys_unit_with_no_other_to_compare(read):
    codes = [COD, *range(1, 6)]
    in_kg = read(haul(*(fish(grams=100, code=code) for code in codes)))
    assert list(in_kg.records.catch) == [100]
    assert "in units of kg" in in_kg.warnings[0]
    in_mm = read(haul(*(fish(cm=460, grams=100_000, code=code) for code in codes)))
    assert list(in_mm.records.catch) == [100]


def test_weights_that_no_unit_explains_come_from_the_lengths(read):
    """They are in kg for the half hour, in a haul whose numbers are for an hour."""
    survey = read(*USUAL, haul(fish(grams=50), Country="BB", DataType="C"))
    assert survey.records.catch.iloc[-1] == pytest.approx(100.545 / 2, abs=0.001)
    assert "BB in 2022 Q1 are far too small" in survey.warnings[0]


@pytest.mark.slow
def test_a_thin_species_is_not_taken_for_a_wrong_unit(read):
    pipefish = [haul(fish(cm=40, grams=1000), Country=name) for name in ("AA", "BB")]
    assert list(read(*pipefish).records.catch) == [1, 1]

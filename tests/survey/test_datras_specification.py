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


def test_a_length_in_the_wrong_unit_is_blamed_and_not_the_weight():
    assert list(read_survey(CASES / "length_in_mm.csv", species=COD).flags.flag) == ["odd_length"]
    anchovy = read_survey(real_data("datras/NS-IBTS_2005.csv.gz"), species=[126426, 161831]).records
    assert list(anchovy.catch[anchovy.flag_odd_length]) == pytest.approx([0.035])
    assert anchovy.density[anchovy.survey == "Q3"].mean() == pytest.approx(0.040, abs=0.0005)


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


@pytest.mark.parametrize(
    ("codes", "species", "is_zero"),
    [
        ({"BySpecRecCode": 0}, COD, True),
        ({"BySpecRecCode": 0, "Gear": "BT4A"}, COD, False),
        ({"StdSpecRecCode": 0}, COD, False),
        ({"StdSpecRecCode": 2}, COD, False),
        ({"StdSpecRecCode": 3}, COD, True),
        ({"StdSpecRecCode": 4}, COD, False),
        *(({"BySpecRecCode": code}, OTHER, code in (1, 2, 6)) for code in range(7)),
    ],
)
def test_an_absence_is_a_zero_only_if_the_species_was_recorded(read, codes, species, is_zero):
    hauls = haul(fish(code=species)), haul(fish(code=WHITING), **codes)
    assert len(read(*hauls, species=species).records) == 1 + is_zero


def test_a_cruise_that_records_more_than_its_codes_say_has_its_zeros(read):
    hauls = [haul(fish(code=code), BySpecRecCode=0) for code in (OTHER, OTHER, OTHER, WHITING)]
    assert list(read(*hauls, species=OTHER).records.number) == [100, 100, 100, 0]


@pytest.mark.parametrize("validity", [2, 9])
def test_an_absence_beside_restricted_records_is_no_zero(read, validity):
    survey = read(haul(fish(code=OTHER)), haul(fish(SpecVal=validity)), species=OTHER)
    assert list(survey.records.number) == [100]


def test_a_ship_whose_lengths_were_left_out_caught_an_unknown_amount(read):
    assert len(read(haul(fish(), fish(code=WHITING)), haul(Ship="ZZ02")).records) == 1
    cut_to_one_species = read(haul(fish()), haul(Ship="ZZ02"))
    assert list(cut_to_one_species.records.number) == [100, 0]


def test_each_haul_validity(read):
    survey = read(*(haul(fish(), HaulVal=code) for code in "VSNIPACM"))
    assert list(survey.records.number) == [100] * 3
    assert [reason[-2] for reason in survey.rejected.reason] == list("IPACM")


@pytest.mark.parametrize(
    ("record", "number", "kg"),
    [
        (fish(grams=9000, SpecVal=6, TotalNo=-9, HLNoAtLngt=-9, LngtClass=-9), None, 9),
        (fish(grams=9000, SpecVal=7, HLNoAtLngt=-9, LngtClass=-9), 100, 9),
        (fish(grams=100_000, SpecVal=3, HLNoAtLngt=2), 100, 100),
        (fish(grams=-9, SpecVal=10), 100, 100.545),
        (fish(grams=100_000, SubFactor=-9, HLNoAtLngt=10), 100, 100),
        (fish(grams=-9, LngtCode="0", LngtClass=465), 100, 102.175),
    ],
)
def test_each_kind_of_record(read, record, number, kg):
    tow = read(*USUAL, haul(record)).records.iloc[-1]
    assert tow.catch == pytest.approx(kg, abs=0.001)
    assert pd.isna(tow.number) if number is None else tow.number == number


def test_presence_alone_is_no_zero_and_the_bias_is_named(read):
    seen = fish(grams=-9, SpecVal=5, TotalNo=-9, HLNoAtLngt=-9, LngtClass=-9)
    survey = read(*USUAL, haul(seen))
    assert len(survey.records) == 3
    assert any("The index is too low" in warning for warning in survey.warnings)


@pytest.mark.parametrize(
    ("records", "kg"),
    [
        ([fish(grams=100_000, Sex=sex) for sex in "MF"], 200),
        ([fish(50, grams=100_000, Sex=sex) for sex in "MF"], 100),
        ([fish(50, grams=100_000, CatIdentifier=n) for n in (11, 12)], 100),
        ([fish(50, grams=100_000, Sex="M"), fish(50, grams=-9, Sex="F")], 100),
        ([fish(grams=90_000, Sex="M"), fish(grams=-9, Sex="F")], 190.545),
    ],
)
def test_the_lengths_say_whether_a_weight_is_of_one_category_or_of_all(read, records, kg):
    assert read(*USUAL, haul(*records)).records.catch.iloc[-1] == pytest.approx(kg, abs=0.001)


@pytest.mark.parametrize(
    ("record", "kg", "flag"),
    [
        (fish(grams=100), 100.545, "filled_weight"),
        (fish(grams=10**8), 100.545, "filled_weight"),
        (fish(cm=30, grams=200_000), 200, "weight_conflict"),
        (fish(cm=30, grams=200_000, SubWgt=28_000), 28.373, "filled_weight"),
        (fish(cm=460, grams=100_000), 100, "odd_length"),
        (fish(grams=100_000, LngtCode="."), 100, "odd_length"),
    ],
)
def test_a_weight_is_overruled_only_if_it_and_not_the_length_is_wrong(read, record, kg, flag):
    survey = read(*USUAL, haul(record))
    assert survey.records.catch.iloc[-1] == pytest.approx(kg, abs=0.001)
    assert list(survey.flags.flag) == [flag]


def test_no_weight_is_made_from_a_length_beyond_belief(read):
    assert len(read(*USUAL, haul(fish(cm=460, grams=-9))).records) == 3


def test_many_species_show_a_countrys_unit_with_no_other_to_compare(read):
    codes = [COD, *range(1, 6)]
    in_kg = read(haul(*(fish(grams=100, code=code) for code in codes)))
    assert list(in_kg.records.catch) == [100]
    assert "in units of kg" in in_kg.warnings[0]
    in_mm = read(haul(*(fish(cm=460, grams=100_000, code=code) for code in codes)))
    assert list(in_mm.records.catch) == [100]


def test_a_thin_species_is_not_taken_for_a_wrong_unit(read):
    pipefish = [haul(fish(cm=40, grams=1000), Country=name) for name in ("AA", "BB")]
    assert list(read(*pipefish).records.catch) == [1, 1]

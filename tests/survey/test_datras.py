import csv
import gzip
import zipfile
from collections import Counter

import pytest
from support import real_data
from support.survey import saved

from fleetenv.errors import InputError
from fleetenv.ingest.survey.reading import read_survey

COD = [126436, 164712]
KEY = "RecordType,Year,Quarter,Country,Ship,Gear,StNo,HaulNo"
HH = "Month,Day,ShootLat,ShootLong,StatRec,HaulDur,HaulVal,DataType,Distance,WingSpread"
HL = "SpecCodeType,SpecCode,TotalNo,SubFactor,CatCatchWgt,LngtCode,LngtClass,HLNoAtLngt"
HAULS = {
    1: "57.6,-6.5,44E3,30,V,R,3000,20",
    2: "57.6,-6.5,44E3,30,V,C,3000,-9.00",
    3: "57.6,-9,44E1,30,V,R,3000,20",
    4: "57.6,-9,44E3,30,V,R,3000,20",
    5: "57.6,-6.5,44E3,-9,V,R,3000,20",
    6: "57.6,-6.5,44E3,30,I,R,3000,20",
    7: "57.6,-5.9,44E3,30,V,R,3000,20",
}
LENGTHS = [
    (1, "126436,10,1,6000,1,39,4"),
    (1, "126436,10,1,6000,1,40,6"),
    (2, "126436,20,2,12000,1,39,10"),
    (3, "126437,5,1,900,1,20,5"),
    (7, "126436,10,-9,-9.00,1,39,-9"),
]


@pytest.fixture
def exchange(tmp_path):
    rows = [
        f"{KEY},{HH}",
        *(f"HH,2020,1,NA,007,GOV,{n},{n},2,3,{rest}" for n, rest in HAULS.items()),
    ]
    rows += [f"{KEY},{HL}", *(f"HL,2020,1,NA,007,GOV,{n},{n},W,{rest}" for n, rest in LENGTHS)]
    return saved(tmp_path / "exchange.csv", " ".join(rows))


def test_the_traps(exchange):
    survey = read_survey(exchange, species=126436)
    tows = survey.records.set_index("haul")
    assert tows.number_per_hour.to_dict() == {"1": 20, "2": 20, "3": 0, "4": 0}
    assert list(tows.density) == pytest.approx([100, 100, 0, 0])
    assert list(tows.loc["1", ["rectangle", "vessel", "country"]]) == ["44E3", "007", "NA"]
    assert list(tows.lon.fillna(0)) == [-6.5, -6.5, -9, 0]
    assert dict(survey.rejected[["line", "reason"]].to_numpy()) == {
        6: "no duration (HaulDur)",
        7: "invalid haul (HaulVal I)",
        8: "the species was caught, but has no weight or lengths to give one",
    }


def test_a_zip_as_downloaded_and_utf16_read_alike(exchange, tmp_path):
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.write(exchange, "Exchange Data.csv")
        archive.writestr("DisclaimerDataDownload.txt", "Acknowledge the source.")
    (tmp_path / "wide.csv").write_text(exchange.read_text(), encoding="utf-16")
    for name in ("download.zip", "wide.csv"):
        assert list(read_survey(tmp_path / name, species=126436).records.number) == [10, 10, 0, 0]


def test_a_species_must_be_named_in_every_code_system(exchange):
    with pytest.raises(InputError, match="WoRMS code"):
        read_survey(exchange)
    exchange.write_text(exchange.read_text().replace("W,126437", "T,164712"))
    with pytest.raises(InputError, match="ITIS"):
        read_survey(exchange, species=[126436, 999])


def cod_an_hour(path):
    """By line of the haul, from the file's rows alone."""
    hauls, cod = {}, Counter()
    with gzip.open(path, "rt", encoding="latin-1") as file:
        for line, cells in enumerate(csv.reader(file), start=1):
            if cells[:1] == ["RecordType"]:
                header = cells
            elif cells[:1] == ["HH"] or (cells[:1] == ["HL"] and {*map(str, COD)} & {*cells}):
                row = dict(zip(header, map(str.strip, cells), strict=False))
                key = tuple(row[name] for name in KEY.split(",")[1:])
                if cells[0] == "HH":
                    hauls[line] = (
                        key,
                        1 if row["DataType"] == "C" else 60 / max(float(row["HaulDur"]), 1),
                    )
                elif row["SpecCode"] in map(str, COD):
                    cod[key] += max(float(row["HLNoAtLngt"]), 0) * max(float(row["SubFactor"]), 1)
    return {line: cod[key] * factor for line, (key, factor) in hauls.items()}


@pytest.mark.parametrize(
    ("name", "hauls", "invalid"), [("2005", 742, 15), ("2009_Q1", 402, 4), ("2009_Q3", 290, 6)]
)
def test_the_north_sea_files(name, hauls, invalid):
    path = real_data(f"datras/NS-IBTS_{name}.csv.gz")
    survey = read_survey(path, species=COD)
    tows, expected = survey.records, cod_an_hour(path)
    assert list(survey.files.read) == [hauls]
    assert list(survey.rejected.reason) == ["invalid haul (HaulVal I)"] * invalid
    assert tows[["lat", "rectangle", "density"]].notna().all(axis=None)
    assert not tows.flag_wrong_rectangle.any()
    assert list(tows.number_per_hour) == pytest.approx([expected[line] for line in tows.line])
    assert ((tows.density == 0) == (tows.number == 0)).all()
    assert (tows.density == 0).any()


def test_the_encoding_setting_holds_for_exchange_files(exchange):
    exchange.write_text(exchange.read_text().replace(",007,", ",Звезда,"), encoding="cp1251")
    with pytest.raises(InputError, match="set encoding"):
        read_survey(exchange, species=126436)
    assert set(read_survey(exchange, species=126436, encoding="cp1251").records.vessel) == {
        "Звезда"
    }


def test_two_surveys_that_number_their_hauls_alike_keep_their_own_catches(tmp_path):
    haul = "2020,1,NA,007,GOV,1,1"
    rows = [
        f"{KEY},Survey,{HH}",
        f"HH,{haul},North,2,3,{HAULS[1]}",
        f"HH,{haul},West,2,3,{HAULS[1]}",
        f"{KEY},Survey,{HL}",
        f"HL,{haul},North,W,126436,10,1,6000,1,39,10",
        f"HL,{haul},West,W,126436,5,1,3000,1,39,5",
    ]
    survey = read_survey(saved(tmp_path / "exchange.csv", " ".join(rows)), species=126436)
    assert survey.records.set_index("survey").catch.to_dict() == {"North Q1": 6, "West Q1": 3}
    assert survey.rejected.empty

"""What a file leaves open, and the settings that close it."""

import numpy as np
import pandas as pd
import pytest
from support import small_logbook
from support.saving import NOTES, workbook, zipped

from fleetenv import InputError, read_logbook
from fleetenv.ingest.events.rule import one_row_an_event
from fleetenv.ingest.tables import source

DAY = "2019-04-25"


def rows(header, *lines):
    return "\n".join([f"date,{header}", *(f"{DAY},{line}" for line in lines)])


def test_a_number_with_two_readings_is_settled_by_its_neighbours_or_refused(read):
    text = f"date;effort;catch\n{DAY};2;1.234\n"
    with pytest.raises(InputError, match=r"line 2.*1\.234.*decimal"):
        read(text)
    assert read(text, decimal=",").records.catch[0] == 1234
    assert read(f"{text}{DAY};2;7.5\n").records.catch[0] == 1.234
    assert read(f"{text}{DAY};2,5;7\n").records.catch[0] == 1234


def test_a_code_page_is_named_or_asked_for(read):
    text = rows("vessel,effort,catch", "{},1,2")
    assert "cp1252" in read(text.format("Étoile").encode("cp1252")).warnings[0]
    with pytest.raises(InputError, match=r"line 2.*encoding"):
        read(russian := text.format("Звезда").encode("cp1251"))
    assert read(russian, encoding="cp1251").records.vessel[0] == "Звезда"


def test_clock_durations_are_hours_and_minutes_in_any_unit(read):
    text = rows("effort,catch", "3:30,1", "0:45:00,1", "26h15,1", "90,1")
    assert read(text, units={"effort": "min"}).records.effort.tolist() == [3.5, 0.75, 26.25, 1.5]


def test_spellings_of_missing(read):
    text = rows("vessel,depth,effort,catch", "NA,-999.0,1,NULL", "A,n/a,1,-", "B,5,1,?")
    logbook = read(text, missing=[-999], empty_catch="zero")
    assert logbook.records.catch.tolist() == [0, 0]
    assert logbook.records.depth.isna().all()
    assert logbook.records.vessel.isna().tolist() == [True, False]
    assert not logbook.records.flag_bad_value.any()
    assert logbook.rejected.line.tolist() == [4]


def test_a_row_of_units_is_used(read):
    [row] = read(f"date,effort,catch\n,(min),(t)\n{DAY},90,2\n").records.itertuples()
    assert (row.effort, row.catch, row.line) == (1.5, 2000, 3)


def test_units_in_other_languages_and_in_thousands(read):
    columns = {"effort": "Esfuerzo ('000 anzuelos)", "catch": "Catch ('000 t)"}
    columns["depth"] = "Fond (brasses)"
    logbook = read(rows(",".join(columns.values()), "2,1.5,10"), columns=columns)
    assert logbook.records.loc[0, list(columns)].tolist() == [2000, 1.5e6, 18.288]
    assert logbook.units["effort"] == "hooks"


def test_a_date_may_be_a_month(read):
    records = read("date,effort,catch\n2019-04,1,2\n05/2019,1,2\njuin 2019,1,2").records
    assert (records.month.tolist(), set(records.year)) == ([4, 5, 6], {2019})
    assert records.date.isna().all()


def test_a_catch_of_no_named_species_is_not_a_zero_for_the_species_wanted(read):
    records = read(
        rows("haul,effort,species,catch", "1,1,A,5", "2,1,B,6", "3,1,,7", "4,1,,0")
    ).records
    np.testing.assert_array_equal(one_row_an_event(records, ["A"]).catch, [5, 0, np.nan, 0])


def test_positions_in_parts(read):
    header = "lat_deg,lat_min,NS,lon_deg,lon_min,EW,effort,catch"
    records = read(rows(header, "0,30,S,5,15,W,1,2", "0,75,S,5,15,W,1,2")).records
    np.testing.assert_array_equal(records[["lat", "lon"]], [[-0.5, -5.25], [np.nan, np.nan]])
    assert records.flag_bad_position.tolist() == [False, True]
    unsigned = read(rows("lat,lon,effort,catch", "9,15,1,2", "9,-15,1,3"), hemisphere="W")
    assert unsigned.records.lon.tolist() == [-15, -15]


@pytest.mark.parametrize(
    ("header", "code", "centre", "minutes"),
    [
        ("ICES rectangle", "44E7", [57.75, -2.5], "[30, 60]"),
        ("c-square", "3405:371:1", [-47.25, 51.25], "30"),
        ("cwp", "6210040", [-12.5, 42.5], "300"),
    ],
)
def test_a_code_alone_places_a_record(read, header, code, centre, minutes):
    logbook = read(rows(f"{header},effort,catch", f"{code},1,2", "2000,1,2", ",1,2"))
    assert logbook.records.loc[0, ["lat", "lon"]].tolist() == centre
    assert logbook.records.flag_bad_position.tolist() == [False, True, False]
    assert f"minutes = {minutes}," in logbook.warnings[0]


@pytest.mark.slow
def test_wide_and_long_tables_give_the_same_catch_and_effort(read):
    wide = rows("haul,effort,Hake (t),sole_kg", "1,2,1.5,", "2,3,,40", "3,4,x,5")
    long = rows("haul,effort,species,catch", "1,2,HAKE,1500", "2,3,sole,40", "2,3,HAKE,0")
    both = {"catch_columns": ["Hake (t)", "sole_kg"]}
    assert read(wide, **both).records.catch.tolist() == [1500, 40]
    assert read(wide, **both).rejected.reason.tolist() == ["catch is not a number"]
    for text, settings in ((wide, both), (long, {})):
        hauls = read(text, species="hake", **settings).records.groupby("haul")
        assert (hauls.catch.sum().tolist(), hauls.effort.first().tolist()) == ([1500, 0], [2, 3])
        assert "Did you mean" in read(text, species="hke", **settings).warnings[0]


def test_each_group_of_files_has_its_own_columns_and_units(tmp_path):
    (tmp_path / "new.csv").write_text(rows("effort,catch", "2,10"))
    (tmp_path / "old.csv").write_text("jour;mn;prise\n03/04/1999;90;1,5")
    old = {"match": "old*", "date_order": "day-first", "units": {"effort": "min", "catch": "t"}}
    old["columns"] = {"date": "jour", "effort": "mn", "catch": "prise"}
    records = read_logbook(tmp_path / "*.csv", groups=[old]).records
    assert records[["month", "effort", "catch"]].values.tolist() == [[4, 2, 10], [4, 1.5, 1500]]


def test_sheets_are_chosen_and_never_guessed(read):
    frame = small_logbook(10)
    book = workbook({"notes": NOTES, "2018": frame[:4], "2019": frame[4:]})
    with pytest.raises(InputError, match=r"'2018' and '2019'.*sheet"):
        read(book, "log.xlsx")
    assert len(read(book, "log.xlsx", sheet=2019).records) == 6
    files = read(book, "log.xlsx", sheet="all").files
    assert files[["file", "kept"]].values.tolist() == [
        ["log.xlsx [2018]", 4],
        ["log.xlsx [2019]", 6],
    ]


def test_every_table_in_an_archive_is_read(read):
    one, two = rows("effort,catch", "1,2"), rows("effort,catch", "3,4")
    archive = zipped(**{"a.csv": one, "b.csv": two, "README.txt": "About these files"})
    assert read(archive, "log.zip").records.catch.tolist() == [2, 4]


def test_rs_dates_and_factors(read):
    """The text is R's own ASCII serialisation of a data frame."""

    def strings(*texts):
        return f"16 {len(texts)} " + " ".join(f"262153 {len(text)} {text}" for text in texts)

    def attribute(name, value):
        return f"1026 1 262153 {len(name)} {name} {value}"

    date = f"782 1 18011 {attribute('class', strings('Date'))} 254"
    factor = f"781 1 2 {attribute('levels', strings('A', 'B'))}"
    factor += f" {attribute('class', strings('factor'))} 254"
    frame = f"A 2 262657 131840 787 4 {date} {factor} 14 1 2.5 13 1 10"
    frame += f" {attribute('names', strings('date', 'vessel', 'effort', 'catch'))}"
    frame += f" {attribute('class', strings('data.frame'))}"
    frame += f" {attribute('row.names', '13 2 NA -1')} 254 "
    [row] = read(frame.replace(" ", "\n"), "log.rds").records.itertuples()
    assert (row.date, row.vessel, row.effort, row.catch) == (pd.Timestamp(DAY), "B", 2.5, 10)


def test_batches_are_read_alike_whichever_one_holds_the_evidence(read, monkeypatch):
    lines = [f"03/04/2019;V{n};2;1.250" for n in range(60)]
    lines[30], lines[-1] = '03/04/2019;"two\nlines";2;1.250', "25/04/2019;Z;2;7,5"
    text = "\n".join(["date;vessel;effort;catch", *lines, "Total;;;9"])
    whole = read(text)
    monkeypatch.setattr(source, "BATCH_ROWS", 15)
    in_batches = read(text)
    assert (set(whole.records.month), set(whole.records.catch)) == ({4}, {1250, 7.5})
    pd.testing.assert_frame_equal(in_batches.records, whole.records)
    pd.testing.assert_frame_equal(in_batches.rejected, whole.rejected)


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (b"", "is empty"),
        (b"date,effort,catch\n", "no rows"),
        (b"date,catch,Catch\n2019-04-25,1,2\n", "2 columns headed 'catch'"),
        (b'date,effort,catch\n2019-04-25,"1,2\n2019-04-25,1,2\n', "quotation mark"),
        (b"<!DOCTYPE html><table></table>", "web page"),
        (b"\x1f\x8b\x08\0cut short", "cannot be read"),
        (b"PK\x03\x04cut short", "cannot be read"),
        (b"\xd0\xcf\x11\xe0cut short", "as a workbook"),
        (b"PAR1cut short", "cannot be read"),
        (b"RDX3\ncut short", "as R data"),
    ],
)
def test_a_file_that_is_no_table_is_named(read, content, phrase):
    with pytest.raises(InputError, match=f"log.csv.*{phrase}"):
        read(content)

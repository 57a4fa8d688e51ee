import gzip

import numpy as np
import pandas as pd
import pytest
from support import small_logbook

from fleetenv import InputError, read_logbook

HEADER = "date,vessel,lat,lon,effort,catch\n"
GOOD = "2019-04-25,A,-23.5,13.5,2,10\n"


def test_csv_gzip_parquet_and_many_files_give_the_same_records(tmp_path):
    frame = small_logbook()
    frame.to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress((tmp_path / "a.csv").read_bytes()))
    frame.assign(date=pd.to_datetime(frame.date)).to_parquet(tmp_path / "a.parquet")
    frame[:200].to_csv(tmp_path / "part1.csv", index=False)
    frame[200:].to_parquet(tmp_path / "part2.parquet")
    first, *others = (
        read_logbook(tmp_path / name).records.drop(columns=["file", "line"])
        for name in ("a.csv", "a.csv.gz", "a.parquet", "part*")
    )
    assert first.catch.tolist() == frame.catch.tolist()
    for other in others:
        pd.testing.assert_frame_equal(first, other, check_categorical=False)


def test_every_row_is_kept_or_rejected_with_its_line_and_reason(read):
    logbook = read(
        HEADER
        + '2019-04-25,"two\nlines",-23.5,13.5,2,10\n'
        + "\n"
        + ",A,-23.5,13.5,2,10\n"
        + "2019-02-30,A,-23.5,13.5,2,10\n"
        + "2019-04-25,A,-23.5,13.5,0,10\n"
        + "2019-04-25,A,-23.5,13.5,2,-1\n"
        + "2019-04-25,A,-23.5,13.5,2,lots\n"
        + "2019-04-25,A,-23.5,13.5,2,\n"
        + "2019-04-25,A,-23.5,13.5,2,10,11\n"
        + GOOD
    )
    assert logbook.records.line.tolist() == [2, 12]
    assert logbook.rejected.line.tolist() == [5, 6, 7, 8, 9, 10, 11]
    starts = ["no date", "no date", "effort is zero", "catch is neg", "catch is not", "no catch"]
    assert all(map(str.startswith, logbook.rejected.reason, starts))
    assert logbook.files[["read", "kept", "rejected"]].values.tolist() == [[9, 2, 7]]


def test_an_empty_catch_is_zero_only_on_request_and_an_unreadable_one_never(read):
    rows = HEADER + GOOD + "2019-04-26,A,-23.5,13.5,2,\n2019-04-27,A,-23.5,13.5,2,x\n"
    assert read(rows).records.catch.tolist() == [10]
    assert read(rows, empty_catch="zero").records.catch.tolist() == [10, 0]


def test_columns_are_mapped_and_units_converted(read):
    logbook = read(
        "An,Mois,Durée,Catch (t),Latitude,LONG,fond\n2019,4,90,1.5,-23.5,350,100\n",
        columns={"year": "an", "month": "mois", "effort": "Durée", "depth": "fond"},
        units={"effort": "min", "depth": "fathoms"},
    )
    [row] = logbook.records.itertuples()
    assert (row.effort, row.catch, row.lon, row.quarter, row.area) == (1.5, 1500, -10, 2, -24)
    assert row.depth == pytest.approx(182.88)
    assert pd.isna(row.date)


def test_a_unit_in_the_header_that_contradicts_the_settings_is_refused(read):
    with pytest.raises(InputError, match=r"catch_kg.*units\.catch"):
        read("date,effort,catch_kg\n2019-04-25,1,2\n", units={"catch": "t"})


def test_codes_stay_text(read):
    records = read(
        "date,vessel,rectangle,flag,mesh,effort,catch\n"
        "2019-04-25,007,44E3,NA,80,1,2\n2019-04-26,7,45E3,NA,NA,1,2\n"
    ).records
    assert records.vessel.tolist() == ["007", "7"]
    assert records.rectangle.tolist() == ["44E3", "45E3"]
    assert records.flag.tolist() == ["NA", "NA"]
    np.testing.assert_array_equal(records.mesh, [80, np.nan])


def test_the_order_of_day_and_month_is_never_guessed(read):
    rows = "date,effort,catch\n03/04/2019,1,2\n"
    with pytest.raises(InputError, match=r"line 2.*date_order"):
        read(rows)
    assert read(rows + "25/04/2019,1,2\n").records.month.tolist() == [4, 4]
    assert read(rows + "04/25/2019,1,2\n").records.month.tolist() == [3, 4]
    assert read(rows, date_order="month-first").records.month.tolist() == [3]


def test_an_impossible_position_is_lost_but_its_catch_is_kept(read):
    records = read(HEADER + GOOD + "2019-04-26,A,94.5,13.5,2,7\n2019-04-27,A,0,0,2,5\n").records
    assert records.catch.tolist() == [10, 7, 5]
    assert records.lon.isna().tolist() == records.flag_bad_position.tolist() == [False, True, True]


DOUBTFUL = {
    "repeated": GOOD + GOOD,
    "over_24h": "2019-04-25,Z,-23.5,13.5,25,2000\n",
    "outlier": "2019-04-25,Z,-23.5,13.5,2,90000000\n",
    "on_land": "2019-04-25,Z,-23.5,15.5,2,200\n",
    "far_position": "2019-04-25,Z,30,-160,2,200\n",
}


@pytest.mark.parametrize("flag", DOUBTFUL)
def test_a_doubtful_row_is_flagged_and_kept_unless_the_flag_is_dropped(read, flag):
    rows = small_logbook().drop(columns="depth").to_csv(index=False) + DOUBTFUL[flag]
    last = rows.count("\n")
    kept = read(rows)
    assert kept.records.line[kept.records[f"flag_{flag}"]].tolist() == [last]
    assert any(flag in warning for warning in kept.warnings)
    assert read(rows, drop_flags=[flag]).rejected.line.tolist() == [last]


def test_filters_are_inclusive_and_counted(read):
    frame = small_logbook()
    logbook = read(
        frame.to_csv(index=False),
        keep={"depth": {"min": 250, "max": 300}},
        drop={"vessel": ["V1", "V99"]},
    )
    inside = frame.depth.between(250, 300)
    assert logbook.rejected.reason.value_counts().tolist() == [
        (~inside).sum(),
        (inside & (frame.vessel == "V1")).sum(),
    ]
    assert any("'V99', which no record has" in warning for warning in logbook.warnings)

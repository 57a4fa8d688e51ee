"""Published layouts, read with no settings. The small tables here are invented."""

import numpy as np
import pandas as pd
import pytest
from support import real_data

from fleetenv import InputError, open_store, read_logbook
from fleetenv.analyses.records import RecordSource
from fleetenv.spatial.codes import decode

EFLALO = """\
VE_REF,FT_REF,FT_DDAT,FT_DTIME,FT_LDAT,FT_LTIME,LE_ID,LE_CDAT,LE_STIME,LE_ETIME,LE_RECT,\
LE_KG_COD,LE_KG_PLE,LE_KG_TOT,LE_EURO_COD
A,1,01/02/2020,06:00,04/02/2020,06:00,1a,02/02/2020,22:00,01:30,42F4,100,NA,100,300
A,1,01/02/2020,06:00,04/02/2020,06:00,1b,03/02/2020,NA,NA,44E7,20,5,25,60
B,1,05/02/2020,00:00,05/02/2020,12:00,2a,05/02/2020,NA,NA,NA,NA,NA,NA,NA
"""


def test_eflalo_shares_a_trip_among_its_events(read):
    logbook = read(EFLALO)
    assert logbook.units["effort"] == "days"
    np.testing.assert_array_equal(
        logbook.records[["month", "effort", "catch", "catch_ple", "lat", "lon"]],
        [
            [2, 1.5, 100, 0, 56.75, 4.5],
            [2, 1.5, 25, 5, 57.75, -2.5],
            [2, 0.5, 0, 0, np.nan, np.nan],
        ],
    )


def test_eflalo_by_the_hour_and_for_one_species(read):
    records = read(EFLALO, units={"effort": "h"}, species="PLE").records
    assert records[["effort", "catch"]].values.tolist() == [[3.5, 0]]


def test_a_unit_that_contradicts_the_layout_is_refused(read):
    with pytest.raises(InputError, match=r"EFLALO2.*units\.catch"):
        read(EFLALO, units={"catch": "t"})


TUNA = {
    "WCPFC longline": (
        "yy,mm,lat5,lon5,hhooks,alb_c,alb_n,yft_c,yft_n\n2010,3,05S,180W,12,1.5,90,0.5,10\n"
        "2010,3,10S,175E,0,0,0,0,0",
        [-2.5, -177.5, 1200, 2000, "hooks"],
    ),
    "IATTC purse seine": (
        "Year,Month,Flag,LatC1,LonC1,NumSets,BET,SKJ\n2010,3,ECU,-2.5,-90.5,4,1,2\n"
        "2010,3,ECU,-3.5,-90.5,0,0,0",
        [-2.5, -90.5, 4, 3000, "sets"],
    ),
    "IATTC longline": (
        "Year,Month,Flag,LatC5,LonC5,Hooks,BETn,BETmt\n2010,3,JPN,2.5,-92.5,900,20,1\n"
        "2010,3,KOR,2.5,-92.5,900,20,0",
        [2.5, -92.5, 900, 1000, "hooks"],
    ),
    "ICCAT": (
        "YearC,TimePeriodID,SquareTypeCode,QuadID,Lat,Lon,Eff1,Eff1Type,CatchUnit,ALB,SWO\n"
        "2010,3,5x5,3,10,20,900,NO.HOOKS,kg,70,30\n2010,3,5x5,3,10,20,900,NO.HOOKS,nr,4,1",
        [-12.5, -22.5, 900, 100, "hooks"],
    ),
    "IOTC": (
        "Year,MonthStart,MonthEnd,Grid,Effort,EffortUnits,CatchUnits,YFT-FS,YFT-LS\n"
        "2010,3,3,5202055,13,FHOURS,MT,1,2\n2010,1,3,5202055,13,FHOURS,MT,1,2",
        [-2.5, 55.5, 13, 3000, "h"],
    ),
}


@pytest.mark.parametrize("layout", TUNA)
def test_a_tuna_commissions_square_is_placed_and_its_unusable_row_rejected(read, layout):
    text, expected = TUNA[layout]
    logbook = read(text)
    [row] = logbook.records.itertuples()
    assert (row.year, row.month, logbook.rejected.line.tolist()) == (2010, 3, [3])
    assert [row.lat, row.lon, row.effort, row.catch, logbook.units["effort"]] == expected


def test_numbers_of_tuna_on_request(read):
    logbook = read(TUNA["WCPFC longline"][0], units={"catch": "numbers"}, species="alb")
    assert (logbook.records.catch[0], logbook.units["catch"]) == (90, "numbers")


@pytest.mark.slow
def test_the_ers_sample_counts_each_operation_once():
    [path] = real_data("norway-ers").glob("*.csv")
    raw = pd.read_csv(path, sep=";", decimal=",").query("Varighet > 0 and Rundvekt >= 0")
    operations = raw.drop_duplicates(["Melding ID", "Startdato", "Startklokkeslett"])
    logbook = read_logbook(path)
    hauls = RecordSource.of(logbook.records).select(["effort", "catch", "depth"]).frame()
    assert logbook.files[["read", "kept"]].values.tolist() == [[99, len(raw)]]
    assert len(hauls) == len(operations) < len(raw)
    assert hauls.effort.sum() == pytest.approx(operations.Varighet.sum() / 60)
    assert hauls.catch.sum() == raw.Rundvekt.sum()
    assert (hauls.depth >= 0).all()


@pytest.mark.slow
def test_the_wcpfc_file_lies_in_the_squares_that_its_own_codes_name(tmp_path, monkeypatch, cli):
    [path] = real_data("wcpfc").glob("*.gz")
    monkeypatch.chdir(tmp_path)
    assert cli("init", path).status == cli("run", "--step", "logbook").status == 0
    raw, store = pd.read_csv(path), open_store(tmp_path)
    records = store.records.compute()
    assert (len(records), store.grid.lat_minutes) == ((raw.days > 0).sum(), 60)
    np.testing.assert_array_equal([records.lat, records.lon], decode(records.cwp, "cwp"))
    assert records.effort.sum() == pytest.approx(raw.days.sum())
    assert records.catch.sum() == pytest.approx(1000 * raw.filter(like="_c_").sum().sum())

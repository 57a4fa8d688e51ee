"""Published layouts, read with no settings. The small tables here are invented."""

import zipfile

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


def test_eflalo_tells_a_total_named_all_from_the_species_of_that_code(read):
    named_all = EFLALO.replace("LE_KG_TOT", "LE_KG_ALL")
    assert read(named_all).records.catch.tolist() == [100, 25, 0]
    assert read(named_all.replace(",25,60", ",2,60")).records.catch.tolist() == [200, 27, 0]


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


def eflalo(*events, extra=""):
    """Each event is its trip, day of sailing, day of landing, day of catch and any extra cells."""
    header = "VE_REF,FT_DTIME,FT_LTIME,LE_KG_COD,LE_ID,FT_REF,FT_DDAT,FT_LDAT,LE_CDAT"
    rows = (f"A,00:00,00:00,1,{event.split(',')[3]},{event}" for event in events)
    return "\n".join([header + extra, *rows])


NEW_YEAR = [f"1,30/12/2019,03/01/2020,{day}" for day in ("30/12/2019", "31/12/2019", "01/01/2020")]


@pytest.mark.parametrize("second", [NEW_YEAR[2:], NEW_YEAR[1:]], ids=["apart", "overlapping"])
def test_a_trip_in_two_files_has_its_days_once(tmp_path, second):
    same_number = "1,01/06/2020,02/06/2020,01/06/2020"
    (tmp_path / "a.csv").write_text(eflalo(*NEW_YEAR[:2]))
    (tmp_path / "b.csv").write_text(eflalo(*second, same_number))
    records = read_logbook(tmp_path / "*.csv", drop_flags=["repeated"]).records
    np.testing.assert_allclose(records.effort, [4 / 3, 4 / 3, 4 / 3, 1])
    assert not [name for name in records if name.startswith("shared")]


def test_a_soak_may_last_for_days(read):
    trip = "1,13/03/2021,16/03/2021,15/03/2021"
    soaks = ["13/03/2021,08:00,15/03/2021,10:00", "13/03/2021,08:00,,06:00", ",22:00,,01:00"]
    text = eflalo(*(f"{trip},{s}" for s in soaks), extra=",LE_SDAT,LE_STIME,LE_EDAT,LE_ETIME")
    assert read(text).records.effort.tolist() == [50, 46, 3]


def test_eflalos_zeros_for_no_time_and_no_position(read):
    extra = ",LE_STIME,LE_ETIME,LE_SLAT,LE_SLON,LE_RECT"
    records = read(eflalo(f"{NEW_YEAR[0]},00:00,00:00,0,0,42F4", extra=extra)).records
    assert records[["effort", "lat", "lon"]].values.tolist() == [[4, 56.75, 4.5]]


def test_eflalo_with_only_a_total_or_an_unknown_landing(read):
    total = eflalo(NEW_YEAR[0]).replace("COD", "TOT")
    assert read(total).records.catch.tolist() == [1]
    with pytest.raises(InputError, match="no species column"):
        read(total, species="COD")
    unknown = read(eflalo(f"{NEW_YEAR[0]},?", f"{NEW_YEAR[1]},NA", extra=",LE_KG_PLE"))
    assert unknown.rejected.line.tolist() == [2]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_many_species_raise_no_warning_of_pandas(read):
    extra = "".join(f",LE_KG_S{n},LE_EURO_S{n}" for n in range(110))
    text = eflalo(*(event + ",2" * 220 for event in NEW_YEAR), extra=extra)
    assert read(text, keep={"year": 2020}).records.catch.tolist() == [221]


def iattc(*rows, species="ALBn,BETn,ALBmt,BETmt", by="Flag", effort="Hooks"):
    """Each row is its month, fleet, effort and catches."""
    header = f"Year,LatC5,LonC5,Month,{by},{effort},{species}"
    return "\n".join([header, *(f"2001,-12.5,-122.5,{row}" for row in rows)])


MIXED = iattc(
    *("1,AAA,1000,0,0,2,1", "2,AAA,1000,100,0,0,1", "3,AAA,1000,0,0,0,1"),
    *("1,BBB,1000,100,0,0,1", "2,BBB,1000,0,0,0,1"),
    *("1,CCC,1000,5,5,0,0", "2,CCC,1000,0,0,0,0"),
)


@pytest.mark.parametrize("settings", [{"species": "alb"}, {"columns": {"catch": "ALBmt"}}])
def test_a_species_that_was_only_counted_has_no_weight_of_zero(read, settings):
    logbook = read(MIXED, **settings)
    assert logbook.records[["line", "catch"]].values.tolist() == [[2, 2000], [4, 0]]
    assert logbook.rejected.reason.str.startswith("the catch is given only in numbers").all()
    assert any("too low" in warning for warning in logbook.warnings)


def test_zeros_that_remain_when_counted_catches_go_are_warned_of(read):
    sharks = iattc("1,AAA,9,0,0,1,0", "2,AAA,9,4,0,0,0", "3,AAA,9,0,0,0,0")
    assert any("too low" in warning for warning in read(sharks).warnings)
    assert not any("too low" in w for w in read(sharks.replace("3,AAA", "3,BBB")).warnings)


def test_a_total_of_all_species_says_what_it_leaves_out(read):
    logbook = read(MIXED)
    np.testing.assert_array_equal(logbook.records.catch_alb, [2000, np.nan, 0, np.nan, np.nan])
    assert any("total leaves out" in warning for warning in logbook.warnings)
    with pytest.raises(InputError, match="does not record 'yft'"):
        read(MIXED, species="yft")


@pytest.mark.parametrize(
    ("species", "catches", "units", "expected"),
    [
        ("BIL,BUM", "0,3", {}, (3, "numbers")),
        ("FALn,SEPNn,FALmt,SEPNmt", "2,5,0.1,0.2", {}, (300, "kg")),
        ("FALn,SEPNn,FALmt,SEPNmt", "2,5,0.1,0.2", {"catch": "numbers"}, (7, "numbers")),
    ],
)
def test_the_iattcs_purse_seine_bycatch(read, species, catches, units, expected):
    logbook = read(iattc(f"3,AAA,4,{catches}", species=species, effort="NumSets"), units=units)
    assert (logbook.records.catch[0], logbook.units["catch"]) == expected


def read_archive(folder, tables, **settings):
    with zipfile.ZipFile(folder / "tables.zip", "w") as archive:
        for number, text in enumerate(tables):
            archive.writestr(f"{number}.csv", text)
    return read_logbook(folder / "tables.zip", **settings)


WEIGHTS = iattc("1,AAA,1000,0,0,2,1", "2,BBB,1000,0,0,3,1")
NUMBERS = iattc("1,AAA,1000,0,0,2,1", "2,BBB,1000,150,20,0,0")
BY_SET = iattc("1,DEL,400,0,0,2,0", "1,OBJ,600,0,0,0,1", "2,DEL,1000,0,0,3,1", by="SetType")


@pytest.mark.parametrize("tables", [(WEIGHTS, NUMBERS), (NUMBERS, WEIGHTS), (BY_SET, WEIGHTS)])
def test_twin_tables_count_once(tmp_path, tables):
    logbook = read_archive(tmp_path, tables)
    assert logbook.records[["catch", "effort"]].sum().tolist() == [7000, 2000]
    assert "holds the same fishing" in logbook.warnings[0]


def test_tables_of_other_fleets_add_up_and_of_other_species_do_not(tmp_path):
    other_fleets = WEIGHTS.replace("AAA", "CCC").replace("BBB", "DDD")
    assert read_archive(tmp_path, [WEIGHTS, other_fleets]).records.effort.sum() == 4000
    with pytest.raises(InputError, match="some of the same fishing"):
        read_archive(tmp_path, [WEIGHTS, WEIGHTS.replace("ALB", "BSH")])


BY_QUARTER = "YY,QTR,flag_code,LAT5,LON5,HHOOKS,BET_C,BET_N\n2001,3,AA,10S,150E,20,1.5,40\n"


def test_the_wcpfc_by_quarter_beside_its_table_of_coverage(tmp_path):
    coverage = "yy,hks_reported,strata_reported,strata_all\n2001,20,1,2\n"
    [row] = read_archive(tmp_path, [BY_QUARTER, coverage], hemisphere="N").records.itertuples()
    assert (row.quarter, row.lat, row.lon, row.effort, row.catch) == (3, -7.5, 152.5, 2000, 1500)
    by_month = "YY,MM,LAT1,LON1,HHOOKS,BET_C,BET_N\n2001,8,09S,151E,12,1,30\n"
    with pytest.raises(InputError, match="some of the same fishing"):
        read_archive(tmp_path, [BY_QUARTER, by_month])


def test_the_wcpfcs_sets_of_all_types(read):
    text = "YY,LAT1,LON1,DAYS,SETS_UNA,SETS_LOG,SKJ_C_UNA,SKJ_C_LOG\n2001,05S,150E,9,2,3,1,4\n"
    records = read(text, units={"effort": "sets"}).records
    assert records[["lat", "effort", "catch"]].values.tolist() == [[-4.5, 5, 5000]]


ICCAT = """\
Year,TimePeriodID,SquareTypeCode,QuadID,Lat,Lon,Eff1,Eff1Type,Eff2,Eff2Type,DSetType,CatchUnit,\
YFT,oTun,oSks
2015,3,5x10,4,10,20,9000,NO.HOOKS,3,NO.TRIPS,nw,kg,500,70,30
2015,3,LatLon,2,10.2,5.7,0,NO.HOOKS,800,NO.HOOKS,-w,kg,500,0,0
2015,3,5x5,3,10,20,9000,NO.HOOKS,,,n-,kg,0,0,0
2015,14,5x5,3,10,20,9000,NO.HOOKS,,,-w,kg,1,0,0
2015,17,ICCAT,1,0,0,9000,NO.HOOKS,,,-w,kg,2,0,0
"""


def test_iccats_squares_species_and_kinds_of_effort(read):
    rows = read(ICCAT).records[["lat", "lon", "effort", "catch"]]
    assert rows.values.tolist() == [[12.5, -25, 9000, 600], [-10.2, 5.7, 800, 500]]
    assert read(ICCAT, units={"effort": "trips"}).records.effort.tolist() == [3]


def test_iccats_catch_that_was_not_weighed_is_no_zero(read):
    text = "StrataID,YearC,TimePeriodID,SquareTypeCode,QuadID,Lat,Lon,Eff1,Eff1Type,DSetTypeID,"
    text += "CatchUnit,BFT,ALB\n"
    rows = ["1 nw,kg,0,70", "1 nw,nr,4,5", "2 .w,kg,0,30", "3 n.,kg,0,0", "4 ..,kg,0,0"]
    text += "\n".join(row.replace(" ", ",2015,3,5x5,4,10,40,900,NO.HOOKS,") for row in rows)
    bluefin = read(text, species="BFT")
    assert bluefin.records[["line", "catch"]].values.tolist() == [[4, 0]]
    assert any("only in numbers" in warning for warning in bluefin.warnings)
    records = read(text).records
    np.testing.assert_array_equal(records[["catch", "catch_bft"]], [[70, np.nan], [30, 0]])


def test_iccats_quarters_and_years_on_request(read):
    rows = read(ICCAT, long_periods=True).records[["month", "quarter"]]
    np.testing.assert_array_equal(rows, [[3, 1], [3, 1], [np.nan, 2], [np.nan, np.nan]])


def test_iccats_purse_seine_by_school(read):
    text = (
        "YearC,TimePeriodID,SquareTypeCode,QuadID,Lat,Lon,Eff1,Eff1Type,Eff2,Eff2Type,Eff3,"
        "Eff3Type,YFTfd,SKJfd,YFTfs,TOTALfd\n1991,1,1x1,3,0,3,9,FISH.HOUR,18,HOURS.SEA,2,NO.SETS,"
        "700,8000,50,8700"
    )
    records = read(text, species="yft", units={"effort": "sets"}).records
    assert records[["lat", "lon", "effort", "catch"]].values.tolist() == [[-0.5, -3.5, 2, 750]]


def test_the_iotcs_large_squares_and_unrecorded_species(read):
    logbook = read(
        "Fleet,Year,MonthStart,MonthEnd,Grid,Effort,EffortUnits,YFT-NO,YFT-MT,SWO-NO,SWO-MT\n"
        "A,2015,3,3,1210060,4,DAYS,50,2,10,1\nA,2015,4,4,2100040,5,DAYS,,,10,1\n"
        "A,2015,5,5,6210060,6,DAYS,50,,10,1\nB,2015,3,3,6210060,7,DAYS,,,10,1\n",
        species="YFT",
    )
    rows = logbook.records[["lat", "lon", "catch"]].values.tolist()
    assert (rows, logbook.units["effort"]) == ([[-12.5, 65, 2000], [5, 50, 0]], "days at sea")
    assert logbook.rejected.reason.tolist() == [
        "the catch is given only in numbers (units.catch chooses the unit)",
        "the fleet recorded none of the species that year",
    ]


def published(name, member):
    path = real_data("as-published") / name
    with zipfile.ZipFile(path) as archive:
        return path, pd.read_csv(archive.open(member))


@pytest.mark.slow
def test_the_iattcs_longline_as_published():
    path, raw = published("PublicLLTunaBillfish.zip", "PublicLLTunaBillfishMt.csv")
    weighed = raw[(raw.Hooks > 0) & raw.filter(regex="mt$").any(axis=1)]
    records = read_logbook(path).records
    assert records.catch.sum() == pytest.approx(1000 * weighed.filter(regex="mt$").sum().sum())
    only_counted = (weighed.ALBn > 0) & (weighed.ALBmt == 0)
    assert records.catch_alb[records.line.isin(weighed.index[only_counted] + 2)].isna().all()


@pytest.mark.slow
def test_the_wcpfcs_longline_by_quarter_as_published():
    name = "WCPFC_L_PUBLIC_BY_YY_QTR_FLAG"
    path, raw = published(f"{name}.zip", f"{name}.csv")
    records = read_logbook(path).records
    assert records.catch.sum() == pytest.approx(1000 * raw.filter(regex="_C$").sum().sum())
    assert records.effort.sum() == pytest.approx(100 * raw.HHOOKS.sum())
    np.testing.assert_array_equal([records.lat, records.lon], decode(records.cwp, "cwp"))

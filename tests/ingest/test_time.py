"""Years, quarters, fishing years, start and end times, and far dates, in both readers."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from fleetenv import (
    InputError,
    check_quality,
    estimate_biomass,
    read_logbook,
    read_survey,
    standardise_cpue,
)
from fleetenv.fishing_year import FishingYear, calendar_years
from fleetenv.ingest.records.seasons import far_years

UNITS = {"effort": "h", "catch": "kg"}
WINTER = (10, 11, 12, 1, 2, 3)


def seasons(months=WINTER, first=10, rates=(10, 20, 40)):
    """Two vessels on the 15th of each month, at one catch rate in each season from 2016."""
    rows = [
        (dt.date(season + (month < first), month, 15), season, vessel, 2, 2 * rate * power)
        for season, rate in enumerate(rates, 2016)
        for month in months
        for vessel, power in (("A", 0.9), ("B", 1.1))
    ]
    frame = pd.DataFrame(rows, columns=["date", "season", "vessel", "effort", "catch"])
    return frame.astype({"date": "datetime64[s]"})


def in_parts(hauls, year=None):
    year = hauls.date.dt.year if year is None else year
    return hauls[["vessel", "effort", "catch"]].assign(year=year, month=hauls.date.dt.month)


@pytest.fixture
def log(read):
    def log(rows, **settings):
        text = rows if isinstance(rows, str) else rows.to_csv(index=False)
        return read(text, **({"units": UNITS} | settings))

    return log


@pytest.fixture
def survey(tmp_path):
    def survey(rows, **settings):
        rows.to_csv(tmp_path / "tows.csv", index=False)
        return read_survey(tmp_path / "tows.csv", **settings)

    return survey


def index_of(records, **settings):
    result = standardise_cpue(records, family="lognormal", diagnostics=False, **settings)
    return result.index.set_index("year")["index"].round(2).to_dict()


def test_a_year_alone_gives_an_index_and_no_month(log):
    logbook = log("year,effort,catch\n2001,9,100\n2001,9,200\n2002,9,50\n2002,9,110\n")
    assert not {"date", "month", "quarter", "week"} & set(logbook.records)
    ratio = (100 * 200 / (50 * 110)) ** 0.25
    assert index_of(logbook.records) == {2001: round(ratio, 2), 2002: round(1 / ratio, 2)}
    assert "a year alone" in logbook.warnings[0]
    with pytest.raises(InputError, match="have no months"):
        standardise_cpue(logbook.records, formula="year + month")


@pytest.mark.parametrize("header", ["quarter", "QTR"])
def test_quarters_are_read_as_people_write_them(log, header):
    cells = ["1", "Q2", "T3", "IV", "2001-Q1", "2nd", "5", "spring"]
    logbook = log(f"year,{header},effort,catch\n" + "".join(f"2001,{q},1,1\n" for q in cells))
    assert logbook.records.quarter.tolist() == [1, 2, 3, 4, 1, 2]
    assert logbook.rejected.line.tolist() == [8, 9]
    assert "month" not in logbook.records


def test_a_row_with_no_month_among_months_may_be_their_total(log):
    logbook = log("year,month,effort,catch\n2000,,5,50\n2001,1,1,10\n2001,2,1,20\n2001,,2,30\n")
    assert logbook.records.catch.tolist() == [50, 10, 20]
    assert logbook.rejected.line.tolist() == [5]


def test_the_index_allows_for_the_finest_season_that_every_year_has(log, tmp_path):
    """The fleet moves to the better quarter while abundance stays the same."""
    (tmp_path / "old.csv").write_text(
        "year,quarter,effort,catch\n" + "2001,1,1,9\n2001,1,1,11\n" * 3 + "2001,3,1,27\n2001,3,1,33"
    )
    new = "2002-02-01,1,9\n2002-02-02,1,11\n" + "2002-08-01,1,27\n2002-08-02,1,33\n" * 3
    (tmp_path / "new.csv").write_text(f"date,effort,catch\n{new}")
    records = read_logbook(tmp_path / "*.csv", units=UNITS).records
    assert records.month.isna().tolist() == (records.year == 2001).tolist()
    assert index_of(records) == {2001: 1, 2002: 1}


@pytest.mark.parametrize(("named_by", "first"), [("start", 2016), ("end", 2017)])
def test_a_fishing_year_keeps_each_season_whole(log, named_by, first):
    hauls = seasons().drop(columns="season")
    logbook = log(hauls, year_starts="10-01", year_named_by=named_by)
    assert index_of(logbook.records) == {first: 0.5, first + 1: 1, first + 2: 2}
    assert logbook.records.month.tolist() == hauls.date.dt.month.tolist()
    assert logbook.warnings == ()
    kept = log(hauls, year_starts="10-01", year_named_by=named_by, keep={"year": first}).records
    assert kept.date.tolist() == hauls.date[:12].tolist()


@pytest.mark.parametrize("shape", [lambda hauls: hauls.drop(columns="season"), in_parts])
def test_a_season_over_new_year_is_a_question(log, shape):
    with pytest.raises(InputError, match=r'October to March.*year_starts = "10-01"'):
        log(shape(seasons()))
    assert log(shape(seasons()), year_starts="01-01").records.year.nunique() == 4


@pytest.mark.parametrize(
    "months", [range(1, 13), range(4, 10), (1, 7), (1, 6, 12), range(1, 5), (9, 10, 11, 12)]
)
def test_other_seasons_raise_no_question(log, months):
    assert log(seasons(months, first=1)).warnings == ()


def test_years_that_may_be_seasons_already_stand_until_they_are_explained(log):
    hauls = seasons()
    rows = in_parts(hauls, hauls.season)
    as_written = log(rows)
    assert as_written.records.year.tolist() == hauls.season.tolist()
    assert 'year_is = "fishing"' in as_written.warnings[0]
    with pytest.raises(InputError, match='year_is = "fishing"'):
        log(rows, year_starts="10-01")
    records = log(rows.assign(day=15), year_starts="10-01", year_is="fishing").records
    assert records.date.tolist() == hauls.date.tolist()
    assert records.year.tolist() == hauls.season.tolist()


def test_years_written_as_seasons(log):
    hauls = seasons()
    rows = in_parts(hauls, hauls.season.map(lambda year: f"{year}/{year - 1999}"))
    yearly = log(rows.drop(columns="month"), effort_per="row")
    assert yearly.records.year.tolist() == hauls.season.tolist()
    with pytest.raises(InputError, match="year_starts"):
        log(rows)
    records = log(rows, year_starts="10-01", year_named_by="end").records
    assert records.year.tolist() == (hauls.season + 1).tolist()
    assert calendar_years(records).tolist() == hauls.date.dt.year.tolist()


def test_a_column_of_fishing_years_is_noticed_under_any_header(log):
    hauls = seasons(range(1, 13), first=7)
    (warning,) = log(hauls.assign(season=hauls.season + 1).rename(columns={"season": "x"})).warnings
    assert 'year_starts = "07-01" and year_named_by = "end"' in warning
    as_year = hauls.rename(columns={"season": "year"})
    with pytest.raises(InputError, match='year_starts = "07-01"'):
        log(as_year)
    assert log(as_year, year_starts="07-01").warnings == ()
    assert log(hauls.assign(season=hauls.date.dt.year - 1, built=1985)).warnings == ()


def test_a_year_may_start_within_a_month_only_for_rows_with_days(log):
    text = "date,effort,catch\n2020-04-05,1,1\n2020-04-06,1,1\n"
    assert log(text, year_starts="04-06").records.year.tolist() == [2019, 2020]
    with pytest.raises(InputError, match="line 2 gives only a month"):
        log("year,month,effort,catch\n2020,4,1,1\n", year_starts="04-06")
    quarters = "year,quarter,effort,catch\n2020,4,1,1\n2021,1,1,1\n"
    assert log(quarters, year_starts="10-01").records.year.tolist() == [2020, 2020]
    with pytest.raises(InputError, match="line 2 gives only a quarter"):
        log(quarters, year_starts="11-01")


@pytest.mark.parametrize("text", ["October", "13-01", "02-29", "1/10", "2016-10-01"])
def test_a_start_that_is_no_day_of_the_year_is_refused(log, text):
    with pytest.raises(InputError, match="month first"):
        log(seasons(), year_starts=text)


@pytest.mark.parametrize("year", [FishingYear(10), FishingYear(4, 6, "end"), FishingYear(12, 31)])
def test_every_day_lies_in_the_year_that_names_it(year):
    date = pd.Series(pd.date_range("2015-01-01", "2017-12-31"))
    rows = pd.DataFrame({"date": date, "year": date.dt.year, "month": date.dt.month})
    labelled = year.label(rows)
    start = labelled.fishing_year_start
    assert (start <= date).all()
    assert (date < start + pd.DateOffset(years=1)).all()
    assert FishingYear.of_records(labelled) == year
    assert calendar_years(labelled).tolist() == rows.year.tolist()
    days_gone = (date - start).dt.days
    np.testing.assert_allclose(year.share_gone(labelled), days_gone / 365, atol=0.003)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("start_time,end_time", "2001-01-15 22:00,2001-01-16 01:30"),
        ("start,end", "15/01/2001 10:00 PM,16/01/2001 1:30 AM"),
        ("start,end", "2001-01-15T22:00:00+01:00,2001-01-16T00:30:00Z"),
        ("start,end", "200101152200,200101160130"),
        ("start,end", "36906.9166666667,36907.0625"),
        ("start,end", "2001-01-15 22:00,01:30"),
        ("date,start_time,end_time", "2001-01-15,22:00,01:30"),
        ("date,Time Start,Time End", "2001-01-15,22h00,1h30"),
        ("date,start,end", "2001-01-15,2200,0130"),
        ("date,start,end", "2001-01-15,0.9166666667,0.0625"),
        ("date,start,end", "2001-01-15,20:30,24:00"),
        ("year,month,day,start,end", "2001,1,15,12:00 pm,3:30 pm"),
        ("start_date,start_time,end_date,end_time", "2001-01-15,22:00,2001-01-16,01:30"),
    ],
)
def test_start_and_end_give_the_date_and_the_hours(read, headers, cells):
    logbook = read(f"{headers},catch_kg\n{cells},70\n")
    (record,) = logbook.records.itertuples()
    assert (record.date, record.effort) == (pd.Timestamp("2001-01-15"), pytest.approx(3.5))
    assert logbook.units["effort"] == "h"
    assert not any("assumed" in warning for warning in logbook.warnings)


def test_a_soak_of_days_counts_whole_and_a_faulty_end_is_rejected(read):
    ends = ["2001-01-17,09:00", "2001-01-14,09:00", ",09:00", "2001-01-17,25:00"]
    rows = "".join(f"2001-01-15,06:00,{end},1\n" for end in ends)
    logbook = read(f"date,in,end_date,out,catch_kg\n{rows}", columns={"start": "in", "end": "out"})
    assert logbook.records.effort.tolist() == [51]
    assert logbook.rejected.line.tolist() == [3, 4, 5]


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet"])
def test_times_with_their_own_type_may_end_at_midnight(read, tmp_path, suffix):
    start = pd.to_datetime(["2001-01-15 22:00", "2001-01-17 00:00"])
    rows = pd.DataFrame({"start": start, "end": start + pd.Timedelta("2h"), "catch_kg": 1})
    path = tmp_path / f"saved{suffix}"
    rows.to_parquet(path) if suffix == ".parquet" else rows.to_excel(path, index=False)
    assert read(path.read_bytes(), f"log{suffix}").records.effort.tolist() == [2, 2]


def test_times_that_are_not_clear_are_a_question_and_recorded_effort_stands(read):
    with pytest.raises(InputError, match="minutes or parts of an hour"):
        read("date,start,end,catch\n2001-01-15,22.30,23.45,1\n")
    with pytest.raises(InputError, match="no time of day"):
        read("start_date,end_date,catch\n2001-01-15,2001-01-18,1\n")
    records = read("date,start_time,end_time,effort,catch\n2001-01-15,6:00,9:00,2,1\n").records
    assert (records.effort[0], records.start_time[0]) == (2, "6:00")


def test_a_far_date_is_flagged_and_left_out_of_the_index(log):
    hauls = seasons(range(1, 13), first=1).drop(columns="season")
    hauls.loc[len(hauls)] = [pd.Timestamp("2097-05-15"), "A", 2, 300]
    logbook = log(hauls)
    assert logbook.records.flag_far_date.tolist() == [False] * 72 + [True]
    assert index_of(logbook.records) == index_of(hauls) == {2016: 0.5, 2017: 1, 2018: 2}
    assert check_quality(logbook.records).coverage.year.tolist() == [2016, 2017, 2018]
    assert 2097 in index_of(log(hauls, use_far_dates=True).records)


def series(first, last, rows, step=1):
    return dict.fromkeys(range(first, last + 1, step), rows)


@pytest.mark.parametrize(
    ("rows", "far"),
    [
        (series(1990, 1999, 500) | {1909: 1, 1979: 2, 2009: 4}, [1909, 1979, 2009]),
        (series(1990, 1999, 500) | {1897: 30}, [1897]),
        (series(1990, 1999, 1) | {2097: 1}, [2097]),
        (series(1990, 1993, 4) | {1919: 1}, [1919]),
        (series(1990, 1999, 500) | {1975: 40}, []),
        (series(1990, 1999, 500) | {1988: 1, 2001: 2}, []),
        (series(1990, 1999, 1) | {1950: 1}, []),
        (series(1960, 1965, 80) | series(2000, 2020, 600), []),
        (series(1970, 2020, 90, step=10), []),
        (series(1950, 1979, 2) | series(1980, 1999, 9000), []),
        (series(2150, 2160, 50), []),
    ],
)
def test_a_slip_is_far_and_a_real_gap_is_not(rows, far):
    assert far_years(pd.Series(rows)) == far


def test_a_survey_obeys_the_fishing_year_and_leaves_out_a_far_date(survey):
    tows = seasons((12, 1), first=12).rename(columns={"effort": "swept_area"})
    tows = tows.drop(columns=["season", "vessel"])
    with pytest.raises(InputError, match='year_starts = "12-01"'):
        survey(tows)
    tows.loc[len(tows)] = [pd.Timestamp("1917-12-15"), 2, 900]
    read = survey(tows, year_starts="07-01")
    assert read.flags.set_index("flag").records["far_date"] == 1
    index = estimate_biomass(read).survey_index
    assert index.year.tolist() == [2016, 2017, 2018]
    np.testing.assert_allclose(index["index"], [10, 20, 40])
    np.testing.assert_allclose(index.timing, 0.5, atol=0.01)


def test_a_survey_by_quarter_or_by_start_and_end(survey):
    tows = pd.DataFrame({"year": 2001, "quarter": "Q3", "swept_area": 1, "catch": [1, 3]})
    assert estimate_biomass(survey(tows)).survey_index.timing.tolist() == [0.625]
    tows = pd.DataFrame({"start": ["2001-01-15 23:45"], "end": ["00:15"], "catch": 1})
    (tow,) = survey(tows, speed=3, width=20).records.itertuples()
    assert (tow.year, tow.swept_area) == (2001, pytest.approx(0.5 * 3 * 1.852 * 0.02))


def test_the_landing_year_of_one_trip_over_new_year_is_no_fishing_year(log):
    hauls = seasons((12, 1), first=12, rates=[10]).assign(season=2017)
    assert log(hauls).warnings == ()


def test_tows_with_no_swept_area_show_that_a_year_is_not_far(survey):
    years = [1974, *[1977] * 20, *[1981, 1982] * 20]
    tows = pd.DataFrame({"year": years, "haul": range(len(years)), "swept_area": 1, "catch": 5})
    tows.loc[tows.year == 1977, "swept_area"] = 0
    assert not survey(tows).records.flag_far_date.any()
    assert survey(tows[tows.year != 1977]).records.flag_far_date.sum() == 1

"""One simulated fleet in ordinary layouts that are easy to misread."""

import numpy as np
import pandas as pd
import pytest

from fleetenv import partitions, read_logbook, read_survey
from fleetenv.analyses.records import RecordSource
from fleetenv.errors import InputError, Question

SPECIES = ["hake", "sole", "monk"]
HOURS = {"effort": "h", "catch": "kg"}


def simulated_hauls():
    """Trips of three days, with three hauls a day. Every haul has monk."""
    random = np.random.default_rng(0)
    levels = {"year": [2015, 2016], "vessel": ["A", "B"], "trip": [1, 2, 3], "day": [1, 2, 3]}
    hauls = pd.MultiIndex.from_product([*levels.values(), [1, 2, 3]], names=[*levels, "haul"])
    hauls, n = hauls.to_frame(index=False), len(hauls)
    hauls["date"] = pd.to_datetime(hauls[["year", "day"]].assign(month=4 * hauls.trip - 2))
    hauls["lat"], hauls["lon"] = (np.round(at + random.random(n), 3) for at in (-24, 12))
    hauls["effort"] = random.integers(4, 11, n) / 2
    for name, share in zip(SPECIES, (0.7, 0.5, 1), strict=True):
        hauls[name] = random.lognormal(4, 1, n).round(1) * (random.random(n) < share)
    return hauls.drop(columns="day")


HAULS = simulated_hauls()
HAKE = HAULS.assign(catch=HAULS.hake).drop(columns=SPECIES)
LONG = HAULS.melt(HAKE.columns[:-1], SPECIES, "species", "catch", ignore_index=False)
LONG = LONG[LONG.catch > 0].sort_index(kind="stable")
FURTHER = LONG.index.duplicated()
TRUTH = pytest.approx((HAULS.effort.sum(), HAULS.hake.sum()), rel=1e-3)
ALL_SPECIES = pytest.approx((HAULS.effort.sum(), LONG.catch.sum()))
UNNAMED = ["haul", "lat", "lon"]


@pytest.fixture
def saved(tmp_path):
    def saved(*tables):
        for number, table in enumerate(tables):
            table.to_csv(tmp_path / f"{number}.csv", index=False)
        return [tmp_path / f"{number}.csv" for number in range(len(tables))]

    return saved


def events(files, of=(), units=HOURS, **settings):
    records = read_logbook(files, units=units, **settings).records
    return RecordSource.of(records).select(["date", "effort", "catch"], species=of).frame()


def totals(files, of=(), **settings):
    return tuple(events(files, of, **settings)[["effort", "catch"]].sum())


def first_answer(files, match, **settings):
    with pytest.raises(Question, match=match) as raised:
        read_logbook(files, units=HOURS)
    return totals(files, **settings, **raised.value.answers[0].settings)


@pytest.mark.parametrize("unit", ["h", "hooks"])
def test_equal_hauls_in_trips_of_several_days_get_no_question(saved, unit):
    files = saved(HAKE.assign(effort=3).drop(columns=UNNAMED))
    assert len(events(files, units=HOURS | {"effort": unit})) == len(HAULS)


def test_start_times_tell_equal_hauls_apart(saved):
    rows = LONG.assign(effort=3, start_time=LONG.haul.map("0{}:30".format)).drop(columns=UNNAMED)
    assert events(saved(rows), ["hake"]).catch.tolist() == HAULS.hake.tolist()


def test_a_time_within_the_date_may_tell_hauls_apart(saved):
    rows = LONG.assign(effort=3, date=LONG.date + pd.to_timedelta(LONG.haul, "h"))
    rows = rows[(rows.species != "monk") | (rows.index.map(HAULS.hake) == 0)]
    found = first_answer(saved(rows.drop(columns=UNNAMED)), "time_of_day", of=["hake"])
    assert found == pytest.approx((3 * len(HAULS), HAULS.hake.sum()))


@pytest.mark.parametrize(("span", "key"), [("trip", ["year", "trip"]), ("day", ["date"])])
def test_a_trips_or_days_hours_on_each_haul_are_a_question(saved, span, key):
    rows = HAKE.assign(effort=HAKE.groupby(["vessel", *key]).effort.transform("sum"))
    assert first_answer(saved(rows), f"one {span} with the same effort") == TRUTH


def test_nets_that_always_soak_a_day_get_no_question(saved):
    assert totals(saved(HAKE.assign(effort=24)))[0] == 24 * len(HAULS)


def test_a_catch_that_is_repeated_in_one_year_alone_is_a_question(saved):
    early, late = HAKE[HAKE.year == 2015], HAKE[HAKE.year == 2016]
    parts = [
        early.assign(sex=s, catch=early.catch * p) for s, p in (("M", 0.2), ("F", 0.3), ("U", 0.5))
    ]
    files = saved(pd.concat(parts), pd.concat(late.assign(sex=sex) for sex in "MF"))
    assert first_answer(files, "same catch") == TRUTH


@pytest.mark.parametrize(
    "blanks", [{"effort": 0}, {"lat": None, "lon": None}, dict.fromkeys(["effort", "lat", "lon"])]
)
def test_what_is_on_a_hauls_first_row_serves_the_others(saved, blanks):
    rows = LONG.assign(**{name: LONG[name].mask(FURTHER, blank) for name, blank in blanks.items()})
    assert totals(saved(rows)) == ALL_SPECIES


def test_one_spoiled_position_makes_no_second_haul(saved):
    spoiled = FURTHER & (FURTHER.cumsum() == 1)
    assert totals(saved(LONG.assign(lat=LONG.lat.astype(str).mask(spoiled, "?")))) == ALL_SPECIES


def test_a_published_table_has_calendar_years(tmp_path):
    (tmp_path / "iattc.csv").write_text(
        "Year,Month,LatC5,LonC5,Hooks,BETmt\n2019,1,2.5,-122.5,900,2\n2019,11,2.5,-122.5,800,3"
    )
    logbook = read_logbook(tmp_path / "iattc.csv", year_starts="10-01")
    assert logbook.records.year.tolist() == [2018, 2019]
    assert "year_is" not in " ".join(logbook.warnings)


@pytest.mark.parametrize("read", [read_logbook, read_survey])
def test_rows_that_go_on_with_a_species_and_catch_alone_are_refused(saved, read):
    rows = LONG.assign(swept_area=0.05)
    blank = rows.columns.difference(["species", "catch"])
    with pytest.raises(InputError, match="fill that haul's cells down"):
        read(saved(rows.assign(**{name: rows[name].mask(FURTHER) for name in blank})))


def test_a_haul_number_is_the_same_with_a_leading_zero(saved):
    others = LONG[LONG.species != "hake"]
    files = saved(LONG[LONG.species == "hake"], others.assign(haul=others.haul.map("0{}".format)))
    assert totals(files, ["hake"]) == TRUTH


def test_rounded_rates_give_a_haul_one_effort(saved):
    rows = LONG.assign(cpue=(LONG.catch / LONG.effort).round(2)).drop(columns="effort")
    assert totals(saved(rows), ["hake"], units={"cpue": "kg/h", "catch": "kg"}) == TRUTH


def test_a_rate_beside_hooks_needs_its_unit(saved):
    with pytest.raises(InputError, match="units are known to agree"):
        read_logbook(saved(HAKE.rename(columns={"catch": "cpue"})), units={"effort": "hooks"})


def test_a_column_of_several_units_is_refused_until_one_is_kept(saved):
    files = saved(HAKE.assign(effort_unit=HAKE.haul.map({1: "h", 2: "Hours", 3: "days"})))
    with pytest.raises(InputError, match="effort in Hours and days"):
        read_logbook(files)
    hours, _ = totals(files, drop={"effort_unit": ["days"]})
    assert hours == HAKE.effort[HAKE.haul < 3].sum()


def test_a_total_among_the_species_is_named(saved):
    files = saved(pd.concat([LONG, HAKE.assign(species="TOTAL")]).assign(swept_area=0.05))
    assert "counts twice" in " ".join(read_logbook(files).warnings)
    with pytest.raises(InputError, match="count the catch twice"):
        totals(files)
    assert totals(files, ["hake"]) == totals(files, species="hake") == TRUTH
    with pytest.raises(InputError, match="count the catch twice"):
        read_survey(files)


@pytest.mark.parametrize("part_rows", [3, 1000])
def test_a_trip_over_new_year_has_its_effort_once(saved, monkeypatch, part_rows):
    monkeypatch.setattr(partitions, "PART_ROWS", part_rows)
    rows = pd.DataFrame(
        [
            ("2015-01-05", 1, "a", 40),
            ("2015-12-30", 9, "a", 90),
            ("2015-12-31", 9, "b", 90),
            ("2016-01-02", 9, "a", 90),
            ("2016-01-06", 1, "a", 40),
            ("2017-01-03", 9, "a", 90),
        ],
        columns=["date", "trip", "area", "effort"],
    ).assign(catch=range(6))
    found = events(saved(rows), event="trip", effort_per="event", year_starts="01-01")
    assert found.effort.tolist() == [40, 30, 30, 30, 40, 90]


def test_a_trip_has_its_first_date_in_any_order_of_rows(saved):
    rows = HAKE.drop(columns=UNNAMED)[::-1]
    assert set(events(saved(rows), event="trip", effort_per="row").date.dt.day) == {1}


TOWS = LONG.rename(columns={"effort": "swept_area"}).assign(haul=LONG.index, swept_area=0.05)


def test_fixed_stations_are_towed_again_in_each_season(saved):
    spring = TOWS.drop(columns="date").assign(season="spring")
    rows = pd.concat([spring, spring.assign(season="autumn", catch=2 * spring.catch)])
    tows = read_survey(saved(rows), species="hake").records
    assert tows.catch.tolist() == [*HAULS.hake, *(2 * HAULS.hake)]


def test_a_year_that_the_catch_table_lacks_is_not_zero(saved):
    catches = TOWS.loc[TOWS.year == 2015, ["haul", "species", "catch"]]
    hauls, catches = saved(TOWS.drop(columns=["species", "catch"]).drop_duplicates(), catches)
    assert set(read_survey(hauls, catches=catches, species="hake").records.year) == {2015}


@pytest.mark.parametrize(("year", "years_left"), [(2016, {2015}), (2020, {2015, 2016})])
def test_a_table_of_one_species_gives_zeros_unless_its_rows_fail_to_match(saved, year, years_left):
    catches = TOWS.loc[TOWS.species == "hake", ["year", "haul", "catch"]]
    catches.loc[catches.year == 2016, ["year", "haul"]] = year, 999
    hauls, catches = saved(TOWS.drop(columns=["species", "catch"]).drop_duplicates(), catches)
    assert set(read_survey(hauls, catches=catches).records.year) == years_left


def test_every_file_of_a_survey_must_name_the_species(saved):
    files = saved(TOWS[TOWS.year == 2015], TOWS[TOWS.year == 2016].drop(columns="species"))
    with pytest.raises(InputError, match=r"1\.csv has no species column"):
        read_survey(files, species="hake")


def test_minutes_after_the_point_are_a_question(saved):
    true = HAKE.assign(lat=HAKE.lat - 0.5, lon=HAKE.lon + 0.5)
    dotted = {name: np.trunc(true[name]) + np.fmod(true[name], 1) * 0.6 for name in ("lat", "lon")}
    files = saved(true.assign(**dotted).round({"lat": 5, "lon": 5}))
    with pytest.raises(Question, match="may be minutes"):
        read_logbook(files)
    records = read_logbook(files, position_format="dd.mm").records
    np.testing.assert_allclose(np.sort(records.lat), np.sort(true.lat), atol=1e-4)
    small_ground = HAKE.assign(lat=-23 - HAKE.lat % 0.5, lon=12 + HAKE.lon % 0.5)
    assert len(read_logbook(saved(small_ground)).records) == len(HAKE)


def test_years_that_change_with_the_fishing_year_are_a_question(saved):
    months = pd.period_range("2015-10", "2018-09", freq="M")
    rows = pd.DataFrame({"year": months.year, "month": months.month, "effort": 2, "catch": 5})
    seasons = rows.year - (rows.month < 10)
    with pytest.raises(Question, match="may be the fishing year"):
        read_logbook(saved(rows.assign(year=seasons)), year_starts="10-01")
    from_january = read_logbook(saved(rows[3:]), year_starts="10-01")
    assert from_january.records.year.tolist() == seasons[3:].tolist()

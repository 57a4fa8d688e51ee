"""Small invented tables in which a row is not a haul."""

from pathlib import Path

import pandas as pd
import pytest

from fleetenv import estimate_biomass, read_logbook, read_survey, standardise_cpue
from fleetenv.errors import InputError, Question

CASES = Path(__file__).parent / "cases"
HOURS = {"units": {"effort": "h", "catch": "kg"}}


def index_of(logbook, **settings):
    return standardise_cpue(logbook.records, formula="year", cluster="none", **settings).index


def tonnes(survey):
    return estimate_biomass(survey.records).survey_index["index"].tolist()


@pytest.fixture
def log(tmp_path):
    def log(text, **settings):
        (tmp_path / "log.csv").write_text("\n".join(text.split()))
        return read_logbook(tmp_path / "log.csv", **settings)

    return log


def test_a_row_for_each_fish_is_a_question_that_shows_the_rows_and_both_totals():
    with pytest.raises(Question) as raised:
        read_logbook(CASES / "row_a_fish.csv")
    message = str(raised.value)
    assert "row_a_fish.csv, lines 2, 3, 4 and 5" in message
    assert "line 3: effort 4, catch 0.9" in message
    assert 'effort_per = "event" gives 4 events, 16.0 h' in message
    assert 'effort_per = "row" gives 10 events, 40.0 h' in message


@pytest.mark.parametrize("answer", [{"effort_per": "event"}, {"event": ["Trip"]}])
def test_a_trips_hours_count_once(answer):
    logbook = read_logbook(CASES / "row_a_fish.csv", **answer)
    assert logbook.events.effort == 16
    assert logbook.events.sentence.startswith("10 rows, 4 events, by ")
    assert not logbook.warnings
    assert index_of(logbook, family="gamma")["index"].tolist() == pytest.approx([2, 0.5])


def test_size_grades_are_parts_of_one_catch():
    with pytest.raises(Question, match="grade"):
        read_logbook(CASES / "size_grades.csv")
    index = index_of(read_logbook(CASES / "size_grades.csv", effort_per="event"), species="hake")
    assert index["index"].tolist() == pytest.approx([1] * 4, abs=0.03)
    assert index.records.tolist() == [30] * 4


def test_different_trips_are_never_merged():
    logbook = read_logbook(CASES / "trips_alike.csv", species="snapper")
    assert logbook.events.effort == 32
    assert index_of(logbook, family="poisson")["index"].tolist() == pytest.approx([1, 1])


def test_trips_under_a_header_that_says_nothing_are_a_question(log):
    text = (CASES / "trips_alike.csv").read_text().replace("trip_id", "x1")
    with pytest.raises(Question) as raised:
        log(text)
    assert log(text, **raised.value.answers[0].settings).events.effort == 32


def test_tow_numbers_may_restart_in_each_stratum():
    survey = read_survey(CASES / "tow_numbers_restart.csv")
    assert survey.events.events == 6
    assert tonnes(survey) == pytest.approx([1000])


def test_paired_nets():
    with pytest.raises(Question, match="differ in net"):
        read_survey(CASES / "paired_nets.csv", species="spot")
    for answer in ({"event": ["haul", "net"]}, {"effort_per": "species"}):
        survey = read_survey(CASES / "paired_nets.csv", species="spot", **answer)
        assert tonnes(survey) == pytest.approx([1000])


def test_a_weight_that_is_repeated_on_the_rows_of_lengths():
    reading = {"columns": {"catch": "biomass"}}
    with pytest.raises(Question):
        read_survey(CASES / "weight_on_length_rows.csv", **reading)
    survey = read_survey(CASES / "weight_on_length_rows.csv", catch_per="event", **reading)
    assert tonnes(survey) == pytest.approx([500])


@pytest.mark.parametrize("answer", [{"catch_per": "event"}, {"drop_flags": ["repeated"]}])
def test_a_tow_that_a_join_repeated(answer):
    with pytest.raises(Question, match="sample_id 502"):
        read_survey(CASES / "tow_twice.csv")
    tows = read_survey(CASES / "tow_twice.csv", **answer).records
    assert tows.density.mean() == pytest.approx(1474.6, abs=0.05)


def test_a_species_chosen_in_the_logbook_is_not_called_a_total():
    logbook = read_logbook(CASES / "two_species.csv", species=["cod"])
    assert not any("total" in warning for warning in standardise_cpue(logbook.records).warnings)


TRIPS = "date,vessel,trip,area,effort,catch " + " ".join(
    f"2019-{trip:02}-{day:02},A,{trip},{'NS'[day % 2]},{hours},{10 * trip + day}"
    for trip, hours in enumerate([30, 42, 18, 36, 54, 24], start=1)
    for day in (1, 2, 3)
)


def test_a_trips_time_on_each_of_its_days_is_a_question(log):
    with pytest.raises(Question, match=r'event = \["trip"\] with effort_per = "event"'):
        log(TRIPS)
    assert log(TRIPS, effort_per="row").events.effort == 3 * 204


def test_a_trip_in_two_areas_stays_two_records_that_share_its_effort(log):
    logbook = log(TRIPS, event="trip", effort_per="event")
    assert (logbook.events.events, logbook.events.effort) == (12, 204)
    assert logbook.records.effort[:3].tolist() == [15, 15, 15]


def test_the_hauls_of_a_trip_add_up(log):
    text = "date,trip,effort,catch 2019-01-01,1,2,10 2019-01-02,1,3,20 2019-02-01,2,4,5"
    logbook = log(text, event="trip")
    assert (logbook.events.events, logbook.events.effort) == (2, 9)


def test_a_trips_total_beside_every_species_counts_once(log):
    text = "date,trip,effort,species,catch " + " ".join(
        f"2019-01-{trip:02},{trip},4,{species},{trip * 7}"
        for trip in range(1, 9)
        for species in ("cod", "ling")
    )
    with pytest.raises(Question, match=r'"total" gives 8 events, 32\.0 h and a catch of 252'):
        log(text)
    for catch_per in ("total", "event"):
        records = log(text, catch_per=catch_per).records
        assert records.catch.sum() == 252
        assert "species" not in records


def test_effort_on_a_hauls_first_row_alone_serves_its_other_rows(log):
    text = """date,haul,effort,species,catch
        2019-01-01,1,2,cod,10 2019-01-01,1,,ling,3 2019-01-01,2,3,ling,4 2019-01-01,2,,cod,20
        2019-01-01,3,,cod,99"""
    logbook = log(text, species="cod")
    assert (logbook.events.effort, logbook.records.catch.sum()) == (5, 30)
    assert logbook.rejected.line.tolist() == [6]


def test_a_haul_whose_catch_of_the_species_is_unknown_is_not_a_zero(log):
    text = """date,haul,effort,species,catch
        2019-01-01,1,2,cod,? 2019-01-01,1,2,ling,3 2019-01-01,2,3,ling,4"""
    assert log(text, species="cod").records.line.tolist() == [4]


def test_a_key_must_name_columns(log):
    with pytest.raises(InputError, match="Did you mean 'trip'"):
        log(TRIPS, event="trips")


def test_catches_are_joined_on_the_stratum_where_tow_numbers_restart(tmp_path):
    rows = pd.read_csv(CASES / "tow_numbers_restart.csv")
    rows.drop(columns=["species", "catch"]).to_csv(tmp_path / "tows.csv", index=False)
    lengths = rows[["year", "stratum", "tow", "species", "catch"]].merge(
        pd.DataFrame({"cm": [30, 40, 50]}), how="cross"
    )
    lengths.to_csv(tmp_path / "lengths.csv", index=False)
    survey = read_survey(tmp_path / "tows.csv", catches=tmp_path / "lengths.csv")
    assert survey.events.catch_per == "event"
    assert tonnes(survey) == pytest.approx([1000])


def test_a_named_area_is_a_factor():
    logbook = read_logbook(
        CASES / "named_area.csv", columns={"area": "stat_area", "effort": "hooks"}
    )
    fit = standardise_cpue(logbook.records, formula="year + area", family="lognormal")
    assert fit.index["index"].iloc[1] / fit.index["index"].iloc[0] == pytest.approx(
        0.4953, abs=1e-4
    )

"""Habits of published logbooks and surveys, on invented data."""

import numpy as np
import pandas as pd
import pytest
from support import small_logbook
from support.first_run import FirstRun

from fleetenv import read_survey, standardise_cpue
from fleetenv.errors import Question
from fleetenv.project.inspection import inspect_file
from fleetenv.store.parquet import write_part

HAULS = small_logbook(120)


def saved(folder, name, table):
    table.to_csv(folder / name, index=False)
    return folder / name


def tows(year, count=12, **columns):
    dates = pd.date_range(f"{year}-06-01", periods=count).strftime("%Y-%m-%d")
    return pd.DataFrame({"date": dates, "haul": range(count), "swept_area_km2": 0.05} | columns)


def test_two_headers_that_speak_of_a_catch_rate(tmp_path):
    rate = HAULS.catch / HAULS.effort
    table = HAULS.assign(CPUE_kgPerTrap=rate, CPUE_rank=rate.rank())
    reading = inspect_file(saved(tmp_path, "log.csv", table)).reading()
    assert reading["columns"]["catch"] == "catch"


def test_kg_over_an_hour_is_a_rate_and_no_catch(tmp_path):
    table = HAULS.rename(columns={"catch": "Kg/hour"})
    columns = inspect_file(saved(tmp_path, "log.csv", table)).reading()["columns"]
    assert columns["cpue"] == "Kg/hour"
    assert "catch" not in columns


def test_a_survey_with_only_a_catch_an_hour_is_asked_about(tmp_path):
    table = tows(2020, duration_min=30, **{"Kg/hour": np.arange(12) * 1.5})
    (choice,) = inspect_file(saved(tmp_path, "tows.csv", table)).choices
    assert "rate × the duration" in choice.question


def test_an_unnamed_catch_is_offered_before_codes(tmp_path):
    codes = {f"x{letter}": np.repeat([5, 7, 9], 40) for letter in "abcdefg"}
    table = HAULS.drop(columns="catch").assign(**codes, sablefish=np.arange(120) % 17)
    (choice,) = inspect_file(saved(tmp_path, "log.csv", table)).choices
    assert choice.answers[0].settings == {"columns.catch": "sablefish"}
    assert choice.answers[-1].settings == {"columns.catch": ...}


def test_a_list_of_catches_that_is_cut_short_ends_with_a_blank(tmp_path):
    names = ["total", "hake", "sole", "ray", "bass", "ling", "anchovy"]
    catches = {f"catch_{name}": HAULS.catch * n for n, name in enumerate(names, 1)}
    table = HAULS.drop(columns="catch").assign(**catches)
    (choice,) = inspect_file(saved(tmp_path, "log.csv", table)).choices
    assert choice.answers[-1].settings == {"columns.catch": ...}


def test_the_number_of_the_month(tmp_path):
    table = pd.DataFrame({"year": 2020, "month_n": [1, 2], "hours": [3, 4], "catch": [5, 6]})
    columns = inspect_file(saved(tmp_path, "log.csv", table)).reading()["columns"]
    assert columns["month"] == "month_n"


def test_empty_tows_whose_area_was_left_out_stay_in_the_mean(tmp_path):
    table = tows(2020, 4, distance=[2, 2, 2, 1], catch_kg=[10, 10, 0, 0])
    table.loc[2:, "swept_area_km2"] = np.nan
    records = read_survey(saved(tmp_path, "tows.csv", table)).records
    assert list(records.swept_area) == pytest.approx([0.05, 0.05, 0.05, 0.025])
    assert list(records.flag_filled_width) == [False, False, True, True]
    assert records.density.mean() == pytest.approx(100)


def test_a_column_of_numbers_in_one_file_and_words_in_another_can_be_stored(tmp_path):
    files = [
        saved(tmp_path, f"{year}.csv", tows(year, 2, catch_kg=5, note=note))
        for year, note in {2020: [1.5, 2], 2021: ["torn", "good"]}.items()
    ]
    records = read_survey(files).records
    write_part(records, tmp_path / "tows.parquet")
    assert list(records.note[[0, 2]]) == ["1.5", "torn"]


def test_a_year_weighed_in_grams_is_a_question(tmp_path):
    table = pd.concat([tows(2020, catch_kg=20_000), tows(2021, catch_kg=10)])
    file = saved(tmp_path, "tows.csv", table)
    with pytest.raises(Question, match="2020 are typically 2,000 times") as asked:
        read_survey(file)
    totals = [read_survey(file, **a.settings).records.catch.sum() for a in asked.value.answers]
    assert totals == pytest.approx([360, 240_120])


@pytest.mark.slow
def test_catch_tables_with_a_date_or_its_parts_are_one_survey(tmp_path):
    files = []
    for year in (2020, 2021):
        hauls = tows(year)
        caught = hauls[["date", "haul"]].assign(species="cod", weight_kg=np.arange(12) + 1.0)
        if year == 2020:
            caught = caught.drop(columns="date").assign(year=year, month=6, day=range(1, 13))
        files += [saved(tmp_path, f"h{year}.csv", hauls), saved(tmp_path, f"c{year}.csv", caught)]
    first = FirstRun.of(tmp_path, *files)
    assert "Left out" not in first.printed
    assert first.read().records.groupby("year").catch.sum().to_dict() == {2020: 78, 2021: 78}


def test_boats_that_never_come_again_stay_out_of_the_default_model():
    years = np.repeat([2020, 2021], 20)
    catch = np.tile([1.0, 2, 3, 4], 10) * (years - 2019)
    records = pd.DataFrame({"year": years, "catch": catch, "effort": 1.0})
    index = standardise_cpue(records.assign(vessel=[f"B{n}" for n in range(40)])).index["index"]
    assert index.iloc[1] / index.iloc[0] == pytest.approx(2, rel=1e-3)

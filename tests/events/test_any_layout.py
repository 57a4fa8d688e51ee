"""However one simulated fishery is written down, it gives the same index or a question."""

from functools import cache

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from support import trials
from support.layouts import SPECIES, simulated_fish, true_totals, written

from fleetenv import read_logbook, read_survey, standardise_cpue
from fleetenv.errors import Question

ROWS = ["haul", "wide", "species", "grade", "fish", "hake fish", "length"]
PLACE = {"lat": "lat", "lon": "lon"}
KEYS = [
    {"haul_ever": "haul"},
    {"haul_in_day": "haul"},
    {"trip_ever": "trip", "haul_in_trip": "haul"},
    {"trip_in_year": "Marea", "haul_in_trip": "Lance"},
    {"haul_in_day": "haul", **PLACE},
    {"haul_ever": "x1"},
    {"trip_ever": "trip", **PLACE},
    PLACE,
]
EFFORTS = [(2.0, 2.5, 3.0, 3.5, 4.0, 5.0), (3.0, 4.0), (4.0,)]
fishery = cache(simulated_fish)


def read_or_answer(read, path, reading):
    """What was read; or, after a question, what each answer gives."""
    try:
        return [read(path, **reading)]
    except Question as question:
        answers = question.answers
    assert len(answers) == 2
    return [r for answer in answers for r in read_or_answer(read, path, reading | answer.settings)]


def index_of(records, **species):
    fit = standardise_cpue(records, formula="year", family="gamma", cluster="none", **species)
    return fit.index[["index", "se_log", "records"]].to_numpy()


def saved(folder, table, shuffled):
    table = table.sample(frac=1, random_state=0) if shuffled else table
    table.to_csv(folder / "rows.csv", index=False)
    return folder / "rows.csv"


layouts = given(
    seed=st.integers(0, 3),
    efforts=st.sampled_from(EFFORTS),
    row=st.sampled_from(ROWS),
    keys=st.sampled_from(KEYS),
    shuffled=st.booleans(),
)


@pytest.mark.slow
@layouts
@settings(max_examples=trials(120), phases=[Phase.generate])
def test_a_logbook_gives_the_index_of_its_hauls_or_a_question_with_that_answer(
    tmp_path_factory, seed, efforts, row, keys, shuffled
):
    fish = fishery(seed, efforts)
    table = written(fish, row, keys)
    path = saved(tmp_path_factory.mktemp("log"), table, shuffled)
    reading = {"catch_columns": SPECIES, "species": "hake"} if row == "wide" else {}
    chosen = {"species": "hake"} if "species" in table else {}
    truth = index_of(written(fish, "haul", {"year": "year"}))
    indices = [index_of(r.records, **chosen) for r in read_or_answer(read_logbook, path, reading)]
    assert any(index == pytest.approx(truth, rel=1e-6) for index in indices)


@pytest.mark.slow
@layouts
@settings(max_examples=trials(90), phases=[Phase.generate])
def test_a_survey_gives_its_tows_or_a_question_with_that_answer(
    tmp_path_factory, seed, efforts, row, keys, shuffled
):
    fish = fishery(seed, efforts)
    table = written(fish, "haul" if row == "wide" else row, keys)
    table = table.rename(columns={"effort": "swept_area_ha"})
    path = saved(tmp_path_factory.mktemp("tows"), table, shuffled)
    reading = {"species": "hake"} if "species" in table else {}
    totals = [
        pd.DataFrame({"n": 1, "ha": 100 * tows.swept_area, "kg": tows.catch})
        .groupby(tows.year)
        .sum()
        for tows in (survey.records for survey in read_or_answer(read_survey, path, reading))
    ]
    assert any(t.to_numpy() == pytest.approx(true_totals(fish).to_numpy()) for t in totals)


@pytest.mark.parametrize("efforts", EFFORTS)
@pytest.mark.parametrize(
    ("row", "keys"),
    [("haul", {}), ("species", {}), ("species", PLACE), ("grade", KEYS[1]), ("fish", KEYS[2])],
)
def test_what_the_plain_rule_reads_rightly_gets_no_question(tmp_path, efforts, row, keys):
    fish = fishery(0, efforts)
    events = read_logbook(saved(tmp_path, written(fish, row, keys), shuffled=False)).events
    truth = true_totals(fish).sum()
    assert (events.events, events.effort) == (truth.events, truth.effort)

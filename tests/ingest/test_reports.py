"""A logbook and a survey at the prompt. The rows are invented."""

from dataclasses import replace

import pytest

from fleetenv import read_survey

LOGBOOK = """date,vessel,effort_h,catch_kg
2019-03-01,Petrel,13,100
2019-03-01,Petrel,13,100
2019-03-02,Petrel,4,50
2021-05-01,Tern,5,60.5
2021-05-02,Tern,0,10
"""
SURVEY = """year,haul,species,catch_kg,swept_area_km2
2019,1,hake,10,0.05
2019,1,sole,3,0.05
2019,2,sole,4,0.05
2020,1,hake,20,0.001
2020,2,hake,30,0
"""


def printed(result):
    return " ".join(repr(result).split())


def bars(figure):
    """For the records not flagged and then the flagged, their number by year."""
    [axes] = figure.axes
    return [
        {round(bar.get_center()[0]): bar.get_height() for bar in series}
        for series in axes.containers
    ]


@pytest.fixture
def survey(tmp_path):
    (tmp_path / "tows.csv").write_text(SURVEY)
    return read_survey(tmp_path / "tows.csv", species="hake")


def test_a_logbook_counts_its_rows_and_a_record_with_two_flags_once(read):
    logbook = read(LOGBOOK)
    assert logbook.flags.set_index("flag").records.to_dict() == {"repeated": 1, "over_24h": 2}
    assert (
        "5 rows read, 4 kept and 1 rejected; the catch kept is 310.5 kg. "
        "2 records flagged as doubtful, and kept."
    ) in printed(logbook)
    assert bars(logbook.plot()) == [{2019: 1, 2021: 1}, {2019: 2, 2021: 0}]


def test_a_logbook_with_no_flag_says_so(read):
    logbook = read(LOGBOOK, drop_flags="over_24h")
    assert "No record was flagged." in printed(logbook)
    assert bars(logbook.plot()) == [{2019: 1, 2021: 1}, {2019: 0, 2021: 0}]


def test_a_survey_counts_rows_and_tows_apart(survey):
    assert (
        "5 rows read, 4 kept and 1 rejected; the catch kept is 30.0 kg, in 3 tows. "
        "1 tow flagged as doubtful, and kept."
    ) in printed(survey)
    assert bars(survey.plot()) == [{2019: 2, 2020: 0}, {2019: 0, 2020: 1}]


def test_a_survey_whose_tows_were_all_taken_out_still_prints(survey):
    assert "in 0 tows." in printed(replace(survey, records=survey.records[:0]))

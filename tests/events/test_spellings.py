from collections import Counter
from pathlib import Path

import pytest

from fleetenv import estimate_biomass, map_effort, read_logbook, read_strata, read_survey
from fleetenv.ingest.cells.spellings import Spellings

CASES = Path(__file__).parent / "cases"


def spellings(*names):
    return Spellings.of({"vessel": Counter(names)})


@pytest.mark.parametrize(
    "names",
    [
        ("Petrel", "PETREL"), ("Petrel", "Petrel."), ("Sea Star", "SeaStar"), ("AB-12", "AB 12"),
        ("St. Anne", "St Anne"), ("0-100 m", "0 - 100m"), ("O'Neill", "O’Neill"), ("Île", "ÎLE"),
    ],
)  # fmt: skip
def test_case_spacing_and_stray_punctuation_are_joined(names):
    assert spellings(names[0], *names).joined == {"vessel": {names[1]: names[0]}}


@pytest.mark.parametrize(
    "names",
    [
        ("1-11", "11-1"), ("1.1", "11"), ("<30", ">30"), ("200+", "200"), ("-1", "1"), ("?", "."),
        ("Maria I", "Maria II"), ("North A", "North B"), ("east", "west"), ("LMABC", "LMABD"),
        ("Trawler 11", "Trawler 12"), ("किरन", "करन"),
    ],
)  # fmt: skip
def test_different_names_stay_apart(names):
    assert not spellings(*names).joined


@pytest.mark.parametrize(
    "names", [("Petrel", "Petrol"), ("Petrel", "Petrell"), ("Jose", "José"), ("007", "7")]
)
def test_near_misses_are_listed(names):
    found = spellings(*names)
    assert not found.joined
    assert all(repr(name) in found.warnings[0] for name in names)


def test_one_stratum_in_two_spellings():
    survey = read_survey(CASES / "stratum_two_spellings.csv")
    assert any("'north' as 'North'" in warning for warning in survey.warnings)
    assert estimate_biomass(survey.records).survey_index["index"].tolist() == pytest.approx([2200])
    strata = read_strata(areas={"north": 1000, "SOUTH": 1000})
    assert estimate_biomass(survey.records, strata).survey_index["index"].tolist() == pytest.approx(
        [2200]
    )
    apart = read_survey(CASES / "stratum_two_spellings.csv", keep_apart="stratum")
    assert apart.records.stratum.nunique() == 3


def test_one_vessel_in_three_spellings_is_withheld_from_the_map():
    def shown(**settings):
        records = read_logbook(CASES / "vessel_three_spellings.csv", **settings).records
        cells = map_effort(records).effort_all_years
        return (cells.dropna(subset="effort").lat < -30).any()

    assert shown(keep_apart="vessel")
    assert not shown()


def test_a_filter_finds_a_vessel_by_any_of_its_spellings():
    logbook = read_logbook(CASES / "vessel_three_spellings.csv", drop={"vessel": ["Petrel."]})
    assert len(logbook.rejected) == 30

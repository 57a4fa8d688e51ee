"""Effort in any unit or in none, and catch rates in its place. The tables are invented."""

import numpy as np
import pytest

from fleetenv import InputError, map_effort, open_store, read_survey, standardise_cpue

POTS = "date,lat,lon,pots,catch_kg\n2001-01-15,-23,13,100,50\n2002-01-15,-23,13,100,25\n"


def table(header, *rows):
    return "\n".join([f"date,{header}", *(f"2001-01-0{n},{r}" for n, r in enumerate(rows, 1))])


def test_a_unit_of_ones_own_reaches_the_labels(read):
    logbook = read(POTS, columns={"effort": "pots"})
    assert (logbook.units["effort"], logbook.warnings) == ("pots", ())
    assert map_effort(logbook.records).labels["cpue"] == "CPUE (kg/pot)"


@pytest.mark.parametrize(
    ("header", "unit", "effort", "stored"),
    [
        ("net_days", "net-days", 30, "net-days"),
        ("effort", "kW days", 30, "kW days"),
        ("effort", "Nets", 30, "nets"),
        ("effort", "km", 30, "km"),
        ("hours_all_trips", "h", 30, "h"),
        ("effort", "minutos", 0.5, "h"),
        ("effort", "10000 hooks", 300_000, "hooks"),
    ],
)
def test_only_a_known_unit_is_converted(read, header, unit, effort, stored):
    settings = {"columns": {"effort": header}, "units": {"effort": unit}}
    logbook = read(table(f"{header},catch", "30,1"), **settings)
    assert (logbook.records.effort[0], logbook.units["effort"]) == (effort, stored)


@pytest.mark.parametrize("unit", ["hrz", "huors", "dyas", "hoks", "minuets", "", "$x$", "100"])
def test_a_near_miss_of_a_unit_is_refused(read, unit):
    with pytest.raises(InputError, match="is not a unit of effort"):
        read(table("effort,catch", "1,1"), units={"effort": unit})


def test_a_word_does_not_overrule_a_header_in_hours(read):
    with pytest.raises(InputError, match="says that effort is in hours"):
        read(table("hours,catch", "1,1"), units={"effort": "pots"})


def test_a_row_may_be_one_pot(read):
    text = "year,month,lobsters\n2001,1,2\n2001,1,4\n2002,1,1\n2002,1,2\n"
    settings = {"columns": {"catch": "lobsters"}, "units": {"catch": "numbers"}}
    with pytest.raises(InputError, match=r"constant = \{ effort = 1 \}"):
        read(text, **settings)
    logbook = read(text, constant={"effort": 1, "Fleet": "north"}, **settings)
    assert (logbook.units["effort"], set(logbook.records.fleet)) == ("records", {"north"})
    index = standardise_cpue(logbook.records, formula="year", family="lognormal").index["index"]
    np.testing.assert_allclose(index, [2**0.5, 2**-0.5])


def test_a_constant_never_replaces_a_column(read):
    logbook = read(table("hours,catch_kg", "3,1"), constant={"effort": 1})
    assert logbook.records.effort[0] == 3
    assert "constant.effort was not used" in logbook.warnings[0]
    with pytest.raises(InputError, match="Did you mean 'effort'"):
        read(table("catch", "1"), constant={"efort": 1})


def test_a_survey_takes_constants(tmp_path):
    (tmp_path / "tows.csv").write_text("haul,catch_kg\n1,10\n2,30\n")
    tows = read_survey(tmp_path / "tows.csv", constant={"year": 2001, "swept_area": 0.5}).records
    assert tows[["year", "density"]].values.tolist() == [[2001, 20], [2001, 60]]


@pytest.mark.parametrize(
    ("header", "row", "units", "expected"),
    [
        ("effort_min,cpue", "30,10", {"cpue": "kg/h"}, [5, 0.5, "kg", "h"]),
        ("catch_t,cpue", "2,500", {"cpue": "kg per day"}, [2000, 4, "kg", "days"]),
        ("cpue", "2", {"cpue": "t/1000 hooks"}, [2, 1, "kg/hook", "records"]),
        ("cpue", "2", {"catch": "numbers", "effort": "pots"}, [2, 1, "numbers/pot", "records"]),
        ("catch_kg,hours,cpue", "6,2,#DIV/0!", {}, [6, 2, "kg", "h"]),
    ],
)
def test_what_follows_from_a_catch_rate(read, header, row, units, expected):
    logbook = read(table(header, row), units=units)
    [record] = logbook.records.itertuples()
    assert [record.catch, record.effort, *map(logbook.units.get, ["catch", "effort"])] == expected
    assert logbook.warnings == ()


def test_a_rates_unit_may_be_in_its_header(read):
    logbook = read(table("CPUE (t/day)", "2"), columns={"cpue": "CPUE (t/day)"})
    assert (logbook.records.catch[0], logbook.units["cpue"]) == (2000, "kg/day")
    assert "assumed: cpue as kg/h" in read(table("cpue", "2")).warnings[0]


@pytest.mark.parametrize(("header", "units"), [("effort_min", {}), ("hours", {"cpue": "kg/day"})])
def test_a_rate_whose_unit_may_not_fit_the_effort_is_refused(read, header, units):
    with pytest.raises(InputError, match="until their units are known to agree"):
        read(table(f"{header},cpue", "30,10"), units=units)


def test_a_zero_rate_is_kept_although_it_gives_no_effort(read):
    logbook = read(table("catch_kg,cpue", "10,5", "0,0"), units={"cpue": "kg/h"})
    assert logbook.records[["catch", "catch_in_file"]].values.tolist() == [[5, 10], [0, 0]]
    assert logbook.units["catch"] == "kg/h"


@pytest.mark.slow
def test_rates_alone_give_an_index_and_no_totals(tmp_path, monkeypatch, cli):
    rows = [f"{2001 + n % 2},{n % 12 + 1},-23,13,{(2 - n % 2) * (n // 2 + 1)}" for n in range(40)]
    (tmp_path / "log.csv").write_text("\n".join(["year,month,lat,lon,cpue", *rows]))
    (tmp_path / "fleetenv.toml").write_text(
        '[logbook]\nfiles = ["log.csv"]\nunits = { cpue = "kg/h" }\n[cpue]\nformula = "year"\n'
    )
    monkeypatch.chdir(tmp_path)
    assert cli("run").status == 0
    assert "the files give no catch" in (tmp_path / "results/report.html").read_text()
    store = open_store(tmp_path)
    cpue = standardise_cpue(store, formula="year", diagnostics=True)
    assert cpue.index["index"][0] == pytest.approx(2 * cpue.index["index"][1])
    assert cpue.coverage[["catch", "effort"]].isna().all(axis=None)
    with pytest.raises(InputError, match="only catch rates"):
        map_effort(store)


def test_settings_left_empty_take_their_defaults(read):
    logbook = read(POTS, columns={"effort": "pots"}, encoding="", minutes=None)
    assert logbook.records.equals(read(POTS, columns={"effort": "pots"}).records)

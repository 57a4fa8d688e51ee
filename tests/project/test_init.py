import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, real_data, small_logbook
from support.first_run import FirstRun
from support.saving import NOTES, workbook

from fleetenv import read_logbook
from fleetenv.text import number

HAULS = small_logbook(200)


@pytest.fixture
def init(tmp_path, monkeypatch, cli):
    """Run init on some files, and give what it printed and the settings that it wrote."""
    monkeypatch.chdir(tmp_path)

    def run(*files):
        outcome = cli("init", *files)
        assert outcome.status == 0, outcome.err
        return outcome.out, tomllib.loads(Path("fleetenv.toml").read_text(encoding="utf-8"))

    return run


def marked(printed, name):
    return "CHECK" in next(line for line in printed.splitlines() if line.startswith(f"  {name} "))


@pytest.mark.slow
def test_init_writes_a_project_that_runs(init, cli):
    HAULS.rename(columns={"catch": "Catch (t)", "lat": "Latitude"}).to_csv("log.csv", index=False)
    assert "Catch (t) in t" in init("log.csv")[0]
    assert cli("run").status == 0
    assert Path("results/cpue/index.csv").exists()
    cli("init", "log.csv").refused("exists already")


@pytest.mark.parametrize(
    "headers",
    [
        "Fishing date,Boat name,Start lat,Start long,Mean depth (m),Hours,Catch kg,Discards kg",
        "Date de pêche,Navire,Latitude,Longitude,Profondeur,Durée (heures),Poids (kg),Rejets (kg)",
        "Fecha,Nombre del buque,Latitud,Longitud,Profundidad,Horas de pesca,Captura kg,Descarte kg",
        "Data,Embarcação,Latitude,Longitude,Profundidade,Duração (horas),Peso,Peso descarte",
    ],
)
def test_headers_in_four_languages(init, headers):
    names = headers.split(",")
    HAULS.assign(discards=1.5).set_axis(names, axis=1).to_csv("log.csv", index=False)
    printed, project = init("log.csv")
    assert project["logbook"]["columns"] == dict(zip(HAULS, names, strict=False))
    assert not any(marked(printed, name) for name in ("date", "vessel", "effort"))


def test_every_doubt_is_marked(init):
    pd.DataFrame(
        {
            "when": ["03/04/2019", "05/04/2019"],
            "duree": [90, 150],
            "capture": [5, None],
            "poids": [4, 6],
            "y": "23 30.0S",
            "x": "13 10.0E",
        }
    ).to_csv("log.csv", index=False)
    printed, project = init("log.csv")
    assert all(marked(printed, name) for name in ("date", "effort", "lat", "lon"))
    assert 'columns.catch = "poids"' in printed
    assert 'date_order = "month-first"' in printed
    assert "50% of catches are empty" in printed
    assert project["logbook"]["date_order"] == "CHOOSE"
    assert project["logbook"]["units"] == {"effort": "min"}


@pytest.mark.slow
def test_files_in_three_layouts_become_groups(init):
    HAULS.to_csv("a[1].csv", index=False)
    french = {"effort": "durée (min)", "catch": "capture (t)"}
    in_minutes = HAULS.assign(
        effort=HAULS.effort * 60, catch=HAULS.catch / 1000, vessel="B" + HAULS.vessel
    )
    book = workbook({"notes": NOTES, "marées": in_minutes.rename(columns=french)})
    Path("b.xlsx").write_bytes(book)
    wide = HAULS.assign(hake_kg=HAULS.catch / 4, sole_kg=HAULS.catch * 3 / 4)
    wide.drop(columns="catch").assign(vessel="C" + HAULS.vessel).to_csv("c.csv", index=False)
    settings = init("a[1].csv", "b.xlsx", "c.csv")[1]["logbook"]
    totals = read_logbook(**settings).records.groupby("file")[["effort", "catch"]].sum()
    assert totals.values.tolist() == [pytest.approx([HAULS.effort.sum(), HAULS.catch.sum()])] * 3


def test_surveys_and_sst_get_their_own_sections(init):
    HAULS.drop(columns="effort").assign(area_barrida_km2=0.05).to_csv("tows.csv", index=False)
    Path("sst.csv").write_text("time,latitude,longitude,sst\n2020-01-16,-23,13,18.5")
    Path("sst.nc").write_bytes(b"CDF\1")
    Path("other.csv").write_text("year,recruits\n2001,5")
    printed, project = init("tows.csv", "sst.*", "other.csv")
    assert project["survey"]["columns"]["swept_area"] == "area_barrida_km2"
    assert project["sst"]["files"] == ["sst.csv", "sst.nc"]
    assert "logbook" not in project
    assert "Left out: other.csv" in printed


@pytest.mark.slow
def test_guinea_needs_no_edit(init, cli):
    columns = init(real_data("guinea/tableau_pi.csv.gz"))[1]["logbook"]["columns"]
    worked = tomllib.loads((ROOT / "data/guinea/fleetenv.toml").read_text(encoding="utf-8"))
    assert worked["logbook"]["columns"].items() <= columns.items()
    assert cli("run", "--step", "logbook").status == 0
    read = json.loads(Path("results/ingest/summary.json").read_text())["logbook"]
    assert (read["read"], read["rejected"], round(read["catch"] / 1000)) == (365_587, 9, 5585)


@pytest.mark.parametrize(
    ("named", "written"),
    [
        (["v2/log_2015.csv", "v2/log_2016.csv", "v2/log_2017.csv"], ["v2/log_*.csv"]),
        (["v2/log_2015.csv", "v2/log_2016.csv"], ["v2/log_2015.csv", "v2/log_2016.csv"]),
    ],
)
def test_yearly_files_become_a_pattern_unless_it_would_match_others(init, named, written):
    Path("v2").mkdir()
    for year in (2015, 2016, 2017):
        HAULS[HAULS.date.str.startswith(str(year))].to_csv(f"v2/log_{year}.csv", index=False)
    assert init(*named)[1]["logbook"]["files"] == written


def test_a_spanish_workbook_with_its_signs_and_species_in_the_headers(init):
    headers = {"lat": "Latitud (S)", "lon": "Long. °O", "catch": "Merluza (Tm)"}
    saved = HAULS.assign(lat=-HAULS.lat, catch=HAULS.catch / 1000).rename(columns=headers)
    saved["Arqueo (t)"] = 300
    with pd.ExcelWriter("diario.xlsx") as book:
        for year, rows in saved.groupby(saved.date.str[:4]):
            rows.to_excel(book, sheet_name=f"Año {year}", index=False)
    printed, project = init("diario.xlsx")
    assert marked(printed, "catch")
    assert project["logbook"]["sheet"] == "all"
    records = read_logbook(**project["logbook"]).records
    assert records.catch.sum() == pytest.approx(HAULS.catch.sum())
    assert records.lat.mean() == pytest.approx(HAULS.lat.mean())
    assert records.lon.mean() == pytest.approx(-HAULS.lon.mean())


def started(folder, kind=None, **columns):
    """Init on some hauls, with columns added, replaced or (as None) left out."""
    absent = [name for name, cells in columns.items() if cells is None]
    HAULS.assign(**columns).drop(columns=absent).to_csv(folder / "log.csv", index=False)
    return FirstRun.of(folder, folder / "log.csv", kind=kind)


def test_the_totals_are_printed_and_a_plain_file_gets_no_choice(tmp_path):
    first_run = started(tmp_path)
    assert "200 rows, 200 events" in first_run.printed
    assert f"catch {HAULS.catch.sum():,.0f} kg" in first_run.printed
    assert f"years {HAULS.date.min()[:4]}–{HAULS.date.max()[:4]}" in first_run.printed
    assert "CHOOSE" not in first_run.text
    assert "formula =" not in first_run.text


def test_a_choice_stops_the_run_until_one_edit_settles_it(tmp_path, cli):
    first_run = started(tmp_path, catch=None, live_kg=HAULS.catch, gutted_kg=HAULS.catch / 2)
    line = 1 + next(n for n, text in enumerate(first_run.text.splitlines()) if "CHOOSE" in text)
    assert f"on line {line} " in first_run.printed
    outcome = cli("run", tmp_path)
    assert outcome.status == 2
    assert f"fleetenv.toml, line {line}" in outcome.err
    for header, share in (("live_kg", 1), ("gutted_kg", 0.5)):
        total = HAULS.catch.sum() * share
        assert f'columns.catch = "{header}"  # 200 events, catch {total:,.0f} kg' in outcome.err
    assert not (tmp_path / "results").exists()
    read = first_run.answer('columns.catch = "gutted_kg"').read()
    assert read.records.catch.sum() == pytest.approx(HAULS.catch.sum() / 2)


def test_an_answer_beside_the_open_line_does_not_pass_it(tmp_path, cli):
    text = started(tmp_path, effort=None, hooks=500, hours=HAULS.effort).text
    answered = text.replace('#   columns.effort = "hooks"', 'columns.effort = "hooks"')
    assert answered != text
    (tmp_path / "fleetenv.toml").write_text(answered, encoding="utf-8")
    assert 'columns.effort = "CHOOSE"' in cli("run", tmp_path).err


def test_the_marks_of_the_first_release_stop_nothing(tmp_path):
    first_run = started(tmp_path)
    (tmp_path / "fleetenv.toml").write_text(
        '[logbook]\nfiles = ["log.csv"]\nmissing = "?"\n'
        '# date_order = "day-first"  # CHECK: needed\n'
        "[logbook.columns]\ncatch = \"catch\"  # CHECK: it could also be 'CHOOSE'\n"
        "[project]\n"
    )
    assert len(first_run.read().records) == 200


@pytest.mark.parametrize(
    ("columns", "share"),
    [
        ({"cod_kg": HAULS.catch / 4, "ling_kg": HAULS.catch * 3 / 4}, 1),
        ({"total_kg": HAULS.catch, "hake_kg": HAULS.catch - 1, "sole_kg": 1}, 1),
        ({"weight_kg": HAULS.catch, "weight_t": HAULS.catch / 1000}, 1),
        ({"TotalCatchKg": HAULS.catch, "bait_kg": 3, "mean_weight": 2, "catch_per_hour": 9}, 1),
        ({"NumCaught": HAULS.catch.round(), "RetainedWeight": HAULS.catch / 2}, 0.5),
    ],
)
def test_the_table_settles_its_catch(tmp_path, columns, share):
    read = started(tmp_path, catch=None, **columns).read()
    assert read.records.catch.sum() == pytest.approx(HAULS.catch.sum() * share)
    assert read.units["catch"] == "kg"


@pytest.mark.parametrize(
    ("columns", "key"),
    [
        ({"catch": None, "total_kg": HAULS.catch, "hake_kg": 1, "sole_kg": 2}, "catch_columns"),
        ({"catch": None, "cod": HAULS.catch, "ling": 2}, "columns.catch"),
        ({"effort": None, "soak_time": HAULS.effort}, "constant.effort"),
        ({"catch": HAULS.catch.where(HAULS.index % 3 > 0) + 1}, "empty_catch"),
        ({"date": None}, "columns.date"),
    ],
)
def test_what_the_table_cannot_settle_is_left_open(tmp_path, columns, key):
    assert f'\n{key} = "CHOOSE"' in started(tmp_path, **columns).text


def test_as_overrules_the_sorting(init):
    HAULS.rename(columns={"effort": "duration_h"}).to_csv("tows.csv", index=False)
    project = init("--as", "survey", "tows.csv")[1]
    assert "logbook" not in project
    assert (project["survey"]["width"], project["survey"]["speed"]) == ("CHOOSE", "CHOOSE")
    Path("fleetenv.toml").unlink()
    HAULS.assign(swept_area=0.05).to_csv("tows.csv", index=False)
    assert "survey" not in init("--as", "logbook", "tows.csv")[1]


def test_a_surveys_hauls_and_catches_are_paired(tmp_path):
    hauls = pd.DataFrame({"year": 2020, "haul": [1, 2, 3], "swept_area_km2": 0.05})
    hauls.to_csv(tmp_path / "a.csv", index=False)
    caught = pd.DataFrame({"year": 2020, "haul": [1, 3], "Poids (kg)": [5, 7]})
    caught.to_csv(tmp_path / "b.csv", index=False)
    assert FirstRun.of(tmp_path, tmp_path / "?.csv").read().records.catch.tolist() == [5, 0, 7]


def test_packed_positions_and_times_in_french(tmp_path):
    columns = {"heure_debut": "22:00", "heure_fin": "01:30", "lat": -2330.0, "lon": 1315.0}
    records = started(tmp_path, effort=None, **columns).read().records
    assert records[["effort", "lat", "lon"]].drop_duplicates().values.tolist() == [
        [3.5, -23.5, 13.25]
    ]


def test_a_catch_rate_stands_in_for_catch_and_effort(tmp_path):
    first_run = started(tmp_path, effort=None, catch=None, kg_per_hour=HAULS.catch)
    assert f"  mean catch rate {number(HAULS.catch.mean())} kg/h; years" in first_run.printed
    read = first_run.read()
    assert read.units["catch"] == "kg/h"
    assert read.records.catch.sum() == pytest.approx(HAULS.catch.sum())


def test_the_trip_the_haul_and_the_area_are_named_only_by_labels(tmp_path):
    labels = {"LogbookTripID": HAULS.index // 4, "set_number": HAULS.index % 4, "stat_area": 7}
    measures = {"trip_type": "day", "trip_cost": 5, "haul_temp": 9}
    columns = tomllib.loads(started(tmp_path, **measures, **labels).text)["logbook"]["columns"]
    assert [columns[name] for name in ("trip", "haul", "area")] == list(labels)


def test_densities_are_not_added_up_as_a_catch(tmp_path):
    printed = started(tmp_path, effort=None, catch=None, density=HAULS.catch).printed
    assert f"  mean density {number(HAULS.catch.mean())} kg/km²; years" in printed


def test_a_table_in_braces_joins_the_lines_that_init_wrote(tmp_path):
    first_run = started(tmp_path, Nº=HAULS.index % 3)
    text = first_run.text.replace("[logbook]", '[logbook]\ncolumns = { area = "Nº" }  # added')
    (tmp_path / "fleetenv.toml").write_text(text, encoding="utf-8")
    assert first_run.read().records.area.nunique() == 3


def test_a_large_file_is_not_tried(tmp_path, monkeypatch):
    monkeypatch.setattr("fleetenv.project.trial.LARGEST_BYTES", 1000)
    first_run = started(tmp_path)
    assert "too large to add up" in first_run.printed
    assert {"logbook", "cpue", "maps"} <= tomllib.loads(first_run.text).keys()


def test_cod_is_offered_as_a_catch(tmp_path):
    read = started(tmp_path, catch=None, COD=HAULS.catch, HAD=2).answer('columns.catch = "COD"')
    assert read.read().records.catch.sum() == pytest.approx(HAULS.catch.sum())


def test_a_column_of_units_gives_the_unit(tmp_path):
    units = {
        "price_unit": "lb",
        "Catch unit": ["Tonnes", "t"] * 100,
        "UoM": "DAY",
        "gear_units": HAULS.index,
    }
    read = started(tmp_path, effort=1, **units).read()
    assert read.records.catch.sum() == pytest.approx(1000 * HAULS.catch.sum())
    assert read.units["effort"] == "days"


@pytest.mark.parametrize(("name", "units"), [("catch", ["kg", "lb"]), ("effort", ["h", "D.FISH"])])
def test_rows_in_different_units_are_not_added_up(tmp_path, name, units):
    first_run = started(tmp_path, **{f"{name}_unit": units * 100})
    assert f'units.{name} = "CHOOSE"' in first_run.text
    assert "200 events" not in first_run.printed


def test_columns_that_may_bear_on_the_effort_are_marked_and_not_taken(tmp_path):
    others = {"hooks_per_set": 500 + HAULS.index, "net_length_m": 80, "Valid": ["Y", "N"] * 100}
    first_run = started(tmp_path, effort=None, sets=2, **others)
    assert "it could also be 'hooks_per_set'" in first_run.printed
    assert "CHECK: 'Valid' may mark failed hauls" in first_run.printed
    assert "columns.length" not in first_run.text

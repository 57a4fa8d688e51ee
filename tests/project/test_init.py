import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, real_data, small_logbook
from support.saving import NOTES, workbook

from fleetenv import read_logbook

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
    assert all(marked(printed, name) for name in ("date", "effort", "catch", "lat", "lon"))
    assert "could also be 'poids'" in printed
    assert "CHECK date_order" in printed
    assert "50% of catches are empty" in printed
    assert "date_order" not in project["logbook"]
    assert project["logbook"]["units"] == {"effort": "min"}


@pytest.mark.slow
def test_files_in_three_layouts_become_groups(init):
    HAULS.to_csv("a[1].csv", index=False)
    french = {"effort": "durée (min)", "catch": "capture (t)"}
    in_minutes = HAULS.assign(effort=HAULS.effort * 60, catch=HAULS.catch / 1000)
    book = workbook({"notes": NOTES, "marées": in_minutes.rename(columns=french)})
    Path("b.xlsx").write_bytes(book)
    wide = HAULS.assign(hake_kg=HAULS.catch / 4, sole_kg=HAULS.catch * 3 / 4)
    wide.drop(columns="catch").to_csv("c.csv", index=False)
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
def test_guinea_needs_only_its_rule_for_an_empty_catch(init, cli):
    columns = init(real_data("guinea/tableau_pi.csv.gz"))[1]["logbook"]["columns"]
    worked = tomllib.loads((ROOT / "data/guinea/fleetenv.toml").read_text(encoding="utf-8"))
    assert worked["logbook"]["columns"].items() <= columns.items()
    project = Path("fleetenv.toml")
    project.write_text(project.read_text().replace('= "missing"', '= "zero"'))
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

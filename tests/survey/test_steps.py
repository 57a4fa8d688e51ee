import json

import numpy as np
import pandas as pd
import pytest
from support import real_data
from support.survey import GUINEA, saved

import fleetenv
from fleetenv.analyses.density.comparison import compare_density
from fleetenv.analyses.density.matching import Overlap
from fleetenv.analyses.density.tows import select_tows, tow_source
from fleetenv.ingest.survey.reading import read_survey

TOWS = """date,lat,lon,depth,catch_kg,swept_area,stratum,stratum_area
2020-02-03,-23.1,13.1,300,5,0.05,=A,1000  2020-02-04,-23.2,13.2,320,15,0.05,=A,1000
2021-02-03,-23.1,13.1,300,4,0.05,=A,1000  2021-02-04,-23.5,13.2,340,6,0.05,=A,1000
2021-02-05,-23.5,13.2,340,,0.05,=A,1000"""


@pytest.fixture
def project(tmp_path):
    def write(settings):
        saved(tmp_path / "tows.csv", TOWS)
        (tmp_path / "fleetenv.toml").write_text(f'[survey]\nfiles = "tows.csv"\n{settings}')
        return tmp_path

    return write


def summary(folder, step):
    return json.loads((folder / "results" / step / "summary.json").read_text(encoding="utf-8"))


def test_a_survey_alone_runs_to_the_store_the_index_and_the_exports(project, cli):
    folder = project('[density]\n[export]\nindices = ["survey"]')
    assert cli("run", folder).status == 0
    totals = summary(folder, "ingest")["survey"]
    assert [totals[name] for name in ("read", "kept", "rejected", "catch")] == [5, 4, 1, 30]
    assert list(pd.read_csv(folder / "results/density/survey_index.csv").biomass_t) == [200, 100]
    exported = pd.read_csv(folder / "results/export/indices.csv")
    assert list(exported.se_log) == pytest.approx(np.sqrt(np.log1p([0.25, 0.04])))
    store = fleetenv.open_store(folder)
    cell = store.cube.sel(time="2020-02-01").sel(lat=-23.15, lon=13.15, method="nearest")
    assert (float(cell.survey_density), int(cell.survey_tows)) == (200, 2)
    tows = select_tows(tow_source(store), ["lat", "lon", "square", "depth"]).frame()
    assert list(tows.iloc[0]) == [2020, 5, 0.05, -23.1, 13.1, "23d20S 13d00E", 300]


@pytest.mark.parametrize("section", ["cpue", "cpue.series.tows"])
def test_a_model_of_the_tows_is_not_called_cpue(project, cli, section):
    model = 'data = "survey"\nformula = "year"\nfamily = "poisson"\ndiagnostics = false'
    folder = project(f"[density]\n[{section}]\n{model}")
    assert cli("run", folder).status == 0
    report = (folder / "results/report.html").read_text(encoding="utf-8")
    assert "beside the model-based survey index" in report


def test_no_overlap_is_a_message_and_no_plot(project, cli):
    folder = project('[logbook]\nfiles = "log.csv"\n[density]\nspeed = 3\nwidth = 20')
    saved(folder / "log.csv", "date,vessel,lat,lon,effort,catch 2015-02-03,a,-23.1,13.1,2,50")
    assert cli("run", folder).status == 0
    assert "do not overlap" in (folder / "results/report.html").read_text(encoding="utf-8")
    assert not (folder / "results/density/paired_series.png").exists()
    assert pd.read_csv(folder / "results/density/comparison.csv").empty


@pytest.mark.parametrize(
    ("settings", "phrase"),
    [
        ("regions = { North = [10] }", "two latitudes"),
        ('regions = "zones.gpkg"', "zones.gpkg"),
        ('preset = "hake"', "preset"),
        ('strata = { cells = "tows.csv", areas = { A = 1 } }', "one of areas"),
    ],
)
def test_faulty_settings_are_refused(project, cli, settings, phrase):
    cli("run", project(f"[density]\n{settings}")).refused(phrase)


def test_the_demos_surveys_find_the_truth(demo):
    index = pd.read_csv(demo / "results/density/survey_index.csv")
    truth = (
        pd.read_csv(demo / "truth/survey.csv").set_index("year").biomass_t[index.year].to_numpy()
    )
    assert (index.biomass_t / truth).mean() == pytest.approx(1, abs=0.05)
    assert ((index.lower < truth) & (truth < index.upper)).mean() > 0.8
    figures = {path.stem for path in (demo / "results/density").glob("*.png")}
    assert figures >= {"tows", "paired_series", "hyperstability", "season", "survey_and_cpue"}


@pytest.mark.slow
def test_guineas_overlap_is_called_thin():
    tows = read_survey(real_data("guinea/tableau_sc.csv"), **GUINEA)
    columns = {"year": "annee", "month": "mois", "vessel": "code_navire", "effort": "duree_peche"}
    columns |= {"lat": "latitude_fin", "lon": "longitude_fin", "catch": "capture_retenue"}
    path = real_data("guinea/tableau_pi.csv.gz")
    logbook = fleetenv.read_logbook(path, columns=columns, empty_catch="zero")
    found = compare_density(tows, logbook.records, keep={"licence": "P. DEMERSALE"})
    assert str(Overlap(**found.overlap)).startswith("The overlap is thin.")
    assert found.hyperstable is None
    assert np.isnan(found.ratio)

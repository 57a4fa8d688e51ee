"""Each kind of input gives the values that were saved, however it was saved."""

import numpy as np
import pandas as pd
import pytest
from support import small_logbook
from support.saving import ANY_TABLE, WITH_DATES_AND_POSITIONS

from fleetenv.ingest.logbook.options import FileReading
from fleetenv.ingest.logbook.rows import read_batches
from fleetenv.ingest.series.yearly import read_yearly
from fleetenv.ingest.survey.reading import read_survey
from fleetenv.ingest.tables.files import find_files
from fleetenv.steps.project import read_project_file

FORMS = ANY_TABLE | WITH_DATES_AND_POSITIONS
LOGBOOK = small_logbook(12).assign(vessel=["Étoile", "007", "São João"] * 4)
LOGBOOK["catch"] *= 10
SURVEY = LOGBOOK.drop(columns="effort").assign(swept_area=np.arange(40, 52) / 1000)
SERIES = pd.DataFrame({"year": range(1990, 2002), "recruits": LOGBOOK.catch})


def saved(tmp_path, content):
    """The name says nothing of the format."""
    (path := tmp_path / "saved").write_bytes(content)
    return path


def assert_same(records, frame):
    assert records.date.dt.strftime("%Y-%m-%d").tolist() == frame.date.tolist()
    assert records.vessel.tolist() == frame.vessel.tolist()
    numbers = frame.select_dtypes("number")
    np.testing.assert_allclose(records[numbers.columns], numbers, rtol=1e-8)


@pytest.mark.parametrize("form", FORMS)
def test_a_logbook(tmp_path, form):
    [batch] = read_batches(saved(tmp_path, FORMS[form](LOGBOOK)), "saved", FileReading())
    assert_same(batch.screened.kept, LOGBOOK)
    assert batch.rows == len(LOGBOOK) + len(batch.screened.rejected)
    assert set(batch.screened.rejected.reason) <= {"a totals row", "a note, not a record"}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_a_survey(tmp_path, form):
    assert_same(read_survey(saved(tmp_path, FORMS[form](SURVEY))).records, SURVEY)


@pytest.mark.parametrize("form", ANY_TABLE)
@pytest.mark.slow
def test_a_recruitment_series(tmp_path, form):
    series = read_yearly(saved(tmp_path, FORMS[form](SERIES)), ["recruits"])
    np.testing.assert_allclose(series[["year", "recruits"]], SERIES, rtol=1e-8)


PROJECT = '[project]\nname = "Guinée"\n[logbook]\nkeep = { lat = { min = -5 } }\n'
PROJECT_FORMS = {
    **{name: PROJECT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "windows line ends": PROJECT.replace("\n", "\r\n").encode(),
    "old mac line ends": PROJECT.replace("\n", "\r").encode(),
    "split accents": PROJECT.replace("é", "e\u0301").encode(),
    "no-break spaces": PROJECT.replace(" ", "\xa0").encode(),
    "curly quotes": PROJECT.replace('"G', "“G").replace('e"', "e”").encode(),
    "typeset minus": PROJECT.replace("-", "−").encode(),
    "a code fence": f"```toml\n{PROJECT}```\n".encode(),
}


@pytest.mark.parametrize("form", PROJECT_FORMS)
def test_a_project_file(tmp_path, form):
    tables = read_project_file(saved(tmp_path, PROJECT_FORMS[form]))[2]
    assert tables == {"project": {"name": "Guinée"}, "logbook": {"keep": {"lat": {"min": -5}}}}


@pytest.mark.parametrize("written", [r'"data\trips.csv"', r'"data\*.csv"', r"'data\trips.csv'"])
def test_a_windows_path_in_a_project_file(tmp_path, written):
    (tmp_path / "data").mkdir()
    for name in ("trips.csv", "~$trips.csv"):
        (tmp_path / "data" / name).touch()
    tables = read_project_file(saved(tmp_path, f"files = {written}".encode()))[2]
    assert find_files(tables["files"], tmp_path) == (tmp_path / "data/trips.csv",)

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa
from support import require, small_logbook

from fleetenv import InputError

PASSWORD = "n0t-in-any-result"
QUERY = "SELECT * FROM hauls WHERE vessel LIKE 'V%' ORDER BY catch;"
HAULS = small_logbook(40).sort_values("catch")


@pytest.fixture(scope="module")
def postgres():
    """The URL of a throw-away server on loopback."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    require(found, "needs PostgreSQL's initdb")
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        (Path(folder) / "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [Path(found).resolve().with_name(program), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "reader", "-A", "password", "--pwfile=password", "-E", "UTF8", "-N")
        run("pg_ctl", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder}", "start")
        yield f"postgresql+psycopg://reader:{PASSWORD}@127.0.0.1:{port}/postgres"
        run("pg_ctl", "-m", "immediate", "stop")


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def database(request, tmp_path, monkeypatch):
    url = f"sqlite:///{tmp_path / PASSWORD}.db"
    if request.param == "postgres":
        url = request.getfixturevalue("postgres")
    monkeypatch.setenv("FLEETENV_DATABASE", url)
    engine = sa.create_engine(url, poolclass=sa.NullPool)
    typed = HAULS.assign(date=pd.to_datetime(HAULS.date).dt.date)
    typed.to_sql("hauls", engine, index=False, if_exists="replace", dtype={"effort": sa.Numeric})
    return engine


def test_a_query_gives_its_rows(database, read):
    records = read(QUERY, "hauls.sql").records
    assert records.date.dt.strftime("%Y-%m-%d").tolist() == HAULS.date.tolist()
    numbers = ["lat", "lon", "effort", "catch"]
    np.testing.assert_array_equal(records[numbers], HAULS[numbers])


def test_a_query_changes_nothing(database, read):
    with pytest.raises(InputError, match="refused the query"):
        read("DELETE FROM hauls RETURNING *", "hauls.sql")
    assert len(pd.read_sql("SELECT * FROM hauls", database)) == len(HAULS)


@pytest.mark.slow
def test_new_rows_are_seen_and_the_url_is_never_written(database, tmp_path, cli):
    (project := tmp_path / "project").mkdir()
    (project / "hauls.sql").write_text(QUERY)
    (project / "fleetenv.toml").write_text('[logbook]\nfiles = "hauls.sql"\n')
    assert "40 rows read" in cli("run", project).out
    HAULS[:2].assign(date=pd.Timestamp("2020-01-01").date()).to_sql(
        "hauls", database, index=False, if_exists="append"
    )
    assert "42 rows read" in cli("run", project).out
    files = [path for path in project.rglob("*") if path.is_file()]
    assert [path for path in files if PASSWORD.encode() in path.read_bytes()] == []


@pytest.mark.parametrize("url", ["", PASSWORD, f"sqlite:///{PASSWORD}/absent.db"])
def test_a_wrong_url_is_named_by_its_variable_alone(read, monkeypatch, url):
    monkeypatch.setenv("AGENCY_DB", url)
    with pytest.raises(InputError, match="AGENCY_DB") as refusal:
        read(QUERY, "hauls.sql", database="AGENCY_DB")
    assert PASSWORD not in str(refusal.value)

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pandas as pd
import pytest
from dask.distributed import Client
from support import ROOT
from support.store import SETTINGS, debris, run, stored, yearly_project

from fleetenv import partitions

ANALYSES = """
[cpue]
formula = "year + vessel + poly(depth, 2)"
family = "gamma"
[maps]
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """A `dask scheduler` and its `dask worker` processes, all on loopback."""

    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], {}
        self.file = folder / "scheduler.json"

    def start(self, command, *options):
        line = [sys.executable, "-m", "dask", command, "--scheduler-file", self.file, *options]
        env = os.environ | {"PYTHONPATH": str(ROOT)}
        process = subprocess.Popen(
            [*line, *LOOPBACK], cwd=self.folder, env=env, stderr=subprocess.DEVNULL
        )
        self.processes.append(process)
        return process

    def tasks_seen(self):
        return self.client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)

    def add_worker(self):
        name = f"worker-{len(self.processes)}"
        self.workers[name] = self.start("worker", "--no-nanny", "--nthreads=1", f"--name={name}")


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    try:
        cluster.start("scheduler", "--port=0")
        deadline = time.monotonic() + 120
        while not cluster.file.exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        assert cluster.file.exists()
        with Client(scheduler_file=cluster.file, set_as_default=False) as cluster.client:
            cluster.address = json.loads(cluster.file.read_text())["address"]
            yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setattr(partitions, "PART_ROWS", 700)
    yearly_project(folder := tmp_path / "project", rows=2000)
    (folder / "fleetenv.toml").write_text(SETTINGS + ANALYSES)
    return folder


def assert_same_tables(project, expected):
    names = {path.relative_to(expected) for path in expected.glob("results/*/*.csv")}
    assert names == {path.relative_to(project) for path in project.glob("results/*/*.csv")}
    assert {"index", "retrospective", "residuals", "effort"} <= {name.stem for name in names}
    for name in names:
        tables = (pd.read_csv(folder / name) for folder in (project, expected))
        pd.testing.assert_frame_equal(*tables, rtol=1e-9, atol=1e-12, obj=str(name))


@contextmanager
def losing_a_worker(cluster, state, when):
    """Of two workers, SIGKILL one that has tasks in a state, once a condition holds."""
    ended = threading.Event()

    def having(dask_scheduler):
        return [worker.name for worker in dask_scheduler.workers.values() if getattr(worker, state)]

    def kill():
        while not ended.wait(0.005):
            if names := when() and cluster.client.run_on_scheduler(having):
                return cluster.workers.pop(names[0]).kill()
        return None

    while len(cluster.workers) < 2:
        cluster.add_worker()
    cluster.client.wait_for_workers(2, timeout=120)
    (killer := threading.Thread(target=kill)).start()
    try:
        yield
    finally:
        ended.set()
        killer.join()
    assert len(cluster.workers) == 1


@pytest.mark.slow
def test_a_cluster_that_loses_workers_gives_the_local_numbers(project, cluster, cli, tmp_path):
    run(local := shutil.copytree(project, tmp_path / "local"))
    with losing_a_worker(cluster, "processing", lambda: any(project.glob("store/*/piece-*"))):
        run(project, ["ingest"], scheduler=cluster.address)
    start = cluster.tasks_seen()
    with losing_a_worker(cluster, "has_what", lambda: cluster.tasks_seen() > start + 100):
        outcome = cli("run", project, "--scheduler", cluster.address)
    assert outcome.status == 0, outcome.err
    assert_same_tables(project, local)
    assert stored(project) == stored(local)
    assert debris(project) == set()


def test_an_address_with_no_scheduler_is_refused(project, cli, monkeypatch):
    monkeypatch.setattr("fleetenv.project.cluster.WAIT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        cli("run", project, "--scheduler", address).refused("No Dask scheduler", address)
    assert not (project / "results").exists()

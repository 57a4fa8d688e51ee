import shutil
import signal
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from support import trials
from support.store import (
    contents,
    debris,
    exit_status,
    in_child,
    run,
    run_with_fault,
    run_with_limit,
    stored,
    yearly_project,
)

from fleetenv.project import draft

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@dataclass
class Update:
    """A project whose files have changed since it ran, and its states before and after a run."""

    pending: Path
    stores: list
    results: list
    changes: int

    def copy(self, folder):
        shutil.rmtree(folder / "project", ignore_errors=True)
        return shutil.copytree(self.pending, folder / "project")

    def check(self, project):
        """Which of the two states the store and the results are in. The next run must finish."""
        found = self.stores.index(stored(project)), self.results.index(results_of(project))
        run(project)
        assert stored(project) == self.stores[1]
        assert results_of(project) == self.results[1]
        assert debris(project) == set()
        return found


def results_of(project):
    return contents(project / "results")


@pytest.fixture(scope="module")
def update(tmp_path_factory):
    """One file is added, one corrected and one removed."""
    project = tmp_path_factory.mktemp("before") / "project"
    years = yearly_project(project)
    (project / "2018.csv").unlink()
    run(project)
    (project / "results/ingest/notes.txt").write_text("mine")
    years[2018].to_csv(project / "2018.csv", index=False)
    years[2016].assign(catch=years[2016].catch - 30).to_csv(project / "2016.csv", index=False)
    (project / "2015.csv").unlink()
    after = shutil.copytree(project, tmp_path_factory.mktemp("after") / "project")
    assert exit_status(run_with_fault, after, "count", 0) == 0
    both, changes = (project, after), int((after.parent / "changes").read_text())
    return Update(project, [*map(stored, both)], [*map(results_of, both)], changes)


def seeded_points(update, number, seed):
    """One point in each of some equal stretches of the run."""
    stretches = np.array_split(np.arange(update.changes - 1), number)
    return list(map(np.random.default_rng(seed).choice, stretches))


@pytest.mark.parametrize("kills", [2, pytest.param(trials(50), marks=pytest.mark.slow)])
def test_a_killed_run_loses_and_doubles_nothing(update, tmp_path, kills):
    states = set()
    for point in seeded_points(update, kills, seed=1):
        project = update.copy(tmp_path)
        assert exit_status(run_with_fault, project, "kill", point) == -signal.SIGKILL
        states.add(update.check(project))
    assert states == {(0, 0), (1, 0), (1, 1)} if kills > 2 else len(states) > 1


@pytest.mark.slow
@pytest.mark.parametrize(("fault", "seed"), [("full", 2), ("flaky", 3)])
def test_a_failing_disk_loses_and_doubles_nothing(update, tmp_path, fault, seed):
    for point in seeded_points(update, 6, seed):
        project = update.copy(tmp_path)
        status = exit_status(run_with_fault, project, fault, point)
        assert update.check(project) == (1, 1) or status != 0


@pytest.mark.parametrize("size", [pytest.param(2_000, marks=pytest.mark.slow), 12_000])
def test_a_write_cut_short_by_the_system_gives_one_message(update, tmp_path, size):
    project = update.copy(tmp_path)
    assert exit_status(run_with_limit, project, "RLIMIT_FSIZE", size) == 1
    (message,) = (tmp_path / "errors").read_text().splitlines()
    assert "Nothing is lost" in message
    assert update.check(project) == (0, 0)


def test_two_runs_at_once_leave_one_whole_store(update, tmp_path):
    project = update.copy(tmp_path)
    runs = [in_child(run_with_fault, project, None, 0) for _ in range(2)]
    for child in runs:
        child.join()
    assert sorted(child.exitcode for child in runs) in ([0, 0], [0, 2])
    assert update.check(project) == (1, 1)


def test_results_are_published_where_folders_cannot_be_swapped(update, tmp_path, monkeypatch):
    monkeypatch.setattr(draft, "exchange", lambda *_: False)
    run(project := update.copy(tmp_path))
    assert results_of(project) == update.results[1]


def test_a_file_saved_while_results_are_being_published_is_kept(update, tmp_path, monkeypatch):
    project, exchange = update.copy(tmp_path), draft.exchange
    names = iter(["first.txt", "second.txt"])

    def save_then_swap(*folders):
        (project / "results" / next(names)).write_text("mine")
        return exchange(*folders)

    monkeypatch.setattr(draft, "exchange", save_then_swap)
    run(project)
    assert results_of(project) == update.results[1] | {"first.txt": b"mine", "second.txt": b"mine"}

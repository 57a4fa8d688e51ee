"""Running a project: the steps that have changed, then the report."""

import errno
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from filelock import FileLock, Timeout

from fleetenv.errors import InputError
from fleetenv.progress import track
from fleetenv.project.catalogue import all_steps, section_models
from fleetenv.project.cluster import cluster_at
from fleetenv.project.draft import drafted
from fleetenv.project.plan import Task, key_of, plan, with_dependencies
from fleetenv.project.reporting import REPORT, write_report
from fleetenv.report.display import as_text
from fleetenv.report.page import Chapter
from fleetenv.settings import as_list
from fleetenv.steps.project import Project, ProjectSettings, load_project
from fleetenv.steps.saved import OURS, ResultsFolder
from fleetenv.steps.step import Context
from fleetenv.store.disk import load_hashes, save_hashes
from fleetenv.store.layers import clear_unlisted, remove_layer
from fleetenv.store.manifest import read_manifest
from fleetenv.text import count, listing

_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EROFS)


@dataclass(frozen=True)
class Run:
    """What a run did.

    Attributes
    ----------
    status
        For each step: `ran`, `unchanged`, `failed`, `blocked` (by a step that failed) or
        `left out` (not asked for, and with no current result).
    errors
        The exception of each step that failed.
    chapters
        Each step's title, finding and warnings.
    report
        The path of `report.html`.
    """

    status: dict[str, str]
    errors: dict[str, Exception]
    chapters: list[Chapter]
    report: Path

    def __str__(self) -> str:
        done = [chapter for chapter in self.chapters if not chapter.fault]
        lines = [as_text(c.title, c.finding, c.warnings) + "\n" for c in done]
        for status in dict.fromkeys(self.status.values()):
            steps = [step for step in self.status if self.status[step] == status]
            lines.append(f"{status.capitalize()}: {', '.join(steps)}")
        return "\n".join([*lines, f"Report: {self.report}"])

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"[{step}] {error}" for step, error in self.errors.items())])


def run_project(
    folder: str | os.PathLike[str] = ".",
    steps: str | Iterable[str] = (),
    scheduler: str | None = None,
) -> Run:
    """Run a project, or only some of its steps and those that they depend on.

    A fault in the settings raises `InputError` before any work starts. A step that fails is
    entered in the result's `errors`, and the steps that do not depend on it go on. A full or
    failing disk raises `OSError` and leaves the earlier results in place.

    Parameters
    ----------
    folder
        The folder with `fleetenv.toml`.
    steps
        The name of a step to run, or of several; by default all.
    scheduler
        The address of a dask.distributed cluster that sees the same files.

    Returns
    -------
    Run
        The `status` of each step, the `errors` of those that failed, and the path of the `report`.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> run = fleetenv.run_project("fleetenv-demo", ["logbook"])
    >>> run.status["logbook"], run.errors
    ('unchanged', {})
    """
    project = load_project(folder, section_models())
    hashes = project.root / OURS / "hashes.json"
    load_hashes(hashes)
    tasks = plan(project)
    wanted = with_dependencies(tasks, as_list(steps) or tasks)
    _check_folders(project)
    with _only_run_in(project), cluster_at(scheduler, project.root), _whole_disk(project):
        save_hashes(hashes, [project.root / name for t in tasks.values() for name in t.sources])
        with drafted(project) as draft:
            runner = _Runner(draft, ResultsFolder(draft.results), ResultsFolder(project.results))
            runner.clear_all_but(tasks)
            for name in track(tasks, "Running the steps"):
                runner.settle(tasks[name], name in wanted)
            return runner.finish(tasks)


def _check_folders(project: Project) -> None:
    """Before anything is touched, refuse a file in a folder's place, or a store that is too new."""
    for path in (project.store, project.results):
        if path.is_file():
            raise InputError(f"{path} was not written by fleetenv. Move it away.")
    read_manifest(project.store)


@contextmanager
def _only_run_in(project: Project) -> Iterator[None]:
    try:
        (project.root / OURS).mkdir(exist_ok=True)
        lock = FileLock(project.root / OURS / "lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"Another run is at work in {project.root}. Wait for it.") from None
    except OSError as error:
        raise InputError(f"{project.root} cannot be written ({error.strerror}).") from error
    with lock:
        yield


@contextmanager
def _whole_disk(project: Project) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _DISK_FAULTS:
            raise
        raise OSError(
            f"Writing for {project.root} failed ({os.strerror(error.errno)}). Nothing is lost. "
            "Free some space or mend the disk, and run again."
        ) from error


@dataclass(frozen=True)
class _Runner:
    """`results` is the draft that this run writes, and `published` what the user sees meanwhile."""

    project: Project
    results: ResultsFolder
    published: ResultsFolder
    keys: dict[str, str] = field(default_factory=dict)
    status: dict[str, str] = field(default_factory=dict)
    errors: dict[str, Exception] = field(default_factory=dict)
    damaged: dict[str, list[str]] = field(default_factory=dict)

    @property
    def about(self) -> ProjectSettings:
        return self.project.section("project", ProjectSettings)

    def clear_all_but(self, tasks: dict[str, Task]) -> None:
        """Remove what was made by steps whose sections are gone, and what a killed run left."""
        for name in set(self.results.steps()) - {*tasks, REPORT}:
            self.results.remove(name)
        manifest = read_manifest(self.project.store)
        for name in manifest.layers.keys() - tasks.keys() if manifest else ():
            remove_layer(self.project.store, name)
        clear_unlisted(self.project.store)

    def settle(self, task: Task, wanted: bool) -> None:
        """Leave a step with a result that is current, or with none."""
        name, key = task.step.name, key_of(self.project, task, self.keys)
        ready = all(need in self.keys for need in task.needs)
        if task.step.implied:
            ready = task.step.is_implied_by(self.keys)
        if ready and self._is_current(task, key):
            self.status[name] = "unchanged"
        else:
            self.results.remove(name)
            self.results.remove(REPORT)
            unrun = "blocked" if wanted else "left out"
            self.status[name] = self._attempt(task, key) if ready and wanted else unrun
        if self.status[name] in ("ran", "unchanged"):
            self.keys[name] = key

    def finish(self, tasks: dict[str, Task]) -> Run:
        """Write the report, unless it is current."""
        in_order = [tasks[name] for name in all_steps() if name in tasks]
        chapters = [chapter for task in in_order if (chapter := self._chapter(task))]
        files = {name: hashed for task in tasks.values() for name, hashed in task.sources.items()}
        write_report(self.project, self.results, chapters, files, self.keys)
        headlines = [replace(chapter, body="") for chapter in chapters]
        return Run(
            self.status, self.errors, headlines + self._repairs(), self.published.folder / REPORT
        )

    def _repairs(self) -> list[Chapter]:
        names = [f"store/{name}" for names in self.damaged.values() for name in names]
        rebuilt = all(step in self.keys for step in self.damaged if self.damaged[step])
        finding = f"{count(len(names), 'file')} damaged or missing: {listing(names)}. " + (
            "Rebuilt from the sources." if rebuilt else "Not yet rebuilt."
        )
        return [Chapter("store", "Store", finding)] if names else []

    def _is_current(self, task: Task, key: str) -> bool:
        name = task.step.name
        if task.step.stores:
            manifest = read_manifest(self.project.store)
            if not manifest or name not in manifest.layers:
                return False
            self.damaged[name] = manifest.layers[name].damaged(self.project.store)
            if self.damaged[name] or manifest.layers[name].key != key:
                return False
        return self.results.is_current(name, key)

    def _attempt(self, task: Task, key: str) -> str:
        from fleetenv.project.vessel_codes import with_vessel_codes
        from fleetenv.steps.output import write_output

        name = task.step.name
        done = frozenset(step for step in task.needs + task.uses if step in self.keys)
        try:
            for _ in track([name], task.step.title):
                context = Context(self.project, name, task.settings, key, task.sources, done)
                if self.about.vessel_codes and not task.step.stores:
                    context = with_vessel_codes(context)
                output = task.step.run(context)
                draft = self.results.new_draft()
                if output is not None:
                    plain = self.project.plain(context.settings)
                    write_output(output, draft, name, plain, self.about.simulated)
                self.results.publish(name, key, draft)
                self.published.check_room(self.results.receipts()[name])
        except Exception as error:  # whatever went wrong, the other steps go on
            if isinstance(error, OSError) and error.errno in _DISK_FAULTS:
                raise
            self.results.remove(name)
            self.errors[name] = error
            return "failed"
        return "ran"

    def _chapter(self, task: Task) -> Chapter | None:
        name, title = task.step.name, task.step.title
        if name in self.errors:
            return Chapter(name, title, fault=str(self.errors[name]) or repr(self.errors[name]))
        if self.status[name] == "blocked" and not task.step.implied:
            need = next(need for need in task.needs if need not in self.keys)
            return Chapter(name, title, fault=f"It needs the {need} step, which has no result.")
        return self.results.chapter(name) if name in self.keys else None

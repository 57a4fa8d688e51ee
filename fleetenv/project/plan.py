"""Which steps a project has, in what order, and the key of the inputs to each."""

from collections.abc import Iterable
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path

from fleetenv.errors import InputError, suggest
from fleetenv.project.catalogue import all_steps
from fleetenv.settings import Settings
from fleetenv.steps.files import paths_in
from fleetenv.steps.keys import content_key, digest
from fleetenv.steps.project import PROJECT_FILE, GridSettings, Project, ProjectSettings
from fleetenv.steps.step import Step
from fleetenv.store.disk import file_hash


@dataclass(frozen=True)
class Task:
    """A step with its settings, its files' hashes by name, and the steps that come before it."""

    step: Step
    settings: Settings
    sources: dict[str, str]
    needs: tuple[str, ...]
    uses: tuple[str, ...]


def plan(project: Project) -> dict[str, Task]:
    """The steps that have a section, and those they depend on, each after its dependencies."""
    steps = all_steps()
    chosen = {name: project.sections[name] for name in steps if name in project.sections}
    if not chosen:
        raise InputError(f"{PROJECT_FILE} has no step to run. Add a section such as [logbook].")
    pending = list(chosen)
    for name in pending:
        for need in (n for n in steps[name].needs(chosen[name]) if n not in chosen):
            chosen[need] = _defaults(project, need, needed_by=name)
            pending.append(need)
    for name, step in steps.items():
        if step.is_implied_by(chosen):
            chosen[name] = step.settings()
    tasks = {name: _task(project, steps[name], chosen) for name in chosen}
    order = TopologicalSorter({name: task.needs + task.uses for name, task in tasks.items()})
    return {name: tasks[name] for name in order.static_order()}


def with_dependencies(tasks: dict[str, Task], names: Iterable[str]) -> set[str]:
    """Some steps, all that come before them, and the steps that those imply."""
    wanted = set(names)
    for name in sorted(wanted):
        if name not in tasks:
            raise InputError(f"This project has no step '{name}'. {suggest(name, tasks)}")
    for name, task in reversed(tasks.items()):
        if name in wanted:
            wanted.update(task.needs, task.uses)
    for name, task in tasks.items():
        if task.step.is_implied_by(wanted):
            wanted.update([name] if task.step.compares else [name, *task.uses])
    return wanted


def key_of(project: Project, task: Task, earlier: dict[str, str]) -> str:
    """A hash of all that a step's result depends on. `earlier` has the keys of the steps done."""
    about = project.section("project", ProjectSettings)
    return digest(
        project.plain(task.settings),
        {name: content_key(Path(name), sha) for name, sha in task.sources.items()},
        project.section("grid", GridSettings).minutes if task.step.stores else None,
        (about.year_starts, about.year_named_by),
        about.simulated,
        about.vessel_codes and not task.step.stores,
        {name: earlier.get(name) for name in task.needs + task.uses},
    )


def _defaults(project: Project, name: str, needed_by: str) -> Settings:
    step = all_steps().get(name)
    if step is None or any(field.is_required() for field in step.settings.model_fields.values()):
        raise InputError(f"{PROJECT_FILE}: [{needed_by}] needs a [{name}] section. Add one.")
    return project.section(name, step.settings)


def _task(project: Project, step: Step, chosen: dict[str, Settings]) -> Task:
    settings, sources = chosen[step.name], {}
    for path in paths_in(settings):
        try:
            sources[project.name_of(path)] = file_hash(path)
        except OSError as error:
            raise InputError(f"{path} cannot be read ({error.strerror}).") from error
    uses = tuple(name for name in step.uses(settings) if name in chosen)
    return Task(step, settings, sources, tuple(step.needs(settings)), uses)

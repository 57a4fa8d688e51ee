"""What a step is, what it is given and what it hands back."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from fleetenv.fishing_year import FishingYear
from fleetenv.settings import Settings
from fleetenv.steps.project import GridSettings, Project, ProjectSettings
from fleetenv.steps.saved import ResultsFolder

if TYPE_CHECKING:
    import pandas as pd

    from fleetenv.report.blocks import Section
    from fleetenv.results import Result
    from fleetenv.store.reading import Store
    from fleetenv.store.writing import LayerWriter

S = TypeVar("S", bound=Settings)


@dataclass(frozen=True)
class Output:
    """A step's result, its part of the report, and any further files.

    `files` has, for each file's name, its text or a function that writes it to a given path.
    """

    result: "Result"
    section: "Section"
    files: Mapping[str, str | Callable[[Path], object]] = field(default_factory=dict)


@dataclass(frozen=True)
class Context(Generic[S]):
    """A step's view of its project. `done` names the steps before it that succeeded."""

    project: Project
    name: str
    settings: S
    key: str
    sources: dict[str, str]
    done: frozenset[str]

    @property
    def minutes(self) -> tuple[float, ...]:
        """The size of the project's squares."""
        return self.project.section("grid", GridSettings).minutes

    @property
    def fishing_year(self) -> FishingYear:
        """What `year` stands for in the project."""
        return self.project.section("project", ProjectSettings).fishing_year

    def store(self) -> "Store":
        """The store as it stands."""
        from fleetenv.store.reading import open_store

        return open_store(self.project.store)

    def write_layer(self) -> AbstractContextManager["LayerWriter"]:
        """Write this step's layer of the store."""
        from fleetenv.spatial.grid import Grid
        from fleetenv.store.writing import write_layer

        grid = Grid.of(self.minutes)
        return write_layer(self.project.store, self.name, grid, self.key, self.sources)

    def table(self, step: str, name: str) -> "pd.DataFrame":
        """A table of an earlier step's result, with its types."""
        return ResultsFolder(self.project.results).table(step, name)

    def summary(self, step: str) -> dict[str, Any]:
        """An earlier step's `summary.json`."""
        return ResultsFolder(self.project.results).summary(step)


@dataclass(frozen=True)
class Step(Generic[S]):
    """One section of the project file, and the work that it asks for.

    A step runs after those it `needs`, which must succeed, and after those it `uses`, which need
    not be in the project at all. It runs again when its settings, its files or any of those steps
    change. A step that is `implied` has no section, and runs whenever one that it uses does;
    if it `compares` them, it takes two, and does not make the others run.
    `stores` says that it writes a layer of the store, and `quotes_files` that its text repeats
    what the user's files say, vessels' names included. `rank` is its place in the report.
    """

    name: str
    title: str
    rank: int
    settings: type[S]
    run: Callable[[Context[S]], Output | None]
    needs: Callable[[S], Iterable[str]] = lambda _: ()
    uses: Callable[[S], Iterable[str]] = lambda _: ()
    stores: bool = False
    implied: bool = False
    quotes_files: bool = False
    compares: bool = False

    def is_implied_by(self, steps: Iterable[str]) -> bool:
        """True if the step has no section, and enough of these steps are ones that it uses."""
        if not self.implied:
            return False
        return len(set(steps) & set(self.uses(self.settings()))) >= (2 if self.compares else 1)

"""A project file, read and checked, and the sections that belong to no one step."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from fleetenv.errors import InputError, suggest
from fleetenv.fishing_year import YearSettings
from fleetenv.ingest.tables.decoding import Decoder, marked_encoding, tidy
from fleetenv.settings import Settings, as_list
from fleetenv.steps.files import File
from fleetenv.steps.open_choices import refuse_open_choices

PROJECT_FILE = "fleetenv.toml"

S = TypeVar("S", bound=Settings)
Y = TypeVar("Y", bound=YearSettings)


class ProjectSettings(YearSettings):
    """What the project is."""

    name: str | None = Field(None, description="The report's title; by default the folder's name.")
    simulated: bool = Field(False, description="Label the report and every figure as simulated.")
    vessel_codes: bool = Field(False, description="Show codes in place of the vessels' names.")
    bathymetry: File | None = Field(
        None, description="A netCDF grid of depths, for every step that uses one."
    )


class GridSettings(Settings):
    """The squares of the cube and the maps."""

    minutes: Annotated[tuple[float, ...], BeforeValidator(as_list)] = Field(
        (20, 20), description="A square's side in minutes, or [latitude, longitude]."
    )

    @model_validator(mode="before")
    @classmethod
    def _square(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(side := given.get("minutes"), int | float):
            return given | {"minutes": [side, side]}
        return given

    @model_validator(mode="after")
    def _fits_the_globe(self) -> "GridSettings":
        from fleetenv.spatial.grid import Grid

        Grid.of(self.minutes)
        return self


@dataclass(frozen=True)
class Project:
    """A project's folder, the text of its file, and the sections in it."""

    root: Path
    text: str
    sections: Mapping[str, Settings]

    @property
    def store(self) -> Path:
        """The store's folder."""
        return self.root / "store"

    @property
    def results(self) -> Path:
        """The results' folder."""
        return self.root / "results"

    def section(self, name: str, model: type[S]) -> S:
        """A section's settings, or its defaults if the file has no such section."""
        if isinstance(given := self.sections.get(name), model):
            return given
        about = self.sections.get("project")
        return check_section(name, model, {}, self.root, getattr(about, "bathymetry", None))

    def with_year(self, settings: Y) -> Y:
        """A reader's settings, with the project's fishing year."""
        about = self.section("project", ProjectSettings)
        return settings.model_copy(update=about.model_dump(include=set(YearSettings.model_fields)))

    def name_of(self, path: Path) -> str:
        """A file's name as the project file gives it."""
        return (path.relative_to(self.root) if path.is_relative_to(self.root) else path).as_posix()

    def plain(self, settings: Settings) -> dict[str, Any]:
        """Settings as JSON values, with files by name."""

        def as_text(value: Any) -> str:
            return self.name_of(value) if isinstance(value, Path) else str(value)

        return json.loads(json.dumps(settings.with_older_names(), default=as_text))


def load_project(place: str | os.PathLike[str], models: Mapping[str, type[Settings]]) -> Project:
    """Read the project in a folder, checking every section against its model."""
    root, text, tables = read_project_file(place)
    about = check_section("project", ProjectSettings, tables.get("project", {}), root)
    sections = {}
    for name, table in tables.items():
        if name not in models:
            raise InputError(
                f"{PROJECT_FILE}: unknown section or key '{name}'. {suggest(name, models)}"
            )
        sections[name] = check_section(name, models[name], table, root, about.bathymetry)
    return Project(root, text, sections)


def read_project_file(place: str | os.PathLike[str]) -> tuple[Path, str, dict[str, Any]]:
    """The project's folder, its file's text, and the tables in it, not yet checked."""
    path = Path(place) if Path(place).is_file() else Path(place) / PROJECT_FILE
    if not path.is_file():
        raise InputError(
            f"There is no {PROJECT_FILE} in {Path(place).absolute()}. Name the project's folder, "
            "or start one with `fleetenv init FILE`."
        )
    text = _decoded(path)
    refuse_open_choices(text, path.name)
    try:
        return path.absolute().parent, text, tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        with suppress(tomllib.TOMLDecodeError):
            return path.absolute().parent, text, tomllib.loads(_dotted(_as_meant(text)))
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Text needs quotes, each key comes once, and "
            "a decimal mark is a point."
        ) from error


def _decoded(path: Path) -> str:
    data = path.read_bytes()
    if (encoding := marked_encoding(data)) in (None, "utf-8"):
        text = Decoder(path.name, "Save it as UTF-8.").text(data)
    else:
        text = data.decode(str(encoding), "replace")
    return "".join(f"{line}\n" for line in tidy(text).splitlines())


def _as_meant(text: str) -> str:
    """Without what a word processor, a web page or a Windows path does to TOML."""
    text = re.sub(r"(?m)^```.*$", "", text).translate(str.maketrans("“”„−", '"""-'))
    text = re.sub(r"‘([^’\n]*)’", r"'\1'", text)
    return re.sub(r'\\+(?!")', "/", text)


def _dotted(text: str) -> str:
    """With `units = { catch = "t" }` as `units.catch = "t"`, which can join other such lines."""

    def lines(found: re.Match[str]) -> str:
        entries = tomllib.loads(found[0])[found[1]].items()
        quoted = partial(json.dumps, ensure_ascii=False)
        return "\n".join(f"{found[1]}.{quoted(key)} = {quoted(value)}" for key, value in entries)

    return re.sub(r"(?m)^ *(columns|units|constant) *= *\{.*", lines, text)


def check_section(
    name: str, model: type[S], table: Any, root: Path, bathymetry: Path | None = None
) -> S:
    """A section's settings, or one message about its first fault."""
    if not isinstance(table, dict):
        raise InputError(f"{PROJECT_FILE}: {name} must be a section, headed [{name}].")
    place = f"{PROJECT_FILE}, [{name}]"
    if name != "project" and (misplaced := sorted(table.keys() & YearSettings.model_fields)):
        raise InputError(f"{place}: {misplaced[0]} applies to every step. Move it to [project].")
    return model.checked(table, place, root=root, bathymetry=bathymetry)

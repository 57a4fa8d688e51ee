"""The kinds of value in a project file, and the sections that belong to no one step."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.files import find_files

PROJECT_FILE = "fleetenv.toml"


class Settings(BaseModel):
    """A table of the project file. An unknown key is an error that suggests the nearest one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise InputError(f"unknown key '{key}'. {suggest(key, cls.model_fields)}")
        return given

    def arguments(self, *leave_out: str) -> dict[str, Any]:
        """The settings as keyword arguments for the function that does the step's work."""
        return self.model_dump(exclude=set(leave_out), exclude_none=True)


def as_list(value: Any) -> Any:
    """Let one value stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def _files(patterns: Any, info: ValidationInfo) -> tuple[Path, ...]:
    patterns = as_list(patterns)
    if not all(isinstance(pattern, str | Path) for pattern in patterns):
        raise InputError("a file's name must be text in quotes.")
    assert info.context is not None
    return find_files(patterns, info.context["root"])


def _file(pattern: Any, info: ValidationInfo) -> Path:
    first, *others = _files(pattern, info)
    if others:
        raise InputError(f"'{pattern}' matches {len(others) + 1} files. Name one.")
    return first


def _rules(rules: dict[str, Any]) -> dict[str, Any]:
    for column, rule in rules.items():
        if isinstance(rule, dict):
            for key in rule.keys() - {"min", "max"}:
                raise InputError(
                    f"{column} has the unknown key '{key}'. {suggest(key, ['min', 'max'])}"
                )
        items = rule.values() if isinstance(rule, dict) else as_list(rule)
        if not all(isinstance(item, str | int | float | date) for item in items):
            raise InputError(f"{column} must be a value, a list or {{ min = …, max = … }}.")
    return rules


Files = Annotated[tuple[Path, ...], BeforeValidator(_files)]
"""Names or patterns relative to the project file. A change in any file reruns the step."""
File = Annotated[Path, BeforeValidator(_file)]
Names = Annotated[tuple[str, ...], BeforeValidator(as_list)]
RuleTable = Annotated[dict[str, Any], AfterValidator(_rules)]


class Filtered(Settings):
    """A section whose step works on records."""

    keep: RuleTable = Field({}, description="Use only the records that match every rule.")
    drop: RuleTable = Field({}, description="Leave out the records that match any rule.")


class Polygons(Settings):
    """A file of polygons, in any format that geopandas reads."""

    file: File = Field(description="The file.")
    name: str = Field("name", description="The column that names each polygon.")

    @model_validator(mode="before")
    @classmethod
    def _file_alone(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given


class ProjectSettings(Settings):
    """What the project is."""

    name: str | None = Field(None, description="The report's title; by default the folder's name.")
    simulated: bool = Field(False, description="Label the report and every figure as simulated.")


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


def paths_in(value: Any) -> Iterator[Path]:
    """Every file that some settings name, with the files that a shapefile keeps beside it."""
    if isinstance(value, Path):
        yield value
        if value.suffix.lower() == ".shp":
            yield from filter(Path.exists, map(value.with_suffix, (".dbf", ".prj")))
    elif isinstance(value, BaseModel | dict):
        yield from paths_in(list(dict(value).values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from paths_in(item)

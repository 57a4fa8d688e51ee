"""Settings that name files. Each is found when the project file is checked."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    ValidationInfo,
    model_validator,
)

from fleetenv.errors import InputError
from fleetenv.ingest.tables.files import find_files
from fleetenv.settings import Settings, as_list


def _files(patterns: Any, info: ValidationInfo) -> tuple[Path, ...]:
    patterns = as_list(patterns)
    if not all(isinstance(pattern, str | Path) for pattern in patterns):
        raise InputError("a file's name must be text in quotes.")
    assert info.context is not None
    return find_files(patterns, info.context["root"])


def one_file(pattern: Any, info: ValidationInfo) -> Path:
    """The one file that a setting names."""
    first, *others = _files(pattern, info)
    if others:
        raise InputError(f"'{pattern}' matches {len(others) + 1} files. Name one.")
    return first


Files = Annotated[tuple[Path, ...], BeforeValidator(_files)]
"""Names or patterns relative to the project file. A change in any file reruns the step."""
File = Annotated[Path, BeforeValidator(one_file)]


def project_bathymetry(info: ValidationInfo) -> Path | None:
    """The grid of depths that `[project]` names, if any."""
    return (info.context or {}).get("bathymetry")


def _own_or_projects(given: Any, info: ValidationInfo) -> Path | None:
    if given is None:
        return project_bathymetry(info)
    return None if given is False else one_file(given, info)


Bathymetry = Annotated[Path | None, BeforeValidator(_own_or_projects), Field(validate_default=True)]
"""A step's own grid of depths; by default the project's, or none if it is set to `false`."""


class Polygons(Settings):
    """A file of polygons, in any format that geopandas reads."""

    file: File = Field(description="The file.")
    name: str = Field("name", description="The column that names each polygon.")

    @model_validator(mode="before")
    @classmethod
    def _file_alone(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given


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

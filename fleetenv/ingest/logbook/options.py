"""The settings of the logbook reader."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from fleetenv.errors import InputError, check_choice
from fleetenv.fishing_year import YearSettings
from fleetenv.ingest.events.options import EventOptions
from fleetenv.ingest.logbook.schema import FLAGS, LOGBOOK
from fleetenv.ingest.records.schema import DatedReading, FarDates, Texts
from fleetenv.settings import Filtered, Names


class FileReading(DatedReading):
    """How one logbook file is read."""

    empty_catch: Literal["missing", "zero"] = Field(
        "missing", description="Whether an empty catch is unknown (rejected) or none caught."
    )
    catch_columns: Names = Field(
        (), description="In a table with a column for each species: their headers, or a pattern."
    )
    species: Texts = Field((), description="The species whose catch is added up; by default all.")
    long_periods: bool = Field(
        False, description="In ICCAT's and the IOTC's tables, keep rows of a quarter or a year too."
    )

    @model_validator(mode="after")
    def _known_columns(self) -> Self:
        self.as_layout().check(LOGBOOK)
        if self.catch_columns and "catch" in self.columns:
            raise InputError("give either catch_columns or columns.catch, not both.")
        return self


class FileGroup(FileReading):
    """Some of the files, and the settings in which they differ from the rest."""

    match: Names = Field(description="Names or patterns that pick this group's files.")

    @model_serializer(mode="wrap")
    def _only_as_given(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A default written out would override the section's own setting when read back."""
        return {name: v for name, v in dump(self).items() if name in self.model_fields_set}

    @model_validator(mode="after")
    def _year_is_shared(self) -> Self:
        if shared := sorted(self.model_fields_set & YearSettings.model_fields.keys()):
            raise InputError(f"{shared[0]} applies to all of the files. Move it out of the group.")
        return self

    def has(self, path: Path) -> bool:
        """Whether a file is in the group."""
        return any(path.absolute().match(pattern) for pattern in self.match)


class LogbookOptions(FarDates, FileReading, EventOptions, Filtered):
    """How all of a logbook's files are read, and which of their rows are kept."""

    groups: tuple[FileGroup, ...] = Field(
        (), description="Files that have their own columns, units or other reading settings."
    )
    drop_flags: Names = Field((), description="Flags whose rows are rejected instead of kept.")
    tonnage_step: float = Field(
        100,
        allow_inf_nan=True,
        description="The width of a `tonnage_class`, above zero, in the unit of `tonnage`.",
    )

    @field_validator("keep", "drop", mode="before")
    @classmethod
    def _columns_as_text(cls, rules: object) -> object:
        """From Python, a column headed 2019 may be named by that number."""
        if not isinstance(rules, Mapping):
            return rules
        return {str(column): rule for column, rule in rules.items()}

    @model_validator(mode="after")
    def _known_flags(self) -> Self:
        for flag in self.drop_flags:
            check_choice("flag", flag, FLAGS)
        return self

    def for_file(self, path: Path) -> FileReading:
        """A file's own settings. Its records depend on its content and on these alone."""
        own = {name: getattr(self, name) for name in FileReading.model_fields}
        groups = [group for group in self.groups if group.has(path)]
        if len(groups) > 1:
            raise InputError(f"{path.name} is in {len(groups)} groups. Make `match` pick it once.")
        if groups:
            group = groups[0]
            own |= {name: getattr(group, name) for name in group.model_fields_set - {"match"}}
        return FileReading(**own)

    def check_groups(self, paths: Iterable[Path]) -> None:
        """Refuse a group that has no file, since a mistyped pattern would misread those meant."""
        paths = list(paths)
        for group in self.groups:
            if not any(map(group.has, paths)):
                raise InputError(
                    f"The group with match = {list(group.match)} picks none of the logbook's "
                    "files. Correct the pattern, or add its files to `files`."
                )

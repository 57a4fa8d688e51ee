"""`[logbook]`: read the logbook into the store."""

import math
from typing import Self

from pydantic import Field, field_validator, model_validator
from pydantic_core import PydanticKnownError

from fleetenv.errors import InputError
from fleetenv.ingest.logbook.options import LogbookOptions
from fleetenv.ingest.tables.files import short_names
from fleetenv.steps.files import Files, Polygons
from fleetenv.steps.keys import content_key, digest
from fleetenv.steps.step import Context, Step
from fleetenv.store.manifest import is_intact


class LogbookSettings(LogbookOptions):
    """The commercial records."""

    files: Files = Field(description="The logbook's files; `*` and `**` match several.")
    areas: Polygons | None = Field(
        None, description="Polygons that give `area`, in place of 1° bands of latitude."
    )

    @field_validator("tonnage_step")
    @classmethod
    def _above_zero(cls, step: float) -> float:
        """Not in the options, because programs may give `read_logbook` any number."""
        if not math.isfinite(step):
            raise PydanticKnownError("finite_number")
        if step <= 0:
            raise PydanticKnownError("greater_than", {"gt": 0})
        return step

    @model_validator(mode="after")
    def _groups_have_files(self) -> Self:
        self.check_groups(self.files)
        return self


def run(context: Context[LogbookSettings]) -> None:
    from fleetenv.ingest.logbook.whole import ScreeningRules
    from fleetenv.store.logbook import LogbookFile, store_logbook

    settings = context.project.with_year(context.settings)
    areas = None
    if settings.areas:
        from fleetenv.ingest.polygons import read_polygons

        areas = read_polygons(settings.areas.file, settings.areas.name)
    hashes = {path: context.sources[context.project.name_of(path)] for path in settings.files}
    files = []
    for path, name in short_names(settings.files).items():
        reading = settings.for_file(path)
        key = digest(content_key(path, hashes[path]), reading.model_dump_json())
        files.append(LogbookFile(path, name, reading, key))
    with context.write_layer() as writer:
        store_logbook(writer, files, ScreeningRules.of(settings, writer.grid, areas))
        for path, sha in hashes.items():
            if not is_intact(path, sha):
                raise InputError(f"{path} changed while it was being read. Run again.")


STEP = Step("logbook", "Logbook", 900, LogbookSettings, run, stores=True, quotes_files=True)

"""`[logbook]`: read the logbook into the store."""

from pydantic import Field, model_validator

from fleetenv.errors import InputError, check_choice
from fleetenv.ingest.logbook.options import LogbookReading
from fleetenv.ingest.logbook.schema import FLAGS
from fleetenv.ingest.tables.files import short_names
from fleetenv.settings import Filtered, Names
from fleetenv.steps.files import Files, Polygons
from fleetenv.steps.keys import content_key, digest
from fleetenv.steps.step import Context, Step
from fleetenv.store.manifest import is_intact


class LogbookSettings(LogbookReading, Filtered):
    """The commercial records."""

    files: Files = Field(description="The logbook's files; `*` and `**` match several.")
    drop_flags: Names = Field((), description="Flags whose rows are rejected instead of kept.")
    areas: Polygons | None = Field(
        None, description="Polygons that give `area`, in place of 1° bands of latitude."
    )
    tonnage_step: float = Field(100, gt=0, description="The width of a `tonnage_class`.")

    @model_validator(mode="after")
    def _known_names(self) -> "LogbookSettings":
        self.check_groups(self.files)
        for flag in self.drop_flags:
            check_choice("flag", flag, FLAGS)
        return self


def run(context: Context[LogbookSettings]) -> None:
    from fleetenv.filters import parse_filters
    from fleetenv.ingest.logbook.combining import Screen
    from fleetenv.ingest.records.derived import Derivation
    from fleetenv.store.logbook import LogbookFile, store_logbook

    settings, areas, files = context.settings, None, []
    if settings.areas:
        from fleetenv.ingest.polygons import read_polygons

        areas = read_polygons(settings.areas.file, settings.areas.name)
    hashes = {path: context.sources[context.project.name_of(path)] for path in settings.files}
    for path, name in short_names(settings.files).items():
        reading = settings.for_file(path)
        key = digest(content_key(path, hashes[path]), reading.model_dump_json())
        files.append(LogbookFile(path, name, reading, key))
    filters = parse_filters(settings.keep, settings.drop)
    with context.write_layer() as writer:
        derivation = Derivation(writer.grid, areas, settings.tonnage_step)
        store_logbook(writer, files, Screen(derivation, filters, settings.drop_flags))
        for path in (path for path, sha in hashes.items() if not is_intact(path, sha)):
            raise InputError(f"{path} changed while it was being read. Run again.")


STEP = Step("logbook", "Logbook", 900, LogbookSettings, run, stores=True, quotes_files=True)

"""`[logbook]`: read the logbook into the store."""

from typing import Literal

from pydantic import Field, model_validator

from fleetenv.errors import check_choice
from fleetenv.ingest.logbook_schema import FLAGS, LOGBOOK
from fleetenv.ingest.schema import Layout
from fleetenv.project.settings import Files, Polygons
from fleetenv.project.step import Context, Step
from fleetenv.settings import Filtered, Names


class LogbookSettings(Filtered):
    """The commercial records."""

    files: Files = Field(description="The logbook's files; `*` and `**` match several.")
    columns: dict[str, str] = Field({}, description="The header of each column, if unusual.")
    units: dict[str, str] = Field({}, description="The unit of each column that has one.")
    date_order: Literal["day-first", "month-first"] | None = Field(
        None, description="How to read 03/04/2019, if no date in the file settles it."
    )
    empty_catch: Literal["missing", "zero"] = Field(
        "missing", description="Whether an empty catch is unknown (rejected) or none caught."
    )
    drop_flags: Names = Field((), description="Flags whose rows are rejected instead of kept.")
    areas: Polygons | None = Field(
        None, description="Polygons that give `area`, in place of 1° bands of latitude."
    )
    tonnage_step: float = Field(100, gt=0, description="The width of a `tonnage_class`.")

    @model_validator(mode="after")
    def _known_names(self) -> "LogbookSettings":
        Layout(self.columns, self.units).check(LOGBOOK)
        for flag in self.drop_flags:
            check_choice("flag", flag, FLAGS)
        return self


def run(context: Context[LogbookSettings]) -> None:
    from fleetenv.ingest.logbook import read_logbook
    from fleetenv.store.logbook import store_logbook

    settings, areas = context.settings, None
    if settings.areas:
        from fleetenv.ingest.polygons import read_polygons

        areas = read_polygons(settings.areas.file, settings.areas.name)
    logbook = read_logbook(**settings.arguments("areas"), areas=areas, minutes=context.minutes)
    with context.write_layer() as writer:
        store_logbook(writer, logbook)


STEP = Step("logbook", "Logbook", 900, LogbookSettings, run, stores=True)

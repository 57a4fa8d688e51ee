"""`[recruitment]`: the forecast of year-class strength, and the archive of issued forecasts.

The archive is the user's folder `forecasts/`. Files are added to it, and never changed.
"""

import itertools
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import Field, model_validator

from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.errors import InputError, check_choice
from fleetenv.ingest.tables.files import short_names
from fleetenv.steps.files import Files
from fleetenv.steps.indices import table_file
from fleetenv.steps.step import Context, Output, Step

if TYPE_CHECKING:
    import pandas as pd

    from fleetenv.analyses.recruitment.result import Recruitment
    from fleetenv.ingest.series.given import TableFile

ARCHIVE_FOLDER = "forecasts"
ARCHIVE_PREFIX = "recruitment-"


class RecruitmentSettings(RecruitmentOptions):
    """The forecast of recruitment strength."""

    series: Files = Field(description="year, recruits and perhaps survey; or a file a survey.")
    columns: dict[str, str] = Field({}, description="The series' own headings for those three.")
    predictors: Files | None = Field(None, description="year, and a column for each predictor.")
    predictor_columns: dict[str, str] = Field(
        {}, description="Use only these columns, as name = heading; by default all."
    )
    issue: bool = Field(True, description="Keep each new forecast in forecasts/, to be scored.")

    @model_validator(mode="after")
    def _has_predictors(self) -> "RecruitmentSettings":
        for name in self.columns:
            check_choice("column of the series", name, ["year", "recruits", "survey"])
        if not (self.predictors or self.all_indices):
            raise InputError(
                "there is nothing to forecast from. Set predictors, indices or preset."
            )
        return self


def run(context: Context[RecruitmentSettings]) -> Output:
    from fleetenv.analyses.recruitment.forecast import forecast_recruitment
    from fleetenv.analyses.recruitment.report import recruitment_section
    from fleetenv.ingest.series.recruitment import read_predictors, read_series

    settings, archive = context.settings, context.project.root / ARCHIVE_FOLDER
    series = read_series(_files(context, settings.series, settings.columns), settings.age)
    predictors = None
    if settings.predictors:
        predictors = read_predictors(
            _files(context, settings.predictors, {}), settings.predictor_columns
        )
    result = forecast_recruitment(
        series,
        predictors,
        sst=context.store() if settings.all_indices else None,
        issued=_read_archive(archive),
        **settings.arguments("series", "columns", "predictors", "predictor_columns", "issue"),
    )
    if settings.issue:
        result = _issue(result, archive)
    return Output(result, recruitment_section(result))


def _files(context: Context, paths: Files, columns: dict[str, str]) -> list["TableFile"]:
    named = short_names(paths).items()
    return [table_file(context, path, name=name, columns=columns) for path, name in named]


def _read_archive(archive: Path) -> "pd.DataFrame | None":
    """Every forecast issued, oldest first, labelled by its file's date and number."""
    import pandas as pd

    from fleetenv.analyses.recruitment.issued import FLAG_COLUMNS, NUMBER_COLUMNS, checked_record
    from fleetenv.ingest.records.schema import Column
    from fleetenv.ingest.series.given import TableFile
    from fleetenv.ingest.series.input_table import read_input_table
    from fleetenv.ingest.series.recruitment import placed

    schema = dict.fromkeys(NUMBER_COLUMNS, Column()) | dict.fromkeys(FLAG_COLUMNS, Column("text"))
    tables = []
    for path in sorted(archive.glob(f"{ARCHIVE_PREFIX}*.csv")):
        name = f"{ARCHIVE_FOLDER}/{path.name}"
        table = read_input_table(TableFile(path, name), name, schema, NUMBER_COLUMNS)
        tables.append(placed(table).assign(issued=_label(path)))
    return checked_record(pd.concat(tables)) if tables else None


def _issue(result: "Recruitment", archive: Path) -> "Recruitment":
    """Add what is new in the forecast to the archive, and to the result's copy of it."""
    from fleetenv.analyses.recruitment.issued import changed_forecasts, extend_record

    new = changed_forecasts(result.forecast, result.issued)
    if new.empty:
        return result
    path = _add_to_archive(archive, new)
    return replace(result, issued=extend_record(result.issued, new, _label(path)))


def _add_to_archive(archive: Path, forecast: "pd.DataFrame") -> Path:
    """Write a forecast to a new file, which appears whole or not at all."""
    from fleetenv.steps.output import write_csv
    from fleetenv.store.disk import draft_of, sync

    if archive.is_file():
        raise InputError(f"{archive} is a file, but issued forecasts are kept there. Move it away.")
    archive.mkdir(exist_ok=True)
    path = _next_file(archive)
    write_csv(forecast, draft_of(path))
    sync(draft_of(path))
    draft_of(path).rename(path)
    return path


def _next_file(archive: Path) -> Path:
    """A name that sorts after today's other files, even if the user has removed some of them."""
    today = f"{ARCHIVE_PREFIX}{date.today()}"
    latest = max((path.name for path in archive.glob(f"{today}-[0-9][0-9][0-9].csv")), default="")
    names = (f"{today}-{number:03}.csv" for number in itertools.count(1))
    return archive / next(name for name in names if name > latest)


def _label(path: Path) -> str:
    return path.stem.removeprefix(ARCHIVE_PREFIX)


STEP = Step(
    "recruitment",
    "Recruitment forecast",
    190,
    RecruitmentSettings,
    run,
    needs=lambda settings: ["sst"] if settings.all_indices else [],
)

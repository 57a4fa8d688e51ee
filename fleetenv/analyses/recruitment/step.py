"""`[recruitment]`: the forecast of year-class strength."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import Field, model_validator

from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.errors import InputError, check_choice
from fleetenv.steps.files import Files
from fleetenv.steps.step import Context, Output, Step

if TYPE_CHECKING:
    from fleetenv.analyses.recruitment.result import Recruitment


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
    from fleetenv.analyses.recruitment.archive import read_archive
    from fleetenv.analyses.recruitment.forecast import forecast_recruitment
    from fleetenv.analyses.recruitment.report import recruitment_section
    from fleetenv.ingest.series.recruitment import read_predictors, read_series

    settings, root = context.settings, context.project.root
    files = settings.predictors
    result = forecast_recruitment(
        read_series(settings.series, settings.columns),
        read_predictors(files, settings.predictor_columns) if files else None,
        context.store() if settings.all_indices else None,
        read_archive(root),
        **settings.arguments("series", "columns", "predictors", "predictor_columns", "issue"),
    )
    result = _issue(result, root) if settings.issue else result
    return Output(result, recruitment_section(result))


def _issue(result: "Recruitment", root: Path) -> "Recruitment":
    """Add what is new in the forecast to the archive, and to the result's copy of it."""
    import pandas as pd

    from fleetenv.analyses.recruitment.archive import add_to_archive
    from fleetenv.analyses.recruitment.issued import changed_forecasts, checked_record

    if (new := changed_forecasts(result.forecast, result.issued)).empty:
        return result
    added = checked_record(new.assign(issued=add_to_archive(root, new)))
    added = added.assign(
        observed=pd.Series(dtype="str"), rps=float("nan"), rps_climatology=float("nan")
    )
    return replace(result, issued=pd.concat([result.issued, added], ignore_index=True))


STEP = Step(
    "recruitment",
    "Recruitment forecast",
    190,
    RecruitmentSettings,
    run,
    needs=lambda settings: ["sst"] * bool(settings.all_indices),
)

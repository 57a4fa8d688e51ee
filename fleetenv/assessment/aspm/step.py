"""`[aspm]`: an age-structured production model, with stock status, projections and risk."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo

from fleetenv.assessment.aspm.options import AspmOptions
from fleetenv.steps.files import File, one_file
from fleetenv.steps.indices import IndexSources, load_indices, steps_behind, table_file
from fleetenv.steps.step import Context, Output, Step

TABLES = ("catch", "biology", "ages", "lengths", "ageing_error", "forecast")


def _forecast(given: Any, info: ValidationInfo) -> Any:
    return given if given == "recruitment" else one_file(given, info)


class AspmSettings(AspmOptions):
    """An age-structured production model."""

    catch: File = Field(description="year, catch; and species, region and fleet if several.")
    indices: IndexSources = Field(
        description="`cpue`, `catchability`, `survey`, or files of year, index, cv and series."
    )
    biology: File | None = Field(
        None, description="age, weight_start, weight_mid, maturity, m; and species if they differ."
    )
    ages: File | None = Field(None, description="series, year, age, proportion.")
    lengths: File | None = Field(None, description="series, year, length, proportion.")
    ageing_error: File | None = Field(None, description="age, read_as, proportion.")
    forecast: Annotated[Any, PlainValidator(_forecast)] = Field(
        None, description="`recruitment`, or a file of year_class, p_weak, p_average, p_strong."
    )
    truth: File | None = Field(None, description="The truth of simulated data: year, ssb.")


def needs(settings: AspmSettings) -> list[str]:
    steps = steps_behind(settings.indices)
    if settings.forecast == "recruitment":
        return [*steps, "recruitment"]
    return steps


def run(context: Context[AspmSettings]) -> Output:
    from fleetenv.assessment.aspm.assess import fit_aspm
    from fleetenv.assessment.aspm.report import aspm_section
    from fleetenv.ingest.series.yearly import read_yearly

    settings = context.settings
    tables: dict[str, Any] = {}
    for name in TABLES:
        path = getattr(settings, name)
        if isinstance(path, Path):
            tables[name] = table_file(context, path)
    if settings.forecast == "recruitment":
        tables["forecast"] = context.table("recruitment", "forecast")
    indices = load_indices(context, settings.indices)
    truth = read_yearly(settings.truth, ["ssb"]) if settings.truth else None
    aspm = fit_aspm(indices=indices, **tables, **settings.arguments(*TABLES, "indices", "truth"))
    return Output(aspm, aspm_section(aspm, truth))


STEP: Step = Step("aspm", "Age-structured production model", 310, AspmSettings, run, needs)

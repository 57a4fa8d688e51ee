"""`[export]`: the indices as input for assessment programs."""

from dataclasses import replace

from pydantic import Field

from fleetenv.assessment.export.options import ExportOptions
from fleetenv.steps.files import File
from fleetenv.steps.indices import IndexSources, load_indices, steps_behind, table_file
from fleetenv.steps.project import ProjectSettings
from fleetenv.steps.step import Context, Output, Step


class ExportSettings(ExportOptions):
    """Files for Stock Synthesis, JABBA, SPiCT, Casal2 and SAM."""

    indices: IndexSources = Field(
        ("cpue",),
        description="`cpue`, `catchability`, `survey`, or files of year, index and error.",
    )
    catch: File | None = Field(None, description="Total catch, for JABBA and SPiCT: year, catch.")


def run(context: Context[ExportSettings]) -> Output:
    from fleetenv.assessment.export.export import export_indices, with_fishing_year
    from fleetenv.assessment.export.report import export_section

    settings = context.settings
    arguments = settings.arguments("indices", "catch")
    catch = table_file(context, settings.catch) if settings.catch else None
    export = export_indices(
        load_indices(context, settings.indices, quarters=True), catch, **arguments
    )
    export = with_fishing_year(export, context.fishing_year)
    if context.project.section("project", ProjectSettings).simulated:
        labelled = {f"simulated_{name}": text for name, text in export.files.items()}
        export = replace(export, files=labelled)
    return Output(export, export_section(export), export.files)


STEP = Step("export", "Exports", 400, ExportSettings, run, lambda s: steps_behind(s.indices))

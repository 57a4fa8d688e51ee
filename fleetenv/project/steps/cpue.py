"""`[cpue]`: the standardised index."""

from pydantic import Field

from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.project.settings import File
from fleetenv.project.step import Context, Output, Step


class CpueSettings(CpueOptions):
    """CPUE standardisation."""

    diagnostics: bool = Field(True, description="Run the diagnostics and the checklist.")
    truth: File | None = Field(None, description="The true index of simulated data: year, index.")


def run(context: Context[CpueSettings]) -> Output:
    from fleetenv.analyses.cpue.standardise import standardise
    from fleetenv.analyses.records import Source
    from fleetenv.ingest.yearly import read_yearly
    from fleetenv.report.sections.cpue import cpue_section

    settings = context.settings
    truth = read_yearly(settings.truth, ["index"]) if settings.truth else None
    cpue = standardise(Source.of(context.store()), settings)
    return Output(cpue, cpue_section(cpue, truth))


STEP = Step(
    "cpue",
    "Standardised CPUE",
    100,
    CpueSettings,
    run,
    needs=lambda _: ["logbook"],
    uses=lambda settings: ["sst"] if settings.named_columns & {"sst", "sst_anomaly"} else [],
)

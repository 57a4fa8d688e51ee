"""`[catchability]`: monthly catch rates against the season and SST."""

from pydantic import Field

from fleetenv.analyses.catchability.options import CatchabilityOptions
from fleetenv.steps.indices import fishing_power
from fleetenv.steps.step import Context, Output, Step


class CatchabilitySettings(CatchabilityOptions):
    """The seasonal cycle of catch rates, and the effect of SST on them."""

    standardise: bool = Field(True, description="Standardise effort by the CPUE model's power.")
    series: str | None = Field(None, description="The CPUE series to take it from, if several.")


def run(context: Context[CatchabilitySettings]) -> Output:
    from fleetenv.analyses.catchability.analysis import fit_catchability
    from fleetenv.analyses.catchability.report import catchability_section

    settings = context.settings
    power = fishing_power(context, settings.series) if settings.standardise else None
    arguments = settings.arguments("standardise", "series")
    result = fit_catchability(context.store(), power=power, **arguments)
    return Output(result, catchability_section(result))


def _needs(settings: CatchabilitySettings) -> list[str]:
    return ["logbook", "sst", "cpue"] if settings.standardise else ["logbook", "sst"]


STEP = Step(
    "catchability",
    "Catchability and SST",
    170,
    CatchabilitySettings,
    run,
    needs=_needs,
)

"""`[ifd]`: the tests of competition and of the Ideal Free Distribution."""

from pydantic import Field

from fleetenv.analyses.ifd.options import IfdOptions
from fleetenv.steps.files import Bathymetry
from fleetenv.steps.indices import fishing_power
from fleetenv.steps.seabed import bathymetry_under
from fleetenv.steps.step import Context, Output, Step


class IfdSettings(IfdOptions):
    """Whether local CPUE reflects fish or crowding."""

    standardise: bool = Field(True, description="Standardise effort by the CPUE model's power.")
    series: str | None = Field(None, description="The CPUE series to take it from, if several.")
    bathymetry: Bathymetry = Field(
        None, description="Depths for fishable_depth, if not the project's."
    )


def run(context: Context[IfdSettings]) -> Output:
    from fleetenv.analyses.ifd.analyse import analyse_ifd
    from fleetenv.analyses.ifd.report import ifd_section

    settings, store = context.settings, context.store()
    result = analyse_ifd(
        store,
        power=fishing_power(context, settings.series) if settings.standardise else None,
        bathymetry=bathymetry_under(store, settings.bathymetry),
        **settings.arguments("standardise", "series", "bathymetry"),
    )
    return Output(result, ifd_section(result))


STEP = Step(
    "ifd",
    "Competition among vessels",
    120,
    IfdSettings,
    run,
    needs=lambda settings: ["logbook", "cpue"] if settings.standardise else ["logbook"],
)
